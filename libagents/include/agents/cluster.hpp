/// @file
/// One solve across several processes, over TCP or TLS.
#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "agents/engine.hpp"

namespace agents {

/// The address of a worker.
struct Endpoint {
  std::string host = "127.0.0.1";  ///< a name or an IP address
  std::uint16_t port = 0;          ///< the TCP port

  /// Reads an address.
  /// @param text `HOST:PORT`, `[IPV6]:PORT`, or a bare `PORT` on loopback.
  /// @throws InvalidInput if the host is empty, or the port is not a number up to 65535.
  [[nodiscard]] static Endpoint parse(std::string_view text);
  /// Whether the hosts are spelled alike and the ports are equal.
  friend bool operator==(const Endpoint&, const Endpoint&) = default;
};

/// The text that `Endpoint::parse` reads.
/// @param endpoint The address.
[[nodiscard]] std::string to_string(const Endpoint& endpoint);

/// PEM files for mutual TLS. Each side accepts any peer whose certificate the authority signed.
struct Tls {
  std::filesystem::path certificate{};  ///< this side's own
  std::filesystem::path key{};          ///< its private key
  std::filesystem::path authority{};    ///< a root or an intermediate authority
};

/// How connections are protected. Any address but loopback needs `tls` or `insecure`.
struct Security {
  std::optional<Tls> tls{};  ///< encrypts, and checks each peer
  bool insecure = false;     ///< allows plain TCP on any address
};

/// The settings of a `Cluster`.
struct ClusterOptions {
  Security security{};  ///< for the connections to the workers
  /// A worker that stays silent for so long is given up, and the run goes on without it.
  std::chrono::milliseconds patience{4000};
  /// For the caller's own work: cutting the graph and checking the answer.
  Concurrency concurrency{};
};

/// One block of the graph in each worker process. Workers reach each other at the addresses given here.
class Cluster : public Engine {
 public:
  /// A worker that cannot be reached during a solve is named in a note, and the solve goes on without it.
  /// @param workers From 1 to 4,096 addresses.
  /// @param options The patience must be from half a second to an hour.
  /// @throws InvalidInput if an address has no port or lacks the security that it needs, the TLS files cannot
  /// be used, or the library was built without the cluster engine.
  explicit Cluster(std::vector<Endpoint> workers, const ClusterOptions& options = {});
};

/// The settings of a `Worker`.
struct WorkerOptions {
  /// Port 0 picks a free one.
  Endpoint listen{};
  Security security{};        ///< for callers and for other workers
  Concurrency concurrency{};  ///< the threads for its blocks
};

namespace detail {
class WorkerService;
}

/// Serves blocks for any number of callers, from construction to destruction.
class Worker {
 public:
  /// Begins to listen.
  /// @param options Where, and with what security.
  /// @throws InvalidInput if the address is taken or lacks the security that it needs, the TLS files cannot
  /// be used, or the library was built without the cluster engine.
  explicit Worker(const WorkerOptions& options = {});
  /// Takes over from another worker, which can no longer be used.
  Worker(Worker&&) noexcept;
  /// Stops this worker, and takes over from another.
  Worker& operator=(Worker&&) noexcept;
  /// Stops serving. Callers go on with their other workers.
  ~Worker();

  /// Where it listens, with the port that was picked.
  [[nodiscard]] Endpoint endpoint() const;
  /// How many solves it is serving now.
  [[nodiscard]] std::size_t active_runs() const;

 private:
  std::unique_ptr<detail::WorkerService> service_;
};

}  // namespace agents
