// agents_once THREADS TOLERANCE COUNT ... times one solve of ours. The last words are one of:
//   GRAPH                      the normalized Laplacian's smallest pairs, or for a COUNT of 1 its Fiedler
//   vector GRAPH linsolve             the Laplacian's equations, with COUNT right sides MATRIX KIND VALUE
//   [MASS]   KIND is the number of an `Eigenvalue::Kind`
#include "agents/signals.hpp"
#include "bench/lowest_pairs.hpp"
#include "bench/right_sides.hpp"

int main(int count, char** arguments) try {
  using namespace agents;
  using namespace agents::bench;
  const std::vector<std::string> words(arguments + 1, arguments + count);
  const Threads engine(std::stoul(words.at(0)));
  Options options{.tolerance = std::stod(words.at(1))};
  const auto pairs = std::stoul(words.at(2));
  Result result;
  double seconds = 0;
  if (words.size() == 4) {
    const auto graph = read_items<Graph, Edge>(words[3]);
    seconds = time_of([&] { result = lowest_pairs(graph, pairs, engine, options); });
  } else if (words.size() == 5) {
    const auto laplacian = read_items<Graph, Edge>(words[3]).laplacian();
    std::vector<Vector> b;
    while (b.size() < pairs) b.emplace_back(right_side(laplacian.size(), b.size()));
    seconds = time_of([&] { result = linsolve(engine, laplacian, b, {}, options); });
    require(result.status == Status::converged, "our solve did not converge");
    // In place of an eigenvalue, the two sides compare the last solution's energy.
    const auto x = result.vectors.back().real();
    result.eigenvalues = {std::inner_product(x.begin(), x.end(), b.back().real().begin(), 0.0)};
  } else {
    const auto h = read_items<Matrix, Entry>(words.at(3));
    const auto mass = words.size() > 6 ? std::optional(read_items<Matrix, Entry>(words[6])) : std::nullopt;
    Eigenvalue which = std::stod(words.at(5));
    which.kind = static_cast<Eigenvalue::Kind>(std::stoi(words.at(4)));
    options.count = pairs;
    seconds = time_of([&] {
      result = mass ? eigenvector(engine, h, *mass, which, options) : eigenvector(engine, h, which, options);
    });
    require(result.status == Status::converged, "our solve did not converge");
  }
  fmt::print("{} {} {}, {}\n", seconds, result.eigenvalues.back().real(), to_string(result.method),
             result.iterations);
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
