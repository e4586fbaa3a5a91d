#include "questions/kept_diagonals.hpp"

#include "model/topology.hpp"
#include "questions/null_vector.hpp"

namespace agents::detail {
namespace {

/// A changed edge changes its ends' degrees, and so their neighbours' rows. PGDA's Q looks one hop further.
Index hops_of(Equations equations) { return equations == Equations::plain ? 1 : 2; }

}  // namespace

std::function<void(const Transmission&)> renumbered_trace(const Options& options,
                                                          std::vector<Index> numbers) {
  if (!options.trace) return {};
  return [&options, numbers = std::move(numbers)](Transmission message) {
    message.from = numbers[message.from];
    message.to = numbers[message.to];
    options.trace(message);
  };
}

void KeptDiagonals::follow(const Graph& graph, std::vector<Index> numbers,
                           const std::vector<Index>& touched) {
  numbers_ = std::move(numbers);
  const auto network = undirected_union(std::array{Access::data(graph).arcs.get()});
  for (auto& [kind, values] : kept_) {
    values.resize(std::max<std::size_t>(values.size(), numbers_.back() + 1));
    for (const auto i : ball(network, touched, hops_of(kind.second))) values[numbers_[i]] = 0;
  }
}

bool KeptDiagonals::rebuild(const Engine& engine, Runner& runner, const Problem& problem,
                            const Precondition& rule, Complex shift, Values& values) const {
  std::vector<Index> stale;
  for (Index i = 0; i < numbers_.size(); ++i) {
    if (values[numbers_[i]] == 0) stale.push_back(i);
  }
  if (stale.empty()) return true;
  const auto near = ball(problem.network(), stale, hops_of(rule.equations));
  const auto part = Access::matrix(share(submatrix(problem.entries(), near)), Names(), Symmetry::unknown,
                                   share(submatrix(problem.network(), near)));
  const auto& given = runner.options();
  const Options options{.seed = given.seed,
                        .stop = given.stop,
                        .deadline = given.deadline,
                        .loss = given.loss,
                        .delay = given.delay,
                        .trace = renumbered_trace(given, near)};
  Runner builder(engine, options, Space(near.size()));
  builder.network = runner.network;
  const auto q = build_diagonal(builder, {shaped_for(part, given.algorithm), runner.team()}, rule, shift);
  runner.network = builder.network;
  runner.account.traffic.setup_rounds += builder.account.traffic.setup_rounds;
  runner.account.traffic.setup_messages += builder.account.traffic.setup_messages;
  if (q.empty()) return false;
  for (const auto i : stale) values[numbers_[i]] = q[std::ranges::lower_bound(near, i) - near.begin()];
  return true;
}

void KeptDiagonals::supply(const Engine& engine, Runner& runner, const Problem& problem, Step& step,
                           Inputs& inputs) {
  using enum Diagonal::Rule;
  const auto traits = traits_of(step);
  Precondition rule{traits.q, traits.adjoint ? Equations::normal : Equations::plain};
  if (rule.q.rule == balanced) rule.q.rule = tight;
  // A's own diagonal takes no message, and `schur` is one number for the whole graph.
  if (rule.q.rule != paper && rule.q.rule != tight) return;
  auto& values = kept_[{rule.q.rule, rule.equations}];
  values.resize(std::max<std::size_t>(values.size(), numbers_.back() + 1));
  if (!rebuild(engine, runner, problem, rule, inputs.shift, values)) return;
  supplied_ = zeros(numbers_.size(), Field::real);
  std::ranges::transform(numbers_, supplied_.real().begin(), [&](Index number) { return values[number]; });
  inputs.own_diagonal = &supplied_;
  std::visit(
      [](auto& method) {
        if constexpr (requires { method.q; }) method.q = {own, method.q.floor};
      },
      step);
}

}  // namespace agents::detail
