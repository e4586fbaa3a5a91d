/// @file
/// Vertex actors in an application's own CAF actor system.
#pragma once

#include <cstddef>

#include "agents/engine.hpp"

namespace caf {
class actor_system;
}

namespace agents {

/// Vertex actors in the host's actor system, on its scheduler. The system must outlive the engine's runs.
/// A solve blocks its caller, so an event-based actor asks a solver actor instead (see agents/caf.hpp).
class HostedVertexActors : public Engine {
 public:
  /// @param system The application's actor system.
  explicit HostedVertexActors(caf::actor_system& system);
};

}  // namespace agents
