#pragma once

#include <vector>

#include "site/layout.hpp"
#include "site/packet.hpp"

namespace agents::detail {

/// One vertex's part in global sums, on a spanning tree that the vertices elect over the graph's own links.
///
/// The root is the vertex of least `rank_of`, and a vertex's parent is its first neighbour that is nearer to
/// the root. So the tree, and the bits of a sum, do not depend on when messages arrive. Nobody needs to know
/// the graph's size: offers spread as in Bellman and Ford's search, and the root learns that they have ended
/// from their receipts (Dijkstra and Scholten).
///
/// The tree sends nothing itself. It leaves messages in its outbox, with `slot` naming the link.
class GraphTree {
 public:
  /// Begins the election.
  GraphTree(const Layout& layout, Index site);

  /// Begins a sum. The first `added` terms are added, and the others give their maximum.
  void post(std::span<const double> terms, Index added);
  /// Takes the messages that came over one link.
  void read(Index slot, std::span<const double> messages);
  /// Whether every sum that was posted has its total here.
  [[nodiscard]] bool knows_all() const { return known_ == sums_.size(); }
  /// The oldest total, if all vertices are sure to have it by now. That holds after `knows_all` everywhere.
  [[nodiscard]] bool is_due() const { return !sums_.empty() && sums_.front().due <= beats_; }
  void make_all_due();
  void take_total(std::span<double> into);
  /// Drops the sums in flight. All vertices must do so in the same beat, after taking some total.
  void forget();

  /// Where a message in the outbox goes.
  struct Address {
    Index peer;
    Index slot_at_peer;
    bool on_graph;
  };
  [[nodiscard]] Address address(Index slot) const;

  /// Begins a *beat*: a round in which the messages ride on the method's own messages, one hop each.
  [[nodiscard]] std::vector<Packet> take_messages_by_slot();

  std::vector<Packet> outbox;

 private:
  enum class Kind : std::uint8_t { offer, receipt, elected, up, down };
  static constexpr Index none = Packet::from_parent;
  static constexpr std::uint64_t unknown = ~std::uint64_t{0};

  struct Sum {
    /// This vertex's terms, and later the totals, after the words that lead a message.
    Packet message;
    Index added;
    std::uint64_t due = unknown;
    bool has_gone_up = false;
    std::vector<Packet> from_children{};
  };

  [[nodiscard]] std::span<const Link> links() const { return layout_.tree_links(site_); }
  void write(Index slot, Kind kind, Index first, Index second);
  void hear_offer(Index slot, Index root, Index distance);
  void answer_if_quiet();
  void hear_elected(Index slot, bool is_child);
  void join_components();
  void pass_up(std::size_t place);
  void pass_down(std::size_t place);

  const Layout& layout_;
  Index site_;
  /// The best offer so far.
  Index root_;
  Index distance_ = 0;
  Index parent_ = none;
  /// The offer whose receipt waits for the receipts of this vertex's own offers.
  Index creditor_ = none;
  Index unanswered_ = 0;
  bool is_elected_ = false;
  /// The neighbours that have yet to say whether they are children.
  Index undeclared_;
  Index first_ticket_ = 0;
  Index known_ = 0;
  std::uint64_t beats_ = 0;
  std::vector<Index> children_;
  std::vector<Sum> sums_;
};

}  // namespace agents::detail
