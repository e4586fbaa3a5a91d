#include "cli/program.hpp"

TEST_CASE("Faults, events and a trace on the command line", "[cli]") {
  const std::string kite = "a b\nb c\nc a\nc d\n";
  const Scratch folder;
  const auto solve = [&](std::vector<std::string> more) {
    more.insert(more.begin(), {"solve", "-", "--matrix", "hyperlink", "--eigenvalue", "1", "--json"});
    return eigenagents(more, kite);
  };
  const auto clean = solve({}).json();
  const auto lossy = solve({"--loss", "0.4", "--delay", "2", "--trace", folder / "trace.json"}).json();
  CHECK(lossy["vectors"] == clean["vectors"]);
  CHECK(lossy["off_graph_messages"] == 0);
  CHECK(clean["retransmissions"] == 0);
  std::map<std::string, int> counts;
  const auto trace = nlohmann::json::parse(contents_of(folder / "trace.json"));
  for (const auto& event : trace["traceEvents"]) {
    ++counts[event["ph"]];
    if (event["ph"] == "C") counts["resent"] += event["args"]["resent"].get<int>();
  }
  CHECK(counts["resent"] > 0);
  CHECK(counts["resent"] == lossy["retransmissions"]);
  CHECK(counts["s"] >= lossy["messages"]);
  CHECK(counts["s"] == counts["f"]);

  const auto with_events = [&](const std::string& rows,
                               const std::string& header = "round,event,source,target,weight\n") {
    std::ofstream(folder / "events.csv") << header << rows;
    return solve(
        {"--events", folder / "events.csv", "--plot", folder / "plot.svg", "-o", folder / "x.graphml"});
  };
  // What is left is the path b - c - d - e, whose last edge weighs 3.
  const auto changed = with_events("9,set-edge,e,d,3\n2,remove-vertex,a,,\n4,add-vertex,e\n").json();
  CHECK(changed["vertices"] == std::vector<std::string>{"b", "c", "d", "e"});
  for (const auto& [k, degree] : {std::pair{0, 1}, {1, 2}, {2, 4}, {3, 3}})
    CHECK(changed["vectors"][0][k].get<double>() == about(degree / std::sqrt(30)));
  CHECK(with_events("a;2;remove-vertex;;\r\ne;4;add-vertex;d;3,0\r\n", "Source;Round;Event;Target;Weight\r\n")
            .json()["vertices"] == changed["vertices"]);
  CHECK_THAT(with_events("3,remove-vertex,c,,\n").json()["notes"].dump(), Contains("split"));
  CHECK_THAT(with_events("1,set-edge,a,b,2\n3,set-edge,a,z,1\n").err,
             Contains("3") && Contains("no vertex \"z\""));
  CHECK_THAT(with_events("3,explode,a,,\n").err, Contains("\"explode\" is not"));
  CHECK_THAT(with_events("-3,remove-vertex,a,,\n").err, Contains("whole number"));
  CHECK_THAT(with_events("3,remove-vertex,a,,\n", "").err, Contains("header"));

  with_events("2,remove-vertex,d,,\n");
  const auto ranks = eigenagents({"pagerank", "-", "--events", folder / "events.csv", "--json"}, kite).json();
  CHECK(ranks["engine"] == "actors");
  CHECK(ranks["vectors"][0][2].get<double>() == about(1.0 / 3));
  CHECK_THAT(solve({"--events", folder / "events.csv", "--range", "0"}).err, Contains("at least 1"));
  CHECK_THAT(solve({"-o", folder / "r.json", "--trace", folder / "./r.json"}).err, Contains("two outputs"));
  CHECK_THAT(solve({"--loss", "0.1", "--engine", "threads"}).err, Contains("`actors`"));
  CHECK_THAT(
      eigenagents({"solve", "-", "--eigenvalue", "largest", "--events", folder / "events.csv"}, kite).err,
      Contains("known eigenvalue"));
}
