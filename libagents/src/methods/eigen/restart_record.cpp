#include "methods/eigen/restart_record.hpp"
#include "support/verification_clock.hpp"

#include <algorithm>

namespace agents::detail {
namespace {

bool is_circular(Order order) { return order.by == Order::By::magnitude || order.by == Order::By::nearness; }

bool is_upright(Order order) { return order.by == Order::By::rightmost || order.by == Order::By::leftmost; }

/// The nearest point that has this rank. Only real matrices are ranked off the axis, so one side serves.
Complex with_rank(Order order, double rank, Complex z) {
  if (is_circular(order)) return order.target + std::polar(std::abs(rank), std::arg(z - order.target));
  const auto part =
      order.by == Order::By::leftmost || order.by == Order::By::lowest || order.by == Order::By::on_axis
          ? -rank
          : rank;
  return is_upright(order) ? Complex(part, z.imag()) : Complex(z.real(), part);
}

}  // namespace

void RestartRecord::update(std::size_t cycle, const SchurForm& h, const Dense<Complex>& b,
                           DenseIndex column) {
  // The earlier cycles alone still give a bound.
  constexpr std::size_t most_values = 1 << 22;
  if (cycle > cycles_.size() || cycle * h.triangle().values().size() > most_values) return;
  cycles_.resize(cycle);
  cycles_.push_back({b * h.unitary(), h.triangle(), h.unitary().row_range(column, b.rows()).adjoint()});
}

bool RestartRecord::rules_out(Complex z, double share) const {
  if (cycles_.empty()) return false;
  // The product is only a panel wide, for which single columns are faster than a matrix product.
  auto product = Dense<Complex>::identity(cycles_.front().right.cols());
  std::vector<Complex> y;
  for (const auto& [left, triangle, right] : cycles_) {
    Dense<Complex> next(left.rows(), product.cols());
    for (DenseIndex j = 0; j < product.cols(); ++j) {
      y.assign(right.rows(), 0);
      for (DenseIndex k = 0; k < right.cols(); ++k) add_to(y, product(k, j), right.column(k));
      for (auto i = right.rows(); i-- > 0;) {
        const auto solved = y[i] / (z - triangle(i, i));
        add_to(y, solved, triangle.column(i).first(i));
        for (DenseIndex k = 0; k < left.rows(); ++k) next(k, j) += left(k, i) * solved;
      }
    }
    product = std::move(next);
    if (product.norm() <= share) return true;
  }
  return false;
}

bool RestartRecord::rules_out(const SchurForm& last, Order order, double rank, double share) const {
  const VerificationClock clock;
  // The more cycles, the higher the bound's degree, and the finer it must be sampled.
  constexpr int fewest_samples = 4, most_samples = 32, cycles_per_sample = 32;
  const auto between =
      std::clamp(static_cast<int>(cycles_.size()) / cycles_per_sample, fewest_samples, most_samples);
  if ((order.by == Order::By::nearness || order.by == Order::By::on_axis) && rank >= 0) return true;
  std::vector<Complex> marks;
  for (DenseIndex j = 0; j < last.triangle().rows(); ++j)
    marks.push_back(with_rank(order, rank, last.eigenvalue(j)));
  std::ranges::sort(marks, {}, [&](Complex z) {
    return is_circular(order) ? std::arg(z - order.target) : is_upright(order) ? z.imag() : z.real();
  });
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
