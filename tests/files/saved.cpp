// Files as other programs save them. tests/files/save.py makes most.
#include <matio.h>

#include "files/spelled.hpp"
#include "support/process.hpp"

namespace {

const Dense saved_matrix{{0, 2.5, 0, 0}, {0, 0, 1, 0}, {3, 0, 0, 0.5}, {0, 4, 0, 0}};

Dataset read_case(const std::string& name, const ReadOptions& options = {}) {
  return read_dataset(sample("cases/" + name), options);
}

void check_is_kite(const Dataset& dataset) {
  const auto result = pagerank(Threads(1), dataset.graph());
  std::vector ranks(result.vector().real().begin(), result.vector().real().end());
  std::ranges::sort(ranks);
  CHECK(dataset.graph().edge_count() == 4);
  CHECK_THAT(ranks, Catch::Approx<double>({0.141408, 0.245928, 0.245928, 0.366736}).margin(1e-6));
}

/// Runs shell commands in the folder, where $S holds the saved files.
void in_folder(const Scratch& folder, const std::string& commands) {
  Process shell({"sh", "-ec", "cd \"$0\"; S=$1; " + commands, folder / "", sample("saved")});
  const auto status = shell.wait();
  INFO(shell.err());
  REQUIRE(status == 0);
}

}  // namespace

TEST_CASE("What pandas, R, Octave, NumPy, SciPy, NetworkX, igraph and spreadsheets save is one graph",
          "[files]") {
  std::size_t count = 0;
  for (const auto& entry : std::filesystem::directory_iterator(sample("saved"))) {
    const auto name = entry.path().filename().string();
    INFO(name);
    const auto dataset = read_dataset(entry.path(), {.direction = Direction::directed});
    CHECK(dense(dataset.matrix()) == saved_matrix);
    CHECK((dataset.shown(3) == "elm" || dataset.shown(3) == "3" || dataset.shown(3) == "4"));
    // Lists declare no direction, and matrices and the richer formats do.
    const auto by_itself =
        parse_dataset(contents_of(entry.path()), name.ends_with("v4.mat") ? name : "no name");
    const bool is_list = notes_of(by_itself.notes).find("declares no direction") != std::string::npos ||
                         name.ends_with(".lgl");
    CHECK(dense(by_itself.matrix()) ==
          (is_list ? Dense(saved_matrix + saved_matrix.transpose()) : saved_matrix));
    ++count;
  }
  CHECK(count > 60);
}

TEST_CASE("Each awkward file of the kite is the kite", "[files]") {
  for (const auto* const name :
       {"default-header.csv", "row-numbers.csv", "row-numbers-weighted.csv", "r-table.txt",
        "count-header.txt", "hash-names.txt", "respelled-accents.csv", "kite-matrix.csv", "named.graphml",
        "commented-size.mtx", "kite.paj", "kite.sif", "kite.lgl", "kite.json", "kite.gr"}) {
    INFO(name);
    check_is_kite(read_case(name));
    check_is_kite(parse_dataset(contents_of(sample("cases") / name), "no name"));
  }
  CHECK_THAT(notes_of(read_case("count-header.txt").notes), Contains("counts the vertices"));
  CHECK_THAT(notes_of(read_case("commented-size.mtx").notes), Contains("comment on line 2"));
  CHECK(read_case("respelled-numbers.csv").size() == 6);
  CHECK_THAT(notes_of(read_case("respelled-numbers.csv").notes), Contains(R"("1e+05" and "100000")") &&
                                                                     Contains(R"("20.0" and "20")") &&
                                                                     Contains("--numeric-names"));
  check_is_kite(read_case("respelled-numbers.csv", {.numeric_names = true}));
  CHECK_REFUSES("entity.graphml:7: the entity \"&minus;\"", read_case("entity.graphml"));
  for (const auto* const name : {"chain.csv", "chain-labelled.csv"})
    check_values(stationary(Threads(1), read_case(name, {.expect_chain = true}).graph()),
                 {0.625, 0.3125, 0.0625});
}

TEST_CASE("Labels are shown, and results go by the ids", "[files]") {
  const auto dataset = read_case("named.graphml");
  CHECK(dataset.names()[2] == "n2");
  CHECK(dataset.shown(2) == "cedar");
  const auto result = pagerank(Threads(1), dataset.graph());
  const Scratch folder;
  for (const auto* const name : {"r.csv", "r.json", "r.graphml"}) {
    write_result(folder / name, result, dataset);
    CHECK(read_vector(folder / name, dataset.names(), 4) == result.vector());
  }
  CHECK(read_dataset(folder / "r.graphml").labels == dataset.labels);
  Process program({AGENTS_PROGRAM, "pagerank", sample("cases/named.graphml"), "--plot", folder / "p.svg",
                   "--teleport", folder.write("t.csv", "elm,1\n")});
  REQUIRE(program.wait() == 0);
  CHECK_THAT(program.out(), Contains("\ncedar ") && !Contains("n2"));
  CHECK_THAT(contents_of(folder / "p.svg"), Contains(">PageRank of named.graphml<") && Contains(">cedar<"));
}

