#include "files/spelled.hpp"
#include "fuzz/readers.hpp"
#include "support/process.hpp"

namespace {

std::string replaced(std::string text, const std::string& from, const std::string& to) {
  for (auto at = text.find(from); at != std::string::npos; at = text.find(from, at + to.size()))
    text.replace(at, from.size(), to);
  return text;
}

std::string as_utf16(const std::string& ascii, bool big_endian) {
  std::string wide = big_endian ? "\xfe\xff" : "\xff\xfe";
  for (const auto c : ascii) wide += big_endian ? std::string{'\0', c} : std::string{c, '\0'};
  return wide;
}

std::string gzipped(const std::string& bytes) {
  Process gzip({"gzip"}, bytes);
  gzip.wait();
  return gzip.out();
}

const std::string banner = "%%MatrixMarket matrix ";

/// The same weighted path in every format.
const std::vector<std::pair<std::string, std::string>> paths{
    {"a.mtx", banner + "coordinate real symmetric\n% note\n3 3 2\n2 1 2.5\n3 2 1.0D+00\n"},
    {"a.graph", "% note\n3 2 001\n2 2.5\n1 2.5 3 1\n2 1\n"},
    {"a.txt", "# note\n1 2 2.5\n2 3 1\n"},
    {"a.smat", "4 4 4\n1 2 2.5\n2 1 2.5\n2 3 1\n3 2 1\n"},
    {"a.csv", "Weight,Target,Source\n2.5,2,1\n1,3,2\n"},
    {"a.tsv", "from\tto\tvalue\n1\t2\t2.5\n2\t3\t1\n"},
    {"a.net", "*Vertices 3\n*Edges\n1 2 2.5\n2 3\n"},
    {"a.gml",
     "graph [\nnode [ id 1 ]\nnode [ id 2 ]\nnode [ id 3 ]\nedge [ source 1 target 2 value 2.5 ]\nedge [ "
     "source 2 target 3 ]\n]\n"},
    {"a.dot", "graph g {\n1 -- 2 [weight=2.5]\n2 -- 3\n}\n"},
    {"a.graphml",
     "<graphml>\n<key id='d' for='edge' attr.name='weight'><default>1</default></key>\n<graph "
     "edgedefault='undirected'>\n"
     "<edge source='1' target='2'><data key='d'>2.5</data></edge>\n<node id='1'/><node id='2'/><node "
     "id='3'/>\n<edge source='2' target='3'/>\n</graph></graphml>\n"}};

}  // namespace

TEST_CASE("A file reads the same however it was saved", "[files]") {
  for (const auto& [name, text] : paths) {
    INFO(name);
    for (const auto& bytes :
         {text, "\xef\xbb\xbf" + text, replaced(text, "\n", "\r\n"), replaced(text, "\n", "\r"),
          text.substr(0, text.size() - 1), text + "\n\n", replaced(text, " ", " \t "), as_utf16(text, false),
          as_utf16(text, true), gzipped(text), gzipped(text.substr(0, 9)) + gzipped(text.substr(9))}) {
      CHECK(spelled(bytes, name) == "1-2:2.5 2-3:1");
      CHECK(spelled(bytes, "no name") == "1-2:2.5 2-3:1");
    }
    CHECK(spelled(text, name, {.unweighted = true}) == "1-2:1 2-3:1");
  }
}

