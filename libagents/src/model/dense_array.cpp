// A dense array as a problem. It is read where it lies, and its facts take two passes.
#include <mutex>

#include "model/problem.hpp"

namespace agents::detail {
namespace {

/// How far the entries differ from their mirrors' conjugates.
struct ArraySkew {
  double size = 0;
  /// Of the lighter of the two rows.
  double share = 0;
  /// Of the largest difference.
  std::pair<std::uint64_t, std::uint64_t> place{};

  void add(const ArraySkew& other) {
    share = std::max(share, other.share);
    if (std::pair(other.size, place) > std::pair(size, other.place))
      std::tie(size, place) = std::pair(other.size, other.place);
  }
};

ArraySkew skew_of(const DenseArray& a, std::span<const double> sums, const Team& team) {
  constexpr std::size_t side = 32;  // two such squares stay in the first-level cache
  const auto squares = (a.size + side - 1) / side;
  const auto compare = [&](std::size_t top, std::size_t left, ArraySkew& skew) {
    const auto each = [&](auto visit) {
      for (auto i = top; i < std::min(top + side, a.size); ++i) {
        for (auto j = left, stop = std::min(left + side, a.size); j < stop; ++j) visit(i, j);
      }
    };
    bool differs = a.complex;
    if (!differs)
      each([&, at = a.values.data(), n = a.size](auto i, auto j) {
        differs |= at[i * n + j] != at[j * n + i];
      });
    if (!differs) return;
    each([&](auto i, auto j) {
      const auto apart = a(i, j) - std::conj(a(j, i));
      const auto size = std::abs(apart.real()) + std::abs(apart.imag());
      if (size > 0) skew.add({size, size / std::min(sums[i], sums[j]), std::minmax<std::uint64_t>({i, j})});
    });
  };
  ArraySkew all;
  std::mutex mutex;
  team.run(squares, a.values.size(), [&](std::size_t begin, std::size_t end) {
    ArraySkew own;
    // Long and short rows of squares come in turn.
    for (auto k = begin; k < end; ++k) {
      const auto top = side * (k % 2 == 0 ? k / 2 : squares - 1 - k / 2);
      for (std::size_t left = 0; left <= top; left += side) compare(top, left, own);
    }
    const std::scoped_lock lock(mutex);
    all.add(own);
  });
  return all;
}

std::shared_ptr<const DenseArray> hermitian_part_of(const DenseArray& a) {
  struct Owned {
    Buffer<double> values;
    DenseArray array;
  };
  const auto owned = std::make_shared<Owned>(Owned{Buffer<double>(a.values.size()), a});
  auto* next = owned->values.data();
  for (std::size_t i = 0; i < a.size; ++i) {
    for (std::size_t j = 0; j < a.size; ++j) {
      const auto mean = (a(i, j) + std::conj(a(j, i))) / 2.0;
      *next++ = mean.real();
      if (a.complex) *next++ = mean.imag();
    }
  }
  owned->array.values = owned->values;
  return {owned, &owned->array};
}

template <Number T>
std::vector<Vector> products_as(const DenseArray& a, bool adjoint, std::span<const Vector* const> vectors,
                                const Team& team) {
  const auto count = vectors.size();
  std::vector<T> given(a.size * count), made(a.size * count);
  for (std::size_t k = 0; k < given.size(); ++k) given[k] = narrow<T>((*vectors[k % count])[k / count]);
  a.multiply<T>(adjoint, 1, 0, {given.data(), count}, {made.data(), count}, team);
  std::vector<Vector> images;
  for (std::size_t j = 0; j < count; ++j) {
    std::vector<T> column(a.size);
    for (std::size_t i = 0; i < a.size; ++i) column[i] = made[i * count + j];
    images.emplace_back(std::move(column));
  }
  return images;
}

std::vector<Vector> products_with(const DenseArray& a, bool adjoint, std::span<const Vector* const> vectors,
                                  const Team& team) {
  const bool complex = a.complex || std::ranges::any_of(vectors, &Vector::is_complex);
  return (complex ? products_as<Complex> : products_as<double>)(a, adjoint, vectors, team);
}

MatrixFree::Product product_with(const std::shared_ptr<const DenseArray>& a, bool adjoint, const Team& team) {
  return [a, adjoint, &team](const Vector& x) {
    return products_with(*a, adjoint, std::array{&x}, team).front();
  };
}

}  // namespace

std::vector<Problem::Image> Problem::images_of(std::span<const Vector* const> vectors) const {
  std::vector<double> sizes;
  for (const auto* const x : vectors) {
    for (std::size_t i = 0; i < size(); ++i) sizes.push_back(magnitude((*x)[i]));
  }
  sizes = array()->magnitudes_times(sizes, *team_);
  std::vector<Image> images;
  for (auto first = sizes.begin(); auto& image : products_with(*array(), false, vectors, *team_)) {
    const auto last = first + std::ssize(image);
    images.push_back({std::move(image), row_map_.global_norm(std::vector(std::exchange(first, last), last))});
  }
  return images;
}

Problem::Problem(const DenseArray& h, const Team& team, double slack)
    : team_(&team), h_(Products{{}, Access::data(Matrix(h.size, {})).shared_entries()}), row_map_(h.size) {
  auto sums = h.magnitudes_times(std::vector(h.size, 1.0), team);
  facts_ = {.complex = h.complex,
            .storage = Storage::products,
            .size = static_cast<double>(h.size),
            .is_dense = true};
  for (std::size_t i = 0; i < h.size; ++i) {
    for (std::size_t j = 0; !std::isfinite(sums[i]) && j < h.size; ++j) {
      if (!std::isfinite(std::abs(h(i, j)))) refuse("entry (", i, ", ", j, ") is not finite");
    }
    const auto [centre, radius] = std::pair(h(i, i).real(), sums[i] - std::abs(h(i, i)));
    facts_.diagonal.cover(centre, centre);
    facts_.spectrum.cover(centre - radius, centre + radius);
  }
  const auto largest = std::ranges::max(sums);
  if (!is_in_range(largest))
    refuse("the matrix's absolute row sums must lie between 1e-300 and 1e300; rescale it");

  auto array = std::make_shared<const DenseArray>(h);
  const auto skew = skew_of(h, sums, team);
  facts_.hermitian = skew.share <= structure_tolerance;
  facts_.asymmetry = skew.place;
  if (!facts_.hermitian && slack > 0 &&
      skew.size <= slack * std::abs(std::ranges::max(h.values, {}, [](double x) { return std::abs(x); }))) {
    array = hermitian_part_of(h);
    facts_.hermitian = true;
  }
  facts_.scale = largest > 0 ? largest : 1;
  facts_.centre = std::midpoint(facts_.diagonal.low, facts_.diagonal.high);
  facts_.off_diagonal = {-facts_.scale, facts_.scale};
  facts_.entries = square(facts_.size);
  // A penalty on the diagonal says nothing of the rest of its row.
  for (std::size_t i = 0; i < h.size; ++i) {
    if (const auto coupling = sums[i] - std::abs(h(i, i)); coupling > 0)
      sums[i] = std::min(sums[i], 2 * coupling);
  }
  std::tie(facts_.usual_scale, facts_.least_weight) = usual_size_and_weight(std::move(sums), facts_.scale);
  const MatrixFree products{
      h.size, product_with(array, false, team), product_with(array, !facts_.hermitian, team), {}, h.complex};
  std::get<Products>(h_).of = std::make_shared<const MatrixFree>(products);
  std::get<Products>(h_).array = std::move(array);
}

}  // namespace agents::detail
