#pragma once

#include <concepts>
#include <cstddef>
#include <memory>
#include <type_traits>

namespace agents::detail {

template <class Signature>
class FunctionRef;

/// A borrowed callable: two words, and no allocation. The callable must outlive it.
template <class R, class... Args>
class FunctionRef<R(Args...)> {
 public:
  FunctionRef() = default;
  template <std::invocable<Args...> F>
    requires(!std::same_as<F, FunctionRef>)
  FunctionRef(const F& callable)
      : object_(reinterpret_cast<const std::byte*>(std::addressof(callable))),
        call_([](const std::byte* object, Args... args) -> R {
          return (*reinterpret_cast<const F*>(object))(static_cast<Args&&>(args)...);
        }) {}

  explicit operator bool() const { return call_ != nullptr; }
  [[nodiscard]] const std::byte* address() const { return object_; }
  R operator()(Args... args) const { return call_(object_, static_cast<Args&&>(args)...); }

 private:
  const std::byte* object_ = nullptr;
  R (*call_)(const std::byte*, Args...) = nullptr;
};

}  // namespace agents::detail
