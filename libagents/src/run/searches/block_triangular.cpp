// The first pairs of a matrix with several strong components. Ordered by those, it is block triangular, so
// its eigenvalues are those of the blocks on its diagonal, however large the entries between them. A block's
// eigenvector is 0 on the blocks before it, and follows on the later ones by substitution.
#include "plan/tuning.hpp"
#include "run/direct/direct.hpp"

namespace agents::detail {
namespace {

class BlockTriangular {
 public:
  explicit BlockTriangular(const Execution& e)
      : e_(e),
        h_(e.problem().entries()),
        wanted_(*e.request.as<FirstPairs>()),
        classes_(e.problem().strong_components()),
        members_(classes_.members()) {}

  Answer solve() {
    std::vector<std::pair<double, Index>> promises;
    // Single vertices go first, as their pairs are exact and cost nothing.
    for (Index c = 0; c < classes_.count; ++c) {
      if (const auto& members = members_[c]; members.size() == 1) {
        offer({h_.diagonal(members.front()), {1.0}, 0, {}, {0, 0}}, c);
      } else {
        promises.emplace_back(best_rank(c), c);
      }
    }
    std::ranges::stable_sort(promises, std::greater(), &std::pair<double, Index>::first);
    for (const auto& [rank, c] : promises) {
      if (!has_settled(answer_.ending) || (cutoff() && rank < wanted_.order.rank(*cutoff()))) break;
      solve_block(c);
    }
    for (auto& [pair, block] : found_) {
      substitute(pair, block);
      answer_.pairs.push_back(std::move(pair));
    }
    return std::move(answer_);
  }

 private:
  struct Found {
    /// With a vector on its own block alone.
    Pair pair;
    Index block;
  };

  [[nodiscard]] std::optional<Complex> cutoff() const {
    return found_.size() < wanted_.count ? std::nullopt : std::optional(found_.back().pair.value);
  }

  /// No eigenvalue of the block ranks higher, by Gershgorin's discs.
  [[nodiscard]] double best_rank(Index c) const {
    auto best = -HUGE_VAL;
    for (const auto i : members_[c]) {
      double radius = 0;
      for (auto k = h_.starts[i]; k < h_.starts[i + 1]; ++k)
        radius += h_.columns[k] != i && classes_.of[h_.columns[k]] == c ? h_.magnitude(k) : 0;
      best = std::max(best, wanted_.order.best_rank(h_.diagonal(i), radius));
    }
    return best;
  }

  void solve_block(Index c) {
    const auto& members = members_[c];
    const FirstPairs own{wanted_.order, std::min(wanted_.count, members.size()), true,
                         FirstPairs::Stage::irreducible, cutoff()};
    const Request request{own, e_.request.scrutiny, tuning::part_tightening * e_.request.tightening};
    auto part = execute(e_.runner, e_.problem().derived(submatrix(h_, members)), request);
    e_.runner.renew_limit();
    if (!has_settled(part.ending) || !part.is_within(e_.options()))
      answer_.ending = is_cut_short(part.ending) ? part.ending : Ending::declined;
    answer_.doubt = std::max(answer_.doubt, part.doubt);
    for (auto& pair : part.pairs) {
      if (own.is_of_use(pair.value)) offer(std::move(pair), c);
    }
  }

  /// Of equal eigenvalues, those of later blocks come first: their vectors are the likelier to be
  /// independent.
  void offer(Pair pair, Index block) {
    const auto place = std::ranges::partition_point(found_, [&](const Found& other) {
      return other.pair.value == pair.value ? other.block >= block
                                            : wanted_.order(other.pair.value, pair.value);
    });
    found_.insert(place, {std::move(pair), block});
    if (found_.size() > wanted_.count) found_.pop_back();
  }

