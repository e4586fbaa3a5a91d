// Engines, and the solves that run on them.
#include "agents/cluster.hpp"
#include "agents/detail/peers.hpp"
#include "awaiting.hpp"
#include "bindings.hpp"

namespace agents::python {
namespace {

template <class H>
Result solve(const Engine& engine, const H& h, const std::optional<Matrix>& mass, Eigenvalue eigenvalue,
             const Options& options) {
  return mass ? eigenvector(engine, h, *mass, eigenvalue, options)
              : eigenvector(engine, h, eigenvalue, options);
}

/// A matrix that Python's functions multiply by.
struct Products {
  std::size_t size;
  bool complex;
  py::object multiply;
  py::object adjoint;

  /// It borrows the functions, so it may be copied without the GIL.
  [[nodiscard]] MatrixFree borrowed() const {
    return {size, product_of(multiply, complex), product_of(adjoint, complex), {}, complex};
  }
};

/// On the caller's thread, as every product heeds signals.
Result solve_by_products(const Engine& engine, const Options& options, const Products& products,
                         Eigenvalue eigenvalue) {
  const auto h = products.borrowed();
  const WithoutGil released;
  return eigenvector(engine, h, eigenvalue, options);
}

std::pair<Result, std::vector<bool>> solve_pencil(const Engine& engine, const Options& options, py::handle a,
                                                  py::handle m, std::optional<Complex> sigma,
                                                  const Products* inverse, bool hermitian, bool is_single,
                                                  detail::Pencil::Mode mode, detail::Pencil::Which which,
                                                  double tolerance) {
  bool calls_back = inverse != nullptr;
  // Only A may be a dense array, which comes as one row after another.
  std::optional<Array> array;
  const auto operand = [&](py::handle given) -> detail::Pencil::Operand {
    if (py::isinstance<Matrix>(given)) return given.cast<Matrix>();
    if (py::isinstance<py::buffer>(given)) {
      return array.emplace(given.cast<py::buffer>())
          .visit<double, Complex>([]<class T>(std::span<const T> values) {
            const auto size = static_cast<std::size_t>(std::lround(std::sqrt(values.size())));
            return detail::Pencil::Array{
                size,
                {reinterpret_cast<const double*>(values.data()), values.size_bytes() / sizeof(double)},
                std::same_as<T, Complex>};
          });
    }
    calls_back = true;
    return given.cast<const Products&>().borrowed();
  };
  detail::Pencil pencil{
      .a = operand(a), .sigma = sigma, .hermitian = hermitian, .is_single = is_single, .mode = mode};
  if (!m.is_none()) pencil.m = operand(m);
  if (inverse != nullptr) pencil.inverse = inverse->borrowed();
  std::vector<bool> converged;
  const auto question = [&](const Engine& on, const Options& with) {
    auto ranked = ranked_pairs(on, pencil, which, tolerance, with);
    converged = std::move(ranked.converged);
    return std::move(ranked.result);
  };
  const auto here = [&] {
    const WithoutGil released;
    return question(engine, options);
  };
  auto result = calls_back ? here() : await(engine, options, question);
  return {std::move(result), converged};
}

std::vector<double> weights_in(const py::buffer& buffer) {
  const auto weights = Array(buffer).vector();
  return {weights.real().begin(), weights.real().end()};
}

Result rank(const Engine& engine, const Options& options, const Graph& graph, double damping,
            const std::vector<py::buffer>& teleports, const std::optional<py::buffer>& dangling) {
  Surfer surfer{damping};
  for (const auto& teleport : teleports) surfer.teleports.push_back(weights_in(teleport));
  const auto landing = dangling ? std::optional(weights_in(*dangling)) : std::nullopt;
  return await(engine, options, [&](const Engine& on, const Options& with) {
    return landing ? detail::pagerank_with_dangling(on, graph, surfer, *landing, with)
                   : pagerank(on, graph, surfer, with);
  });
}

Result sum_katz(const Engine& engine, const Options& options, const Graph& graph, double attenuation,
                const py::buffer& b) {
  return awaited<Graph, double, Vector>(detail::katz_series)(engine, options, graph, attenuation,
                                                             Array(b).vector());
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
  py::class_<Products>(module, "Products", py::module_local())
      .def(py::init<std::size_t, bool, py::object, py::object>());
  py::enum_<detail::Pencil::Which> which(module, "Which", py::module_local());
  for (int k = 0; const auto* const word : {"LM", "SM", "LR", "SR", "LI", "SI", "BE"})
    which.value(word, static_cast<detail::Pencil::Which>(k++));
  py::enum_<detail::Pencil::Mode> mode(module, "Mode", py::module_local());
  for (int k = 0; const auto* const word : {"normal", "buckling", "cayley", "r", "i"})
    mode.value(word, static_cast<detail::Pencil::Mode>(k++));
  module.def("eigenvector", awaited<Matrix, std::optional<Matrix>, Eigenvalue>(solve<Matrix>))
      .def("eigenvector", awaited<Filter, std::optional<Matrix>, Eigenvalue>(solve<Filter>))
      .def("eigenvector_by_products", solve_by_products)
      .def("ranked_pairs", solve_pencil)
      .def("pagerank", rank)
      .def("centrality", awaited<Graph>(centrality))
      .def("hits", awaited<Graph>(hits))
      .def("katz", sum_katz)
      .def("fiedler", awaited<Graph, MatrixKind>(fiedler))
      .def("embed", awaited<Graph, std::size_t, MatrixKind>(embed))
      .def("partition", awaited<Graph, std::size_t, MatrixKind>(partition));
}

}  // namespace agents::python
