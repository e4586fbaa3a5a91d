#pragma once

#include "measure.hpp"

// Users mostly solve once, so they pay for every first touch of memory. These time one solve in a process.
namespace agents::bench {

struct Timing {
  double seconds = never;
  /// The last of the eigenvalues.
  double value = 0;
  std::string by{};
};

/// A graph's edges, or a matrix's entries, as they lie in memory.
template <class Item>
void write_items(const std::string& path, std::size_t size, const std::vector<Item>& items) {
  std::ofstream file(path, std::ios::binary);
  const std::array sizes{size, items.size()};
  file.write(reinterpret_cast<const char*>(sizes.data()), sizeof sizes);
  file.write(reinterpret_cast<const char*>(items.data()), std::ssize(items) * std::ptrdiff_t{sizeof(Item)});
}

template <class Whole, class Item>
Whole read_items(const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  std::array<std::size_t, 2> sizes{};
  file.read(reinterpret_cast<char*>(sizes.data()), sizeof sizes);
  std::vector<Item> items(sizes[1]);
  file.read(reinterpret_cast<char*>(items.data()), std::ssize(items) * std::ptrdiff_t{sizeof(Item)});
  require(file.good(), path);
  return {sizes[0], items};
}

/// The median over several processes. Each prints its seconds, its last eigenvalue, and how it found that.
inline Timing in_fresh_processes(const std::vector<std::string>& command, double budget = 1) {
  Timing timing;
  timing.seconds = median_time(
      [&] {
        Process process(command);
        eventually([&] { return process.ended(); }, std::chrono::hours(1));
        std::istringstream out(process.out());
        double seconds = 0;
        if (!(out >> seconds >> timing.value)) return never;
        std::getline(out >> std::ws, timing.by);
        return seconds;
      },
      budget);
  return timing;
}

/// `agents_once` has the words' meanings.
inline Timing time_ours(int threads, double loose, std::size_t count, std::vector<std::string> words) {
  words.insert(words.begin(),
               {AGENTS_ONCE, std::to_string(threads), fmt::format("{}", loose), std::to_string(count)});
  auto timing = in_fresh_processes(words, 2);
  require(timing.seconds < never, "our solve did not converge");
  return timing;
}

}  // namespace agents::bench
