// Files as real programs and people write them, which are easy to misread.
#include "files/spelled.hpp"
#include "support/process.hpp"

namespace {

Dataset exported(const std::string& name, const ReadOptions& options = {}) {
  return read_dataset(sample("cases/" + name), options);
}
std::string notes_on_export(const std::string& name) { return notes_of(exported(name).notes); }

std::string rutherford_boeing(const std::string& format, const std::string& values) {
  return "title\n 3 1 1 1\nrua 2 2 2 0\n(3I4) (2I4) " + format + "\n   1   2   3\n   1   2\n" + values + "\n";
}

}  // namespace

TEST_CASE("NumPy's rows count from 0, and a result that counts from 1 still starts a solve", "[files]") {
  const auto star = exported("star.npy");
  CHECK(star.names()[0] == "0");
  CHECK(read_dataset(sample("saved/scipy-csr.npz")).names()[0] == "0");
  const Scratch folder;
  const auto start = [&](const std::string& text) {
    return read_vector(folder.write("x.csv", text), star.names(), star.size());
  };
  CHECK(start("vertex,value\n1,5\n2,6\n3,7\n") == Vector(std::vector{5.0, 6.0, 7.0}));
  CHECK(start("vertex,value\n1,5\n2,6\n0,7\n") == Vector(std::vector{7.0, 5.0, 6.0}));
  CHECK_REFUSES("no vertex \"3\"", start("vertex,value\n1,5\n3,7\n"));
}

TEST_CASE("No format drops an edge's numbers without a note, and --weight takes them", "[files]") {
  using Case = std::tuple<std::string, std::string, std::string>;
  const auto [name, attribute, text] = GENERATE(values<Case>({
      {"a.graphml", "strength",
       R"(<graphml><key id="d" for="edge" attr.name="strength"/><graph edgedefault="undirected"><node id="a"/>
          <node id="b"/><edge source="a" target="b"><data key="d">9</data></edge></graph></graphml>)"},
      {"a.gexf", "strength",
       R"(<gexf><graph><attributes class="edge"><attribute id="0" title="strength"/></attributes><node id="a"/>
          <node id="b"/><edge source="a" target="b" weight="1"><attvalue for="0" value="9"/></edge></graph></gexf>)"},
      {"a.gml", "strength",
       R"(graph [ node [ id 1 label "a" ] node [ id 2 label "b" ] edge [ source 1 target 2 strength 9 ] ])"},
      {"a.dot", "strength", "graph { a -- b [strength=9] }"},
      {"a.json", "strength", R"({"links": [{"source": "a", "target": "b", "key": 0, "strength": 9}]})"},
      {"a.net", "strength", "*Vertices 2\n1 a\n2 b\n*Edges\n1 2 1.0 c Blue strength 9\n"},
      {"a.sif", "interaction", "a\t9\tb\n"},
      {"a.edges", "strength", "a b {'strength': 9, 'kind': 'road'}\n"},
      {"a.csv", "strength", "source,target,weight,strength\na,b,1,9\n"},
  }));
  CAPTURE(name);
  CHECK(spelled(text, name) == "a-b:1");
  CHECK_THAT(notes_on(text, name), Contains("numbers in \"" + attribute + "\" were") && Contains("--weight"));
  CHECK(spelled(text, name, {.weight = attribute}) == "a-b:9");
  CHECK_THAT(notes_of(parse_dataset(text, name, {.weight = attribute}).notes), !Contains(attribute));
  CHECK_THAT(notes_of(parse_dataset(text, name, {.unweighted = true}).notes), !Contains("--weight"));
  CHECK_REFUSES("\"missing\"", parse_dataset(text, name, {.weight = "missing"}));
}

