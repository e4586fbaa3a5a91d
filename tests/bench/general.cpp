// Unsymmetric, interior, generalised and matrix-free problems, beside Spectra and ARPACK-ng.
#include "fresh.hpp"
#include "peers.hpp"
#include "support/spatial_graphs.hpp"

namespace agents::bench {

void general_problems() {
  heading("Further eigenproblems, in ms",
          "Problem | Vertices | Method, iterations | Ours, 1 thread | 2 threads | "
          "Spectra | ARPACK | Gain, 1 thread | Gain, 2 threads");
  std::vector<double> alone, gains;
  const Scratch scratch;
  const auto row = [&](std::string_view name, const Matrix& h, const std::optional<Matrix>& mass,
                       Eigenvalue which, std::size_t count, const std::function<Timing(int)>& time_on) {
    const auto result = mass ? eigenvector(Threads(1), h, *mass, which, {.count = count})
                             : eigenvector(Threads(1), h, which, {.count = count});
    const auto [one, two] = std::pair(time_on(1), time_on(2));
    const auto peers = time_first_pairs(h, mass, which, result);
    const auto best = std::min({peers.spectra, peers.arpack, 20.0});
    fmt::print("| {}, {} pairs | {} | {} | {} | {} | {} | {} | {:.2f} | {:.2f} |\n", name, count, h.size(),
               two.by, milliseconds(one.seconds), milliseconds(two.seconds), milliseconds(peers.spectra),
               milliseconds(peers.arpack), alone.emplace_back(best / one.seconds),
               gains.emplace_back(best / two.seconds));
  };
  for (const auto& problem : general_inputs()) {
    const auto h = problem.make();
    const auto mass = problem.make_mass ? std::optional(problem.make_mass()) : std::nullopt;
    write_items(scratch / "matrix", h.size(), h.entries());
    std::vector words{scratch / "matrix", std::to_string(static_cast<int>(problem.which.kind)),
                      fmt::format("{}", problem.which.value.real())};
    if (mass) write_items(words.emplace_back(scratch / "mass"), h.size(), mass->entries());
    row(problem.name, h, mass, problem.which, problem.count,
        [&](int threads) { return time_ours(threads, tolerance, problem.count, words); });
  }
  const auto mesh = grid_graph({40, 43, 47}).laplacian();
  const auto rows = rows_of<double>(mesh);
  const MatrixFree free{mesh.size(), [&](const Vector& x) {
                          std::vector<double> y(x.size());
                          Eigen::VectorXd::Map(y.data(), rows.rows()).noalias() =
                              rows * Eigen::VectorXd::Map(x.real().data(), rows.rows());
                          return y;
                        }};
  // A product cannot be handed to another process. This one's set-up is small beside its iterations.
  row("matrix-free 3-d grid, largest", mesh, {}, largest, 4, [&](int threads) {
    Result result;
    const auto seconds = median_time([&] {
      return time_of([&] { result = eigenvector(Threads(threads), free, largest, {.count = 4}); });
    });
    require(result.status == Status::converged, "the matrix-free grid");
    return Timing{seconds, 0, fmt::format("{}, {}", to_string(result.method), result.iterations)};
  });
  fmt::print("\n- Gain on 1 thread, geometric mean: {:.2f}\n", geometric_mean(alone));
  target("Gain on 2 threads, geometric mean", geometric_mean(gains), Bound::at_least, 1.5);
  target("Least gain on 2 threads", std::ranges::min(gains), Bound::at_least, 0.5);
}

}  // namespace agents::bench
