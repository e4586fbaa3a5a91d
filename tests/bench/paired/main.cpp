// One side of a paired run. It uses only what release 1.1.0 offers, so it builds against any later one.
//
// It prints the number of its cases. Then, for each case number that it reads, it solves that case once and
// prints the name, the vertices, the status, the method, the iterations and the seconds, between tabs.
#include <iostream>

#include "bench/inputs.hpp"

namespace {

using namespace agents;
using namespace agents::bench;

using Solve = std::function<Result()>;

struct Case {
  std::string name;
  /// Makes the input, outside the timing. Each call of the result gives a solve that remembers nothing.
  std::function<std::function<Solve()>()> load;
};

const Engine& two_threads() {
  static const Threads engine(2);
  return engine;
}

void add_graphs(std::vector<Case>& cases, const std::string& question, const GraphRecipes& graphs,
                Result (*ask)(const Graph&)) {
  for (const auto& recipe : graphs) {
    cases.push_back({question + ": " + recipe.name, [make = recipe.make, ask] {
                       return [graph = make(), ask] { return Solve([&] { return ask(graph); }); };
                     }});
  }
}

void add_problem(std::vector<Case>& cases, const ProblemRecipe& problem) {
  cases.push_back({problem.name, [problem] {
                     const auto mass = problem.make_mass ? std::optional(problem.make_mass()) : std::nullopt;
                     return [problem, mass, h = problem.make()] {
                       return Solve([&, fresh = Matrix(h.size(), h.entries())] {
                         const Options options{.count = problem.count};
                         return mass ? eigenvector(two_threads(), fresh, *mass, problem.which, options)
                                     : eigenvector(two_threads(), fresh, problem.which, options);
                       });
                     };
                   }});
}

Result by_products(const Graph& graph) {
  const auto times = [entries = graph.laplacian().entries()](const Vector& x) {
    std::vector<double> y(x.size());
    for (const auto& [row, column, value] : entries) y[row] += value.real() * x.real()[column];
    return y;
  };
  return eigenvector(two_threads(), MatrixFree{graph.size(), times}, largest, {.count = 4});
}

template <std::derived_from<Engine> Kind, std::uint64_t Steps>
Result papers_steps(const Graph& graph) {
  return eigenvector(Kind(2), graph.normalized_laplacian(), 0.0,
                     {.algorithm = Algorithm::spgda, .iterations = Steps});
}

std::vector<Case> all_cases() {
  std::vector<Case> cases;
  add_graphs(cases, "Fiedler", spectral_inputs(),
             [](const Graph& g) { return fiedler(two_threads(), g, MatrixKind::normalized_laplacian); });
  add_graphs(cases, "ten pairs", spectral_inputs(), [](const Graph& g) {
    return eigenvector(two_threads(), g.normalized_laplacian(), smallest, {.count = 10});
  });
  add_graphs(cases, "40 largest", largest_inputs(), [](const Graph& g) {
    return eigenvector(two_threads(), g.adjacency(), largest, {.count = 40});
  });
  for (const auto& recipe : spectral_inputs()) {
    const auto make = [graph = recipe.make] { return with_random_signs(graph().normalized_laplacian()); };
    add_problem(cases, {"null vector: " + recipe.name, make, 0.0});
  }
  for (const auto& problems : {general_inputs(), hard_inputs()}) {
    for (const auto& problem : problems) add_problem(cases, problem);
  }
  add_graphs(cases, "centrality", centrality_inputs(),
             [](const Graph& g) { return centrality(two_threads(), g); });
  add_graphs(cases, "PageRank", pagerank_inputs(), [](const Graph& g) { return pagerank(two_threads(), g); });
  const GraphRecipes cube{{"3-d grid", [] { return grid_graph({40, 43, 47}); }}};
  add_graphs(cases, "matrix-free", cube, by_products);
  add_graphs(cases, "SPGDA on threads", cube, papers_steps<Threads, 1000>);
  add_graphs(cases, "SPGDA on blocks", cube, papers_steps<BlockActors, 1000>);
  add_graphs(cases, "SPGDA on actors", cube, papers_steps<VertexActors, 10>);
  return cases;
}

}  // namespace

int main() {
  const auto cases = all_cases();
  std::cout << cases.size() << std::endl;
  std::function<Solve()> prepare;
  for (std::size_t number = 0, loaded = cases.size(); std::cin >> number; loaded = number) {
    if (number != loaded) prepare = cases.at(number).load();
    const auto solve = prepare();
    const auto began = std::chrono::steady_clock::now();
    const auto result = solve();
    const std::chrono::duration<double> time = std::chrono::steady_clock::now() - began;
    std::cout << cases[number].name << '\t' << (result.vectors.empty() ? 0 : result.vector().size()) << '\t'
              << to_string(result.status) << '\t' << to_string(result.method) << '\t' << result.iterations
              << '\t' << time.count() << std::endl;
  }
}