TEST_CASE("Several sheets, arrays, variables or networks are listed, and one is chosen", "[files]") {
  for (const auto& [file, second] :
       {std::pair{"sheets.xlsx", "Twice"}, {"arrays.npz", "twice"}, {"variables.mat", "twice"}}) {
    const auto path = sample("several") / file;
    CHECK_REFUSES(std::string("2 \"") + second + "\"", read_dataset(path));
    CHECK_REFUSES("--member", read_dataset(path, {.member = "thrice"}));
    for (const auto* const member : {second, "2"})
      CHECK(dense(read_dataset(path, {.member = member}).matrix()) == 2 * saved_matrix);
  }
  CHECK(dense(read_dataset(sample("several/variables.mat"), {.member = "turned"}).matrix()) ==
        Complex(0, 1) * saved_matrix);
  const std::string project =
      "*Network one\n*Vertices 2\n*Edges\n1 2\n*Vector v\n*Vertices 2\n5\n6\n*Network \"and two\"\n*Vertices "
      "3\n*Arcslist\n1: 2 3\n";
  CHECK_REFUSES(R"(1 "one", 2 "and two")", parse_dataset(project, "a.paj"));
  CHECK(spelled(project, "a.paj", {.member = "one"}) == "1-2:1");
  CHECK(spelled(project, "a.paj", {.member = "and two"}) == "1>2:1 1>3:1");
  CHECK_REFUSES("holds one graph", spelled("1 2\n", "a.txt", {.member = "b"}));
}

TEST_CASE("MATLAB's version 7.3 is read", "[files]") {
  const Scratch folder;
  Eigen::MatrixXd values = saved_matrix.real();
  std::array<std::size_t, 2> sides{4, 4};
  auto* const file = Mat_CreateVer((folder / "a.mat").c_str(), nullptr, MAT_FT_MAT73);
  auto* const variable = Mat_VarCreate("A", MAT_C_DOUBLE, MAT_T_DOUBLE, 2, sides.data(), values.data(), 0);
  REQUIRE(Mat_VarWrite(file, variable, MAT_COMPRESSION_ZLIB) == 0);
  Mat_VarFree(variable);
  Mat_Close(file);
  CHECK(dense(read_dataset(folder / "a.mat").matrix()) == saved_matrix);
  const auto bytes = contents_of(folder / "a.mat");
  CHECK_REFUSES("unpack it", parse_dataset(bytes, "a.mat"));
  Process cut({AGENTS_PROGRAM, "info", folder.write("cut.mat", bytes.substr(0, bytes.size() / 2))});
  CHECK(cut.wait() == 2);
  CHECK(std::ranges::count(cut.err(), '\n') == 1);
}

