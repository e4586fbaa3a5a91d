#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <stop_token>
#include <string>
#include <vector>

#include "agents/options.hpp"
#include "site/layout.hpp"
#include "site/task.hpp"

// What an engine is given to run, and what comes back.
namespace agents::detail {

class Site;

enum class Ending : std::uint8_t {
  converged,
  completed,
  exhausted,   ///< the iteration limit came first
  vanished,    ///< the iterate shrank to nothing
  grew,        ///< the iterate's Q-norm grew, or it overflowed
  indefinite,  ///< conjugate gradients met a direction of negative curvature
  stalled,
  interrupted,
  lost,  ///< no worker is left
};

/// What a program found. It is the same on every site.
struct Finding {
  Ending ending = Ending::completed;
  /// The eigenvalue, or with a given one the most useful Rayleigh quotient's distance from it.
  Complex value{};
};

/// One site's own counts.
struct Counts {
  std::uint64_t iterations = 0;
  std::uint64_t rounds = 0;
  std::uint64_t messages = 0;
  std::uint64_t bytes = 0;
  std::uint64_t reductions = 0;
  std::uint64_t setup_rounds = 0;
  std::uint64_t setup_messages = 0;
  std::uint64_t max_hops = 0;
};

enum class Deposit : std::uint8_t { snapshot, answer };

/// The caller's end of a run. Sites call it from any thread. They all hand in one snapshot before any
/// hands in the next.
class Collector {
 public:
  virtual ~Collector() = default;
  /// From site 0 only.
  virtual void progress(const Progress& progress) = 0;
  /// A site's values in the order of positions, with complex ones as pairs.
  virtual void deposit(Index site, Deposit kind, const Counts& counts, std::span<const double> values) = 0;
  virtual void finish(Index site, const Finding& finding, const Counts& counts) = 0;
};

/// Tells a run to stop. Any thread may ask.
struct Interrupt {
  std::stop_token token{};
  std::optional<std::chrono::steady_clock::time_point> deadline{};

  [[nodiscard]] bool possible() const { return token.stop_possible() || deadline; }
  [[nodiscard]] bool requested() const {
    return token.stop_requested() || (deadline && std::chrono::steady_clock::now() >= *deadline);
  }
};

/// Runs on every site. Sites must agree on the sequence of exchanges and sums, so it may branch only on
/// what they all know.
using Program = std::function<Task<Finding>(Site&)>;

struct Job {
  const Layout& layout;
  Program program;
  /// The program as bytes, for a worker to rebuild. Empty if it cannot travel.
  std::string recipe;
  /// Values by vertex. An absent input is null.
  std::vector<const Vector*> inputs;
  /// 0 for no snapshots.
  std::uint64_t snapshot_interval;
  Collector& collector;
  Interrupt interrupt;
};

}  // namespace agents::detail
