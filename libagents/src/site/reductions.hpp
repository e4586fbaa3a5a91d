#pragma once

#include "site/graph_tree.hpp"
#include "site/mailbox.hpp"
#include "site/monitor.hpp"
#include "site/tile_loop.hpp"

namespace agents::detail {

/// A site's global sums: an allreduce of what the last sweep left. Single vertices take them on their elected
/// tree. Blocks all report to block 0, tile by tile, which then adds exactly as a single site would. Ranks
/// add their own tiles first.
class Reductions {
 public:
  Reductions(TileLoop& tiles, Mailbox& mail, Monitor& monitor)
      : tiles_(tiles), mail_(mail), monitor_(monitor) {}

  /// Begins a round that adds the first so many terms, and takes the maximum of each of the others.
  void begin(Index added);
  void accept(Packet& packet);
  /// To any block, whether or not the graph links the two.
  void send_to_block(Index block, Packet&& packet);

  // Sums that do not hold a vertex up: their messages ride on its exchanges.

  void post(Index added);
  /// All sites find the oldest sum due in the same round.
  [[nodiscard]] bool is_due() const { return posted_ > 0 && tree_->is_due(); }
  /// Makes the oldest sum the totals.
  void take();
  /// Begins a round that makes all due, by messages that travel by themselves.
  void begin_waiting();
  void forget();
  /// The messages for an exchange that reaches all neighbours, and those that came with it.
  std::vector<Packet> take_riders();
  void keep_rider(const Packet& carrier, std::span<const double> values);
  void read_riders();
  [[nodiscard]] const GraphTree* tree() const { return tree_.get(); }

 private:
  [[nodiscard]] std::span<double> total() const { return std::span(tiles_.sums_).first(tiles_.sum_width_); }
  void fold_rows(std::span<const double> rows);
  void fold_tiles();
  void answer_blocks();
  void send_alone();

  TileLoop& tiles_;
  Mailbox& mail_;
  Monitor& monitor_;
  Index added_ = 0;
  /// The sums that were posted, and are not yet taken.
  std::uint8_t posted_ = 0;
  /// Whether the present exchange carries the tree's messages.
  bool has_riders_ = false;
  /// Whether the program waits for the very sum that it has just posted.
  bool is_reducing_ = false;
  /// The other blocks' partial sums, or the messages that rode in this round.
  std::vector<Packet> gathered_;
  std::unique_ptr<GraphTree> tree_;
};

}  // namespace agents::detail
