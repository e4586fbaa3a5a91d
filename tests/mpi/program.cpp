// The program under mpirun.
#include "cli/program.hpp"

namespace {

std::vector<std::string> on_ranks(int ranks, std::vector<std::string> arguments,
                                  const std::vector<std::string>& before = {}) {
  arguments.insert(arguments.end(), {"--engine", "mpi"});
  arguments.insert(arguments.begin(), AGENTS_PROGRAM);
  arguments.insert(arguments.begin(), before.begin(), before.end());
  arguments.insert(arguments.begin(), {AGENTS_SOURCE_DIR "/tests/mpi/launch.sh", std::to_string(ranks)});
  return arguments;
}

std::string edge_list_of(const Graph& graph) {
  std::string text;
  for (const auto& edge : graph.edges())
    text += std::to_string(edge.source) + " " + std::to_string(edge.target) + "\n";
  return text;
}

std::size_t occurrences(const std::string& text, const std::string& part) {
  const auto at = text.find(part);
  return at == std::string::npos ? 0 : 1 + occurrences(text.substr(at + 1), part);
}

void check_like_threads(int ranks, std::vector<std::string> arguments) {
  CAPTURE(ranks, arguments);
  arguments.emplace_back("--json");
  const Ran ran(on_ranks(ranks, arguments));
  INFO(ran.err);
  REQUIRE(ran.status == 0);
  arguments.insert(arguments.end(), {"--engine", "threads"});
  const auto [found, expected] = std::pair(ran.json(), eigenagents(arguments).json());
  CHECK(found["engine"] == "mpi");
  CHECK(found["actors"] == ranks);
  CHECK(found["vertices"] == expected["vertices"]);
  CHECK_THAT(found["vectors"][0].get<std::vector<double>>(),
             Catch::Approx(expected["vectors"][0].get<std::vector<double>>()).margin(1e-6));
}

}  // namespace

TEST_CASE("The program on ranks gives what it gives on threads", "[mpi]") {
  const Scratch folder;
  const auto graph = folder.write("g.txt", edge_list_of(connected_graph(200, 300, 1)));
  const auto named = folder.write("named.csv", "from,to\na,b\nb,c\nc,a\nc,d\n");
  check_like_threads(1, {"fiedler", graph});
  const auto signals = folder.write("b.csv", "3,1,0\n190,2,1\n");
  check_like_threads(3, {"linsolve", graph, "--matrix", "laplacian", "--rhs", signals, "--fixed",
                         folder.write("f.csv", "7,1\n150,0\n")});
  check_like_threads(2, {"filter", graph, "--heat", "2", "--signal", signals, "--range", "1"});
  check_like_threads(4,
                     {"pagerank", graph, "--directed", "--teleport", folder.write("t.csv", "3,1\n190,2\n")});
  check_like_threads(3, {"centrality", named});
  const auto labelled = folder.write("l.gexf", R"(<gexf><graph><nodes><node id="0" label="x"/>
      <node id="1" label="y"/></nodes><edges><edge source="0" target="1"/></edges></graph></gexf>)");
  CHECK_THAT(Ran(on_ranks(2, {"pagerank", labelled})).out, Contains("labels were left out"));
  check_like_threads(2, {"demo"});
  check_like_threads(3, {"solve", graph, "--matrix", "laplacian", "--polynomial", "0,1,1", "--eigenvalue",
                         "0", "--algorithm", "pgda-1h", "--iterations", "20"});
  check_like_threads(2, {"solve", named, "--eigenvalue", "largest", "--mass",
                         folder.write("m.txt", "d d 4\nc c 3\nb b 2\na a 1\n")});
  std::string masses;
  for (int i = 0; i < 200; ++i)
    masses += std::to_string(i) + " " + std::to_string(i) + " " + std::to_string(1 + i % 7) + "\n";
  check_like_threads(
      3, {"solve", graph, "--eigenvalue", "largest", "--mass", folder.write("masses.txt", masses)});
  folder.write("s.txt", "a b\nc d\n");
  const auto spec =
      folder.write("f.json", R"({"shifts": ["s.txt"], "terms": [{"powers": [1], "coefficient": 2}]})");
  check_like_threads(3, {"solve", named, "--filter", spec, "--eigenvalue", "2", "--algorithm", "pgda-1h",
                         "--iterations", "5"});
  if (const auto real = data_file("wiki-Vote.txt")) check_like_threads(4, {"centrality", real->string()});
  if (const auto real = data_file("jagmesh7.mtx")) check_like_threads(3, {"fiedler", real->string()});

  const Ran ran(on_ranks(4, {"pagerank", graph, "-o", folder / "x.csv"}));
  const auto table = [](const std::string& out) { return out.substr(out.find("\nvertex"), 80); };
  CHECK(occurrences(ran.out, "status") == 1);
  CHECK(table(ran.out) == table(eigenagents({"pagerank", graph}).out));
  CHECK(eigenagents({"pagerank", graph, "--initial", folder / "x.csv", "--json"}).json()["iterations"] <= 1);
}

