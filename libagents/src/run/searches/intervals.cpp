// Many pairs of a Hermitian problem, by spectrum slicing (Grimes, Lewis and Simon). The inertia of H - s M
// counts the eigenvalues below s. Those between two such cuts are the nearest to their midpoint, so each
// interval is a small request of its own, with nothing to stay orthogonal to. The cost is in proportion to
// the pairs, and the threads take an interval each.
#include <atomic>
#include <map>
#include <ranges>

#include "agents/detail/memory.hpp"
#include "algebra/direct/factors.hpp"
#include "engines/tbb/arena.hpp"
#include "plan/tuning.hpp"
#include "run/execution.hpp"

namespace agents::detail {
namespace {

/// Runs `visit(k)` for each k below `count`. A thread takes the next one when it is free.
void for_each_at_once(const Team& team, std::size_t count, FunctionRef<void(std::size_t)> visit) {
  std::atomic<std::size_t> next = 0;
  team.run(count, Team::worth_sharing, [&](std::size_t /*begin*/, std::size_t /*end*/) {
    for (auto k = next++; k < count; k = next++) visit(k);
  });
}

template <Number T>
std::optional<std::size_t> count_below(const Problem& problem, const SparseMatrix& mass, double shift,
                                       Budget budget) {
  const auto& h = problem.entries();
  const auto unit = power_of_two_below(problem.scale_at(shift));
  CsrMatrix<T> rows;
  rows.columns.reserve(h.count() + mass.count());
  rows.values.reserve(h.count() + mass.count());
  for (Index i = 0; i < h.size(); rows.end_row(), ++i) {
    for (auto k = h.starts[i], m = mass.starts[i]; k < h.starts[i + 1] || m < mass.starts[i + 1];) {
      const auto own = k < h.starts[i + 1] ? h.columns[k] : h.size();
      const auto other = m < mass.starts[i + 1] ? mass.columns[m] : h.size();
      const auto value =
          (own <= other ? h.values[k++] : 0.0) - (other <= own ? shift * mass.values[m++] : 0.0);
      rows.add(std::min(own, other), narrow<T>(value) / unit);
    }
  }
  const auto factors = factorise(std::move(rows), Structure::inertia, budget);
  return factors ? factors->negative_eigenvalues() : std::nullopt;
}

class Intervals {
 public:
  explicit Intervals(const Execution& e)
      : e_(e),
        problem_(e.problem()),
        wanted_(*e.request.as<FirstPairs>()),
        mass_(problem_.mass_entries()),
        budget_{problem_.facts().size * (tuning::interval_work +
                                         tuning::interval_work_per_pair * static_cast<double>(wanted_.count)),
                tuning::memory_share * static_cast<double>(usable_memory()) /
                    static_cast<double>(problem_.team().threads())} {}

  Answer solve() {
    // Below the whole spectrum, factors fail only for their price.
    if (!counted(-2 * problem_.facts().scale / (problem_.mass() ? problem_.mass()->facts().diagonal.low : 1)))
      return {Ending::declined};
    auto answer = find_first();
    if (answer.ending != Ending::reached) return answer;
    if (!reach_out() || !cut_up()) return {Ending::declined};
    auto parts = solve_all();
    for (const auto& part : parts) {
      if (part.ending != Ending::reached) return {part.ending};
    }
    parts.push_back(std::move(answer));
    orthogonalise(parts);
    answer = {};
    for (auto& part : parts) std::ranges::move(part.pairs, std::back_inserter(answer.pairs));
    return answer;
  }

 private:
  /// The numbers of eigenvalues below origin - radius and below origin + radius.
  struct Cut {
    std::size_t low = 0;
    std::size_t high = 0;

    [[nodiscard]] std::size_t within() const { return high - low; }
  };
  struct Slice {
    double low;
    double high;
    std::size_t count;
  };

  [[nodiscard]] std::size_t needed() const { return wanted_.count + e_.operands.locked.size(); }

  [[nodiscard]] std::optional<std::size_t> counted(double shift) const {
    const auto scope = e_.runner.cancellation_scope();
    return (problem_.facts().complex ? count_below<Complex> : count_below<double>)(problem_, mass_, shift,
                                                                                   budget_);
  }

