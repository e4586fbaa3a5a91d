// The Large Graph Layout format: `# vertex`, and then a line for each neighbour, perhaps with a weight.
#include <set>
#include "read/builder.hpp"
#include "read/readers.hpp"
#include "text/numbers.hpp"

namespace agents::files {

bool is_lgl(const Source& source) {
  Lines lines(source);
  std::set<std::string_view> heads;
  std::set<std::string_view> neighbours;
  bool has_lone_name = false;
  constexpr int sampled_lines = 200;
  for (int k = 0; k < sampled_lines; ++k) {
    auto words = lines.next_content("").value_or("");
    const auto first = take_word(words);
    const auto second = take_word(words);
    if (first.empty()) break;
    if (!trimmed(words).empty() ||
        (first == "#" ? second.empty() : heads.empty() || (!second.empty() && !looks_numeric(second))))
      return false;
    if (first.find_first_of(",;|") != std::string_view::npos) return false;
    first == "#" ? heads.insert(second) : neighbours.insert(first);
    has_lone_name = has_lone_name || (second.empty() && k > 1);
  }
  // With weights, it might be a list of edges between comments.
  return !neighbours.empty() && (has_lone_name || std::ranges::any_of(heads, [&](auto head) {
                                   return neighbours.contains(head) && heads.size() > 1;
                                 }));
}

Dataset read_lgl(const Source& source, const ReadOptions& options) {
  Vertices vertices(source, options);
  GraphBuilder builder(source, options);
  Numbers numbers(source, options.decimal);
  std::optional<Index> from;
  std::size_t weighted = 0;
  Lines lines(source);
  while (auto words = lines.next_content("")) {
    const auto* const place = words->data();
    const auto first = take_word(*words);
    const auto second = take_word(*words);
    if (!trimmed(*words).empty())
      source.fail(place, "a line holds `# NAME`, or a neighbour's name and perhaps a weight");
    if (first == "#") {
      from = vertices(second, place);
      continue;
    }
    if (!from) source.fail(place, "a neighbour comes before the first `# NAME`");
    weighted += second.empty() ? 0 : 1;
    builder.add(*from, vertices(first, place), second.empty() ? 1 : numbers.real(second), Way::edge, place);
  }
  numbers.finish();
  builder.account_for_weights(weighted);
  return builder.finish(vertices);
}

}  // namespace agents::files