TEST_CASE("Matrix Market's fields and symmetries", "[files]") {
  const auto read = [](const std::string& rest) { return dense(parse_dataset(banner + rest, "a").matrix()); };
  const Complex i(0, 1);
  CHECK(read("coordinate integer skew-symmetric\n2 2 1\n2 1 3\n") == Dense{{0, -3}, {3, 0}});
  CHECK(read("COORDINATE COMPLEX HERMITIAN\n2 2 2\n1 1 5 0\n2 1 0 2\n") ==
        Dense{{5, -2.0 * i}, {2.0 * i, 0}});
  CHECK(read("coordinate complex symmetric\n2 2 1\n2 1 0 2\n") == Dense{{0, 2.0 * i}, {2.0 * i, 0}});
  CHECK(read("coordinate pattern general\n2 2 2\n1 2\n1 2\n") == Dense{{0, 2}, {0, 0}});
  CHECK(read("coordinate real symmetric\n2 2 2\n1 2 4\n2 1 4\n") == Dense{{0, 4}, {4, 0}});
  CHECK(read("array real general\n2 2\n1\n2\n3\n4\n") == Dense{{1, 3}, {2, 4}});
  CHECK(read("array real symmetric\n2 2\n1\n2\n3\n") == Dense{{1, 2}, {2, 3}});
  CHECK(read("array real skew-symmetric\n3 3\n1\n2\n3\n") == Dense{{0, -1, -2}, {1, 0, -3}, {2, 3, 0}});
}

TEST_CASE("METIS's blank lines and weight flags", "[files]") {
  CHECK(parse_dataset("4 1\n\n3\n2\n\n", "a.graph").size() == 4);
  CHECK(spelled("4 1\n\n3\n2\n\n", "a.graph") == "2-3:1");
  CHECK(spelled("2 1 111 2\n9 8 7 2 5\n9 8 7 1 5\n", "a.graph") == "1-2:5");
  CHECK(spelled("2 1 10\n9 2\n9 1\n", "a.graph") == "1-2:1");
}

TEST_CASE("Edge lists say what they assumed", "[files]") {
  CHECK_THAT(notes_on("1 2\n2 3\n"), Contains("read as undirected"));
  CHECK(spelled("# Directed graph\n30 7\n7 30\n7 5\n", "a") == "7>5:1 7>30:1 30>7:1");
  CHECK(spelled("# Undirected graph\n1 2\n", "a", {.direction = Direction::directed}) == "1>2:1");
  CHECK(spelled("1 2 3\n2 1 3\n2 2 1\n", "a") == "1-2:3 2-2:1");
  CHECK_THAT(notes_on("1 2 3\n2 1 3\n"), Contains("both ways"));
  CHECK(spelled("1 2 3\n2 1 4\n", "a") == "1-2:7");
  CHECK_THAT(notes_on("1 2\n2 1\n2 3\n"), Contains("were added"));
  CHECK(spelled("5 2\n1 2\n2 3\n", "a") == "1-2:1 2-3:1");
  CHECK(parse_dataset("5 2\n1 2\n2 3\n", "a").size() == 5);
  CHECK_THAT(notes_on("3 2\n1 2 5\n2 3 5\n"), Contains("header"));
  CHECK(spelled("5 3\n1 2\n2 3\n", "a") == "1-2:1 2-3:1 3-5:1");
  CHECK(spelled("% asym posweighted\n% 2 2 2\n1 2 .5 1999\n2 1 2 2000\n", "a") == "1>2:0.5 2>1:2");
  CHECK(spelled("% bip unweighted\n1 1\n2 1\n", "a") == "left:1-right:1:1 right:1-left:2:1");
  CHECK(spelled("0 1 {'colour': 2, 'weight': 4}\n1 2 {}\n", "a") == "0-1:4 1-2:1");
  CHECK(spelled("1 2 0,5\n2 3 1,25\n", "a") == "1-2:0.5 2-3:1.25");
  CHECK(spelled("0 1 {'weight': np.float64(3.5)}\n", "a") == "0-1:3.5");
  CHECK(spelled("# Films directed by one person\n1 2\n", "a") == "1-2:1");
  CHECK(spelled("# From a directed graph, made undirected\n1 2\n", "a") == "1-2:1");
  CHECK(spelled("a a 0.9\na b 0.1\nb a 1\n", "a", {.expect_chain = true}) == "a>a:0.9 a>b:0.1 b>a:1");
  CHECK_THAT(notes_on("1.0 2\n2.0 1\n"), Contains("1.0 is not 1"));
  CHECK_REFUSES("--source", spelled("year,exporter,importer\n2020,a,b\n", "a.csv"));
  CHECK(spelled("99999999999 1\n", "a") == "1-99999999999:1");
  CHECK(spelled("1 2 3\n2\n3 1\n", "a", {.format = Format::adjacency_list}) == "1>2:1 1>3:1 3>1:1");
}

