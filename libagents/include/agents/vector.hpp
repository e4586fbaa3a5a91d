/// @file
/// Vectors of real or complex values.
#pragma once

#include <cstddef>
#include <initializer_list>
#include <span>
#include <utility>
#include <vector>

#include "agents/detail/access.hpp"
#include "agents/detail/kept_span.hpp"
#include "agents/types.hpp"

namespace agents {

/// One real or complex value for each vertex. The real and the imaginary parts are kept in separate arrays,
/// and a real vector stores no imaginary parts.
class Vector {
 public:
  /// An empty vector.
  Vector() = default;
  /// @param values The real values.
  Vector(std::initializer_list<double> values) : real_(values) {}
  /// @param values The real values. Move them in to avoid a copy.
  Vector(std::vector<double> values) : real_(std::move(values)) {}
  /// @param values The complex values.
  Vector(const std::vector<Complex>& values);
  /// @param real,imag The two parts. An empty `imag` makes a real vector.
  /// @throws InvalidInput if `imag` is neither empty nor as long as `real`.
  Vector(std::vector<double> real, std::vector<double> imag);

  /// The number of values.
  [[nodiscard]] std::size_t size() const { return real_.size(); }
  /// Whether there are no values.
  [[nodiscard]] bool empty() const { return real_.empty(); }
  /// Whether imaginary parts are stored.
  [[nodiscard]] bool is_complex() const { return !imag_.empty(); }
  /// One value.
  /// @param i Its position. It must be below `size()`, which is not checked.
  [[nodiscard]] Complex operator[](std::size_t i) const { return {real_[i], is_complex() ? imag_[i] : 0.0}; }

  /// The real parts. The span is valid while the vector lives and is not assigned to.
  [[nodiscard]] std::span<const double> real() const& { return real_; }
  /// The real parts, to be changed.
  [[nodiscard]] std::span<double> real() & { return real_; }
  /// The imaginary parts. Empty for a real vector.
  [[nodiscard]] std::span<const double> imag() const& { return imag_; }
  /// The imaginary parts, to be changed.
  [[nodiscard]] std::span<double> imag() & { return imag_; }
  /// A temporary gives a span that owns its values, so it is safe in a range-based `for`.
  [[nodiscard]] auto real() const&& { return detail::KeptSpan<const double>(real_); }
  /// The same for a temporary that is not `const`.
  [[nodiscard]] auto real() && { return detail::KeptSpan<double>(real_); }
  /// The imaginary parts of a temporary, in a span that owns them.
  [[nodiscard]] auto imag() const&& { return detail::KeptSpan<const double>(imag_); }
  /// The same for a temporary that is not `const`.
  [[nodiscard]] auto imag() && { return detail::KeptSpan<double>(imag_); }

  /// Whether both store the same values.
  friend bool operator==(const Vector&, const Vector&) = default;

 private:
  friend detail::Access;
  std::vector<double> real_;
  std::vector<double> imag_;
};

}  // namespace agents
