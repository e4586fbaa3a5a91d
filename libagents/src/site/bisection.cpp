#include "site/bisection.hpp"

#include <algorithm>
#include <array>
#include <queue>

namespace agents::detail {
namespace {

// Each is one in so many.
constexpr std::size_t imbalance_share = 100;   ///< of the weight, by which the halves may differ
constexpr std::size_t worthwhile_share = 200;  ///< of the cut, that a pass must gain for another to follow
/// A pass gives up after so many moves with no gain, and one more for each so many vertices.
constexpr std::size_t idle_moves = 100, idle_share = 50;

/// Fiduccia and Mattheyses's refinement: moves the vertices that gain most across a cut, also at a loss, and
/// keeps the best cut that it has seen.
class CutRefiner {
 public:
  CutRefiner(const SparseMatrix& network, std::span<const double> weights)
      : network_(network),
        weights_(weights),
        sides_(network.size(), outside),
        gains_(network.size()),
        is_moved_(network.size()) {}

  /// The first `taken` vertices are one side. Reorders them, and gives that side's new size.
  std::size_t refine(std::span<Index> vertices, std::size_t taken) {
    double total = 0;
    for (std::size_t k = 0; k < vertices.size(); ++k) {
      sides_[vertices[k]] = k < taken ? 0 : 1;
      total += weights_[vertices[k]];
    }
    slack_ = total / std::ptrdiff_t{imbalance_share};
    excess_ = 0;
    constexpr int most_passes = 8;  // later ones gain next to nothing
    for (int pass = 0; pass < most_passes && improve(vertices);) ++pass;
    const auto second = std::ranges::stable_partition(vertices, [&](Index i) { return sides_[i] == 0; });
    for (const auto i : vertices) sides_[i] = outside;
    return vertices.size() - second.size();
  }

 private:
  static constexpr std::uint8_t outside = 2;
  /// The gain, then the time of entry, so that the latest goes first and a cut moves as a front.
  using Candidate = std::tuple<std::int64_t, std::size_t, Index>;

  void offer(Index i) { queues_[sides_[i]].emplace(gains_[i], ++clock_, i); }

  void flip(Index i) {
    excess_ += sides_[i] == 0 ? -weights_[i] : weights_[i];
    sides_[i] ^= 1U;
  }

  /// The best vertex whose move keeps the balance.
  std::optional<Index> pick() {
    std::optional<Candidate> best;
    for (const int side : {0, 1}) {
      auto& queue = queues_[side];
      const auto top = [&] { return std::get<2>(queue.top()); };
      while (!queue.empty() &&
             (is_moved_[top()] || gains_[top()] != std::get<0>(queue.top()) || weights_[top()] > slack_))
        queue.pop();
      if (!queue.empty() && std::abs(excess_ + (side == 0 ? -1 : 1) * weights_[top()]) <= slack_)
        best = std::max(best, std::optional(queue.top()));
    }
    return best ? std::optional(std::get<2>(*best)) : std::nullopt;
  }

  /// Tells whether another pass may pay.
  bool improve(std::span<const Index> vertices) {
    queues_ = {};
    std::size_t severed = 0;
    for (const auto i : vertices) {
      cancellation_point(i);
      std::array<Index, 3> neighbours{};
      for (const auto j : network_.row(i)) ++neighbours[sides_[j]];
      const auto across = neighbours[sides_[i] ^ 1U];
      gains_[i] = std::int64_t{across} - neighbours[sides_[i]];
      is_moved_[i] = false;
      severed += across;
      if (across > 0) offer(i);
    }
    std::vector<Index> moves;
    std::size_t kept = 0;
    std::int64_t gained = 0;
    std::int64_t most = 0;
    for (auto next = pick(); next && moves.size() < kept + idle_moves + vertices.size() / idle_share;
         next = pick()) {
      cancellation_point(moves.size());
      const auto i = moves.emplace_back(*next);
      flip(i);
      is_moved_[i] = true;
      gained += gains_[i];
      if (gained > most) std::tie(most, kept) = std::pair(gained, moves.size());
      for (const auto j : network_.row(i)) {
        if (sides_[j] == outside || is_moved_[j]) continue;
        gains_[j] += sides_[j] == sides_[i] ? -2 : 2;
        offer(j);
      }
    }
    for (const auto i : std::span(moves).subspan(kept)) flip(i);
    return static_cast<std::size_t>(most) * worthwhile_share > severed;
  }

  const SparseMatrix& network_;
  std::span<const double> weights_;
  std::vector<std::uint8_t> sides_;
  std::vector<std::int64_t> gains_;
  std::vector<bool> is_moved_;
  std::array<std::priority_queue<Candidate>, 2> queues_;
  std::size_t clock_ = 0;
  /// The weight that side 0 has gained, and the most that either may.
  double excess_ = 0;
  double slack_ = 0;
};

class Bisector {
 public:
  Bisector(const SparseMatrix& network, std::span<const double> weights)
      : network_(network), weights_(weights), is_open_(network.size()), refiner_(network, weights) {
    parts.order.resize(network.size());
    std::iota(parts.order.begin(), parts.order.end(), Index{0});
  }

  void divide(std::span<Index> vertices, Index count) {
    // A search ends at the rim, and the next begins there.
    for (int search = 0; search < 3; ++search) {
      std::ranges::reverse(vertices);
      sort_breadth_first(vertices);
    }
    if (count == 1)
      return parts.ends.push_back(static_cast<Index>(vertices.data() + vertices.size() - parts.order.data()));
    const auto fewer = count / 2;
    double wanted = 0;
    for (const auto i : vertices) wanted += weights_[i] * fewer / count;
    std::size_t taken = 0;
    while (taken < vertices.size() && wanted > weights_[vertices[taken]] / 2)
      wanted -= weights_[vertices[taken++]];
    taken = refiner_.refine(vertices, taken);
    divide(vertices.first(taken), fewer);
    divide(vertices.subspan(taken), count - fewer);
  }

  Parts parts;

 private:
  void sort_breadth_first(std::span<Index> vertices) {
    const std::vector<Index> roots(vertices.begin(), vertices.end());
    for (const auto i : roots) is_open_[i] = true;
    std::size_t end = 0;
    const auto visit = [&](Index i) {
      if (!is_open_[i]) return;
      cancellation_point(end);
      is_open_[i] = false;
      vertices[end++] = i;
    };
    std::size_t next = 0;
    for (const auto root : roots) {
      for (visit(root); next < end; ++next) std::ranges::for_each(network_.row(vertices[next]), visit);
    }
  }

  const SparseMatrix& network_;
  std::span<const double> weights_;
  std::vector<bool> is_open_;
  CutRefiner refiner_;
};

}  // namespace

Parts bisect(const SparseMatrix& network, std::span<const double> weights, Index parts) {
  Bisector bisector(network, weights);
  bisector.divide(bisector.parts.order, parts);
  return std::move(bisector.parts);
}

}  // namespace agents::detail