TEST_CASE("CSV as people save it", "[files]") {
  CHECK(spelled("source,target\n007,7\n", "a.csv") == "007-7:1");
  CHECK(spelled("Road lengths, 2020;;\n\nSource;Target;Weight\nA;B;1,5\n;;\nB;C;2\n", "a.csv") ==
        "A-B:1.5 B-C:2");
  CHECK(spelled("from,to\n\"Lee, \"\"J\"\"\", 東京 \n", "a.csv") == "Lee, \"J\"-東京:1");
  CHECK(spelled("from,to\nZo\xeb,\x80\n", "a.csv") == "Zoë-€:1");
  CHECK(spelled("Source,Target,Type,Id,Weight\na,b,Directed,0,2\nb,c,Undirected,1,3\n", "a.csv") ==
        "a>b:2 b>c:3 c>b:3");
  CHECK(spelled("from,to\n#a,#b\n# note\n#b,c\n", "a.csv") == "#a-#b:1 #b-c:1");
  CHECK(spelled("from\tto\nNew York\tSan José\n", "a.txt") == "New York-San José:1");
  CHECK(spelled("sep=|\na|b\nb|c\n", "a.csv") == "a-b:1 b-c:1");
  CHECK(spelled("year,boss,aide,hours\n1,a,b,7\n", "a.csv",
                {.source = "Boss", .target = "aide", .weight = "hours"}) == "a-b:7");
  CHECK(spelled("who,whom,how much\na,b,7\nb,c,1\n", "a.csv") == "a-b:7 b-c:1");
  CHECK(spelled("a,b\nb,from\nfrom,to\n", "a.csv") == "a-b:1 b-from:1 from-to:1");
  CHECK_THAT(notes_on("from,to,km\na,b,7\n", "a.csv"), Contains("\"km\"") && Contains("--weight"));

  CHECK(spelled("from,to,weight\na,b,\"1,250.5\"\n", "a.csv") == "a-b:1250.5");
  CHECK(spelled("from;to;weight\na;b;1.250,5\n", "a.csv") == "a-b:1250.5");
  CHECK_REFUSES("a.csv:3: a byte here is not UTF-8", spelled("from,to\nZoë,b\nb,\xff\n", "a.csv"));

  const std::string doubtful = "from,to,weight\na,b,\"1,234\"\n";
  CHECK_REFUSES("--decimal", spelled(doubtful, "a.csv"));
  CHECK(spelled(doubtful, "a.csv", {.decimal = DecimalMark::point}) == "a-b:1234");
  CHECK(spelled(doubtful, "a.csv", {.decimal = DecimalMark::comma}) == "a-b:1.234");
  CHECK_REFUSES("--source", spelled("person,friend\na,b\nb,c\n", "a.csv"));
  CHECK(spelled("person,friend\na,b\nb,c\n", "a.csv", {.source = "1", .target = "2"}) ==
        "person-friend:1 a-b:1 b-c:1");
}

