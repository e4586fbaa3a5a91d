#pragma once

#include <numeric>

#include "agents/mpi.hpp"
#include "support/common.hpp"

// These tests run on every rank. Each rank knows the whole problem, and so what `threads` makes of it.
namespace agents::testing {

/// Starts MPI on first use.
class World {
 public:
  static const World& get() {
    static const World world;
    return world;
  }
  World(const World&) = delete;
  World& operator=(const World&) = delete;
  ~World() { MPI_Finalize(); }

  [[nodiscard]] bool is_last() const { return rank + 1 == size; }

  int rank = 0;
  int size = 0;

 private:
  World() {
    int provided = 0;
    MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &size);
  }
};

/// An engine, and a way to share vertices among its ranks. Seed 0 shares them evenly; others at random, which
/// often leaves a rank with none.
class Job {
 public:
  explicit Job(std::uint64_t seed = 0, std::size_t threads = 1)
      : engine(MPI_COMM_WORLD, threads), seed_(seed) {}

  [[nodiscard]] std::pair<std::size_t, std::size_t> stretch(std::size_t size) const {
    const auto ranks = static_cast<std::size_t>(world.size);
    Random random(seed_);
    std::vector<std::size_t> starts{0, size};
    for (std::size_t k = 1; k < ranks; ++k)
      starts.push_back(seed_ == 0           ? size * k / ranks
                       : random.chance(0.3) ? starts[random.below(k + 1)]
                                            : random.below(size));
    std::ranges::sort(starts);
    return {starts[world.rank], starts[world.rank + 1] - starts[world.rank]};
  }

  // The ranks take turns to give the edges or entries, whoever owns them.
  [[nodiscard]] Graph part(const Graph& whole) const {
    std::vector<GlobalEdge> edges;
    for (int k = 0; const auto& [from, to, weight] : whole.edges()) {
      if (k++ % world.size == world.rank) edges.push_back({from, to, weight});
    }
    return engine.graph(stretch(whole.size()).second, edges, whole.direction());
  }
  [[nodiscard]] Matrix part(const Matrix& whole) const {
    std::vector<GlobalEntry> entries;
    for (int k = 0; const auto& [row, column, value] : whole.entries()) {
      if (k++ % world.size == world.rank) entries.push_back({row, column, value});
    }
    return engine.matrix(stretch(whole.size()).second, entries);
  }
  [[nodiscard]] std::vector<double> part(std::span<const double> whole) const {
    const auto [first, own] = stretch(whole.size());
    const auto some = whole.subspan(first, own);
    return {some.begin(), some.end()};
  }

  /// By MPI's own collectives.
  [[nodiscard]] Vector whole(const Vector& own) const {
    const auto count = static_cast<int>(own.size());
    std::vector<int> counts(world.size);
    MPI_Allgather(&count, 1, MPI_INT, counts.data(), 1, MPI_INT, MPI_COMM_WORLD);
    std::vector<int> starts(world.size + 1);
    std::partial_sum(counts.begin(), counts.end(), starts.begin() + 1);
    std::vector<Complex> values(own.size());
    for (std::size_t i = 0; i < own.size(); ++i) values[i] = own[i];
    std::vector<Complex> all(starts.back());
    MPI_Allgatherv(values.data(), count, MPI_C_DOUBLE_COMPLEX, all.data(), counts.data(), starts.data(),
                   MPI_C_DOUBLE_COMPLEX, MPI_COMM_WORLD);
    return all;
  }
  [[nodiscard]] Result whole(Result own) const {
    for (auto& x : own.vectors) x = whole(x);
    return own;
  }

  const World& world = World::get();
  Mpi engine;

 private:
  std::uint64_t seed_;
};

inline double apart(const Vector& a, const Vector& b) {
  double squares = a.size() == b.size() ? 0 : HUGE_VAL;
  for (std::size_t i = 0; i < std::min(a.size(), b.size()); ++i) squares += std::norm(a[i] - b[i]);
  return std::sqrt(squares);
}

enum class Compare : std::uint8_t { values, vectors };

inline void check_alike(const Result& found, const Result& expected, Compare what = Compare::vectors,
                        double margin = 1e-6) {
  CAPTURE(World::get().rank, notes_of(found.notes), notes_of(expected.notes), to_string(found.method));
  CHECK(found.engine == EngineKind::mpi);
  CHECK(found.status == expected.status);
  CHECK(found.vectors.size() == expected.vectors.size());
  for (std::size_t k = 0; expected && k < std::min(found.vectors.size(), expected.vectors.size()); ++k) {
    CHECK(std::abs(found.eigenvalues[k] - expected.eigenvalues[k]) <=
          1e-7 * (1 + std::abs(expected.eigenvalues[k])));
    if (what == Compare::vectors) CHECK(apart(found.vectors[k], expected.vectors[k]) <= margin);
  }
}

/// Asks one question of the whole on `threads`, and of the parts on `mpi`. Gives the latter's answer.
template <class Whole, std::invocable<const Engine&, const Whole&> Ask>
Result compare(const Job& job, const Whole& whole, Ask ask, Compare what = Compare::vectors,
               double margin = 1e-6) {
  auto found = job.whole(ask(job.engine, job.part(whole)));
  check_alike(found, ask(Threads(1), whole), what, margin);
  return found;
}

inline Graph shuffled(const Graph& graph, std::uint64_t seed) {
  Random random(seed);
  std::vector<Index> places(graph.size());
  std::iota(places.begin(), places.end(), Index{0});
  for (Index i = 1; i < places.size(); ++i) std::swap(places[i], places[random.below(i + 1)]);
  auto edges = graph.edges();
  for (auto& edge : edges) edge = {places[edge.source], places[edge.target], edge.weight};
  return {graph.size(), edges, graph.direction()};
}

}  // namespace agents::testing
