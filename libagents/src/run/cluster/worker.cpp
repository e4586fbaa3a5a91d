#include "engines/cluster/worker_service.hpp"
#include "methods/step.hpp"

namespace agents {

Worker::Worker(const WorkerOptions& options)
    : service_(
          std::make_unique<detail::WorkerService>(options, [](std::string_view recipe, std::size_t inputs) {
            return detail::make_program(detail::decode_recipe(recipe, inputs));
          })) {}

Worker::Worker(Worker&&) noexcept = default;
Worker& Worker::operator=(Worker&&) noexcept = default;
Worker::~Worker() = default;

Endpoint Worker::endpoint() const { return service_->endpoint(); }
std::size_t Worker::active_runs() const { return service_->active_runs(); }

}  // namespace agents
