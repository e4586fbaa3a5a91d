#pragma once

#include "agents/engine.hpp"
#include "signals.hpp"

namespace agents::cli {

/// This process as one rank of a job that `mpirun` or a scheduler began.
class Launch {
 public:
  /// Starts MPI, or says what to install.
  Launch();
  Launch(const Launch&) = delete;
  Launch& operator=(const Launch&) = delete;
  ~Launch();

  /// For reading and for the solve.
  [[nodiscard]] static Engine engine(std::size_t threads);
  /// Only that rank prints.
  [[nodiscard]] bool is_first() const { return rank_ == 0; }
  [[nodiscard]] std::stop_token token() const { return signals_.token(); }

 private:
  /// MPI starts threads, so this comes first.
  StopOnSignal signals_;
  int rank_ = 0;
};

}  // namespace agents::cli
