#pragma once

#include <array>

#include "support/precise_solver.hpp"
#include "trust/hard_families.hpp"
#include "trust/judge.hpp"

namespace agents::testing {

/// Of a small hard matrix, by a solver with 70 digits.
inline Truth truth_of(const HardMatrix& drawn) {
  const auto spectrum = drawn.eigenvalues.empty() ? precise_eigenvalues(drawn.h) : drawn.eigenvalues;
  const auto vector = [drawn, spectrum](std::size_t k, const Vector& x) {
    if (drawn.family != "acyclic") return column(precise_projection(drawn.h, spectrum[k], x));
    // Inverse iteration sees only the longest Jordan chain, so an exact eigenvalue's null space comes from
    // the rows.
    const Dense a =
        dense(drawn.h) - spectrum[k] * Dense::Identity(std::ssize(spectrum), std::ssize(spectrum));
    std::vector<Column> rows;
    for (const auto& row : a.rowwise()) rows.emplace_back(row.adjoint());
    return outside_span(column(x), rows);
  };
  return {spectrum, vector};
}

/// A grid's adjacency matrix, with one weight for each direction. Its pairs are known in closed form.
struct Grid {
  std::vector<Index> sides;
  std::vector<double> weights;

  [[nodiscard]] Index size() const {
    return std::accumulate(sides.begin(), sides.end(), Index{1}, std::multiplies());
  }

  [[nodiscard]] std::vector<Entry> entries() const {
    std::vector<Entry> all;
    for (Index i = 0; i < size(); ++i) {
      for (Index d = 0, stride = 1; d < sides.size(); stride *= sides[d++]) {
        if (i / stride % sides[d] + 1 < sides[d])
          all.insert(all.end(), {{i, i + stride, weights[d]}, {i + stride, i, weights[d]}});
      }
    }
    return all;
  }
  [[nodiscard]] double eigenvalue(Index mode) const {
    double total = 0;
    for (Index d = 0; d < sides.size(); mode /= sides[d++])
      total += 2 * weights[d] * std::cos(phase(d, mode));
    return total;
  }
  [[nodiscard]] double entry(Index mode, Index i) const {
    double product = 1;
    for (Index d = 0; d < sides.size(); mode /= sides[d], i /= sides[d++])
      product *= std::sin(phase(d, mode) * (i % sides[d] + 1));
    return product;
  }

 private:
  [[nodiscard]] double phase(Index d, Index mode) const {
    return std::numbers::pi * (mode % sides[d] + 1) / (sides[d] + 1);
  }
};

/// A small hard matrix made large, in a way that keeps its spectrum known and its difficulty.
class LargeMatrix {
 public:
  enum class Lift : std::uint8_t { kronecker_sum, block_embedding, orthogonal_similarity };

  LargeMatrix(const HardMatrix& core, Lift lift, Index size, std::uint64_t seed)
      : core_(truth_of(core)), core_size_(static_cast<Index>(core.h.size())), lift_(lift), random_(seed) {
    // Rounding would change the eigenvalues of the other unsymmetric families beyond recognition.
    const bool is_exact = core.family == "defective";
    if (lift == Lift::orthogonal_similarity && !is_exact && !core.h.is_hermitian())
      lift_ = Lift::block_embedding;
    auto entries = lift_ == Lift::kronecker_sum ? kronecker_sum(core.h, size) : block_embedding(core.h, size);
    places_.resize(truth.spectrum.size());
    std::iota(places_.begin(), places_.end(), 0);
    if (lift_ != Lift::kronecker_sum) shuffle(entries);
    if (lift_ == Lift::orthogonal_similarity) entries = rotated(entries);
    h = Matrix(places_.size(), entries);
    double largest = 0;
    for (const auto& entry : entries) largest = std::max(largest, std::abs(entry.value));
    truth.slack = 2e-15 * (std::abs(level_) + 6 * grid_.weights.front()) +
                  (lift_ == Lift::orthogonal_similarity ? 1e-14 * largest : 0);
    truth.vector = [this](std::size_t k, const Vector& x) { return eigenvector_of(k, x); };
  }
  LargeMatrix(const LargeMatrix&) = delete;
  LargeMatrix& operator=(const LargeMatrix&) = delete;

  [[nodiscard]] std::string_view lift() const {
    return std::array{"Kronecker sum", "block embedding", "orthogonal similarity"}.at(
        static_cast<std::size_t>(lift_));
  }

  Matrix h{1, {}};
  Truth truth;

 private:
  /// The size of an eigenvalue of the core, as a power of two.
  double some_size() {
    const auto size = std::abs(core_.spectrum[random_.below(core_size_)]);
    const auto median =
        std::ranges::max(core_.spectrum, {}, [](Complex z) { return std::abs(z) < 1e3 ? std::abs(z) : 0; });
    return std::exp2(
        std::round(std::log2(size > 1e-6 && size < 1e5 ? size : std::max(std::abs(median), 1.0))));
  }

  void draw_grid(Index size, double weight) {
    const auto dimensions = size < 4000 && random_.chance(0.4) ? 3 : 2;
    const auto side = static_cast<Index>(std::pow(size, 1.0 / dimensions));
    // Equal sides and weights make repeated eigenvalues.
    const bool is_even = random_.chance(0.3);
    for (int d = 0; d < dimensions; ++d) {
      const auto rest = (size + grid_.size() - 1) / grid_.size();
      grid_.sides.push_back(d + 1 < dimensions ? side : rest);
      grid_.weights.push_back(weight * (is_even ? 1 : 1 - d / 8.0));
    }
  }

