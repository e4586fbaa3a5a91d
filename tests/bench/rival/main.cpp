// agents_rival FILE PEER COUNT SETTING SECONDS: times another library on the smallest eigenpairs of a
// normalized Laplacian. A COUNT of 1 asks for the Fiedler vector, and the peer is given the null vector to
// deflate. It is a program of its own, so that it can be stopped, and so that MPI and CHOLMOD stay out of the
// others. Under mpirun, SLEPc runs on all the ranks.
#include <slepceps.h>

#include <Eigen/CholmodSupport>

#include "bench/krylov_peers.hpp"

namespace agents::bench {
namespace {

struct Task {
  Rows<double> h;
  /// Empty unless it is to be deflated.
  Column<double> null;
  int count;
  int setting;

  void deflate(auto& x) const {
    if (null.size() > 0) x -= null.dot(x) * null;
  }
};

Task read_task(const std::string& path, int count, int setting) {
  std::ifstream file(path, std::ios::binary);
  const auto read = [&](auto* values, std::size_t size) {
    file.read(reinterpret_cast<char*>(values), static_cast<std::streamsize>(size * sizeof *values));
  };
  std::array<int, 2> sizes{};
  read(sizes.data(), 2);
  Task task{Rows<double>(sizes[0], sizes[0]), Column<double>(sizes[0]), count, setting};
  task.h.resizeNonZeros(sizes[1]);
  read(task.h.outerIndexPtr(), sizes[0] + 1);
  read(task.h.innerIndexPtr(), sizes[1]);
  read(task.h.valuePtr(), sizes[1]);
  read(task.null.data(), sizes[0]);
  require(file.good(), "the matrix file");
  if (count > 1) task.null.resize(0);
  return task;
}

/// On 2 I - H, since the peers test a residual against its eigenvalue's size. The setting is the basis size.
template <auto Solve>
Columns<double> by_lanczos(const Task& task) {
  Map<double> map{task.h.rows(), [&](auto x, auto y) {
                    y.noalias() = task.h * x;
                    y = 2 * x - y;
                    task.deflate(y);
                  }};
  return Solve(map, {task.setting, 0.49 * tolerance * scale_of(task.h), false, task.count});
}

/// The setting chooses simplicial or supernodal factors.
Columns<double> by_cholmod(const Task& task) {
  Eigen::CholmodDecomposition<Eigen::SparseMatrix<double>> factors;
  factors.setMode(task.setting == 0 ? Eigen::CholmodSimplicialLLt : Eigen::CholmodSupernodalLLt);
  factors.setShift(1e-8);
  factors.compute(Eigen::SparseMatrix<double>(task.h));
  Map<double> map{task.h.rows(), [&](auto x, auto y) {
                    y = x;
                    task.deflate(y);
                    y = factors.solve(y).eval();
                    task.deflate(y);
                  }};
  return by_spectra<Spectra::SymEigsSolver>(
      map, {task.count == 1 ? 8 : 2 * task.count + 4, tolerance, true, task.count});
}

/// Each rank's rows, in PETSc's own form, which is made before the clock starts.
Mat petsc_matrix(const Task& task) {
  // BoomerAMG takes the constants for nearly null, and needs a matrix that is not singular.
  Rows<double> h = task.h;
  h.diagonal().array() += 1e-9;
  auto n = static_cast<PetscInt>(h.rows());
  PetscInt own = PETSC_DECIDE;
  PetscInt first = 0;
  PetscSplitOwnership(PETSC_COMM_WORLD, &own, &n);
  MPI_Scan(&own, &first, 1, MPIU_INT, MPI_SUM, PETSC_COMM_WORLD);
  const Rows<double> rows = h.middleRows(first - own, own);
  Mat a = nullptr;
  MatCreate(PETSC_COMM_WORLD, &a);
  MatSetSizes(a, own, own, n, n);
  MatSetType(a, MATAIJ);
  (own == n ? MatSeqAIJSetPreallocationCSR : MatMPIAIJSetPreallocationCSR)(
      a, rows.outerIndexPtr(), rows.innerIndexPtr(), rows.valuePtr());
  return a;
}

/// LOBPCG with BoomerAMG. The setting is the strength threshold, in hundredths. Each rank fills its own rows.
Columns<double> by_slepc(const Task& task, Mat a) {
  const auto n = static_cast<PetscInt>(task.h.rows());
  Column<double> null = task.null;
  Columns<double> vectors = Columns<double>::Zero(n, task.count);
  PetscInt first = 0;
  PetscInt end = 0;
  MatGetOwnershipRange(a, &first, &end);
  EPS solver = nullptr;
  Vec x = nullptr;
  EPSCreate(PETSC_COMM_WORLD, &solver);
  EPSSetOperators(solver, a, nullptr);
  const auto options = fmt::format(
      "-eps_hermitian -eps_type lobpcg -eps_smallest_real -eps_nev {0} -eps_lobpcg_blocksize {0} "
      "-eps_conv_abs -eps_tol {1} "
      "-eps_max_it 100000 -st_ksp_type preonly -st_pc_type hypre -st_pc_hypre_boomeramg_strong_threshold {2} "
      "-st_pc_hypre_boomeramg_coarsen_type HMIS -st_pc_hypre_boomeramg_interp_type ext+i "
      "-st_pc_hypre_boomeramg_P_max 4",
      task.count, 0.9 * tolerance * scale_of(task.h), task.setting / 100.0);
  PetscOptionsInsertString(nullptr, options.c_str());
  EPSSetFromOptions(solver);
  VecCreateMPIWithArray(PETSC_COMM_WORLD, 1, end - first, n,
                        (null.size() > 0 ? null.data() : vectors.data()) + first, &x);
  if (null.size() > 0) EPSSetDeflationSpace(solver, 1, &x);
  EPSSolve(solver);
  PetscInt converged = 0;
  EPSGetConverged(solver, &converged);
  for (PetscInt j = 0; j < task.count && converged >= task.count; ++j) {
    VecPlaceArray(x, vectors.col(j).data() + first);
    EPSGetEigenvector(solver, j, x, nullptr);
    VecResetArray(x);
  }
  VecDestroy(&x);
  EPSDestroy(&solver);
  return converged >= task.count ? vectors : Columns<double>();
}

}  // namespace
}  // namespace agents::bench

