// Unsymmetric matrices, masses and matrix-free operators, against a dense solver and closed forms.
#include "trust/judge.hpp"

namespace {

Matrix random_matrix(Index size, std::uint64_t seed, bool complex) {
  Random random(seed);
  std::vector<Entry> entries;
  for (Index k = 0; k < 6 * size; ++k)
    entries.push_back({k % size, random.below(size), {random.centred(), complex ? random.centred() : 0}});
  return {size, entries};
}

void check_order(const Result& result, std::vector<Complex> spectrum, Eigenvalue asked, std::size_t count) {
  const auto rank = [&](Complex value) { return rank_of(asked, value); };
  CAPTURE(asked.kind, result.method, notes_of(result.notes));
  REQUIRE(result.status == Status::converged);
  REQUIRE(result.eigenvalues.size() == count);
  std::ranges::sort(spectrum, std::greater(), rank);
  for (std::size_t k = 0; k < count; ++k)
    CHECK(rank(result.eigenvalues[k]) == about(rank(spectrum[k]), 1e-7));
}

void check_first(const Result& result, std::vector<Complex> spectrum, Eigenvalue asked, std::size_t count) {
  check_order(result, std::move(spectrum), asked, count);
  // The method must have found them, and not the check that follows it.
  CHECK(notes_of(result.notes) == std::string());
}

const std::array<Eigenvalue, 5> orders{largest_magnitude, rightmost, leftmost, nearest(0.7),
                                       nearest({0.3, 0.5})};

}  // namespace

TEST_CASE("The first pairs of any matrix", "[trust]") {
  const std::uint64_t seed = GENERATE(range(0, 12));
  CAPTURE(seed);
  const auto size = std::array<Index, 4>{9, 70, 130, 270}.at(seed % 4);
  const auto h = seed % 3 == 2 ? connected_graph(size, size, seed).adjacency()
                               : random_matrix(size, seed, seed % 3 == 1);
  const auto spectrum = eigenvalues(dense(h));
  const auto count = 1 + seed % 7;
  for (const auto asked : orders) {
    const auto result = eigenvector(Threads(2), h, asked, {.count = count});
    check_first(result, spectrum, asked, count);
    for (std::size_t k = 0; k + 1 < count && !h.is_complex() && asked.value.imag() == 0; ++k) {
      if (result.eigenvalues[k].imag() > 0)
        CHECK(result.eigenvalues[k + 1] == std::conj(result.eigenvalues[k]));
    }
    if (asked.kind != Eigenvalue::Kind::nearest || size < 100)
      check_first(eigenvector(Threads(2), products_of(h), asked, {.count = count}), spectrum, asked, count);
    if (size == 9)
      on_every_engine([&](const Engine& engine) {
        check_first(eigenvector(engine, h, asked, {.count = count}), spectrum, asked, count);
      });
  }
}

TEST_CASE("Every copy of an unsymmetric matrix's eigenvalue is found", "[trust]") {
  const auto piece = random_matrix(70, 3, false);
  std::vector<Entry> entries;
  std::vector<Complex> spectrum;
  for (Index first = 0; first < 350; first += 70) {
    for (const auto& [row, column, value] : piece.entries())
      entries.push_back({first + row, first + column, value});
    for (const auto value : eigenvalues(dense(piece))) spectrum.push_back(value);
  }
  check_first(eigenvector(Threads(), Matrix(350, entries), rightmost, {.count = 12}), spectrum, rightmost,
              12);

  // The value is an eigenvalue, and its neighbours come in twos.
  const auto ring = cycle_graph(3000).laplacian();
  spectrum.clear();
  for (int k = 0; k < 3000; ++k) spectrum.emplace_back(2 - 2 * std::cos(2 * std::numbers::pi * k / 3000));
  for (const auto target : {0.0, 1.0}) {
    const auto result = eigenvector(Threads(), ring, nearest(target), {.count = 7});
    check_first(result, spectrum, nearest(target), 7);
    CHECK(orthonormality_error(result.vectors) < 1e-9);
  }
}

TEST_CASE("The pairs nearest to a value at either side of an end", "[trust]") {
  const auto graph = connected_graph(300, 900, 5);
  for (const auto& h : {graph.laplacian(), graph.normalized_laplacian(), graph.adjacency()}) {
    const auto spectrum = eigenvalues(dense(h));
    const auto [low, high] = std::ranges::minmax(spectrum, {}, [](Complex z) { return z.real(); });
    // Just within the end, the outermost pair need not be among the nearest.
    for (const double share : {-0.2, 0.0, 1e-7, 0.004, 0.05, 0.9, 1.0, 1.5}) {
      const auto asked = nearest(low + share * (high - low));
      for (const std::size_t count : {1, 3})
        check_first(eigenvector(Threads(), h, asked, {.count = count}), spectrum, asked, count);
    }
  }
  // An expander's end needs no factors.
  const auto expander = connected_graph(2000, 6000, 5).laplacian();
  CHECK(eigenvector(Threads(), expander, nearest(0), {.count = 3}).method != Method::shift_invert);
}