TEST_CASE("Pajek, GML, DOT and GraphML in their richer forms", "[files]") {
  CHECK(spelled("*network n\n*vertices 3\n1 \"a b\" 0 0\n2 c\n*arcs\n1 2 2 c Blue\n*edgeslist\n3 1\n", "a") ==
        "a b>c:2 a b>3:1 3>a b:1");
  CHECK(spelled("*Vertices 2\n*Matrix\n0 2\n3 0\n", "a") == "1>2:2 2>1:3");
  CHECK(spelled("*Vertices 3 1\n*Matrix\n4 5\n", "a") == "1-2:4 1-3:5");
  CHECK(spelled("*Vertices 3\n*Arcslist\n1 2 3\n", "a") == "1>2:1 1>3:1");

  const std::string gml = R"(Creator "x"
graph [ directed 1 node [ id 0 label "Zo&#235; ]" graphics [ x 1 y 2 ] ] node [ id 1 label "b" graphics [ x 3 y 4 ] ] edge [ source 0 target 1 km 9 value 2 ] ])";
  CHECK(spelled(gml, "a") == "Zoë ]>b:2");
  CHECK(spelled(gml, "a", {.weight = "km"}) == "Zoë ]>b:9");
  CHECK(parse_dataset(gml, "a").coordinates.at(1).y == 4);
  CHECK_REFUSES("\"miles\"", spelled(gml, "a", {.weight = "miles"}));

  CHECK(
      spelled(
          R"(/* c */ DiGraph "g" { size="6,6"; edge [weight=2]; a:p -> { b "c" + "\"d" } -> e [label=<<b>x</b>>]; { edge [weight=5] e -> a } b -> a })",
          "a") == "a>b:2 a>c\"d:2 b>a:2 b>e:2 c\"d>e:2 e>a:5");
  CHECK(spelled("strict graph { a -- b; b -- a [weight=3]; a--c }", "a") == "a-b:3 a-c:1");
  CHECK(spelled("<?xml version='1.0'?><g:graphml xmlns:g='u'><g:graph edgedefault='directed'><g:node "
                "id='a&amp;'/><g:node id='b'/><g:edge source='b' target='a&amp;'/></g:graph></g:graphml>",
                "a") == "b>a&:1");
}

