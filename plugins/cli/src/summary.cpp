#include "summary.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "agents/detail/dataset_parts.hpp"

namespace agents::cli {
namespace {

std::string grouped(std::uint64_t count) {
  return count < 1000 ? std::to_string(count) : fmt::format("{},{:03}", grouped(count / 1000), count % 1000);
}

/// The ten largest. Values that agree to single precision go in the vertices' order, so that rounding does
/// not shuffle ties.
std::vector<std::size_t> top_of(const Vector& x) {
  std::vector<std::size_t> order(x.size());
  std::iota(order.begin(), order.end(), 0);
  const auto shown = std::min<std::size_t>(x.size(), 10);
  std::ranges::partial_sort(order, order.begin() + static_cast<std::ptrdiff_t>(shown), {},
                            [&](auto i) { return std::pair(-static_cast<float>(std::abs(x[i])), i); });
  order.resize(shown);
  return order;
}

void print_top(const Vector& own, const Dataset& dataset, std::string_view title) {
  const auto [ranks, first, total] = files::stretch_of(dataset);
  std::vector<std::string> own_names;
  std::array<detail::MessageBuffer, 2> parts;
  for (const auto i : top_of(own)) {
    own_names.push_back(dataset.shown(i));
    parts[0].push_back(own[i].real());
    parts[1].push_back(own[i].imag());
  }
  const auto names = detail::gathered_names(ranks, Names(own_names), own_names.size());
  const Vector x{ranks.allgather(parts[0]), ranks.allgather(parts[1])};
  if (!ranks.is_first()) return;
  const auto order = top_of(x);
  std::size_t width = 10;
  for (const auto i : order) width = std::clamp<std::size_t>(printable(names[i]).size(), width, 40);
  fmt::print(
      "\n{:<{}}  {}{}\n", "vertex", width, title,
      order.size() < total ? fmt::format(" (the {} largest of {})", order.size(), grouped(total)) : "");
  for (const auto i : order) fmt::print("{:<{}}  {}\n", printable(names[i]), width, number(x[i], 9));
}

/// Neighbours with the same method and outcome share a line.
void print_attempts(std::span<const Result::Attempt> attempts) {
  constexpr std::size_t most_lines = 8;
  for (std::size_t lines = 0; !attempts.empty(); ++lines) {
    if (lines == most_lines) return line("", fmt::format("... and {} more", grouped(attempts.size())));
    auto [method, iterations, outcome] = attempts.front();
    std::size_t runs = 1;
    for (; runs < attempts.size() && attempts[runs].method == method && attempts[runs].outcome == outcome;
         ++runs)
      iterations += attempts[runs].iterations;
    line(lines == 0 ? "attempts" : "", fmt::format("{}{}, {} iterations: {}", to_string(method),
                                                   runs > 1 ? fmt::format(" {} times", grouped(runs)) : "",
                                                   grouped(iterations), to_string(outcome)));
    attempts = attempts.subspan(runs);
  }
}

void print_parts(const std::vector<Index>& parts, const Dataset& dataset) {
  constexpr std::size_t most_parts = 20;
  constexpr std::size_t most_names = 6;
  std::vector<std::size_t> sizes(std::ranges::max(parts) + 1);
  std::vector<std::string> members(sizes.size());
  for (std::size_t i = 0; i < parts.size(); ++i) {
    const auto before = sizes[parts[i]]++;
    if (before <= most_names)
      members[parts[i]] +=
          (before > 0 ? ", " : "") + (before < most_names ? printable(dataset.shown(i)) : "...");
  }
  fmt::print("\npart  {:>9}  vertices\n", "size");
  for (std::size_t p = 0; p < std::min(sizes.size(), most_parts); ++p)
    fmt::print("{:<4}  {:>9}  {}\n", p, grouped(sizes[p]), members[p]);
  if (sizes.size() > most_parts) fmt::print("... ({} parts in all)\n", grouped(sizes.size()));
}

/// A few in the order given, and of many the largest.
void print_resistances(const Result& result, const Dataset& dataset) {
  constexpr std::size_t most_lines = 20;
  const auto count = result.resistances.size();
  std::vector<std::size_t> order(std::min(count, most_lines));
  std::iota(order.begin(), order.end(), 0);
  if (count > most_lines) order = top_of(result.resistances);
  const auto pair = [&](std::size_t k) {
    const auto [u, v] = result.vertex_pairs[k];
    return printable(dataset.shown(u)) + " - " + printable(dataset.shown(v));
  };
  std::size_t width = 10;
  for (const auto k : order) width = std::clamp<std::size_t>(pair(k).size(), width, 60);
  fmt::print(
      "\n{:<{}}  resistance{}\n", "vertices", width,
      order.size() < count ? fmt::format(" (the {} largest of {})", order.size(), grouped(count)) : "");
  for (const auto k : order) fmt::print("{:<{}}  {}\n", pair(k), width, number(result.resistances[k], 9));
}

}  // namespace

void line(std::string_view key, std::string_view value) { fmt::print("{:<12}{}\n", key, value); }

std::string number(Complex value, int digits) {
  if (value.imag() == 0) return fmt::format("{:.{}g}", value.real(), digits);
  return fmt::format("{:.{}g}{:+.{}g}i", value.real(), digits, value.imag(), digits);
}

void print_summary(const Result& result, const Dataset& dataset, double read_seconds, Command command) {
  const auto& traffic = result.traffic;
  line("status", to_string(result.status));
  std::string values;
  for (std::size_t k = 0; k < std::min<std::size_t>(result.eigenvalues.size(), 8); ++k)
    values += (k > 0 ? ", " : "") + number(result.eigenvalues[k], 13);
  if (result.eigenvalues.size() > 8) values += fmt::format(", ... ({} in all)", result.eigenvalues.size());
  if (!values.empty()) line(result.eigenvalues.size() > 1 ? "eigenvalues" : "eigenvalue", values);
  if (result.residual) line("residual", fmt::format("{:.2e}", *result.residual));
  const auto worst = [](const std::vector<std::optional<double>>& errors) {
    return std::count(errors.begin(), errors.end(), std::nullopt) > 0
               ? "unknown"
               : fmt::format("up to {:.1e}", std::ranges::max(errors).value_or(0));
  };
  if (!result.vector_errors.empty())
    line("error", fmt::format("eigenvalue {}, vector {}", worst(result.eigenvalue_errors),
                              worst(result.vector_errors)));
  line("method", fmt::format("{}, acceleration {}, {} iterations", to_string(result.method),
                             to_string(result.acceleration), grouped(result.iterations)));
  if (result.attempts.size() > 1) print_attempts(result.attempts);
  line("engine", traffic.actors == 0 ? std::string(to_string(result.engine))
                                     : fmt::format("{}: {} {}, {} messages in {} rounds, {} global sums",
                                                   to_string(result.engine), grouped(traffic.actors),
                                                   result.engine == EngineKind::cluster ? "workers"
                                                   : result.engine != EngineKind::mpi   ? "actors"
                                                   : traffic.actors == 1                ? "rank"
                                                                                        : "ranks",
                                                   grouped(traffic.messages), grouped(traffic.rounds),
                                                   grouped(traffic.reductions)));
  if (result.engine == EngineKind::actors)
    line("links", fmt::format("{} messages off the graph, {} sent again", grouped(traffic.off_graph_messages),
                              grouped(traffic.retransmissions)));
  line("time", fmt::format("{:.3f} s to read, {:.3f} s to solve", read_seconds, result.seconds));
  for (const auto& note : result.notes) line("note", printable(note));
  if (!result.parts.empty()) return print_parts(result.parts, dataset);
  if (!result.resistances.empty()) return print_resistances(result, dataset);
  if (!result || result.vectors.empty()) return;
  print_top(result.vector(), dataset,
            command == Command::hits    ? "as a hub"
            : result.vectors.size() > 1 ? "first vector"
                                        : "value");
  if (command == Command::hits) print_top(result.vectors.back(), dataset, "as an authority");
}

}  // namespace agents::cli
