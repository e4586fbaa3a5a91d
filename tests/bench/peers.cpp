#include "peers.hpp"

#include <Eigen/SparseCholesky>
#include <Eigen/SparseLU>

#include <unsupported/Eigen/SparseExtra>

#include "krylov_peers.hpp"

namespace agents::bench {
namespace {

template <class T>
using Solve = Columns<T> (*)(Map<T>&, Settings);

/// The median at the best basis size. A run that is clearly slower than `rival` is stopped.
double best_of(const Rows<double>& h, Map<double> map, Solve<double> solve, double relative_tolerance,
               double rival) {
  const auto run = [&](int basis) {
    map.watch = {};
    try {
      const auto x = solve(map, {basis, relative_tolerance});
      const auto seconds = map.watch.seconds();
      return is_accurate(h, x) ? seconds : never;
    } catch (const OutOfTime&) {
      return never;
    }
  };
  std::pair best{never, 0};
  for (const int basis : {30, 14, 60}) {
    map.allowed = std::min(best.first, rival > 10 ? rival : 1.5 * rival + 1);
    best = std::min(best, {run(basis), basis});
    // A run this long leaves no time for tuning.
    if (std::min(best.first, map.allowed) > 10) break;
  }
  map.allowed = never;
  return best.first > 0.5 ? best.first : median_time([&] { return run(best.second); });
}

/// Runs once in a child process, since a factorisation cannot be interrupted.
double once_within(unsigned allowed, const std::function<double()>& run) {
  std::array<int, 2> ends{};
  if (pipe(ends.data()) != 0) return never;
  // The child would otherwise copy this process's free pages as it reuses them.
  malloc_trim(0);
  const auto child = fork();
  if (child == 0) {
    alarm(allowed);
    const auto seconds = run();
    _exit(write(ends[1], &seconds, sizeof seconds) > 0 ? 0 : 1);
  }
  close(ends[1]);
  double seconds = never;
  if (read(ends[0], &seconds, sizeof seconds) <= 0) seconds = never;
  close(ends[0]);
  waitpid(child, nullptr, 0);
  return seconds;
}

double within(unsigned allowed, const std::function<double()>& run) {
  return median_time([&] { return once_within(allowed, run); });
}

template <class T>
Eigen::SparseMatrix<T> shifted(const Rows<T>& h, T shift) {
  Eigen::SparseMatrix<T> identity(h.rows(), h.cols());
  identity.setIdentity();
  return Eigen::SparseMatrix<T>(h) - shift * identity;
}

template <class T>
double shift_invert(const Rows<T>& h, T eigenvalue, Solve<T> solve, unsigned allowed) {
  const auto a = shifted(h, eigenvalue + 1e-9 * scale_of(h));
  return within(allowed, [&] {
    const Stopwatch watch;
    const Eigen::SparseLU<Eigen::SparseMatrix<T>> factors(a);
    Map<T> map{h.rows(), [&](auto x, auto y) { y = factors.solve(x); }};
    const auto x = solve(map, {4, 1e-6, true});
    const auto seconds = watch.seconds();
    return is_accurate(h, x) ? seconds : never;
  });
}

}  // namespace

LanczosTimes time_lanczos(const Matrix& symmetric, Wanted wanted, double allowed) {
  const auto h = rows_of<double>(symmetric);
  const auto scale = scale_of(h);
  // Both test the residual against the eigenvalue's size, so they get a matrix whose wanted eigenvalue is
  // near the scale. That leaves the Krylov space as it is.
  const Rows<double> turned = wanted == Wanted::largest ? h : Rows<double>(-shifted(h, scale));
  const Map<double> map{h.rows(), [&](auto x, auto y) { y.noalias() = turned * x; }};
  auto relative = 0.98 * tolerance;
  if (wanted == Wanted::largest)
    relative *= scale / eigenvector(Threads(), symmetric, largest).eigenvalue().real();
  const auto arpack = best_of(h, map, by_arpack<double, Structure::symmetric>, relative, allowed);
  return {best_of(h, map, by_spectra<Spectra::SymEigsSolver>, relative, std::min(arpack, allowed)), arpack};
}

double time_largest(const Matrix& symmetric, int count) {
  const auto h = rows_of<double>(symmetric);
  return median_time([&] {
    Map<double> map{h.rows(), [&](auto x, auto y) { y.noalias() = h * x; }};
    const auto vectors = by_spectra<Spectra::SymEigsSolver>(map, {2 * count + 10, tolerance, false, count});
    const auto seconds = map.watch.seconds();
    return is_accurate(h, vectors) ? seconds : never;
  });
}

LanczosTimes time_arnoldi(const Matrix& matrix) {
  const auto h = rows_of<double>(matrix);
  const Map<double> map{h.rows(), [&](auto x, auto y) { y.noalias() = h * x; }};
  const auto arpack = best_of(h, map, by_arpack<double, Structure::general>, 0.98 * tolerance, never);
  return {best_of(h, map, by_spectra<Spectra::GenEigsSolver>, 0.98 * tolerance, arpack), arpack};
}

double time_ldlt(const Matrix& semidefinite, unsigned allowed) {
  const auto h = rows_of<double>(semidefinite);
  const auto a = shifted(h, -1e-12);
  return within(allowed, [&] {
    const Stopwatch watch;
    const Eigen::SimplicialLDLT<Eigen::SparseMatrix<double>> factors(a);
    auto x = start_vector<double>(h.rows());
    for (int step = 0; step < 50 && (h * x).norm() > tolerance; ++step)
      x = factors.solve(x).normalized().eval();
    const auto seconds = watch.seconds();
    return is_accurate<double>(h, x) ? seconds : never;
  });
}

LanczosTimes time_shift_invert(const Matrix& h, Complex eigenvalue, unsigned allowed) {
  if (h.is_complex())
    return {never, shift_invert<Complex>(rows_of<Complex>(h), eigenvalue,
                                         by_arpack<Complex, Structure::general>, allowed)};
  const auto rows = rows_of<double>(h);
  const bool symmetric = h.is_hermitian();
  return {shift_invert<double>(
              rows, eigenvalue.real(),
              symmetric ? by_spectra<Spectra::SymEigsSolver> : by_spectra<Spectra::GenEigsSolver>, allowed),
          shift_invert<double>(
              rows, eigenvalue.real(),
              symmetric ? by_arpack<double, Structure::symmetric> : by_arpack<double, Structure::general>,
              allowed)};
}

LanczosTimes time_first_pairs(const Matrix& matrix, const std::optional<Matrix>& mass, Eigenvalue which,
                              const Result& ours) {
  using Sparse = Eigen::SparseMatrix<double>;
  const auto h = rows_of<double>(matrix);
  const Sparse m =
      mass ? Sparse(rows_of<double>(*mass)) : shifted<double>(Rows<double>(h.rows(), h.rows()), -1);
  const bool inverts = which.kind == Eigenvalue::Kind::nearest || mass;
  const auto count = static_cast<int>(ours.eigenvalues.size());
  const auto run = [&](Solve<double> solve, int basis) {
    const Stopwatch watch;
    std::optional<Eigen::SimplicialLDLT<Sparse>> symmetric;
    std::optional<Eigen::SparseLU<Sparse>> general;
    if (inverts && matrix.is_hermitian()) symmetric.emplace(Sparse(h) - which.value.real() * m);
    if (inverts && !matrix.is_hermitian()) general.emplace(Sparse(h) - which.value.real() * m);
    Map<double> map{h.rows(), [&](auto x, auto y) {
                      if (!inverts) y.noalias() = h * x;
                      if (symmetric) y = symmetric->solve(m * x);
                      if (general) y = general->solve(m * x);
                    }};
    const auto last = ours.eigenvalues.back();
    std::vector<Complex> values;
    solve(map, {basis, inverts ? tolerance : tolerance * scale_of(h) / std::abs(last),
                inverts || which.kind == Eigenvalue::Kind::largest_magnitude, count, &values});
    const auto seconds = watch.seconds();
    const auto matches = [&](Complex value) {
      if (inverts) value = which.value + 1.0 / value;
      return std::min(std::abs(value - last), std::abs(std::conj(value) - last)) <= 1e-6 * std::abs(last);
    };
    return std::ranges::any_of(values, matches) ? seconds : never;
  };
  const auto best = [&](Solve<double> solve) {
    return std::min(within(20, [&] { return run(solve, 2 * count + 10); }),
                    within(20, [&] { return run(solve, 2 * count + 30); }));
  };
  if (matrix.is_hermitian() && !mass)
    return {best(by_spectra<Spectra::SymEigsSolver>), best(by_arpack<double, Structure::symmetric>)};
  return {best(by_spectra<Spectra::GenEigsSolver>), best(by_arpack<double, Structure::general>)};
}

double time_load_market(const std::string& path) {
  Eigen::SparseMatrix<double> matrix;
  return time_of([&] { require(Eigen::loadMarket(matrix, path) && matrix.nonZeros() > 0, "loadMarket"); });
}

}  // namespace agents::bench
