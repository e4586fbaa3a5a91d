// The DIMACS challenges' graphs: `p KIND n m`, and then arcs `a u v w` or edges `e u v`.
#include "read/builder.hpp"
#include "read/readers.hpp"
#include "text/escape.hpp"
#include "text/numbers.hpp"

namespace agents::files {

bool is_dimacs(const Source& source) {
  Lines lines(source);
  auto words = lines.next_content("c").value_or("");
  return take_word(words) == "p" && !to_whole(take_word(words)) && to_whole(take_word(words)) &&
         to_whole(take_word(words));
}

Dataset read_dimacs(const Source& source, const ReadOptions& options) {
  Lines lines(source);
  Numbers numbers(source, options.decimal);
  auto problem = lines.next_content("c").value_or(source.text());
  const auto* const top = problem.data();
  if (take_word(problem) != "p") source.fail(top, "a DIMACS file begins with `p KIND VERTICES EDGES`");
  const auto kind = take_word(problem);
  if (has_word("cnf wcnf sat aux", kind))
    source.fail(top, "the DIMACS problem {} holds no graph", in_quotes(kind));
  const auto size = numbers.vertex_count(take_word(problem));
  const auto count = numbers.whole(take_word(problem), "the number of edges");
  GraphBuilder builder(source, options);
  builder.make_room(std::min(count, source.text().size() / 4));
  bool has_vertex_data = false;
  std::size_t weighted = 0;
  while (auto words = lines.next_content("c")) {
    const auto* const place = words->data();
    // The PACE challenge leaves out the letter.
    const auto letter = is_digit(*place) ? "e" : take_word(*words);
    if (has_word("n v d x", letter)) {
      has_vertex_data = true;
      continue;
    }
    if (letter != "a" && letter != "e") source.fail(place, "a line cannot begin with {}", in_quotes(letter));
    const auto from = numbers.take_vertex<Index>(*words, size);
    const auto to = numbers.take_vertex<Index>(*words, size);
    std::optional<double> weight;
    if (kind == "min") {
      // A least-cost problem gives the bounds of the flow, and then the cost.
      const std::array given{Attribute{"low", take_word(*words)}, Attribute{"capacity", take_word(*words)},
                             Attribute{options.weight == "cost" ? "cost" : "weight", take_word(*words)}};
      weight = builder.attributes.weight_in(given, numbers);
    } else if (!words->empty()) {
      weight = numbers.take_real(*words);
    }
    weighted += weight && (kind == "min" || builder.attributes.may_weigh("weight")) ? 1 : 0;
    if (!words->empty()) source.fail(place, "the line has too many numbers");
    builder.add(from, to, weight.value_or(1), letter == "a" ? Way::entry : Way::edge, place);
  }
  numbers.finish();
  if (!options.weight.empty()) builder.account_for_weights(weighted);
  // Writers differ on whether an edge that is listed both ways counts once, and the other way round.
  const auto listed = builder.edges.size();
  if (listed != count && (has_word("sp max min asn", kind) || (listed != 2 * count && 2 * listed != count)))
    source.fail(source.end(), "{}line {} declares {} edges, and the file holds {}",
                listed < count ? "the file is cut short: " : "", source.line_of(top), count, listed);
  if (2 * listed == count && listed > 0)
    builder.note(
        "The file declares twice the edges that it lists, so it counts each at both ends, or is cut short.");
  if (has_word("sp min asn", kind) && !options.unweighted && options.weight.empty())
    builder.note("The arcs' lengths or costs were read as weights; --unweighted ignores them.");
  if (has_vertex_data) builder.note("The lines about single vertices were not used.");
  return builder.finish(size, Names::counting_from(1));
}

}  // namespace agents::files
