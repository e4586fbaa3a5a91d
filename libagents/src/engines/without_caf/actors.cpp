// Takes the place of engines/caf in a build without CAF.
#include "agents/engine.hpp"
#include "support/text.hpp"

namespace agents {
namespace {

std::shared_ptr<detail::Backend> no_actors() {
  detail::refuse(Error::Code::unsupported,
                 "this build has no CAF, so it has no `actors` or `blocks` engine. Use `threads`, or install "
                 "CAF 0.17 or 1.x "
                 "and build with AGENTS_WITH_CAF=ON");
}

}  // namespace

// NOLINTBEGIN(performance-unnecessary-value-param): as they are declared
VertexActors::VertexActors(Concurrency /*concurrency*/) : Engine(no_actors()) {}
BlockActors::BlockActors(Concurrency /*concurrency*/, std::size_t /*blocks*/) : Engine(no_actors()) {}
// NOLINTEND(performance-unnecessary-value-param)

}  // namespace agents
