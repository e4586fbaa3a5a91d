#include <agents/files.hpp>
#include <agents/questions.hpp>

int main() {
  const auto graph = agents::parse_dataset("from,to\na,b\nb,c\n", "path.csv").graph();
  return std::abs(agents::centrality(agents::Threads(), graph).eigenvalue() - std::sqrt(2.0)) < 1e-9 ? 0 : 1;
}
