#include <map>

#include "support/common.hpp"

namespace {

bool holds(const Matrix& matrix, const Dense& expected) { return (dense(matrix) - expected).norm() < 1e-14; }
constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();

}  // namespace

TEST_CASE("The named matrices follow their definitions", "[model]") {
  // Parallel edges add, a loop counts once, and vertex 3 is isolated.
  const Graph graph(4, {{0, 1, 1}, {1, 0, 2}, {1, 2, 1}, {2, 2, 8}});
  CHECK(graph.edge_count() == 3);
  CHECK(graph.components() == std::vector<Index>{0, 0, 0, 1});
  CHECK(holds(graph.adjacency(), Dense{{0, 3, 0, 0}, {3, 0, 1, 0}, {0, 1, 8, 0}, {0, 0, 0, 0}}));
  CHECK(holds(graph.laplacian(), Dense{{3, -3, 0, 0}, {-3, 4, -1, 0}, {0, -1, 1, 0}, {0, 0, 0, 0}}));
  const auto a = 3 / std::sqrt(12.0);
  const auto b = 1.0 / 6;
  CHECK(holds(graph.normalized_adjacency(),
              Dense{{0, a, 0, 0}, {a, 0, b, 0}, {0, b, 8.0 / 9, 0}, {0, 0, 0, 0}}));
  CHECK(holds(graph.normalized_laplacian(),
              Dense{{1, -a, 0, 0}, {-a, 1, -b, 0}, {0, -b, 1.0 / 9, 0}, {0, 0, 0, 0}}));

  const Graph arcs(3, {{0, 1, 1}, {0, 2, 3}}, Direction::directed);
  CHECK(holds(arcs.hyperlink(), Dense{{0, 0, 0}, {0.25, 0, 0}, {0.75, 0, 0}}));
  CHECK(holds(arcs.laplacian(), Dense{{4, -1, -3}, {0, 0, 0}, {0, 0, 0}}));
}

TEST_CASE("Compressed rows may be unsorted, and repeat entries", "[model]") {
  const auto matrix = Matrix::copy_rows(std::vector<long>{0, 3, 5}, std::vector<short>{1, 0, 1, 1, 1},
                                        std::vector<float>{1, 2, 3, 4, -4});
  CHECK(matrix.entries() == std::vector<Entry>{{0, 0, 2}, {0, 1, 4}});
}

TEST_CASE("Rows of any length are sorted and added up as a map does it", "[model]") {
  const std::uint64_t seed = GENERATE(range(0, 8));
  Random random(seed);
  constexpr Index size = 1100;
  std::vector<Entry> given;
  std::map<std::pair<Index, Index>, Complex> sums;
  for (Index i = 0; i < size; ++i) {
    // Long runs of rows have no repeat.
    const Index spread = random.chance(0.002) ? 4 : size;
    for (Index k = random.below(60); k > 0; --k) {
      const auto j = (i + 7919 * k) % spread;
      const Complex value =
          seed % 4 == 0 ? 1 : Complex(random.centred(), seed % 4 == 1 ? random.centred() : 0);
      given.push_back({i, j, seed % 4 == 2 && random.chance(1e-4) ? 0 : value});
      sums[{i, j}] += given.back().value;
    }
  }
  std::vector<Entry> expected;
  for (const auto& [place, value] : sums) {
    if (value != 0.0) expected.push_back({place.first, place.second, value});
  }
  CHECK((Matrix(size, given).entries() == expected));
}

TEST_CASE("Hermitian is judged against the scale", "[model]") {
  for (const double scale : {1e-12, 1.0, 1e12}) {
    CHECK(Matrix(2, {{0, 1, scale}, {1, 0, scale * (1 + 1e-14)}, {0, 0, scale}}).is_hermitian());
    CHECK_FALSE(Matrix(2, {{0, 1, scale}, {1, 0, scale * (1 + 1e-10)}}).is_hermitian());
    CHECK(Matrix(2, {{0, 1, Complex(1, 2) * scale}, {1, 0, Complex(1, -2) * scale}}).is_hermitian());
    CHECK_FALSE(Matrix(2, {{0, 1, Complex(1, 2) * scale}, {1, 0, Complex(1, 2) * scale}}).is_hermitian());
    CHECK_FALSE(Matrix(2, {{1, 0, scale}}).is_hermitian());
    CHECK_FALSE(Matrix(2, {{1, 1, Complex(0, scale)}}).is_hermitian());
  }
}