  /// Adds the cuts at these radii. One whose factors are not stable is left out.
  void add_cuts(const std::vector<double>& radii) {
    const auto size = problem_.size();
    // A side that has run out of eigenvalues needs no more factors.
    const auto inner = cuts_.empty() ? Cut{1, 0} : cuts_.begin()->second;
    const bool has_low = wanted_.order.by != Order::By::leftmost && inner.low > 0;
    const bool has_high = wanted_.order.by != Order::By::rightmost && inner.high < size;
    std::vector<std::optional<Cut>> found(radii.size());
    for_each_at_once(problem_.team(), radii.size(), [&](std::size_t k) {
      const auto low = has_low ? counted(origin_ - radii[k]) : 0;
      const auto high = has_high ? counted(origin_ + radii[k]) : size;
      if (low && high && *low <= *high) found[k] = {*low, *high};
    });
    for (std::size_t k = 0; k < radii.size(); ++k) {
      if (found[k]) cuts_[radii[k]] = *found[k];
    }
  }

  /// The first few pairs show how densely the eigenvalues lie. The first cut goes in the widest of their last
  /// gaps.
  Answer find_first() {
    auto first = wanted_;
    first.count = tuning::interval_pairs;
    auto answer = execute(e_.runner, e_.placement, part_request(first), {.locked = e_.operands.locked});
    if (!is_complete(answer, first.count))
      return {is_cut_short(answer.ending) ? answer.ending : Ending::declined};
    auto& pairs = answer.pairs;
    origin_ = (wanted_.order.by == Order::By::nearness ? wanted_.order.target : pairs.front().value).real();
    const auto radius = [&](std::size_t k) { return std::abs(pairs[k].value.real() - origin_); };
    const auto kept = std::ranges::max(std::views::iota(first.count * 3 / 4, first.count), {},
                                       [&](std::size_t k) { return radius(k) - radius(k - 1); });
    const auto gap = radius(kept) - radius(kept - 1);
    if (!(gap > tuning::same_value * radius(kept) + 2 * absolute_residual(problem_, pairs[kept])))
      return {Ending::declined};
    add_cuts({radius(kept - 1) + tuning::off_centre * gap, radius(kept) - tuning::off_centre * gap});
    pairs.resize(kept);
    if (cuts_.empty() || cuts_.begin()->second.within() != kept + e_.operands.locked.size())
      return {Ending::declined};
    cuts_.erase(std::next(cuts_.begin()), cuts_.end());
    answer.ending = Ending::reached;
    return answer;
  }

  /// Goes on until a cut holds all that is wanted, as if the count grew in proportion to the radius.
  bool reach_out() {
    constexpr double margin = 1.05, least_growth = 1.3;
    for (int round = 0; round < most_rounds && cuts_.rbegin()->second.within() < needed(); ++round) {
      const auto [radius, cut] = *cuts_.rbegin();
      const auto further =
          radius * std::max(margin * static_cast<double>(needed()) / static_cast<double>(cut.within()),
                            std::pow(least_growth, round));
      add_cuts({std::lerp(radius, further, tuning::off_centre), further});
    }
    return cuts_.rbegin()->second.within() >= needed();
  }

  /// Divides the rings between cuts that hold too many. Copies of one eigenvalue stay together.
  bool cut_up() {
    for (int round = 0;; ++round) {
      cuts_.erase(std::next(std::ranges::find_if(
                      cuts_, [&](const auto& cut) { return cut.second.within() >= needed(); })),
                  cuts_.end());
      std::vector<double> radii;
      for (auto inner = cuts_.begin(), outer = std::next(inner); outer != cuts_.end(); inner = outer++) {
        const auto& [from, to] = std::pair(inner->second, outer->second);
        if (to.low > from.low || to.high < from.high) return false;
        const auto most = std::max(from.low - to.low, to.high - from.high);
        if (most <= tuning::most_interval_pairs || outer->first - inner->first <= least_width * outer->first)
          continue;
        const auto pieces = (most + tuning::interval_pairs - 1) / tuning::interval_pairs;
        for (std::size_t k = 1; k < pieces; ++k)
          radii.push_back(std::lerp(inner->first, outer->first,
                                    (static_cast<double>(k) - 1e-3 * tuning::off_centre * (round + 1)) /
                                        static_cast<double>(pieces)));
      }
      if (radii.empty() || round == most_rounds) return true;
      add_cuts(radii);
    }
  }

