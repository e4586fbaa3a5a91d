#pragma once

#include "fresh.hpp"
#include "peers.hpp"

namespace agents::bench {

inline const Engine& two_threads() {
  static const Threads engine(2);
  return engine;
}

inline Result lowest_pairs(const Graph& graph, std::size_t count, const Engine& engine = two_threads(),
                           Options options = {}) {
  options.count = count;
  auto result = count == 1 ? fiedler(engine, graph, MatrixKind::normalized_laplacian, options)
                           : eigenvector(engine, graph.normalized_laplacian(), smallest, options);
  require(result.status == Status::converged, "our solve did not converge");
  return result;
}

/// From the graph, so that building the matrix counts too.
inline Timing time_lowest(const Graph& graph, std::size_t count) {
  Result result;
  const auto seconds = median_time([&] { return time_of([&] { result = lowest_pairs(graph, count); }); }, 4);
  return {seconds, result.eigenvalues.back().real(),
          fmt::format("{}, {}", to_string(result.method), result.iterations)};
}

inline void write_for_rivals(const std::string& path, const Graph& graph) {
  const auto h = rows_of<double>(graph.normalized_laplacian());
  const Eigen::VectorXd null =
      (rows_of<double>(graph.adjacency()) * Eigen::VectorXd::Ones(h.rows())).cwiseSqrt().normalized();
  std::ofstream file(path, std::ios::binary);
  const auto write = [&](const auto* values, Eigen::Index size) {
    file.write(reinterpret_cast<const char*>(values), size * static_cast<Eigen::Index>(sizeof *values));
  };
  write(std::array{static_cast<int>(h.rows()), static_cast<int>(h.nonZeros())}.data(), 2);
  write(h.outerIndexPtr(), h.rows() + 1);
  write(h.innerIndexPtr(), h.nonZeros());
  write(h.valuePtr(), h.nonZeros());
  write(null.data(), h.rows());
}

}  // namespace agents::bench
