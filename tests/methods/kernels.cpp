// The block kernels, in every instruction set that this processor has, against plain sums in long double,
// and the solves that rest on them.
#include "algebra/dense/combination.hpp"
#include "algebra/sparse/csr_matrix.hpp"
#include "support/common.hpp"
#include "support/finally.hpp"
#include "support/instructions.hpp"

namespace {

void with_each_instruction_set(const std::function<void()>& check) {
  using enum detail::Instructions;
  const detail::Finally restore([] { detail::limit_instructions(avx512); });
  for (const auto set : {portable, avx2, avx512}) {
    if (set > detail::widest_instructions()) continue;
    CAPTURE(set);
    detail::limit_instructions(set);
    REQUIRE(detail::instructions() == set);
    check();
  }
}

using Exact = std::complex<long double>;

template <detail::Scalar S>
S drawn(Random& random) {
  if constexpr (std::same_as<S, Complex>) {
    return {random.centred(), random.centred()};
  } else {
    return static_cast<S>(random.centred());
  }
}

/// Random values, with a gap after each row unless it may be a narrow block.
template <detail::Scalar S>
struct RandomBlock {
  RandomBlock(std::size_t rows, std::size_t width, Random& random) : values(rows * (width + 8)) {
    for (auto& value : values) value = drawn<S>(random);
    block = detail::Block<S>(values.data(), width > 4 ? width + 8 : width).columns(0, width);
  }
  [[nodiscard]] Exact operator()(std::size_t i, std::size_t j) const { return Exact(block[i][j]); }

  std::vector<S> values;
  detail::Block<S> block;
};

/// The largest error of the three kernels on so many columns.
template <detail::Scalar S>
long double kernel_error(std::size_t width) {
  using Entry = detail::Precise<S>;
  // More than one strip, and no multiple of any step.
  constexpr std::size_t first = 3, rows = 150, inputs = 7;
  Random random(width);
  const auto left_width = width <= 4 ? width : inputs;
  const RandomBlock<S> a(rows, left_width, random), b(rows, width, random), y(rows, width, random);
  long double worst = 0;
  const auto compare = [&](Exact found, std::size_t terms, auto term) {
    for (std::size_t k = 0; k < terms; ++k) found -= term(k);
    worst = std::max(worst, std::abs(found) / std::sqrt(static_cast<long double>(terms + 1)));
  };

  std::vector<double> sums(std::size_t{a.block.reals().width} * b.block.reals().width);
  detail::inner_products(a.block.reals(), b.block.reals(), first, rows, sums.data());
  for (std::size_t k = 0; k < left_width * width; ++k) {
    compare(Exact(detail::inner_product_at<S>(sums.data(), width, k / width, k % width)), rows - first,
            [&](std::size_t i) { return std::conj(a(first + i, k / width)) * b(first + i, k % width); });
  }

  const detail::Dense<Entry> weights(static_cast<detail::DenseIndex>(left_width),
                                     static_cast<detail::DenseIndex>(width),
                                     [&](auto /*i*/, auto /*j*/) { return drawn<S>(random); });
  detail::scale_rows(nullptr, b.block.reals(), y.block.reals(), 0, rows);
  detail::Combination<S>({a.block}, weights, {y.block}, detail::Update::add)(first, rows);
  for (std::size_t k = 0; k < rows * width; ++k) {
    const auto i = k / width;
    compare(y(i, k % width) - b(i, k % width), i < first ? 0 : left_width, [&](std::size_t m) {
      return a(i, m) *
             Exact(weights(static_cast<detail::DenseIndex>(m), static_cast<detail::DenseIndex>(k % width)));
    });
  }

  detail::CsrMatrix<Entry> sparse;
  for (std::size_t i = 0; i < rows; sparse.end_row(), ++i) {
    for (auto count = random.below(9); count > 0; --count) sparse.add(random.below(rows), drawn<S>(random));
  }
  sparse.multiply(b.block, y.block, 0, rows);
  for (std::size_t k = 0; k < rows * width; ++k) {
    const auto begin = sparse.starts[k / width];
    compare(y(k / width, k % width), sparse.starts[k / width + 1] - begin, [&](std::size_t m) {
      return Exact(sparse.values[begin + m]) * b(sparse.columns[begin + m], k % width);
    });
  }
  return worst;
}

}  // namespace

TEST_CASE("Every variant of the block kernels gives the sums, at every width", "[methods]") {
  with_each_instruction_set([] {
    for (std::size_t width = 1; width <= 41; ++width) {
      CAPTURE(width);
      CHECK(kernel_error<double>(width) < 2e-15L);
      if (width <= 17) CHECK(kernel_error<Complex>(width) < 4e-15L);
      if (width <= 9) CHECK(kernel_error<float>(detail::single_columns * width) < 1e-6L);
    }
  });
}

