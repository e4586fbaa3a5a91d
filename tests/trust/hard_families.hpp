#pragma once

#include "support/graphs.hpp"

namespace agents::testing {

struct HardMatrix {
  std::string_view family;
  Matrix h;
  /// Where they are known by construction, and no solver could be sure of them.
  std::vector<Complex> eigenvalues{};
};

/// Draws small matrices on which a residual misleads.
class HardFamilies {
 public:
  explicit HardFamilies(std::uint64_t seed)
      : random_(seed),
        size_(4 + random_.below(9)),
        graph_(connected_graph(size_, random_.below(size_), seed)) {}

  HardMatrix draw(std::uint64_t family) {
    switch (family % 8) {
      case 0: return {"graded", graded()};
      case 1: return {"penalised", penalised()};
      case 2: return {"clustered", random_.chance(0.7) ? clustered() : repeated()};
      case 3: return {"nearly uncoupled", uncoupled()};
      case 4: return {"far from normal", drifting()};
      case 5: return {"badly scaled", badly_scaled()};
      case 6: return defective();
      default: return acyclic();
    }
  }

 private:
  double decades(double from, double to) { return std::pow(10, std::lerp(from, to, random_.uniform())); }

  std::vector<Entry> definite() {
    auto entries = graph_.laplacian().entries();
    for (Index i = 0; i < size_; ++i) entries.push_back({i, i, random_.uniform()});
    return entries;
  }

  Matrix graded() {
    std::vector<double> scales(size_);
    for (auto& scale : scales) scale = decades(-5, 3);
    auto entries = Matrix(size_, definite()).entries();
    for (auto& [row, column, value] : entries) value *= scales[row] * scales[column];
    return {size_, entries};
  }

  Matrix penalised() {
    auto entries = graph_.laplacian().entries();
    const auto penalty = decades(6, 30);
    for (const auto i : {Index{0}, random_.below(size_)}) entries.push_back({i, i, penalty});
    return {size_, entries};
  }

  /// Copies of one matrix, barely linked or barely changed.
  Matrix clustered() {
    const auto piece = connected_graph(3, 1, size_).adjacency().entries();
    const auto tiny = decades(-12, -5);
    std::vector<Entry> entries;
    for (Index first = 0; first < size_; first += 3) {
      for (const auto& [row, column, value] : piece) entries.push_back({first + row, first + column, value});
      entries.push_back({first, first, tiny * random_.centred()});
      if (first > 0 && random_.chance(0.7))
        entries.insert(entries.end(), {{first, 1, tiny}, {1, first, tiny}});
    }
    return {(std::size_t{size_} + 2) / 3 * 3, entries};
  }

  /// A walk on separate components, some of them alike.
  Matrix repeated() {
    std::vector<Edge> edges;
    for (Index first = 0; first < size_; first += 3) {
      for (const auto& [from, to, weight] : connected_graph(3, 1, random_.below(2)).edges())
        edges.push_back({first + from, first + to, weight});
    }
    return Graph((std::size_t{size_} + 2) / 3 * 3, edges).hyperlink();
  }

  Matrix uncoupled() {
    auto edges = connected_graph(size_, random_.below(2), random_.below(1000)).edges();
    for (auto& edge : edges) edge.weight *= random_.chance(0.35) ? decades(-12, -6) : 1;
    return Graph(size_, edges).matrix(random_.chance(0.6) ? MatrixKind::laplacian : MatrixKind::hyperlink);
  }

  Matrix drifting() {
    const auto ratio = decades(0.5, 4) * (random_.chance(0.7) ? 1 : -1);
    std::vector<Entry> entries;
    for (Index i = 0; i + 1 < size_; ++i)
      entries.insert(entries.end(),
                     {{i, i + 1, ratio}, {i + 1, i, 0.5 + random_.uniform()}, {i, i, random_.centred()}});
    if (random_.chance(0.3)) entries.push_back({0, 2, random_.centred()});
    return {size_, entries};
  }

  Matrix badly_scaled() {
    auto entries = definite();
    for (auto& entry : entries) entry.value *= decades(-5, 5) * (random_.chance(0.8) ? 1 : -1);
    return {size_, entries};
  }

  /// Jordan blocks under a similarity of small whole numbers, which rounds nothing.
  HardMatrix defective() {
    std::vector a(size_, std::vector<double>(size_));
    std::vector<Complex> values;
    for (Index i = 0, value = 0, run = 0; i < size_; ++i) {
      run = i > 0 && run < 2 && random_.chance(0.4) ? run + 1 : 0;
      value += run > 0 ? 0 : 1 + random_.below(2);
      values.emplace_back(a[i][i] = value - 3.0);
      if (run > 0) a[i - 1][i] = 1;
    }
    for (Index step = 0; step < size_; ++step) {
      const auto from = random_.below(size_);
      const auto to = (from + 1 + random_.below(size_ - 1)) % size_;
      for (Index k = 0; k < size_; ++k) a[to][k] += a[from][k];
      for (Index k = 0; k < size_; ++k) a[k][from] -= a[k][to];
    }
    std::vector<Entry> entries;
    for (Index k = 0; k < size_ * size_; ++k)
      entries.push_back({k / size_, k % size_, a[k / size_][k % size_]});
    return {"defective", {size_, entries}, values};
  }

  HardMatrix acyclic() {
    std::vector<Entry> entries;
    std::vector<Complex> values(size_);
    for (const auto& [from, to, weight] : graph_.edges()) entries.push_back({from, to, weight});
    for (Index i = 0; i < size_; ++i)
      entries.push_back({i, i, values[i] = random_.chance(0.5) ? random_.below(4) : 0});
    return {"acyclic", {size_, entries}, values};
  }

  Random random_;
  Index size_;
  Graph graph_;
};

}  // namespace agents::testing
