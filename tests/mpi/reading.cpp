// Files that ranks read together, against the same files read by one process.
#include "agents/detail/dataset_parts.hpp"
#include "mpi/job.hpp"
#include "support/process.hpp"

namespace {

/// Long enough for every rank to get some lines.
const Graph& listed_graph() {
  static const auto graph = shuffled(connected_graph(3000, 12'000, 6), 7);
  return graph;
}

std::string edge_lines(
    const std::function<std::string(const std::string&, const std::string&, const std::string&)>& line,
    std::uint64_t first = 1, std::uint64_t step = 1) {
  std::string text;
  for (const auto& [from, to, weight] : listed_graph().edges())
    text +=
        line(std::to_string(first + step * from), std::to_string(first + step * to), std::to_string(weight));
  return text;
}

enum class Read : std::uint8_t { together, by_first_rank };

/// Each rank has a copy of its own, as hosts with no common disk would.
void check_reads_alike(const std::string& name, const std::string& text, Read way,
                       const ReadOptions& options = {}) {
  CAPTURE(name, text.substr(0, 80));
  const Job job;
  const Scratch folder;
  const auto path = folder.write(name, text);
  const auto whole = read_dataset(path, options);
  auto part = read_dataset(job.engine, path, options);
  CHECK((!part.notes.empty() && part.notes.back().starts_with("Rank 0 read")) ==
        (way == Read::by_first_rank));
  if (way == Read::by_first_rank) part.notes.pop_back();
  CHECK(notes_of(part.notes) == notes_of(whole.notes));
  CHECK(part.format == whole.format);
  CHECK(part.content.index() == whole.content.index());
  const auto [ranks, first, total] = files::stretch_of(part);
  CHECK(total == whole.size());
  CHECK(part.size() <= total / job.world.size + 1);
  std::size_t misnamed = 0;
  for (std::size_t i = 0; i < part.size(); ++i)
    misnamed += part.names()[i] == whole.names()[first + i] ? 0 : 1;
  CHECK(misnamed == 0);
  auto rows = whole.matrix().entries();
  std::erase_if(rows, [&, own = first](const Entry& entry) { return entry.row - own >= part.size(); });
  CHECK(std::ranges::equal(part.matrix().entries(), rows, [](const Entry& a, const Entry& b) {
    return a.row == b.row && a.column == b.column && std::abs(a.value - b.value) < 1e-14;
  }));
}

void check_refused_alike(const std::string& name, const std::string& text) {
  const Job job;
  const Scratch folder;
  const auto path = folder.write(name, text);
  const auto message = refusal([&] { (void)read_dataset(path); });
  CHECK_THAT(message, Contains(name + ":"));
  CHECK_REFUSES(message.substr(message.find(name)), read_dataset(job.engine, path));
}

}  // namespace

TEST_CASE("Ranks read edge lists together", "[.ranks]") {
  using enum Read;
  const auto pairs = [](const auto& a, const auto& b, const auto& /*w*/) { return a + " " + b + "\n"; };
  const auto weighted = [](const auto& a, const auto& b, const auto& w) {
    return a + "\t" + b + "\t" + w + "\r\n";
  };
  const auto count = std::to_string(listed_graph().edge_count());
  check_reads_alike("tiny.txt", "5 7\n7 9", together);
  check_reads_alike("plain.txt", edge_lines(pairs), together);
  check_reads_alike("snap.txt",
                    "# Directed graph\n# Nodes: 3000 Edges: " + count + "\n" + edge_lines(pairs, 0, 3),
                    together);
  check_reads_alike("huge.txt", edge_lines(pairs, 9'218'868'437'227'405'312, 1001), together);
  check_reads_alike("windows.tsv", "\xef\xbb\xbf" + edge_lines(weighted) + "\r\n", together);
  check_reads_alike("unweighted.txt", edge_lines(weighted), together,
                    {.direction = Direction::directed, .unweighted = true});
  check_reads_alike("twice.txt", edge_lines(pairs) + "# again\n" + edge_lines(pairs), together);
  check_reads_alike("both.txt",
                    edge_lines(pairs) + edge_lines([&](const auto& a, const auto& b, const auto& w) {
                      return pairs(b, a, w);
                    }),
                    together);
  check_reads_alike("counted.txt", "3010 " + count + "\n" + edge_lines(pairs), together);
  check_reads_alike("rows.smat", "3005 3005 " + count + "\n" + edge_lines(weighted, 0), together);
  check_reads_alike(
      "table.csv",
      "\"weight\",\"from\",\"to\"\n" + edge_lines([](const auto& a, const auto& b, const auto& w) {
        return w + "," + a + "," + b + "\n";
      }),
      together);

  check_reads_alike("late-name.txt", edge_lines(pairs) + "7 007\n", by_first_rank);
  check_reads_alike("late-comma.txt", edge_lines([](const auto& a, const auto& b, const auto& /*w*/) {
                                        return a + " " + b + " 2\n";
                                      }) + "1 2 0,5\n",
                    by_first_rank);
  check_reads_alike("bipartite.txt", "% bip unweighted\n" + edge_lines(pairs), by_first_rank);
  check_reads_alike("ring.txt", "4 4\n2 4\n1 3\n2 4\n1 3\n", by_first_rank);
  check_reads_alike("graph.dot", "digraph { a -> b -> c }", by_first_rank);

  check_refused_alike("short.txt", edge_lines(pairs) + "5\n1 2\n");
  check_refused_alike("nan.txt", edge_lines(weighted) + "1 2 nan\n" + edge_lines(weighted));
  check_refused_alike("cut.txt", "# Nodes: 3000 Edges: 99999\n" + edge_lines(pairs));
  check_refused_alike("empty.txt", "");
  CHECK_REFUSES("cannot open it", read_dataset(Job().engine, "no such file"));
}

TEST_CASE("Ranks read Matrix Market together", "[.ranks]") {
  using enum Read;
  const auto header = [](const std::string& kind, std::size_t copies = 1) {
    return "%%MatrixMarket matrix coordinate " + kind + "\n% a comment\n3002 3002 " +
           std::to_string(copies * listed_graph().edge_count()) + "\n";
  };
  const auto entry = [](const auto& a, const auto& b, const auto& w) { return a + " " + b + " " + w + "\n"; };
  const auto lines = edge_lines(entry);
  for (const auto* const kind : {"real general", "real symmetric", "real skew-symmetric"})
    check_reads_alike("a.mtx", header(kind) + lines, together);
  check_reads_alike("a.mtx", header("real general") + lines, together, {.direction = Direction::undirected});
  check_reads_alike("a.mtx", header("real general", 2) + lines + lines, together);
  check_reads_alike(
      "a.mtx",
      header("real symmetric", 2) + lines +
          edge_lines([&](const auto& a, const auto& b, const auto& w) { return entry(b, a, w); }),
      together);
  check_reads_alike(
      "a.mtx", header("complex hermitian") + edge_lines([&](const auto& a, const auto& b, const auto& w) {
                 return entry(b, a, "1 " + w);
               }),
      together);
  check_reads_alike("a.mtx", "%%MatrixMarket matrix array real general\n2 2\n1\n2\n3\n4\n", by_first_rank);

  check_refused_alike("cut.mtx", header("real general", 2) + lines);
  check_refused_alike("long.mtx", header("real general") + lines + "1 1 1\n");
  check_refused_alike("range.mtx", header("real general", 2) +
                                       lines.substr(0, lines.rfind('\n', lines.size() - 2)) + "\n1 3003 1\n" +
                                       lines);
}

TEST_CASE("Ranks write what one process would", "[.ranks]") {
  const Job job;
  const Scratch folder;
  const auto path = folder.write("a.txt", GENERATE("4 8\n", "1 2\n2 3\n3 5\n5 8\n8 13\n"));
  const auto part = read_dataset(job.engine, path);
  const auto result = eigenvector(job.engine, part.matrix(), largest, {.count = 2});
  auto whole = job.whole(result);
  for (auto& x : whole.vectors) x = std::vector(x.real().begin(), x.real().end());
  for (const auto* const name : {"x.csv", "x.json", "x.mtx"}) {
    write_result(folder / name, result, part);
    if (job.world.rank == 0)
      CHECK(contents_of(folder / name) == format_result(result_format_of(name), whole, read_dataset(path)));
  }
  CHECK_REFUSES("GraphML needs the whole graph", write_result(folder / "x.graphml", result, part));
  CHECK_THROWS_WITH(write_result(folder / "nowhere/x.csv", result, part), Contains("cannot write"));
}
