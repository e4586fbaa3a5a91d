// What goes into a solve beside its matrix, and what comes out.
#include "agents/solve.hpp"
#include "bindings.hpp"
#include "progress.hpp"

namespace agents::python {
namespace {

/// The members are named as on the command line.
template <class Enum>
void bind_enum(py::module_& module, const char* name, Enum last) {
  py::enum_<Enum> bound(module, name, py::module_local());
  for (int k = 0; k <= static_cast<int>(last); ++k)
    bound.value(std::string(to_string(static_cast<Enum>(k))).c_str(), static_cast<Enum>(k));
}

void bind_eigenvalue(py::module_& module) {
  py::enum_<Eigenvalue::Kind>(module, "Wanted", py::module_local())
      .value("exact", Eigenvalue::Kind::exact)
      .value("near", Eigenvalue::Kind::near)
      .value("nearest", Eigenvalue::Kind::nearest)
      .value("largest", Eigenvalue::Kind::largest)
      .value("smallest", Eigenvalue::Kind::smallest)
      .value("largest-magnitude", Eigenvalue::Kind::largest_magnitude)
      .value("rightmost", Eigenvalue::Kind::rightmost)
      .value("leftmost", Eigenvalue::Kind::leftmost);
  py::class_<Eigenvalue>(module, "Eigenvalue", py::module_local()).def(py::init<Eigenvalue::Kind, Complex>());
}

bool has_complex_vector(const Result& result) {
  return std::ranges::any_of(result.vectors, &Vector::is_complex);
}

void bind_result(py::module_& module) {
  py::class_<Traffic>(module, "Traffic", py::module_local())
      .def_readonly("rounds", &Traffic::rounds)
      .def_readonly("messages", &Traffic::messages)
      .def_readonly("bytes", &Traffic::bytes)
      .def_readonly("reductions", &Traffic::reductions)
      .def_readonly("setup_rounds", &Traffic::setup_rounds)
      .def_readonly("setup_messages", &Traffic::setup_messages)
      .def_readonly("actors", &Traffic::actors)
      .def_readonly("max_hops", &Traffic::max_hops)
      .def_readonly("off_graph_messages", &Traffic::off_graph_messages)
      .def_readonly("retransmissions", &Traffic::retransmissions)
      .def_property_readonly("sent", [](const Traffic& traffic) { return bytes_of(traffic.sent); });
  py::class_<Result>(module, "Result", py::module_local())
      .def_property_readonly("status", [](const Result& result) { return to_string(result.status); })
      .def_property_readonly("method", [](const Result& result) { return to_string(result.method); })
      .def_property_readonly("acceleration",
                             [](const Result& result) { return to_string(result.acceleration); })
      .def_property_readonly("engine", [](const Result& result) { return to_string(result.engine); })
      .def_property_readonly("is_complex", has_complex_vector)
      .def_property_readonly(
          "vectors",
          [](const Result& result) { return bytes_of(result.vectors, has_complex_vector(result)); })
      .def_property_readonly("parts", [](const Result& result) { return bytes_of(result.parts); })
      .def_property_readonly("resistances", [](const Result& result) { return bytes_of(result.resistances); })
      .def_property_readonly("vertex_pairs",
                             [](const Result& result) {
                               std::vector<Index> ends;
                               for (const auto& [u, v] : result.vertex_pairs) ends.insert(ends.end(), {u, v});
                               return bytes_of(ends);
                             })
      .def_readonly("eigenvalues", &Result::eigenvalues)
      .def_readonly("eigenvalue_errors", &Result::eigenvalue_errors)
      .def_readonly("vector_errors", &Result::vector_errors)
      .def_readonly("residual", &Result::residual)
      .def_readonly("notes", &Result::notes)
      .def_property_readonly("note_codes",
                             [](const Result& result) {
                               py::list codes;
                               for (const auto code : result.note_codes) codes.append(to_string(code));
                               return codes;
                             })
      .def_property_readonly(
          "attempts",
          [](const Result& result) {
            py::list attempts;
            for (const auto& [method, iterations, outcome] : result.attempts)
              attempts.append(py::make_tuple(to_string(method), iterations, to_string(outcome)));
            return attempts;
          })
      .def_readonly("iterations", &Result::iterations)
      .def_readonly("traffic", &Result::traffic)
      .def_readonly("seconds", &Result::seconds);
}

}  // namespace

void bind_options(py::module_& module) {
  bind_enum(module, "Algorithm", Algorithm::spgda_1h);
  bind_enum(module, "Acceleration", Acceleration::krylov);
  bind_enum(module, "Preconditioner", Preconditioner::tight);
  bind_enum(module, "MatrixKind", MatrixKind::hyperlink);
  bind_eigenvalue(module);
  bind_result(module);
  py::class_<Options>(module, "Options", py::module_local())
      .def(py::init())
      .def_readwrite("algorithm", &Options::algorithm)
      .def_readwrite("acceleration", &Options::acceleration)
      .def_readwrite("preconditioner", &Options::preconditioner)
      .def_readwrite("own_preconditioner", &Options::own_preconditioner)
      .def_readwrite("floor", &Options::floor)
      .def_readwrite("iterations", &Options::iterations)
      .def_readwrite("tolerance", &Options::tolerance)
      .def_readwrite("acceptable_tolerance", &Options::acceptable_tolerance)
      .def_readwrite("max_iterations", &Options::max_iterations)
      .def_readwrite("count", &Options::count)
      .def_readwrite("seed", &Options::seed)
      .def_readwrite("loss", &Options::loss)
      .def_readwrite("delay", &Options::delay)
      .def("start_from", [](Options& options, const py::buffer& x) { options.initial = Array(x).vector(); })
      .def("add_start", [](Options& options,
                           const py::buffer& x) { options.initial_vectors.push_back(Array(x).vector()); })
      .def(
          "report_to",
          [](Options& options, py::handle function) { options.progress = ProgressRelay(function); },
          py::keep_alive<1, 2>())
      .def("keep_in", [](Options& options, const py::bytes& path) { options.checkpoint = std::string(path); })
      .def("stop_after", [](Options& options, double seconds) {
        constexpr double longest = 1e9;  // more would overflow the clock
        const std::chrono::duration<double> time(std::min(seconds, longest));
        options.deadline =
            std::chrono::steady_clock::now() + std::chrono::ceil<std::chrono::nanoseconds>(time);
      });
}

}  // namespace agents::python
