#pragma once

#include <span>

#include "agents/files.hpp"
#include "text/numbers.hpp"

namespace agents::files {

/// Something that a file says of an edge, other than its ends and its direction.
struct Attribute {
  std::string_view name;
  std::string_view value;
};

/// Decides which attribute of an edge is its weight. Every reader hands it the others too, so that no numbers
/// are dropped without a note.
class EdgeAttributes {
 public:
  explicit EdgeAttributes(const ReadOptions& options) : options_(options) {}

  /// Whether an attribute of this name would be the weight, in the absence of a better one.
  [[nodiscard]] bool may_weigh(std::string_view name) const { return rank_of(name) > 0; }
  /// The position of the weight among one edge's attributes. It is the one that the user named, or else
  /// `weight`, or else `value`. Of equal names the last counts, so defaults go first.
  std::optional<std::size_t> choose_weight(std::span<const Attribute> attributes);
  /// Its value. An error names `place`, or else where the value stands.
  std::optional<double> weight_in(std::span<const Attribute> attributes, Numbers& numbers,
                                  const char* place = nullptr);
  /// For an attribute that is known not to be the weight.
  void pass_over(const Attribute& attribute);

  /// On the attributes that held numbers and were passed over. Empty if there are none.
  [[nodiscard]] std::string note() const;

 private:
  [[nodiscard]] int rank_of(std::string_view name) const;

  const ReadOptions& options_;
  std::vector<std::string> unused_;
};

}  // namespace agents::files
