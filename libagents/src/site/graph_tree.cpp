#include "site/graph_tree.hpp"

#include <bit>

namespace agents::detail {
namespace {

/// A message begins with a word that holds its kind and two numbers. One of a sum goes on with the beat at
/// which the total is due, and then has the values.
struct Heading {
  std::uint64_t kind : 3;
  std::uint64_t second : 29;
  std::uint64_t first : 32;
};
constexpr std::size_t leading_words = 2;

Heading heading_of(std::span<const double> message) { return std::bit_cast<Heading>(message.front()); }

double word_of(auto kind, Index first, Index second) {
  return std::bit_cast<double>(Heading{static_cast<std::uint64_t>(kind) & 7U, second & 0x1fff'ffffU, first});
}

/// The roots of separate components form a tree of their own, whose slots lie beyond those of any link.
constexpr Index join_fan_out = 16;
constexpr Index first_join = Index{1} << 31U;
constexpr Index join_to_parent = first_join + join_fan_out;

[[noreturn]] void reject_message() { throw EngineFailure("a message of a global sum makes no sense here"); }

}  // namespace

GraphTree::GraphTree(const Layout& layout, Index site)
    : layout_(layout), site_(site), root_(rank_of(site)), undeclared_(static_cast<Index>(links().size())) {
  for (; unanswered_ < links().size(); ++unanswered_) write(unanswered_, Kind::offer, root_, 0);
  answer_if_quiet();
}

void GraphTree::write(Index slot, Kind kind, Index first, Index second) {
  outbox.emplace_back(0, slot, 1).values().front() = word_of(kind, first, second);
}

GraphTree::Address GraphTree::address(Index slot) const {
  if (slot < first_join) return {links()[slot].peer, links()[slot].slot_at_peer, true};
  const auto& roots = layout_.roots;
  const auto place = static_cast<Index>(std::ranges::lower_bound(roots, site_) - roots.begin());
  if (slot == join_to_parent)
    return {roots[(place - 1) / join_fan_out], first_join + (place - 1) % join_fan_out, false};
  return {roots[place * join_fan_out + 1 + (slot - first_join)], join_to_parent, false};
}

std::vector<Packet> GraphTree::take_messages_by_slot() {
  ++beats_;
  if (outbox.size() > 1) std::ranges::stable_sort(outbox, {}, &Packet::slot);
  return std::exchange(outbox, {});
}

void GraphTree::read(Index slot, std::span<const double> messages) {
  while (!messages.empty()) {
    const auto heading = heading_of(messages);
    const auto kind = static_cast<Kind>(heading.kind);
    const Index first = heading.first;
    std::size_t length = 1;
    if (kind == Kind::offer) {
      hear_offer(slot, first, heading.second + 1U);
    } else if (kind == Kind::receipt) {
      // A receipt of a beaten root means nothing any more.
      if (first == root_ && unanswered_ > 0 && --unanswered_ == 0) answer_if_quiet();
    } else if (kind == Kind::elected) {
      hear_elected(slot, first != 0);
    } else {
      const std::size_t place = first - first_ticket_;
      if (place >= sums_.size() || (length = sums_[place].message.values().size()) > messages.size())
        reject_message();
      if (kind == Kind::up) {
        sums_[place].from_children.emplace_back(0, slot, messages.first(length));
        pass_up(place);
      } else {
        std::ranges::copy(messages.first(length), sums_[place].message.values().begin());
        pass_down(place);
      }
    }
    messages = messages.subspan(length);
  }
}

void GraphTree::hear_offer(Index slot, Index root, Index distance) {
  if (root > root_) return;
  if (root == root_ && distance >= distance_) {
    if (distance == distance_) parent_ = std::min(parent_, slot);
    return write(slot, Kind::receipt, root, 0);
  }
  if (root < root_) std::tie(creditor_, unanswered_) = std::pair(none, 0);
  std::tie(root_, distance_, parent_) = std::tie(root, distance, slot);
  if (creditor_ == none) {
    creditor_ = slot;
  } else {
    write(slot, Kind::receipt, root, 0);
  }
  for (Index other = 0; other < links().size(); ++other) {
    if (other == slot) continue;
    write(other, Kind::offer, root, distance);
    ++unanswered_;
  }
  answer_if_quiet();
}

void GraphTree::answer_if_quiet() {
  if (unanswered_ > 0) return;
  if (distance_ == 0) return hear_elected(none, false);
  if (creditor_ != none) write(std::exchange(creditor_, none), Kind::receipt, root_, 0);
}

void GraphTree::hear_elected(Index slot, bool is_child) {
  if (!std::exchange(is_elected_, true)) {
    for (Index other = 0; other < links().size(); ++other)
      write(other, Kind::elected, other == parent_ ? 1 : 0, 0);
    if (distance_ == 0) join_components();
  }
  if (is_child) children_.push_back(slot);
  if (slot != none) --undeclared_;
  for (std::size_t place = 0; place < sums_.size(); ++place) pass_up(place);
}

void GraphTree::join_components() {
  const auto& roots = layout_.roots;
  const auto place = static_cast<std::size_t>(std::ranges::lower_bound(roots, site_) - roots.begin());
  if (place > 0) parent_ = join_to_parent;
  for (Index k = 0; k < join_fan_out && place * join_fan_out + 1 + k < roots.size(); ++k)
    children_.push_back(first_join + k);
}

void GraphTree::post(std::span<const double> terms, Index added) {
  Packet message(0, 0, leading_words + terms.size());
  std::ranges::copy(terms, message.values().begin() + leading_words);
  sums_.push_back({std::move(message), added});
  pass_up(sums_.size() - 1);
}

void GraphTree::pass_up(std::size_t place) {
  auto& sum = sums_[place];
  if (!is_elected_ || undeclared_ > 0 || sum.has_gone_up || sum.from_children.size() < children_.size())
    return;
  sum.has_gone_up = true;
  const auto own = sum.message.values();
  Index height = 0;
  std::ranges::sort(sum.from_children, {}, &Packet::slot);
  for (const auto& child : std::exchange(sum.from_children, {})) {
    height = std::max<Index>(height, heading_of(child.values()).second + 1U);
    fold(own.subspan(leading_words), child.values().subspan(leading_words), sum.added);
  }
  own[0] =
      word_of(parent_ == none ? Kind::down : Kind::up, first_ticket_ + static_cast<Index>(place), height);
  own[1] = static_cast<double>(beats_ + height);
  if (parent_ == none) return pass_down(place);
  outbox.emplace_back(0, parent_, own);
}

void GraphTree::pass_down(std::size_t place) {
  auto& sum = sums_[place];
  const auto due = sum.message.values()[1];
  constexpr double latest_due = 1e18;  // safely within the 64-bit integer that it becomes
  if (sum.due != unknown || !(due >= 0 && due < latest_due)) reject_message();
  sum.due = static_cast<std::uint64_t>(due);
  ++known_;
  for (const auto child : children_) outbox.emplace_back(0, child, sum.message.values());
}

void GraphTree::make_all_due() {
  for (auto& sum : sums_) sum.due = 0;
}

void GraphTree::take_total(std::span<double> into) {
  std::ranges::copy(sums_.front().message.values().subspan(leading_words), into.begin());
  sums_.erase(sums_.begin());
  ++first_ticket_;
  --known_;
}

void GraphTree::forget() {
  first_ticket_ += static_cast<Index>(sums_.size());
  known_ = 0;
  sums_.clear();
  outbox.clear();
}

}  // namespace agents::detail
