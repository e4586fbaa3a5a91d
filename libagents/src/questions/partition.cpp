// Spectral clustering: k-means on the embedding of Shi and Malik, and on that of Ng, Jordan and Weiss.
#include "algebra/kmeans.hpp"
#include "questions/embedding.hpp"

namespace agents {

using namespace detail;

namespace {

/// The sum over the parts of the weight that leaves one, as a share of its volume.
double normalized_cut(const SparseMatrix& weights, const std::vector<Index>& part, Index parts) {
  std::vector<double> volume(parts);
  std::vector<double> leaving(parts);
  weights.for_each([&](Index i, Index j, Index k) {
    volume[part[i]] += weights.values.real()[k];
    if (part[i] != part[j]) leaving[part[i]] += weights.values.real()[k];
  });
  double total = 0;
  for (Index p = 0; p < parts; ++p) total += volume[p] > 0 ? leaving[p] / volume[p] : 0;
  return total;
}

/// Each vertex's coordinates over its divisor, or at unit length if there are no divisors.
Points points_of(const std::vector<Pair>& pairs, std::span<const double> divisors) {
  Points points{pairs.size(), {}};
  for (std::size_t i = 0; i < pairs.front().vector.size(); ++i) {
    double squares = 0;
    for (const auto& pair : pairs) squares += std::norm(pair.vector[i]);
    const auto divisor = divisors.empty() ? std::sqrt(squares) : divisors[i];
    for (const auto& pair : pairs)
      points.values.push_back(square(divisor) > least_size ? pair.vector.real()[i] / divisor : 0);
  }
  return points;
}

/// The clustering with the least normalized cut, of several.
std::vector<Index> cluster(const Runner& runner, const SpectralEmbedding& embedding,
                           const std::vector<Pair>& pairs) {
  const auto& options = runner.options();
  const auto parts = static_cast<Index>(pairs.size());
  const auto divisors =
      is_usable(embedding.trivial_vector()) ? canonical(embedding.trivial_vector()) : Vector();
  const std::array points{points_of(pairs, divisors.real()), points_of(pairs, {})};
  const auto work = points[0].values.size() * parts;
  // k-means finds only a local best, so it is tried often, and more often where that is cheap.
  constexpr std::size_t quick_work = 1'000'000, quick_tries = 40, other_tries = 16;
  std::vector<std::pair<double, std::vector<Index>>> tries(work < quick_work ? quick_tries : other_tries);
  runner.team().run(tries.size(), 100 * work, [&](std::size_t begin, std::size_t end) {
    for (auto k = begin; k < end; ++k) {
      auto part = kmeans(points[k % 4 == 3 ? 1 : 0], parts, mix(options.seed) + k, interrupt_of(options));
      tries[k] = {normalized_cut(embedding.weights(), part, parts), std::move(part)};
    }
  });
  return std::move(
      std::ranges::min_element(tries, {}, [](const auto& tried) { return tried.first; })->second);
}

/// The largest components each make a part, and the others share the last.
std::vector<Index> group_components(const Classes& components, Index parts) {
  std::vector<std::size_t> sizes(components.count);
  for (const auto component : components.of) ++sizes[component];
  std::vector<Index> by_size(components.count);
  std::iota(by_size.begin(), by_size.end(), Index{0});
  std::ranges::stable_sort(by_size, std::greater(), [&](Index component) { return sizes[component]; });
  std::vector<Index> part_of(components.count, parts - 1);
  for (Index p = 0; p < parts; ++p) part_of[by_size[p]] = p;
  auto part = components.of;
  for (auto& entry : part) entry = part_of[entry];
  return part;
}

std::vector<Index> in_order_of_first_vertices(std::vector<Index> part, Index parts) {
  std::vector<Index> number(parts, parts);
  for (Index next = 0; auto& entry : part) {
    if (number[entry] == parts) number[entry] = next++;
    entry = number[entry];
  }
  return part;
}

}  // namespace

Result partition(const Engine& engine, const Graph& graph, std::size_t parts, MatrixKind kind,
                 const Options& options) {
  require_whole(engine, graph, "`partition`");
  SpectralEmbedding::check(graph, kind, "a partition");
  if (parts == 0) refuse("a partition needs at least 1 part");
  if (parts > graph.size()) refuse("a graph of ", graph.size(), " vertices cannot have ", parts, " parts");
  if (options.count) refuse("partition takes a number of parts, not a count");
  return ask(engine, row_map_of(graph), options, {}, [&] {
    auto runner = begin_runs(engine, options, graph, "partition", Answers::several, [&](Identity& identity) {
      identity.add(kind).add(parts).add(options.tolerance);
    });
    SpectralEmbedding embedding(runner, graph, kind);
    const auto& components = embedding.components();
    if (components.count > 1) {
      runner.note(
          NoteCode::disconnected, "The graph is disconnected, with ", components.count, " components.",
          components.count > parts ? " None is split: the largest each make a part, and the others share one."
          : components.count == parts ? " They are the parts."
                                      : "");
    }
    auto answer = embedding.find(parts - 1, SpectralEmbedding::First::kept);
    std::vector<Index> part;
    if (answer.ending == Ending::reached && answer.is_within(options)) {
      const auto count = static_cast<Index>(parts);
      part = in_order_of_first_vertices(components.count >= parts ? group_components(components, count)
                                                                  : cluster(runner, embedding, answer.pairs),
                                        count);
      // A clustering that was cut short would not follow from the seed.
      if (components.count < parts && runner.is_interrupted()) answer.ending = Ending::interrupted;
    }
    const bool has_parts = answer.ending == Ending::reached;
    auto result = conclude(runner, std::move(answer));
    if (has_parts) result.parts = std::move(part);
    return result;
  });
}

}  // namespace agents
