#include "algebra/restart_record.hpp"

#include <algorithm>

namespace agents::detail {
namespace {

bool is_circular(Order order) { return order.by == Order::By::magnitude || order.by == Order::By::nearness; }

/// The nearest point that has this rank.
Complex with_rank(Order order, double rank, Complex z) {
  if (!is_circular(order)) return {order.by == Order::By::rightmost ? rank : -rank, z.imag()};
  return order.target + std::polar(std::abs(rank), std::arg(z - order.target));
}

}  // namespace

void RestartRecord::update(std::size_t cycle, const SchurForm& h, const Dense<Complex>& b,
                           Eigen::Index column) {
  // The earlier cycles alone still give a bound.
  constexpr std::size_t most_values = 1 << 22;
  if (cycle > cycles_.size() || cycle * h.triangle().size() > most_values) return;
  cycles_.resize(cycle);
  cycles_.push_back({b * h.unitary(), h.triangle(), h.unitary().middleRows(column, b.rows()).adjoint()});
}

bool RestartRecord::rules_out(Complex z, double share) const {
  Dense<Complex> product;
  for (const auto& [left, triangle, right] : cycles_) {
    Dense<Complex> y = product.size() == 0 ? right : right.lazyProduct(product).eval();
    for (auto i = y.rows(); i-- > 0;) {
      y.row(i) /= z - triangle(i, i);
      for (Eigen::Index j = 0; j < y.cols(); ++j) y.col(j).head(i) += y(i, j) * triangle.col(i).head(i);
    }
    product = left.lazyProduct(y);
    if (product.norm() <= share) return true;
  }
  return false;
}

bool RestartRecord::rules_out(const SchurForm& last, Order order, double rank, double share) const {
  const auto between = std::clamp(static_cast<int>(cycles_.size() / 32), 4, 32);
  if (order.by == Order::By::nearness && rank >= 0) return true;
  std::vector<Complex> marks;
  for (const auto value : last.triangle().diagonal()) marks.push_back(with_rank(order, rank, value));
  std::ranges::sort(marks, {},
                    [&](Complex z) { return is_circular(order) ? std::arg(z - order.target) : z.imag(); });
  marks.erase(std::unique(marks.begin(), marks.end()), marks.end());
  for (std::size_t k = 0; k < marks.size(); ++k) {
    const auto stride = (marks[(k + 1) % marks.size()] - marks[k]) / static_cast<double>(between);
    for (int step = 0; step < between; ++step) {
      if (!rules_out(with_rank(order, rank, marks[k] + static_cast<double>(step) * stride), share))
        return false;
    }
  }
  return true;
}

}  // namespace agents::detail