TEST_CASE("The graph is taken from archives as the collections ship them", "[files]") {
  const Scratch folder;
  in_folder(folder, R"(
    mkdir web konect repository newman
    cp $S/scipy.mtx web/web.mtx; cp $S/r.mtx web/web_b.mtx; echo ash > web/web_nodename.txt
    tar czf suitesparse.tar.gz web
    (echo '% asym posweighted'; cat $S/igraph.ncol) > konect/out.web; echo 'name: a web' > konect/meta.web
    echo ash > konect/ent.web.tree.name; echo 'A web' > konect/README.web
    tar cjf konect.tar.bz2 konect
    cp $S/scipy.mtx repository/wéb.mtx; echo '<html>' > repository/readme.html; echo 1 > repository/wéb.node_labels
    echo x > repository/._wéb.mtx
    zip -qj repository.zip repository/* repository/._*
    cp $S/networkx.gml newman/web.gml; printf 'The file web.gml is the network of\nthe trees in this wood, as seen by owls.\n' > newman/web.txt
    zip -qr newman.zip newman
    tar --format=v7 -cf - web/web.mtx | xz > old.tar.xz
    tar cf - newman.zip | zstd -q > nested.tar.zst
    for tool in bzip2 xz zstd; do $tool < $S/r-matrix.csv > matrix.csv.$tool; $tool < $S/scipy.mat > web.mat.$tool; done
    (gzip < $S/r.mtx; echo) > newline.gz
    (head -c 70 $S/r.mtx | bzip2; tail -c +71 $S/r.mtx | bzip2) > two-streams.bz2
    cp $S/scipy.mtx web.links; echo '1 2' > communities.txt; echo id,age > nodes.csv; zip -qm labelled.zip *.links *.txt nodes.csv
    rm -r web konect repository newman)");
  for (const auto& entry : std::filesystem::directory_iterator(folder / "")) {
    INFO(entry.path());
    const auto bytes = contents_of(entry.path());
    CHECK(dense(read_dataset(entry.path()).matrix()) == saved_matrix);
    CHECK(dense(parse_dataset(bytes, "no name").matrix()) == saved_matrix);
    CHECK_THROWS_AS(parse_dataset(bytes.substr(0, bytes.size() * 2 / 3), "cut"), InvalidInput);
  }
}

TEST_CASE("An archive of several graphs lists them, and its limits are those of what comes out", "[files]") {
  const Scratch folder;
  in_folder(folder, R"(
    mkdir in; cp $S/scipy.mtx $S/../several/sheets.xlsx in; echo read > README; echo '1 2 x' > bad.edges
    zip -qr two.zip in README; zip -q none.zip README; zip -q -P secret locked.zip in/scipy.mtx; tar cf bad.tar bad.edges
    for tool in bzip2 zstd; do head -c 60000000 /dev/zero | $tool > bomb.$tool; done)");
  const auto read = [&](const std::string& name, const std::string& member = "") {
    return dense(read_dataset(folder / name, {.member = member}).matrix());
  };
  CHECK_THAT(refusal([&] { read("two.zip"); }), Contains("in/scipy.mtx") && Contains("in/sheets.xlsx") &&
                                                    Contains("--member") && !Contains("README"));
  CHECK(read("two.zip", "scipy.mtx") == saved_matrix);
  CHECK(read("two.zip", "in/sheets.xlsx/Twice") == 2 * saved_matrix);
  CHECK_REFUSES("holds no graphs", read("none.zip"));
  CHECK_REFUSES("password", read("locked.zip"));
  CHECK_REFUSES("bad.tar/bad.edges:1: ", read("bad.tar"));
  CHECK_REFUSES("bzip2 data grows more than 200 times", read("bomb.bzip2"));
  CHECK_REFUSES("zstd data grows more than 200 times", read("bomb.zstd"));
}

TEST_CASE("A binary file that is cut short or damaged is refused, or reads the same", "[files]") {
  for (const auto* const name : {"numpy.npy", "scipy-csr.npz", "scipy.mat", "octave-v6.mat", "octave-v4.mat",
                                 "xlsxwriter-matrix-blanks.xlsx", "scipy.rb"}) {
    const auto bytes = contents_of(sample("saved") / name);
    const auto check = [&](const std::string& damaged) {
      bool is_same = true;
      (void)refusal([&] { is_same = dense(parse_dataset(damaged, name).matrix()) == saved_matrix; });
      CHECK(is_same);
    };
    const bool has_checksum = bytes.starts_with("PK") || name == std::string_view("scipy.mat");
    for (std::size_t size = 130; size + 8 < bytes.size(); size += bytes.size() / 60 + 1) {
      CAPTURE(name, size);
      check(bytes.substr(0, size));
      if (has_checksum)
        check(bytes.substr(0, size) + static_cast<char>(~bytes[size]) + bytes.substr(size + 1));
    }
  }
}

TEST_CASE("A format that is not read is named, with a way to convert it", "[files]") {
  using namespace std::string_literals;
  for (const auto& [bytes, name, advice] : std::vector<std::array<std::string, 3>>{
           {"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1\0\0"s, "a.xls",
            "Excel workbook (.xls), which is not read; save it as .xlsx"},
           {"PAR1\x15\x04\0"s, "a", "read_parquet"},
           {"\x80\x04\x95\0"s, "a.gpickle", "Python pickle"},
           {"X\n\0\0\0\3"s, "a", "write.csv"},
           {"PK\x03\x04", "a.ods", "OpenDocument"},
           {"DL N=4\nFORMAT=EDGELIST1\n", "a.dl", "UCINET"},
           {"Cr\n", "a.g6", "read_graph6"},
           {"<!DOCTYPE html>\n<html>", "a.mtx", "web page"},
           {"# Created by Octave\n# name: S\n# type: sparse matrix\n1 2 3\n", "a.mat", "save -v7"}})
    CHECK_THAT(refusal([&, bytes = bytes, name = name] { (void)parse_dataset(bytes, name); }),
               Contains(advice));
  CHECK(spelled("from\tto\na\tb\n", "really text.xls") == "a-b:1");
}
