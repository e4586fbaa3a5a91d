#include "algebra/balance.hpp"
#include "model/topology.hpp"
#include "questions/searches.hpp"

namespace agents::detail {
namespace {

/// X^-1 H X for a positive diagonal X, which is kept as logarithms since it may span any range.
///
/// Far from normal, a small residual says little about the root. But the row sums of any such matrix bracket
/// it (Collatz and Wielandt), and they meet as X nears the Perron vector, its smallest entries included.
class Rescaled {
 public:
  Rescaled(Sparse h, std::vector<double> logs)
      : matrix(rescaled(std::move(h), logs)), logs_(std::move(logs)) {}

  /// Takes in an approximate Perron vector of the present matrix, whose entries below `trusted` times the
  /// largest are noise.
  void absorb(const Vector& x, double trusted) {
    auto factors = matrix.extended(x.real());
    const auto least = trusted * matrix.space().range(x.real()).high;
    for (auto& factor : factors) factor = std::max(factor, least);
    matrix.for_each([&](Index i, Index j, Index k) { matrix.values.real()[k] *= factors[j] / factors[i]; });
    for (std::size_t i = 0; i < logs_.size(); ++i) logs_[i] += std::log2(factors[i]);
  }

  /// The direction of X x.
  [[nodiscard]] Vector times(const Vector& x) const {
    return unit_magnitudes(matrix.space(), unbalanced(matrix.space(), x, logs_));
  }

  Sparse matrix;

 private:
  std::vector<double> logs_;
};

}  // namespace

Outcome irreducible_perron(Runner& runner, Sparse h) {
  constexpr int most_passes = 2000;
  constexpr double rough = 1e-7;
  const auto fine = 0.01 * runner.options().tolerance;
  const auto space = h.space();
  const auto ones = space.constant(1);
  // Sweeps on a large expander would cost more than they save.
  auto logs =
      space.total() <= 2000 || explore(h).depth >= 12 ? balancing_logs(h) : std::vector<double>(h.size());
  Rescaled balanced(std::move(h), std::move(logs));
  Outcome pair{.ending = Ending::reached};
  for (int pass = 0, fine_passes = 0;; ++pass) {
    const auto sums = row_sums(balanced.matrix);
    const auto [low, high] = space.range(sums);
    pair.block = {balanced.times(ones)};
    double root = 0;
    for (std::size_t i = 0; i < sums.size(); ++i) root += sums[i] * std::norm(pair.x()[i]);
    pair.value = space.ranks().sum(root);
    if (high - low <= 10 * fine * high || is_cut_short(pair.ending) ||
        (fine_passes >= 3 && high - low <= std::max(1e4 * fine, 1e-12) * high))
      return pair;
    if (pass == most_passes || fine_passes == 20) {
      runner.note(text(
          "The matrix is far from normal, and the iteration shows only that its Perron root lies between ",
          low, " and ", high, "."));
      pair.ending = Ending::declined;
      return pair;
    }

    Placement placement({Access::matrix(share(balanced.matrix), Names()), runner.team()});
    const auto& problem = placement.problem();
    const bool symmetric = pass == 0 && problem.facts().self_adjoint;
    const bool is_close = symmetric || high - low <= 0.1 * high;
    const auto tightening = (is_close ? std::max(fine, 1e-15) : rough) / runner.options().tolerance;
    auto outcome = symmetric ? find(runner, placement, Extreme{End::largest},
                                    {block_of(ones), aim_at_extreme(problem, runner.options(), tightening)})
                             : find(runner, placement, PerronRoot{},
                                    {block_of(ones), aim(problem.facts(), runner.options(), tightening)});
    if (is_cut_short(outcome.ending)) pair.ending = outcome.ending;
    if (space.is_usable(outcome.x())) outcome.x() = unit_magnitudes(space, std::move(outcome.x()));
    if (symmetric && outcome.ending != Ending::declined)
      return {pair.ending, outcome.value, 0, {balanced.times(outcome.x())}, outcome.gap};
    if (outcome.gap > 0) pair.gap = outcome.gap;
    if (space.is_usable(outcome.x())) balanced.absorb(outcome.x(), 100 * rough);
    fine_passes += is_close ? 1 : 0;
  }
}

}  // namespace agents::detail
