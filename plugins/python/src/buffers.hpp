// Arrays cross as plain buffers, so one build serves every release of NumPy.
#pragma once

#include <algorithm>
#include <cstring>
#include <span>

#include "agents/vector.hpp"
#include "interpreter.hpp"

namespace agents::python {

/// A contiguous array of one dimension, which stays in place while this lives.
class Array {
 public:
  explicit Array(const py::buffer& buffer) : info_(buffer.request()) {
    if (info_.ndim != 1 || (info_.size > 1 && info_.strides.front() != info_.itemsize))
      throw py::type_error("the array must be contiguous, and have one dimension");
  }

  template <class Value>
  [[nodiscard]] bool holds() const {
    const auto is_whole = info_.format == "i" || info_.format == "l" || info_.format == "q";
    return info_.itemsize == sizeof(Value) &&
           (std::integral<Value> ? is_whole : info_.format == (std::floating_point<Value> ? "d" : "Zd"));
  }

  /// Calls `use` with a span of whichever of the two types the array holds.
  template <class First, class Second, class Use>
  auto visit(Use use) const {
    if (holds<First>()) return use(as<First>());
    if (holds<Second>()) return use(as<Second>());
    throw py::type_error("the array has the wrong type of element: " + info_.format);
  }

  [[nodiscard]] Vector vector() const {
    return visit<double, Complex>(
        [](auto values) { return Vector(std::vector(values.begin(), values.end())); });
  }

 private:
  template <class Value>
  [[nodiscard]] std::span<const Value> as() const {
    return {static_cast<const Value*>(info_.ptr), static_cast<std::size_t>(info_.size)};
  }

  py::buffer_info info_;
};

template <class Value>
  requires std::is_trivially_copyable_v<Value>
py::bytearray bytes_of(const std::vector<Value>& values) {
  return {reinterpret_cast<const char*>(values.data()), values.size() * sizeof(Value)};
}

/// One vector after another, as doubles or as pairs of them.
inline py::bytearray bytes_of(std::span<const Vector> vectors, bool complex) {
  const auto width = complex ? sizeof(Complex) : sizeof(double);
  py::bytearray bytes(nullptr, vectors.empty() ? 0 : vectors.size() * vectors.front().size() * width);
  auto* next = PyByteArray_AsString(bytes.ptr());
  for (const auto& x : vectors) {
    if (!complex) std::memcpy(next, x.real().data(), x.size() * width);
    for (std::size_t i = 0; complex && i < x.size(); ++i) {
      const auto value = x[i];
      std::memcpy(next + i * width, &value, sizeof value);
    }
    next += x.size() * width;
  }
  return bytes;
}

}  // namespace agents::python
