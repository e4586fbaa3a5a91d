#include "agents/eigen.hpp"
#include "agents/igraph.hpp"
#include "support/common.hpp"

TEST_CASE("Eigen matrices convert in either storage order", "[plugins]") {
  Eigen::SparseMatrix<Complex> columns(3, 3);
  columns.insert(2, 0) = {1, 2};
  columns.insert(0, 1) = 3;
  CHECK(from_eigen(columns).entries() == std::vector<Entry>{{0, 1, 3}, {2, 0, {1, 2}}});
  Eigen::SparseMatrix<float, Eigen::RowMajor> rows(3, 3);
  rows.insert(1, 0) = 4;
  CHECK(from_eigen(rows).entries() == std::vector<Entry>{{1, 0, 4}});
  CHECK(graph_from_eigen(rows, Direction::undirected).adjacency().entries() ==
        std::vector<Entry>{{0, 1, 4}, {1, 0, 4}});
  CHECK_REFUSES("2 by 3", from_eigen(Eigen::SparseMatrix<Complex>(2, 3)));

  const Column x{{1, Complex(0, 1)}};
  CHECK(to_eigen<Complex>(from_eigen(x)) == x);
  CHECK_REFUSES("complex", to_eigen(from_eigen(x)));
  CHECK(to_eigen(std::vector<Vector>{{1, 2, 3}, {4, 5, 6}}) == Eigen::MatrixXd{{1, 4}, {2, 5}, {3, 6}});
  CHECK(to_eigen<Complex>(std::vector{from_eigen(x)}) == x);
  CHECK(to_eigen(Result().vectors).size() == 0);
  CHECK_REFUSES("differ in length", to_eigen(std::vector<Vector>{{1, 2}, {3}}));
}

TEST_CASE("PageRank on an igraph graph agrees with igraph's own", "[plugins]") {
  igraph_t graph;
  igraph_vector_t weights;
  igraph_vector_t ours;
  igraph_vector_t theirs;
  igraph_small(&graph, 5, GENERATE(true, false), 0, 1, 1, 2, 2, 0, 2, 3, 0, 1, -1);
  igraph_vector_init_range(&weights, 1, 6);
  igraph_vector_init(&ours, 0);
  igraph_vector_init(&theirs, 0);
  igraph_pagerank(&graph, IGRAPH_PAGERANK_ALGO_PRPACK, &theirs, nullptr, igraph_vss_all(), true, 0.85,
                  &weights, nullptr);
  to_igraph(pagerank(Threads(), from_igraph(graph, &weights)).vector(), ours);
  CHECK(igraph_vector_size(&ours) == 5);
  CHECK(igraph_vector_maxdifference(&ours, &theirs) < 1e-9);
  igraph_vector_pop_back(&weights);
  CHECK_REFUSES("4 weights for 5 edges", from_igraph(graph, &weights));
  for (auto* const vector : {&weights, &ours, &theirs}) igraph_vector_destroy(vector);
  igraph_destroy(&graph);
}
