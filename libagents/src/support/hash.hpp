#pragma once

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <span>
#include <type_traits>

namespace agents::detail {

/// SplitMix64's finaliser: each output bit depends on every input bit.
constexpr std::uint64_t mix(std::uint64_t x) {
  x += 0x9e3779b97f4a7c15;
  x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9;
  x = (x ^ (x >> 27)) * 0x94d049bb133111eb;
  return x ^ (x >> 31);
}

/// Uniform on [0, 1), and a function of its arguments alone.
constexpr double uniform(std::uint64_t seed, std::uint64_t index) {
  return static_cast<double>(static_cast<std::int64_t>(mix(mix(seed) + index) >> 11)) * 0x1p-53;
}

/// Tells data apart, against accidents and not against an adversary. Checkpoints store it, so it is fixed.
class Fingerprint {
 public:
  Fingerprint() = default;
  /// Goes on from another's value.
  explicit Fingerprint(std::uint64_t state) : state_(state) {}

  template <class T>
    requires std::is_arithmetic_v<T> || std::is_enum_v<T>
  Fingerprint& add(T value) {
    std::uint64_t word = 0;
    std::memcpy(&word, &value, sizeof value);
    state_ = mix(state_ ^ word);
    return *this;
  }
  template <class T>
  Fingerprint& add(std::span<const T> values) {
    add(values.size());
    for (const auto value : values) add(value);
    return *this;
  }
  [[nodiscard]] std::uint64_t value() const { return state_; }

 private:
  std::uint64_t state_ = 0;
};

}  // namespace agents::detail
