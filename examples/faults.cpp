// Draws the error against the rounds, on sound and on failing links, while a vertex dies: faults.svg.
#include <agents/agents.hpp>
#include <cmath>
#include <fstream>
#include <iostream>

namespace {

using agents::Index;

constexpr Index side = 8;
constexpr Index dying = 27;

struct Point {
  double round;
  double error;
};

/// The normalized Laplacian's null vector is the root of the degrees.
double error_of(const agents::Vector& x, const std::vector<agents::Edge>& edges) {
  const bool has_died = x.size() < std::size_t{side} * side;
  std::vector<double> degrees(std::size_t{side} * side);
  for (const auto& edge : edges) {
    if (has_died && (edge.source == dying || edge.target == dying)) continue;
    ++degrees[edge.source];
    ++degrees[edge.target];
  }
  std::erase(degrees, 0);
  double length = 0;
  double total = 0;
  double error = 0;
  for (std::size_t i = 0; i < x.size(); ++i) length += std::norm(x[i]), total += degrees[i];
  for (std::size_t i = 0; i < x.size(); ++i)
    error += std::norm(x[i] / std::sqrt(length) - std::sqrt(degrees[i] / total));
  return std::sqrt(error);
}

std::vector<Point> curve(double loss, std::uint32_t delay) {
  std::vector<agents::Edge> edges;
  for (Index v = 0; v < side * side; ++v) {
    if (v % side > 0) edges.push_back({v - 1, v});
    if (v >= side) edges.push_back({v - side, v});
  }
  std::vector<Point> points;
  double now = 0;
  agents::Options options{.algorithm = agents::Algorithm::spgda, .iterations = 600, .snapshot_interval = 2};
  options.loss = loss;
  options.delay = delay;
  options.trace = [&](const agents::Transmission& message) { now = static_cast<double>(message.round); };
  options.observer = [&](const agents::Iterate& x) { points.push_back({now, error_of(x.vector, edges)}); };
  const auto tracked = agents::track_eigenvector(agents::VertexActors(), {side * side, edges},
                                                 agents::MatrixKind::normalized_laplacian, 0.0,
                                                 {{200, agents::Event::Kind::remove_vertex, dying}}, options);
  std::cout.precision(3);
  std::cout << "loss " << loss << ", delay " << delay << ": error " << points.back().error << " after "
            << std::lround(now) << " rounds and " << tracked.result.traffic.retransmissions << " resends\n";
  return points;
}

}  // namespace

int main() {
  struct Run {
    const char* label;
    const char* colour;
    std::vector<Point> points;
  };
  const std::array runs{Run{"sound links", "#222222", curve(0, 0)}, Run{"1% lost", "#0072b2", curve(0.01, 0)},
                        Run{"10% lost, up to 1 round late", "#d55e00", curve(0.1, 1)}};
  const auto last = 1000 * std::ceil(runs.back().points.back().round / 1000);
  const auto x = [&](double round) { return 70 + 660 * round / last; };
  const auto y = [](double error) { return 45 - 300 / 7.0 * std::log10(error); };

  std::ofstream out("faults.svg");
  out.precision(5);
  const auto text = [&](double left, double top, const char* anchor, const auto& words,
                        const char* colour = "#222") {
    out << "<text x='" << left << "' y='" << top << "' text-anchor='" << anchor << "' fill='" << colour
        << "'>" << words << "</text>\n";
  };
  out << "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 760 400' width='760' height='400' "
         "font-family='sans-serif' font-size='13'>\n<rect width='760' height='400' fill='white'/>\n";
  text(400, 24, "middle", "SPGDA's error on an 8 x 8 grid, one of whose vertices dies after 200 iterations");
  for (int power = 0; power <= 7; ++power) {
    out << "<path stroke='#e2e2e2' d='M70 " << y(std::pow(10, -power)) << "h660'/>\n";
    text(62, y(std::pow(10, -power)) + 4, "end", power == 0 ? "1" : "1e-" + std::to_string(power));
  }
  for (int round = 0; round <= last; round += 1000) text(x(round), 365, "middle", round);
  text(400, 388, "middle", "rounds of the network's clock");
  double legend = 68;
  for (const auto& [label, colour, points] : runs) {
    out << "<polyline fill='none' stroke-width='2' stroke='" << colour << "' points='";
    for (const auto& point : points) out << x(point.round) << ',' << y(point.error) << ' ';
    out << "'/>\n";
    text(725, std::exchange(legend, legend + 16) - 6, "end", label, colour);
  }
  out << "</svg>\n";
}