TEST_CASE("Later blocks stay apart from earlier ones, down to rounding level", "[trust]") {
  // Cliques in a ring have a few eigenvalues, each many times over.
  const auto [cliques, size, count] = GENERATE(std::tuple<Index, Index, std::size_t>{40, 8, 50},
                                               std::tuple<Index, Index, std::size_t>{30, 10, 38});
  std::vector<Edge> edges;
  for (Index first = 0; first < cliques * size; first += size) {
    for (Index i = 2; i < size; ++i) {
      for (Index j = 0; j < i; ++j) edges.push_back({first + j, first + i});
    }
    edges.push_back({first, (first + cliques * size - 1) % (cliques * size)});
  }
  const auto h = Graph(cliques * size, edges).laplacian();
  const auto result = eigenvector(Threads(), h, largest, {.tolerance = 1e-13, .count = count});
  check_order(result, eigenvalues(dense(h)), rightmost, count);
  CHECK(orthonormality_error(result.vectors) < 1e-9);
  CHECK(result.iterations < 1000);
}

TEST_CASE("A mass matrix", "[trust]") {
  // Linear elements on a line.
  const Index size = GENERATE(12, 100, 2500);
  std::vector<Entry> stiffness;
  std::vector<Entry> mass;
  std::vector<Complex> spectrum;
  for (Index i = 0; i < size; ++i) {
    for (Index j = i > 0 ? i - 1 : 0; j < std::min(i + 2, size); ++j) {
      stiffness.push_back({i, j, i == j ? 2 : -1});
      mass.push_back({i, j, i == j ? 4 : 1});
    }
    const auto cosine = std::cos(std::numbers::pi * (i + 1) / (size + 1));
    spectrum.emplace_back((1 - cosine) / (2 + cosine));
  }
  const Matrix h(size, stiffness);
  const Matrix m(size, mass);
  const auto check = [&](const Engine& engine) {
    for (const auto asked : {leftmost, rightmost, nearest(0.71)}) {
      if (size < 1000 || asked.kind != rightmost.kind)
        check_first(eigenvector(engine, h, m, asked, {.count = 3}), spectrum, asked, 3);
    }
    CHECK(eigenvector(engine, h, m, spectrum[2]).status == Status::converged);
    CHECK(std::abs(eigenvector(engine, h, m, near(1.01 * spectrum[2])).eigenvalue() - spectrum[2]) < 1e-9);
  };
  size == 12 ? on_every_engine(check) : check(Threads());
}

TEST_CASE("Degrees as a mass give the normalized Laplacian's eigenvalues", "[trust]") {
  const auto graph = connected_graph(GENERATE(20, 300), 60, 2);
  const Column roots = root_degrees(graph);
  std::vector<Entry> degrees;
  for (Index i = 0; i < graph.size(); ++i) degrees.push_back({i, i, roots[i] * roots[i]});
  const auto spectrum = hermitian_eigenvalues(dense(graph.normalized_laplacian()));
  const auto result =
      eigenvector(Threads(), graph.laplacian(), Matrix(graph.size(), degrees), smallest, {.count = 4});
  check_first(result, {spectrum.begin(), spectrum.end()}, leftmost, 4);
  CHECK(angle(column(result.vector()), Column::Ones(roots.size())) < 1e-7);
}

TEST_CASE("A bad mass is refused with its cause", "[trust]") {
  const auto h = path_graph(2).laplacian();
  const auto with = [&](const Matrix& mass) { return eigenvector(Threads(), h, mass, smallest); };
  CHECK_REFUSES("has 3 rows", with(path_graph(3).laplacian()));
  CHECK_REFUSES("must be Hermitian", with(Matrix(2, {{0, 0, 1}, {1, 1, 1}, {0, 1, 0.5}})));
  CHECK_REFUSES("diagonal is 0 at vertex 1", with(Matrix(2, {{0, 0, 1}})));
  CHECK_REFUSES("not positive definite", with(Matrix(2, {{0, 0, 1}, {1, 1, 1}, {0, 1, 2}, {1, 0, 2}})));
  CHECK_REFUSES("not positive definite", with(h));
}

