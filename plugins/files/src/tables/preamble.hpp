#pragma once

#include "read/builder.hpp"

namespace agents::files {

/// What the comments at the top declare.
struct Preamble {
  Way way = Way::unstated;
  /// The comment that says so in words.
  const char* way_place = nullptr;
  bool konect = false;
  /// The two columns number two different sets of vertices.
  bool bipartite = false;
  std::optional<std::uint64_t> edges{};
  const char* edges_place = nullptr;
  /// Where the last of these comments begins.
  const char* last_comment = nullptr;

  explicit Preamble(const Source& source);

  [[nodiscard]] bool declares_edges() const { return konect || way_place != nullptr || edges; }

 private:
  void read(std::string_view words);
};

}  // namespace agents::files
