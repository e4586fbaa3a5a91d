// Matrices, graphs and filters.
#include "agents/filter.hpp"
#include "agents/graph.hpp"
#include "bindings.hpp"

namespace agents::python {
namespace {

Matrix from_rows(const py::buffer& starts, const py::buffer& columns, const py::buffer& values) {
  const Array start_array(starts);
  const Array column_array(columns);
  const Array value_array(values);
  const WithoutGil released;
  return start_array.visit<std::int32_t, std::int64_t>([&](auto s) {
    return column_array.visit<std::int32_t, std::int64_t>([&](auto c) {
      return value_array.visit<double, Complex>([&](auto v) { return Matrix::copy_rows(s, c, v); });
    });
  });
}

/// The entries' rows, columns and values.
py::tuple coordinates_of(const Matrix& matrix) {
  std::vector<Index> rows;
  std::vector<Index> columns;
  std::vector<double> values;
  for (const auto& [row, column, value] : matrix.entries()) {
    rows.push_back(row);
    columns.push_back(column);
    values.push_back(value.real());
    if (matrix.is_complex()) values.push_back(value.imag());
  }
  return py::make_tuple(bytes_of(rows), bytes_of(columns), bytes_of(values));
}

Filter filter_of(std::vector<Matrix> shifts,
                 const std::vector<std::pair<std::vector<std::uint32_t>, Complex>>& given) {
  std::vector<Term> terms;
  terms.reserve(given.size());
  for (const auto& [powers, coefficient] : given) terms.push_back({powers, coefficient});
  return {std::move(shifts), terms};
}

}  // namespace

void bind_model(py::module_& module) {
  const py::call_guard<WithoutGil> released;
  py::class_<Matrix> matrix(module, "Matrix", py::module_local());
  py::class_<Graph>(module, "Graph", py::module_local())
      .def(py::init([](const Matrix& adjacency) {
        const WithoutGil without;
        return Graph(adjacency);
      }))
      .def("matrix", &Graph::matrix, released)
      .def(
          "is_connected", [](const Graph& graph) { return std::ranges::max(graph.components()) == 0; },
          released);
  matrix.def(py::init(&from_rows))
      .def("size", &Matrix::size)
      .def("is_complex", &Matrix::is_complex)
      .def("coordinates", coordinates_of)
      .def("on", &Matrix::on, released)
      .def("is_hermitian", &Matrix::is_hermitian, released);
  py::class_<Filter>(module, "Filter", py::module_local())
      .def(py::init(&filter_of))
      .def("size", &Filter::size);
}

}  // namespace agents::python
