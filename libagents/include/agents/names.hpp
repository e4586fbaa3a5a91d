#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "agents/types.hpp"

namespace agents {

/// What the vertices are called in messages and files. Cheap to copy. The default is "0", "1", ...
class Names {
 public:
  Names() = default;
  explicit Names(std::vector<std::string> names);
  explicit Names(std::vector<std::uint64_t> numbers);
  [[nodiscard]] static Names counting_from(std::uint64_t first);

  [[nodiscard]] std::string operator[](std::size_t vertex) const;
  /// Whether there is exactly one name for each of so many vertices.
  [[nodiscard]] bool fits(std::size_t vertices) const;

 private:
  std::shared_ptr<const std::vector<std::string>> texts_;
  std::shared_ptr<const std::vector<std::uint64_t>> numbers_;
  std::uint64_t first_ = 0;
};

}  // namespace agents
