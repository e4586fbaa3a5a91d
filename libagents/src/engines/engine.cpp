#include "engines/backend.hpp"
#include "model/data.hpp"

namespace agents {

Engine::~Engine() { closing_.request_stop(); }

Engine& Engine::operator=(Engine&& other) noexcept {
  if (this == &other) return *this;
  closing_.request_stop();
  backend_ = std::move(other.backend_);
  closing_ = std::move(other.closing_);
  return *this;
}

EngineKind Engine::kind() const { return detail::Access::backend(*this)->kind(); }

}  // namespace agents
