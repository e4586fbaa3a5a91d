// Known eigenvalues, beside Spectra, ARPACK-ng and a direct solver.
#include "measure.hpp"
#include "peers.hpp"

namespace agents::bench {
namespace {

/// From bare compressed rows to a verified vector, with nothing remembered from the run before.
template <std::derived_from<Engine> Kind>
double time_ours(const Matrix& h, Complex eigenvalue, std::size_t threads, Result* kept = nullptr) {
  std::vector<Index> starts(h.size() + 1);
  std::vector<Index> columns;
  std::vector<double> real;
  std::vector<double> imag;
  for (const auto& entry : h.entries()) {
    ++starts[entry.row + 1];
    columns.push_back(entry.column);
    real.push_back(entry.value.real());
    if (h.is_complex()) imag.push_back(entry.value.imag());
  }
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  const auto run = [&] {
    std::tuple copies(starts, columns, Vector(real, imag));
    const Stopwatch watch;
    auto result =
        eigenvector(Kind(threads),
                    Matrix::from_rows(std::move(std::get<0>(copies)), std::move(std::get<1>(copies)),
                                      std::move(std::get<2>(copies))),
                    eigenvalue);
    const auto seconds = watch.seconds();
    require(result.status == Status::converged, "our solve did not converge");
    if (kept != nullptr) *kept = std::move(result);
    return seconds;
  };
  return median_time(run, 4);
}

void local_against_krylov(const std::vector<NamedGraph>& graphs) {
  for (const auto& [name, graph] : graphs) {
    const auto iterations = [h = graph.normalized_laplacian()](Acceleration acceleration) {
      return eigenvector(Threads(), h, 0.0, {.algorithm = Algorithm::spgda, .acceleration = acceleration})
          .iterations;
    };
    const auto local = iterations(Acceleration::local);
    const auto krylov = iterations(Acceleration::krylov);
    target(fmt::format("`local` over `krylov` iterations on {} ({} and {})", name, local, krylov),
           static_cast<double>(local) / static_cast<double>(krylov), Bound::at_most, 2.5);
  }
}

}  // namespace

void null_vectors() {
  heading("The null vector of a normalized Laplacian with random signs, in ms",
          "Graph | Vertices | Method, iterations | 1 thread | 2 threads | `blocks` | Spectra | ARPACK | LDLT "
          "| Gain");
  std::vector<double> gains, gains_on_lanczos;
  double blocks_ratio = 0;
  for (const auto& [name, graph] : made(spectral_inputs())) {
    if (graph.size() > 500'000) continue;
    const auto h = with_random_signs(graph.normalized_laplacian());
    Result result;
    const auto one = time_ours<Threads>(h, 0, 1);
    const auto two = time_ours<Threads>(h, 0, 2, &result);
    const auto blocks = time_ours<BlockActors>(h, 0, 2);
    const auto limit = std::max(50 * two, 1.0);
    const auto peers = time_lanczos(h, Wanted::smallest, limit);
    const auto factored = time_ldlt(h, 2);
    const auto rival = std::min({peers.spectra, peers.arpack, factored});
    gains_on_lanczos.push_back(std::min({peers.spectra, peers.arpack, limit}) / two);
    gains.push_back(std::min(rival, limit) / two);
    if (graph.size() > 90'000) blocks_ratio = std::max(blocks_ratio, blocks / two);
    fmt::print("| {} | {} | {}, {} | {} | {} | {} | {} | {} | {} | {}{:.1f}x |\n", name, graph.size(),
               to_string(result.method), result.iterations, milliseconds(one), milliseconds(two),
               milliseconds(blocks), milliseconds(peers.spectra), milliseconds(peers.arpack),
               milliseconds(factored), rival > limit ? "over " : "", gains.back());
  }
  fmt::print("\n- Gain, geometric mean: {:.2f}\n", geometric_mean(gains));
  target("Gain on Lanczos, geometric mean", geometric_mean(gains_on_lanczos), Bound::at_least, 8);
  target("Gain on Lanczos, least", std::ranges::min(gains_on_lanczos), Bound::at_least, 2.5);
  target("`blocks` over `threads` on the large graphs, worst", blocks_ratio, Bound::at_most, 1.5);
  local_against_krylov(made(recipes({"power.graph", "4elt.graph"})));
}

void hard_cases() {
  heading("Interior, complex and Markov problems, in ms",
          "Problem | Method | Iterations | 1 thread | 2 threads | Spectra, shift-invert | ARPACK, "
          "shift-invert | Better plain Arnoldi");
  const auto row = [](std::string_view name, const Matrix& h, Complex eigenvalue) {
    Result result;
    const auto one = time_ours<Threads>(h, eigenvalue, 1);
    const auto two = time_ours<Threads>(h, eigenvalue, 2, &result);
    const auto inverted = time_shift_invert(h, eigenvalue, 5);
    const auto plain = eigenvalue == 1.0 ? time_arnoldi(h) : LanczosTimes{never, never};
    fmt::print("| {} | {} | {} | {} | {} | {} | {} | {} |\n", name, to_string(result.method),
               result.iterations, milliseconds(one), milliseconds(two), milliseconds(inverted.spectra),
               milliseconds(inverted.arpack), milliseconds(std::min(plain.spectra, plain.arpack)));
  };
  for (const auto& problem : hard_inputs()) row(problem.name, problem.make(), problem.which.value);
}

}  // namespace agents::bench
