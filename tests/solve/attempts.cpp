// What a result says about how it came about: its attempts, and the codes of its notes and errors.
#include "support/common.hpp"
#include "support/process.hpp"

namespace {

using Outcome = Result::Attempt::Outcome;
using NoteCode = Result::NoteCode;

void check_account(const Result& result) {
  std::uint64_t total = 0;
  for (const auto& attempt : result.attempts) total += attempt.iterations;
  CHECK(total == result.iterations);
  CHECK(result.note_codes.size() == result.notes.size());
}

std::optional<Error::Code> code_of(const std::function<void()>& work) {
  try {
    work();
  } catch (const Error& error) {
    return error.code();
  }
  return std::nullopt;
}

}  // namespace

TEST_CASE("A result lists each method that ran", "[solve]") {
  // The eigenvalue lies beyond the diagonal, and yet inside the spectrum.
  const auto path = path_graph(60).laplacian();
  const auto inside = 2 - 2 * std::cos(5 * std::numbers::pi / 60);
  on_every_engine([&](const Engine& engine) {
    const auto result = eigenvector(engine, path, inside);
    check_account(result);
    REQUIRE(result.attempts.size() == 2);
    CHECK((result.attempts[0].method == Method::spgda && result.attempts[0].outcome == Outcome::indefinite));
    CHECK((result.attempts[1].method == Method::minres && result.attempts[1].outcome == Outcome::reached));
  });
  const auto fixed = eigenvector(Threads(), path, inside, {.iterations = 500});
  check_account(fixed);
  REQUIRE(fixed.attempts.size() == 2);
  CHECK((fixed.attempts[0].iterations == 0 && fixed.attempts[1].iterations == 500));
  CHECK(eigenvector(Threads(), path, 0.0, {.max_iterations = 3}).attempts.back().outcome ==
        Outcome::exhausted);
}

TEST_CASE("Every question's attempts add up to its iterations", "[solve]") {
  const auto graph = connected_graph(GENERATE(30U, 400U), 40, 3);
  const Threads engine;
  const std::vector<Event> events{{5, Event::Kind::set_edge, 0, 9, 2}};
  for (const auto& result :
       {fiedler(engine, graph), embed(engine, graph, 3), partition(engine, graph, 3), pagerank(engine, graph),
        centrality(engine, graph), hits(engine, graph), katz(engine, graph, 0.05), stationary(engine, graph),
        eigenvector(engine, graph.hyperlink(), nearest(0.3), {.count = 3}),
        track_pagerank(VertexActors(1), graph, events).result}) {
    REQUIRE(result.status == Status::converged);
    CHECK(!result.attempts.empty());
    check_account(result);
  }
}

TEST_CASE("Notes and errors carry codes", "[solve]") {
  const Threads engine;
  const Graph two_parts(4, {{0, 1}, {2, 3}});
  const auto l = two_parts.laplacian();
  CHECK(centrality(engine, two_parts).note_codes == std::vector{NoteCode::not_unique});
  CHECK(centrality(engine, path_graph(4, Direction::directed)).note_codes == std::vector{NoteCode::acyclic});
  CHECK(fiedler(engine, two_parts).note_codes == std::vector{NoteCode::disconnected});
  CHECK(eigenvector(engine, l, 0.0, {.count = 3}).note_codes == std::vector{NoteCode::fewer_pairs});
  CHECK(eigenvector(engine, l, 0.7).note_codes.at(0) == NoteCode::no_answer);

  const Scratch folder;
  CHECK(code_of([&] { (void)katz(engine, two_parts, 2); }) == Error::Code::divergent_series);
  CHECK(code_of([&] { (void)eigenvector(engine, l, l, smallest); }) == Error::Code::mass);
  CHECK(code_of([&] { (void)eigenvector(engine, l, 0.0, {.loss = 0.1}); }) == Error::Code::unsupported);
  CHECK(code_of([&] {
          (void)eigenvector(engine, l, 0.0, {.checkpoint = folder.write("state", "damaged")});
        }) == Error::Code::checkpoint);
  CHECK(code_of([&] { (void)eigenvector(engine, l, 0.0, {.tolerance = 0}); }) == Error::Code::other);
}

TEST_CASE("An acceptable tolerance will do where the aim is out of reach", "[solve]") {
  const auto graph = connected_graph(3000, 6000, 1);
  const auto exact = root_degrees(graph).cwiseAbs2().eval();
  const auto ranks = [&](const Options& options) {
    return eigenvector(Threads(), graph.hyperlink(), 1.0, options);
  };
  for (auto options : {Options{.tolerance = 1e-19}, Options{.tolerance = 1e-14, .max_iterations = 25}}) {
    CHECK(ranks(options).status == Status::not_converged);
    options.acceptable_tolerance = 1e-5;
    const auto result = ranks(options);
    REQUIRE(result.status == Status::converged);
    CHECK(angle(column(result.vector()), exact) < 1e-4);
  }
  CHECK(ranks({.max_iterations = 2, .acceptable_tolerance = 1e-5}).status == Status::not_converged);
  CHECK_REFUSES("tolerance", ranks({.acceptable_tolerance = -1}));
}

TEST_CASE("Products that are assembled meet the tolerance by their own scale", "[solve]") {
  const auto size = GENERATE(12U, 20U, 33U, 64U);
  const auto tolerance = GENERATE(1e-3, 1e-6, 1e-9);
  const auto multiply = [size](const Vector& x) {
    std::vector<double> y(size);
    for (Index i = 1; i < size; ++i) {
      y[i] += x[i - 1].real();
      y[i - 1] += x[i].real();
    }
    return Vector(y);
  };
  const auto result = eigenvector(Threads(), MatrixFree{size, multiply}, largest, {.tolerance = tolerance});
  REQUIRE(result.status == Status::converged);
  CHECK(result.eigenvalues[0].real() == about(2 * std::cos(std::numbers::pi / (size + 1)), 2 * tolerance));
}
