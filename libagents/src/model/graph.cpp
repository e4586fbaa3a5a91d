#include "agents/graph.hpp"

#include <algorithm>

#include "comm/topology.hpp"
#include "model/data.hpp"

namespace agents {

using namespace detail;

namespace {

/// The matrix with `weight(i, j, A(i,j))` off the diagonal and `diagonal(i, A(i,i))` on it.
template <class OffDiagonal, class Diagonal>
SparseMatrix reweighted(const SparseMatrix& a, OffDiagonal weight, Diagonal diagonal) {
  if (a.count() + a.size() > max_size) refuse("the matrix would have more than ", max_size, " entries");
  SparseMatrix result{
      large_vector<Index>(a.starts.size()), large_vector<Index>(a.count() + a.size()), {}, a.halo};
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

SparseMatrix laplacian_of(const SparseMatrix& a) {
  // A loop cancels in D - A, so it is left out of the sum rather than subtracted from it.
  const auto degree = [&](Index i, double /*loop*/) {
    double total = 0;
    a.along_row(i, [&](Index k) { total += a.columns[k] == i ? 0 : a.values.real()[k]; });
    return total;
  };
  return reweighted(a, [](Index /*i*/, Index /*j*/, double w) { return -w; }, degree);
}

std::vector<double> finite_degrees(const SparseMatrix& a, const Names& names) {
  auto degrees = row_sums(a);
  for (Index i = 0; i < a.size(); ++i) {
    if (std::isinf(degrees[i])) refuse("the weights at vertex ", names[i], " add up to infinity");
  }
  return degrees;
}

SparseMatrix normalized(const SparseMatrix& a, MatrixKind kind, std::span<const double> degrees) {
  std::vector<double> roots(a.size());
  std::ranges::transform(degrees, roots.begin(), [](double d) { return d > 0 ? 1 / std::sqrt(d) : 0; });
  a.extend(roots);
  const auto weight = [&](Index i, Index j, double w) { return w * (roots[i] * roots[j]); };
  const auto loop = [&](Index i, double w) { return w > 0 ? w / degrees[i] : 0; };
  if (kind == MatrixKind::normalized_adjacency) return reweighted(a, weight, loop);
  const auto inflow =
      a.ranks().allreduce_or(std::ranges::count(degrees, 0.0) > 0) ? column_sums(a) : std::vector<double>();
  return reweighted(
      a, [&](Index i, Index j, double w) { return -weight(i, j, w); },
      [&](Index i, double w) { return degrees[i] > 0 || inflow[i] > 0 ? 1 - loop(i, w) : 0; });
}

SparseMatrix hyperlink_of(const SparseMatrix& a, const Names& names) {
  const auto in_arcs = adjoint(a);
  const auto degrees = in_arcs.extended(finite_degrees(a, names));
  return reweighted(
      in_arcs, [&](Index /*i*/, Index j, double w) { return w / degrees[j]; },
      [&](Index i, double w) { return w > 0 ? w / degrees[i] : 0; });
}

}  // namespace

void GraphData::require_non_negative(std::string_view purpose) const {
  const auto values = weights->values.real();
  if (!weights->ranks().allreduce_or(std::ranges::count_if(values, [](double w) { return w < 0; }) > 0))
    return;
  const auto edge =
      first_entry(*weights, names, [&](Index /*i*/, Index /*j*/, Index k) { return values[k] < 0; }).value();
  refuse("edge (", edge.row, ", ", edge.column, ") has the negative weight ", edge.value,
         ", which has no meaning for ", purpose);
}

GraphData detail::graph_data(SparseMatrix arcs, Direction direction, Names names) {
  check_finite(arcs, "the weight of edge", names);
  GraphData data{share(std::move(arcs)), nullptr, direction, std::move(names)};
  data.weights = data.arcs;
  if (data.arcs->ranks().allreduce_or(std::ranges::count(data.arcs->values.real(), 0.0) > 0)) {
    auto nonzero = *data.arcs;
    sum_duplicates(nonzero, Zeros::drop);
    data.weights = share(std::move(nonzero));
  }
  return data;
}

Graph detail::as_undirected(const Graph& graph) {
  if (graph.direction() == Direction::undirected) return graph;
  const auto& arcs = *Access::data(graph).arcs;
  auto both = assemble_arcs(arcs.row_map(), Direction::undirected, [&](auto emit) {
    arcs.for_each_global(
        [&](std::uint64_t i, std::uint64_t j, Index k) { emit(i, j, arcs.values.real()[k]); });
  });
  return Access::graph(graph_data(std::move(both), Direction::undirected, graph.names()));
}

Graph::Graph(std::size_t vertices, const std::vector<Edge>& edges, Direction direction, Names names) {
  check_size(vertices, names);
  data_ = std::make_shared<const GraphData>(
      graph_data(RowMap(vertices), std::span(edges), direction, std::move(names)));
}

Graph::Graph(const Matrix& adjacency) {
  const auto& matrix = Access::data(adjacency);
  matrix.entries().ranks().together([&] {
    if (adjacency.is_complex()) refuse("a complex matrix cannot be read as a graph's weights");
    const auto& facts = matrix.facts();
    auto mean =
        facts.hermitian && !facts.self_adjoint ? symmetric_but_for_rounding(matrix.entries()) : std::nullopt;
    const auto way = facts.self_adjoint || mean ? Direction::undirected : Direction::directed;
    const auto arcs = mean ? share(*std::move(mean)) : matrix.shared_entries();
    data_ = std::make_shared<const GraphData>(GraphData{arcs, arcs, way, matrix.names()});
  });
}

std::size_t Graph::size() const { return data_->arcs->size(); }
Direction Graph::direction() const { return data_->direction; }
const Names& Graph::names() const& { return data_->names; }
std::vector<Index> Graph::components() const {
  return data_->arcs->ranks().together([&] { return weak_components(*data_->arcs).of; });
}

std::size_t Graph::edge_count() const {
  if (direction() == Direction::directed) return data_->arcs->count();
  std::size_t count = 0;
  data_->arcs->for_each_global(
      [&](std::uint64_t i, std::uint64_t j, Index /*k*/) { count += static_cast<std::size_t>(i <= j); });
  return count;
}

std::vector<Edge> Graph::edges() const {
  std::vector<Edge> list;
  const auto& arcs = *data_->arcs;
  for (Index i = 0; i < arcs.size(); ++i) {
    arcs.along_row(i, [&](Index k) {
      const Edge edge{to_index(arcs.global(i)), to_index(arcs.global(arcs.columns[k])),
                      arcs.values.real()[k]};
      if (edge.source <= edge.target || direction() == Direction::directed) list.push_back(edge);
    });
  }
  return list;
}

static Matrix matrix_of(const GraphData& graph, MatrixKind kind) {
  const auto& a = *graph.weights;
  const auto made = [&](SparseMatrix entries, Symmetry symmetry, Provenance provenance = {}) {
    check_finite(entries, "entry", graph.names);
    return Access::matrix(share(std::move(entries)), graph.names, symmetry, graph.arcs, std::nullopt,
                          std::move(provenance));
  };
  if (kind == MatrixKind::adjacency)
    return Access::matrix(graph.weights, graph.names, graph.symmetry(), graph.arcs);
  if (kind == MatrixKind::laplacian) return made(laplacian_of(a), graph.symmetry());
  graph.require_non_negative(text("the ", to_string(kind), " matrix"));
  if (kind == MatrixKind::hyperlink) return made(hyperlink_of(a, graph.names), Symmetry::unknown);
  auto degrees = finite_degrees(a, graph.names);
  auto entries = normalized(a, kind, degrees);
  if (graph.direction == Direction::directed) return made(std::move(entries), Symmetry::unknown);
  for (auto& degree : degrees) degree = degree > 0 ? std::sqrt(degree) : 1;
  const auto most = a.row_map().global_range(degrees).high;
  constexpr double least_share = 1e-70;  // its fourth power stays in range
  for (auto& root : degrees) root = std::max(root / most, least_share);
  const auto spectrum = kind == MatrixKind::normalized_laplacian ? Interval{0, 2} : Interval{-1, 1};
  return made(std::move(entries), Symmetry::exact, {spectrum, std::move(degrees)});
}

Matrix Graph::matrix(MatrixKind kind) const {
  return data_->arcs->ranks().together([&] { return matrix_of(*data_, kind); });
}

}  // namespace agents
