#include "run/onlooker.hpp"

#include "run/kept_diagonals.hpp"
#include "verify/answer.hpp"

namespace agents::detail {
namespace {

std::vector<double> diagonal_of(const Runner& runner, const Problem& problem, const Step& step,
                                const Inputs& inputs) {
  using enum Diagonal::Rule;
  const auto traits = traits_of(step);
  if (!runner.capabilities().vertex_sites || !traits.has_diagonal || traits.q.rule == identity ||
      traits.q.rule == balanced)
    return {};
  if (traits.q.rule == own) return {inputs.own_diagonal->real().begin(), inputs.own_diagonal->real().end()};
  const Options none;
  Runner here(runner.side_engine(), none, problem.row_map());
  return build_diagonal(here, problem, {traits.q, traits.adjoint ? Equations::normal : Equations::plain},
                        inputs.shift);
}

bool measures_rarely(const Options& options, const Step& step) {
  return std::holds_alternative<Pgda>(step) || std::holds_alternative<Spgda>(step) ||
         (options.iterations && !traits_of(step).is_product);
}

}  // namespace

Onlooker::Onlooker(const Runner& runner, const Problem& problem, const Step& step, const Inputs& inputs)
    : problem_(problem.alone()),
      inputs_(inputs),
      measures_(measures_rarely(runner.options(), step)),
      q_(diagonal_of(runner, problem_, step, inputs)) {}

Iterate Onlooker::describe(std::uint64_t iteration, const Vector& x) const {
  return {iteration, x, measures_ ? residual_of(x) : std::nullopt, q_};
}

std::optional<double> Onlooker::residual_of(const Vector& x) const {
  const auto& row_map = problem_.row_map();
  if (inputs_.right_sides.empty())
    return row_map.all_usable(x) ? std::optional(Residual(problem_, x, inputs_.shift).size) : std::nullopt;
  const auto& b = inputs_.right_sides.front();
  const auto length = row_map.global_norm(b);
  auto r = problem_.times(x);
  add_multiple(r, -1.0, b);
  return length > 0 ? std::optional(row_map.global_norm(r) / length) : std::nullopt;
}

}  // namespace agents::detail
