#include "solve/awkward.hpp"
#include "support/common.hpp"

namespace {

/// A filter's residual is measured against its majorant's scale, which is larger than the matrix's.
void check_pairs(const Result& result, const Dense& h, const std::vector<double>& expected,
                 double allowed = 1e-10) {
  INFO(notes_of(result.notes));
  REQUIRE(result.status == Status::converged);
  REQUIRE(result.vectors.size() == expected.size());
  CHECK(orthonormality_error(result.vectors) < 1e-9);
  for (std::size_t k = 0; k < expected.size(); ++k) {
    CHECK(result.eigenvalues[k].real() == about(expected[k], 1e-7));
    CHECK(residual(h, result.eigenvalues[k], result.vectors[k]) <= allowed);
  }
}

}  // namespace

TEST_CASE("Published matrices give their extreme and nearest eigenvalues", "[solve][data]") {
  SKIP_WITHOUT_DATA();
  const auto karate = read_dataset(*data_file("karate.mtx")).matrix();
  const auto mesh = read_dataset(*data_file("jagmesh7.mtx")).matrix();
  const auto erdos = read_dataset(*data_file("Erdos971.mtx")).graph().laplacian();
  on_every_engine([&](const Engine& engine) {
    check_pairs(eigenvector(engine, karate, near(6.7)), dense(karate), {6.725697727631734});
    check_pairs(eigenvector(engine, karate, smallest), dense(karate), {-4.487229194162254});
  });
  on_every_engine(
      [&](const Engine& engine) {
        CHECK(eigenvector(engine, mesh, largest).eigenvalue().real() == about(6.844462001778327));
        check_pairs(eigenvector(engine, erdos, 0.0, {.count = 50}), dense(erdos), std::vector(42, 0.0));
      },
      Effort::heavy);
}

TEST_CASE("Every copy of a repeated eigenvalue is found, for filters too", "[solve]") {
  const auto l = cycle_graph(20).normalized_laplacian();
  const auto smoother = Filter::polynomial(l, {1, -1, 0.25});
  const auto smoothed = [](double value) { return (1 - value / 2) * (1 - value / 2); };
  on_every_engine([&](const Engine& engine) {
    const auto lowest = eigenvector(engine, l, smallest, {.count = 5});
    check_pairs(lowest, dense(l), {0, 0.0489435, 0.0489435, 0.1909830, 0.1909830});
    CHECK(eigenvector(engine, l, smallest, {.count = 5}).vectors == lowest.vectors);
    check_pairs(eigenvector(engine, l, near(0.2), {.count = 5}), dense(l), {0.1909830, 0.1909830});
    check_pairs(eigenvector(engine, smoother, largest, {.count = 3}), dense(smoother.expand()),
                {1, smoothed(0.0489435), smoothed(0.0489435)}, 5e-10);
    check_pairs(eigenvector(engine, smoother, near(0.82)), dense(smoother.expand()), {smoothed(0.1909830)},
                5e-10);
    // A Jordan block has one eigenvector, however often its eigenvalue repeats.
    CHECK(eigenvector(engine, Matrix(3, {{0, 1, 1}}), 0.0, {.count = 3}).vectors.size() == 2);
  });
}

TEST_CASE("Hermitian spectra agree with a dense solver", "[solve]") {
  for (std::uint64_t seed = 0; seed < 140; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    const auto graph = awkward_graph(seed, Direction::undirected);
    auto entries = graph.matrix(static_cast<MatrixKind>(seed % 4)).entries();
    for (auto& entry : entries)
      entry.value *= seed % 3 == 0 ? std::polar(1.0, 0.3 * entry.row - 0.3 * entry.column) : 1;
    const Matrix h(graph.size(), entries);
    const auto spectrum = hermitian_eigenvalues(dense(h));
    const auto count = 1 + random.below(std::min<std::size_t>(h.size(), 7));
    check_pairs(eigenvector(Threads(1), h, smallest, {.count = count}), dense(h),
                {spectrum.begin(), spectrum.begin() + count});
    check_pairs(eigenvector(Threads(1), h, largest, {.count = count}), dense(h),
                {spectrum.rbegin(), spectrum.rbegin() + count});

    const auto chosen = spectrum[random.below(h.size())];
    const auto copies =
        std::ranges::count_if(spectrum, [&](double value) { return std::abs(value - chosen) < 1e-11; });
    check_pairs(eigenvector(Threads(1), h, chosen, {.count = 30}), dense(h), std::vector(copies, chosen));
    for (const auto guess : {chosen, chosen + random.centred(), (spectrum.front() + chosen) / 2, 1e6}) {
      const auto distance = [&](double value) { return std::abs(value - guess); };
      const auto found = eigenvector(Threads(1), h, near(guess));
      REQUIRE(found.status == Status::converged);
      CHECK(distance(found.eigenvalue().real()) ==
            about(distance(std::ranges::min(spectrum, {}, distance)), 1e-7));
    }
  }
}

TEST_CASE("A start that is another eigenvector does not pass for the extreme one", "[solve]") {
  CHECK(eigenvector(Threads(), cycle_graph(8).laplacian(), largest, {.initial = std::vector(8, 1.0)})
            .eigenvalue()
            .real() == about(4));
}

TEST_CASE("Rough eigenvalues of general matrices are refined", "[solve]") {
  for (std::uint64_t seed = 0; seed < 40; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    const auto size = 2 + random.below(14);
    std::vector<Entry> entries;
    for (Index k = 0; k < size * size; ++k)
      entries.push_back({k / size, k % size, {random.centred(), seed % 2 == 0 ? 0 : random.centred()}});
    const Matrix h(size, entries);
    const auto spectrum = eigenvalues(dense(h));
    const auto chosen = spectrum[random.below(size)];
    auto gap = 1.0;
    for (const auto value : spectrum) gap = value == chosen ? gap : std::min(gap, std::abs(value - chosen));
    const auto found = eigenvector(Threads(1), h, near(chosen + std::polar(gap / 5, 6 * random.uniform())));
    REQUIRE(found.status == Status::converged);
    CHECK(std::abs(found.eigenvalue() - chosen) < 1e-7);
    // From a real guess too, whether the nearest is real or not.
    const auto other = eigenvector(Threads(1), h, near(chosen.real()));
    REQUIRE(other.status == Status::converged);
    CHECK(residual(dense(h), other.eigenvalue(), other.vector()) <= 1e-10);
  }
  const Matrix turn(2, {{0, 1, -1}, {1, 0, 1}});
  on_every_engine([&](const Engine& engine) {
    CHECK(std::abs(eigenvector(engine, turn, near(0.1)).eigenvalue() - Complex(0, 1)) < 1e-9);
  });
  CHECK_REFUSES("--near", eigenvector(Threads(), turn, largest));
  CHECK_REFUSES("--near", eigenvector(Threads(), Matrix(2, {{0, 1, 1}}), smallest));
}

TEST_CASE("The Perron root of a long periodic cycle", "[solve]") {
  Random random(1);
  auto arcs = cycle_graph(60, Direction::directed).edges();
  double logs = 0;
  for (auto& arc : arcs) logs += std::log(arc.weight = 1 + random.uniform());
  const auto h = Graph(60, arcs, Direction::directed).adjacency();
  on_local_engines(
      [&](const Engine& engine) {
        const auto result = eigenvector(engine, h, largest);
        REQUIRE(result.status == Status::converged);
        CHECK(result.eigenvalue().real() == about(std::exp(logs / 60)));
      },
      Effort::heavy);
}
