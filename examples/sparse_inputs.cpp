// Raw compressed rows, an Eigen matrix and an igraph graph.
#include <agents/eigen.hpp>
#include <agents/igraph.hpp>
#include <iostream>

int main() {
  const agents::Threads engine;

  const auto rows =
      agents::Matrix::copy_rows(std::array{0, 2, 4}, std::array{0, 1, 0, 1}, std::array{2.0, 1.0, 1.0, 2.0});
  std::cout << "rows: " << agents::eigenvector(engine, rows, agents::largest).eigenvalue().real() << '\n';

  const Eigen::SparseMatrix<double> h = Eigen::Matrix2d{{2, 1}, {1, 2}}.sparseView();
  const Eigen::VectorXd x =
      agents::to_eigen(agents::eigenvector(engine, agents::from_eigen(h), agents::near(2.9)).vector());
  std::cout << "Eigen: " << x.dot(h * x) << '\n';

  igraph_t petersen;
  igraph_vector_t scores;
  igraph_famous(&petersen, "Petersen");
  igraph_vector_init(&scores, 0);
  agents::to_igraph(agents::centrality(engine, agents::from_igraph(petersen)).vector(), scores);
  std::cout << "igraph: " << VECTOR(scores)[0] << '\n';
  igraph_vector_destroy(&scores);
  igraph_destroy(&petersen);
}
