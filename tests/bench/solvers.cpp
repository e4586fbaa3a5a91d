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

/// The same spectrum, but the answer is far from a start of one sign.
Matrix with_random_signs(const Matrix& h) {
  Random random(5);
  std::vector<double> signs(h.size());
  for (auto& sign : signs) sign = random.chance(0.5) ? 1 : -1;
  auto entries = h.entries();
  for (auto& entry : entries) entry.value *= signs[entry.row] * signs[entry.column];
  return {h.size(), entries};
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
          "| Gain on Lanczos");
  std::vector<double> gains;
  double blocks_ratio = 0;
  for (const auto& [name, graph] : spectral_graphs()) {
    if (graph.size() > 500'000) continue;
    const auto h = with_random_signs(graph.normalized_laplacian());
    Result result;
    const auto one = time_ours<Threads>(h, 0, 1);
    const auto two = time_ours<Threads>(h, 0, 2, &result);
    const auto blocks = time_ours<BlockActors>(h, 0, 2);
    const auto limit = std::max(50 * two, 1.0);
    const auto peers = time_lanczos(h, Wanted::smallest, limit);
    const auto rival = std::min(peers.spectra, peers.arpack);
    gains.push_back(std::min(rival, limit) / two);
    if (graph.size() > 90'000) blocks_ratio = std::max(blocks_ratio, blocks / two);
    fmt::print("| {} | {} | {}, {} | {} | {} | {} | {} | {} | {} | {}{:.1f}x |\n", name, graph.size(),
               to_string(result.method), result.iterations, milliseconds(one), milliseconds(two),
               milliseconds(blocks), milliseconds(peers.spectra), milliseconds(peers.arpack),
               milliseconds(time_ldlt(h, 2)), rival > limit ? "over " : "", gains.back());
  }
  fmt::print("\n");
  target("Gain, geometric mean", geometric_mean(gains), Bound::at_least, 8);
  target("Gain, least", std::ranges::min(gains), Bound::at_least, 2.5);
  target("`blocks` over `threads` on the large graphs, worst", blocks_ratio, Bound::at_most, 1.5);
  local_against_krylov(real_graphs({"power.graph", "4elt.graph"}));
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
  if (const auto path = data_file("494_bus.mtx"))
    row("494_bus, interior", read_dataset(*path).matrix(), 57.76073787947058);
  const auto mode = [](double k, double side) { return 2 - 2 * std::cos(std::numbers::pi * k / side); };
  row("30 x 31 x 32 grid's Laplacian, interior", grid_graph({30, 31, 32}).laplacian(),
      mode(3, 30) + mode(4, 31) + mode(5, 32));
  if (const auto path = data_file("young1c.mtx"))
    row("young1c, complex", read_dataset(*path).matrix(), {-238.79525924024898, -0.24000106358940895});

  auto arcs = attachment_graph(100'000, 3, 2, Direction::directed).edges();
  for (Index i = 0; i < 100'000; ++i) arcs.push_back({i, (i + 1) % 100'000});
  row("directed chain of 100,000 states", Graph(100'000, arcs, Direction::directed).hyperlink(), 1.0);
}

}  // namespace agents::bench
