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
  error.attr("code") = "other";
  // The module's classes live as long as the process, so their handles may be kept.
  static const py::handle invalid_class = invalid;
  py::register_local_exception_translator([](std::exception_ptr thrown) {
    try {
      std::rethrow_exception(std::move(thrown));
    } catch (const InvalidInput& refusal) {
      constexpr std::array codes{"other",       "unsupported", "checkpoint", "mass", "divergent_series",
                                 "no_solution", "no_series"};
      const std::string_view message = refusal.what();
      const auto raised =
          invalid_class(py::bytes(message.data(), message.size()).attr("decode")("utf-8", "replace"));
      raised.attr("code") = codes.at(static_cast<std::size_t>(refusal.code()));
      PyErr_SetObject(invalid_class.ptr(), raised.ptr());
    }
  });
  bind_options(module);
  bind_model(module);
  bind_adjacency(module);
  bind_solving(module);
  bind_signals(module);
  bind_live(module);
}
