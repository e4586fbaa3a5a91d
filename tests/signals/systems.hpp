#pragma once

#include "support/common.hpp"

// What the tests of signals share.
namespace agents::testing {

inline Vector unit_signal(std::size_t size, std::size_t vertex) {
  std::vector<double> values(size);
  values[vertex] = 1;
  return values;
}

/// Real, unless a value is not.
inline Vector as_signal(const std::vector<Complex>& values) {
  const Vector x = values;
  const bool is_real = std::ranges::all_of(x.imag(), [](double part) { return part == 0; });
  return is_real ? Vector(std::vector(x.real().begin(), x.real().end())) : x;
}
inline Vector as_signal(const Column& values) { return as_signal(std::vector(values.begin(), values.end())); }

inline Vector random_signal(std::size_t size, std::uint64_t seed, bool complex = false) {
  Random random(seed);
  std::vector<Complex> values(size);
  for (auto& value : values) value = {random.centred(), complex ? random.centred() : 0};
  return as_signal(values);
}

/// x without its mean on each component.
inline Vector centred(const Graph& graph, const Vector& x) {
  const auto components = graph.components();
  std::vector<Complex> sums(graph.size());
  std::vector<double> sizes(graph.size());
  for (std::size_t i = 0; i < x.size(); ++i) {
    sums[components[i]] += x[i];
    ++sizes[components[i]];
  }
  std::vector<Complex> values(x.size());
  for (std::size_t i = 0; i < x.size(); ++i) values[i] = x[i] - sums[components[i]] / sizes[components[i]];
  return as_signal(values);
}

/// H x, entry by entry.
inline Vector image_of(const Matrix& h, const Vector& x) {
  std::vector<Complex> y(x.size());
  for (const auto& [row, column, value] : h.entries()) y[row] += value * x[column];
  return as_signal(y);
}

/// factor H + shift I
inline Matrix shifted_by(const Matrix& h, Complex shift, Complex factor = 1) {
  auto entries = h.entries();
  for (auto& entry : entries) entry.value *= factor;
  for (Index i = 0; i < h.size(); ++i) entries.push_back({i, i, shift});
  return {h.size(), entries};
}

inline double relative_error(const Vector& found, const Vector& expected) {
  double difference = found.size() == expected.size() ? 0 : HUGE_VAL;
  double size = 0;
  for (std::size_t i = 0; i < std::min(found.size(), expected.size()); ++i) {
    difference = std::hypot(difference, std::abs(found[i] - expected[i]));
    size = std::hypot(size, std::abs(expected[i]));
  }
  return size > 0 ? difference / size : difference;
}

inline void check_signals(const Result& result, const std::vector<Vector>& expected, double margin = 1e-7) {
  CAPTURE(notes_of(result.notes), to_string(result.method), result.iterations);
  CHECK(result.status == Status::converged);
  CHECK(result.eigenvalues.empty());
  REQUIRE(result.vectors.size() == expected.size());
  for (std::size_t j = 0; j < expected.size(); ++j)
    CHECK(relative_error(result.vectors[j], expected[j]) <= margin);
}

/// The two side by side, with no edge between them.
inline Graph beside(const Graph& first, const Graph& second) {
  auto edges = first.edges();
  const auto offset = static_cast<Index>(first.size());
  for (const auto& [from, to, weight] : second.edges()) edges.push_back({from + offset, to + offset, weight});
  return {first.size() + second.size(), edges, first.direction()};
}

inline Graph reweighted(const Graph& graph, double decades, std::uint64_t seed) {
  Random random(seed);
  auto edges = graph.edges();
  for (auto& edge : edges) edge.weight = std::pow(10, decades * random.uniform());
  return {graph.size(), edges, graph.direction()};
}

inline bool has_note(const Result& result, Result::NoteCode code) {
  return std::ranges::count(result.note_codes, code) > 0;
}

}  // namespace agents::testing
