// The dense Hermitian eigensolver, the sparse and dense factors, and the pool that their arrays come from.
#include <future>

#include "algebra/dense/array.hpp"
#include "algebra/dense/spectrum.hpp"
#include "algebra/direct/factors.hpp"
#include "engines/tbb/arena.hpp"
#include "support/common.hpp"

namespace {

template <detail::Number T>
void check_spectrum(const Dense& h) {
  const detail::HermitianSpectrum<T> spectrum(
      {h.rows(), h.cols(), [&](auto i, auto j) { return i <= j ? detail::narrow<T>(h(i, j)) : T(7); }});
  const auto expected = hermitian_eigenvalues(h);
  const auto allowed = 2e-14 * std::max(-expected.front(), expected.back());
  std::vector<detail::DenseIndex> places;
  for (detail::DenseIndex k = 0; k < h.rows(); ++k) {
    CHECK(spectrum.values()[k] == about(expected[k], allowed));
    if (k % 3 != 1) places.insert(places.begin(), k);
  }
  const auto found = spectrum.vectors(places);
  std::vector<Vector> vectors;
  for (detail::DenseIndex j = 0; j < found.cols(); ++j) {
    const auto x = column(vectors.emplace_back(std::vector(found.column(j).begin(), found.column(j).end())));
    CHECK((times(h, x) - expected[places[j]] * x).cwiseAbs().maxCoeff() <= allowed);
  }
  CHECK(orthonormality_error(vectors) < 1e-14);
}

/// The Laplacian of a square grid less a shift, with phases that leave its eigenvalues as they are.
template <detail::Number T>
detail::CsrMatrix<T> shifted_grid(Index side, double shift) {
  detail::CsrMatrix<T> rows;
  for (const auto& [row, column, value] : grid_graph({side, side}).laplacian().entries()) {
    if (row > rows.size()) rows.end_row();
    const auto phase = std::polar(1.0, std::same_as<T, Complex> ? 0.3 * row - 0.3 * column : 0);
    rows.add(column, detail::narrow<T>(phase * value - (row == column ? shift : 0)));
  }
  rows.end_row();
  return rows;
}

template <detail::Number T>
void check_grid_factors(Index side, std::size_t width) {
  constexpr double shift = 0.0123;
  std::size_t below = 0;
  for (Index k = 0; k < side * side; ++k) {
    const auto [across, down] = std::pair(k % side, k / side);
    below +=
        4 - 2 * std::cos(std::numbers::pi * across / side) - 2 * std::cos(std::numbers::pi * down / side) <
        shift;
  }
  const auto a = shifted_grid<T>(side, shift);
  Random random(side);
  std::vector<T> x(a.size() * width), b(x.size());
  for (auto& value : x) value = random.centred();
  a.multiply(detail::Block(x.data(), width), detail::Block(b.data(), width), 0, a.size());
  const auto solved = [&](std::size_t threads) {
    const detail::Arena team(threads);
    const auto factors = detail::factorise(a, detail::Structure::inertia, {1e12, 1e12}, team);
    REQUIRE(factors);
    CHECK(factors->negative_eigenvalues() == below);
    std::vector<T> y(x.size());
    factors->solve({b.data(), width}, {y.data(), width});
    return y;
  };
  const auto y = solved(1);
  double worst = 0;
  for (std::size_t k = 0; k < x.size(); ++k) worst = std::max(worst, std::abs(y[k] - x[k]));
  CHECK(worst < 1e-8);
  CHECK((solved(2) == y));
  CHECK_FALSE(detail::factorise(a, detail::Structure::definite, {1e12, 1e12}));
  CHECK_FALSE(detail::factorise(a, detail::Structure::hermitian, {10, 1e12}));
}

/// Random entries on the graph's arcs, of which some have no mirror. Each diagonal entry outweighs its row,
/// unless it is left at 0.
template <detail::Number T>
void check_general_factors(const Graph& graph, std::size_t width, bool has_diagonal) {
  Random random(graph.size());
  const auto drawn = [&] { return detail::narrow<T>({random.centred(), random.centred()}); };
  detail::CsrMatrix<T> a;
  for (const auto& [row, column, value] : graph.laplacian().entries()) {
    if (row > a.size()) a.end_row();
    if (row == column ? has_diagonal : !has_diagonal || random.chance(0.8))
      a.add(column, row == column ? 2 * value.real() + drawn() / 2.0 : drawn());
  }
  a.end_row();
  std::vector<T> x(a.size() * width), b(x.size());
  std::ranges::generate(x, drawn);
  a.multiply(detail::Block(x.data(), width), detail::Block(b.data(), width), 0, a.size());
  const auto solved = [&](std::size_t threads, detail::Structure structure) {
    const detail::Arena team(threads);
    const auto factors = detail::factorise(a, structure, {1e12, 1e12}, team);
    REQUIRE(factors);
    CHECK_FALSE(factors->negative_eigenvalues());
    std::vector<T> y(x.size());
    factors->solve({b.data(), width}, {y.data(), width});
    return y;
  };
  const auto y = solved(1, detail::Structure::general);
  double worst = 0;
  for (std::size_t k = 0; k < x.size(); ++k) worst = std::max(worst, std::abs(y[k] - x[k]));
  CHECK(worst < (has_diagonal ? 1e-13 : 1e-9));
  CHECK((solved(2, detail::Structure::general) == y));
  // The pivoted factors take over only where they are needed.
  CHECK((solved(1, detail::Structure::pivoted) == y) == !has_diagonal);
}

template <detail::Number T>
void check_array(Eigen::Index size, std::size_t width) {
  Random random(size);
  const auto entry = [&] { return detail::narrow<T>({random.centred(), random.centred()}); };
  std::vector<T> entries(size * size), x(size * width), b(x.size()), y(x.size());
  for (auto* const values : {&entries, &x}) std::ranges::generate(*values, entry);
  const auto parts = detail::Block(entries.data(), entries.size()).reals();
  const detail::DenseArray array{
      static_cast<std::size_t>(size), {parts.data, parts.width}, std::same_as<T, Complex>};
  const auto whole = [size](const std::vector<T>& values) {
    const auto columns = std::ssize(values) / size;
    return Dense(
        Dense::NullaryExpr(size, columns, [&](auto i, auto j) { return Complex(values[i * columns + j]); }));
  };
  const detail::Arena team(2);
  for (const bool adjoint : {true, false}) {
    array.multiply<T>(adjoint, 2, 0.5, {x.data(), width}, {b.data(), width}, team);
    const Dense a = adjoint ? Dense(whole(entries).adjoint()) : whole(entries);
    CHECK((2.0 * times(a, whole(x)) - 0.5 * whole(x) - whole(b)).norm() < 1e-11);
  }
  array.factorise<T>(2, -0.5, team)->solve({b.data(), width}, {y.data(), width});
  CHECK((whole(y) - whole(x)).norm() < 1e-9);
  CHECK_FALSE(array.factorise<T>(0, 0, team));
}

}  // namespace

