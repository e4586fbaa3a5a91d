// A NetworkX graph's dictionaries as compressed rows. In Python, this walk takes longer than most solves.
#include <cmath>

#include "bindings.hpp"

namespace agents::python {
namespace {

using Item = std::pair<py::object, py::object>;

/// The items hold references, since hashing a node may run code that changes the graph.
void append_items(py::handle mapping, std::vector<Item>& items) {
  const auto dictionary = PyDict_CheckExact(mapping.ptr()) ? py::reinterpret_borrow<py::object>(mapping)
                                                           : py::dict(mapping.attr("items")());
  PyObject* key = nullptr;
  PyObject* value = nullptr;
  for (Py_ssize_t place = 0; PyDict_Next(dictionary.ptr(), &place, &key, &value) != 0;)
    items.emplace_back(py::reinterpret_borrow<py::object>(key), py::reinterpret_borrow<py::object>(value));
}

class Places {
 public:
  explicit Places(py::list nodes) : nodes_(std::move(nodes)), by_value_(4 * nodes_.size(), -1) {
    std::int32_t place = 0;
    for (const auto node : nodes_) {
      if (const auto value = small_value(node)) by_value_[*value] = place;
      ++place;
    }
  }

  std::int32_t of(py::handle node) {
    if (const auto value = small_value(node); value && by_value_[*value] >= 0) return by_value_[*value];
    if (by_hash_.empty()) {
      std::int32_t place = 0;
      for (const auto listed : nodes_) by_hash_[listed] = place++;
    }
    auto* const place = PyDict_GetItemWithError(by_hash_.ptr(), node.ptr());
    if (place != nullptr) return static_cast<std::int32_t>(PyLong_AsLong(place));
    if (PyErr_Occurred() != nullptr) throw py::error_already_set();
    throw InvalidInput("an edge leads to " + std::string(py::repr(node)) + ", which is not in the graph");
  }

 private:
  [[nodiscard]] std::optional<std::size_t> small_value(py::handle node) const {
    if (!PyLong_CheckExact(node.ptr())) return {};
    int overflow = 0;
    const auto value = static_cast<std::size_t>(PyLong_AsLongAndOverflow(node.ptr(), &overflow));
    return value < by_value_.size() ? std::optional(value) : std::nullopt;
  }

  py::list nodes_;
  std::vector<std::int32_t> by_value_;
  py::dict by_hash_;
};

/// NaN if it is no real number.
double weight_in(py::handle attributes, py::handle name) {
  if (name.is_none()) return 1;
  py::object weight;
  if (PyDict_CheckExact(attributes.ptr())) {
    if (PyDict_Size(attributes.ptr()) == 0) return 1;
    weight = py::reinterpret_borrow<py::object>(PyDict_GetItemWithError(attributes.ptr(), name.ptr()));
    if (!weight && PyErr_Occurred() != nullptr) throw py::error_already_set();
    if (!weight) return 1;
  } else {
    weight = attributes.attr("get")(name, 1);
  }
  if (PyFloat_Check(weight.ptr())) return PyFloat_AS_DOUBLE(weight.ptr());
  const auto value = PyComplex_AsCComplex(weight.ptr());
  if (value.real != -1 || PyErr_Occurred() == nullptr) return value.imag == 0 ? value.real : NAN;
  if (PyErr_ExceptionMatches(PyExc_Exception) == 0) throw py::error_already_set();
  PyErr_Clear();
  return NAN;
}

/// Parallel edges stay apart, as repeated entries.
py::tuple adjacency(const py::list& nodes, const py::list& rows, const py::object& weight,
                    bool is_multigraph) {
  if (nodes.size() > max_size) throw InvalidInput("the graph has too many nodes");
  Places places(nodes);
  std::vector<std::int64_t> starts{0};
  std::vector<std::int32_t> columns;
  std::vector<double> values;
  std::vector<Item> neighbours;
  std::vector<Item> parallel;
  for (const auto row : rows) {
    neighbours.clear();
    append_items(row, neighbours);
    for (const auto& [neighbour, held] : neighbours) {
      if (is_multigraph) {
        parallel.clear();
        append_items(held, parallel);
        for (const auto& edge : parallel) values.push_back(weight_in(edge.second, weight));
      } else {
        values.push_back(weight_in(held, weight));
      }
      const auto place = places.of(neighbour);
      while (columns.size() < values.size()) columns.push_back(place);
    }
    starts.push_back(std::ssize(columns));
    if (starts.size() % 1024 == 0) heed_signals();
  }
  return py::make_tuple(bytes_of(starts), bytes_of(columns), bytes_of(values));
}

}  // namespace

void bind_adjacency(py::module_& module) { module.def("adjacency", &adjacency); }

}  // namespace agents::python
