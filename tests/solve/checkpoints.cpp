#include "support/common.hpp"
#include "support/process.hpp"

namespace {

/// Runs a question with a checkpoint until it has passed an iteration.
Result interrupted(const Engine& engine, const Question& question, Options options, std::uint64_t after) {
  std::stop_source source;
  options.stop = source.get_token();
  options.snapshot_interval = 8;
  options.observer = [&](const Iterate& now) {
    if (now.iteration >= after) source.request_stop();
  };
  return question(engine, options);
}

}  // namespace

TEST_CASE("A fixed run resumes to the same iterate, on any engine", "[solve]") {
  const auto h = path_graph(100).laplacian();
  const Question question = [&](const Engine& engine, const Options& options) {
    return eigenvector(engine, h, 0.0, options);
  };
  const Options plain{.algorithm = Algorithm::spgda, .iterations = 400};
  on_every_engine([&](const Engine& engine) {
    const Scratch folder;
    auto options = plain;
    options.checkpoint = folder / "state";
    REQUIRE(interrupted(engine, question, options, 100).status == Status::cancelled);
    const auto resumed = question(Threads(), options);
    CHECK(resumed.iterations == 400);
    CHECK(resumed.traffic.rounds <= 300);
    CHECK_THAT(notes_of(resumed.notes), Contains("Resumed"));
    CHECK(angle(column(resumed.vector()), column(question(engine, plain).vector())) < 1e-13);
    CHECK(question(engine, options).traffic.rounds == 0);
  });
}

TEST_CASE("A search for several vectors resumes with those that it has", "[solve]") {
  const auto h = path_graph(80).laplacian();
  const Question question = [&](const Engine& engine, const Options& options) {
    return eigenvector(engine, h, smallest, options);
  };
  const auto whole = question(Threads(), {.count = 3});
  const Scratch folder;
  const Options options{.count = 3, .checkpoint = folder / "state"};
  REQUIRE(interrupted(Threads(), question, options, whole.iterations - 40).status == Status::cancelled);
  const auto resumed = question(Threads(), options);
  REQUIRE(resumed.status == Status::converged);
  CHECK(resumed.traffic.rounds < whole.traffic.rounds / 2);
  for (int k = 0; k < 3; ++k)
    CHECK(resumed.eigenvalues[k].real() == about(2 - 2 * std::cos(k * std::numbers::pi / 80)));
}

TEST_CASE("A checkpoint that does not belong is refused and left alone", "[solve]") {
  const Scratch folder;
  const Options options{.checkpoint = folder / "state"};
  REQUIRE(eigenvector(Threads(), path_graph(9).laplacian(), 0.0, options));
  const auto bytes = contents_of(folder / "state");
  CHECK_REFUSES("another problem", eigenvector(Threads(), cycle_graph(9).laplacian(), 0.0, options));
  CHECK_REFUSES("another problem", eigenvector(Threads(), path_graph(9).laplacian(), 1.0, options));
  CHECK_REFUSES("another problem", pagerank(Threads(), path_graph(9), {}, options));
  CHECK(contents_of(folder / "state") == bytes);
  for (std::size_t at = 0; at < bytes.size(); at += 7) {
    auto flipped = bytes;
    flipped[at] ^= 4;
    for (const auto& damaged : {flipped, bytes.substr(0, at)}) {
      folder.write("state", damaged);
      CHECK_REFUSES("cannot resume", eigenvector(Threads(), path_graph(9).laplacian(), 0.0, options));
      CHECK(contents_of(folder / "state") == damaged);
    }
  }
  CHECK_REFUSES("cannot write",
                eigenvector(Threads(), path_graph(9).laplacian(), 0.0, {.checkpoint = folder / "no/state"}));
}