TEST_CASE("A matrix's width is measured on its graph", "[model]") {
  CHECK(Matrix(5, {{2, 2, 1}}).width() == 0);
  CHECK(Matrix(5, {{0, 3, 1}}).width() == 1);
  CHECK(Matrix(5, {{0, 3, 1}}).on(path_graph(5, Direction::directed)).width() == 3);
  CHECK(Matrix(5, {{0, 3, 1}}).on(cycle_graph(5), 2).width() == 2);
  CHECK(Matrix(2, {{0, 1, 1}}).on(Graph(2, {{0, 1, 0.0}})).width() == 1);
}

TEST_CASE("Bad matrices and graphs are refused by name", "[model]") {
  const Names names(std::vector<std::string>{"ash", "elm", "oak"});
  CHECK_REFUSES("no vertices", Matrix(0, {}));
  CHECK_REFUSES("no vertices", Graph(0, {}));
  CHECK_REFUSES("(elm, oak) is NaN", Matrix(3, {{1, 2, not_a_number}}, names));
  CHECK_REFUSES("(0, 1) is NaN or infinite", Matrix(2, {{0, 1, Complex(0, HUGE_VAL)}}));
  CHECK_REFUSES("(0, 1) is NaN or infinite", Matrix(2, {{0, 1, 1e308}, {0, 1, 1e308}}));
  CHECK_REFUSES("(ash, oak) is NaN", Graph(3, {{0, 2, not_a_number}}, Direction::directed, names));
  CHECK_REFUSES("(0, 7)", Matrix(3, {{0, 7, 1}}));
  CHECK_REFUSES("(7, 0)", Graph(3, {{7, 0}}));
  CHECK_REFUSES("number of names", Graph(2, {}, Direction::directed, names));
  CHECK_REFUSES("row 1 ends before", Matrix::from_rows({0, 2, 1}, {0}, {1.0}));
  CHECK_REFUSES("(0, 5)", Matrix::from_rows({0, 1}, {5}, {1.0}));
  CHECK_REFUSES("2 values", Matrix::from_rows({0, 1}, {0}, {1.0, 2.0}));
  CHECK_REFUSES("-1 is out of range", Matrix::copy_rows(std::array{0, 1}, std::array{-1}, std::array{1.0}));
  CHECK_REFUSES("has 4 vertices", Matrix(3, {}).on(path_graph(4)));
  CHECK_REFUSES("(ash, oak) joins two components",
                Matrix(3, {{0, 2, 1}}).on(Graph(3, {{0, 1}}, Direction::undirected, names)));
  CHECK_REFUSES("(0, 3) spans 3 hops", Matrix(5, {{0, 3, 1}}).on(path_graph(5), 2));
  CHECK_REFUSES("(0, 1) has the negative weight", Graph(2, {{0, 1, -1}}).hyperlink());
}

TEST_CASE("Bad filters are refused", "[model]") {
  const auto path = path_graph(4);
  CHECK_REFUSES("shift 1 is wider than one hop: entry (0, 2)",
                Filter::polynomial(Matrix(4, {{0, 2, 1}}).on(path), {0, 1}));
  CHECK_REFUSES("shifts 1 and 2 do not commute", Filter({path.adjacency(), path.laplacian()}, {{{1, 1}, 1}}));
  CHECK_REFUSES("shift 2 has 5 rows", Filter({path.adjacency(), path_graph(5).adjacency()}, {}));
  CHECK_REFUSES("term 1 has 2 powers", Filter({path.adjacency()}, {{{1, 1}, 1}}));
  CHECK_REFUSES("limit", Filter({path.adjacency()}, {{{Filter::max_power + 1}, 1}}));
  CHECK_REFUSES("term 2 is NaN", Filter::polynomial(path.adjacency(), {1, not_a_number}));
  CHECK_REFUSES("overflow", eigenvector(Threads(), Filter({path.laplacian()}, {{{5000}, 1}}), 0.0));
}

TEST_CASE("An expanded filter is its polynomial", "[model]") {
  const auto shift = path_graph(6).laplacian();
  const auto filter = Filter::polynomial(shift, {2, 0, Complex(0, 1), -1});
  const auto s = dense(shift);
  CHECK(holds(filter.expand(),
              2 * Dense::Identity(6, 6) + Complex(0, 1) * times(s, s) - times(s, times(s, s))));
  CHECK(filter.expand().width() == 3);
  CHECK(filter.degree() == 3);
}
