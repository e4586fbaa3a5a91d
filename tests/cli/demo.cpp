#include <set>

#include "cli/program.hpp"

TEST_CASE("The demo takes every algorithm and acceleration, and finds the spill", "[cli]") {
  const Scratch folder;
  const auto usual =
      eigenagents({"demo", "--json", "-o", folder / "sensors.graphml", "--plot", folder / "plot.svg"}).json();
  CHECK(usual["algorithm"] == "spgda");
  CHECK(usual["acceleration"] == "none");
  CHECK(usual["engine"] == "actors");
  CHECK_THAT(contents_of(folder / "plot.svg"), Contains("of spgda, acceleration none"));
  const auto x = usual["vectors"][0].get<std::vector<double>>();
  CHECK(std::set(x.begin(), x.end()).size() == x.size());
  const auto places = read_dataset(folder / "sensors.graphml").coordinates;
  REQUIRE(places.size() == x.size());
  double agreement = 0;
  for (std::size_t i = 0; i < x.size(); ++i)
    agreement += (x[i] > 0) == (places[i].y < 3.2 * std::sin(0.55 * places[i].x)) ? 1 : -1;
  CHECK(std::abs(agreement) >= 0.98 * static_cast<double>(x.size()));

  for (const std::string algorithm : {"auto", "pgda", "spgda", "pgda-1h", "spgda-1h"}) {
    for (const std::string acceleration : {"none", "local", "krylov"}) {
      CAPTURE(algorithm, acceleration);
      const auto run = eigenagents({"demo", "--json", "--engine", "threads", "--algorithm", algorithm,
                                    "--acceleration", acceleration})
                           .json();
      REQUIRE(run["status"] == "converged");
      CHECK(run["acceleration"] == acceleration);
      CHECK_THAT(run["vectors"][0].get<std::vector<double>>(), Catch::Approx(x).margin(1e-7));
    }
  }
  std::ofstream(folder / "events.csv") << "round,event,source,target\n20,remove-vertex,100,\n";
  CHECK(eigenagents({"demo", "--json", "--events", folder / "events.csv"}).json()["vertices"].size() + 1 ==
        x.size());
}