TEST_CASE("Every variant combines a basis of narrow panels in place, behind locked vectors", "[methods]") {
  with_each_instruction_set([] {
    constexpr std::size_t rows = 601;
    for (const std::size_t width : {1, 2, 4}) {
      for (const std::size_t locked : {0, 1, 3}) {
        CAPTURE(width, locked);
        Random random(width + 8 * locked);
        std::vector<RandomBlock<double>> blocks;
        detail::MultiVector<double> basis;
        for (const auto columns : {locked, width, width, width})
          basis.push_back(blocks.emplace_back(rows, columns, random).block);
        const detail::Dense<double> weights(detail::width_of(basis),
                                            static_cast<detail::DenseIndex>(2 * width),
                                            [&](auto /*i*/, auto /*j*/) { return random.centred(); });
        std::vector<long double> expected(rows * 2 * width);
        for (std::size_t k = 0; k < expected.size(); ++k) {
          for (detail::DenseIndex m = 0; const auto block : basis) {
            for (std::size_t j = 0; j < block.width; ++j)
              expected[k] += block[k % rows][j] * static_cast<long double>(weights(
                                                      m++, static_cast<detail::DenseIndex>(k / rows)));
          }
        }
        detail::Combination<double>(basis, weights, {basis[1], basis[2]})(0, rows);
        long double worst = 0;
        for (std::size_t k = 0; k < expected.size(); ++k)
          worst = std::max(worst,
                           std::abs(basis[1 + k / rows / width][k % rows][k / rows % width] - expected[k]));
        CHECK(worst < 1e-14L);
      }
    }
  });
}

TEST_CASE("Every variant solves rightly, with the same bits on any threads and blocks", "[methods]") {
  // By a polynomial and by coarse levels in mixed precision, by factors, and with a complex block.
  const auto cube = grid_graph({12, 13, 14}).laplacian();
  auto twisted = cube.entries();
  for (auto& [row, column, value] : twisted) value *= std::polar(1.0, 0.3 * row - 0.3 * column);
  struct Known {
    Matrix h;
    std::vector<Index> sides;
  };
  const std::vector<Known> problems{{cube, {12, 13, 14}},
                                    {grid_graph({150, 170}).laplacian(), {150, 170}},
                                    {grid_graph({70, 80}).laplacian(), {70, 80}},
                                    {{cube.size(), twisted}, {12, 13, 14}}};
  for (const auto& problem : problems) {
    if (sanitized && problem.h.size() > 10'000) continue;
    std::vector<double> spectrum{0};
    for (const auto side : problem.sides) {
      for (const auto sum : std::exchange(spectrum, {})) {
        for (Index k = 0; k < 6; ++k) spectrum.push_back(sum + 2 - 2 * std::cos(std::numbers::pi * k / side));
      }
    }
    std::ranges::sort(spectrum);
    with_each_instruction_set([&] {
      const auto alone = eigenvector(Threads(1), problem.h, smallest, {.count = 8});
      CAPTURE(problem.sides, alone.method);
      REQUIRE(alone.status == Status::converged);
      for (std::size_t k = 0; k < 8; ++k) CHECK(alone.eigenvalues[k].real() == about(spectrum[k], 1e-13));
      CHECK(orthonormality_error(alone.vectors) < 1e-12);
      CHECK((eigenvector(Threads(2), problem.h, smallest, {.count = 8}).vectors == alone.vectors));
      CHECK((eigenvector(BlockActors(2, 3), problem.h, smallest, {.count = 8}).vectors == alone.vectors));
    });
  }
}

TEST_CASE("Single precision hands over to double where it cannot resolve the pairs", "[methods]") {
  // Cubes in a chain, by links so weak that a product in single precision does not see them.
  constexpr Index cubes = 6;
  constexpr double weak = 1e-7;
  const auto cube = grid_graph({7, 7, 8});
  const auto each = static_cast<Index>(cube.size());
  std::vector<Edge> edges;
  for (Index k = 0; k < cubes; ++k) {
    for (const auto& edge : cube.edges()) edges.push_back({k * each + edge.source, k * each + edge.target});
    if (k > 0) edges.push_back({k * each - 1, k * each, weak});
  }
  const auto result =
      eigenvector(Threads(2), Graph(cubes * each, edges).laplacian(), smallest, {.count = cubes});
  REQUIRE(result.status == Status::converged);
  // To first order, each cube is one vertex of a path.
  for (Index k = 0; k < cubes; ++k)
    CHECK(result.eigenvalues[k].real() ==
          about(weak / each * (2 - 2 * std::cos(std::numbers::pi * k / cubes)), 1e-14));

  const auto tight = eigenvector(Threads(2), grid_graph({12, 13, 14}).laplacian(), smallest,
                                 {.tolerance = 2e-15, .count = 6});
  CHECK(tight.status == Status::converged);
  CHECK(tight.eigenvalues[1].real() == about(2 - 2 * std::cos(std::numbers::pi / 14), 1e-14));
}
