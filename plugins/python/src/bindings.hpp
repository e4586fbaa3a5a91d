// The parts of the module `eigenagents._core`, whose types are in _core.pyi.
#pragma once

#include <pybind11/complex.h>
#include <pybind11/stl.h>

#include "buffers.hpp"

namespace agents::python {

void bind_options(py::module_& module);
void bind_model(py::module_& module);
void bind_adjacency(py::module_& module);
void bind_solving(py::module_& module);
void bind_signals(py::module_& module);
void bind_live(py::module_& module);

}  // namespace agents::python
