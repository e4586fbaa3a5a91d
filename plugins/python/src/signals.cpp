// Linear systems, filters and resistances.
#include "agents/detail/peers.hpp"
#include "awaiting.hpp"
#include "bindings.hpp"

namespace agents::python {
namespace {

using Columns = std::vector<py::buffer>;

std::vector<Vector> vectors_in(const Columns& columns) {
  std::vector<Vector> vectors;
  vectors.reserve(columns.size());
  for (const auto& column : columns) vectors.push_back(Array(column).vector());
  return vectors;
}

Operator operator_in(py::handle h) {
  if (py::isinstance<Matrix>(h)) return h.cast<Matrix>();
  return h.cast<Filter>();
}

/// A question about H and some signals, as a function of the engine, the options, these, and its own
/// arguments.
template <class... Arguments, std::invocable<const Engine&, const Operator&, const std::vector<Vector>&,
                                             const Arguments&..., const Options&>
                                  Ask>
auto on_signals(Ask ask) {
  return [ask](const Engine& engine, const Options& options, py::handle h, const Columns& columns,
               const Arguments&... arguments) {
    const auto given = operator_in(h);
    const auto signals = vectors_in(columns);
    return await(engine, options, [&](const Engine& on, const Options& with) {
      return ask(on, given, signals, arguments..., with);
    });
  };
}

Result diffuse(const Engine& engine, const Operator& h, const std::vector<Vector>& signals, double time,
               const Options& options) {
  return heat_kernel(engine, h, time, signals, options);
}

Result apply_callable(const Engine& engine, const Operator& h, const std::vector<Vector>& signals,
                      const py::object& f, const Options& options) {
  return detail::apply_function_of_points(engine, h, product_of(f, false), signals, options);
}

/// `ends` holds one pair after another.
Result between_pairs(const Engine& engine, const Options& options, const Graph& graph,
                     const py::buffer& ends) {
  std::vector<std::pair<Index, Index>> pairs;
  Array(ends).visit<std::int32_t, std::int64_t>([&](auto values) {
    for (std::size_t k = 0; k + 1 < values.size(); k += 2)
      pairs.emplace_back(detail::to_index(values[k]), detail::to_index(values[k + 1]));
  });
  return await(engine, options,
               [&](const Engine& on, const Options& with) { return resistance(on, graph, pairs, with); });
}

}  // namespace

void bind_signals(py::module_& module) {
  py::class_<LinearSolver>(module, "LinearSolver", py::module_local())
      .def(py::init([](const Engine& engine, py::handle h, const std::vector<Index>& fixed) {
        return LinearSolver(engine, operator_in(h), fixed);
      }))
      .def("solve", [](const LinearSolver& solver, const Engine& engine, const Options& options,
                       const Columns& columns) {
        const auto b = vectors_in(columns);
        return await(engine, options,
                     [&](const Engine& /*on*/, const Options& with) { return solver.solve(b, with); });
      });
  module.def("linsolve", on_signals<std::vector<Index>>(linsolve))
      .def("filter_signals", on_signals<>(filter_signals))
      .def("heat_kernel", on_signals<double>(diffuse))
      .def("apply_function", on_signals<py::object>(apply_callable))
      .def("resistance", between_pairs)
      .def("edge_resistances", awaited<Graph, double>(edge_resistances));
}

}  // namespace agents::python
