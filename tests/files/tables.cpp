// A table is read the one way that fits it.
#include <iomanip>

#include "files/spelled.hpp"
#include "support/process.hpp"

TEST_CASE("A small table that fits both a matrix and edges is refused, with both options", "[files]") {
  for (const auto* const text : {"0,1,1\n1,0,1\n1,1,0\n", "2 1 1\n1 2 1\n1 1 2\n", "1,2,3\n4,5,6\n7,8,9\n",
                                 "a,b,c\n0,1,0\n0,0,1\n1,0,0\n", ",0,1,2\n0,0,1,1\n1,1,0,1\n2,1,1,0\n"}) {
    INFO(text);
    CHECK_THAT(refusal([&] { spelled(text, "a"); }),
               Contains("--format matrix") && Contains("--format edge-list"));
    CHECK(parse_dataset(text, "a", {.format = Format::matrix}).size() == 3);
    CHECK(std::holds_alternative<Graph>(parse_dataset(text, "a", {.format = Format::edge_list}).content));
  }
  CHECK(spelled("1 2 5\n2 3 6\n3 1 7\n", "a") == "1-2:5 1-3:7 2-3:6");
  CHECK_THAT(notes_on("1 2 5\n2 3 6\n3 1 7\n"), Contains("--format matrix"));
  CHECK(spelled("2 -1 0\n-1 2 -1\n0 -1 2\n", "a") == "1-1:2 1-2:-1 2-2:2 2-3:-1 3-3:2");
  CHECK(spelled("0,5;0,5\n1;0\n", "a.csv") == "1>1:0.5 1>2:0.5 2>1:1");
  CHECK(spelled(",a,b\na,0,1\nb,2,0\n", "a.csv") == "a>b:1 b>a:2");
  CHECK(spelled("source,target,weight\n0,1,1\n1,0,2\n1,1,3\n", "a.csv", {.direction = Direction::directed}) ==
        "0>1:1 1>0:2 1>1:3");
  CHECK_REFUSES("2 rows and 4 columns", spelled("1,2,3,4\n5,6,7,8\n", "a.csv", {.format = Format::matrix}));
  CHECK_REFUSES("\"d\" has no row", spelled(",a,b,d\na,0,1,0\nb,1,0,1\nc,0,1,0\n", "a.csv"));
  CHECK_REFUSES("a.csv:3: \"NA\" is not a number", spelled(",a,b,c\na,0,1,0\nb,1,NA,1\nc,0,1,0\n", "a.csv"));
  CHECK(spelled("Who meets whom\n,a,b,c\na,FALSE,TRUE,FALSE\nb,TRUE,FALSE,TRUE\nc,FALSE,TRUE,FALSE\n",
                "a.csv") == "a-b:1 b-c:1");
  CHECK(spelled("\"\",\"X1.a\",\"b\"\n\"1 a\",0,0.5\n\"b\",0.5,0\n", "a.csv") == "1 a-b:0.5");
}

TEST_CASE("A row of empty quoted fields is an empty row, whatever the delimiter", "[files]") {
  for (const std::string empty : {"\"\"\n", "\"\" \"\"\n", "\"\",\"\"\n"}) {
    INFO(empty);
    CHECK_REFUSES("no vertices", spelled(empty, "a"));
  }
  CHECK(spelled("\"\"\na b\n\"\" \"\"\nb c\n", "a") == "a-b:1 b-c:1");
  CHECK_THROWS_AS(spelled("\"\"\n\"\" \"\" a\n", "a"), InvalidInput);
}

TEST_CASE("Headers that are numbers, comments or repeats are no edges", "[files]") {
  const std::string triangle = "a-b:2 a-c:3 b-c:1";
  const std::string rows = "a,b,2\nb,c,1\nc,a,3\n";
  for (const std::string header : {",,0\n", ",,weight\n", "sender,recipient,0\n", "level_0,level_1,0\n"})
    CHECK(spelled(header + rows, "a.csv") == triangle);
  CHECK(spelled("exporter,importer,2020\n1,2,5\n2,3,6\n3,4,7\n4,5,8\n", "a.csv") ==
        "1-2:5 2-3:6 3-4:7 4-5:8");
  CHECK_THAT(notes_on("exporter,importer,2020\n" + rows, "a.csv"), Contains("give --header"));
  CHECK(spelled("# weight source target\n5 0 1\n7 1 2\n3 2 0\n9 2 3\n", "a.txt") ==
        "0-1:5 0-2:3 1-2:7 2-3:9");
  CHECK(spelled("# source, target, year, weight\n0,1,1999,5\n1,2,2004,7\n", "a.csv") == "0-1:5 1-2:7");
  CHECK(spelled("time,i,j\n20,1,2\n40,2,3\n60,3,4\n80,4,5\n", "a.csv") == "1-2:1 2-3:1 3-4:1 4-5:1");
  CHECK(spelled("source,target\na,b\nsource,target\nb,c\n", "a.csv") == "a-b:1 b-c:1");
  CHECK(spelled("source,target,directed\nb,a,True\nb,c,True\n", "a.csv") == "b>a:1 b>c:1");
}

