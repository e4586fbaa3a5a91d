// agents_linear_rival GRAPH PEER COUNT SETTING SECONDS: times another library on a connected graph's
// Laplacian, with COUNT right sides. The peer is given a matrix that is regular already: one diagonal entry
// is doubled.
#include <petscksp.h>

#include <Eigen/CholmodSupport>

#include "bench/right_sides.hpp"

namespace agents::bench {
namespace {

using Sparse = Eigen::SparseMatrix<double>;

/// The setting chooses simplicial or supernodal factors.
Eigen::MatrixXd solve_by_cholmod(const Sparse& a, const Eigen::MatrixXd& b, int setting) {
  Eigen::CholmodDecomposition<Sparse> factors;
  factors.setMode(setting == 0 ? Eigen::CholmodSimplicialLLt : Eigen::CholmodSupernodalLLt);
  factors.compute(a);
  return factors.solve(b);
}

/// Conjugate gradients with BoomerAMG. The setting is the strength threshold, in hundredths.
Eigen::MatrixXd solve_by_hypre(Mat a, Eigen::MatrixXd& b, int setting) {
  const auto size = static_cast<PetscInt>(b.rows());
  Eigen::MatrixXd x = Eigen::MatrixXd::Zero(b.rows(), b.cols());
  const auto options = fmt::format(
      "-ksp_type cg -ksp_norm_type unpreconditioned -ksp_rtol {} -pc_type hypre "
      "-pc_hypre_boomeramg_strong_threshold {} -pc_hypre_boomeramg_coarsen_type HMIS "
      "-pc_hypre_boomeramg_interp_type ext+i -pc_hypre_boomeramg_P_max 4",
      tolerance, setting / 100.0);
  PetscOptionsInsertString(nullptr, options.c_str());
  KSP solver = nullptr;
  KSPCreate(PETSC_COMM_SELF, &solver);
  KSPSetOperators(solver, a, a);
  KSPSetFromOptions(solver);
  for (Eigen::Index j = 0; j < b.cols(); ++j) {
    Vec side = nullptr;
    Vec solution = nullptr;
    VecCreateSeqWithArray(PETSC_COMM_SELF, 1, size, b.col(j).data(), &side);
    VecCreateSeqWithArray(PETSC_COMM_SELF, 1, size, x.col(j).data(), &solution);
    KSPSolve(solver, side, solution);
    VecDestroy(&side);
    VecDestroy(&solution);
  }
  return x;
}

Sparse grounded_laplacian(const Graph& graph) {
  std::vector<Eigen::Triplet<double>> entries;
  for (const auto& [row, column, value] : graph.laplacian().entries())
    entries.emplace_back(row, column, value.real());
  const auto size = static_cast<Eigen::Index>(graph.size());
  Sparse a(size, size);
  a.setFromTriplets(entries.begin(), entries.end());
  Eigen::Index ground = 0;
  Eigen::VectorXd(a.diagonal()).maxCoeff(&ground);
  a.coeffRef(ground, ground) *= 2;
  return a;
}

}  // namespace
}  // namespace agents::bench

int main(int count, char** arguments) try {
  using namespace agents::bench;
  const std::vector<std::string> words(arguments + 1, arguments + count);
  auto a = grounded_laplacian(read_items<agents::Graph, agents::Edge>(words.at(0)));
  Eigen::MatrixXd b(a.rows(), std::stoi(words.at(2)));
  for (Eigen::Index j = 0; j < b.cols(); ++j) std::ranges::copy(right_side(b.rows(), j), b.col(j).begin());
  const auto setting = std::stoi(words.at(3));
  Mat shared = nullptr;
  if (words.at(1) == "hypre") {
    // Alone, Open MPI then starts no daemon and opens no port.
    setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
    setenv("OMPI_MCA_btl", "self", 0);
    PetscInitializeNoArguments();
    const auto size = static_cast<PetscInt>(a.rows());
    MatCreateSeqAIJWithArrays(PETSC_COMM_SELF, size, size, a.outerIndexPtr(), a.innerIndexPtr(), a.valuePtr(),
                              &shared);
  }
  alarm(std::stoi(words.at(4)));
  const Stopwatch watch;
  const auto x = shared != nullptr ? solve_by_hypre(shared, b, setting) : solve_by_cholmod(a, b, setting);
  const auto seconds = watch.seconds();
  alarm(0);
  // It gets the benefit of the doubt about its residual: the caller only compares the energy.
  fmt::print("{} {}\n", seconds, x.rightCols(1).col(0).dot(b.rightCols(1).col(0)));
  std::fflush(stdout);
  _exit(0);
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
