#include "tables/preamble.hpp"

namespace agents::files {

Preamble::Preamble(const Source& source) {
  Lines lines(source);
  for (auto line = lines.next_content(""); line && (line->starts_with('#') || line->starts_with('%'));
       line = lines.next_content("")) {
    read(line->substr(1));
    last_comment = line->data();
  }
}

void Preamble::read(std::string_view words) {
  const auto* const place = words.data();
  std::string_view before;
  for (auto word = take_word(words); !word.empty(); before = word, word = take_word(words)) {
    const auto count = to_whole(word);
    if (before.empty() && place[-1] == '%' && is_one_of(word, {"sym", "asym", "bip"})) {
      konect = true;
      bipartite = same_word(word, "bip");
      way = same_word(word, "asym") ? Way::arc : Way::edge;
    } else if (count && !edges && (same_word(before, "edges:") || (konect && before.empty()))) {
      edges = count;
      edges_place = place;
    } else if (!konect && is_one_of(word.substr(0, word.find_first_of(":,.;")), {"directed", "undirected"})) {
      auto after = words;
      const auto next = lowered(take_word(after));
      // In prose the word may mean something else, so it must begin or end the comment, or name the graph.
      if (!before.empty() && !next.empty() && !next.starts_with("graph") && !next.starts_with("network") &&
          !word.ends_with(':'))
        continue;
      const bool denied = is_one_of(before, {"not", "non"}) || is_one_of(next, {"false", "no", "0"});
      const auto said = (lowered(word.front()) == 'd') != denied ? Way::arc : Way::edge;
      way = way_place == nullptr || way == said ? said : Way::unstated;
      way_place = place;
    }
  }
}

}  // namespace agents::files
