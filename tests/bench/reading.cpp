// From a file in the page cache to a checked matrix or graph.
#include "measure.hpp"
#include "peers.hpp"

namespace agents::bench {
namespace {

enum class Kind : std::uint8_t { matrix_market, weighted_list, plain_list };

/// Ten random links for each vertex, listed by their first end as most files are.
std::string file_text(Kind kind, Index size) {
  Random random(3);
  std::string text;
  if (kind == Kind::matrix_market)
    text = fmt::format("%%MatrixMarket matrix coordinate real general\n{0} {0} {1}\n", size, 10 * size);
  for (Index i = 1; i <= size; ++i) {
    std::array<Index, 10> others{};
    for (auto& other : others) other = random.below(size) + 1;
    std::ranges::sort(others);
    for (const auto j : others)
      text += kind != Kind::plain_list ? fmt::format("{} {} {:.15g}\n", j, i, random.centred())
                                       : fmt::format("{}\t{}\n", i, j);
  }
  return text;
}

}  // namespace

void reading() {
  heading("Reading files", "Format | MB | ms | MB/s | Peak MB | `loadMarket`, ms | Gain");
  const Scratch folder;
  std::vector<double> speeds;
  std::vector<double> gains;
  double time_growth = 0;
  double memory_growth = 0;
  for (const auto kind : {Kind::matrix_market, Kind::weighted_list, Kind::plain_list}) {
    std::pair<double, double> before{};
    for (const Index size : {100'000, 1'000'000}) {
      const bool is_matrix = kind == Kind::matrix_market;
      const auto path = folder.write(is_matrix ? "a.mtx" : "a.txt", file_text(kind, size));
      const auto megabytes = static_cast<double>(std::filesystem::file_size(path)) / 1e6;
      const auto read = [&] {
        return time_of([&] { require(read_dataset(path).size() == size, "the file's size"); });
      };
      const PeakMemory memory;
      read();
      const auto peak = memory.bytes();
      const auto seconds = median_time(read, 4);
      const auto eigen = is_matrix ? median_time([&] { return time_load_market(path); }) : never;
      speeds.push_back(megabytes / seconds);
      if (is_matrix) gains.push_back(eigen / seconds);
      fmt::print("| {} | {:.0f} | {} | {:.0f} | {:.0f} | {} | {} |\n",
                 is_matrix                  ? "Matrix Market"
                 : kind == Kind::plain_list ? "edge list"
                                            : "edge list with weights",
                 megabytes, milliseconds(seconds), speeds.back(), peak / 1e6, milliseconds(eigen),
                 is_matrix ? fmt::format("{:.1f}", gains.back()) : "");
      // Ten times the entries are more than ten times the bytes, as the numbers gain a digit.
      if (before.first > 0) {
        time_growth = std::max(time_growth, 10 * seconds / megabytes / before.first);
        memory_growth = std::max(memory_growth, 10 * peak / megabytes / before.second);
      }
      before = {seconds / megabytes, peak / megabytes};
    }
  }
  fmt::print("\n");
  target("MB/s, least", std::ranges::min(speeds), Bound::at_least, 150);
  target("Gain on `loadMarket`, least", std::ranges::min(gains), Bound::at_least, 3);
  target("Growth of time for ten times the bytes, worst", time_growth, Bound::at_most, 12);
  target("Growth of memory for ten times the bytes, worst", memory_growth, Bound::at_most, 12);
}

}  // namespace agents::bench
