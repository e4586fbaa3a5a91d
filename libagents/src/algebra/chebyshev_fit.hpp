#pragma once

#include <optional>

#include "agents/vector.hpp"
#include "support/function_ref.hpp"

namespace agents::detail {

/// A function's values at the Chebyshev points of an interval, which crowd towards its ends.
class ChebyshevSamples {
 public:
  /// It gives one value for each point.
  using Function = FunctionRef<Vector(const Vector& points)>;

  ChebyshevSamples(Function f, double low, double high);

  /// A point at which the function is NaN or infinite.
  [[nodiscard]] std::optional<double> bad_point() const;
  /// The largest size among the values whose points lie between these two, or next to them.
  [[nodiscard]] double largest_between(double from, double to) const;

  /// The coefficients of the shortest Chebyshev series that stays within `error` of the function, as far as
  /// samples can tell. It takes more of them until the degree is at most half their number. Nothing if the
  /// degree would be above `most_degree`.
  std::optional<std::vector<Complex>> fit(double error, std::size_t most_degree);

 private:
  void sample(std::size_t gaps);
  [[nodiscard]] std::vector<Complex> coefficients() const;

  Function f_;
  double low_;
  double high_;
  /// Ascending.
  Vector points_;
  Vector values_;
};

}  // namespace agents::detail
