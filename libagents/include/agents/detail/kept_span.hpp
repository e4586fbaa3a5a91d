#pragma once

#include <concepts>
#include <cstddef>
#include <memory>
#include <ranges>
#include <span>
#include <utility>
#include <vector>

namespace agents::detail {

/// The span of a temporary's values. It keeps a copy of them alive, as a range-based `for` would not.
template <class Value>
  requires std::same_as<const Value, const double>
class KeptSpan : public std::span<Value> {
  using Span = std::span<Value>;

 public:
  explicit KeptSpan(const std::vector<double>& values)
      : kept_(std::make_shared<std::vector<double>>(values)) {
    Span::operator=(*kept_);
  }
  KeptSpan(Span other = {}) : Span(other) {}

  using Span::first, Span::last, Span::subspan;
  [[nodiscard]] KeptSpan first(std::size_t count) const { return showing(Span::first(count)); }
  [[nodiscard]] KeptSpan last(std::size_t count) const { return showing(Span::last(count)); }
  [[nodiscard]] KeptSpan subspan(std::size_t offset, std::size_t count = std::dynamic_extent) const {
    return showing(Span::subspan(offset, count));
  }

 private:
  [[nodiscard]] KeptSpan showing(Span part) const {
    KeptSpan result(part);
    result.kept_ = kept_;
    return result;
  }

  std::shared_ptr<std::vector<double>> kept_;
};

}  // namespace agents::detail

// It goes wherever a span goes.
template <class Value>
inline constexpr bool std::ranges::enable_borrowed_range<agents::detail::KeptSpan<Value>> = true;
template <class Value>
inline constexpr bool std::ranges::enable_view<agents::detail::KeptSpan<Value>> = true;
