#pragma once

#include <any>
#include <functional>
#include <string>

#include "agents/options.hpp"
#include "model/ending.hpp"
#include "site/layout.hpp"
#include "site/task.hpp"

// What an engine is given to run, and what comes back.
namespace agents::detail {

class Site;

/// What a program found. But for `growth`, it is the same on every site.
struct Finding {
  Ending ending = Ending::completed;
  /// H's eigenvalue, or with a given one the most useful Rayleigh quotient.
  Complex value{};
  Surroundings around{};
  /// After steps with no global sum: the site's share of how far the iterate has grown beyond what the
  /// theorems allow.
  double growth = 0;

  /// Once all the shares are added up.
  [[nodiscard]] Ending ending_given_growth() const {
    return ending == Ending::completed && !(growth <= 0) ? Ending::grew : ending;
  }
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
  std::uint64_t off_graph_messages = 0;
};

enum class Deposit : std::uint8_t { snapshot, answer };

/// The caller's end of a run. Sites call it from any thread, and one may be some snapshots ahead of another.
class Collector {
 public:
  virtual ~Collector() = default;
  /// From site 0 only, or from each rank.
  virtual void progress(const Progress& progress) = 0;
  /// A site's rows of a block in the order of positions, with complex values as pairs.
  virtual void deposit(Index site, Deposit kind, const Counts& counts, std::span<const double> values) = 0;
  virtual void finish(Index site, const Finding& finding, const Counts& counts) = 0;
  /// In place of `finish`, from a site that was stopped.
  virtual void leave(Index /*site*/, const Counts& /*counts*/) {}
};

/// A job's inputs, by number.
namespace input {
/// Weights w for which diag(w) A is Hermitian.
inline constexpr std::size_t metric = 0;
inline constexpr std::size_t own_diagonal = 1;
/// The sizes of the entries of a vector that A nearly annihilates.
inline constexpr std::size_t near_null = 2;
/// 1 at one vertex of each component on which A is singular, and 0 elsewhere.
inline constexpr std::size_t grounds = 3;
/// 0 at the vertices whose rows a filter leaves out, and 1 elsewhere.
inline constexpr std::size_t mask = 4;
/// From here on: the block to start from, and then either orthonormal eigenvectors to keep away from, or the
/// right sides B of A X = B. With right sides, an absent start is 0.
inline constexpr std::size_t start = 5;
}  // namespace input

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
  /// Unless it is 0, every site hands in its iterate and stops at the first chance after so many rounds.
  std::uint64_t last_round = 0;
  /// For each of the layout's sites, a place where it may leave its set-up for the next job. It may be empty.
  std::span<std::any> set_ups{};
};

}  // namespace agents::detail