  /// The grid has no diagonal, so no entry is rounded.
  std::vector<Entry> kronecker_sum(const Matrix& core, Index size) {
    draw_grid((size + core_size_ - 1) / core_size_, some_size() / 2);
    std::vector<Entry> entries;
    for (Index g = 0; g < grid_.size(); ++g) {
      for (const auto& [row, column, value] : core.entries())
        entries.push_back({g * core_size_ + row, g * core_size_ + column, value});
      for (const auto value : core_.spectrum) truth.spectrum.push_back(value + grid_.eigenvalue(g));
    }
    for (const auto& [row, column, value] : grid_.entries()) {
      for (Index i = 0; i < core_size_; ++i)
        entries.push_back({row * core_size_ + i, column * core_size_ + i, value});
    }
    return entries;
  }

  /// Beside a grid whose spectrum lies within the core's, so that the hard pairs are at the ends.
  std::vector<Entry> block_embedding(const Matrix& core, Index size) {
    const auto width = some_size();
    draw_grid(size - core_size_, width / 16);
    const auto sign = core_.spectrum[random_.below(core_size_)].real() < 0 ? -1 : 1;
    level_ = sign * width * 0.75;
    auto entries = core.entries();
    truth.spectrum = core_.spectrum;
    for (const auto& [row, column, value] : grid_.entries())
      entries.push_back({core_size_ + row, core_size_ + column, value});
    for (Index g = 0; g < grid_.size(); ++g) {
      entries.push_back({core_size_ + g, core_size_ + g, level_});
      truth.spectrum.emplace_back(level_ + grid_.eigenvalue(g));
    }
    return entries;
  }

  void shuffle(std::vector<Entry>& entries) {
    // Nearby vertices trade places, so that the matrix stays as easy to factorise.
    for (Index i = 0; i < places_.size(); ++i)
      std::swap(places_[i], places_[i - random_.below(std::min(i + 1, core_size_))]);
    for (auto& [row, column, value] : entries)
      std::tie(row, column) = std::pair(places_[row], places_[column]);
  }

  /// Hadamard's matrix of order 4 on each four vertices. Its entries are halves, so small whole numbers stay
  /// exact.
  template <std::invocable<Index, double> Visit>
  void for_each_rotated(Index i, Visit visit) const {
    if (i / 4 * 4 + 4 > places_.size()) return visit(i, 1.0);
    for (Index k = 0; k < 4; ++k) visit(i / 4 * 4 + k, std::popcount(i & k) % 2 == 0 ? 0.5 : -0.5);
  }

  [[nodiscard]] std::vector<Entry> rotated(const std::vector<Entry>& entries) const {
    std::vector<Entry> all;
    for (const auto& entry : entries) {
      for_each_rotated(entry.row, [&](Index row, double left) {
        for_each_rotated(entry.column, [&](Index column, double right) {
          all.push_back({row, column, left * right * entry.value});
        });
      });
    }
    return all;
  }

  [[nodiscard]] Column eigenvector_of(std::size_t k, const Vector& x) const {
    const auto mode = static_cast<Index>(lift_ == Lift::kronecker_sum ? k / core_size_ : k - core_size_);
    std::vector<Complex> y(places_.size());
    std::vector<Complex> small(core_size_);
    if (lift_ == Lift::kronecker_sum) {
      std::vector<double> shape(grid_.size());
      for (Index g = 0; g < shape.size(); ++g) shape[g] = grid_.entry(mode, g);
      for (Index i = 0; i < y.size(); ++i) small[i % core_size_] += shape[i / core_size_] * x[i];
      const Column v = core_vector(k % core_size_, small);
      for (Index i = 0; i < y.size(); ++i) y[i] = shape[i / core_size_] * v[i % core_size_];
      return column(y);
    }
    const auto each = [&](Index i, auto visit) {
      lift_ == Lift::orthogonal_similarity ? for_each_rotated(places_[i], visit) : visit(places_[i], 1.0);
    };
    for (Index i = 0; i < core_size_; ++i) each(i, [&](Index j, double share) { small[i] += share * x[j]; });
    const Column v = k < core_size_ ? core_vector(k, small) : Column();
    for (Index i = k < core_size_ ? 0 : core_size_; i < (k < core_size_ ? core_size_ : y.size()); ++i) {
      const auto value = k < core_size_ ? v[i] : grid_.entry(mode, i - core_size_);
      each(i, [&](Index j, double share) { y[j] += share * value; });
    }
    return column(y);
  }

  [[nodiscard]] Column core_vector(std::size_t k, std::vector<Complex> near) const {
    // The given vector may have no part along it.
    for (Random random(k); auto& value : near) value += 1e-20 * random.centred();
    return core_.vector(k, near);
  }

  Truth core_;
  Index core_size_;
  Lift lift_;
  Random random_;
  Grid grid_;
  /// Of the grid's diagonal.
  double level_ = 0;
  std::vector<Index> places_;
};

}  // namespace agents::testing
