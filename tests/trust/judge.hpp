#pragma once

#include <functional>

#include "support/common.hpp"

// Whether a result is right, and whether the errors that it states are true.
namespace agents::testing {

/// What is known of a matrix.
struct Truth {
  std::vector<Complex> spectrum;
  /// An eigenvector of the k-th of those. Among several, it is the nearest to x.
  std::function<Column(std::size_t k, const Vector& x)> vector;
  /// How far the spectrum itself may be off, and the eigenvectors by that over the gap.
  double slack = 0;
};

/// The part of x outside the span of some vectors.
inline Column outside_span(Column x, const std::vector<Column>& vectors) {
  std::vector<Column> basis;
  for (const auto& vector : vectors) {
    Column q = vector.normalized();
    for (std::size_t k = 0; k < 2 * basis.size(); ++k)
      q -= basis[k % basis.size()].dot(q) * basis[k % basis.size()];
    if (q.norm() < 1e-12) continue;
    basis.push_back(q.normalized());
    x -= basis.back().dot(x) * basis.back();
  }
  return x;
}

inline double rank_of(Eigenvalue asked, Complex value) {
  using enum Eigenvalue::Kind;
  return asked.kind == leftmost || asked.kind == smallest   ? -value.real()
         : asked.kind == rightmost || asked.kind == largest ? value.real()
         : asked.kind == largest_magnitude                  ? std::abs(value)
                                                            : -std::abs(value - asked.value);
}

/// To the digits given, and to the errors that the result states.
inline void check_eigenvalues(const Result& result, const std::vector<Complex>& expected,
                              double share = 1e-8) {
  INFO(notes_of(result.notes));
  REQUIRE(result.status == Status::converged);
  REQUIRE(result.eigenvalues.size() == expected.size());
  for (std::size_t k = 0; k < expected.size(); ++k) {
    CAPTURE(k, result.eigenvalues[k]);
    const auto off = std::abs(result.eigenvalues[k] - expected[k]);
    CHECK(off <= share * std::abs(expected[k]) + (expected[k] == 0.0 ? 1e-14 : 0));
    CHECK(off <= result.eigenvalue_errors[k].value_or(0) + share * std::abs(expected[k]));
  }
}

class Judge {
 public:
  Judge(const Matrix& h, const Truth& truth, Eigenvalue asked, double tolerance)
      : entries_(h.entries()),
        truth_(truth),
        asked_(asked),
        tolerance_(tolerance),
        order_(truth.spectrum.size()) {
    std::iota(order_.begin(), order_.end(), 0);
    std::ranges::sort(order_, std::greater(),
                      [&](std::size_t k) { return rank_of(asked, truth.spectrum[k]); });
    std::vector<double> sums(h.size());
    for (const auto& entry : entries_) sums[entry.row] += std::abs(entry.value);
    std::erase(sums, 0.0);
    std::ranges::sort(sums);
    light_row_ = sums.empty() ? 1 : sums[sums.size() / 10];
  }

  /// Empty if nothing is wrong. A result that is not converged claims nothing.
  [[nodiscard]] std::string faults(const Result& result, std::size_t count) const {
    if (result.status == Status::not_an_eigenvalue) return "it is an eigenvalue";
    if (result.status != Status::converged) return {};
    if (result.vectors.size() != count) return "pairs are missing";
    std::string all;
    for (std::size_t k = 0; k < count; ++k) all += fault(result, k);
    return all;
  }

 private:
  /// The size of the rows that the k-th true vector lives on, beside which its eigenvalue must be right.
  [[nodiscard]] double weight(std::size_t k, const Vector& near) const {
    const Column x = truth_.vector(k, near).normalized();
    std::vector<double> sums(near.size());
    for (const auto& [row, column, value] : entries_) sums[row] += std::abs(value) * std::abs(x[column]);
    const auto length = std::sqrt(std::inner_product(sums.begin(), sums.end(), sums.begin(), 0.0));
    return std::max(length + std::abs(truth_.spectrum[k]), light_row_);
  }

  /// Nothing where there are too many to try.
  [[nodiscard]] std::optional<double> vector_error(const Vector& x, Complex value, double reach) const {
    constexpr std::size_t most = 16;
    std::vector<std::size_t> near;
    auto gap = HUGE_VAL;
    for (std::size_t k = 0; k < truth_.spectrum.size(); ++k) {
      const auto apart = std::abs(truth_.spectrum[k] - value);
      apart <= reach ? near.push_back(k) : void(gap = std::min(gap, apart));
    }
    if (near.size() > most) return {};
    std::vector<Column> span;
    for (const auto k : near) {
      // Eigenvalues that round to one number need a start each.
      std::vector<double> start(x.size());
      for (Random random(span.size()); auto& entry : start) entry = random.centred();
      span.push_back(truth_.vector(k, span.empty() ? x : start));
    }
    return outside_span(column(x), span).norm() - truth_.slack / gap;
  }

  [[nodiscard]] std::string fault(const Result& result, std::size_t k) const {
    const auto value = result.eigenvalues[k];
    const auto wanted = truth_.spectrum[order_[k]];
    const auto& x = result.vectors[k];
    const auto slack = truth_.slack + 4e-16 * std::abs(value) + 1e-40;
    const auto size = weight(order_[k], x);
    const auto says = [&](std::string_view what, double by) {
      return (std::ostringstream() << "pair " << k << ": " << what << ", by " << by << ". ").str();
    };
    // An error that is missing excuses nothing, and one that is stated excuses only so much.
    const auto reach = result.eigenvalue_errors[k].value_or(std::max(1e-6, 100 * tolerance_) * size) + slack;
    const auto misplaced = std::abs(rank_of(asked_, value) - rank_of(asked_, wanted));
    if (misplaced > std::max(1e-4, 100 * tolerance_) * size + slack)
      return says("the eigenvalue is wrong", misplaced);
    if (misplaced > reach + 4e-16 * std::abs(asked_.value))
      return says("another eigenvalue was asked for", misplaced);
    const auto off = std::abs(
        value - std::ranges::min(truth_.spectrum, {}, [&](Complex z) { return std::abs(z - value); }));
    if (off > reach) return says("no eigenvalue is within the error", off);
    const auto error = vector_error(x, value, reach);
    if (error > result.vector_errors[k].value_or(2) + 1e-14)
      return says("the vector's error is false", *error);
    const bool is_poor = error > std::max(1e-4, 1e4 * tolerance_);
    return is_poor && !result.vector_errors[k] ? says("the vector is poor, and nothing says so", *error) : "";
  }

  std::vector<Entry> entries_;
  const Truth& truth_;
  Eigenvalue asked_;
  double tolerance_;
  std::vector<std::size_t> order_;
  double light_row_;
};

}  // namespace agents::testing