TEST_CASE("A matrix-free operator shows every copy of an eigenvalue", "[trust]") {
  const auto sides = GENERATE(std::vector<Index>{19, 23}, std::vector<Index>{21, 21},
                              std::vector<Index>{8, 8, 8}, std::vector<Index>{4, 4, 4, 4, 4});
  std::vector<double> spectrum{0};
  for (const auto side : sides) {
    for (const auto below : std::exchange(spectrum, {})) {
      for (Index k = 0; k < side; ++k)
        spectrum.push_back(below + 2 - 2 * std::cos(std::numbers::pi * k / side));
    }
  }
  std::ranges::sort(spectrum, std::greater());
  // Snapshots must not spoil the start of a second, wider search.
  const Options options{
      .count = 8, .observer = [](const Iterate& /*now*/) {}, .snapshot_interval = GENERATE(1U, 1'000'000U)};
  const auto result = eigenvector(Threads(2), products_of(grid_graph(sides).laplacian()), largest, options);
  REQUIRE(result.status == Status::converged);
  for (std::size_t k = 0; k < 8; ++k) CHECK(result.eigenvalues.at(k).real() == about(spectrum[k]));
}

TEST_CASE("The searches from both ends may meet in one eigenvalue", "[trust]") {
  const auto size = GENERATE(Index{50}, Index{100}, Index{300});
  const auto count = GENERATE(std::size_t{1}, std::size_t{2}, std::size_t{5});
  const auto [first, others] = GENERATE(std::pair(0.7, 0.7), std::pair(3.0, 3.0), std::pair(1.0, -3.0));
  std::vector<Entry> entries;
  for (Index i = 0; i < size; ++i) entries.push_back({i, i, i == 0 ? first : others});
  const auto result =
      eigenvector(Threads(), products_of(Matrix(size, entries)), largest_magnitude, {.count = count});
  REQUIRE(result.status == Status::converged);
  for (std::size_t k = 0; k < count; ++k) CHECK(result.eigenvalues.at(k).real() == about(others));
}

TEST_CASE("A large null space is not lost in the chase for a residual below rounding", "[trust]") {
  const Threads engine(1);
  for (std::uint64_t seed = 0; seed < 60; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    std::vector<Entry> entries;
    for (Index i = 0; i < 270; ++i)
      entries.push_back({i, i, static_cast<double>(random.below(2 + seed % 2))});
    const auto result =
        eigenvector(engine, products_of(Matrix(270, entries)), smallest, {.count = 7, .seed = seed});
    REQUIRE(result.status == Status::converged);
    for (const auto& x : result.vectors) {
      double outside = 0;
      for (const auto& entry : entries) outside += std::abs(entry.value * x[entry.row]);
      CHECK(outside < 1e-9);
    }
    CHECK(result.vectors.size() == 7);
  }
}

TEST_CASE("A matrix-free operator", "[trust]") {
  const auto h = path_graph(400).laplacian();
  const auto second = 2 - 2 * std::cos(std::numbers::pi / 400);
  auto free = products_of(h);
  free.adjoint = {};
  const auto plain = eigenvector(Threads(), free, smallest, {.count = 2});
  CHECK(plain.eigenvalues.at(1).real() == about(second, 1e-12));
  CHECK(angle(column(eigenvector(Threads(), free, 0.0).vector()), Column::Ones(400)) < 1e-5);

  // The exact inverse of H + 1e-4 I, by Thomas's algorithm.
  free.preconditioner = [](const Vector& r) {
    std::vector x(r.real().begin(), r.real().end());
    std::vector<double> pivots(400, 2.0001);
    pivots.front() = pivots.back() = 1.0001;
    for (std::size_t i = 1; i < 400; ++i) {
      pivots[i] -= 1 / pivots[i - 1];
      x[i] += x[i - 1] / pivots[i - 1];
    }
    for (std::size_t i = 400; i-- > 0;) x[i] = (x[i] + (i < 399 ? x[i + 1] : 0)) / pivots[i];
    return x;
  };
  const auto helped = eigenvector(Threads(), free, smallest, {.count = 2});
  CHECK(helped.eigenvalues.at(1).real() == about(second, 1e-12));
  CHECK(helped.iterations < 30);

  CHECK_REFUSES("`threads` only", eigenvector(BlockActors(), free, smallest));
  auto broken = free;
  broken.multiply = [&, calls = 0](const Vector& x) mutable {
    return ++calls > 25 ? throw std::range_error("mine") : free.multiply(x);
  };
  CHECK_THROWS_AS(eigenvector(Threads(), broken, largest), std::range_error);
  broken.multiply = [](const Vector& /*x*/) { return Vector{1, 2}; };
  CHECK_REFUSES("has 2 values", eigenvector(Threads(), broken, largest));
  broken.multiply = [](const Vector& x) { return std::vector(x.size(), 1.0); };
  CHECK_REFUSES("not linear", eigenvector(Threads(), broken, largest));
  broken = products_of(random_matrix(9, 1, false));
  broken.adjoint = broken.multiply;
  CHECK_REFUSES("not that of the operator's adjoint", eigenvector(Threads(), broken, rightmost));
  broken.adjoint = {};
  CHECK_REFUSES("needs the adjoint", eigenvector(Threads(), broken, near(1)));
}

