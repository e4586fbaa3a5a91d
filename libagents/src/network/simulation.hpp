#pragma once

#include "site/job.hpp"

namespace agents::detail {

/// What the simulated network has done so far. It carries over from one run to the next.
struct NetworkLog {
  std::uint64_t clock = 0;
  std::uint64_t transmissions = 0;
  std::uint64_t lost = 0;
  std::uint64_t resent = 0;
};

inline bool has_faults(const Options& options) { return options.loss != 0 || options.delay != 0; }
inline bool is_simulated(const Options& options) { return has_faults(options) || options.trace; }

/// Runs the job's sites on the calling thread, under one clock, on links with the options' faults. Actors
/// have no common clock, by which a loss could be noticed in the same way in every run.
void simulate(const Job& job, const Options& options, NetworkLog& log);

}  // namespace agents::detail
