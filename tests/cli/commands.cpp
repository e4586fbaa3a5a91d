#include "cli/program.hpp"

namespace {

const std::string kite = "a b\nb c\nc a\nc d\n";

std::string path_text(Index size) {
  std::string text;
  for (const auto& edge : path_edges(size))
    text += std::to_string(edge.source) + " " + std::to_string(edge.target) + "\n";
  return text;
}

Ran in_shell(const std::string& script) {
  return Ran({"bash", "-c", "eigenagents() { \"$0\" \"$@\"; }; " + script, AGENTS_PROGRAM});
}

}  // namespace

TEST_CASE("solve prints the JSON of its contract", "[cli]") {
  const auto ran = eigenagents(
      {"solve", "-", "--matrix", "hyperlink", "--eigenvalue", "1", "--algorithm", "pgda", "--json"}, kite);
  REQUIRE(ran.status == 0);
  CHECK(ran.err.empty());
  const auto json = ran.json();
  CHECK(json["status"] == "converged");
  CHECK(json["vertices"] == std::vector{"a", "b", "c", "d"});
  CHECK(json["vectors"][0][2].get<double>() == about(3 / std::sqrt(18.0)));
  CHECK(json["eigenvalues"][0] == 1);
  CHECK(json["residual"] <= 1e-10);
  CHECK(json["algorithm"] == "pgda");
  CHECK(json["acceleration"] == "none");
  CHECK(json["engine"] == "actors");
  CHECK(json["actors"] == 4);
  CHECK(json["messages"] == 8 * json["rounds"].get<int>());
  for (const auto* const key :
       {"format_version", "iterations", "reductions", "max_hops", "setup_rounds", "setup_messages"})
    CHECK(json.at(key) > 0);
  CHECK(json.at("seconds").at("solve") > 0);

  const auto complex =
      eigenagents({"solve", "-", "--directed", "--eigenvalue", "-i", "--engine", "blocks", "--json"},
                  "1 2\n2 3\n3 4\n4 1\n")
          .json();
  CHECK(complex["eigenvalues"][0] == std::vector{0, -1});
  CHECK(complex["vectors"][0][1][1].get<double>() == about(-0.5));

  const auto wrong = eigenagents({"solve", "-", "--eigenvalue", "-2.5e-3", "--json"}, kite);
  CHECK(wrong.status == 1);
  CHECK(wrong.json()["status"] == "not_an_eigenvalue");
  CHECK(wrong.json()["vectors"].empty());
}

TEST_CASE("Bad usage and bad input exit with 2 and name the cause", "[cli]") {
  const std::vector<std::pair<std::vector<std::string>, std::string>> cases{
      {{"solve", "-"}, "--eigenvalue"},
      {{"solve", "-", "--eigenvalue", "nan"}, "finite number"},
      {{"solve", "-", "--eigenvalue", "1", "--near", "1"}, "excludes"},
      {{"solve", "-", "--eigenvalue", "1", "--algorithm", "best"}, "pgda-1h"},
      {{"solve", "-", "--eigenvalue", "1", "--iterations", "-3"}, "whole number"},
      {{"solve", "-", "--eigenvalue", "1", "--range", "0"}, "(a, b) spans 1 hop"},
      {{"solve", "-", "--eigenvalue", "1", "--polynomial", "0,0,1", "--range", "1", "--algorithm", "pgda"},
       "spans 2 hops"},
      {{"solve", "-", "--eigenvalue", "1", "--directed", "--algorithm", "spgda"}, "not Hermitian"},
      {{"pagerank", "-", "--damping", "1.5"}, "damping"},
      {{"pagerank", "-", "--engine", "cluster"}, "--workers"},
      {{"pagerank", "-", "-o", "out.xls"}, ".graphml"},
      {{"pagerank", "-", "-o", "/no/such/out.csv"}, "no folder"},
      {{"info", "-", "--format", "metis"}, "standard input:1:"},
      {{"sing"}, "sing"}};
  for (const auto& [arguments, cause] : cases) {
    const auto ran = eigenagents(arguments, kite);
    CHECK(ran.status == 2);
    CHECK(ran.out.empty());
    CHECK_THAT(ran.err, Contains(cause));
  }
}

