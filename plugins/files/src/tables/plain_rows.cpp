#include "tables/plain_rows.hpp"

#include "agents/detail/huge_pages.hpp"

namespace agents::files {
namespace {

/// Whole lines, for one thread.
struct Lot {
  const char* at;
  const char* end;
  std::size_t lines = 0;
  std::size_t first_edge = 0;
  std::size_t taken = 0;
  /// A weight that has a decimal point.
  std::string_view pointed{};

  template <bool Weighted>
  void take(std::span<Edge> into, char delimiter, std::uint64_t highest) {
    const auto passes_delimiter = [delimiter](const char*& place) {
      return delimiter == blanks || *place++ == delimiter;
    };
    auto* edge = into.data();
    const auto* line = at;
    for (; line != end; ++edge) {
      const auto* place = line;
      const auto from = take_plain_number(place, delimiter);
      const auto to = from && passes_delimiter(place) ? take_plain_number(place, delimiter) : std::nullopt;
      if (!to || std::max(*from, *to) > highest) break;
      std::optional<double> weight = 1;
      if constexpr (Weighted) {
        if (!passes_delimiter(place) || (*place == delimiter && delimiter != blanks)) break;
        const auto* const start = place;
        if (weight = take_plain_real(place, end); !weight) break;
        if (pointed.empty() && std::find(start, place, '.') != place) pointed = trimmed({start, place});
      }
      while (*place == ' ' || *place == '\t') ++place;
      if (*place != '\n') break;
      *edge = {*from, *to, *weight};
      line = place + 1;
    }
    at = line;
    taken = static_cast<std::size_t>(edge - into.data());
  }
};

}  // namespace

void take_plain_rows(const Source& source, Table& table, Numbers* weights, std::uint64_t highest,
                     GraphBuilder& builder) {
  std::string_view text(table.position(), source.text().end());
  text = text.substr(0, text.rfind('\n') + 1);
  const auto take = [&](Lot& lot, std::span<Edge> into) {
    weights != nullptr ? lot.take<true>(into, table.delimiter(), highest)
                       : lot.take<false>(into, table.delimiter(), highest);
  };
  Lot first{text.begin(), text.begin() + (text.find('\n') + 1)};
  Edge trial;
  if (take(first, {&trial, 1}); first.taken == 0) return;

  const auto count = source.stretches_for(text.size() / 4);
  std::vector<Lot> lots;
  for (std::size_t k = 1; k <= count; ++k)
    lots.push_back({k == 1 ? text.begin() : lots.back().end,
                    text.begin() + text.find('\n', text.size() * k / count - 1) + 1});
  source.share_stretches(count,
                         [&](std::size_t k) { lots[k].lines = count_line_ends({lots[k].at, lots[k].end}); });
  std::size_t lines = 0;
  for (auto& lot : lots) lot.first_edge = std::exchange(lines, lines + lot.lines);
  if (lines > source.most_edges()) return;
  builder.make_room(lines + 1);
  source.share_stretches(count, [&](std::size_t k) {
    detail::fault_in({reinterpret_cast<const std::byte*>(builder.edges.data() + lots[k].first_edge),
                      lots[k].lines * sizeof(Edge)});
  });
  builder.edges.resize(lines);
  source.share_stretches(
      count, [&](std::size_t k) { take(lots[k], std::span(builder.edges).subspan(lots[k].first_edge)); });

  for (const auto& lot : lots) {
    if (!lot.pointed.empty() && weights != nullptr) weights->real(lot.pointed);
    table.position() = lot.at;
    lines = lot.first_edge + lot.taken;
    if (lot.at != lot.end) break;
  }
  builder.edges.resize(lines);
}

}  // namespace agents::files
