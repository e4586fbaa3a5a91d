// The first pairs of a matrix with penalties: diagonal entries that dwarf all its links. Static condensation
// splits it into the block of the penalised rows, and the Schur complement on the others. Each has rows of
// one size, and each of its pairs is H's once the other rows have the values that their equations call for.
#include "plan/tuning.hpp"
#include "run/execution.hpp"

namespace agents::detail {
namespace {

/// The light rows' block, less what passes through one heavy row.
SparseMatrix schur_complement(const SparseMatrix& h, const std::vector<bool>& is_heavy,
                              std::span<const Index> light) {
  const auto whole = assemble(h.size(), field_of(h.values), Zeros::drop, [&](auto emit) {
    h.for_each([&](Index i, Index j, Index k) {
      if (is_heavy[i]) return;
      if (!is_heavy[j]) return emit(i, j, h.values[k]);
      const auto pivot = h.diagonal(j);
      for (auto m = h.starts[j]; m < h.starts[j + 1]; ++m) {
        // Below this, a term is lost in the rounding of the link that it passes through.
        const auto term = -h.values[k] * h.values[m] / pivot;
        if (!is_heavy[h.columns[m]] &&
            std::abs(term) > least_residual * std::min(h.magnitude(k), h.magnitude(m)))
          emit(i, h.columns[m], term);
      }
    });
  });
  return submatrix(whole, light);
}

/// Jacobi's steps on the other rows. Each gains as many digits as the penalty dwarfs the links by.
Vector extended(const SparseMatrix& h, const Pair& pair, std::span<const Index> own,
                std::span<const Index> others) {
  constexpr int steps = 3;
  auto x = zeros(h.size(), h.values.is_complex() || pair.vector.is_complex() ? Field::complex : Field::real);
  const auto set = [&](Index i, Complex value) {
    x.real()[i] = value.real();
    if (x.is_complex()) x.imag()[i] = value.imag();
  };
  for (std::size_t k = 0; k < own.size(); ++k) set(own[k], pair.vector[k]);
  for (int step = 0; step < steps; ++step) {
    for (const auto i : others) {
      Complex inflow;
      for (auto k = h.starts[i]; k < h.starts[i + 1]; ++k)
        inflow += h.columns[k] != i ? h.values[k] * x[h.columns[k]] : 0.0;
      if (inflow != 0.0) set(i, inflow / (pair.value - h.diagonal(i)));
    }
  }
  return x;
}

Answer condensed_pairs(const Execution& e) {
  const auto& problem = e.problem();
  const auto& h = problem.entries();
  const auto wanted = *e.request.as<FirstPairs>();
  std::vector<bool> is_heavy(h.size());
  std::array<std::vector<Index>, 2> sides;
  for (Index i = 0; i < h.size(); ++i) {
    is_heavy[i] = std::abs(h.diagonal(i)) >= penalty_size(problem.facts());
    sides.at(is_heavy[i] ? 1 : 0).push_back(i);
  }
  if (sides[0].empty() || sides[1].empty() || !e.operands.locked.empty()) return {Ending::declined};
  const std::array blocks{problem.derived(schur_complement(h, is_heavy, sides[0])),
                          problem.derived(submatrix(h, sides[1]))};

  // The side whose discs may hold the earliest eigenvalue goes first, and the other is needed only if it
  // could matter.
  const auto best_rank = [&](std::size_t side) {
    auto best = -HUGE_VAL;
    for (const auto i : sides.at(side))
      best = std::max(best, wanted.order.best_rank(h.diagonal(i), 2 * problem.facts().strongest_coupling));
    return best;
  };
  Answer answer;
  const std::size_t first = best_rank(0) >= best_rank(1) ? 0 : 1;
  for (const auto side : {first, 1 - first}) {
    if (answer.pairs.size() >= wanted.count && best_rank(side) < wanted.order.rank(answer.pairs.back().value))
      break;
    e.runner.renew_limit();
    auto part = execute(e.runner, blocks.at(side),
                        {FirstPairs{wanted.order, std::min(wanted.count, sides.at(side).size())},
                         e.request.scrutiny, tuning::basis_tightening * e.request.tightening});
    if (!has_settled(part.ending)) return {is_cut_short(part.ending) ? part.ending : Ending::declined};
    answer.doubt = std::max(answer.doubt, part.doubt);
    for (auto& pair : part.pairs) {
      pair.vector = extended(h, pair, sides.at(side), sides.at(1 - side));
      // The block is not exact. A Hermitian pair's errors follow from its own residual.
      pair.errors = {};
      pair.around.condition = 1;
      answer.pairs.push_back(std::move(pair));
    }
  }
  return answer;
}

}  // namespace

Answer search_condensed(const Execution& e) {
  auto answer = in_one_process(
      e, {}, [](const Execution& whole, const Answer& /*so_far*/) { return condensed_pairs(whole); });
  measure(e, answer, Answer::Values::kept);
  return answer;
}

}  // namespace agents::detail
