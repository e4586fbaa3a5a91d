#include "site/reductions.hpp"

namespace agents::detail {

void Reductions::begin(Index added) {
  using enum Mailbox::Awaiting;
  const auto grain = tiles_.layout().grain;
  if (grain == Grain::vertices) {
    post(added);
    is_reducing_ = true;
    return begin_waiting();
  }
  added_ = added;
  if (!total().empty()) monitor_.count_reduction();
  if (grain == Grain::ranks) {
    mail_.begin_round(totals, 0);
    fold_tiles();
    mail_.port.combine(total(), added);
  } else if (tiles_.number() == 0) {
    gathered_.resize(tiles_.sites() - 1);
    mail_.begin_round(blocks, gathered_.size());
    if (gathered_.empty()) answer_blocks();
  } else {
    mail_.begin_round(totals, 1);
    send_to_block(0, Packet(mail_.round, tiles_.number() - 1,
                            std::span(tiles_.sums_).first(tiles_.tiles() * total().size())));
  }
}

void Reductions::accept(Packet& packet) {
  if (mail_.awaiting == Mailbox::Awaiting::tree) {
    tree_->read(packet.slot, packet.values());
    send_alone();
  } else if (mail_.awaiting == Mailbox::Awaiting::blocks) {
    if (packet.slot >= gathered_.size()) reject(packet);
    gathered_[packet.slot] = std::move(packet);
    if (mail_.missing == 0) answer_blocks();
  } else {
    if (packet.slot != Packet::from_parent || packet.values().size() != total().size()) reject(packet);
    std::ranges::copy(packet.values(), total().begin());
  }
}

void Reductions::fold_rows(std::span<const double> rows) {
  for (const auto sums = total(); !sums.empty() && sums.size() <= rows.size();
       rows = rows.subspan(sums.size()))
    fold(sums, rows, added_);
}

void Reductions::fold_tiles() {
  fold_rows(std::span(tiles_.sums_).subspan(total().size(), (tiles_.tiles() - 1) * total().size()));
}

void Reductions::answer_blocks() {
  fold_tiles();
  for (auto& packet : gathered_) fold_rows(std::exchange(packet, {}).values());
  for (Index block = 1; block < tiles_.sites(); ++block)
    send_to_block(block, Packet(mail_.round, Packet::from_parent, total()));
}

void Reductions::send_to_block(Index block, Packet&& packet) {
  const auto neighbours = tiles_.layout().channels.front().links_of(tiles_.local_);
  if (!std::ranges::binary_search(neighbours, block, {}, &Link::peer)) monitor_.count_off_graph();
  mail_.port.send(block, std::move(packet));
}

void Reductions::post(Index added) {
  if (!total().empty()) monitor_.count_reduction();
  if (!tree_) tree_ = std::make_unique<GraphTree>(tiles_.layout(), tiles_.number());
  ++posted_;
  tree_->post(total(), added);
}

void Reductions::take() {
  --posted_;
  tree_->take_total(tiles_.sums_);
}

void Reductions::forget() {
  if (std::exchange(posted_, 0) > 0) tree_->forget();
}

void Reductions::begin_waiting() {
  mail_.begin_round(Mailbox::Awaiting::tree, 1);
  send_alone();
}

void Reductions::send_alone() {
  for (auto& packet : std::exchange(tree_->outbox, {})) {
    const auto address = tree_->address(packet.slot);
    if (!address.on_graph) monitor_.count_off_graph();
    packet.round = mail_.round;
    packet.slot = address.slot_at_peer;
    mail_.port.send(address.peer, std::move(packet));
  }
  if (!tree_->knows_all()) return;
  mail_.missing = 0;
  tree_->make_all_due();
  if (std::exchange(is_reducing_, false)) take();
}

std::vector<Packet> Reductions::take_riders() {
  has_riders_ = posted_ > 0;
  return has_riders_ ? tree_->take_messages_by_slot() : std::vector<Packet>();
}

void Reductions::keep_rider(const Packet& carrier, std::span<const double> values) {
  if (!has_riders_) reject(carrier);
  gathered_.emplace_back(0, carrier.slot, values);
}

void Reductions::read_riders() {
  if (!std::exchange(has_riders_, false)) return;
  // In the order of their arrival, they would make the election's length depend on it.
  std::ranges::sort(gathered_, {}, &Packet::slot);
  for (const auto& rider : std::exchange(gathered_, {})) tree_->read(rider.slot, rider.values());
}

}  // namespace agents::detail
