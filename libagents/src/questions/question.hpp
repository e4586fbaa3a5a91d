#pragma once

#include "agents/questions.hpp"
#include "model/identity.hpp"
#include "run/executor.hpp"

// What the questions share. Each checks its input, states a request for the executor, and words the notes.
namespace agents::detail {

/// Refuses a whole problem on ranks, and a part on any engine but its own.
void check_home(const Ranks& ranks, const RowMap& row_map);

/// Refuses a question that ranks cannot answer.
inline void require_whole(const Engine& engine, const Graph& graph, std::string_view purpose) {
  require_whole(row_map_of(graph), purpose);
  check_home(Access::backend(engine)->ranks(), row_map_of(graph));
}

/// Answers a question about these vertices. If it fails on one rank, it fails on all.
template <std::invocable Answer>
auto ask(const Engine& engine, const RowMap& row_map, Answer answer) {
  const auto& ranks = Access::backend(engine)->ranks();
  return ranks.together([&] {
    check_home(ranks, row_map);
    return answer();
  });
}

/// The form of a question's answer, for one that is stopped before its first iteration.
struct Expected {
  Complex eigenvalue{};
  /// How many vectors that each sum to 1. With none, there is one of unit length.
  std::size_t distributions = 0;
  /// Whether the answer is no eigenvector, so that there is nothing to give.
  bool is_other = false;
};

inline constexpr Expected no_eigenvector{.is_other = true};

/// The same for a question that has options. It waits for a permit, and its set-up can be stopped.
Result ask(const Engine& engine, const RowMap& row_map, const Options& options, Expected expected,
           FunctionRef<Result()> answer);

/// Adds a question and its data.
using Describe = std::function<void(Identity&)>;

/// Refuses bad options.
Runner begin_runs(const Engine& engine, const Options& options, const RowMap& row_map, const Names& names,
                  const Describe& describe);

/// Those that are eigenpairs of a Hermitian matrix take a warm start.
enum class Answers : std::uint8_t { one, several, eigenpair, eigenpairs };

/// The same for a question about a graph, which chooses its own method. `details` adds its own parameters.
Runner begin_runs(const Engine& engine, const Options& options, const Graph& graph, std::string_view name,
                  Answers answers, const Describe& details = {});

/// Refuses the options that a question about a graph does not take.
void check_question(const Options& options, std::string_view name, Answers answers);

/// Refuses the options that name one of the paper's methods, which need the eigenvalue exactly.
void require_automatic(const Options& options, std::string_view question);

/// Closes the runner, and decides the status.
inline Result conclude(Runner& runner, Answer answer) {
  return conclude(runner.close(), std::move(answer), runner.options());
}

/// The same for an answer whose vectors are no eigenvectors.
Result conclude_signals(Runner& runner, Answer answer);

/// Refuses no signals, and one that does not fit. `what` is their name, with no article.
void check_signals(const RowMap& row_map, std::span<const Vector> signals, std::string_view what,
                   const Names& names);
/// Refuses the user's own Q, unless it is at least the paper's for H - lambda I.
void check_own_diagonal(const Runner& runner, const Problem& problem, Complex lambda);
void add_operator(Identity& identity, const Operator& h);

/// Turns each vector by the sign or phase that makes it most like one of the warm start's.
Result with_signs_kept(Result result, const RowMap& row_map, const Options& options);

/// Finds up to `options.count` orthonormal eigenvectors, and concludes. `first` is a start for the first of
/// them.
Result solve_eigenspace(Runner& runner, Problem problem, Complex lambda, const Vector& first);

/// What keeps a matrix from being a mass, if it is not Hermitian positive definite.
std::optional<std::string> mass_defect(const Runner& runner, const Problem& mass);
/// For a mass with no defect.
Mass kind_of_mass(const Problem& mass);

/// Refuses what PageRank cannot take, and gives the distributions of the jumps.
std::vector<Vector> checked_teleports(const Graph& graph, const Surfer& surfer, const Options& options);
Result solve_pagerank(Runner& runner, const Graph& graph, double damping, std::span<const Vector> teleports);
/// A^T, whose row i lists the arcs into i.
Matrix in_arcs(const GraphData& graph);

/// Non-negative weights, not all 0, divided by their sum.
Vector as_distribution(const RowMap& row_map, std::vector<double> weights);

/// Refuses a graph whose largest weighted degree is too large to compute with.
inline void require_degree_in_range(double largest) {
  if (largest > most_size) refuse("the weights at a vertex add up to more than 1e300");
}

}  // namespace agents::detail
