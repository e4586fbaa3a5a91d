#pragma once

#include <string>
#include <vector>

#include "agents/engine.hpp"
#include "model/capabilities.hpp"
#include "site/job.hpp"

namespace agents::detail {

/// The workers that one solve has given up on, by their place in the engine's list.
using LostWorkers = std::vector<std::size_t>;

/// Thrown by a run that lost workers. The solve may go on without them.
class WorkersLost : public EngineFailure {
 public:
  WorkersLost(const std::string& what, LostWorkers which) : EngineFailure(what), workers(std::move(which)) {}
  LostWorkers workers;
};

/// What an Engine is inside. But for ranks, all of it is safe to call from several threads at once.
class Backend {
 public:
  virtual ~Backend() = default;
  [[nodiscard]] virtual EngineKind kind() const = 0;
  [[nodiscard]] virtual Capabilities capabilities() const = 0;
  /// No blocks means that nobody is left to run them.
  [[nodiscard]] virtual Cut cut(const LostWorkers& excluded) const = 0;
  /// For the caller's own loops.
  [[nodiscard]] virtual const Team& team() const = 0;
  /// The processes that make each call together.
  [[nodiscard]] virtual const Ranks& ranks() const { return Ranks::alone(); }
  /// Returns when every site has finished, or soon after the job is interrupted. No site outlives it.
  /// Throws what a site threw.
  virtual void run(const Job& job, const LostWorkers& excluded) = 0;
};

}  // namespace agents::detail
