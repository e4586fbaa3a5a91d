// Unsymmetric, interior, generalised and matrix-free problems, beside Spectra and ARPACK-ng.
#include "measure.hpp"
#include "peers.hpp"
#include "support/spatial_graphs.hpp"

namespace agents::bench {
namespace {

/// Each edge becomes two arcs of random weights.
Matrix lopsided(const Graph& graph) {
  Random random(4);
  std::vector<Entry> entries;
  for (const auto& edge : graph.edges())
    entries.insert(entries.end(), {{edge.source, edge.target, 0.5 + random.uniform()},
                                   {edge.target, edge.source, 0.5 + random.uniform()}});
  return {graph.size(), entries};
}

/// A grid's Laplacian with its sides held, and a mass that links neighbours.
std::pair<Matrix, Matrix> membrane(Index rows, Index columns) {
  auto stiffness = grid_graph({rows, columns}).adjacency().entries();
  auto mass = stiffness;
  for (auto& entry : stiffness) entry.value = -1;
  for (Index i = 0; i < rows * columns; ++i) {
    stiffness.push_back({i, i, 4});
    mass.push_back({i, i, 8});
  }
  return {{std::size_t{rows} * columns, stiffness}, {std::size_t{rows} * columns, mass}};
}

}  // namespace

void general_problems() {
  heading("Further eigenproblems, in ms",
          "Problem | Vertices | Method, iterations | Ours, 2 threads | Spectra | ARPACK | Gain");
  std::vector<double> gains;
  const Threads engine(2);
  const auto row = [&](std::string_view name, const Matrix& h, Eigenvalue which, std::size_t count,
                       const std::optional<Matrix>& mass = {}, const MatrixFree* free = nullptr) {
    Result result;
    const auto ours = median_time([&] {
      const Matrix fresh(h.size(), h.entries());
      const Options options{.count = count};
      return time_of([&] {
        result = free   ? eigenvector(engine, *free, which, options)
                 : mass ? eigenvector(engine, fresh, *mass, which, options)
                        : eigenvector(engine, fresh, which, options);
      });
    });
    require(result.status == Status::converged, name);
    const auto peers = time_first_pairs(h, mass, which, result);
    gains.push_back(std::min({peers.spectra, peers.arpack, 20.0}) / ours);
    fmt::print("| {}, {} pairs | {} | {}, {} | {} | {} | {} | {:.2f}x |\n", name, count, h.size(),
               to_string(result.method), result.iterations, milliseconds(ours), milliseconds(peers.spectra),
               milliseconds(peers.arpack), gains.back());
  };
  if (data_file("")) {
    row("olm500, rightmost", read_dataset(*data_file("olm500.mtx")).matrix(), rightmost, 5);
    row("wiki-Vote, largest magnitude", read_dataset(*data_file("wiki-Vote.txt")).graph().adjacency(),
        largest_magnitude, 5);
    row("494_bus, nearest", read_dataset(*data_file("494_bus.mtx")).matrix(), nearest(50), 4);
  }
  row("lopsided power-law, largest magnitude", lopsided(attachment_graph(200'000, 3, 1)), largest_magnitude,
      6);
  row("lopsided 3-d neighbours, rightmost", lopsided(neighbour_graph(100'000, 3, 1)), rightmost, 6);
  row("lopsided road, nearest", lopsided(road_graph(100'000, 1)), nearest(2.3), 6);
  row("road's Laplacian, nearest", road_graph(200'000, 1).laplacian(), nearest(0.37), 6);
  const auto [stiffness, mass] = membrane(200, 230);
  row("membrane with a mass, smallest", stiffness, smallest, 6, mass);

  const auto mesh = grid_graph({40, 43, 47}).laplacian();
  const auto rows = rows_of<double>(mesh);
  const MatrixFree free{mesh.size(), [&](const Vector& x) {
                          std::vector<double> y(x.size());
                          Eigen::VectorXd::Map(y.data(), rows.rows()).noalias() =
                              rows * Eigen::VectorXd::Map(x.real().data(), rows.rows());
                          return y;
                        }};
  row("matrix-free 3-d grid, largest", mesh, largest, 4, {}, &free);
  fmt::print("\n");
  target("Gain, geometric mean", geometric_mean(gains), Bound::at_least, 1);
}

}  // namespace agents::bench
