#pragma once

#include "model/dense.hpp"
#include "questions/choose.hpp"
#include "questions/identity.hpp"
#include "run/runner.hpp"
#include "verify/verifier.hpp"

// What the questions share.
namespace agents::detail {

/// Refuses a whole problem on ranks, and a part on any engine but its own.
void check_home(const Ranks& ranks, const Space& space);

/// Refuses a question that ranks cannot answer.
inline void require_whole(const Engine& engine, const Graph& graph, std::string_view purpose) {
  require_whole(space_of(graph), purpose);
  check_home(Access::backend(engine)->ranks(), space_of(graph));
}

/// Answers a question about these vertices. If it fails on one rank, it fails on all.
template <std::invocable Answer>
auto ask(const Engine& engine, const Space& space, Answer answer) {
  const auto& ranks = Access::backend(engine)->ranks();
  return ranks.together([&] {
    check_home(ranks, space);
    return answer();
  });
}

/// The form of a question's answer, for one that is stopped before its first iteration.
struct Expected {
  Complex eigenvalue{};
  /// How many vectors that each sum to 1. With none, there is one of unit length.
  std::size_t distributions = 0;
};

/// The same for a question that has options. It waits for a seat, and its set-up can be stopped.
Result ask(const Engine& engine, const Space& space, const Options& options, Expected expected,
           FunctionRef<Result()> answer);

/// Adds a question and its data.
using Describe = std::function<void(Identity&)>;

void check_options(const Options& options, const Space& space, const Names& names);
void check_value(Complex value, const auto&... what) {
  if (!(std::abs(value) <= 1e300)) refuse(what..., " is NaN, infinite or above 1e300");
}

/// Refuses bad options.
Runner begin_runs(const Engine& engine, const Options& options, const Space& space, const Names& names,
                  const Describe& describe);

enum class Answers : std::uint8_t { one, several };

/// The same for a question about a graph, which chooses its own method. `details` adds its own parameters.
Runner begin_runs(const Engine& engine, const Options& options, const Graph& graph, std::string_view name,
                  Answers answers, const Describe& details = {});

/// Refuses the options that a question about a graph does not take.
void check_question(const Options& options, std::string_view name, Answers answers);

/// Refuses the options that name one of the paper's methods, which need the eigenvalue exactly.
void require_automatic(const Options& options, std::string_view question);

/// What the runner's engine may do with the problem, once so many vectors are locked.
Means means_of(const Runner& runner, Placement& placement, std::size_t locked = 0);

/// Runs the steps in turn, until one reaches its goal. One that declines hands its vectors on to the next.
Outcome run_steps(Runner& runner, Placement& placement, const std::vector<Step>& steps, Inputs inputs);

template <class Wanted>
Outcome find(Runner& runner, Placement& placement, Wanted wanted, const Inputs& inputs) {
  const auto means =
      std::same_as<Wanted, LinearSystem> ? Means{} : means_of(runner, placement, inputs.locked.size());
  return run_steps(runner, placement, choose(placement.problem().facts(), wanted, runner.options(), means),
                   inputs);
}

/// After a run that reached its goal: goes on with the same step while the gap calls for a smaller residual.
void sharpen(Runner& runner, Placement& placement, const Step& step, Inputs inputs, Outcome& outcome);

/// Gives the verifier's pairs their errors, and checks the claim. Under `auto`, mends an answer that is in
/// doubt.
Ending resolve(Runner& runner, Verifier& verifier, const Problem& problem, Claim claim, Ending ending);

/// The entries' sizes, at unit length.
Vector unit_magnitudes(const Space& space, Vector x);

/// The user's start for the first vector, and seeded random ones otherwise.
Vector start_of(const Options& options, const Space& space, std::size_t vector = 0);
/// A start that cannot miss the wanted eigenvector: the user's own may be another one, or orthogonal to it.
Vector generic_start(const Options& options, const Space& space, std::size_t vector = 0);

/// Non-negative weights, not all 0, divided by their sum.
Vector as_distribution(const Space& space, std::vector<double> weights);

}  // namespace agents::detail
