// Leaving and entering the interpreter.
#pragma once

#include <pybind11/pybind11.h>
#include <unistd.h>

#include <concepts>
#include <optional>
#include <utility>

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

/// The state of this thread, while it has left the interpreter through `WithoutGil`.
inline thread_local PyThreadState* left_state = nullptr;

inline void reenter() {
  outlasting_shutdown([] { PyEval_RestoreThread(std::exchange(left_state, nullptr)); });
}

class WithoutGil {
 public:
  WithoutGil() { left_state = PyEval_SaveThread(); }
  WithoutGil(const WithoutGil&) = delete;
  WithoutGil& operator=(const WithoutGil&) = delete;
  ~WithoutGil() { reenter(); }
};

/// On any thread. PyGILState_Ensure crashes once the interpreter is gone, so it serves only the library's own
/// threads, and they sleep from the moment that the shutdown begins.
class WithGil {
 public:
  WithGil() {
    if (left_state != nullptr) {
      reenter();
      return;
    }
    while (Py_IsInitialized() == 0) pause();
    ensured_ = outlasting_shutdown(PyGILState_Ensure);
  }
  WithGil(const WithGil&) = delete;
  WithGil& operator=(const WithGil&) = delete;
  ~WithGil() { ensured_ ? PyGILState_Release(*ensured_) : void(left_state = PyEval_SaveThread()); }

 private:
  std::optional<PyGILState_STATE> ensured_;
};

/// Runs the handlers of the signals that have come, and throws what they raise.
inline void heed_signals() {
  if (PyErr_CheckSignals() != 0) throw py::error_already_set();
}

}  // namespace agents::python
