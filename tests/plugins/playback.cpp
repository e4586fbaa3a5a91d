#include "agents/playback.hpp"

#include <nlohmann/json.hpp>

#include "support/common.hpp"

namespace {

nlohmann::json run_in(const std::string& page) {
  const auto begin = page.find('{', page.find(R"(id="run")"));
  return nlohmann::json::parse(page.substr(begin, page.find("</script>", begin) - begin));
}

}  // namespace

TEST_CASE("A page stays within its size, whatever it is given", "[plugins]") {
  // Every part is at its largest, and nothing is the same in two frames.
  constexpr auto size = Playback::max_vertices;
  const std::string hostile(1000, '<');
  Playback playback(std::vector(size, hostile));
  Random random(1);
  const auto wide = [&] { return -1e-100 * random.uniform(); };
  std::vector<std::optional<Complex>> values(size);
  for (int frame = 0; frame < 6; ++frame) {
    std::vector<std::array<double, 2>> places(size);
    std::vector<std::pair<Index, Index>> edges(Playback::max_edges, {size - 1, size - 2 - frame});
    std::vector<double> q(size);
    for (std::size_t i = 0; i < size; ++i)
      std::tie(places[i], values[i], q[i]) =
          std::tuple(std::array{wide(), wide()}, Complex(wide(), wide()), wide());
    playback.set_places(places);
    playback.set_edges(edges);
    playback.set_q(q);
    for (std::uint64_t k = 0; k < 5000; ++k) {
      playback.add_message({.from = size - 1, .to = size - 2, .round = k << 50U, .arrival = k << 51U});
      playback.add_point(wide(), -wide());
      playback.add_event(wide(), hostile);
    }
    playback.add_frame(frame, values);
  }
  const auto page = playback.page({hostile, std::vector(100, hostile), hostile, hostile, hostile}, values);
  CHECK(page.size() < Playback::max_bytes);
  const auto run = run_in(page);
  CHECK(run["frames"].front()["time"] == 0);
  CHECK(run["frames"].back()["time"] == 5);
  CHECK(run["frames"].back()["traffic"][3 * (size - 1)] == 30'000);
  CHECK_THAT(run["leftOut"].dump(),
             Contains("of 30000 events") && Contains("70 more notes") && Contains("one point in 8"));
}

TEST_CASE("A page keeps the frames after each event", "[plugins]") {
  Playback playback(std::vector<std::string>{"a"});
  playback.set_places(std::vector<std::array<double, 2>>(1));
  for (int time = 0; time < 50'000; ++time) {
    if (time == 33'333) playback.add_event(time, "a shock");
    playback.add_frame(time, std::vector<std::optional<Complex>>{1.0});
  }
  const auto run = run_in(playback.page({}));
  std::vector<int> times;
  for (const auto& frame : run["frames"]) times.push_back(frame["time"]);
  for (const auto time : {0, 1, 2, 9, 33'333, 33'334, 33'342, 49'999})
    CHECK(std::ranges::binary_search(times, time));
  for (std::size_t k = 1; k < times.size(); ++k) CHECK(times[k] - times[k - 1] <= 2048);
}

TEST_CASE("A playback refuses what does not fit its vertices", "[plugins]") {
  CHECK_REFUSES("from 1 to 5000", Playback({}));
  Playback playback(std::vector<std::string>{"a", "b"});
  const std::vector<std::optional<Complex>> values(2);
  CHECK_REFUSES("at least one frame", playback.page({}));
  CHECK_REFUSES("need their places", playback.add_frame(0, values));
  CHECK_REFUSES("3 places, for 2", playback.set_places(std::vector<std::array<double, 2>>(3)));
  CHECK_REFUSES("NaN", playback.set_places(std::vector(2, std::array<double, 2>{NAN, 0})));
  CHECK_REFUSES("vertex 2 is not", playback.set_edges(std::vector<std::pair<Index, Index>>{{0, 2}}));
  CHECK_REFUSES("vertex 7 is not", playback.add_message({.from = 7}));
  CHECK_REFUSES("1 entries of Q", playback.set_q(std::vector{1.0}));
}
