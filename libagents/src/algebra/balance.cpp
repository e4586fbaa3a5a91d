#include "algebra/balance.hpp"
#include <algorithm>
#include "model/topology.hpp"

namespace agents::detail {

namespace {

double times_power_of_two(double value, double exponent) {
  const auto whole = std::clamp(std::floor(exponent), -5000.0, 5000.0);
  return std::ldexp(value * std::exp2(exponent - std::floor(exponent)), static_cast<int>(whole));
}

/// Works on the entries within strong components, since no scaling balances the others.
class Balancer {
 public:
  explicit Balancer(const Sparse& h)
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
  void for_each_within(const Sparse& a, Index i, Visit visit) const {
    Watch::heed_at(i);
    for (auto k = a.starts[i]; k < a.starts[i + 1]; ++k) {
      if (const auto j = a.columns[k]; j != i && classes_.of[j] == classes_.of[i]) visit(j, a.magnitude(k));
    }
  }
  [[nodiscard]] double squares(const Sparse& a, Index i, double sign) const {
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

  const Sparse& h_;
  Sparse mirror_;
  Classes classes_;
  double unit_ = 1e-300;
};

}  // namespace

std::vector<double> balancing_logs(const Sparse& h) {
  if (h.border) {
    if (!is_tiny(h)) return std::vector<double>(h.size());
    const auto first = on_first_rank(h.space());
    return reshare(h.ranks(), balancing_logs(gathered(h)), first.shares(), h.space().shares());
  }
  Balancer balancer(h);
  balancer.follow_tree();
  const auto most_sweeps = std::clamp<std::size_t>(2'000'000 / (h.count() + 1), 4, 200);
  for (std::size_t sweep = 0; sweep < most_sweeps && balancer.sweep() > 0.1;) ++sweep;
  balancer.align_components();
  return std::move(balancer.logs);
}

Sparse rescaled(Sparse h, std::span<const double> own_logs) {
  const auto logs = h.extended(own_logs);
  h.for_each([&](Index i, Index j, Index k) {
    for (const auto part : {h.values.real(), h.values.imag()}) {
      if (!part.empty()) part[k] = times_power_of_two(part[k], logs[j] - logs[i]);
    }
  });
  tidy(h, Zeros::drop);
  return h;
}

Vector unbalanced(const Space& space, Vector x, std::span<const double> logs) {
  auto top = -std::numeric_limits<double>::infinity();
  for (std::size_t i = 0; i < x.size(); ++i) top = std::max(top, logs[i] + std::logb(std::abs(x[i])));
  top = space.ranks().max(top);
  for (const auto part : {x.real(), x.imag()}) {
    for (std::size_t i = 0; i < part.size() && std::isfinite(top); ++i)
      part[i] = times_power_of_two(part[i], logs[i] - top);
  }
  return x;
}

}  // namespace agents::detail
