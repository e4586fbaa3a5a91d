#include "verify/solution.hpp"

namespace agents::detail {
namespace {

/// Rows may differ by this factor before the plain residual needs any help.
constexpr double like_rows = 100;

}  // namespace

SolutionCheck::SolutionCheck(const Problem& problem) : problem_(problem) {
  const auto& facts = problem.facts();
  if (!facts.has_entries() || like_rows * facts.least_weight >= 1) return;
  Vector sizes;
  product(problem.entries(), problem.row_map().constant(1), problem.team(), &sizes);
  const auto light = facts.least_weight * facts.scale;
  for (auto& size : sizes.real()) size = light / std::max(size, light);
  evening_ = std::move(sizes);
}

double SolutionCheck::tightening(const Vector& b) const {
  if (!evening_) return 1;
  const auto& row_map = problem_.row_map();
  const auto share = row_map.global_norm(masked(b, *evening_)) / row_map.global_norm(b);
  return share > 0 ? std::min(1.0, like_rows * share) : 1;
}

bool SolutionCheck::measure(const Vector& b, Pair& pair, double tolerance) const {
  const auto& row_map = problem_.row_map();
  auto r = problem_.times(pair.vector);
  add_multiple(r, -1.0, b);
  const auto share = [&](const Vector& part, const Vector& whole) {
    const auto length = row_map.global_norm(whole);
    const auto ratio = row_map.global_norm(part) / (length > 0 ? length : 1);
    return ratio <= std::numeric_limits<double>::max() ? ratio : std::numeric_limits<double>::max();
  };
  // The larger of the two ways to measure.
  const auto judged = [&](double plain, const Vector& whole) {
    return evening_ ? std::max(plain, share(masked(r, *evening_), masked(whole, *evening_)) / like_rows)
                    : plain;
  };
  pair.residual = share(r, b);
  auto residual = judged(pair.residual, b);
  bool is_rounding = false;
  if (residual > tolerance) {
    Vector terms;
    if (problem_.as<Matrix>()) {
      product(problem_.entries(), pair.vector, problem_.team(), &terms);
    } else {
      terms = scaled(pair.vector, problem_.facts().scale);
    }
    const auto backward = judged(share(r, terms), terms);
    is_rounding = backward <= rounding_residual;
    if (is_rounding && residual <= five_digits) residual = backward;
  }
  pair.weight = pair.residual > 0 && residual > 0 ? pair.residual / residual : 1;
  return is_rounding;
}

}  // namespace agents::detail
