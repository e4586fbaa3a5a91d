// How a solve's progress reaches a Python function.
#pragma once

#include <mutex>

#include "agents/options.hpp"
#include "interpreter.hpp"

namespace agents::python {

/// Serves as `Options::progress`. The function runs only on the thread that asked for the solve, so what the
/// library's own threads report waits for that one.
class ProgressRelay {
 public:
  /// It borrows the function, so it may be copied without the GIL.
  explicit ProgressRelay(py::handle function) : function_(function) {}

  void operator()(const Progress& progress) const {
    {
      const std::scoped_lock lock(queue_->mutex);
      queue_->reports.push_back(progress);
    }
    if (left_state == nullptr) return;
    const WithGil held;
    deliver();
  }

  /// With the GIL.
  static void deliver_for(const Options& options) {
    if (const auto* const relay = options.progress.target<ProgressRelay>()) relay->deliver();
  }

 private:
  struct Queue {
    std::mutex mutex;
    std::vector<Progress> reports;
  };

  void deliver() const {
    std::vector<Progress> reports;
    {
      const std::scoped_lock lock(queue_->mutex);
      reports.swap(queue_->reports);
    }
    for (const auto& [iteration, residual] : reports) {
      const auto arguments = py::make_tuple(iteration, residual ? py::cast(*residual) : py::none());
      auto* const outcome =
          outlasting_shutdown([&] { return PyObject_CallObject(function_.ptr(), arguments.ptr()); });
      if (outcome == nullptr) throw py::error_already_set();
      Py_DECREF(outcome);
    }
  }

  py::handle function_;
  std::shared_ptr<Queue> queue_ = std::make_shared<Queue>();
};

}  // namespace agents::python
