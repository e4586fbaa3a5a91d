// `linsolve`, `filter` and `resistance`, on a path whose answers are known.
#include "cli/program.hpp"

namespace {

const std::string chain_of_four = "a b\nb c\nc d\n";

void check_vectors(const Ran& ran, const std::vector<std::vector<double>>& expected) {
  INFO(ran.err);
  REQUIRE(ran.status == 0);
  const auto vectors = ran.json()["vectors"].get<std::vector<std::vector<double>>>();
  REQUIRE(vectors.size() == expected.size());
  for (std::size_t j = 0; j < expected.size(); ++j)
    CHECK_THAT(vectors[j], Catch::Approx(expected[j]).epsilon(0).margin(1e-8));
}

}  // namespace

TEST_CASE("linsolve takes right sides and fixed values from files", "[cli]") {
  const Scratch folder;
  const auto run = [](std::vector<std::string> more) {
    more.insert(more.begin(), {"linsolve", "-", "--matrix", "laplacian", "--json"});
    return eigenagents(more, chain_of_four);
  };
  const auto currents = folder.write("b.csv", "a,1,0\nd,-1,2\nc,0,-2\n");
  const std::vector<std::vector<double>> voltages{{1.5, 0.5, -0.5, -1.5}, {-0.5, -0.5, -0.5, 1.5}};
  const auto ran = run({"--rhs", currents});
  check_vectors(ran, voltages);
  CHECK(ran.json()["engine"] == "threads");
  CHECK(ran.json()["eigenvalues"].empty());
  CHECK(ran.json()["residual"] <= 1e-10);
  check_vectors(
      run({"--rhs", currents, "--algorithm", "pgda-1h", "--acceleration", "local", "--engine", "actors"}),
      voltages);
  check_vectors(run({"--fixed", folder.write("f.csv", "vertex,value\na,3\nd,0\n")}), {{3, 2, 1, 0}});
  const auto grounded =
      folder.write("f.mtx", "%%MatrixMarket matrix coordinate real general\n4 1 1\n4 1 0\n");
  check_vectors(run({"--rhs", currents, "--fixed", grounded}), {{3, 2, 1, 0}, {-2, -2, -2, 0}});

  // Each kind of result file serves as signals again, with all its vectors.
  for (const auto* const name : {"x.csv", "x.json", "x.mtx", "x.graphml"}) {
    CAPTURE(name);
    CHECK(run({"--rhs", currents, "-o", folder / name, "--plot", folder / "x.svg"}).status == 0);
    check_vectors(eigenagents({"filter", "-", "--signal", folder / name, "--json"}, chain_of_four),
                  {{1, 0, 0, -1}, {0, 0, -2, 2}});
    CHECK(run({"--rhs", currents, "--initial", folder / name}).json()["iterations"] == 0);
  }

  const auto unbalanced = run({"--rhs", folder.write("e.csv", "b,1\n")});
  CHECK(unbalanced.status == 2);
  CHECK_THAT(unbalanced.err, Contains("component of vertex a"));
  CHECK(run({"--rhs", currents, "--algorithm", "pgda", "--max-iterations", "2"}).status == 1);
  CHECK_THAT(run({}).err, Contains("needs --rhs"));
  CHECK_THAT(run({"--rhs", currents, "-o", currents}).err, Contains("this run reads it"));
  CHECK_THAT(run({"--rhs", currents, "--fixed", folder.write("g.csv", "a,1,2,3\n")}).err,
             Contains("2 right sides"));
}

TEST_CASE("filter multiplies and diffuses", "[cli]") {
  const Scratch folder;
  const auto x = folder.write("x.csv", "a,1\n");
  check_vectors(eigenagents({"filter", "-", "--signal", x, "--polynomial", "1,0,2", "--json"}, chain_of_four),
                {{5, -6, 2, 0}});
  const auto left = (1 + std::exp(-2 * 0.3)) / 2;
  check_vectors(eigenagents({"filter", "-", "--signal", x, "--heat", "0.3", "--json"}, "a b\n"),
                {{left, 1 - left}});
  CHECK_THAT(eigenagents({"filter", "-", "--signal", x, "--heat", "0.3"}, "a b\n").out,
             Contains("chebyshev"));
}

TEST_CASE("resistance gives a value for each pair or edge", "[cli]") {
  const Scratch folder;
  const std::string circuit = "a b 2\nb c 4\nx y 1\n";
  const auto pairs = folder.write("p.csv", "source,target\nc,a\na,x\n");
  const auto json =
      eigenagents({"resistance", "-", "--pairs", pairs, "--json", "-o", folder / "r.csv"}, circuit).json();
  CHECK(json["vectors"].empty());
  CHECK(json["vertex_pairs"][0] == std::vector{"c", "a"});
  CHECK(json["resistances"][0].get<double>() == about(0.75));
  CHECK(json["resistances"][1].is_null());
  CHECK(eigenagents({"resistance", "-", "--pairs", folder / "r.csv", "--json"}, circuit)
            .json()["resistances"] == json["resistances"]);
  CHECK_THAT(
      eigenagents({"resistance", "-", "--json"}, circuit).json()["resistances"].get<std::vector<double>>(),
      Catch::Approx(std::vector{0.5, 0.25, 1.0}));
  CHECK_THAT(eigenagents({"resistance", "-"}, circuit).out, Contains("b - c       0.25"));
  CHECK_THAT(eigenagents({"resistance", "-", "--pairs", folder.write("q.txt", "p q\na b\n")}, circuit).err,
             Contains("no vertex \"p\""));
  CHECK_THAT(eigenagents({"resistance", "-", "-o", folder / "r.mtx"}, circuit).err,
             Contains(".csv or .json"));
}

TEST_CASE("pagerank ranks for each of several teleport vectors", "[cli]") {
  const Scratch folder;
  const auto both = folder.write("t.csv", "a,1,0\nb,0,5\n");
  check_vectors(eigenagents({"pagerank", "-", "--damping", "0.5", "--teleports", both, "--json"}, "a b\n"),
                {{2 / 3.0, 1 / 3.0}, {1 / 3.0, 2 / 3.0}});
}
