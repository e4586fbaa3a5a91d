/// @file
/// The names of vertices.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "agents/types.hpp"

namespace agents {

/// What the vertices are called in messages and files. Cheap to copy.
class Names {
 public:
  /// The vertices go by their numbers: "0", "1", and so on.
  Names() = default;
  /// @param names One for each vertex, in order.
  explicit Names(std::vector<std::string> names);
  /// Names that are whole numbers, which take less memory than text.
  /// @param numbers One for each vertex, in order.
  explicit Names(std::vector<std::uint64_t> numbers);
  /// Consecutive numbers, for any number of vertices.
  /// @param first The name of vertex 0.
  [[nodiscard]] static Names counting_from(std::uint64_t first);

  /// The name of a vertex.
  /// @param vertex Its number.
  /// @throws std::out_of_range beyond a list of names.
  [[nodiscard]] std::string operator[](std::size_t vertex) const;
  /// Whether there is exactly one name for each vertex. Consecutive numbers fit any graph.
  /// @param vertices The graph's size.
  [[nodiscard]] bool fits(std::size_t vertices) const;

 private:
  std::shared_ptr<const std::vector<std::string>> texts_;
  std::shared_ptr<const std::vector<std::uint64_t>> numbers_;
  std::uint64_t first_ = 0;
};

}  // namespace agents