TEST_CASE("Each command's help has an example that works", "[cli]") {
  for (const auto* const command : {"solve", "centrality", "pagerank", "stationary", "fiedler", "embed",
                                    "partition", "hits", "katz", "info"}) {
    const auto help = eigenagents({command, "--help"}).out;
    const auto ran = in_shell(help.substr(help.find("Example:") + 8));
    CHECK(ran.status == 0);
    CHECK_THAT(ran.out, Contains(command == std::string("info") ? "components  1" : "converged"));
  }
  CHECK(eigenagents({"info", "-", "--json"}, kite).json()["edges"] == 4);
}

TEST_CASE("Graphs, filters, starts and teleports come from files", "[cli]") {
  const Scratch folder;
  const std::string banner = "%%MatrixMarket matrix coordinate real symmetric\n";
  const auto square = folder.write("square.txt", "1 2\n3 4\n1 3\n2 4\n");
  folder.write("across.mtx", banner + "4 4 2\n2 1 1\n4 3 1\n");
  folder.write("down.mtx", banner + "4 4 2\n3 1 1\n4 2 1\n");
  const auto spec = folder.write(
      "spec.json",
      R"({"shifts": ["across.mtx", "down.mtx"], "terms": [{"powers": [1, 1], "coefficient": 2}, {"powers": [1, 0], "coefficient": [1, 0]}]})");
  const auto filtered =
      eigenagents({"solve", square, "--filter", spec, "--eigenvalue", "largest", "--range", "1", "--json"})
          .json();
  CHECK(filtered["eigenvalues"][0].get<double>() == about(3));
  CHECK(filtered["max_hops"] == 1);

  const auto diagonal = folder.write("diagonal.mtx", banner + "4 4 1\n4 1 1\n");
  CHECK(
      eigenagents({"solve", diagonal, "--graph", square, "--eigenvalue", "1", "--json"}).json()["max_hops"] ==
      2);
  CHECK_THAT(eigenagents({"solve", diagonal, "--graph", square, "--range", "1", "--eigenvalue", "1"}).err,
             Contains("(1, 4) spans 2 hops"));

  REQUIRE(eigenagents({"solve", "-", "--matrix", "laplacian", "--near", "4.1", "-o", folder / "x.csv"}, kite)
              .status == 0);
  const auto warm = eigenagents({"solve", "-", "--matrix", "laplacian", "--eigenvalue", "4", "--initial",
                                 folder / "x.csv", "--tolerance", "1e-9", "--json"},
                                "d c\na c\nb c\nb a\n");
  CHECK(warm.json()["iterations"] == 0);
  const auto ranks = eigenagents({"pagerank", "-", "--directed", "--teleport",
                                  folder.write("t.csv", "vertex,weight\n2,5\n"), "--json"},
                                 "1 2\n")
                         .json();
  CHECK(ranks["vectors"][0] == std::vector{0, 1});
}

TEST_CASE("A failed run or a full disk leaves the old file whole", "[cli]") {
  const Scratch folder;
  const auto out = folder.write("out.csv", "precious");
  const auto failed = eigenagents({"solve", "-", "--eigenvalue", "9", "-o", out}, kite);
  CHECK(failed.status == 1);
  CHECK_THAT(failed.err, Contains("left unchanged"));
  const auto full = in_shell("ulimit -f 4; eigenagents pagerank '" + folder.write("g.txt", path_text(3000)) +
                             "' -o '" + out + "'");
  CHECK(full.status == 2);
  CHECK_THAT(full.err, Contains("the old file is unchanged"));
  CHECK(contents_of(out) == "precious");
  CHECK(std::distance(std::filesystem::directory_iterator(folder / ""), {}) == 2);
}

TEST_CASE("Huge claims and endless gzip are refused within 1 GB", "[cli]") {
  // A sanitizer needs terabytes of address space.
  const std::string cap = sanitized ? "" : "ulimit -v 1000000; ";
  const std::string header = "printf '%%%%MatrixMarket matrix coordinate real general\\n";
  for (const auto& [source, cause] : std::vector<std::pair<std::string, std::string>>{
           {header + "2000000000 2000000000 1\\n1 1 1\\n'", "claims"},
           {header + "9 9 4000000000\\n1 1 1\\n'", "cut short"},
           {"yes 1 2 | gzip", "gzip"}}) {
    const auto ran = in_shell(cap + source + " | eigenagents info -");
    CHECK(ran.status == 2);
    CHECK_THAT(ran.err, Contains(cause));
  }
}

