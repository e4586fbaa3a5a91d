// A site's global sums. Single vertices take them on their elected tree. Blocks all report to block 0, tile
// by tile, which then adds exactly as a single site would. Ranks add their own tiles first.
#include "site/site.hpp"

namespace agents::detail {

Site::Wait Site::reduce(Index added) {
  if (job_.layout.grain == Grain::vertices) {
    post_sum(added);
    is_reducing_ = true;
    return await_sums();
  }
  ++round_;
  added_ = added;
  if (phase_ == Phase::iterations && sum_width_ > 0) ++counts_.reductions;
  if (job_.layout.grain == Grain::ranks) {
    fold_tiles();
    port_.combine(std::span(sums_).first(sum_width_), added);
  } else if (number_ == 0) {
    gathered_.resize(sites() - 1);
    begin(Awaiting::blocks, gathered_.size());
    if (gathered_.empty()) gather_blocks();
  } else {
    send_to_block(0, Packet(round_, number_ - 1, totals().first(tiles() * sum_width_)));
    begin(Awaiting::totals, 1);
  }
  return {this};
}

Site::Wait Site::add_up(double own) {
  sum_width_ = 1;
  sums_.assign(tiles(), 0);
  sums_.front() = own;
  return reduce();
}

static void fold_rows(std::span<double> total, std::span<const double> rows, std::size_t added) {
  for (; !total.empty() && total.size() <= rows.size(); rows = rows.subspan(total.size()))
    fold(total, rows, added);
}

void Site::fold_tiles() {
  fold_rows(std::span(sums_).first(sum_width_), totals().subspan(sum_width_, (tiles() - 1) * sum_width_),
            added_);
}

void Site::gather_blocks() {
  const auto total = std::span(sums_).first(sum_width_);
  fold_tiles();
  for (auto& packet : gathered_) fold_rows(total, std::exchange(packet, {}).values(), added_);
  for (Index block = 1; block < sites(); ++block)
    send_to_block(block, Packet(round_, Packet::from_parent, total));
}

void Site::send_to_block(Index block, Packet&& packet) {
  const auto neighbours = job_.layout.channels.front().links_of(local_);
  if (!std::ranges::binary_search(neighbours, block, {}, &Link::peer)) ++counts_.off_graph_messages;
  port_.send(block, std::move(packet));
}

void Site::post_sum(Index added) {
  if (phase_ == Phase::iterations && sum_width_ > 0) ++counts_.reductions;
  if (!tree_) {
    tree_ = std::make_unique<GraphTree>(job_.layout, number_);
    keep_warm(tree_.get());
  }
  ++posted_;
  tree_->post(totals().first(sum_width_), added);
}

void Site::take_sum() {
  --posted_;
  tree_->take_total(sums_);
}

void Site::forget_sums() {
  if (std::exchange(posted_, 0) > 0) tree_->forget();
}

Site::Wait Site::await_sums() {
  ++round_;
  awaiting_ = Awaiting::tree;
  missing_ = 1;
  send_letters_alone();
  begin(Awaiting::tree, missing_);
  return {this};
}

void Site::send_letters_alone() {
  for (auto& letter : std::exchange(tree_->outbox, {})) {
    const auto address = tree_->address(letter.slot);
    counts_.off_graph_messages += address.on_graph ? 0 : 1;
    letter.round = round_;
    letter.slot = address.slot_at_peer;
    port_.send(address.peer, std::move(letter));
  }
  if (!tree_->knows_all()) return;
  missing_ = 0;
  tree_->make_all_due();
  if (std::exchange(is_reducing_, false)) take_sum();
}

void Site::read_letters_that_rode() {
  carries_letters_ = false;
  // In the order of their arrival, they would make the election's length depend on it.
  std::ranges::sort(gathered_, {}, &Packet::slot);
  for (const auto& letters : std::exchange(gathered_, {})) tree_->read(letters.slot, letters.values());
}

}  // namespace agents::detail
