// Takes the place of the cluster's caller and worker in a build without OpenSSL.
#include "agents/cluster.hpp"
#include "support/text.hpp"

namespace agents {

class detail::WorkerService {};

[[noreturn]] static std::shared_ptr<detail::Backend> no_cluster() {
  detail::refuse(
      Error::Code::unsupported,
      "this build has no `cluster` engine. Install OpenSSL, and build with AGENTS_WITH_CLUSTER=ON");
}

// NOLINTNEXTLINE(performance-unnecessary-value-param): as it is declared
Cluster::Cluster(std::vector<Endpoint> /*workers*/, const ClusterOptions& /*options*/)
    : Engine(no_cluster()) {}
Worker::Worker(const WorkerOptions& /*options*/) { no_cluster(); }
Worker::Worker(Worker&&) noexcept = default;
Worker& Worker::operator=(Worker&&) noexcept = default;
Worker::~Worker() = default;
Endpoint Worker::endpoint() const { no_cluster(); }
std::size_t Worker::active_runs() const { no_cluster(); }

}  // namespace agents
