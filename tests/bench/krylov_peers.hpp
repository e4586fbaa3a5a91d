#pragma once

#include <Spectra/GenEigsSolver.h>
#include <Spectra/SymEigsSolver.h>
#include <arpack/arpack.hpp>

#include "measure.hpp"
#include "peers.hpp"

// Spectra and ARPACK-ng, behind one interface.
namespace agents::bench {

template <class T>
using Column = Eigen::VectorX<T>;

template <class T>
using Columns = Eigen::MatrixX<T>;

struct OutOfTime {};

/// What the peers iterate on. It gives up once a run can no longer be the best.
template <class T>
struct Map {
  using Scalar = T;

  Eigen::Index size;
  std::function<void(Eigen::Map<const Column<T>>, Eigen::Map<Column<T>>)> apply;
  double allowed = never;
  Stopwatch watch{};

  [[nodiscard]] Eigen::Index rows() const { return size; }
  [[nodiscard]] Eigen::Index cols() const { return size; }
  void perform_op(const T* x, T* y) const {
    if (watch.seconds() > allowed) throw OutOfTime();
    apply({x, size}, {y, size});
  }
};

struct Settings {
  int basis;
  double relative_tolerance;
  bool by_magnitude = false;
  int count = 1;
  /// Where to leave the eigenvalues.
  std::vector<Complex>* values = nullptr;
};

template <class T>
Column<T> start_vector(Eigen::Index size) {
  Random random(1);
  return Column<T>::NullaryExpr(size, [&] { return T(random.uniform()); });
}

template <class T>
double scale_of(const Rows<T>& h) {
  const Column<double> ones = Column<double>::Ones(h.rows());
  const Rows<double> sizes = h.cwiseAbs();
  return std::min((sizes * ones).maxCoeff(), (sizes.transpose() * ones).maxCoeff());
}

template <class T>
bool is_accurate(const Rows<T>& h, const Columns<T>& vectors) {
  const auto allowed = tolerance * scale_of(h);
  return vectors.size() > 0 &&
         std::all_of(vectors.colwise().begin(), vectors.colwise().end(), [&](const Column<T>& x) {
           const Column<T> hx = h * x;
           return (hx - x.dot(hx) / x.squaredNorm() * x).norm() <= allowed * x.norm();
         });
}

template <template <class> class Solver>
Columns<double> by_spectra(Map<double>& map, Settings settings) {
  constexpr bool symmetric = std::same_as<Solver<Map<double>>, Spectra::SymEigsSolver<Map<double>>>;
  Solver<Map<double>> solver(map, settings.count, settings.basis);
  solver.init(start_vector<double>(map.size).data());
  const auto rule = settings.by_magnitude ? Spectra::SortRule::LargestMagn
                    : symmetric           ? Spectra::SortRule::LargestAlge
                                          : Spectra::SortRule::LargestReal;
  if (solver.compute(rule, 1'000'000, settings.relative_tolerance) < settings.count) return {};
  const Eigen::VectorXcd values = solver.eigenvalues().template cast<Complex>();
  if (settings.values != nullptr) settings.values->assign(values.begin(), values.end());
  return solver.eigenvectors().real();
}

enum class Structure : std::uint8_t { symmetric, general };

template <class T, Structure Kind>
Columns<T> by_arpack(Map<T>& map, Settings settings) {
  const auto n = static_cast<a_int>(map.size);
  const auto m = settings.basis;
  const auto k = settings.count;
  const auto* const which = settings.by_magnitude ? "LM" : Kind == Structure::symmetric ? "LA" : "LR";
  const auto tol = settings.relative_tolerance;
  const auto room = 3 * m * m + 8 * m;
  auto residual = start_vector<T>(n);
  Column<T> basis(Eigen::Index{n} * m), work(3 * n), small(room), values(2 * m), extra(3 * m),
      x(Eigen::Index{n} * (k + 1));
  Column<double> reals(m);
  std::array<a_int, 11> flags{1, 0, 1'000'000, 1, 0, 0, 1};
  std::array<a_int, 14> at{};
  std::vector<a_int> select(m);
  a_int request = 0;
  a_int info = 1;
  using namespace arpack::internal;
  const auto raw = [](Column<T>& v) {
    if constexpr (std::same_as<T, double>) {
      return v.data();
    } else {
      return reinterpret_cast<double _Complex*>(v.data());
    }
  };
  for (;;) {
    if constexpr (std::same_as<T, Complex>) {
      znaupd_c(&request, "I", n, which, k, tol, raw(residual), m, raw(basis), n, flags.data(), at.data(),
               raw(work), raw(small), room, reals.data(), &info);
    } else {
      (Kind == Structure::symmetric ? dsaupd_c : dnaupd_c)(&request, "I", n, which, k, tol, raw(residual), m,
                                                           raw(basis), n, flags.data(), at.data(), raw(work),
                                                           raw(small), room, &info);
    }
    if (request != 1 && request != -1) break;
    map.perform_op(work.data() + at[0] - 1, work.data() + at[1] - 1);
  }
  if (info != 0) return {};
  if constexpr (std::same_as<T, Complex>) {
    zneupd_c(1, "A", select.data(), raw(values), raw(x), n, 0, raw(extra), "I", n, which, k, tol,
             raw(residual), m, raw(basis), n, flags.data(), at.data(), raw(work), raw(small), room,
             reals.data(), &info);
  } else if constexpr (Kind == Structure::symmetric) {
    dseupd_c(1, "A", select.data(), raw(values), raw(x), n, 0, "I", n, which, k, tol, raw(residual), m,
             raw(basis), n, flags.data(), at.data(), raw(work), raw(small), room, &info);
  } else {
    dneupd_c(1, "A", select.data(), raw(values), raw(values) + m, raw(x), n, 0, 0, raw(extra), "I", n, which,
             k, tol, raw(residual), m, raw(basis), n, flags.data(), at.data(), raw(work), raw(small), room,
             &info);
  }
  for (int j = 0; settings.values != nullptr && info == 0 && j < k; ++j)
    settings.values->push_back(Complex(values[j]) + (std::same_as<T, double> && Kind == Structure::general
                                                         ? Complex(0, 1) * values[m + j]
                                                         : 0));
  return info == 0 ? Columns<T>(x.head(Eigen::Index{n} * k).reshaped(n, k)) : Columns<T>();
}

}  // namespace agents::bench
