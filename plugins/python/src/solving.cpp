// Engines, and the solves that run on them.
#include "agents/async.hpp"
#include "agents/cluster.hpp"
#include "agents/questions.hpp"
#include "bindings.hpp"

namespace agents::python {
namespace {

/// Python handles a signal only when its main thread runs, so the solve gets a thread of its own. Leaving
/// here cancels it.
Result await(const Engine& engine, const Options& options, Question question) {
  const WithoutGil released;
  const auto pending = start(engine, std::move(question), options);
  while (!pending.wait_for(std::chrono::milliseconds(50))) {
    const WithGil held;
    heed_signals();
  }
  return pending.get();
}

/// A question as a function of the engine, the options, and then its own arguments.
template <class... Arguments, std::invocable<const Engine&, const Arguments&..., const Options&> Ask>
auto awaited(Ask ask) {
  return [ask](const Engine& engine, const Options& options, const Arguments&... arguments) {
    return await(engine, options,
                 [&](const Engine& on, const Options& with) { return ask(on, arguments..., with); });
  };
}

template <class H>
Result solve(const Engine& engine, const H& h, const std::optional<Matrix>& mass, Eigenvalue eigenvalue,
             const Options& options) {
  return mass ? eigenvector(engine, h, *mass, eigenvalue, options)
              : eigenvector(engine, h, eigenvalue, options);
}

MatrixFree::Product product_of(py::handle function, bool complex) {
  if (function.is_none()) return {};
  return [function, complex](const Vector& x) {
    const WithGil held;
    heed_signals();
    const auto given = bytes_of(std::span(&x, 1), complex);
    auto* const y = outlasting_shutdown([&] { return PyObject_CallOneArg(function.ptr(), given.ptr()); });
    if (y == nullptr) throw py::error_already_set();
    return Array(py::reinterpret_steal<py::buffer>(y)).vector();
  };
}

/// On the caller's thread, as every product heeds signals.
Result solve_by_products(const Engine& engine, const Options& options, std::size_t size, bool complex,
                         const py::object& multiply, const py::object& adjoint, Eigenvalue eigenvalue) {
  const MatrixFree h{size, product_of(multiply, complex), product_of(adjoint, complex), {}, complex};
  const WithoutGil released;
  return eigenvector(engine, h, eigenvalue, options);
}

Result rank(const Engine& engine, const Options& options, const Graph& graph, double damping,
            const py::buffer& teleport) {
  const auto weights = Array(teleport).vector();
  const Surfer surfer{damping, {weights.real().begin(), weights.real().end()}};
  return await(engine, options,
               [&](const Engine& on, const Options& with) { return pagerank(on, graph, surfer, with); });
}

Engine cluster_of(std::size_t threads, const std::vector<std::string>& workers,
                  const std::optional<std::array<std::string, 3>>& tls, bool insecure) {
  std::vector<Endpoint> endpoints(workers.size());
  std::ranges::transform(workers, endpoints.begin(), Endpoint::parse);
  ClusterOptions options{.security = {.insecure = insecure}, .concurrency = threads};
  if (tls) options.security.tls = {(*tls)[0], (*tls)[1], (*tls)[2]};
  return Cluster(std::move(endpoints), options);
}

template <std::derived_from<Engine> Kind>
Engine engine_of(std::size_t threads) {
  return Kind(threads);
}

}  // namespace

void bind_solving(py::module_& module) {
  py::class_<Engine>(module, "Engine", py::module_local())
      .def_static("threads", engine_of<Threads>)
      .def_static("actors", engine_of<VertexActors>)
      .def_static("blocks", engine_of<BlockActors>)
      .def_static("cluster", cluster_of);
  module.def("eigenvector", awaited<Matrix, std::optional<Matrix>, Eigenvalue>(solve<Matrix>))
      .def("eigenvector", awaited<Filter, std::optional<Matrix>, Eigenvalue>(solve<Filter>))
      .def("eigenvector_by_products", solve_by_products)
      .def("pagerank", rank)
      .def("centrality", awaited<Graph>(centrality))
      .def("hits", awaited<Graph>(hits))
      .def("katz", awaited<Graph, double>(katz))
      .def("fiedler", awaited<Graph, MatrixKind>(fiedler))
      .def("embed", awaited<Graph, std::size_t, MatrixKind>(embed))
      .def("partition", awaited<Graph, std::size_t, MatrixKind>(partition));
}

}  // namespace agents::python
