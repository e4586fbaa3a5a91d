#include "read/builder.hpp"
#include "read/readers.hpp"
#include "text/escape.hpp"
#include "text/numbers.hpp"

namespace agents::files {
namespace {

struct Header {
  const char* place = nullptr;
  std::size_t vertices = 0;
  std::uint64_t edges = 0;
  bool edge_weights = false;
  /// A vertex's size and weights, which come before its neighbours.
  std::uint64_t leading_numbers = 0;
};

Header read_header(const Source& source, Lines& lines, const Numbers& numbers) {
  auto words = lines.next_content("%").value_or(std::string_view(source.end(), source.end()));
  Header header{words.data(), numbers.vertex_count(take_word(words))};
  header.edges = numbers.whole(take_word(words), "the number of edges");
  const auto flags = take_word(words);
  if (flags.size() > 3 || flags.find_first_not_of("01") != std::string_view::npos) {
    source.fail(header.place, "the format flags must be up to three digits of 0 or 1, not {}",
                in_quotes(flags));
  }
  const auto flag = [&](std::size_t from_right) {
    return flags.size() > from_right && flags[flags.size() - 1 - from_right] == '1';
  };
  const auto constraints = take_word(words);
  const auto weights =
      constraints.empty()
          ? 1
          : std::max<std::uint64_t>(numbers.whole(constraints, "the number of vertex weights"), 1);
  if (!trimmed(words).empty()) source.fail(header.place, "the header has too many numbers");
  header.edge_weights = flag(0);
  header.leading_numbers = (flag(1) ? weights : 0) + (flag(2) ? 1 : 0);
  return header;
}

/// Names the line of a vertex that lists a neighbour which does not list it alike.
void require_symmetry(const Source& source, const std::vector<Edge>& arcs,
                      const std::vector<const char*>& lines, std::size_t size) {
  std::vector<Edge> differences;
  differences.reserve(arcs.size());
  for (const auto& [from, to, weight] : arcs) {
    if (from != to)
      differences.push_back({std::min(from, to), std::max(from, to), from < to ? weight : -weight});
  }
  for (const auto& [low, high, difference] : Graph(size, differences, Direction::directed).edges()) {
    if (difference == 0) continue;
    const auto lister = std::min<std::size_t>(difference > 0 ? low : high, lines.size() - 1);
    source.fail(lines[lister],
                "vertices {} and {} do not list each other alike; --directed reads the lists as arcs",
                low + 1, high + 1);
  }
}

}  // namespace

Dataset read_metis(const Source& source, const ReadOptions& options) {
  Lines lines(source);
  Numbers numbers(source, options.decimal);
  const auto header = read_header(source, lines, numbers);
  GraphBuilder builder(source, options);
  builder.make_room(std::min(2 * header.edges, lines.rest().size() / 2));
  std::vector<const char*> places;
  std::uint64_t loops = 0;
  while (const auto line = lines.next()) {
    auto words = trimmed(*line);
    if (words.starts_with('%') || (words.empty() && places.size() == header.vertices)) continue;
    if (places.size() == header.vertices) {
      source.fail(
          line->data(),
          "there are more than the {} vertex lines that the header declares; a blank line counts as a vertex",
          header.vertices);
    }
    const auto vertex = static_cast<Index>(places.size());
    places.push_back(line->data());
    if (words.empty()) continue;
    for (std::uint64_t k = 0; k < header.leading_numbers; ++k) numbers.real(take_word(words));
    for (auto word = take_word(words); !word.empty(); word = take_word(words)) {
      const auto neighbour = numbers.vertex(word, header.vertices);
      loops += neighbour == vertex ? 1 : 0;
      builder.add(vertex, neighbour, header.edge_weights ? numbers.real(take_word(words)) : 1, Way::entry,
                  word.data());
    }
  }
  numbers.finish();

  // Writers differ on whether a loop counts as one edge or half of one.
  const std::uint64_t listed = builder.edges.size();
  const bool directed = options.direction == Direction::directed;
  const bool fits =
      header.edges <= listed && (listed == 2 * header.edges || listed + loops == 2 * header.edges ||
                                 (directed && listed == header.edges));
  // An editor may drop the last line, if that is blank.
  if (places.size() + (fits ? 1 : 0) < header.vertices) {
    source.fail(source.end(), "the file is cut short: it declares {} vertices and has lines for {}",
                header.vertices, places.size());
  }
  if (!fits)
    source.fail(header.place,
                "the header declares {} edges, but the lines list {} neighbours and not twice as many",
                header.edges, listed);
  if (!directed) require_symmetry(source, builder.edges, places, header.vertices);
  if (header.leading_numbers > 0)
    builder.note("The vertices' sizes and weights are for partitioning, and were not used.");
  return builder.finish(header.vertices, Names::counting_from(1));
}

bool fits_metis(const Source& source) {
  Lines lines(source);
  auto words = lines.next_content("%").value_or("");
  const auto vertices = to_whole(take_word(words));
  if (!vertices || !to_whole(take_word(words))) return false;
  if (source.engine() != nullptr) {
    // No rank can try it, so this is only a suspicion.
    lines.skip_to_own();
    std::uint64_t own = 0;
    while (lines.next_content("%")) ++own;
    return source.ranks().allreduce_count(own) <= *vertices && *vertices <= source.line_of(source.end()) + 1;
  }
  if (*vertices > source.text().size()) return false;
  // There is room for a comment beside each vertex, and for a heading.
  const auto most_lines = 2 * *vertices + 16;
  std::size_t total = 0;
  while (total <= most_lines && lines.next()) ++total;
  if (*vertices > total + 1 || total > most_lines) return false;
  try {
    return read_metis(source, {}).size() > 0;
  } catch (const InvalidInput&) {
    return false;
  }
}

}  // namespace agents::files
