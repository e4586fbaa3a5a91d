#include "read/shared_numbers.hpp"

#include <algorithm>
#include <bit>
#include <numeric>
#include <utility>

namespace agents::files {

// A sample sort. The numbers may exceed 2^53, so they travel as their bits.
SharedNumbers::SharedNumbers(const detail::Ranks& ranks, std::span<const std::uint64_t> met) {
  const auto packed = [](std::uint64_t number) { return std::bit_cast<double>(number); };
  const auto unpacked = [](double bits) { return std::bit_cast<std::uint64_t>(bits); };
  const auto stride = 1 + ranks.allreduce_count(met.size()) / (std::uint64_t{256} * ranks.size());
  detail::MessageBuffer samples;
  for (auto k = stride / 2; k < met.size(); k += stride) samples.push_back(packed(met[k]));
  samples = ranks.allgather(std::move(samples));
  std::ranges::sort(samples, {}, unpacked);

  detail::MessageBuffers buffers(ranks.size());
  Index owner = 0;
  for (const auto number : met) {
    while (owner + 1 < ranks.size() && !samples.empty() &&
           number >= unpacked(samples[(owner + 1) * samples.size() / ranks.size()]))
      ++owner;
    buffers[owner].push_back(packed(number));
  }
  ranks.alltoall(buffers);
  for (const auto& buffer : buffers) {
    const auto had = std::ssize(own);
    std::ranges::transform(buffer, std::back_inserter(own), unpacked);
    std::inplace_merge(own.begin(), own.begin() + had, own.end());
    own.erase(std::unique(own.begin(), own.end()), own.end());
  }

  const auto counts = ranks.allgather({static_cast<double>(own.size())});
  const auto first = std::reduce(counts.begin(), counts.begin() + ranks.rank());
  for (auto& buffer : buffers) {
    auto place = own.begin();
    for (auto& bits : buffer) {
      place = std::find(place, own.end(), unpacked(bits));
      bits = first + static_cast<double>(place - own.begin());
    }
  }
  ranks.alltoall(buffers);
  vertices.reserve(met.size());
  for (const auto& buffer : buffers) {
    for (const auto vertex : buffer) vertices.push_back(static_cast<std::uint64_t>(vertex));
  }

  // A number that many ranks have met weighs more in the samples, so the shares are yet to be evened out.
  const auto total = static_cast<std::uint64_t>(std::reduce(counts.begin(), counts.end()));
  buffers.assign(ranks.size(), {});
  owner = 0;
  for (auto vertex = static_cast<std::uint64_t>(first); const auto number : std::exchange(own, {})) {
    while (vertex >= even_start(total, ranks.size(), owner + 1)) ++owner;
    buffers[owner].push_back(packed(number));
    ++vertex;
  }
  ranks.alltoall(buffers);
  for (const auto& buffer : buffers) std::ranges::transform(buffer, std::back_inserter(own), unpacked);
}

}  // namespace agents::files
