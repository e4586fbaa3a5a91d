// From a file in the page cache to a checked matrix or graph.
#include "peers.hpp"
#include "written_formats.hpp"

namespace agents::bench {
namespace {

struct WrittenCase {
  std::string_view title;
  std::string file;
  /// The vertices of the smaller file.
  Index size;
  std::function<std::string(const WrittenFormats&)> bytes;
  bool is_edge_list = false;
};

template <class... Parts>
auto as_text(Parts... parts) {
  return [=](const WrittenFormats& graph) { return graph.text(parts...); };
}
auto as_lists(const char* head, const char* vertex, const char* neighbour) {
  return [=](const WrittenFormats& graph) { return graph.lists(head, vertex, neighbour); };
}

std::vector<WrittenCase> written_cases() {
  constexpr Index many = 100'000;
  constexpr Index some = 30'000;
  const auto market =
      as_text("%%MatrixMarket matrix coordinate real general\n{0} {0} {1}\n", "", "", "{1} {0} {2:.15g}\n");
  return {{"edge list", "a.txt", many, as_text("", "", "", "{}\t{}\n"), true},
          {"edge list with weights", "a.txt", many, as_text("", "", "", "{1} {0} {2:.15g}\n"), true},
          {"CSV", "a.csv", many, as_text("from,to\n", "", "", "{},{}\n"), true},
          {"CSV with names", "a.csv", many, as_text("from,to,weight\n", "", "", "user{},user{},{:.6f}\n")},
          {"Matrix Market", "a.mtx", many, market},
          {"the same in a zip", "a.zip", some,
           [=](const WrittenFormats& graph) { return WrittenFormats::zipped({{"a.mtx", market(graph)}}); }},
          {"table of a matrix", "a.csv", some, &WrittenFormats::table},
          {"adjacency list", "a.adjlist", many, as_lists("", "\n{}", " {}")},
          {"METIS, as arcs", "a.graph", many, as_lists("{} {}", "\n", " {}")},
          {"DIMACS", "a.gr", many, as_text("p sp {} {}\n", "", "", "a {} {} {:.6f}\n")},
          {"SIF", "a.sif", many, as_lists("", "\nP{} pp", " P{}")},
          {"LGL", "a.lgl", many, as_lists("", "# {}\n", "{}\n")},
          {"Pajek", "a.net", many, as_text("*Vertices {}\n", "{0} \"v{0}\"\n", "*Arcs\n", "{} {} {:.6f}\n")},
          {"Rutherford-Boeing", "a.rb", some, &WrittenFormats::cards},
          {"GML", "a.gml", some,
           as_text("graph [\n", "node [ id {} ]\n", "", "edge [ source {} target {} weight {:.6f} ]\n", "]")},
          {"DOT", "a.dot", some, as_text("digraph {{\n", "", "", "{} -> {} [weight={:.6f}];\n", "}")},
          {"GraphML", "a.graphml", some,
           as_text("<graphml><graph>\n", "<node id='n{}'/>\n", "",
                   "<edge source='n{}' target='n{}'><data key='weight'>{:.6f}</data></edge>\n",
                   "</graph></graphml>")},
          {"GEXF", "a.gexf", some,
           as_text("<gexf><graph>\n", "<node id='{}'/>\n", "",
                   "<edge source='{}' target='{}' weight='{:.6f}'/>\n", "</graph></gexf>")},
          {"node-link JSON", "a.json", some,
           as_text(R"({{"nodes": [)", R"({{"id": {}}},)", R"(], "links": [)",
                   R"({{"source": {}, "target": {}, "weight": {:.6f}}},)", "]}")},
          {"Excel", "a.xlsx", 10'000, &WrittenFormats::workbook},
          {"NumPy, of edges", "a.npy", many, &WrittenFormats::edge_array},
          {"SciPy", "a.npz", some, &WrittenFormats::sparse_arrays},
          {"MATLAB", "a.mat", some, &WrittenFormats::matlab}};
}

}  // namespace

void reading() {
  heading("Reading files",
          "Format | MB | MB/s | Ten times the edges: MB | MB/s | Peak MB | Time for ten times the size");
  const Scratch folder;
  const Threads engine(2);
  std::vector<double> list_speeds;
  std::vector<double> growths;
  double gain = 0;
  for (const auto& given : written_cases()) {
    std::array<double, 2> megabytes{};
    std::array<double, 2> speeds{};
    double peak = 0;
    for (const std::size_t k : {0, 1}) {
      const auto path =
          folder.write(given.file, given.bytes(WrittenFormats(k == 0 ? given.size : 10 * given.size)));
      const ReadOptions options{.direction = given.file == "a.graph" ? std::optional(Direction::directed)
                                                                     : std::nullopt};
      const auto read = [&] {
        return time_of(
            [&] { require(read_dataset(engine, path, options).size() > 1000, "the file's size"); });
      };
      const PeakMemory memory;
      read();
      peak = memory.bytes();
      const auto seconds = median_time(read, 2);
      megabytes[k] = static_cast<double>(std::filesystem::file_size(path)) / 1e6;
      speeds[k] = megabytes[k] / seconds;
      if (given.is_edge_list) list_speeds.push_back(speeds[k]);
      if (given.file == "a.mtx" && k == 0)
        gain = median_time([&] { return time_load_market(path); }) / seconds;
    }
    // Ten times the edges are more than ten times the bytes, as the numbers gain a digit.
    growths.push_back(10 * speeds[0] / speeds[1]);
    fmt::print("| {} | {:.1f} | {:.0f} | {:.0f} | {:.0f} | {:.0f} | {:.1f} |\n", given.title, megabytes[0],
               speeds[0], megabytes[1], speeds[1], peak / 1e6, growths.back());
    std::fflush(stdout);
  }
  fmt::print("\n");
  target("MB/s of an edge list, least", std::ranges::min(list_speeds), Bound::at_least, 200);
  target("Matrix Market's gain on `loadMarket`", gain, Bound::at_least, 3);
  target("Growth of time for ten times the bytes, worst", std::ranges::max(growths), Bound::at_most, 12);
}

}  // namespace agents::bench
