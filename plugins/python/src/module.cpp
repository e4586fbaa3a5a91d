#include "bindings.hpp"

PYBIND11_MODULE(_core, module) {
  using namespace agents;
  using namespace agents::python;
  module.attr("version") = AGENTS_VERSION;
  // The later translator is tried first.
  const auto& error = py::register_exception<Error>(module, "Error", PyExc_RuntimeError);
  error.attr("__doc__") = "The base of the exceptions that the package raises itself.";
  const auto& invalid = py::register_exception<InvalidInput>(
      module, "InvalidInput", py::make_tuple(py::handle(PyExc_ValueError), error));
  invalid.attr("__doc__") = "A matrix, graph or argument that cannot be used. The message names the cause.";
  error.attr("__module__") = "eigenagents";
  invalid.attr("__module__") = "eigenagents";
  bind_options(module);
  bind_model(module);
  bind_adjacency(module);
  bind_solving(module);
}
