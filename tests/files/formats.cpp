// The forms of each format that the saved files do not show.
#include "files/spelled.hpp"
#include "support/process.hpp"

TEST_CASE("Matrix Market as Network Repository writes it", "[files]") {
  const std::string top = "%%MatrixMarket matrix coordinate ";
  CHECK(spelled(top + "pattern general\n2 2 2\n1 2 0.5\n2 1 3\n", "a") == "1>2:0.5 2>1:3");
  CHECK_THAT(notes_on(top + "pattern general\n2 2 1\n1 2 0.5\n"), Contains("--unweighted"));
  CHECK_REFUSES("a:4", spelled(top + "pattern general\n2 2 2\n1 2\n2 1 3\n", "a"));
  CHECK(spelled(top + "integer general\n% 3 3 2\n2 2 7\n1 3 4\n", "a") == "1>3:4 2>2:7");
  CHECK(spelled(top + "integer general\n% 3 3 2\n2 2 1\n1 2 4\n", "a") == "1>2:4");
  CHECK_REFUSES("cut short", spelled(top + "pattern general\n%3 3 3\n1 2\n2 3\n", "a"));
}

TEST_CASE("Rutherford-Boeing in Fortran's fixed fields", "[files]") {
  const auto read = [](const std::string& rest) {
    return dense(parse_dataset("A title\n" + rest, "a").matrix());
  };
  CHECK(read(" 3 1 1 1\nrsa  2 2 3 0\n(3I1) (3I1) (3D9.2)\n134\n122\n 1.00D+00-2.50D-01 1.00+100\n") ==
        Dense{{1, -0.25}, {-0.25, 1e100}});
  CHECK(read(" 4 1 1 1 1\nCHA  2 2 1 0\n(3I2) (1I2) (1P,2E8.1) (2E8.1)\nF  1 0\n 1 2 2\n 2\n 1.0E+00    "
             "20.0\n 0 0\n") == Dense{{0, Complex(1, -2)}, {Complex(1, 2), 0}});
  CHECK(read(" 2 1 1 0\npua  2 2 1 0\n(2I3) (9I3)\n  1  1\n  2\n  1\n") == Dense{{0, 1}, {0, 0}});
  CHECK_REFUSES("in elements", read(" 3 1 1 1\nrse  2 2 3 4\n(3I1) (3I1) (3D9.2)\n"));
  CHECK_REFUSES("damaged", read(" 2 1 1 0\npua  2 2 1 0\n(3I3) (9I3)\n  1  3  2\n  1\n"));
}

