#include "site/bisection.hpp"

#include <algorithm>

namespace agents::detail {
namespace {

class Bisector {
 public:
  Bisector(const Sparse& network, std::span<const double> weights)
      : network_(network), weights_(weights), is_open_(network.size()) {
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
      is_open_[i] = false;
      vertices[end++] = i;
    };
    std::size_t next = 0;
    for (const auto root : roots) {
      for (visit(root); next < end; ++next) std::ranges::for_each(network_.row(vertices[next]), visit);
    }
  }

  const Sparse& network_;
  std::span<const double> weights_;
  std::vector<bool> is_open_;
};

}  // namespace

Parts bisect(const Sparse& network, std::span<const double> weights, Index parts) {
  Bisector bisector(network, weights);
  bisector.divide(bisector.parts.order, parts);
  return std::move(bisector.parts);
}

}  // namespace agents::detail
