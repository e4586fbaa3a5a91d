#include "questions/linear_equations.hpp"

namespace agents::detail {

LinearEquations::LinearEquations(const Runner& runner, Problem problem, std::size_t sides)
    : placement_(std::move(problem)),
      null_space_(runner, placement_.problem()),
      check_(placement_.problem()),
      sides_(sides) {}

Answer LinearEquations::solve(Runner& runner, std::span<const Vector> right_sides,
                              std::span<const Vector> starts) {
  const auto& options = runner.options();
  const auto& row_map = problem().row_map();
  const auto count = right_sides.size();
  const auto accepted = accepted_residual(options);
  const bool is_singular = !null_space_.empty();
  std::vector<std::optional<Vector>> in_range(count);
  std::vector<double> factors(count, 1);
  problem().for_each_vector(count, [&](std::size_t j) {
    if (is_singular) {
      in_range[j] = null_space_.in_range(right_sides[j], accepted,
                                         count == 1 ? "the right side" : text("right side ", j + 1));
    }
    // The paper's algorithms stop on the plain residual.
    if (options.algorithm == Algorithm::automatic) factors[j] = check_.tightening(right_sides[j]);
  });

  std::vector<Vector> projected;
  if (std::ranges::any_of(in_range, &std::optional<Vector>::has_value)) {
    for (std::size_t j = 0; j < count; ++j)
      projected.push_back(std::move(in_range[j]).value_or(right_sides[j]));
  }
  // From any other start, the iterate for a right side of 0 would only come near to its answer.
  std::vector<Vector> own_starts(starts.begin(), starts.end());
  for (std::size_t j = 0; j < own_starts.size() && !options.iterations; ++j) {
    if (row_map.global_norm(right_sides[j]) == 0) own_starts[j] = row_map.constant(0);
  }
  const auto measure = [&](std::size_t j, Pair& pair) {
    // A block is complex if any of its columns is.
    if (!problem().facts().complex && !row_map.any_complex(right_sides[j]) && !options.iterations)
      pair.vector = real_part(std::move(pair.vector));
    if (is_singular && !options.iterations) null_space_.shorten(pair.vector);
    return check_.measure(right_sides[j], pair, accepted);
  };
  using enum LinearSystem::Kind;
  const bool is_planned = solves_in_blocks(runner);
  Request request{.wanted = LinearSystem{is_singular ? singular : general,
                                         aim({}, options, std::ranges::min(factors)), sides_},
                  .first_rung = is_planned ? rung_ : 0};
  auto answer = execute_in_blocks(runner, placement_, request,
                                  {.start = own_starts,
                                   .right_sides = projected.empty() ? right_sides : projected,
                                   .grounds = is_singular ? &null_space_.grounds() : nullptr,
                                   .measure = measure});
  if (is_planned) rung_ = request.first_rung;
  return answer;
}

}  // namespace agents::detail
