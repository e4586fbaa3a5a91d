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

/// Real or complex values. A real vector stores no imaginary parts.
class Vector {
 public:
  Vector() = default;
  Vector(std::initializer_list<double> values) : real_(values) {}
  Vector(std::vector<double> values) : real_(std::move(values)) {}
  Vector(const std::vector<Complex>& values);
  /// `imag` is empty or as long as `real`.
  Vector(std::vector<double> real, std::vector<double> imag);

  [[nodiscard]] std::size_t size() const { return real_.size(); }
  [[nodiscard]] bool empty() const { return real_.empty(); }
  [[nodiscard]] bool is_complex() const { return !imag_.empty(); }
  [[nodiscard]] Complex operator[](std::size_t i) const { return {real_[i], is_complex() ? imag_[i] : 0.0}; }

  [[nodiscard]] std::span<const double> real() const& { return real_; }
  [[nodiscard]] std::span<double> real() & { return real_; }
  /// Empty for a real vector.
  [[nodiscard]] std::span<const double> imag() const& { return imag_; }
  [[nodiscard]] std::span<double> imag() & { return imag_; }
  /// A temporary gives a span that owns its values.
  [[nodiscard]] auto real() const&& { return detail::KeptSpan<const double>(real_); }
  [[nodiscard]] auto real() && { return detail::KeptSpan<double>(real_); }
  [[nodiscard]] auto imag() const&& { return detail::KeptSpan<const double>(imag_); }
  [[nodiscard]] auto imag() && { return detail::KeptSpan<double>(imag_); }

  friend bool operator==(const Vector&, const Vector&) = default;

 private:
  friend detail::Access;
  std::vector<double> real_;
  std::vector<double> imag_;
};

}  // namespace agents
