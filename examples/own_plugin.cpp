// A plugin for a graph type of your own: here, pages by name, with the pages that they link to.
#include <agents/agents.hpp>
#include <iostream>
#include <map>

using Web = std::map<std::string, std::vector<std::string>>;

struct WebAdaptor {
  using Vertex = std::string;
  const Web& web;

  [[nodiscard]] agents::Direction direction() const { return agents::Direction::directed; }
  void for_each_vertex(auto visit) const {
    for (const auto& [page, links] : web) visit(page);
  }
  void for_each_edge(auto visit) const {
    for (const auto& [page, links] : web) {
      for (const auto& link : links) visit(page, link, 1.0);
    }
  }
};
static_assert(agents::GraphAdaptor<WebAdaptor>);

int main() {
  const Web web{{"home", {"blog"}}, {"blog", {"about"}}, {"about", {}}};
  const agents::AdaptedGraph graph(WebAdaptor{web});
  graph.scatter(agents::pagerank(agents::Threads(), graph).vector(),
                [](const std::string& page, double rank) { std::cout << page << ' ' << rank << '\n'; });
}