TEST_CASE("What may be an index, a total or a gap is never a vertex in silence", "[files]") {
  std::string counted;
  std::string filtered;
  for (int row = 0; const auto& edge : grid_graph({3, 4}).edges()) {
    const auto ends = "," + std::to_string(edge.source) + "," + std::to_string(edge.target) + "\n";
    filtered += std::to_string(3 * row) + ends;
    counted += std::to_string(row++) + ends;
  }
  CHECK_REFUSES("--source 2 --target 3", spelled(counted, "a.csv"));
  CHECK_THAT(notes_on(filtered, "a.csv"), Contains("--source 2 --target 3"));
  CHECK_THAT(notes_on("from,to\na,NA\nb,NA\n", "a.csv"), Contains("missing"));
  CHECK_THAT(notes_on(",a,b,All\na,0,1,1\nb,1,0,1\nAll,1,1,2\n", "a.csv"), Contains("totals"));
  CHECK_REFUSES("--format matrix", spelled("2.0e+00 1.0e+00\n1.0e+00 3.0e+00\n", "a.txt"));
  CHECK_REFUSES("multiline", spelled("a 1\nb {'weight': 2.5}\nb 0\n", "a.adjlist"));
}

TEST_CASE("Random matrices read back from every layout of a table", "[files]") {
  std::mt19937 random(5);
  for (const Index size : {2U, 3U, 4U, 7U, 63U, 64U, 65U, 150U}) {
    const Dense values =
        Dense::NullaryExpr(
            size, size,
            [&] {
              return Complex(random() % 3 == 0 ? 0 : static_cast<double>(random() % 64) / 8 + 0.0625);
            }) +
        0.03125 * Dense::Identity(size, size);
    for (int layout = 0; layout < 12; ++layout) {
      const char* const mark = std::array{",", "\t", " "}[layout % 3];
      const bool has_header = layout / 3 % 2 == 1;
      const bool has_labels = layout >= 6;
      std::ostringstream text;
      text << std::setprecision(10);
      for (Index j = 0; j < size && has_header; ++j)
        text << (j > 0 || has_labels ? mark : "") << "v_" << j << (j + 1 == size ? "\n" : "");
      for (Index i = 0; i < size; ++i) {
        if (has_labels) text << "v_" << i << mark;
        for (Index j = 0; j < size; ++j) text << values(i, j).real() << (j + 1 == size ? "\n" : mark);
      }
      CAPTURE(size, layout);
      const auto dataset = parse_dataset(text.str(), "a.txt");
      REQUIRE(dataset.size() == size);
      CHECK(dense(dataset.matrix()) == values);
      CHECK(dataset.names()[1] == (has_header || has_labels ? "v_1" : "2"));
    }
  }
}

TEST_CASE("A header or an index that could be data is settled, or asked about", "[files]") {
  for (const auto* const text : {"0,1\n10,20\n20,30\n30,10\n", "0,1\n0,1\n1,2\n2,0\n"}) {
    CHECK_THAT(refusal([&] { spelled(text, "a.csv"); }), Contains("--header") && Contains("--no-header"));
    CHECK(parse_dataset(text, "a.csv", {.header = true}).graph().edge_count() == 3);
    CHECK_THAT(spelled(text, "a.csv", {.header = false}), Contains("0-1:"));
  }
  CHECK(spelled("0,1\n1,2\n2,3\n3,4\n", "a.csv") == "0-1:1 1-2:1 2-3:1 3-4:1");
  CHECK_THAT(notes_on("0,1\n1,2\n2,3\n3,4\n"), Contains("--header"));
  CHECK(spelled("V1,V2\na,b\nb,c\n", "a.csv") == "a-b:1 b-c:1");
  CHECK(spelled("V1,V2\nV2,V3\n", "a.csv") == "V1-V2:1 V2-V3:1");
  CHECK(spelled("id,u,v\n1,7,8\n2,8,9\n3,9,7\n4,9,5\n", "a.csv") == "5-9:1 7-8:1 7-9:1 8-9:1");
  CHECK(spelled("u,v,w\n1,2,7\n2,3,8\n3,4,9\n4,5,6\n", "a.csv") == "1-2:7 2-3:8 3-4:9 4-5:6");
  CHECK_REFUSES("--source 2 --target 3", spelled("0,10,20\n1,20,30\n2,30,10\n3,30,40\n", "a.csv"));
  CHECK(spelled("0,10,20\n1,20,30\n2,30,10\n3,30,40\n", "a.csv", {.source = "2", .target = "3"}) ==
        "10-20:1 10-30:1 20-30:1 30-40:1");
  CHECK(spelled(",,a,b\n,,b,c\n", "a.csv") == "a-b:1 b-c:1");
}

