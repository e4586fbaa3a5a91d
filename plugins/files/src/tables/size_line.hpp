#pragma once

#include "read/vertices.hpp"
#include "text/table.hpp"

namespace agents::files {

/// A list's first row, if it counts and is no edge: `n m`, `n n m` for a matrix, or either count alone.
struct SizeLine {
  enum class Kind : std::uint8_t { graph, matrix, lone };

  /// Tells it from an edge by whether the rest of the file bears it out. `table` stands before `body`.
  static std::optional<SizeLine> find(const Source& source, const Table& table, std::span<const Row> body,
                                      const ReadOptions& options);

  /// Refuses another number of edges, and adds the vertices that it counts and no edge touches.
  void fill(const Source& source, Vertices& named, std::uint64_t listed) const;

  const char* place;
  Kind kind;
  std::uint64_t vertices;
  std::uint64_t edges;
  /// The highest number that a vertex may have.
  std::uint64_t limit = ~std::uint64_t{0};
  /// Whether ranks cannot tell from their shares.
  bool needs_whole = false;
};

}  // namespace agents::files
