// How a solve and the interpreter share their time.
#pragma once

#include "agents/async.hpp"
#include "buffers.hpp"
#include "progress.hpp"

namespace agents::python {

/// Python handles a signal only when its main thread runs, so the solve gets a thread of its own. Leaving
/// here cancels it.
inline Result await(const Engine& engine, const Options& options, Question question) {
  const WithoutGil released;
  const auto pending = start(engine, std::move(question), options);
  for (bool is_over = false; !is_over;) {
    is_over = pending.wait_for(std::chrono::milliseconds(50));
    if (is_over && !options.progress) break;
    const WithGil held;
    heed_signals();
    ProgressRelay::deliver_for(options);
  }
  return pending.get();
}

/// A question as a function of the engine, the options, and then its own arguments.
template <class... Arguments, std::invocable<const Engine&, const Arguments&..., const Options&> Ask>
auto awaited(Ask ask) {
  return [ask](const Engine& engine, const Options& options, const Arguments&... arguments) {
    return await(engine, options,
                 [&](const Engine& on, const Options& with) { return ask(on, arguments..., with); });
  };
}

/// It borrows the function, which takes a vector's bytes and gives an array.
inline MatrixFree::Product product_of(py::handle function, bool complex) {
  if (function.is_none()) return {};
  return [function, complex](const Vector& x) {
    const WithGil held;
    heed_signals();
    const auto given = bytes_of(std::span(&x, 1), complex);
    auto* const y = outlasting_shutdown([&] { return PyObject_CallOneArg(function.ptr(), given.ptr()); });
    if (y == nullptr) throw py::error_already_set();
    return Array(py::reinterpret_steal<py::buffer>(y)).vector();
  };
}

}  // namespace agents::python
