#include "agents/questions.hpp"
#include "algebra/elimination.hpp"
#include "model/topology.hpp"
#include "questions/null_vector.hpp"

namespace agents {

using namespace detail;

namespace {

constexpr double stochastic_tolerance = 1e-6;

/// The rates between different states. The diagonal follows from them, and is never taken from the input,
/// where 1 - 1e-20 has already rounded to 1.
struct Chain {
  Sparse rates;
  /// 1 for a chain in discrete time, 0 for a generator.
  double eigenvalue = 1;
};

double furthest_from(const std::vector<double>& sums, double target) {
  const auto [least, most] = std::ranges::minmax(sums);
  return std::max(target - least, most - target);
}

Sparse off_diagonal(const Sparse& weights, std::span<const double> divisors) {
  return assemble(weights.size(), Field::real, Zeros::drop, [&](auto emit) {
    weights.for_each([&](Index i, Index j, Index k) {
      if (i != j) emit(i, j, weights.values.real()[k] / (divisors.empty() ? 1 : divisors[i]));
    });
  });
}

/// The furthest that a row's sum is from 0, as a share of its size. Infinite unless only the diagonal is
/// negative.
double distance_from_generator(const Sparse& weights) {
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
    runner.note(text(reading, error > structure_tolerance
                                  ? text(" The sums are off by up to ", error, ", which was corrected.")
                                  : ""));
    return true;
  };
  if (reads_as(distance_from_generator(weights),
               "The rows sum to 0, so the matrix was read as a generator in continuous time.")) {
    return {off_diagonal(weights, {}), 0};
  }
  graph.require_non_negative("a Markov chain that is not a generator with rows summing to 0");
  const auto rows = row_sums(weights);
  if (std::ranges::max(rows) > 1e300) refuse("the weights at a vertex add up to more than 1e300");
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
      "Neither rows nor columns sum to 1, so this is the random walk that follows arcs by their weights.");
  if (const auto error = std::min(furthest_from(rows, 1), furthest_from(columns, 1)); error < 0.02) {
    runner.note(
        text("The ", error < furthest_from(rows, 1) ? "columns" : "rows", " come within ", error,
             " of summing to 1. If they are meant as probabilities, give them to at least 7 digits."));
  }
  if (const auto dangling = std::ranges::count(rows, 0.0); dangling > 0) {
    runner.note(text("The walk stays for ever at a dangling vertex, and there are ", dangling,
                     "; PageRank jumps away instead."));
  }
  return {off_diagonal(weights, rows)};
}

/// The classes that no arc leaves, in the order of their first states.
std::vector<std::vector<Index>> closed_classes(const Sparse& rates) {
  const auto classes = strong_components(rates);
  auto members = classes.members();
  rates.for_each([&](Index i, Index j, Index /*k*/) {
    if (classes.of[i] != classes.of[j]) members[classes.of[i]].clear();
  });
  std::erase_if(members, [](const auto& states) { return states.empty(); });
  std::ranges::sort(members, {}, [](const auto& states) { return states.front(); });
  return members;
}

struct Estimate {
  std::vector<double> weights{};
  std::optional<double> error{};
};

/// One closed class, solved for the flow through each state. That is stationary for the chain of jumps,
/// in which a state's own speed plays no part.
class ClosedClass {
 public:
  explicit ClosedClass(Sparse rates)
      : rates_(std::move(rates)), leaving_(row_sums(rates_)), jumps_(off_diagonal(rates_, leaving_)) {}

  /// Gives weights for the states with their error, and sets `ending` if the run was cut short.
  Estimate solve(Runner& runner, const std::vector<double>& start, Ending& ending) const {
    constexpr std::size_t small = 2000;
    if (rates_.size() == 1) return {{1.0}, 0};
    // Across a rare jump, a residual far below the tolerance can hide a wrong balance.
    const bool rare_jumps = has_rare_jumps();
    Estimate iterated;
    if (!rare_jumps) iterated = iterate(runner, start, ending);
    const bool trusted = !rare_jumps && is_trustworthy(iterated.weights, runner.options().tolerance) &&
                         !(iterated.error > doubtful_error);
    if (is_cut_short(ending) || (trusted && rates_.size() > small)) return iterated;
    if (auto exact = eliminate_states(rates_, trusted ? 3'000'000 : 2'000'000'000,
                                      {runner.options().stop, runner.options().deadline})) {
      const auto rounding = 1e-15 * rates_.size();
      const auto error = trusted ? distance(iterated.weights, *exact) : 1;
      if (error <= 1e4 * runner.options().tolerance) return {iterated.weights, 1.01 * error + rounding};
      runner.account.method = Method::elimination;
      runner.account.acceleration = Acceleration::none;
      return {*std::move(exact), rounding};
    }
    if (trusted) return iterated;
    runner.note(
        "The rates differ by many orders of size, and the chain is too large to eliminate state by state. "
        "Small probabilities, and the balance across rare transitions, may be wrong despite the small "
        "residual.");
    return {rare_jumps ? iterate(runner, start, ending).weights : iterated.weights};
  }

