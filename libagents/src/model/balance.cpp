#include <algorithm>
#include <bit>

#include "comm/topology.hpp"
#include "model/scaling.hpp"
#include "support/block.hpp"

namespace agents::detail {

namespace {

/// Works on the entries within strong components, since no scaling balances the others.
class Balancer {
 public:
  Balancer(const SparseMatrix& h, const Classes& classes)
      : logs(h.size()), h_(h), mirror_(adjoint(h)), classes_(classes), powers_(h.size()) {
    for (std::size_t k = 0; k < h.count(); ++k) unit_ = std::max(unit_, h.magnitude(k));
  }

  /// Gives each link of a spanning tree the size of its mirror. A drift along a path has balanced rows, so
  /// sweeps would hardly see it.
  void follow_tree() {
    const auto before = squared_size();
    std::vector<bool> seen(h_.size());
    std::vector<Index> queue;
    for (Index root = 0; root < h_.size(); ++root) {
      if (!seen[root]) queue.assign(1, root);
      seen[root] = true;
      for (std::size_t next = 0; next < queue.size(); ++next) {
        const auto i = queue[next];
        for_each_within(h_, i, [&](Index j, double size) {
          const auto back = seen[j] ? std::nullopt : mirror_.find(i, j);
          if (!back) return;
          seen[j] = true;
          set_log(j, logs[i] + (std::log2(mirror_.magnitude(*back)) - std::log2(size)) / 2);
          queue.push_back(j);
        });
      }
      queue.clear();
    }
    if (squared_size() < before) return;
    std::ranges::fill(logs, 0.0);
    std::ranges::fill(powers_, Power());
  }

  /// Osborne's: gives each row the length of its column. Gives the largest change.
  double sweep() {
    double largest = 0;
    for (Index i = 0; i < h_.size(); ++i) {
      const auto change = (std::log2(squares(h_, i, 1)) - std::log2(squares(mirror_, i, -1))) / 4;
      if (!std::isfinite(change)) continue;
      set_log(i, logs[i] + change);
      largest = std::max(largest, std::abs(change));
    }
    return largest;
  }

  /// Raises each component until no entry into it has grown.
  void align_components() {
    for (const auto& members : classes_.members()) {
      double lift = 0;
      for (const auto i : members) {
        for (const auto j : h_.row(i))
          lift = std::max(lift, classes_.of[j] != classes_.of[i] ? logs[j] - logs[i] : 0);
      }
      for (const auto i : members) logs[i] += lift;
    }
  }

  std::vector<double> logs;

 private:
  /// 2 to the power of a vertex's log, which may be far out of a double's range, as factor 2^exponent.
  struct Power {
    double factor = 1;
    std::int64_t exponent = 0;
  };

  void set_log(Index i, double log) {
    logs[i] = log;
    powers_[i] = {std::exp2(log - std::floor(log)), static_cast<std::int64_t>(std::floor(log))};
  }
  /// It takes no call of exp2, which would be most of a sweep's time.
  static double ratio(Power a, Power b) {
    constexpr std::int64_t bias = std::numeric_limits<double>::max_exponent - 1;
    constexpr auto fraction_bits = std::numeric_limits<double>::digits - 1;
    // At the two ends, these are the bits of 0 and of infinity.
    const auto biased = std::clamp<std::int64_t>(a.exponent - b.exponent + bias, 0, 2 * bias + 1);
    return a.factor / b.factor * std::bit_cast<double>(biased << fraction_bits);
  }

  template <std::invocable<Index, double> Visit>
  void for_each_within(const SparseMatrix& a, Index i, Visit visit) const {
    cancellation_point(i);
    for (auto k = a.starts[i]; k < a.starts[i + 1]; ++k) {
      if (const auto j = a.columns[k]; j != i && classes_.of[j] == classes_.of[i]) visit(j, a.magnitude(k));
    }
  }
  [[nodiscard]] double squares(const SparseMatrix& a, Index i, double sign) const {
    double total = 0;
    for_each_within(a, i, [&](Index j, double size) {
      total +=
          square(size / unit_ * (sign > 0 ? ratio(powers_[j], powers_[i]) : ratio(powers_[i], powers_[j])));
    });
    return total;
  }
  [[nodiscard]] double squared_size() const {
    double total = 0;
    for (Index i = 0; i < h_.size(); ++i) total += squares(h_, i, 1);
    return total;
  }

  const SparseMatrix& h_;
  SparseMatrix mirror_;
  const Classes& classes_;
  std::vector<Power> powers_;
  double unit_ = least_size;
};

std::vector<double> balancing_logs(const SparseMatrix& h, const Classes* components) {
  if (h.halo) {
    if (!is_tiny(h)) return std::vector<double>(h.size());
    const auto first = on_first_rank(h.row_map());
    return reshare(h.ranks(), balancing_logs(gathered(h), nullptr), first.ownership(),
                   h.row_map().ownership());
  }
  const auto found = components != nullptr ? Condensation() : strong_components(h);
  Balancer balancer(h, components != nullptr ? *components : found);
  balancer.follow_tree();
  // It need only be rough, so the sweeps get a fixed amount of work, in entries, and stop at a small change.
  constexpr std::size_t work = 2'000'000, fewest = 4, most = 200;
  constexpr double small_change = 0.1;
  const auto most_sweeps = std::clamp(work / (h.count() + 1), fewest, most);
  for (std::size_t sweep = 0; sweep < most_sweeps && balancer.sweep() > small_change;) ++sweep;
  balancer.align_components();
  return std::move(balancer.logs);
}

}  // namespace

DiagonalScaling balancing_of(const SparseMatrix& h, const Classes* components) {
  return DiagonalScaling::from_logs(h.row_map(), balancing_logs(h, components));
}

}  // namespace agents::detail
