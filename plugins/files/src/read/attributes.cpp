#include "read/attributes.hpp"

#include "text/escape.hpp"

namespace agents::files {
namespace {

constexpr std::size_t most_named_attributes = 10;
/// Programs number their edges under these names, which say nothing about the graph.
constexpr std::string_view edge_identifiers = "id key suid index edge_id networkx_key";

}  // namespace

int EdgeAttributes::rank_of(std::string_view name) const {
  if (options_.unweighted) return 0;
  if (!options_.weight.empty()) return same_word(name, options_.weight) ? 1 : 0;
  return same_word(name, "weight") ? 2 : same_word(name, "value") ? 1 : 0;
}

std::optional<std::size_t> EdgeAttributes::choose_weight(std::span<const Attribute> attributes) {
  std::optional<std::size_t> best;
  int best_rank = 1;
  for (std::size_t k = 0; k < attributes.size(); ++k) {
    const auto rank = attributes[k].value.empty() ? 0 : rank_of(attributes[k].name);
    if (rank >= best_rank) std::tie(best, best_rank) = std::pair(k, rank);
  }
  for (const auto& attribute : attributes) {
    if (!best || !same_word(attribute.name, attributes[*best].name)) pass_over(attribute);
  }
  return best;
}

std::optional<double> EdgeAttributes::weight_in(std::span<const Attribute> attributes, Numbers& numbers,
                                                const char* place) {
  const auto chosen = choose_weight(attributes);
  return chosen ? std::optional(numbers.real(attributes[*chosen].value, place)) : std::nullopt;
}

void EdgeAttributes::pass_over(const Attribute& attribute) {
  const auto value = trimmed(attribute.value);
  // The first test spares text the cost of parsing.
  if (value.empty() || !(is_digit(value.back()) || value.back() == '.') || options_.unweighted ||
      unused_.size() > most_named_attributes || std::ranges::count(unused_, attribute.name) > 0)
    return;
  if (!has_word(edge_identifiers, attribute.name) && looks_numeric(value))
    unused_.emplace_back(attribute.name);
}

std::string EdgeAttributes::note() const {
  std::string names;
  for (std::size_t k = 0; k < unused_.size(); ++k) {
    names += k == 0 ? "" : k + 1 < unused_.size() ? ", " : " and ";
    names += k == most_named_attributes ? "more"
             : to_whole(unused_[k])     ? fmt::format("column {}", unused_[k])
                                        : in_quotes(unused_[k]);
  }
  if (unused_.empty()) return names;
  return fmt::format("The edges' numbers in {} were not used; if {} the weights, name it with --weight.",
                     names, unused_.size() == 1 ? "that holds" : "one of them holds");
}

}  // namespace agents::files