TEST_CASE("Broken files are refused with their name, line and cause", "[files]") {
  const auto general = banner + "coordinate real general\n";
  const std::vector<std::array<std::string, 3>> cases{
      {"a.mtx", general + "2 2 2\n1 1 1\n", "a.mtx:3: the file is cut short"},
      {"a.mtx", general + "2 2 1\n1 1\n", "a.mtx:3: a number is missing"},
      {"a.mtx", general + "2 2 1\n1 3 1\n", "a.mtx:3: the index 3 is out of range"},
      {"a.mtx", general + "2 2 1\n0 1 1\n", "a.mtx:3: the index 0 is out of range"},
      {"a.mtx", general + "2 2 1\n1 1 nan\n", "a.mtx:3: the value \"nan\" is NaN or infinite"},
      {"a.mtx", general + "2 2 1\n1 1 1e999\n", "a.mtx:3: the value \"1e999\" is NaN or infinite"},
      {"a.mtx", general + "2 2 1\n1 1 1\n2 2 1\n", "a.mtx:4: there are more entries"},
      {"a.mtx", general + "2 3 0\n", "a.mtx:2: the matrix is 2 by 3"},
      {"a.mtx", general + "9 9 9000000000000\n1 1 1\n", "a.mtx:3: the file is cut short"},
      {"a.mtx", general + "9000000000 9000000000 1\n", "a.mtx:2: the file claims"},
      {"a.mtx", "2 2 1\n1 1 1\n", "a.mtx:1: a Matrix Market file begins"},
      {"a.graph", "3 2\n2\n", "a.graph:2: the file is cut short"},
      {"a.graph", "3 1\n2\n3\n\n", "a.graph:2: vertices 1 and 2 do not list each other"},
      {"a.graph", "2 5\n2\n1\n", "a.graph:1: the header declares 5 edges"},
      {"a.txt", "1 2\n3\n", "a.txt:2: the line is cut short"},
      {"a.txt", "1 2 1\n2 3 inf\n", "a.txt:2: the value \"inf\""},
      {"a.txt", "1 2\n2 3 4 5\n", "adjacency-list"},
      {"a.txt", "# Nodes: 3 Edges: 5\n1 2\n", "a.txt:2: the file is cut short"},
      {"a.txt", "# only a comment\n", "no vertices"},
      {"a.txt", "", "a.txt:1: the file is empty"},
      {"a.txt", std::string("1 2\n3 4\n\0\1", 10), "a.txt:3: there is a zero byte"},
      {"a.smat", "2 2 1\n0 2 1\n", "a.smat:2: the index 2 is out of"},
      {"a.smat", "2 2 3\n0 1 1\n", "a.smat:2: the file is cut short"},
      {"a.csv", "from,to\na,\"b\n", "a.csv:2: a quotation mark is never closed"},
      {"a.csv", "from,to,weight\na,b,heavy\n", "a.csv:2: \"heavy\" is not a number"},
      {"a.csv", "from,to\na," + std::string(70'000, 'b') + "\n", "a.csv:2: a name is longer"},
      {"a.net", "*Vertices 2\n*Edges\n1 3\n", "a.net:3: the index 3"},
      {"a.gml", "graph [\nnode [ id 1 ]\nedge [ source 1 target 2 ] ]",
       "a.gml:3: the edge names the node \"2\""},
      {"a.gml", "graph [" + replaced(std::string(9000, '['), "[", " a ["), "nested more than"},
      {"a.dot", "graph {\na -> b }", "a.dot:2: \"--\" was expected"},
      {"a.dot", "graph " + std::string(9000, '{'), "nested more than"},
      {"a.graphml", "<graphml>\n<graph>\n<node id='a'/>", "a.graphml:3: the XML is cut short"},
      {"a.graphml", "<graphml>" + replaced(std::string(9000, '<'), "<", "<a>"), "nested more than"},
      {"a.graphml", "<!DOCTYPE a [<!ENTITY b 'c'>]><graphml/>", "entity declarations"},
      {"a.gz", gzipped("1 2\n2 3\n").substr(0, 20), "gzip data is cut short"}};
  for (const auto& given : cases) CHECK_REFUSES(given[2], parse_dataset(given[1], given[0]));
  CHECK_REFUSES("cannot open", read_dataset("/no/such/file"));
}

TEST_CASE("The fuzzer's corpus, and every prefix of it, is read or refused", "[files]") {
  for (const auto& entry : std::filesystem::directory_iterator(AGENTS_SOURCE_DIR "/tests/fuzz/corpus")) {
    INFO(entry.path());
    const auto bytes = contents_of(entry.path());
    for (auto size = bytes.size(); size > 0; size -= std::min<std::size_t>(size, 3))
      CHECK_NOTHROW(read_in_every_way(bytes.substr(0, size)));
  }
}

TEST_CASE("The real inputs have their published sizes", "[files][data]") {
  SKIP_WITHOUT_DATA();
  const std::vector<std::tuple<std::string, std::size_t, std::size_t, Index>> files{
      {"karate.mtx", 34, 78, 1},
      {"jagmesh7.mtx", 1138, 4294, 1},
      {"494_bus.mtx", 494, 1080, 1},
      {"west0067.mtx", 67, 294, 1},
      {"cage5.mtx", 37, 233, 1},
      {"Erdos971.mtx", 472, 1314, 42},
      {"full_symmetric.mtx", 4, 10, 1},
      {"minnesota.smat", 2642, 3303, 2},
      {"power.graph", 4941, 6594, 1},
      {"4elt.graph", 15606, 45878, 1},
      {"lesmis.graph", 77, 254, 1},
      {"facebook_combined.txt", 4039, 88234, 1},
      {"wiki-Vote.txt", 7115, 103689, 24},
      {"foodweb-baydry.konect", 128, 2137, 1},
      {"unix.dot", 41, 49, 1}};
  for (const auto& [file, vertices, edges, components] : files) {
    INFO(file);
    const auto graph = read_dataset(*data_file(file)).graph();
    CHECK(graph.size() == vertices);
    CHECK(graph.edge_count() == edges);
    CHECK(std::ranges::max(graph.components()) + 1 == components);
    CHECK(parse_dataset(contents_of(*data_file(file)), "no name").graph().edges() == graph.edges());
  }
  CHECK(read_dataset(*data_file("young1c.mtx")).matrix().entry_count() == 4089);
  CHECK(read_dataset(*data_file("ldbc-pr-dir-input"), {.format = Format::adjacency_list})
            .graph()
            .edge_count() == 246);
  CHECK(eigenvector(Threads(), read_dataset(*data_file("full_symmetric.mtx")).matrix(), largest)
            .eigenvalue()
            .real() == about(71.097005539));
}
