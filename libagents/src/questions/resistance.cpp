// Effective resistances. With L for the Laplacian, R(u, v) is x(u) - x(v), where L x = e_u - e_v.
#include "plan/tuning.hpp"
#include "questions/linear_equations.hpp"
#include "questions/question.hpp"

namespace agents {

using namespace detail;

namespace {

using VertexPair = std::pair<Index, Index>;

/// A graph as a network of resistors, and the resistances between some pairs of its vertices.
class Circuit {
 public:
  Circuit(const Graph& graph, std::span<const VertexPair> pairs)
      : graph_(as_undirected(graph)),
        components_(weak_components(*Access::data(graph_).weights)),
        pairs_(pairs),
        resistances_(pairs.size()) {
    for (Index k = 0; k < pairs.size(); ++k) {
      const auto [u, v] = pairs[k];
      if (components_.of[u] != components_.of[v]) {
        resistances_[k] = HUGE_VAL;
      } else if (u != v) {
        open_.push_back(k);
      }
    }
    std::vector<bool> is_end(graph.size());
    for (const auto k : open_) is_end[pairs[k].first] = is_end[pairs[k].second] = true;
    for (Index i = 0; i < is_end.size(); ++i) {
      if (is_end[i]) ends_.push_back(i);
    }
  }

  /// The right sides that exact values take.
  [[nodiscard]] std::size_t exact_cost() const { return std::min(open_.size(), ends_.size()); }

  void solve_exactly(Runner& runner) {
    if (open_.empty()) return;
    LinearEquations equations(runner, {graph_.laplacian(), runner.team()}, exact_cost());
    const auto rest = ends_.size() < open_.size() ? solve_by_vertex(runner, equations) : open_;
    solve_each(
        runner, equations, rest.size(), [&](std::size_t j) { return current_between(pairs_[rest[j]]); },
        [&](std::size_t first, std::span<const Pair> block) {
          for (std::size_t j = 0; j < block.size(); ++j) {
            const auto [u, v] = pairs_[rest[first + j]];
            resistances_[rest[first + j]] = block[j].vector.real()[u] - block[j].vector.real()[v];
          }
        });
  }

  /// Spielman and Srivastava's estimate. A current of +-sqrt(w) is sent across each edge, with random signs.
  /// The square of the voltage that then lies between two vertices has their resistance as its mean.
  void estimate(Runner& runner, std::size_t samples) {
    LinearEquations equations(runner, {graph_.laplacian(), runner.team()}, samples);
    const auto& weights = *Access::data(graph_).weights;
    std::vector<double> roots(weights.count());
    std::ranges::transform(weights.values.real(), roots.begin(),
                           [](double weight) { return std::sqrt(weight); });
    const auto random_currents = [&](std::size_t sample) {
      const auto seed = mix(mix(runner.options().seed) + sample);
      std::vector<double> b(weights.size());
      std::uint64_t signs = 0;
      std::size_t edges = 0;
      weights.for_each([&](Index i, Index j, Index k) {
        if (i >= j) return;
        constexpr std::size_t bits = 64;
        signs = edges % bits == 0 ? mix(seed + edges) : signs >> 1U;
        ++edges;
        const auto current = roots[k] * (static_cast<double>(2 * (signs & 1U)) - 1);
        b[i] += current;
        b[j] -= current;
      });
      return Vector(std::move(b));
    };
    const auto share = 1 / static_cast<double>(samples);
    solve_each(runner, equations, samples, random_currents,
               [&](std::size_t /*first*/, std::span<const Pair> block) {
                 runner.team().run(
                     open_.size(), open_.size() * block.size(), [&](std::size_t begin, std::size_t end) {
                       for (const auto& solution : block) {
                         const auto x = solution.vector.real();
                         for (const auto k : std::span(open_).subspan(begin, end - begin))
                           resistances_[k] += share * square(x[pairs_[k].first] - x[pairs_[k].second]);
                       }
                     });
               });
  }

  Result conclude(Runner& runner) {
    const auto across = std::ranges::count(resistances_, HUGE_VAL);
    if (across > 0)
      runner.note(NoteCode::disconnected, "No path joins ", across,
                  " of the pairs, so their resistance is infinite.");
    auto result = conclude_signals(runner, std::move(answer_));
    result.vectors.clear();
    if (result) result.vertex_pairs.assign(pairs_.begin(), pairs_.end());
    if (result) result.resistances = std::move(resistances_);
    return result;
  }

 private:
  [[nodiscard]] Vector current_between(VertexPair pair) const {
    std::vector<double> b(graph_.size());
    b[pair.first] += 1;
    b[pair.second] -= 1;
    return b;
  }

  /// Solves for so many right sides, of which it holds only one block at a time.
  void solve_each(Runner& runner, LinearEquations& equations, std::size_t count,
                  FunctionRef<Vector(std::size_t)> right_side,
                  FunctionRef<void(std::size_t first, std::span<const Pair>)> take) {
    const auto& options = runner.options();
    const auto width = block_width(equations.problem());
    const Recycling recycling;
    for (std::size_t first = 0; first < count && is_sound_; first += width) {
      std::vector<Vector> block(std::min(width, count - first));
      equations.problem().for_each_vector(block.size(),
                                          [&](std::size_t j) { block[j] = right_side(first + j); });
      const auto solved = equations.solve(runner, block);
      take(first, solved.pairs);
      answer_.ending = solved.ending;
      is_sound_ = solved.is_trusted(options);
      for (const auto& pair : solved.pairs)
        answer_.pairs.push_back({0, {}, pair.residual, {}, {}, 1, pair.weight});
    }
  }