TEST_CASE("The dense Hermitian solver agrees with Eigen's, with copies, gradings and extreme sizes",
          "[methods]") {
  for (const Eigen::Index size : {1, 2, 3, 7, 30, 61}) {
    for (int kind = 0; kind < 6; ++kind) {
      CAPTURE(size, kind);
      Random random(size + kind);
      const Dense half = Dense::NullaryExpr(size, size, [&](Eigen::Index i, Eigen::Index j) {
        const Complex value(random.centred(), random.centred());
        const std::array<Complex, 6> kinds{value,
                                           1.0,
                                           i == j ? value : 0.0,
                                           value * std::pow(1e-4, i + j),
                                           1e150 * value,
                                           i + 1 == j && i % 3 > 0 ? 1.0 : 0.0};
        return kinds.at(kind);
      });
      const Dense h = half + half.adjoint();
      check_spectrum<Complex>(h);
      check_spectrum<double>(h.real().cast<Complex>());
    }
  }
}

TEST_CASE("Sparse factors solve, and count eigenvalues, with one part or many", "[methods]") {
  for (const auto& [side, width] : {std::pair<Index, std::size_t>{12, 1}, {50, 5}, {110, 12}}) {
    CAPTURE(side);
    check_grid_factors<double>(side, width);
    check_grid_factors<Complex>(side, 2);
  }
}

TEST_CASE("Unsymmetric factors solve, with pivoting only where a pivot fails", "[methods]") {
  for (const auto& graph :
       {path_graph(40), connected_graph(300, 200, 1), grid_graph({9, 10, 11}), grid_graph({90, 100})}) {
    CAPTURE(graph.size());
    check_general_factors<double>(graph, 5, true);
    check_general_factors<Complex>(graph, 2, true);
  }
  check_general_factors<double>(grid_graph({6, 7}), 1, false);
  check_general_factors<Complex>(grid_graph({6, 7}), 1, false);
}

TEST_CASE("A dense array multiplies and solves, within one panel and beyond", "[methods]") {
  for (const auto& [size, width] : {std::pair<Eigen::Index, std::size_t>{1, 1}, {63, 2}, {65, 1}, {330, 5}}) {
    CAPTURE(size);
    check_array<double>(size, width);
    check_array<Complex>(size, width);
  }
}

TEST_CASE("Pooled arrays never overlap, whether the pool is full, trimmed or shared by threads",
          "[methods]") {
  const auto churn = [](std::uint64_t seed) {
    Random random(seed);
    std::vector<detail::Buffer<std::uint64_t>> arrays(60);
    std::size_t spoilt = 0;
    for (std::uint64_t step = 0; step < 300; ++step) {
      auto& array = arrays[random.below(arrays.size())];
      for (std::size_t k = 0; k < array.size(); k += 64) spoilt += array[k] != array.back() ? 1 : 0;
      array = detail::Buffer<std::uint64_t>(1 + random.below(detail::page_pool::most_bytes / 7));
      for (std::size_t k = 0; k < array.size(); k += 64) array[k] = array.back() = 1 + 2 * step + seed;
      if (step % 16 == 0) detail::page_pool::trim();
    }
    return spoilt;
  };
  auto other = std::async(std::launch::async, churn, 1);
  CHECK(churn(0) == 0);
  CHECK(other.get() == 0);
}