TEST_CASE("A signal saves a checkpoint, and kill -9 leaves a whole one", "[cli]") {
  const Scratch folder;
  const auto state = folder / "state";
  const std::vector<std::string> arguments{"solve",
                                           folder.write("g.txt", path_text(2000)),
                                           "--matrix",
                                           "laplacian",
                                           "--eigenvalue",
                                           "0",
                                           "--algorithm",
                                           "pgda",
                                           "--max-iterations",
                                           "1000000000",
                                           "--engine",
                                           "blocks",
                                           "--checkpoint",
                                           state,
                                           "--json"};
  std::uint64_t reached = 0;
  for (const auto signal : {SIGKILL, SIGINT, SIGTERM}) {
    const auto before = contents_of(state);
    Process run(command_line(arguments));
    REQUIRE(eventually([&] { return contents_of(state).size() > 16'000 && contents_of(state) != before; }));
    run.signal(signal);
    REQUIRE(run.wait() == (signal == SIGKILL ? -SIGKILL : 1));
    if (signal == SIGKILL) continue;
    const auto json = nlohmann::json::parse(run.out());
    CHECK(json["status"] == "cancelled");
    CHECK_THAT(json["notes"].dump(), Contains("Resumed"));
    CHECK(std::exchange(reached, json["iterations"].get<std::uint64_t>()) < json["iterations"]);
  }
}

TEST_CASE("The manual's C++ is taken from the examples, which are built and run", "[cli]") {
  const std::filesystem::path root = AGENTS_SOURCE_DIR;
  std::string examples;
  for (const auto& entry : std::filesystem::recursive_directory_iterator(root / "examples"))
    examples += entry.is_regular_file() ? contents_of(entry.path()) : "";
  auto manual = contents_of(root / "README.md");
  for (const auto& entry : std::filesystem::directory_iterator(root / "docs"))
    manual += entry.path().extension() == ".md" ? contents_of(entry.path()) : "";
  int samples = 0;
  for (auto at = manual.find("```cpp\n"); at != std::string::npos;
       at = manual.find("```cpp\n", at + 1), ++samples) {
    const auto sample = manual.substr(at + 7, manual.find("```", at + 7) - at - 7);
    INFO(sample);
    CHECK(examples.find(sample) != std::string::npos);
  }
  CHECK(samples >= 8);
}

TEST_CASE("embed and partition answer in every form", "[cli]") {
  const std::string triangles = "a b\nb c\nc a\nc d\nd e\ne f\nf d\n";
  const auto embedded =
      eigenagents({"embed", "-", "--dimensions", "1", "--matrix", "laplacian", "--json"}, triangles).json();
  CHECK(embedded["engine"] == "threads");
  CHECK(embedded["eigenvalues"][0].get<double>() == about((5 - std::sqrt(17)) / 2));
  CHECK(!embedded.contains("parts"));

  const Scratch folder;
  for (const std::string name : {"p.csv", "p.json", "p.mtx", "p.graphml"}) {
    const auto ran = eigenagents(
        {"partition", "-", "--parts", "2", "--json", "-o", folder / name, "--plot", folder / "p.svg"},
        triangles);
    CHECK(ran.json()["parts"] == std::vector{0, 0, 0, 1, 1, 1});
    CHECK(eigenagents({"fiedler", "-", "--initial", folder / name}, triangles).status == 0);
  }
  CHECK_THAT(contents_of(folder / "p.csv"),
             Catch::StartsWith("vertex,value,value_2,part\n") && Catch::EndsWith(",1\n"));
  CHECK_THAT(contents_of(folder / "p.mtx"), Catch::EndsWith("\n0\n0\n0\n1\n1\n1\n"));
  CHECK_THAT(contents_of(folder / "p.graphml"), Contains("<data key=\"part\">1</data>"));
  CHECK_THAT(contents_of(folder / "p.svg"), Contains("#0072b2") && Contains("#e69f00"));
  CHECK_THAT(eigenagents({"partition", "-"}, triangles).out, Contains("d, e, f"));
  CHECK(eigenagents({"partition", "-", "--parts", "7"}, triangles).status == 2);
}

TEST_CASE("The further eigenproblems run on threads, and state their errors", "[cli]") {
  const std::string arcs = "1 2\n1 3\n2 3\n4 3\n";
  const auto hubs = eigenagents({"hits", "-", "--directed", "--json"}, arcs).json();
  CHECK(hubs["vectors"][1][2].get<double>() == about(std::sqrt(0.5)));
  CHECK_THAT(eigenagents({"hits", "-", "--directed"}, arcs).out,
             Contains("as an authority") && Contains("vector up to"));
  CHECK(eigenagents({"katz", "-", "--directed", "--attenuation", "0.5", "--json"}, arcs)
            .json()["vectors"][0][2]
            .get<double>() == about(0.800132, 1e-6));
  CHECK_THAT(eigenagents({"katz", "-", "--attenuation", "0.5"}, arcs).err, Contains("spectral radius"));

  const auto turn =
      eigenagents({"solve", "-", "--directed", "--eigenvalue", "leftmost", "--count", "2", "--json"},
                  "a b\nb c\nc a\n")
          .json();
  CHECK(turn["engine"] == "threads");
  CHECK(turn["eigenvalues"][1][1].get<double>() == about(-std::sqrt(0.75)));
  CHECK(turn["eigenvalue_errors"][1].get<double>() < 1e-12);
  CHECK(turn["vector_errors"].size() == 2);

  const Scratch folder;
  const auto mass = folder.write("mass.txt", "c c 1\na a 1\nb b 2\n");
  const auto heavy =
      eigenagents({"solve", "-", "--matrix", "laplacian", "--mass", mass, "--nearest", "1.9", "--json"},
                  "a b\nb c\n")
          .json();
  CHECK(heavy["eigenvalues"][0].get<double>() == about(2));
  CHECK(eigenagents({"solve", "-", "--mass", mass, "--eigenvalue", "smallest"}, arcs).status == 2);
}

TEST_CASE("The attempts are in the JSON, and in the summary if there were several", "[cli]") {
  // A path's fifth eigenvalue lies below the diagonal, so SPGDA is tried first, and finds it not definite.
  const auto solve = [](double eigenvalue, bool as_json) {
    std::ostringstream text;
    text.precision(17);
    text << eigenvalue;
    std::vector<std::string> words{"solve", "-", "--matrix", "laplacian", "--eigenvalue", text.str()};
    if (as_json) words.emplace_back("--json");
    return eigenagents(words, path_text(60));
  };
  const auto inside = 2 - 2 * std::cos(5 * std::numbers::pi / 60);
  const auto json = solve(inside, true).json();
  REQUIRE(json["attempts"].size() == 2);
  const auto& first = json["attempts"][0];
  const auto& second = json["attempts"][1];
  CHECK((first["method"] == "spgda" && first["outcome"] == "indefinite"));
  CHECK((second["method"] == "minres" && second["outcome"] == "reached"));
  CHECK(first["iterations"].get<int>() + second["iterations"].get<int>() == json["iterations"]);
  CHECK_THAT(solve(inside, false).out, Catch::Contains("attempts") && Catch::Contains("indefinite"));
  CHECK_THAT(solve(0, false).out, Catch::Contains("converged") && !Catch::Contains("attempts"));
  CHECK(solve(0.7, true).json()["note_codes"].back() == "no_answer");
}

TEST_CASE("Standard output as the file gets CSV and nothing else", "[cli]") {
  const auto ran = eigenagents({"pagerank", "-", "-o", "/dev/stdout"}, "a b\n");
  CHECK(ran.status == 0);
  CHECK_THAT(ran.out, Catch::Matches("vertex,value\na,0\\.[45]\\d*\nb,0\\.[45]\\d*\n"));
  CHECK_THAT(ran.err, Contains("declares no direction"));
}
