#pragma once

#include <filesystem>
#include <vector>

#include "comm/halo.hpp"
#include "model/ending.hpp"

// The format is in docs/formats.md. Ranks read and write together, through rank 0, one stretch at a time.
namespace agents::detail {

/// A stretch of an array for each rank.
struct Spread {
  Ownership ownership;
  std::vector<double> own;
};

struct StoredRun {
  std::uint64_t signature = 0;
  Ending ending = Ending::interrupted;
  Complex value{};
  std::uint64_t iterations = 0;
  /// Each lies end to end in the file, and holds one or more whole vectors.
  std::vector<Spread> real{};
  std::vector<Spread> imag{};
};

/// Refuses a file that is damaged, or of another problem. Each run has one spread of each kind.
std::vector<StoredRun> read_checkpoint(const Ranks& ranks, const std::filesystem::path& path,
                                       std::uint64_t problem);
void write_checkpoint(const Ranks& ranks, const std::filesystem::path& path, std::uint64_t problem,
                      std::span<const StoredRun> runs);

}  // namespace agents::detail