  /// Extends a block's pair to the whole matrix. Row i draws on the columns of classes with lower numbers.
  void substitute(Pair& pair, Index block) {
    std::vector<Complex> x(h_.size());
    for (std::size_t k = 0; k < members_[block].size(); ++k) x[members_[block][k]] = pair.vector[k];
    // A bound on each entry's error, which is carried along.
    std::vector<double> errors(h_.size());
    for (const auto i : members_[block]) errors[i] = pair.errors.vector.value_or(HUGE_VAL);
    const auto value_error = pair.errors.eigenvalue.value_or(HUGE_VAL);
    const auto rescale = [&](double factor) {
      for (auto& value : x) value *= factor;
      for (auto& error : errors) error *= factor;
    };
    std::vector<Complex> inflow;
    for (auto c = block + 1; c < classes_.count; ++c) {
      cancellation_point(c);
      const auto& members = members_[c];
      inflow.assign(members.size(), 0);
      double inflow_error = 0;
      double terms = 0;
      for (std::size_t v = 0; v < members.size(); ++v) {
        for (auto k = h_.starts[members[v]]; k < h_.starts[members[v] + 1]; ++k) {
          const auto value = x[h_.columns[k]];
          if (value == 0.0) continue;
          inflow[v] += h_.values[k] * value;
          terms += h_.magnitude(k) * (std::abs(value.real()) + std::abs(value.imag()));
          inflow_error += h_.magnitude(k) * errors[h_.columns[k]];
        }
      }
      if (terms == 0) continue;
      const auto i = members.front();
      const auto pivot = pair.value - h_.diagonal(i);
      if (members.size() > 1) {
        const auto solved = solve_with(c, pair.value, inflow);
        for (std::size_t v = 0; v < members.size(); ++v) x[members[v]] = solved[v];
        errors[i] = HUGE_VAL;
      } else if (std::abs(inflow[0]) < tuning::huge * std::abs(pivot)) {
        x[i] = inflow[0] / pivot;
        errors[i] = (inflow_error + least_residual * terms + value_error * std::abs(x[i])) /
                    std::max(std::abs(pivot) - value_error, 0.0);
      } else if (std::abs(inflow[0]) > least_residual * terms) {
        // The eigenvalue comes again here, in one Jordan block with the first, whose only eigenvector starts
        // here.
        std::ranges::fill(x, 0.0);
        std::ranges::fill(errors, 0.0);
        x[i] = 1;
      } else {
        errors[i] = HUGE_VAL;
      }
      if (const auto size =
              std::abs(x[std::ranges::max(members, {}, [&](Index j) { return std::abs(x[j]); })]);
          size > std::sqrt(tuning::huge))
        rescale(1 / size);
    }
    pair.vector = narrowed(x);
    const auto error = 2 * norm(std::move(errors)) / norm(pair.vector) + least_residual;
    pair.errors.vector = error < 1 ? std::optional(error) : std::nullopt;
    pair.around = {};
  }

  /// (lambda - block)^-1 b. Where lambda is the block's eigenvalue too, that is a huge multiple of its
  /// eigenvector.
  Vector solve_with(Index c, Complex lambda, const std::vector<Complex>& inflow) {
    const auto block = submatrix(h_, members_[c]);
    auto b = narrowed(inflow);
    const auto by_factors = [&](double work) {
      const auto scope = e_.runner.cancellation_scope();
      const ShiftedFactors factors(block, lambda, work);
      return factors ? std::optional(scaled(factors.solve(b), -1)) : std::nullopt;
    };
    const auto entries = static_cast<double>(block.count());
    if (auto x = by_factors(std::min(tuning::dear_per_entry * entries,
                                     tuning::inverse_base + tuning::cheap_per_entry * entries)))
      return *std::move(x);
    const auto size = norm(b);
    if (size == 0) return b;
    auto shifted = block;
    shifted.values = scaled(shifted.values, -1);
    const auto unit_b = scaled(b, 1 / size);
    e_.runner.renew_limit();
    const auto answer = execute(
        e_.runner, e_.problem().derived(sum(identity(block.row_map(), lambda), shifted)),
        {LinearSystem{LinearSystem::Kind::m_matrix, tuning::part_tightening * e_.options().tolerance}},
        {block_of(scaled(unit_b, 1 / e_.problem().facts().scale)), {}, block_of(unit_b)});
    if (is_broken_off(answer.ending)) answer_.ending = answer.ending;
    if (answer.ending == Ending::reached && !answer.pairs.empty())
      return scaled(answer.pairs.front().vector, size);
    // With no solution, the pair's residual tells.
    return by_factors(tuning::dear_most).value_or(scaled(b, 0));
  }

  const Execution& e_;
  const SparseMatrix& h_;
  FirstPairs wanted_;
  const Condensation& classes_;
  std::vector<std::vector<Index>> members_;
  /// The first so far, in order.
  std::vector<Found> found_;
  Answer answer_;
};

}  // namespace

Answer search_block_triangular(const Execution& e) {
  auto answer = in_one_process(
      e, {}, [](const Execution& whole, const Answer& /*so_far*/) { return BlockTriangular(whole).solve(); });
  e.runner.list(Method::structure, answer.ending);
  measure(e, answer, Answer::Values::kept);
  return answer;
}

}  // namespace agents::detail
