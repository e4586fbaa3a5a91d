#include "support/common.hpp"
#include "support/process.hpp"

namespace {

const std::vector<std::string> hostile_names{"=1+1", "'@x",        "a,\"b\"", "<svg>&", "\x1b[2J",
                                             " 007", "two\nlines", "東京",    "#tag",   "-1"};

Dataset named_path(const std::vector<std::string>& names) {
  const auto size = static_cast<Index>(names.size());
  return {Graph(size, path_edges(size), Direction::undirected, Names(names))};
}

}  // namespace

TEST_CASE("Every output reads back exactly, by name", "[files]") {
  const auto extension = GENERATE(".csv", ".json", ".mtx", ".graphml");
  const std::vector<double> real{0.1, -1.0 / 3, 5e-324, 1.7e308, 0, 1e22, 3, -2e-9, 7, 1.234};
  const auto vector = GENERATE_REF(Vector(real), Vector(real, {real.rbegin(), real.rend()}));
  const Result result{.status = Status::converged, .eigenvalues = {1, 2}, .vectors = {vector, real}};
  const Scratch folder;
  const auto path = folder / "out" + extension;
  write_result(path, result, named_path(hostile_names));
  CHECK(read_vector(path, Names(hostile_names), 10) == vector);
  CHECK(contents_of(path).find('\x1b') ==
        (extension == std::string(".csv") ? contents_of(path).find("\x1b[2J") : std::string::npos));
  if (extension == std::string(".mtx")) return;
  const auto reversed =
      read_vector(path, Names(std::vector(hostile_names.rbegin(), hostile_names.rend())), 10);
  CHECK(reversed[9] == vector[0]);
  CHECK_REFUSES("has no vertex", read_vector(path, Names(), 10));
}

TEST_CASE("A table of values may have a title and a header, but no data is taken for one", "[files]") {
  const Scratch folder;
  const auto read = [&](const std::string& text) {
    return read_vector(folder.write("a.csv", text), Names(std::vector<std::string>{"ash", "elm"}), 2,
                       MissingVertices::zero);
  };
  CHECK(read("Trees\nweight;vertex\n1,5;elm\n") == Vector{0, 1.5});
  CHECK(read("elm 2\nash 3\n") == Vector{3, 2});
  CHECK_REFUSES("a.csv:2: \"n/a\" is not a number", read("vertex,weight\nash,n/a\nelm,1\n"));
  CHECK_REFUSES("no lines", read("vertex,weight\n"));
}

TEST_CASE("Names stay text", "[files]") {
  const auto dataset = named_path(hostile_names);
  const auto result = fiedler(Threads(), dataset.graph());
  CHECK_THAT(format_result(ResultFormat::csv, result, dataset),
             Contains("\n'=1+1,") && Contains("\n''@x,") && Contains("\n'-1,"));
  const auto again = parse_dataset(format_result(ResultFormat::graphml, result, dataset), "a");
  CHECK(again.graph().edges() == dataset.graph().edges());
  CHECK(again.names()[3] == "<svg>&");
  CHECK(printable("a\x1b\xff\xc2\x9bé") == "a\\x1b\\xff\\x9bé");

  const Scratch folder;
  write_plot(folder / "a.svg", result, dataset, std::array{Progress{1, 0.5}});
  CHECK_THAT(contents_of(folder / "a.svg"),
             Contains("&#60;svg&#62;") && !Contains("\x1b") && !Contains("nan"));
}

TEST_CASE("A plot draws small graphs, and ranks large ones", "[files]") {
  const Scratch folder;
  for (const auto& graph : {path_graph(1), Graph(5, {}), connected_graph(300, 20, 1), path_graph(6000)}) {
    write_plot(folder / "a.svg", pagerank(Threads(), graph), {graph}, {});
    const auto svg = contents_of(folder / "a.svg");
    CHECK_THAT(svg, Contains(graph.size() > 5000 ? "ranked" : "on the graph") && !Contains("nan") &&
                        !Contains("inf"));
    // It is well-formed if the only fault that the XML reader finds is its root.
    CHECK_REFUSES("not GraphML", parse_dataset(svg, "a.xml"));
  }
}

TEST_CASE("Complex numbers are read as people write them", "[files]") {
  CHECK(parse_complex("-2.5e-3") == Complex(-2.5e-3));
  CHECK(parse_complex("0.3+0.2i") == Complex(0.3, 0.2));
  CHECK(parse_complex("1e+2-1e-2j") == Complex(100, -0.01));
  CHECK(parse_complex("-i") == Complex(0, -1));
  CHECK(parse_complex("2e-1i") == Complex(0, 0.2));
  for (const auto* const bad : {"", "nan", "inf", "1+", "1,5", "i1", "1 2"}) CHECK_FALSE(parse_complex(bad));
}

TEST_CASE("Files of format version 1 still open", "[files]") {
  const std::filesystem::path stored = AGENTS_SOURCE_DIR "/tests/files/version-1";
  const auto graph = read_dataset(stored / "path.txt").graph();
  for (const auto* const name : {"result.json", "result.csv", "result.mtx", "result.graphml"}) {
    CHECK(angle(column(read_vector(stored / name, graph.names(), 3)), Column{{1, std::sqrt(2.0), 1}}) < 1e-9);
  }
  CHECK(dense(read_filter(stored / "filter.json", graph).expand()) ==
        Dense{{{3, 1}, 0, {1, 1}}, {0, {4, 2}, 0}, {{1, 1}, 0, {3, 1}}});

  const Scratch folder;
  std::filesystem::copy(stored / "checkpoint", folder / "state");
  const auto resumed = eigenvector(Threads(), graph.laplacian(), 0.0,
                                   {.algorithm = Algorithm::pgda, .checkpoint = folder / "state"});
  CHECK(resumed.status == Status::converged);
  CHECK_THAT(notes_of(resumed.notes), Contains("Resumed"));
  CHECK_REFUSES("later release",
                read_vector(folder.write("a.json", R"({"format_version": 2})"), graph.names(), 3));
}