 private:
  /// Whether the likely jumps alone leave several closed classes.
  [[nodiscard]] bool has_rare_jumps() const {
    auto likely = jumps_;
    for (Index i = 0; i < likely.size(); ++i) {
      const auto row = likely.values.real().subspan(likely.starts[i], likely.row(i).size());
      std::ranges::replace_if(
          row, [rare = 1e-3 * std::ranges::max(row)](double chance) { return chance < rare; }, 0.0);
    }
    tidy(likely, Zeros::drop);
    return likely.count() < jumps_.count() && closed_classes(likely).size() > 1;
  }

  /// Whether each state's own flow balances, and none is so small as to be a hidden barrier.
  [[nodiscard]] bool is_trustworthy(const std::vector<double>& weights, double tolerance) const {
    std::vector<double> flows(weights.size());
    std::vector<double> arriving(weights.size());
    for (std::size_t i = 0; i < flows.size(); ++i) flows[i] = weights[i] * leaving_[i];
    jumps_.for_each([&](Index i, Index j, Index k) { arriving[j] += flows[i] * jumps_.values.real()[k]; });
    const auto allowed = std::min(1e4 * tolerance, 0.1);
    const auto barrier = 1e-6 * std::ranges::max(flows);
    for (std::size_t i = 0; i < flows.size(); ++i) {
      if (!(flows[i] > barrier && std::abs(arriving[i] - flows[i]) <= allowed * flows[i])) return false;
    }
    return true;
  }

  Estimate iterate(Runner& runner, std::vector<double> start, Ending& ending) const {
    NullVectorSolver solver(runner, {Access::matrix(share(adjoint(jumps_)), Names()), runner.team()}, 1.0);
    runner.renew_limit();
    auto outcome = solver.solve(start, 0.01);
    if (is_cut_short(outcome.ending)) ending = outcome.ending;
    if (!is_usable(outcome.x())) return {start};
    const auto flows = canonical(outcome.x());
    const auto slowest = std::ranges::min(leaving_);
    for (std::size_t i = 0; i < start.size(); ++i)
      start[i] = std::abs(flows.real()[i]) * (slowest / leaving_[i]);
    if (outcome.gap == 0) return {start};
    const auto residual =
        (Residual(solver.problem(), flows, 1.0).size + 1e-15) * solver.problem().facts().scale;
    return {start, std::min(gap_margin * residual / outcome.gap / norm(start), 2.0)};
  }

  Sparse rates_;
  std::vector<double> leaving_;
  Sparse jumps_;
};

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
  if (transient > 0) runner.note(text("Transient states have probability 0, and there are ", transient, "."));
  const auto wanted = std::min(options.count.value_or(100), classes.size());
  if (classes.size() > 1) {
    runner.note(text(
        "The answer is not unique: there are ", classes.size(),
        " closed classes, and any mixture of their distributions is stationary.",
        wanted < classes.size() ? text(" The first ", wanted, " are given; raise the count for more.") : ""));
  }
  classes.resize(wanted);

  const auto start = start_of(options, space_of(chain));
  Verifier verifier(options);
  auto ending = Ending::reached;
  for (const auto& states : classes) {
    std::vector<double> local(states.size());
    std::ranges::transform(states, local.begin(), [&](Index i) { return std::abs(start[i]); });
    if (std::ranges::max(local) == 0) std::ranges::fill(local, 1.0);
    const auto solved = ClosedClass(submatrix(read.rates, states)).solve(runner, local, ending);
    std::vector<double> weights(chain.size());
    for (std::size_t k = 0; k < states.size(); ++k) weights[states[k]] = solved.weights[k];
    auto distribution = as_distribution(space_of(chain), std::move(weights));
    const auto residual = Residual(balance, distribution, read.eigenvalue).size;
    verifier.pairs.push_back({read.eigenvalue, std::move(distribution), residual, 0, {0, solved.error}});
    Watch::end();
    if (ending != Ending::reached) break;
  }
  return verifier.conclude(runner.close(), ending);
}

}  // namespace

Result stationary(const Engine& engine, const Graph& chain, const Options& options) {
  require_whole(engine, chain, "`stationary`");
  return ask(engine, space_of(chain), options, {1.0, 1},
             [&] { return distributions_of(engine, chain, options); });
}

}  // namespace agents
