#include "run/kept_diagonals.hpp"

#include "comm/topology.hpp"
#include "model/options.hpp"

namespace agents::detail {
namespace {

/// A changed edge changes its ends' degrees, and so their neighbours' rows. PGDA's Q looks one hop further.
Index hops_of(Equations equations) { return equations == Equations::plain ? 1 : 2; }

}  // namespace

std::vector<double> build_diagonal(Runner& runner, const Problem& problem, const Precondition& rule,
                                   Complex shift) {
  std::vector<double> q(problem.row_map().size(), 1.0);
  const Vector ones = q;
  Placement placement(problem);
  auto m = runner.run(placement, rule, {.start = block_of(ones), .shift = shift});
  if (m.ending != Ending::completed) return {};
  std::ranges::transform(m.x().real(), q.begin(), [&](double value) {
    return unit_for(problem.facts().scale, shift) /
           (rule.equations == Equations::plain ? value : std::sqrt(value));
  });
  return q;
}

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

bool KeptDiagonals::rebuild(Runner& runner, const Problem& problem, const Precondition& rule, Complex shift,
                            Values& values) const {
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
  Runner builder(runner.engine(), options, RowMap(near.size()));
  builder.network = runner.network;
  const auto q = build_diagonal(builder, {shaped_for(part, given.algorithm), runner.team()}, rule, shift);
  runner.network = builder.network;
  runner.traffic().setup_rounds += builder.traffic().setup_rounds;
  runner.traffic().setup_messages += builder.traffic().setup_messages;
  if (q.empty()) return false;
  for (const auto i : stale) values[numbers_[i]] = q[std::ranges::lower_bound(near, i) - near.begin()];
  return true;
}

void KeptDiagonals::supply(Runner& runner, const Problem& problem, Step& step, Inputs& inputs) {
  using enum Diagonal::Rule;
  const auto traits = traits_of(step);
  Precondition rule{traits.q, traits.adjoint ? Equations::normal : Equations::plain};
  // A's own diagonal takes no message, and `schur` is one number for the whole graph.
  if (rule.q.rule != paper && rule.q.rule != tight) return;
  auto& values = kept_[{rule.q.rule, rule.equations}];
  values.resize(std::max<std::size_t>(values.size(), numbers_.back() + 1));
  if (!rebuild(runner, problem, rule, inputs.shift, values)) return;
  supplied_ = zeros(numbers_.size(), Field::real);
  std::ranges::transform(numbers_, supplied_.real().begin(), [&](Index number) { return values[number]; });
  inputs.own_diagonal = &supplied_;
  std::visit(
      [q = Diagonal{own, traits.q.floor}](auto& method) {
        if constexpr (requires { method.q; }) method.q = q;
        if constexpr (requires { method.m; }) method.m = q;
      },
      step);
}

}  // namespace agents::detail