TEST_CASE("GEXF, JSON, SIF, LGL and DIMACS in their other forms", "[files]") {
  const std::string gexf =
      R"(<gexf xmlns:viz="v"><graph><attributes class="edge"><attribute id="0" title="km"/></attributes><nodes>
<node id="0" label="a"><viz:position x="1" y="2"/></node><node id="1" label="b"><viz:position x="3" y="4"/></node></nodes><edges>
<edge source="0" target="1" weight="2"><attvalues><attvalue for="0" value="9"/></attvalues></edge></edges></graph></gexf>)";
  CHECK(spelled(gexf, "a") == "0-1:2");
  CHECK(spelled(gexf, "a", {.weight = "km"}) == "0-1:9");
  CHECK(parse_dataset(gexf, "a").labels == std::vector<std::string>{"a", "b"});
  CHECK(parse_dataset(gexf, "a").coordinates.at(1).y == 4);

  CHECK(spelled(
            R"({"nodes": [{"name": "a"}, {"name": "b"}], "links": [{"source": 1, "target": 0, "value": 3}]})",
            "a") == "a-b:3");
  CHECK(
      spelled(R"({"directed": true, "nodes": [{"id": 1}, {"id": 0}], "edges": [{"source": 1, "target": 0}]})",
              "a") == "1>0:1");
  CHECK(spelled(
            R"({"nodes": [{"id": [0, 1]}, {"id": [0, 2]}], "links": [{"source": [0, 1], "target": [0, 2]}]})",
            "a") == "[0,1]-[0,2]:1");
  CHECK(
      spelled(
          R"([{"data": {"id": "e", "source": "a", "target": "b", "weight": "2.5"}}, {"data": {"id": "a"}}, {"data": {"id": "b"}}])",
          "a") == "a-b:2.5");
  CHECK(
      spelled(
          R"({"graph": {"directed": true, "nodes": {"a": {"label": "A"}, "b": {}}, "edges": [{"source": "b", "target": "a"}]}})",
          "a") == "b>a:1");
  CHECK(
      spelled(
          R"({"options": {"type": "directed"}, "nodes": [{"key": "a"}, {"key": "b"}], "edges": [{"source": "a", "target": "b", "attributes": {"weight": 4}}]})",
          "a") == "a>b:4");
  CHECK(spelled(R"([["a", "b", 2], ["b", "c", {"weight": 3}]])", "a") == "a-b:2 b-c:3");
  CHECK_REFUSES("\"c\", which is not declared",
                spelled(R"({"nodes": ["a"], "links": [{"source": "a", "target": "c"}]})", "a"));
  CHECK_REFUSES("holds no graph", spelled(R"({"a": ["b"]})", "a.json"));
  CHECK_REFUSES("row of a matrix", spelled("[[0, 1, 1], [1, 0, 1], [1, 1, 0]]", "a.json"));

  CHECK(spelled("a b\tbinds to\tc\td\nlone\n", "a.sif") == "a b-c:1 a b-d:1");
  CHECK(parse_dataset("a pp b\nlone\n", "a").size() == 3);
  CHECK_REFUSES("a.sif:1: the line is cut short", spelled("a pp\n", "a.sif"));
  CHECK(parse_dataset("# a\nb 2\n# lone\n", "a.lgl").size() == 3);
  CHECK(spelled("# edges\n1 2\n2 3\n# more\n3 4\n", "a") == "1-2:1 2-3:1 3-4:1");
  CHECK(spelled("c colours\np edge 4 2\ne 1 2\ne 2 3\n", "a") == "1-2:1 2-3:1");
  CHECK(spelled("p tw 3 2\n1 2\n2 3\n", "a") == "1-2:1 2-3:1");
  CHECK_REFUSES("cut short", spelled("p sp 3 2\na 1 2 5\n", "a"));
}

TEST_CASE("yEd's labels are shown, and no unknown entity is dropped", "[files]") {
  const auto dataset = parse_dataset(
      R"(<graphml xmlns:y="y"><key id="d" for="node"/><graph><node id="n0"><data key="d"><y:ShapeNode>
<y:NodeLabel>ash<y:LabelModel><y:Smart/></y:LabelModel></y:NodeLabel></y:ShapeNode></data></node>
<node id="n1"><data key="d"><y:ShapeNode><y:NodeLabel>birch</y:NodeLabel></y:ShapeNode></data></node><node id="n2"/></graph></graphml>)",
      "a");
  CHECK(dataset.labels == std::vector<std::string>{"ash", "birch", "n2"});
  for (const std::string doctype : {"", "<!DOCTYPE gexf SYSTEM 'gexf.dtd'>"})
    CHECK_REFUSES(
        "\"&minus;\"",
        spelled(
            doctype +
                "<gexf><graph><node id='a'/><edge source='a' target='a' weight='&minus;2'/></graph></gexf>",
            "a"));
}

TEST_CASE("Complex weights survive GraphML", "[files]") {
  const Dataset dataset{
      Matrix(3, {{0, 1, {1, 2}}, {1, 0, {1, -2}}, {2, 2, -4}, {1, 2, {0, 3}}, {2, 1, {0, -3}}})};
  const auto text =
      format_result(ResultFormat::graphml, eigenvector(Threads(1), dataset.matrix(), largest), dataset);
  CHECK(parse_dataset(text, "a").matrix().entries() == dataset.matrix().entries());
}

TEST_CASE("A ranked plot names its top vertices, under the title", "[files]") {
  auto edges = path_edges(6000);
  for (Index i = 0; i < 50; ++i) edges.push_back({4321, 100 * i});
  const Dataset dataset{Graph(6000, edges)};
  const Scratch folder;
  write_plot(folder / "a.svg", pagerank(Threads(), dataset.graph()), dataset, {}, "Ranks & roads");
  CHECK_THAT(contents_of(folder / "a.svg"), Contains(">1. 4321<") && Contains(">Ranks &#38; roads<"));
}