  std::vector<Answer> solve_all() {
    std::vector<Slice> intervals;
    for (auto inner = cuts_.begin(), outer = std::next(inner); outer != cuts_.end(); inner = outer++) {
      intervals.push_back(
          {origin_ - outer->first, origin_ - inner->first, inner->second.low - outer->second.low});
      intervals.push_back(
          {origin_ + inner->first, origin_ + outer->first, outer->second.high - inner->second.high});
    }
    std::erase_if(intervals, [](const Slice& interval) { return interval.count == 0; });
    std::ranges::stable_sort(intervals, std::greater(), &Slice::count);
    std::vector<Answer> parts(intervals.size());
    std::vector<Result> accounts(intervals.size());
    const auto options = side_options(e_.options());
    for_each_at_once(problem_.team(), intervals.size(), [&](std::size_t k) {
      const auto& slice = intervals[k];
      Runner runner(Threads(on_this_thread()), options, problem_.row_map());
      runner.eigenvalue_tolerance = e_.runner.eigenvalue_tolerance;
      auto& part = parts[k];
      part =
          execute(runner, problem_.alone(),
                  part_request({{Order::By::nearness, std::midpoint(slice.low, slice.high)}, slice.count}));
      accounts[k] = runner.close();
      // This also shows a count that rounding has falsified.
      const auto is_inside = [&](const Pair& pair) {
        return slice.low < pair.value.real() && pair.value.real() < slice.high;
      };
      if (!is_cut_short(part.ending))
        part.ending = is_complete(part, slice.count) && std::ranges::all_of(part.pairs, is_inside)
                          ? Ending::reached
                          : Ending::declined;
    });
    for (const auto& account : accounts) e_.runner.take_in(account);
    return parts;
  }

  [[nodiscard]] Request part_request(FirstPairs wanted) const {
    wanted.is_interval = true;
    const auto tightening =
        std::max(tuning::value_tightening, std::min(1.0, tuning::interval_residual / e_.options().tolerance));
    return {wanted, Scrutiny::residual, e_.request.tightening * tightening};
  }
  [[nodiscard]] bool is_complete(const Answer& part, std::size_t count) const {
    return part.is_trusted(e_.options()) && part.pairs.size() == count;
  }

  /// Vectors of two intervals overlap by at most their residuals over their distance, so only those of
  /// neighbours need care. The one with the larger residual gives way.
  void orthogonalise(std::vector<Answer>& parts) const {
    constexpr double negligible = 1e-12;
    const auto& row_map = problem_.row_map();
    std::ranges::sort(parts, {}, [](const Answer& part) { return part.pairs.front().value.real(); });
    const auto mend = [&](std::vector<Pair>& rough, const std::vector<Pair>& others) {
      for (const auto& other : others) {
        Vector weighed;
        double length = 0;
        for (auto& pair : rough) {
          if (pair.residual < other.residual ||
              pair.residual * problem_.facts().scale <
                  negligible * std::abs(pair.value - other.value) * problem_.mass_scale())
            continue;
          if (weighed.empty()) {
            weighed = problem_.mass() ? product(mass_, other.vector) : other.vector;
            length = row_map.global_dot(weighed, other.vector).real();
          }
          add_multiple(pair.vector, -row_map.global_dot(weighed, pair.vector) / length, other.vector);
        }
      }
    };
    for (const std::size_t first : {0, 1}) {
      for_each_at_once(problem_.team(), (parts.size() - first) / 2, [&](std::size_t k) {
        mend(parts[first + 2 * k].pairs, parts[first + 2 * k + 1].pairs);
        mend(parts[first + 2 * k + 1].pairs, parts[first + 2 * k].pairs);
      });
    }
  }

  static constexpr double least_width = 1e-3;  ///< of a ring, beside its radius
  static constexpr int most_rounds = 12;

  const Execution& e_;
  const Problem& problem_;
  FirstPairs wanted_;
  SparseMatrix mass_;
  Budget budget_;
  /// The target, or the first eigenvalue.
  double origin_ = 0;
  /// By radius.
  std::map<double, Cut> cuts_;
};

}  // namespace

Answer search_intervals(const Execution& e) {
  auto answer = in_one_process(
      e, {}, [](const Execution& whole, const Answer& /*so_far*/) { return Intervals(whole).solve(); });
  measure(e, answer, Answer::Values::kept);
  return answer;
}

}  // namespace agents::detail