int main(int count, char** arguments) try {
  using namespace agents::bench;
  const std::vector<std::string> words(arguments + 1, arguments + count);
  const auto task = read_task(words.at(0), std::stoi(words.at(2)), std::stoi(words.at(3)));
  Mat shared = nullptr;
  const std::map<std::string, std::function<Columns<double>(const Task&)>> peers{
      {"Spectra", by_lanczos<by_spectra<Spectra::SymEigsSolver>>},
      {"ARPACK", by_lanczos<by_arpack<double, Structure::symmetric>>},
      {"CHOLMOD", by_cholmod},
      {"SLEPc", [&](const Task& given) { return by_slepc(given, shared); }}};
  if (words.at(1) == "SLEPc") {
    // Alone, Open MPI then starts no daemon and opens no port.
    setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
    setenv("OMPI_MCA_btl", "self", 0);
    SlepcInitializeNoArguments();
    shared = petsc_matrix(task);
  }
  alarm(std::stoi(words.at(4)));
  double largest_value = 0;
  // Alone it runs once, since the caller starts it anew for each run.
  int ranks = 1;
  if (shared != nullptr) MPI_Comm_size(PETSC_COMM_WORLD, &ranks);
  const auto seconds = median_time(
      [&] {
        const Stopwatch watch;
        auto vectors = peers.at(words.at(1))(task);
        auto taken = watch.seconds();
        if (shared != nullptr) {
          MPI_Allreduce(MPI_IN_PLACE, &taken, 1, MPI_DOUBLE, MPI_MAX, PETSC_COMM_WORLD);
          MPI_Allreduce(MPI_IN_PLACE, vectors.data(), static_cast<int>(vectors.size()), MPI_DOUBLE, MPI_SUM,
                        PETSC_COMM_WORLD);
        }
        for (const auto& x : vectors.colwise()) largest_value = std::max(largest_value, x.dot(task.h * x));
        return is_accurate(task.h, vectors) ? taken : never;
      },
      ranks > 1 ? 0.8 : 0);
  fmt::print("{} {}\n", seconds, largest_value);
  std::fflush(stdout);
  if (shared != nullptr) MPI_Finalize();
  _exit(0);
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
