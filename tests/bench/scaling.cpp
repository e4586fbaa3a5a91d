// Memory, bandwidth and growth on graphs too large for the cache.
#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/task_arena.h>

#include "measure.hpp"

namespace agents::bench {
namespace {

/// A weighted cube's Laplacian, written straight into compressed rows. Its values all differ, so none is
/// implicit.
Matrix cube_laplacian(Index side) {
  const auto size = side * side * side;
  std::vector<Index> starts{0};
  std::vector<Index> columns;
  std::vector<double> values;
  starts.reserve(size + 1);
  columns.reserve(std::size_t{7} * size);
  values.reserve(std::size_t{7} * size);
  for (Index i = 0; i < size; ++i) {
    double degree = 0;
    const auto link = [&](Index j) {
      columns.push_back(j);
      values.push_back(-1 - static_cast<double>((std::uint64_t{i} + j) * 2654435761U % 1000003) / 2e6);
      degree -= values.back();
    };
    for (const auto stride : {side * side, side, Index{1}}) {
      if (i / stride % side > 0) link(i - stride);
    }
    const auto diagonal = values.size();
    columns.push_back(i);
    values.push_back(0);
    for (const auto stride : {Index{1}, side, side * side}) {
      if (i / stride % side + 1 < side) link(i + stride);
    }
    values[diagonal] = degree;
    starts.push_back(static_cast<Index>(values.size()));
  }
  return Matrix::from_rows(std::move(starts), std::move(columns), std::move(values));
}

/// Bytes a second, counted as STREAM counts them: each array once.
double triad_bandwidth() {
  constexpr std::size_t size = 40'000'000;
  std::vector<double> a(size, 1);
  std::vector<double> b(size, 2);
  const std::vector<double> c(size, 3);
  tbb::task_arena arena(2);
  const auto half = [&](std::size_t k) {
    for (auto i = k * size / 2; i < (k + 1) * size / 2; ++i) a[i] = b[i] + 3 * c[i];
  };
  const auto seconds = median_time([&] {
    return time_of([&] {
      arena.execute(
          [&] { tbb::parallel_for(std::size_t{0}, std::size_t{2}, half, tbb::static_partitioner()); });
    });
  });
  require(a[size / 3] == 11, "the triad");
  return 3 * sizeof(double) * size / seconds;
}

struct Figures {
  double per_iteration;
  double peak;
  double entries;
  double bandwidth;
};

Figures solve_cube(Index side) {
  const PeakMemory memory;
  const auto h = cube_laplacian(side);
  std::vector<double> steps;
  Stopwatch watch;
  const auto note_time = [&](const Progress&) { steps.push_back(std::exchange(watch, {}).seconds() / 10); };
  const auto result = eigenvector(
      Threads(2), h, 0.0,
      {.algorithm = Algorithm::spgda, .acceleration = Acceleration::krylov, .progress = note_time});
  require(result.status == Status::converged, "the cube did not converge");
  const auto vertices = static_cast<double>(h.size());
  const auto entries = static_cast<double>(h.entry_count());
  // A step of conjugate gradients reads 12 bytes for each off-diagonal entry, and for each vertex a row
  // start and the diagonal. Its two sweeps read 9 vectors and write 4.
  const auto bytes = 12 * (entries - vertices) + (4 + 8 + 13 * 8) * vertices;
  const Figures figures{median(steps), memory.bytes(), entries, bytes / median(steps)};
  fmt::print("| {} | {} | {:.1f} | {} | {:.1f} | {:.0f} | {:.1f} |\n", h.size(), result.iterations,
             result.seconds, milliseconds(figures.per_iteration), figures.bandwidth / 1e9, figures.peak / 1e6,
             figures.peak / entries);
  return figures;
}

}  // namespace

void scaling() {
  heading("A weighted cube on 2 threads, by `spgda` with `krylov`",
          "Vertices | Iterations | Seconds | ms an iteration | GB/s | Peak MB | Bytes an entry");
  const auto small = solve_cube(100);
  const auto large = solve_cube(216);
  const auto triad = triad_bandwidth();
  fmt::print("\n");
  target(fmt::format("Share of the STREAM triad's {:.1f} GB/s", triad / 1e9), large.bandwidth / triad,
         Bound::at_least, 0.7);
  target("Peak bytes for each stored entry, the caller's matrix included", large.peak / large.entries,
         Bound::at_most, 40);
  target("Growth of the time an iteration", large.per_iteration / small.per_iteration, Bound::at_most, 12);
  target("Growth of memory", large.peak / small.peak, Bound::at_most, 12);

  const PeakMemory memory;
  const auto chosen = eigenvector(Threads(2), cube_laplacian(216), 0.0);
  require(chosen.status == Status::converged, "the cube did not converge");
  fmt::print("- The larger by `auto`, which picks `{}`: {:.1f} s and {:.0f} MB\n", to_string(chosen.method),
             chosen.seconds, memory.bytes() / 1e6);
}

}  // namespace agents::bench
