// Unsymmetric, interior, generalised and matrix-free problems, beside Spectra and ARPACK-ng.
#include "measure.hpp"
#include "peers.hpp"
#include "support/spatial_graphs.hpp"

namespace agents::bench {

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
  for (const auto& [name, make, which, count, make_mass] : general_inputs())
    row(name, make(), which, count, make_mass ? std::optional(make_mass()) : std::nullopt);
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