TEST_CASE("The program on ranks complains once", "[mpi]") {
  const Scratch folder;
  const auto graph = folder.write("g.txt", edge_list_of(grid_graph({100, 100})));
  const auto bad = folder.write("bad.txt", contents_of(graph) + "7\n");
  const std::vector<std::pair<std::vector<std::string>, std::string>> cases{
      {{"fiedler", bad}, "bad.txt:19801: the line is cut short"},
      {{"fiedler", graph, "--no-such-option"}, "--no-such-option"},
      {{"partition", graph}, "`partition` needs the whole graph"},
      {{"fiedler", graph, "-o", folder / "nowhere/x.csv"}, "there is no folder"}};
  for (const auto& [arguments, cause] : cases) {
    const Ran ran(on_ranks(3, arguments));
    CHECK(ran.status == 2);
    CHECK_THAT(ran.err, Contains(cause));
    CHECK(occurrences(ran.err, "eigenagents:") == 1);
  }
}

TEST_CASE("A job that is signalled or killed resumes on other ranks", "[mpi]") {
  const auto signal = GENERATE(SIGTERM, SIGKILL);
  const Scratch folder;
  const auto graph = folder.write("g.txt", edge_list_of(path_graph(3000)));
  const auto state = folder / "state";
  // It would take a very long time.
  const std::vector<std::string> slow{"solve",        graph, "--matrix",    "laplacian",
                                      "--eigenvalue", "0",   "--algorithm", "pgda",
                                      "--checkpoint", state, "--json",      "--max-iterations"};
  const auto for_iterations = [&](std::uint64_t count) {
    auto arguments = slow;
    arguments.push_back(std::to_string(count));
    return arguments;
  };
  Process job(on_ranks(3, for_iterations(1'000'000'000),
                       {"sh", "-c", R"(echo $$ > "$0$OMPI_COMM_WORLD_RANK"; exec "$@")", folder / "rank"}));
  REQUIRE(eventually([&] { return contents_of(state).size() > 3000 * sizeof(double); }));
  kill(std::stoi(contents_of(folder / "rank1")), signal);
  CHECK(job.wait() == (signal == SIGTERM ? 1 : 128 + SIGKILL));
  if (signal == SIGTERM) CHECK(nlohmann::json::parse(job.out())["status"] == "cancelled");

  const auto stored = Ran(on_ranks(4, for_iterations(1))).json()["iterations"].get<std::uint64_t>();
  CHECK(stored >= 32);
  const auto resumed = Ran(on_ranks(2, for_iterations(stored + 100))).json();
  CHECK(resumed["iterations"] == stored + 100);
  const auto straight = eigenvector(Threads(1), path_graph(3000).laplacian(), 0.0,
                                    {.algorithm = Algorithm::pgda, .iterations = stored + 100});
  CHECK(angle(column(resumed["vectors"][0].get<std::vector<double>>()), column(straight.vector())) < 1e-12);
}

TEST_CASE("Under another MPI's launcher, the program refuses to run as separate jobs", "[mpi]") {
  const Scratch folder;
  for (const std::string variable : {"PMI_SIZE=4", "SLURM_STEP_NUM_TASKS=2"}) {
    const Ran ran({"env", variable, "ASAN_OPTIONS=detect_leaks=0", "OMPI_MCA_ess_singleton_isolated=1",
                   "OMPI_MCA_btl=self", AGENTS_PROGRAM, "demo", "--engine", "mpi", "-o", folder / "x.csv"});
    CHECK(ran.status == 2);
    CHECK_THAT(ran.err, Contains(variable) && Contains("mpirun"));
    CHECK_FALSE(std::filesystem::exists(folder / "x.csv"));
  }
  // Our own launcher may start one rank within a scheduler's step.
  CHECK(Ran(on_ranks(1, {"demo"}, {"env", "SLURM_STEP_NUM_TASKS=2"})).status == 0);
}