TEST_CASE("A lone attribute gives NetworkX's PageRank", "[files]") {
  CHECK_THAT(notes_on_export("lone-attribute.graphml"), Contains("strength") && Contains("--weight"));
  const auto ranks = pagerank(Threads(), exported("lone-attribute.graphml", {.weight = "strength"}).graph());
  for (const auto vertex : {0, 1}) CHECK(ranks.vector().real()[vertex] == Approx(0.3695).margin(1e-4));
  CHECK(spelled(exported("weights.sif", {.weight = "interaction"})) == "p-q:0.9 p-r:0.1 q-r:0.5");

  std::string late = "source,target,toll\n";
  for (int k = 0; k < 200; ++k) late += "v" + std::to_string(k) + ",hub," + (k == 150 ? "3\n" : "\n");
  CHECK_THAT(notes_on(late, "a.csv"), Contains("\"toll\""));
  CHECK_THAT(notes_on("p min 2 1\na 1 2 0 40 3\n"), Contains("\"capacity\""));
}

TEST_CASE("Numbers above a square table are its labels, or the doubt is told", "[files]") {
  CHECK_REFUSES("--format matrix", exported("numeric-header.csv"));
  CHECK(spelled(exported("numeric-header.csv", {.format = Format::matrix})) ==
        "101-205:5 101-150:2 205-150:3");
  CHECK(spelled("7,9,8\n0,0.5,2\n0.5,0,3\n2,3,0\n", "a.csv") == "7-9:0.5 7-8:2 9-8:3");
  CHECK(spelled("7,9,8,6\n0,1,0,0\n1,0,2,0\n0,2,0,3\n0,0,3,0\n", "a.csv") == "7-9:1 9-8:2 8-6:3");
  CHECK(spelled("1,2,5\n2,3,1\n3,4,2\n1,4,7\n", "a.csv") == "1-2:5 1-4:7 2-3:1 3-4:2");
  CHECK_THAT(notes_on("1,2,5\n3,4,1\n6,7,2\n8,9,1\n", "a.csv"), Contains("--format matrix"));
}

TEST_CASE("Links to nodes without ids go by position where they can", "[files]") {
  CHECK(spelled(exported("links-by-position.json")) == "3-0:1 3-1:1 3-2:1");
  CHECK_THAT(notes_on_export("links-by-position.json"), Contains("positions"));
  CHECK(spelled(R"({"nodes": [{"name": 7}, {"name": 1}], "links": [{"source": 7, "target": 1}]})",
                "a.json") == "7-1:1");
  CHECK(spelled(R"({"nodes": [{"id": 1}, {"id": 0}, {"id": 2}], "links": [{"source": 0, "target": 2}]})",
                "a.json") == "0-2:1");
}

TEST_CASE("Names that differ only by invisible characters are one vertex", "[files]") {
  CHECK(exported("nbsp.csv").size() == 3);
  for (const std::string twin : {"a\u00a0b", "a\u202fb", "a b\u00a0", "\u200ba b", "a b\ufeff"}) {
    CAPTURE(twin);
    CHECK(parse_dataset("from,to\na b,c\nc," + twin + "\n", "a.csv").size() == 2);
    CHECK(parse_dataset("from,to\n" + twin + ",c\nc,a b\n", "a.csv").size() == 2);
  }
  CHECK(parse_dataset("from,to\n12\u00a0,3\n3,12\n", "a.csv").size() == 2);
}

TEST_CASE("Fortran's formats mean what they do in Fortran", "[files]") {
  const auto diagonal = [](const Dataset& dataset) {
    const auto entries = dataset.matrix().entries();
    return std::pair(entries.at(0).value.real(), entries.at(1).value.real());
  };
  CHECK(diagonal(exported("implied-point.rb")) == std::pair(1.5, 2.5));
  for (const auto& [format, values] :
       std::vector<std::pair<std::string, std::string>>{{"(2(1X,E11.4))", "  0.1500E+01  0.2500E+01"},
                                                        {"(2E12.4)", "  0.1500E 01  0.2500E 01"},
                                                        {"(2E10.4)", "0.1500E 010.2500E 01"},
                                                        {"(2E9.3)", "   150E+1   250E+1"},
                                                        {"(2F4.3)", "15002500"},
                                                        {"(1P,2F8.2)", "   15.00    2500"},
                                                        {"(F4.1,2X,F5.2)", "  15    250"}}) {
    CAPTURE(format);
    CHECK(diagonal(parse_dataset(rutherford_boeing(format, values), "a.rb")) == std::pair(1.5, 2.5));
  }
  // A writer that ignores the widths means its whole numbers.
  CHECK(diagonal(parse_dataset(rutherford_boeing("(2E20.12)", "3 4"), "a.rb")) == std::pair(3.0, 4.0));
  CHECK_REFUSES("not understood", parse_dataset(rutherford_boeing("(99999(99999(I1)))", "12"), "a.rb"));
}

