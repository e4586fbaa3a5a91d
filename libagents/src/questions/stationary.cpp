#include "model/chain.hpp"
#include "questions/question.hpp"

namespace agents {

using namespace detail;

namespace {

constexpr double stochastic_tolerance = 1e-6;  ///< probabilities are often printed to seven digits
constexpr double nearly_stochastic = 0.02;     ///< or to two

/// The rates between different states. The diagonal follows from them, and is never taken from the input,
/// where 1 - 1e-20 has already rounded to 1.
struct Chain {
  SparseMatrix rates;
  /// 1 for a chain in discrete time, 0 for a generator.
  double eigenvalue = 1;
};

double furthest_from(const std::vector<double>& sums, double target) {
  const auto [least, most] = std::ranges::minmax(sums);
  return std::max(target - least, most - target);
}

SparseMatrix off_diagonal(const SparseMatrix& weights, std::span<const double> divisors) {
  return assemble(weights.size(), Field::real, Zeros::drop, [&](auto emit) {
    weights.for_each([&](Index i, Index j, Index k) {
      if (i != j) emit(i, j, weights.values.real()[k] / (divisors.empty() ? 1 : divisors[i]));
    });
  });
}

/// The furthest that a row's sum is from 0, as a share of its size. Infinite unless only the diagonal is
/// negative.
double distance_from_generator(const SparseMatrix& weights) {
  bool signs_fit = weights.count() > 0;
  weights.for_each([&](Index i, Index j, Index k) {
    signs_fit = signs_fit && (weights.values.real()[k] < 0) == (i == j);
  });
  if (!signs_fit) return std::numeric_limits<double>::infinity();
  const auto sums = row_sums(weights);
  const auto sizes = row_sums(magnitudes(weights));
  double worst = 0;
  for (std::size_t i = 0; i < sums.size(); ++i)
    worst = sizes[i] > 0 ? std::max(worst, std::abs(sums[i]) / sizes[i]) : worst;
  return worst;
}

Chain read_chain(Runner& runner, const GraphData& graph) {
  const auto& weights = *graph.weights;
  const auto reads_as = [&](double error, std::string_view reading) {
    if (!(error <= stochastic_tolerance)) return false;
    runner.note(NoteCode::input, reading,
                error > structure_tolerance
                    ? text(" The sums are off by up to ", error, ", which was corrected.")
                    : "");
    return true;
  };
  if (reads_as(distance_from_generator(weights),
               "The rows sum to 0, so the matrix was read as a generator in continuous time.")) {
    return {off_diagonal(weights, {}), 0};
  }
  graph.require_non_negative("a Markov chain that is not a generator with rows summing to 0");
  const auto rows = row_sums(weights);
  require_degree_in_range(std::ranges::max(rows));
  if (reads_as(furthest_from(rows, 1),
               "The rows sum to 1, so entry (i, j) was read as the chance of a step from i to j.")) {
    return {off_diagonal(weights, rows)};
  }
  const auto columns = column_sums(weights);
  if (reads_as(furthest_from(columns, 1),
               "The columns sum to 1, so entry (i, j) was read as the chance of a step from j to i.")) {
    return {off_diagonal(adjoint(weights), columns)};
  }
  runner.note(
      NoteCode::input,
      "Neither rows nor columns sum to 1, so this is the random walk that follows arcs by their weights.");
  if (const auto error = std::min(furthest_from(rows, 1), furthest_from(columns, 1));
      error < nearly_stochastic) {
    runner.note(NoteCode::input, "The ", error < furthest_from(rows, 1) ? "columns" : "rows", " come within ",
                error,
                " of summing to 1. If they are meant as probabilities, give them to at least 7 digits.");
  }
  if (const auto dangling = std::ranges::count(rows, 0.0); dangling > 0) {
    runner.note(NoteCode::input, "The walk stays for ever at a dangling vertex, and there are ", dangling,
                "; PageRank jumps away instead.");
  }
  return {off_diagonal(weights, rows)};
}

/// The distribution of one closed class, up to a factor.
Answer solve_class(Runner& runner, const Problem& chain, SparseMatrix rates, std::vector<double> start) {
  if (rates.size() == 1) return {Ending::reached, {{1.0, {1.0}, 0, {}, {0, 0}}}};
  if (std::ranges::max(start) == 0) std::ranges::fill(start, 1.0);
  const Vector x = std::move(start);
  runner.renew_limit();
  auto answer = execute(runner, chain.derived(std::move(rates)), {Stationary{}}, {block_of(x)});
  if (answer.pairs.empty()) answer.pairs.push_back({1.0, x});
  return answer;
}

/// H with H pi = eigenvalue pi.
Matrix balance_matrix(const Chain& chain) {
  const auto leaving = row_sums(chain.rates);
  auto h = assemble(chain.rates.size(), Field::real, Zeros::drop, [&](auto emit) {
    chain.rates.for_each([&](Index i, Index j, Index k) { emit(j, i, chain.rates.values[k]); });
    for (Index i = 0; i < leaving.size(); ++i) emit(i, i, chain.eigenvalue - leaving[i]);
  });
  return Access::matrix(share(std::move(h)), Names());
}

Result distributions_of(const Engine& engine, const Graph& chain, const Options& options) {
  auto runner = begin_runs(engine, options, chain, "stationary", Answers::several);
  const auto read = read_chain(runner, Access::data(chain));
  const Problem balance(balance_matrix(read), runner.team());
  auto classes = closed_classes(read.rates);

  auto transient = chain.size();
  for (const auto& states : classes) transient -= states.size();
  if (transient > 0)
    runner.note(NoteCode::input, "Transient states have probability 0, and there are ", transient, ".");
  constexpr std::size_t usual_count = 100;  // each distribution is a vector over all the states
  const auto wanted = std::min(options.count.value_or(usual_count), classes.size());
  if (classes.size() > 1) {
    runner.note(
        NoteCode::not_unique, "The answer is not unique: there are ", classes.size(),
        " closed classes, and any mixture of their distributions is stationary.",
        wanted < classes.size() ? text(" The first ", wanted, " are given; raise the count for more.") : "");
  }
  classes.resize(wanted);

  const auto start = start_of(runner, row_map_of(chain));
  Answer all;
  for (const auto& states : classes) {
    std::vector<double> local(states.size());
    std::ranges::transform(states, local.begin(), [&](Index i) { return std::abs(start[i]); });
    const auto solved = solve_class(runner, balance, submatrix(read.rates, states), std::move(local));
    const auto& pair = solved.pairs.front();
    std::vector<double> weights(chain.size());
    for (std::size_t k = 0; k < states.size(); ++k) weights[states[k]] = pair.vector.real()[k];
    auto distribution = as_distribution(row_map_of(chain), std::move(weights));
    const auto residual = Residual(balance, distribution, read.eigenvalue).size;
    all.pairs.push_back({read.eigenvalue, std::move(distribution), residual, {}, {0, pair.errors.vector}});
    all.doubt = std::max(all.doubt, solved.doubt);
    CancellationScope::end();
    if ((all.ending = solved.ending) != Ending::reached) break;
  }
  return conclude(runner, std::move(all));
}

}  // namespace

Result stationary(const Engine& engine, const Graph& chain, const Options& options) {
  require_whole(engine, chain, "`stationary`");
  return ask(engine, row_map_of(chain), options, {1.0, 1},
             [&] { return distributions_of(engine, chain, options); });
}

}  // namespace agents
