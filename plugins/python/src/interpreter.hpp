// Leaving and entering the interpreter.
#pragma once

#include <pybind11/pybind11.h>
#include <unistd.h>

#include <concepts>

namespace agents::python {

namespace py = pybind11;

/// For a call to Python's C interface that may take the GIL. While the interpreter shuts down, that ends a
/// daemon thread by unwinding, which would abort the process in C++'s frames. So the thread sleeps instead.
template <std::invocable Call>
auto outlasting_shutdown(Call call) {
  try {
    return call();
  } catch (...) {
    for (;;) pause();
  }
}

class WithoutGil {
 public:
  WithoutGil() = default;
  WithoutGil(const WithoutGil&) = delete;
  WithoutGil& operator=(const WithoutGil&) = delete;
  ~WithoutGil() {
    outlasting_shutdown([this] { PyEval_RestoreThread(state_); });
  }

 private:
  PyThreadState* state_ = PyEval_SaveThread();
};

/// On any thread.
class WithGil {
 public:
  WithGil() = default;
  WithGil(const WithGil&) = delete;
  WithGil& operator=(const WithGil&) = delete;
  ~WithGil() { PyGILState_Release(state_); }

 private:
  PyGILState_STATE state_ = outlasting_shutdown(PyGILState_Ensure);
};

/// Runs the handlers of the signals that have come, and throws what they raise.
inline void heed_signals() {
  if (PyErr_CheckSignals() != 0) throw py::error_already_set();
}

}  // namespace agents::python