TEST_CASE("Eigenvalues along a curve are found in order, or not called converged", "[trust]") {
  SKIP_IF(sanitized, "under the sanitizers, its thousands of restarts take minutes");
  const auto check = [](const Matrix& h, std::vector<Complex> spectrum, Eigenvalue asked, std::size_t count) {
    const auto result = eigenvector(Threads(1), h, asked, {.count = count});
    if (h.size() > 1000 && result.status == Status::not_converged) return;
    check_order(result, std::move(spectrum), asked, count);
  };
  const auto ring = [](Index size) { return cycle_graph(size, Direction::directed).adjacency(); };
  for (const Index size : {650, 1010}) {
    std::vector<Complex> roots;
    for (Index k = 0; k < size; ++k) roots.push_back(std::polar(1.0, 2 * std::numbers::pi * k / size));
    check(ring(size), roots, leftmost, 1);
  }
  // Restarts damp some of the wanted eigenvalues, and later ones converge in their place.
  auto entries = ring(210).entries();
  entries.insert(entries.end(), {{48, 188, 1}, {78, 195, 1}, {108, 64, 1}});
  const Matrix chords(210, entries);
  const auto spectrum = eigenvalues(dense(chords));
  check(chords, spectrum, leftmost, 6);
  check(chords, spectrum, nearest(0), 1);
}

TEST_CASE("A repeated eigenvalue beside a tiny one, among heavy rows", "[trust]") {
  const auto laplacian = [](std::size_t size, const std::vector<Edge>& arcs) {
    return Graph(size, arcs, Direction::directed).laplacian();
  };
  // Each vertex with no way out gives a null vector.
  const auto check = [](const Matrix& h, Eigenvalue asked, std::size_t count, std::size_t expected) {
    const auto result = eigenvector(Threads(1), h, asked, {.count = count});
    CAPTURE(h.size(), notes_of(result.notes));
    REQUIRE(result.status == Status::converged);
    CHECK(result.eigenvalues.size() == expected);
    for (const auto value : result.eigenvalues) CHECK(std::abs(value) < 1e-11);
  };
  check(laplacian(9, {{1, 0, 400}, {4, 8, 1e5}, {8, 4, 1e5}, {8, 5, 1e-4}}), near(0), 2, 2);
  check(laplacian(8, {{0, 7, 1e5}, {3, 0, 1e-6}, {5, 0, 1e-4}}), 0.0, 3, 3);
  check(
      laplacian(
          15, {{3, 2, 6e4}, {8, 9, 0.1}, {9, 8, 0.3}, {9, 10, 10}, {10, 3, 1e-3}, {10, 9, 10}, {13, 14, 1}}),
      0.0, 1, 1);

  // Here the next eigenvalue is 5e-15 of the largest.
  const auto tight = eigenvector(
      Threads(1),
      laplacian(
          9, {{0, 4, 10}, {0, 5, 1e4}, {2, 1, 1e6}, {3, 1, 0.2}, {3, 4, 300}, {4, 0, 300}, {5, 3, 7.8e-6}}),
      leftmost);
  CHECK((tight.status == Status::not_converged || std::abs(tight.eigenvalue()) < 1e-11));
}

TEST_CASE("The copies of a real eigenvalue are counted once each", "[trust]") {
  const std::uint64_t seed = GENERATE(range(0, sanitized ? 1 : 6));
  // Paths with arcs missing have many closed classes, and each gives a null vector.
  Random random(seed);
  constexpr Index size = 264;
  std::vector<Edge> arcs;
  for (Index i = 0; i + 1 < size; ++i) {
    if (random.chance(0.7)) arcs.push_back({i, i + 1, 0.5 + random.uniform()});
    if (random.chance(0.7)) arcs.push_back({i + 1, i, 0.5 + random.uniform()});
  }
  const auto h = Graph(size, arcs, Direction::directed).laplacian();
  check_order(eigenvector(Threads(1), h, nearest(1.37), {.count = size}), eigenvalues(dense(h)),
              nearest(1.37), size);
}

TEST_CASE("Without factors, a guess beside a Jordan block is not taken for an eigenvalue", "[trust]") {
  const Index block = GENERATE(6, 10);
  std::vector<Entry> entries;
  for (Index i = 0; i + 1 < block; ++i) entries.push_back({i, i + 1, 1});
  for (auto i = block; i < 300; ++i) entries.push_back({i, i, 2 + i / 300.0});
  const Worker worker({.concurrency = 1});
  const auto result = eigenvector(Cluster({worker.endpoint()}), Matrix(300, entries), near(0.4));
  REQUIRE(result.status == Status::converged);
  CHECK(std::abs(result.eigenvalue()) <= result.eigenvalue_errors.at(0).value_or(0));
  CHECK(std::abs(result.eigenvalue()) < 1e-9);
}