  /// With x_u for the voltages under a current from u to a ground, R(u, v) is x_u(u) - x_u(v) + x_v(v) -
  /// x_v(u). Gives the pairs for which that loses too many digits, since they lie far from the ground.
  std::vector<Index> solve_by_vertex(Runner& runner, LinearEquations& equations) {
    std::vector<Index> grounds(components_.count);
    for (const auto i : ends_) grounds[components_.of[i]] = i;
    std::vector<std::vector<Index>> pairs_at(graph_.size());
    for (const auto k : open_) {
      pairs_at[pairs_[k].first].push_back(k);
      pairs_at[pairs_[k].second].push_back(k);
    }
    const auto ground_of = [&](Index i) { return grounds[components_.of[i]]; };
    std::vector<double> voltages(pairs_.size());
    solve_each(
        runner, equations, ends_.size(),
        [&](std::size_t j) { return current_between({ends_[j], ground_of(ends_[j])}); },
        [&](std::size_t first, std::span<const Pair> block) {
          for (std::size_t j = 0; j < block.size(); ++j) {
            const auto u = ends_[first + j];
            const auto x = block[j].vector.real();
            for (const auto k : pairs_at[u]) {
              resistances_[k] += x[u] - x[pairs_[k].first == u ? pairs_[k].second : pairs_[k].first];
              voltages[k] += x[u] - x[ground_of(u)];
            }
          }
        });
    constexpr double most_cancellation = 1e4;
    auto rest = open_;
    std::erase_if(rest, [&](Index k) { return voltages[k] <= most_cancellation * resistances_[k]; });
    return rest;
  }

  Graph graph_;
  Classes components_;
  std::span<const VertexPair> pairs_;
  std::vector<double> resistances_;
  /// The pairs that need a solve, and their vertices.
  std::vector<Index> open_;
  std::vector<Index> ends_;
  /// The residuals so far, with no vectors. The first stands for the pairs that need no solve.
  Answer answer_{Ending::reached, {{}}};
  bool is_sound_ = true;
};

Runner begin_resistance(const Engine& engine, const Graph& graph, const Options& options) {
  constexpr std::string_view name = "effective resistance";
  require_whole(engine, graph, name);
  Access::data(graph).require_non_negative(name);
  if (!options.initial.empty() || !options.checkpoint.empty())
    refuse(name, " takes no start and no checkpoint");
  return begin_runs(engine, options, graph, name, Answers::one);
}

/// The samples after which so many means are all within the error, but for a chance of 1%. Each has the tails
/// of a chi-squared variable, or thinner ones (Achlioptas).
double samples_for(double error, std::size_t edges) {
  constexpr double failure = 0.01;
  return std::ceil(2 * std::log(2 * static_cast<double>(std::max<std::size_t>(edges, 1)) / failure) /
                   (error - std::log1p(error)));
}

/// The residual that leaves even the current of the weakest edge accurate to a small share of the error.
double sampling_tolerance(const Graph& graph, double error) {
  constexpr double share = 0.01;
  const auto weights = Access::data(graph).weights->values.real();
  const auto total = std::reduce(weights.begin(), weights.end());
  return std::max(share * error * std::sqrt(std::ranges::min(weights) / total), tuning::settled_residual);
}

}  // namespace

Result resistance(const Engine& engine, const Graph& graph, const std::vector<VertexPair>& pairs,
                  const Options& options) {
  return ask(engine, row_map_of(graph), options, no_eigenvector, [&] {
    auto runner = begin_resistance(engine, graph, options);
    for (const auto& [u, v] : pairs) {
      if (std::max(u, v) >= graph.size())
        refuse("the pair (", u, ", ", v, ") lies outside a graph of ", graph.size(),
               " vertices, counting from 0");
    }
    Circuit circuit(graph, pairs);
    circuit.solve_exactly(runner);
    return circuit.conclude(runner);
  });
}

Result edge_resistances(const Engine& engine, const Graph& graph, double error, const Options& options) {
  return ask(engine, row_map_of(graph), options, no_eigenvector, [&] {
    auto own = options;
    auto runner = begin_resistance(engine, graph, own);
    if (!(error > 0 && error < 1)) refuse("the relative error must be above 0 and below 1");
    std::vector<VertexPair> pairs;
    for (const auto& edge : graph.edges()) pairs.emplace_back(edge.source, edge.target);
    Circuit circuit(graph, pairs);
    // The rest of the error is left to the solves.
    constexpr double sampled_share = 0.98;
    const auto samples = samples_for(sampled_share * error, pairs.size());
    if (!(samples < static_cast<double>(circuit.exact_cost()))) {
      own.tolerance = std::min(own.tolerance, Options().tolerance);
      circuit.solve_exactly(runner);
      return circuit.conclude(runner);
    }
    own.tolerance = sampling_tolerance(graph, error);
    circuit.estimate(runner, static_cast<std::size_t>(samples));
    runner.note(NoteCode::accuracy, "These are estimates from ", static_cast<std::size_t>(samples),
                " random currents. With a chance of 99%, all have a relative error below ", error, ".");
    return circuit.conclude(runner);
  });
}

}  // namespace agents
