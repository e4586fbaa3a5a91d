// Lloyd's iteration from Arthur and Vassilvitskii's greedy k-means++ start, with Hamerly's bound.
#include "algebra/kmeans.hpp"
#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include "support/hash.hpp"

namespace agents::detail {

namespace {

double squared_distance(std::span<const double> a, std::span<const double> b) {
  double total = 0;
  for (std::size_t k = 0; k < a.size(); ++k) total += (a[k] - b[k]) * (a[k] - b[k]);
  return total;
}

/// Each centre is the best of a few points, drawn by their squared distance from the centres so far.
Points first_centres(const Points& points, Index clusters, std::uint64_t seed, const Interrupt& interrupt) {
  const auto trials = 2 + static_cast<int>(std::log(clusters));
  Points centres{points.dimensions, {}};
  std::vector<double> nearest(points.size(), std::numeric_limits<double>::infinity());
  std::vector<double> cumulative(points.size());
  std::iota(cumulative.begin(), cumulative.end(), 1.0);
  for (std::uint64_t draws = 0; centres.size() < clusters;) {
    std::pair best{std::numeric_limits<double>::infinity(), std::size_t{0}};
    for (int trial = 0; trial < (centres.size() == 0 ? 1 : trials) && !interrupt.requested(); ++trial) {
      const std::size_t drawn = std::upper_bound(cumulative.begin(), cumulative.end() - 1,
                                                 uniform(seed, draws++) * cumulative.back()) -
                                cumulative.begin();
      double total = 0;
      for (std::size_t i = 0; i < points.size(); ++i)
        total += std::min(nearest[i], squared_distance(points[i], points[drawn]));
      best = std::min(best, {total, drawn});
    }
    const auto centre = points[best.second];
    centres.values.insert(centres.values.end(), centre.begin(), centre.end());
    for (std::size_t i = 0; i < points.size(); ++i)
      nearest[i] = std::min(nearest[i], squared_distance(points[i], centre));
    std::partial_sum(nearest.begin(), nearest.end(), cumulative.begin());
  }
  return centres;
}

class Lloyd {
 public:
  Lloyd(const Points& points, Points centres)
      : of(points.size()),
        points_(points),
        centres_(std::move(centres)),
        sums_(centres_.values.size()),
        sizes_(centres_.size()),
        margins_(points.size()) {
    for (std::size_t i = 0; i < points.size(); ++i) count(i, 1);
  }

  /// Moves each point to its nearest centre, and each centre to its points' mean. Gives how many points
  /// moved.
  std::size_t step() {
    std::size_t moved = 0;
    for (std::size_t i = 0; i < points_.size(); ++i) {
      if (margins_[i] > drift_) continue;
      std::pair first{std::numeric_limits<double>::infinity(), Index{0}};
      auto second = first;
      for (Index c = 0; c < sizes_.size(); ++c) {
        second = std::min(second, {squared_distance(points_[i], centres_[c]), c});
        if (second < first) std::swap(first, second);
      }
      margins_[i] = drift_ + std::sqrt(second.first) - std::sqrt(first.first);
      if (first.second == of[i]) continue;
      move(i, first.second);
      ++moved;
    }
    for (Index c = 0; c < sizes_.size(); ++c) {
      if (sizes_[c] == 0) move(furthest_point(), c);
    }
    auto means = centres_;
    double longest = 0;
    for (std::size_t k = 0; k < sums_.size(); ++k)
      means.values[k] = sums_[k] / sizes_[k / points_.dimensions];
    for (Index c = 0; c < sizes_.size(); ++c)
      longest = std::max(longest, squared_distance(means[c], centres_[c]));
    drift_ += 2 * std::sqrt(longest);
    centres_ = std::move(means);
    return moved;
  }

  std::vector<Index> of;

 private:
  void count(std::size_t i, double sign) {
    sizes_[of[i]] += sign;
    for (std::size_t k = 0; k < points_.dimensions; ++k)
      sums_[of[i] * points_.dimensions + k] += sign * points_[i][k];
  }
  void move(std::size_t i, Index cluster) {
    count(i, -1);
    of[i] = cluster;
    count(i, 1);
  }
  /// From its centre, among those that are not alone.
  std::size_t furthest_point() {
    std::pair best{-1.0, std::size_t{0}};
    for (std::size_t i = 0; i < points_.size(); ++i) {
      if (sizes_[of[i]] > 1) best = std::max(best, {squared_distance(points_[i], centres_[of[i]]), i});
    }
    margins_[best.second] = 0;
    return best.second;
  }

  const Points& points_;
  Points centres_;
  std::vector<double> sums_;
  std::vector<double> sizes_;
  /// A point keeps its centre until the centres have drifted so far in all.
  std::vector<double> margins_;
  double drift_ = 0;
};

}  // namespace

std::vector<Index> kmeans(const Points& points, Index clusters, std::uint64_t seed,
                          const Interrupt& interrupt) {
  constexpr int most_steps = 300;
  constexpr std::size_t points_per_move = 10'000;  // fewer moves no longer shift the centres
  Lloyd lloyd(points, first_centres(points, clusters, seed, interrupt));
  for (int step = 0; step < most_steps; ++step) {
    if (lloyd.step() <= points.size() / points_per_move || interrupt.requested()) break;
  }
  return std::move(lloyd.of);
}

}  // namespace agents::detail
