#include "agents/graph.hpp"

#include <algorithm>

#include "model/data.hpp"
#include "model/topology.hpp"

namespace agents {

using namespace detail;

namespace {

/// The matrix with `weight(i, j, A(i,j))` off the diagonal and `diagonal(i, A(i,i))` on it.
template <class OffDiagonal, class Diagonal>
Sparse reweighted(const Sparse& a, OffDiagonal weight, Diagonal diagonal) {
  if (a.count() + a.size() > max_size) refuse("the matrix would have more than ", max_size, " entries");
  Sparse result{large_vector<Index>(a.starts.size()), large_vector<Index>(a.count() + a.size())};
  auto values = large_vector<double>(result.count());
  Index count = 0;
  const auto keep = [&count, column = result.columns.data(), into = values.data()](Index j, double value) {
    column[count] = j;
    into[count] = value;
    count += value != 0 ? 1 : 0;
  };
  const auto given = a.values.real();
  for (Index i = 0; i < a.size(); ++i) {
    auto k = a.starts[i];
    const auto end = a.starts[i + 1];
    for (; k < end && a.columns[k] < i; ++k) keep(a.columns[k], weight(i, a.columns[k], given[k]));
    keep(i, diagonal(i, k < end && a.columns[k] == i ? given[k++] : 0.0));
    for (; k < end; ++k) keep(a.columns[k], weight(i, a.columns[k], given[k]));
    result.starts[i + 1] = count;
  }
  result.columns.resize(count);
  values.resize(count);
  result.values = std::move(values);
  return result;
}

Sparse laplacian_of(const Sparse& a) {
  // A loop cancels in D - A, so it is left out of the sum rather than subtracted from it.
  const auto degree = [&](Index i, double /*loop*/) {
    double total = 0;
    for (auto k = a.starts[i]; k < a.starts[i + 1]; ++k) total += a.columns[k] == i ? 0 : a.values.real()[k];
    return total;
  };
  return reweighted(a, [](Index /*i*/, Index /*j*/, double w) { return -w; }, degree);
}

std::vector<double> finite_degrees(const Sparse& a, const Names& names) {
  auto degrees = row_sums(a);
  for (Index i = 0; i < a.size(); ++i) {
    if (std::isinf(degrees[i])) refuse("the weights at vertex ", names[i], " add up to infinity");
  }
  return degrees;
}

Sparse normalized(const Sparse& a, MatrixKind kind, std::span<const double> degrees) {
  std::vector<double> roots(a.size());
  std::ranges::transform(degrees, roots.begin(), [](double d) { return d > 0 ? 1 / std::sqrt(d) : 0; });
  const auto weight = [&](Index i, Index j, double w) { return w * (roots[i] * roots[j]); };
  const auto loop = [&](Index i, double w) { return w > 0 ? w / degrees[i] : 0; };
  if (kind == MatrixKind::normalized_adjacency) return reweighted(a, weight, loop);
  const auto inflow = std::ranges::count(degrees, 0.0) > 0 ? column_sums(a) : std::vector<double>();
  return reweighted(
      a, [&](Index i, Index j, double w) { return -weight(i, j, w); },
      [&](Index i, double w) { return degrees[i] > 0 || inflow[i] > 0 ? 1 - loop(i, w) : 0; });
}

Sparse hyperlink_of(const Sparse& a, const Names& names) {
  const auto degrees = finite_degrees(a, names);
  return reweighted(
      adjoint(a), [&](Index /*i*/, Index j, double w) { return w / degrees[j]; },
      [&](Index i, double w) { return w > 0 ? w / degrees[i] : 0; });
}

}  // namespace

void GraphData::require_non_negative(std::string_view purpose) const {
  const auto values = weights->values.real();
  if (std::ranges::count_if(values, [](double w) { return w < 0; }) == 0) return;
  weights->for_each([&](Index i, Index j, Index k) {
    if (values[k] >= 0) return;
    refuse("edge (", names[i], ", ", names[j], ") has the negative weight ", values[k],
           ", which has no meaning for ", purpose);
  });
}

Graph::Graph(std::size_t vertices, const std::vector<Edge>& edges, Direction direction, Names names) {
  check_size(vertices, names);
  for (const auto& edge : edges) {
    if (edge.source >= vertices || edge.target >= vertices) {
      refuse("edge (", edge.source, ", ", edge.target, ") lies outside a graph of ", vertices,
             " vertices, counting from 0");
    }
  }
  const auto arcs = share(assemble(vertices, Field::real, Zeros::keep, [&](auto emit) {
    for (const auto& [source, target, weight] : edges) {
      emit(source, target, weight);
      if (direction == Direction::undirected && source != target) emit(target, source, weight);
    }
  }));
  check_finite(*arcs, "the weight of edge", names);
  auto weights = arcs;
  if (std::ranges::count(arcs->values.real(), 0.0) > 0) {
    auto nonzero = *arcs;
    tidy(nonzero, Zeros::drop);
    weights = share(std::move(nonzero));
  }
  data_ = std::make_shared<const GraphData>(GraphData{arcs, weights, direction, std::move(names)});
}

Graph::Graph(const Matrix& adjacency) {
  if (adjacency.is_complex()) refuse("a complex matrix cannot be read as a graph's weights");
  const auto& matrix = Access::data(adjacency);
  auto mean = matrix.facts().hermitian && !matrix.facts().self_adjoint
                  ? symmetric_but_for_rounding(matrix.entries())
                  : std::nullopt;
  const auto way = matrix.facts().self_adjoint || mean ? Direction::undirected : Direction::directed;
  const auto arcs = mean ? share(*std::move(mean)) : matrix.shared_entries();
  data_ = std::make_shared<const GraphData>(GraphData{arcs, arcs, way, matrix.names()});
}

std::size_t Graph::size() const { return data_->arcs->size(); }
Direction Graph::direction() const { return data_->direction; }
const Names& Graph::names() const { return data_->names; }
std::vector<Index> Graph::components() const { return weak_components(*data_->arcs).of; }

std::size_t Graph::edge_count() const {
  if (direction() == Direction::directed) return data_->arcs->count();
  std::size_t count = 0;
  data_->arcs->for_each([&](Index i, Index j, Index /*k*/) { count += static_cast<std::size_t>(i <= j); });
  return count;
}

std::vector<Edge> Graph::edges() const {
  std::vector<Edge> list;
  data_->arcs->for_each([&](Index i, Index j, Index k) {
    if (i <= j || direction() == Direction::directed) list.push_back({i, j, data_->arcs->values.real()[k]});
  });
  return list;
}

Matrix Graph::matrix(MatrixKind kind) const {
  const auto& a = *data_->weights;
  const auto made = [&](Sparse entries, Symmetry symmetry, Provenance provenance = {}) {
    check_finite(entries, "entry", names());
    return Access::matrix(share(std::move(entries)), names(), symmetry, data_->arcs, std::nullopt,
                          std::move(provenance));
  };
  if (kind == MatrixKind::adjacency)
    return Access::matrix(data_->weights, names(), data_->symmetry(), data_->arcs);
  if (kind == MatrixKind::laplacian) return made(laplacian_of(a), data_->symmetry());
  data_->require_non_negative(text("the ", to_string(kind), " matrix"));
  if (kind == MatrixKind::hyperlink) return made(hyperlink_of(a, names()), Symmetry::unknown);
  auto degrees = finite_degrees(a, names());
  auto entries = normalized(a, kind, degrees);
  if (direction() == Direction::directed) return made(std::move(entries), Symmetry::unknown);
  for (auto& degree : degrees) degree = degree > 0 ? std::sqrt(degree) : 1;
  const auto most = std::ranges::max(degrees);
  for (auto& root : degrees) root = std::max(root / most, 1e-70);
  const auto spectrum = kind == MatrixKind::normalized_laplacian ? Interval{0, 2} : Interval{-1, 1};
  return made(std::move(entries), Symmetry::exact, {spectrum, std::move(degrees)});
}

}  // namespace agents
