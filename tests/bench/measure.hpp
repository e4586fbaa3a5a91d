#pragma once

#include <fmt/format.h>
#include <malloc.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <functional>
#include <limits>
#include <numeric>

#include "bench/inputs.hpp"
#include "support/process.hpp"

namespace agents::bench {

using namespace agents::testing;

inline constexpr double tolerance = 1e-10;
/// The time of a run that failed, or was stopped.
inline constexpr double never = std::numeric_limits<double>::infinity();

class Stopwatch {
 public:
  [[nodiscard]] double seconds() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  }

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

template <std::invocable Work>
double time_of(Work work) {
  const Stopwatch watch;
  work();
  return watch.seconds();
}

inline double median(std::vector<double> values) {
  std::ranges::sort(values);
  return values[values.size() / 2];
}

/// The median of up to 9 runs of something that times itself. Fewer if they are slow, but an odd number.
inline double median_time(const std::function<double()>& run, double budget = 1.5) {
  std::vector<double> times{run()};
  while (times.size() < 9 && times.front() * static_cast<double>(times.size() + 2) < budget)
    times.insert(times.end(), {run(), run()});
  return median(times);
}

inline double geometric_mean(const std::vector<double>& values) {
  const auto logs = std::accumulate(values.begin(), values.end(), 0.0,
                                    [](double sum, double v) { return sum + std::log(v); });
  return std::exp(logs / static_cast<double>(values.size()));
}

inline std::string milliseconds(double seconds) {
  return seconds == never ? "-"
         : seconds >= 0.1 ? fmt::format("{:.0f}", 1e3 * seconds)
                          : fmt::format("{:.3g}", 1e3 * seconds);
}

inline void heading(std::string_view title, std::string_view columns = {}) {
  fmt::print("\n### {}\n\n", title);
  if (columns.empty()) return;
  fmt::print("| {} |\n|", columns);
  for (auto count = std::ranges::count(columns, '|'); count >= 0; --count) fmt::print("---|");
  fmt::print("\n");
}

enum class Bound : std::uint8_t { at_least, at_most };

inline void target(std::string_view what, double figure, Bound bound, double limit) {
  const bool met = bound == Bound::at_least ? figure >= limit : figure <= limit;
  fmt::print("- {}: {:.3g} (target: at {} {}; {})\n", what, figure,
             bound == Bound::at_least ? "least" : "most", limit, met ? "met" : "NOT MET");
}

inline void require(bool holds, std::string_view what) {
  if (!holds) throw std::runtime_error(fmt::format("a wrong result: {}", what));
}

/// Measures how far resident memory rises above its level at construction.
class PeakMemory {
 public:
  PeakMemory() {
    malloc_trim(0);
    std::ofstream("/proc/self/clear_refs") << 5;
    base_ = status_field("VmRSS");
  }
  [[nodiscard]] double bytes() const {
    return 1024 * (static_cast<double>(status_field("VmHWM")) - static_cast<double>(base_));
  }

 private:
  std::size_t base_;
};

struct NamedGraph {
  std::string name;
  Graph graph;
};

inline std::vector<NamedGraph> made(const GraphRecipes& recipes) {
  std::vector<NamedGraph> graphs;
  for (const auto& [name, make] : recipes) graphs.push_back({name, make()});
  return graphs;
}

void spectral();
void linear_systems();
void resistances();
void live_agents();
void many_live_agents();
void general_problems();
void verification();
void tolerances();
void many_largest();
void spectral_growth();
void null_vectors();
void hard_cases();
void questions();
void pageranks();
void scaling();
void actors();
void network();
void embedding();
void reading();
void cluster();
void ranks_speed();
void ranks_growth();

}  // namespace agents::bench
