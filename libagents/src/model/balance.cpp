#include <algorithm>
#include "comm/topology.hpp"
#include "model/scaling.hpp"
#include "support/block.hpp"

namespace agents::detail {

namespace {

/// Works on the entries within strong components, since no scaling balances the others.
class Balancer {
 public:
  explicit Balancer(const SparseMatrix& h)
      : logs(h.size()), h_(h), mirror_(adjoint(h)), classes_(strong_components(h)) {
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
          logs[j] = logs[i] + (std::log2(mirror_.magnitude(*back)) - std::log2(size)) / 2;
          queue.push_back(j);
        });
      }
      queue.clear();
    }
    if (!(squared_size() < before)) std::ranges::fill(logs, 0.0);
  }

  /// Osborne's: gives each row the length of its column. Gives the largest change.
  double sweep() {
    double largest = 0;
    for (Index i = 0; i < h_.size(); ++i) {
      const auto change = (std::log2(squares(h_, i, 1)) - std::log2(squares(mirror_, i, -1))) / 4;
      if (!std::isfinite(change)) continue;
      logs[i] += change;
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
      total += std::pow(size / unit_ * std::exp2(sign * (logs[j] - logs[i])), 2);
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
  Classes classes_;
  double unit_ = least_size;
};

std::vector<double> balancing_logs(const SparseMatrix& h) {
  if (h.halo) {
    if (!is_tiny(h)) return std::vector<double>(h.size());
    const auto first = on_first_rank(h.row_map());
    return reshare(h.ranks(), balancing_logs(gathered(h)), first.ownership(), h.row_map().ownership());
  }
  Balancer balancer(h);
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

DiagonalScaling balancing_of(const SparseMatrix& h) {
  return DiagonalScaling::from_logs(h.row_map(), balancing_logs(h));
}

}  // namespace agents::detail
