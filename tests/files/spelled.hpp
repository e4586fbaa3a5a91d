#pragma once

#include <sstream>

#include "support/common.hpp"

namespace agents::testing {

/// Such as `a>b:2 b>c:1`, or with `-` for an undirected graph.
inline std::string spelled(const Dataset& dataset) {
  const auto graph = dataset.graph();
  std::ostringstream text;
  for (const auto& [from, to, weight] : graph.edges()) {
    text << (text.tellp() > 0 ? " " : "") << graph.names()[from]
         << (graph.direction() == Direction::directed ? '>' : '-') << graph.names()[to] << ':' << weight;
  }
  return text.str();
}

inline std::string spelled(const std::string& bytes, const std::string& name,
                           const ReadOptions& options = {}) {
  return spelled(parse_dataset(bytes, name, options));
}
inline std::string notes_on(const std::string& bytes, const std::string& name = "a.txt") {
  return notes_of(parse_dataset(bytes, name).notes);
}

inline std::filesystem::path sample(const std::string& name) {
  return std::filesystem::path(AGENTS_SOURCE_DIR) / "tests/files" / name;
}

}  // namespace agents::testing
