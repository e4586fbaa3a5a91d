#include "run/direct/direct.hpp"

#include "algebra/direct/state_elimination.hpp"
#include "model/chain.hpp"

namespace agents::detail {
namespace {

std::vector<Pair> distribution(const Execution& e, Direct direct) {
  const auto& rates = e.problem().entries();
  const auto interrupt = interrupt_of(e.options());
  std::optional<Distribution> found;
  if (direct.kind == Direct::Kind::detailed_balance) {
    found = by_detailed_balance(rates, e.options().tolerance);
  } else if (direct.kind == Direct::Kind::aggregation) {
    found = by_aggregation(rates, e.options().tolerance, interrupt);
  } else if (auto exact = eliminate_states(rates, static_cast<std::size_t>(direct.work), interrupt)) {
    found = {*std::move(exact), least_residual * e.problem().facts().size};
  }
  if (!found) return {};
  return {{1.0, std::move(found->weights), 0, {}, {0, found->error}}};
}

std::vector<Pair> pairs_by(const Execution& e, Direct direct, const Answer& so_far) {
  switch (direct.kind) {
    case Direct::Kind::dense: return dense_pairs(e);
    case Direct::Kind::precise_dense: return precise_dense_pairs(e);
    case Direct::Kind::slicing: return sliced_pairs(e, so_far.pairs, direct.work);
    case Direct::Kind::balanced_vectors: return balanced_vectors(e, so_far.pairs, direct.work);
    default: return distribution(e, direct);
  }
}

}  // namespace

Method method_of(Direct direct) {
  switch (direct.kind) {
    case Direct::Kind::dense:
    case Direct::Kind::precise_dense: return Method::dense;
    case Direct::Kind::detailed_balance: return Method::structure;
    case Direct::Kind::elimination: return Method::elimination;
    case Direct::Kind::aggregation: return Method::aggregation;
    default: return Method::inverse_iteration;
  }
}

Answer solve_directly(const Execution& e, Direct direct, const Answer& so_far) {
  auto answer = in_one_process(e, so_far, [&](const Execution& whole, const Answer& before) {
    const auto scope = whole.runner.cancellation_scope();
    auto pairs = pairs_by(whole, direct, before);
    return Answer{pairs.empty() ? Ending::declined : Ending::reached, std::move(pairs)};
  });
  // New vectors clear no doubt about their eigenvalues.
  if (direct.kind == Direct::Kind::balanced_vectors && so_far.doubt != Doubt::magnified)
    answer.doubt = so_far.doubt;
  // A method that is priced out has not run.
  if (answer.ending != Ending::declined) e.runner.list(method_of(direct), answer.ending);
  return answer;
}

}  // namespace agents::detail
