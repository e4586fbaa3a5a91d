// Shortest paths from one vertex, as Pregel would find them.
#include <agents/agents.hpp>
#include <iostream>
#include <limits>

struct Traveller {
  double distance = std::numeric_limits<double>::infinity();
  bool has_news = false;

  [[nodiscard]] std::optional<double> send(const agents::Neighbour& neighbour) const {
    if (!neighbour.to) return std::nullopt;  // a one-way road, the other way
    return distance + *neighbour.to;
  }
  void receive(std::span<const agents::Heard<double>> offers) {
    const auto before = distance;
    for (const auto& offer : offers) distance = std::min(distance, offer.message);
    has_news = distance < before;
  }
  [[nodiscard]] bool votes_to_halt() const { return !has_news; }
};

int main() {
  const agents::Graph roads(5, {{0, 1, 7}, {0, 2, 2}, {2, 1, 3}, {1, 3, 1}, {4, 3, 1}},
                            agents::Direction::directed);
  std::vector<Traveller> towns(roads.size());
  towns[0] = {0, true};
  const auto run = agents::run_program(agents::VertexActors(), roads, towns, {.rounds = roads.size()});
  std::cout << to_string(run.status) << " in " << run.traffic.rounds << " rounds:";
  for (const auto& town : towns) std::cout << ' ' << town.distance;
  std::cout << '\n';
}
