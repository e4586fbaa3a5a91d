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

struct Endpoint {
  std::string host = "127.0.0.1";
  std::uint16_t port = 0;

  /// Reads `HOST:PORT`, `[IPV6]:PORT`, or a bare `PORT` on loopback.
  [[nodiscard]] static Endpoint parse(std::string_view text);
  friend bool operator==(const Endpoint&, const Endpoint&) = default;
};

[[nodiscard]] std::string to_string(const Endpoint& endpoint);

/// PEM files for mutual TLS. Each side accepts any peer whose certificate the authority signed.
struct Tls {
  std::filesystem::path certificate{};
  std::filesystem::path key{};
  std::filesystem::path authority{};
};

/// Any address but loopback needs `tls` or `insecure`.
struct Security {
  std::optional<Tls> tls{};
  bool insecure = false;
};

struct ClusterOptions {
  Security security{};
  /// A worker that stays silent for so long is given up, and the run goes on without it.
  std::chrono::milliseconds patience{4000};
  /// For the caller's own work: cutting the graph and checking the answer.
  Concurrency concurrency{};
};

/// One block of the graph in each worker process. Workers reach each other at the addresses given here.
class Cluster : public Engine {
 public:
  explicit Cluster(std::vector<Endpoint> workers, const ClusterOptions& options = {});
};

struct WorkerOptions {
  /// Port 0 picks a free one.
  Endpoint listen{};
  Security security{};
  Concurrency concurrency{};
};

namespace detail {
class WorkerService;
}

/// Serves blocks for any number of callers, from construction to destruction.
class Worker {
 public:
  explicit Worker(const WorkerOptions& options = {});
  Worker(Worker&&) noexcept;
  Worker& operator=(Worker&&) noexcept;
  ~Worker();

  [[nodiscard]] Endpoint endpoint() const;
  /// The runs that it holds now.
  [[nodiscard]] std::size_t active_runs() const;

 private:
  std::unique_ptr<detail::WorkerService> service_;
};

}  // namespace agents
