#include "demo.hpp"

#include <cmath>
#include <random>

#include "agents/solve.hpp"

namespace agents::cli {
namespace {

/// The sensors stand near the points of a unit grid, within a disc. On a wider one, plain PGDA would take
/// minutes.
constexpr int field_width = 16;
constexpr double jitter = 0.7, radio_range = 2.2, wrong_share = 0.08;

/// A bay with a wavy shore.
bool is_in_spill(Point at) { return at.y < 3.2 * std::sin(0.55 * at.x); }

}  // namespace

Demo make_demo(bool has_events) {
  std::mt19937 random(7);
  const auto uniform = [&] { return std::ldexp(static_cast<double>(random()), -32); };
  const auto coordinate = [&](int k) { return k - (field_width - 1) / 2.0 + jitter * (uniform() - 0.5); };
  std::vector<Point> places;
  for (int k = 0; k < field_width * field_width; ++k) {
    const Point at{coordinate(k % field_width), coordinate(k / field_width)};
    if (std::hypot(at.x, at.y) < field_width / 2.0) places.push_back(at);
  }
  std::vector<Edge> links;
  std::vector<Edge> outcomes;
  for (Index i = 0; i < places.size(); ++i) {
    for (Index j = 0; j < i; ++j) {
      const auto distance = std::hypot(places[i].x - places[j].x, places[i].y - places[j].y);
      if (distance >= radio_range) continue;
      const bool agree = is_in_spill(places[i]) == is_in_spill(places[j]);
      links.push_back({j, i, 1 / (1 + distance)});
      outcomes.push_back({j, i, agree != (uniform() < wrong_share) ? 1.0 : -1.0});
    }
  }
  const auto comparisons = Graph(places.size(), outcomes).adjacency();
  const auto* const note =
      has_events
          ? "The built-in problem, with events: each sensor's influence in a radio network, which is the "
            "normalized adjacency matrix's eigenvector at 1."
          : "The built-in problem: sensors around a spill can only compare their readings with their "
            "neighbours', and 8% of the comparisons are wrong. The signs of the comparisons' leading "
            "eigenvector part the inside from the outside. Its eigenvalue was found beforehand.";
  return {{Graph(places.size(), links), Format::automatic, {note}, places},
          comparisons,
          has_events ? 1 : eigenvector(Threads(1), comparisons, largest).eigenvalue().real()};
}

}  // namespace agents::cli
