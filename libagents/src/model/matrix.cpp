#include "agents/matrix.hpp"

#include <algorithm>

#include "algebra/vector_operations.hpp"
#include "comm/topology.hpp"
#include "model/data.hpp"
#include "support/block.hpp"

namespace agents {
namespace detail {
namespace {

std::shared_ptr<const MatrixData> adopt(SparseMatrix entries, Names names) {
  check_finite(entries, "entry", names);
  return std::make_shared<const MatrixData>(share(std::move(entries)), std::move(names));
}

}  // namespace

void check_place(std::uint64_t row, std::uint64_t column, std::uint64_t size) {
  if (row >= size || column >= size)
    refuse("entry (", row, ", ", column, ") lies outside a matrix of size ", size, ", counting from 0");
}

void check_size(std::size_t size, const Names& names) {
  if (size > max_size) refuse("there are ", size, " vertices; the limit is ", max_size);
  check_size(RowMap(size), names);
}

void check_size(const RowMap& row_map, const Names& names) {
  if (row_map.total() == 0) refuse("there are no vertices");
  if (!names.fits(row_map.size()))
    refuse("the number of names differs from the ", row_map.size(), " vertices");
}

void require_whole(const RowMap& row_map, std::string_view purpose) {
  if (row_map.is_part())
    refuse(Error::Code::unsupported, purpose,
           " needs the whole graph in one process, so it does not run on `mpi`");
}

void check_finite(const SparseMatrix& matrix, std::string_view kind, const Names& names) {
  if (matrix.row_map().all_finite(matrix.values)) return;
  const auto bad = first_entry(
      matrix, names, [&](Index /*i*/, Index /*j*/, Index k) { return !is_finite(matrix.values[k]); });
  if (bad) refuse(kind, " (", bad->row, ", ", bad->column, ") is NaN or infinite");
}

std::size_t MatrixData::width() const {
  if (width_) return *width_;
  bool links = false;
  for (Index i = 0; i < entries_->size() && !links; ++i)
    links = std::ranges::any_of(entries_->row(i), [i](Index j) { return j != i; });
  return entries_->ranks().allreduce_or(links) ? 1 : 0;
}

const Facts& MatrixData::facts(const Team& team) const {
  return facts_.get(entries_->ranks(), [&] { return facts_of(*entries_, team); });
}

const SparseMatrix& MatrixData::adjoint() const {
  if (symmetry_ == Symmetry::exact || facts().self_adjoint) return *entries_;
  return adjoint_.get(entries_->ranks(), [&] { return detail::adjoint(*entries_); });
}

const SparseMatrix& MatrixData::network() const {
  return network_.get(entries_->ranks(), [&] { return undirected_union(std::array{links_.get()}); });
}

const std::optional<std::vector<double>>& MatrixData::symmetrising_weights() const {
  return weights_.get(entries_->ranks(), [&] { return detail::symmetrising_weights(*entries_); });
}

}  // namespace detail

using namespace detail;

Matrix::Matrix(std::size_t size, const std::vector<Entry>& entries, Names names) {
  check_size(size, names);
  data_ = adopt(assemble_entries(RowMap(size), std::span(entries)), std::move(names));
}

Matrix Matrix::from_coordinates(std::size_t size, std::span<const Index> rows, std::span<const Index> columns,
                                const Vector& values, Names names) {
  check_size(size, names);
  if (rows.size() != values.size() || columns.size() != values.size()) {
    refuse("there are ", rows.size(), " rows, ", columns.size(), " columns and ", values.size(), " values");
  }
  for (std::size_t k = 0; k < rows.size(); ++k) check_place(rows[k], columns[k], size);
  const auto list = [&](auto emit) {
    for (std::size_t k = 0; k < rows.size(); ++k) emit(rows[k], columns[k], values[k]);
  };
  return Matrix(adopt(assemble(size, field_of(values), Zeros::drop, list), std::move(names)));
}

Matrix Matrix::from_rows(std::vector<Index> starts, std::vector<Index> columns, Vector values, Names names) {
  check_size(starts.empty() ? 0 : starts.size() - 1, names);
  if (starts.front() != 0) refuse("the first row must start at 0, not at ", starts.front());
  if (const auto descent = std::ranges::is_sorted_until(starts); descent != starts.end()) {
    refuse("row ", descent - starts.begin() - 1, " ends before it starts");
  }
  if (starts.back() != columns.size() || values.size() != columns.size() || columns.size() > max_size) {
    refuse("the rows end at ", starts.back(), ", but there are ", columns.size(), " columns and ",
           values.size(), " values");
  }
  SparseMatrix entries{std::move(starts), std::move(columns), std::move(values)};
  Index last_column = 0;
  for (const auto column : entries.columns) last_column = std::max(last_column, column);
  if (last_column >= entries.size()) {
    entries.for_each([&](Index i, Index j, Index /*k*/) { check_place(i, j, entries.size()); });
  }
  sum_duplicates(entries, Zeros::drop);
  return Matrix(adopt(std::move(entries), std::move(names)));
}

Matrix Matrix::on(const Graph& graph, std::optional<std::size_t> range) const {
  for (const auto& row_map : {data_->entries().row_map(), Access::data(graph).arcs->row_map()})
    require_whole(row_map, "placing a matrix on another graph");
  if (graph.size() != size()) {
    refuse("the matrix has ", size(), " rows, but its communication graph has ", graph.size(), " vertices");
  }
  const auto network = share(undirected_union(std::array{Access::data(graph).arcs.get()}));
  const auto hops = geodesic_width(data_->entries(), *network, range, graph.names());
  return Access::matrix(data_->shared_entries(), graph.names(), Symmetry::unknown, network, hops);
}

std::size_t Matrix::size() const { return data_->entries().size(); }
std::size_t Matrix::entry_count() const { return data_->entries().count(); }
bool Matrix::is_complex() const { return data_->entries().values.is_complex(); }
bool Matrix::is_hermitian() const {
  return data_->entries().ranks().together([&] { return data_->facts().hermitian; });
}
std::size_t Matrix::width() const {
  return data_->entries().ranks().together([&] { return data_->width(); });
}
const Names& Matrix::names() const& { return data_->names(); }

std::vector<Entry> Matrix::entries() const {
  const auto& stored = data_->entries();
  std::vector<Entry> list;
  list.reserve(stored.count());
  for (Index i = 0; i < stored.size(); ++i) {
    stored.along_row(i, [&](Index k) {
      list.push_back(
          {to_index(stored.global(i)), to_index(stored.global(stored.columns[k])), stored.values[k]});
    });
  }
  return list;
}

}  // namespace agents