TEST_CASE("A line of counts is told from an edge", "[files]") {
  CHECK(spelled("3 2\n70 80\n80 90\n", "a") == "70-80:1 80-90:1");
  CHECK(spelled("4 2\n70 80\n80 90\n", "a") == "2-4:1 70-80:1 80-90:1");
  CHECK_REFUSES("--no-header", spelled("3 2\n2 80\n80 90\n", "a"));
  CHECK(spelled("3 2\n2 80\n80 90\n", "a", {.header = true}) == "2-80:1 80-90:1");
  CHECK(spelled("3 2\n1 2\n2 3\n", "a", {.header = false}) == "1-2:1 2-3:2");
  CHECK(parse_dataset("5\n0 1\n1 2\n", "a").size() == 5);
  CHECK(parse_dataset("2\n0 1\n1 2\n", "a").size() == 3);
  CHECK_REFUSES("counts neither", spelled("1\n0 1\n1 2\n", "a"));
}

TEST_CASE("No line that looks like an edge is skipped in silence", "[files]") {
  CHECK(spelled("#a #b\n#b #c\n", "a") == "#a-#b:1 #b-#c:1");
  CHECK(spelled("#from to\nx #a 2\n#a y 3\n%z x 4\n", "a") == "x-#a:2 x-%z:4 #a-y:3");
  for (const auto* const text :
       {"1 2\n#2 3\n", "1 2\n# 2 3\n", "#ash birch\nbirch cedar\n", "a,b\n# b,c\nb,d\n", "a b\n#c d\n"})
    CHECK_THAT(notes_on(text), Contains("skipped as a comment"));
  CHECK_THAT(notes_on("from,to\n1,2\n#2,3\n", "a.csv"), Contains("\"#2\" was read as a name"));
  CHECK_THAT(notes_on("# FromNodeId ToNodeId\n# a remark\n1 2\n# second part\n2 3\n"), !Contains("comment"));
  CHECK_REFUSES("a.adjlist:2", spelled("a #b\n#b c\n", "a.adjlist"));
}

TEST_CASE("Spellings of one number are joined on request", "[files]") {
  CHECK(spelled("007 +7.00\n7e0 0.50\n.5 12345678901234567890.0\n012345678901234567890 -0.0\n", "a",
                {.numeric_names = true}) ==
        "7-7:1 7-0.5:1 0.5-12345678901234567890:1 12345678901234567890-0:1");
  CHECK_THAT(notes_on("007 8\n7 8\n9 8\n"), Contains(R"("007" and "7")"));
}

TEST_CASE("A large list reads the same on any number of threads, wherever its odd line is", "[files]") {
  const Scratch folder;
  const std::string mark = GENERATE(" ", ",");
  const bool weighted = GENERATE(false, true);
  std::mt19937 random(3);
  std::vector<Edge> edges = path_edges(3000);
  while (edges.size() < 100'000)
    edges.push_back({static_cast<Index>(random() % 3000), static_cast<Index>(random() % 3000),
                     weighted ? static_cast<double>(random() % 80 + 1) / 8 : 1});
  const auto odd = random() % edges.size();
  std::ostringstream text;
  text << "from" << mark << "to" << (weighted ? mark + "weight" : "");
  for (std::size_t k = 0; k < edges.size(); ++k) {
    text << (k == odd + (weighted ? 0 : 20'000) ? "\n\n" : "\n") << edges[k].source << mark
         << edges[k].target;
    if (weighted) text << mark << edges[k].weight;
  }
  const auto path = folder.write("a.txt", text.str());
  for (const std::size_t threads : {1, 2})
    CHECK((read_dataset(Threads(threads), path).graph().edges() == Graph(3000, edges).edges()));
}