TEST_CASE("Declared encodings, entities and escapes give the names that were meant", "[files]") {
  CHECK(spelled(exported("declared-encoding.graphml")) == "Москва-Тула:1");
  CHECK(spelled(exported("entities.gml")) == "München-Köln:1");
  CHECK(
      spelled(
          R"(graph [ node [ id 1 label "&alpha;&euro;" ] node [ id 2 label "R&D;" ] edge [ source 1 target 2 ] ])",
          "a.gml") == "α€-R&D;:1");
  CHECK(spelled("*Vertices 2\n1 \"the \\\"Rock\\\"\" 0.1 0.2\n2 \"C:\\\"\n*Edges\n1 2\n", "a.net") ==
        "the \"Rock\"-C:\\:1");
  CHECK_REFUSES("cannot convert",
                parse_dataset("<?xml version='1.0' encoding='made-up'?><graphml id='\xe4'/>", "a.xml"));
}

TEST_CASE("What other programs export is read", "[files]") {
  CHECK_THAT(notes_on_export("gephi-french-type.csv"), Contains("Orienté"));
  CHECK(spelled(exported("cytoscape-export.cyjs")) == "70-71:9 70-72:1 71-72:2");
  CHECK(spelled(exported("nan-attribute.json")) == "p-q:1 q-r:1");
  CHECK(spelled(R"([{"source": "NaN", "target": "b", "age": -Infinity}])", "a.json") == "NaN-b:1");
  CHECK_REFUSES("NaN or infinite",
                parse_dataset(R"([{"source": "a", "target": "b", "weight": NaN}])", "a.json"));
  CHECK_REFUSES("a.json:2",
                parse_dataset("[{\"a\": NaN, \"b\": NaN, \"c\": NaN},\n}\n\n\n\n\n\n\n", "a.json"));
  CHECK(spelled(exported("unsigned.mtx")) == "1-2:1 1-3:1 2-3:1 3-4:1");
}

TEST_CASE("Tables that people have typed are read with a note, or refused by their cause", "[files]") {
  CHECK(spelled(exported("dash-diagonal.csv")) == "A-B:2 A-C:1 B-C:4");
  CHECK_THAT(notes_on_export("dash-diagonal.csv"), Contains("\"-\" were read as 0"));
  CHECK(spelled(",A,B\nA,x,2\nB,2,x\n", "a.csv") == "A-B:2");
  CHECK(spelled("-,2,1\n2,-,4\n1,4,-\n", "a.csv") == "1-2:2 1-3:1 2-3:4");
  CHECK_REFUSES("\"x\" is not a number", parse_dataset(",A,B,C\nA,0,x,1\nB,2,0,1\nC,1,1,0\n", "a.csv"));

  CHECK_THAT(spelled(exported("matrix-header-case.csv")), Contains("Cedar>Dune:1250.5"));
  CHECK_THAT(notes_on_export("matrix-header-case.csv"), Contains("in case"));
  CHECK(spelled(",ÉLM,ASH\nAsh,2,0\nÉlm,0,3\n", "a.csv") == "Ash>Élm:2 Élm>Ash:3");

  CHECK(exported("row-with-one-end.csv").size() == 4);
  CHECK_THAT(notes_on_export("row-with-one-end.csv"), Contains("Line 4 has only one end"));
  CHECK_REFUSES("cut short", parse_dataset("Source,Target\np,q\ns,", "a.csv"));

  CHECK_REFUSES("one more row, \"Total\"", exported("matrix-total-row.csv"));
  CHECK_REFUSES("one more column, \"Sum\"", parse_dataset(",a,b,Sum\na,0,1,1\nb,1,0,1\n", "a.csv"));
}
