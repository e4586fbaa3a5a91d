#include "verify/estimates.hpp"

#include "algebra/dense/hermitian.hpp"

namespace agents::detail {
namespace {

/// A Hermitian eigenvalue's error is stated as so many residuals. One would be true too. But a neighbour
/// that is so near may have gone unseen, and the vector's error must cover only those beyond.
constexpr double window = 128;
/// The gap that a method sees is never too small, so an estimate allows for one so many times smaller.
constexpr double gap_margin = 20;
constexpr double sharp_error =
    1e-6;  ///< of a vector, or as a share of an eigenvalue, which needs no more digits
constexpr double close_error = 0.01;  ///< a vector that may be so far off, but for the window, gets a note
constexpr double tiny_eigenvalue = 1e-6;  ///< beside a light row: a smaller one counts as 0
constexpr double near_rounding = 1e-13;   ///< a residual that double precision can hardly lower
/// Without symmetry, an error from this share of the weight on makes the answer doubtful, and so does a guess
/// at one from the other.
constexpr double doubtful_error = 1e-3, doubtful_guess = 1e-6;

double absolute_weight(const Problem& problem, const Pair& pair) {
  return pair.weight * problem.scale_at(pair.value) / problem.mass_scale();
}

double light_row(const Problem& problem) {
  const auto& facts = problem.facts();
  return facts.least_weight * facts.scale / problem.mass_scale();
}

/// The size beside which an eigenvalue's error is small or not.
double significant_size(const Problem& problem, const Pair& pair) {
  return std::max(std::abs(pair.value), tiny_eigenvalue * light_row(problem));
}

/// Davis and Kahan: a vector lies within its residual over d of the eigenvectors whose eigenvalues are within
/// d of its own. That holds for the window as it is, and for the gap if no eigenvalue lies unseen before it.
void estimate_hermitian(const Problem& problem, const Options& options, Answer& answer) {
  auto& pairs = answer.pairs;
  std::vector<double> residuals;
  std::vector<double> windows;
  for (const auto& pair : pairs)
    windows.push_back(window * residuals.emplace_back(absolute_residual(problem, pair)) +
                      2 * pair.around.spread);
  for (std::size_t j = 0; j < pairs.size(); ++j) {
    auto& pair = pairs[j];
    const auto r = residuals[j];
    auto reach = windows[j];
    auto nearest = HUGE_VAL;
    for (std::size_t k = 0; k < pairs.size(); ++k) {
      // The other eigenvalue is within its own residual of its pair's.
      const auto apart = std::abs(pairs[k].value - pair.value);
      if (k == j) continue;
      if (apart <= windows[j] + residuals[k])
        reach = std::max(reach, apart + windows[k]);
      else
        nearest = std::min(nearest, apart - residuals[k]);
    }
    if (pair.errors.eigenvalue) continue;
    pair.errors = {reach, r / std::max(std::min(nearest, pair.around.gap / gap_margin), reach)};

    const auto seen = pair.around.any_gap();
    const auto gap = std::min(nearest, seen > 0 ? seen : HUGE_VAL);
    const auto resolution = resolution_under(options);
    // More digits are no cure for a residual that a loose tolerance has left large.
    const bool is_rounded = pair.residual <= near_rounding * rounding_share(pair.weight);
    const bool is_drowned = std::max(r, pair.around.spread) > resolution * significant_size(problem, pair);
    // Terms that cancel on heavy rows give any mixture of the light rows' vectors a small weighted residual.
    // If that is neither the pair's own rounding nor small beside those rows, the search has not resolved
    // them.
    if (pair.residual > rounding_residual * pair.weight && pair.weighted() <= Options().tolerance &&
        r > resolution * std::max(std::abs(pair.value), light_row(problem)))
      answer.doubt = Doubt::order;
    answer.is_precision_limited |= is_rounded && (is_drowned || r > resolution * gap / gap_margin);
    answer.is_precision_limited |= pair.weighted() <= Options().tolerance && r > resolution * nearest;
    answer.has_close_neighbours |= r > close_error * gap;
  }
}

/// A residual says nothing of such an eigenvalue's error, so only those that the attempt has stated remain.
void review_unsymmetric(const Problem& problem, const Options& options, Answer& answer) {
  const auto allowed = [&](double share) { return std::max(share, ill_conditioned * options.tolerance); };
  for (const auto& pair : answer.pairs) {
    const auto& [eigenvalue, vector] = pair.errors;
    const auto weight = absolute_weight(problem, pair);
    const bool may_be_sensitive = !eigenvalue && pair.around.condition > ill_conditioned;
    const auto guess = pair.around.condition * absolute_residual(problem, pair);
    answer.may_be_sensitive = answer.may_be_sensitive || may_be_sensitive;
    answer.is_precision_limited =
        answer.is_precision_limited ||
        (eigenvalue && (eigenvalue > sharp_error * significant_size(problem, pair) ||
                        !(vector.value_or(1) <= sharp_error)));
    if (pair.magnified_error > allowed(doubtful_error))
      answer.doubt = std::max(answer.doubt, Doubt::magnified);
    if (eigenvalue > allowed(doubtful_error) * weight ||
        (may_be_sensitive && guess > allowed(doubtful_guess) * weight))
      answer.doubt = std::max(answer.doubt, Doubt::sensitivity);
  }
}

/// The cosine of the largest angle between two spans of as many vectors. Its inverse is the norm of the
/// projector on the one along the other's complement: a cluster's condition number.
double least_cosine(const RowMap& row_map, std::vector<Vector> right, std::vector<Vector> left) {
  constexpr double independent = 1e-3;  // what is left of a unit vector that adds a direction
  for (auto* const basis : {&right, &left}) {
    for (std::size_t j = 0; j < basis->size(); ++j) {
      row_map.orthogonalise((*basis)[j], std::span(*basis).first(j));
      if (row_map.global_norm((*basis)[j]) < independent) return 0;
      (*basis)[j] = row_map.canonical((*basis)[j]);
    }
  }
  if (left.size() < right.size()) return 0;
  const Dense<Complex> overlaps(std::ssize(left), std::ssize(right), [&](DenseIndex i, DenseIndex j) {
    return row_map.global_dot(left[i], right[j]);
  });
  return std::sqrt(std::max(hermitian_eigenpairs(overlaps.adjoint() * overlaps).values.front(), 0.0));
}

}  // namespace

void estimate_errors(const Problem& problem, const Options& options, Answer& answer) {
  if (!problem.facts().hermitian) return review_unsymmetric(problem, options, answer);
  // Nothing bounds any other M from below.
  if (problem.facts().mass != Mass::general) estimate_hermitian(problem, options, answer);
}

void compare_with_left(const Problem& problem, const Options& options, Order order, const Answer& left,
                       Answer& answer) {
  constexpr double first_order = 0.1;  // the share of the gap up to which a first-order estimate holds
  constexpr double margin = 4;         // for the terms of second order, and the left vectors' own error
  answer.may_be_sensitive = false;
  if (answer.doubt == Doubt::order) return;
  const bool is_complete =
      has_settled(left.ending) && left.is_within(options) && left.pairs.size() == answer.pairs.size();
  answer.doubt = is_complete ? Doubt::none : Doubt::sensitivity;
  for (std::size_t j = 0; is_complete && j < answer.pairs.size(); ++j) {
    auto& pair = answer.pairs[j];
    // Two searches from different starts do not end at one value that is no eigenvalue.
    const auto near =
        std::max(doubtful_guess, tolerance_margin * options.tolerance) * absolute_weight(problem, pair);
    order.is_inverted = false;
    if (std::abs(order.rank(pair.value) - order.rank(left.pairs[j].value)) > near)
      answer.doubt = Doubt::sensitivity;
    // They share some of their rounding, so they differ by less than they err. A far value is a tie in rank.
    auto differ = HUGE_VAL;
    for (const auto& other : left.pairs)
      differ = std::min(
          {differ, std::abs(other.value - pair.value), std::abs(conjugate(other.value) - pair.value)});
    if (margin * differ > near && differ < doubtful_error * absolute_weight(problem, pair))
      answer.doubt = Doubt::sensitivity;

    double residual = 0;
    double spread = 0;
    auto gap = pair.around.gap;
    const auto cluster_of = [&](const Answer& side) {
      std::vector<Vector> cluster;
      for (const auto& other : side.pairs) {
        const auto apart = std::abs(other.value - pair.value);
        if (apart > near) gap = std::min(gap, apart);
        if (apart > near) continue;
        cluster.push_back(&side == &left ? conjugated(other.vector) : other.vector);
        spread = std::max(spread, apart);
        residual = std::hypot(residual, absolute_residual(problem, other));
      }
      return cluster;
    };
    auto right = cluster_of(answer);
    const auto cosine = least_cosine(problem.row_map(), std::move(right), cluster_of(left));
    if (margin * residual < first_order * gap * cosine) pair.errors = {margin * residual / cosine + spread};
    pair.around.condition = 1;
  }
}

}  // namespace agents::detail
