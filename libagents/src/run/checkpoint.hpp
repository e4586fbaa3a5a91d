#pragma once

#include <chrono>
#include <filesystem>
#include <optional>
#include <vector>

#include "comm/row_map.hpp"
#include "run/checkpoint_file.hpp"

namespace agents::detail {

/// What became of one run on an engine.
struct Outcome {
  Ending ending = Ending::interrupted;
  /// The eigenvalue found, or the most useful Rayleigh quotient seen.
  Complex value{};
  std::uint64_t iterations = 0;
  std::vector<Vector> block{};
  /// Checkpoints do not store it.
  Surroundings around{};

  /// The block's first vector.
  [[nodiscard]] Vector& x() { return block.front(); }
};

/// The state of a solve, in a file. A solve is a sequence of runs, each decided by the outcomes before it;
/// so those outcomes and the latest iterate are all that it takes to get back to the same place. Ranks call
/// each function together, and the file does not depend on their number.
class Checkpoint {
 public:
  /// Reads the file if there is one. Refuses a damaged one, or one of another problem, and leaves it alone.
  Checkpoint(const Ranks& ranks, std::filesystem::path path, std::uint64_t problem,
             std::chrono::milliseconds interval);

  /// Moves on to the next run, and gives what is stored for it if the signature fits. If the first run's does
  /// not, as when another release chose another method, it gives the stored vectors to start from.
  std::optional<Outcome> begin_run(std::uint64_t signature, const RowMap& row_map,
                                   std::span<const Vector> start);
  /// Notes the present run's state, and writes the file if the interval has passed.
  void record(const Outcome& outcome);
  /// Writes what is not yet written.
  void save();

 private:
  /// The first so many of a record that was read.
  [[nodiscard]] std::vector<Vector> vectors_of(const StoredRun& record, std::size_t most = max_size) const;
  [[nodiscard]] std::optional<Outcome> inherit(std::span<const Vector> start) const;

  const Ranks& ranks_;
  std::filesystem::path path_;
  std::uint64_t problem_;
  std::chrono::milliseconds interval_;
  std::chrono::steady_clock::time_point due_;
  std::vector<StoredRun> records_;
  /// The present run's vertices.
  Ownership ownership_;
  std::size_t runs_ = 0;
  bool dirty_ = false;
};

}  // namespace agents::detail
