// What judging an answer costs, and what a loose tolerance saves.
#include "measure.hpp"
#include "support/spatial_graphs.hpp"
#include "support/verification_clock.hpp"

namespace agents::bench {
namespace {

struct Posed {
  std::string name;
  std::function<Result(const Options&)> solve;
};

/// Gives each problem in turn, so that only one is in memory. Its solves remember nothing.
void for_each_problem(const std::function<void(const Posed&)>& visit) {
  const Threads engine(2);
  const auto pose = [&](const ProblemRecipe& problem) {
    const auto h = problem.make();
    const auto mass = problem.make_mass ? std::optional(problem.make_mass()) : std::nullopt;
    visit({problem.name, [&](Options options) {
             const Matrix fresh(h.size(), h.entries());
             options.count = problem.count;
             return mass ? eigenvector(engine, fresh, *mass, problem.which, options)
                         : eigenvector(engine, fresh, problem.which, options);
           }});
  };
  for (const auto& recipe : spectral_inputs()) {
    const auto graph = recipe.make();
    if (graph.size() > 300'000) continue;
    visit({"Fiedler: " + recipe.name, [&](const Options& options) {
             return fiedler(engine, graph, MatrixKind::normalized_laplacian, options);
           }});
    pose({"ten pairs: " + recipe.name, [&] { return graph.normalized_laplacian(); }, smallest, 10});
    pose({"null vector: " + recipe.name, [&] { return with_random_signs(graph.normalized_laplacian()); },
          0.0});
  }
  const auto watt = at_hand({{"watt_2, 1 pair", published("watt_2.mtx"), largest_magnitude},
                             {"watt_2, 6 pairs", published("watt_2.mtx"), largest_magnitude, 6}});
  for (const auto& problems : {general_inputs(), hard_inputs(), watt}) std::ranges::for_each(problems, pose);
}

}  // namespace

void verification() {
  using detail::VerificationClock;
  heading("Verification", "Problem | Method, iterations | Solve, ms | Share in verification");
  std::vector<double> shares;
  for_each_problem([&](const Posed& problem) {
    Result result;
    std::vector<double> own;
    const auto seconds = median_time([&] {
      const auto before = VerificationClock::total();
      result = problem.solve({});
      own.push_back(std::chrono::duration<double>(VerificationClock::total() - before).count() /
                    result.seconds);
      return result.seconds;
    });
    require(result.status == Status::converged, problem.name);
    fmt::print("| {} | {}, {} | {} | {:.3f} |\n", problem.name, to_string(result.method), result.iterations,
               milliseconds(seconds), shares.emplace_back(median(own)));
  });
  fmt::print("\n- Median share: {:.3f}\n", median(shares));
  target("Largest share", std::ranges::max(shares), Bound::at_most, 0.2);
}

void tolerances() {
  constexpr double noise = 1.15;
  heading("Loose tolerances, in ms", "Problem | 1e-10 | 1e-6 | 1e-3");
  std::vector<double> ratios;
  std::vector<double> savings;
  for_each_problem([&](const Posed& problem) {
    // The three take turns, so that a busy moment slows them alike.
    std::array<std::vector<double>, 3> times;
    for (const Stopwatch watch; times[0].size() < 3 || (times[0].size() < 31 && watch.seconds() < 2);) {
      for (std::size_t k = 0; const auto loose : {tolerance, 1e-6, 1e-3}) {
        const auto result = problem.solve({.tolerance = loose});
        require(result.status == Status::converged, problem.name);
        times.at(k++).push_back(result.seconds);
      }
    }
    const auto [tight, middle, loosest] = std::array{median(times[0]), median(times[1]), median(times[2])};
    ratios.push_back(std::max(middle / tight, loosest / std::min(middle, tight)));
    savings.push_back(loosest / tight);
    fmt::print("| {} | {} | {} | {} |\n", problem.name, milliseconds(tight), milliseconds(middle),
               milliseconds(loosest));
  });
  fmt::print("\n- Time at 1e-3 over that at 1e-10, geometric mean: {:.2f}\n", geometric_mean(savings));
  target("Largest time of a looser tolerance over a tighter one's", std::ranges::max(ratios), Bound::at_most,
         noise);
}

}  // namespace agents::bench
