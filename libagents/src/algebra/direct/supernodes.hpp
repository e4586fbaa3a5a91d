#pragma once

#include "algebra/direct/elimination_tree.hpp"

namespace agents::detail {

/// The pattern of a Cholesky factor L. A *supernode* is a run of columns that have the same rows below them.
/// Its values form a dense *panel*, stored by rows: first the square on the diagonal, and then the rows
/// below.
///
/// No supernode crosses from one part of the elimination tree to the next. Each part has a copy of the top's
/// rows to itself, with numbers from `size()` on, so that parts never write to the same row.
class Supernodes {
 public:
  static constexpr Index widest = 48;  ///< a wider panel's rows would not stay in the cache

  struct Node {
    Index first;
    Index width;
    /// Ascending.
    std::span<const Index> below;
    /// Where its panel begins among L's values.
    std::size_t panel;

    [[nodiscard]] Index height() const { return width + static_cast<Index>(below.size()); }
  };
  /// An earlier supernode that has rows among a later one's columns, from that place in its list on.
  struct Source {
    Index node;
    Index place;
  };
  /// Those of supernode s are at [starts[s], starts[s + 1]).
  struct Sources {
    Buffer<Index> starts;
    Buffer<Source> all;

    [[nodiscard]] std::span<const Source> of(Index node) const {
      return {all.data() + starts[node], all.data() + starts[node + 1]};
    }
  };

  /// Splits the tree. `sources` is needed only while the values are found.
  Supernodes(Pattern pattern, EliminationTree& tree, Sources& sources);

  [[nodiscard]] Node operator[](Index node) const {
    const auto &own = starts_[node], &next = starts_[node + 1];
    return {
        own.column, next.column - own.column, {rows_.data() + own.row, rows_.data() + next.row}, own.value};
  }
  [[nodiscard]] std::size_t values() const { return starts_.back().value; }
  [[nodiscard]] Index size() const { return starts_.back().column; }

  /// The top counts as the part after the last.
  [[nodiscard]] Index parts() const { return static_cast<Index>(part_nodes_.size() - 2); }
  [[nodiscard]] Index first_node(Index part) const { return part_nodes_[part]; }
  [[nodiscard]] Index first_column(Index part) const { return starts_[part_nodes_[part]].column; }
  [[nodiscard]] Index top() const { return top_; }
  /// Where a part's copy of the top's rows begins. For the top, it is where they end.
  [[nodiscard]] Index top_copy(Index part) const { return size() + part * (size() - top_); }
  /// A row's number within a part.
  [[nodiscard]] Index within(Index part, Index row) const {
    return row < top_ || part == parts() ? row : top_copy(part) + (row - top_);
  }
  /// The row that a number stands for.
  [[nodiscard]] Index original(Index row) const {
    return row < size() ? row : top_ + (row - size()) % (size() - top_);
  }

 private:
  struct Start {
    Index column;
    Index row;
    std::size_t value;
  };

  /// Gives each column's supernode.
  Buffer<Index> group_columns(const EliminationTree& tree, std::span<const Index> part_starts);

  Buffer<Start> starts_;
  Buffer<Index> rows_;
  std::vector<Index> part_nodes_;
  Index top_ = 0;
};

}  // namespace agents::detail
