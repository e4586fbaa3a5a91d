#include <algorithm>
#include <array>
#include <cmath>

#include <numeric>

#include "agents/detail/atomic_file.hpp"
#include "agents/detail/dataset_parts.hpp"
#include "text/escape.hpp"
#include "write/graph_layout.hpp"
#include "write/svg.hpp"

namespace agents {

using namespace files;

namespace {

constexpr std::size_t most_drawn_vertices = 5000;
constexpr std::size_t most_drawn_edges = 30'000;

struct Box {
  double left, top, width, height;
};
constexpr Box curve_box{70, 110, 330, 400};
constexpr Box picture_box{450, 100, 520, 420};
constexpr Box profile_box{490, 110, 330, 400};

/// A range widened to round ticks.
struct Axis {
  double low, high, step;

  Axis(double least, double most, double finest) {
    const auto span = std::max({most - least, finest, 1e-3 * std::abs(most), 1e-300});
    const auto decade = std::pow(10, std::floor(std::log10(span / 5)));
    const auto ratio = span / 5 / decade;
    step = std::max(finest, decade * (ratio > 5 ? 10 : ratio > 2 ? 5 : ratio > 1 ? 2 : 1));
    low = std::floor(least / step) * step;
    high = std::max(std::ceil(most / step) * step, low + step);
  }
  [[nodiscard]] double share(double value) const { return (value - low) / (high - low); }
  [[nodiscard]] std::vector<double> ticks() const {
    std::vector<double> values(static_cast<std::size_t>(std::lround((high - low) / step)) + 1);
    for (std::size_t k = 0; k < values.size(); ++k)
      values[k] = std::round(low / step + static_cast<double>(k)) * step + 0.0;
    return values;
  }
};

/// At most so many characters, cut in the middle.
std::string shortened(std::string_view text, std::size_t most) {
  auto safe = printable(text);
  std::vector<std::size_t> starts;
  for (std::size_t k = 0; k < safe.size(); ++k) {
    if ((static_cast<unsigned char>(safe[k]) & 0xc0U) != 0x80) starts.push_back(k);
  }
  if (starts.size() <= most) return safe;
  return safe.substr(0, starts[most / 2]) + "…" + safe.substr(starts[starts.size() - (most - 1) / 2]);
}

enum class Scale : std::uint8_t { linear, powers_of_ten };

void draw_chart(std::string& out, Box box, std::span<const Point> points, Scale scale, std::string_view title,
                std::string_view across) {
  label(out, box.left, box.top - 16, "start", title, 14);
  if (points.empty()) return label(out, box.left, box.top + 20, "start", "Nothing was measured.");
  const auto [lowest, highest] = std::ranges::minmax(points, {}, &Point::y);
  const Axis x(0, points.back().x, 1);
  const Axis y(lowest.y, highest.y, scale == Scale::linear ? 0 : 1);
  const auto page_x = [&](double value) { return box.left + box.width * x.share(value); };
  const auto page_y = [&](double value) { return box.top + box.height * (1 - y.share(value)); };
  for (const auto tick : y.ticks()) {
    put(out, "<path d=\"M{} {:.1f}h{}\" stroke=\"#e2e2e2\"/>\n", box.left, page_y(tick), box.width);
    label(out, box.left - 8, page_y(tick) + 4, "end",
          scale == Scale::linear ? fmt::format("{:.5g}", tick) : fmt::format("1e{:.0f}", tick));
  }
  for (const auto tick : x.ticks())
    label(out, page_x(tick), box.top + box.height + 18, "middle", fmt::format("{:.0f}", tick));
  label(out, box.left + box.width / 2, box.top + box.height + 38, "middle", across);
  out += R"(<polyline fill="none" stroke="#1f5fa8" stroke-width="2" stroke-linejoin="round" points=")";
  const auto stride = points.size() / 2000 + 1;
  for (std::size_t k = 0; k < points.size(); ++k) {
    if (k % stride == 0 || k + 1 == points.size())
      put(out, "{:.1f},{:.1f} ", page_x(points[k].x), page_y(points[k].y));
  }
  put(out, "\"/>\n<circle cx=\"{:.1f}\" cy=\"{:.1f}\" r=\"3.5\" fill=\"#1f5fa8\"/>\n",
      page_x(points.back().x), page_y(points.back().y));
}

void draw_convergence(std::string& out, const Result& result, std::span<const Progress> history) {
  std::vector<Point> points;
  const auto add = [&](std::uint64_t iteration, std::optional<double> residual) {
    if (!residual || !std::isfinite(*residual) || iteration > result.iterations) return;
    points.push_back({static_cast<double>(iteration), std::log10(std::max(*residual, 1e-17))});
  };
  for (const auto& [iteration, residual] : history) add(iteration, residual);
  add(result.iterations, result.residual);
  draw_chart(out, curve_box, points, Scale::powers_of_ten, "Residual", "iteration");
}

std::vector<Point> fitted(std::vector<Point> points) {
  constexpr double margin = 14;
  const auto [left, right] = std::ranges::minmax(points, {}, &Point::x);
  const auto [low, high] = std::ranges::minmax(points, {}, &Point::y);
  const auto zoom = std::min((picture_box.width - 2 * margin) / std::max(right.x - left.x, 1e-100),
                             (picture_box.height - 2 * margin) / std::max(high.y - low.y, 1e-100));
  for (auto& point : points) {
    point = {picture_box.left + picture_box.width / 2 + zoom * (point.x - std::midpoint(left.x, right.x)),
             picture_box.top + picture_box.height / 2 - zoom * (point.y - std::midpoint(low.y, high.y))};
  }
  return points;
}

/// Draws the edges, and gives the vertices' places.
std::vector<Point> draw_edges(std::string& out, const Dataset& dataset, std::string_view title) {
  auto points = fitted(places_of(dataset));
  const auto edges = dataset.pattern().edges();
  const auto stride = edges.size() / most_drawn_edges + 1;
  label(out, picture_box.left, curve_box.top - 16, "start",
        fmt::format("{}{}", title, stride > 1 ? fmt::format(" (1 edge in {} drawn)", stride) : ""), 14);
  put(out, R"(<path fill="none" stroke="#b4b4b4" stroke-width="{}" d=")", edges.size() > 2000 ? 0.3 : 0.8);
  for (std::size_t k = 0; k < edges.size(); k += stride) {
    const auto from = points[edges[k].source];
    const auto to = points[edges[k].target];
    put(out, "M{:.1f} {:.1f}L{:.1f} {:.1f}", from.x, from.y, to.x, to.y);
  }
  out += "\"/>\n";

  return points;
}

double dot_radius(std::size_t vertices) {
  return std::clamp(150 / std::sqrt(static_cast<double>(vertices)), 2.6, 11.0);
}

void draw_vertex(std::string& out, Point at, double radius, std::string_view colour, const Dataset& dataset,
                 std::size_t vertex) {
  put(out,
      "<circle cx=\"{:.1f}\" cy=\"{:.1f}\" r=\"{:.1f}\" fill=\"{}\" stroke=\"#555\" "
      "stroke-width=\"{}\"><title>{}</title></circle>\n",
      at.x, at.y, radius, colour, dataset.size() > 500 ? 0.15 : 0.6,
      xml_text(printable(dataset.shown(vertex))));
}

/// On the graph, or for a large one, a sample of the vertices at their first two coordinates.
void draw_parts(std::string& out, const Result& result, const Dataset& dataset) {
  const auto stride = (dataset.size() - 1) / most_drawn_vertices + 1;
  std::vector<Point> points;
  if (stride == 1) {
    points = draw_edges(out, dataset, "Parts on the graph");
  } else {
    const auto coordinate = [&](std::size_t k, std::size_t i) {
      const auto first = result.vector().real()[i];
      // Where there is no such coordinate, the vertices are spread out evenly.
      return k < result.vectors.size() && first > 0 ? result.vectors[k].real()[i] / first
                                                    : std::fmod(0.618034 * static_cast<double>(i * k), 1.0);
    };
    for (std::size_t i = 0; i < dataset.size(); i += stride)
      points.push_back({coordinate(1, i), coordinate(2, i)});
    points = fitted(std::move(points));
    label(out, picture_box.left, curve_box.top - 16, "start",
          fmt::format("Parts in the embedding (1 vertex in {} drawn)", stride), 14);
  }
  for (std::size_t k = 0; k < points.size(); ++k)
    draw_vertex(out, points[k], 0.8 * dot_radius(points.size()), part_colour(result.parts[k * stride]),
                dataset, k * stride);
  draw_part_legend(out, result.parts, picture_box.left + 14, picture_box.top + picture_box.height + 16);
}

void draw_graph(std::string& out, const Vector& x, const Dataset& dataset) {
  const auto points = draw_edges(
      out, dataset, x.is_complex() ? "Vector: size by modulus, hue by phase" : "Vector on the graph");
  const Palette palette(x);
  std::vector<std::size_t> order(x.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](auto i) { return std::abs(x[i]); });
  const auto radius = [&](std::size_t i) {
    return dot_radius(x.size()) * (0.5 + 0.5 * palette.strength(x[i]));
  };
  for (const auto i : order) draw_vertex(out, points[i], radius(i), palette.colour(x[i]), dataset, i);
  // The largest few get names, where those do not collide.
  std::vector<Point> named;
  for (auto k = order.size(); k-- > 0 && order.size() - k <= 6;) {
    const Point at{points[order[k]].x, points[order[k]].y - radius(order[k]) - 3};
    if (std::ranges::any_of(named,
                            [&](Point p) { return std::abs(p.x - at.x) < 45 && std::abs(p.y - at.y) < 14; }))
      continue;
    named.push_back(at);
    const auto name = in_quotes(dataset.shown(order[k]));
    // Twice: first as a white halo.
    for (const auto* const style : {R"(<g stroke="white" stroke-width="3">)", "<g>"}) {
      out += style;
      label(out, at.x, at.y, at.x > 900 ? "end" : "middle", name.substr(1, name.size() - 2));
      out += "</g>\n";
    }
  }
  palette.draw_legend(out, picture_box.left + 140, picture_box.top + picture_box.height + 16);
}

void draw_profile(std::string& out, const Vector& x, const Dataset& dataset) {
  const auto value = [&](std::size_t i) { return x.is_complex() ? std::abs(x[i]) : x.real()[i]; };
  std::vector<std::size_t> order(x.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater<>(), value);
  std::vector<Point> points(order.size());
  for (std::size_t k = 0; k < order.size(); ++k) points[k] = {static_cast<double>(k + 1), value(order[k])};
  draw_chart(out, profile_box, points, Scale::linear,
             x.is_complex() ? "Vector's moduli, ranked" : "Vector's values, ranked", "rank");

  constexpr double left = profile_box.left + profile_box.width + 24;
  label(out, left, profile_box.top - 16, "start", "The highest", 14);
  for (std::size_t k = 0; k < 10; ++k) {
    const auto y = profile_box.top + 12 + 40 * static_cast<double>(k);
    label(out, left, y, "start", fmt::format("{}. {}", k + 1, shortened(dataset.shown(order[k]), 16)));
    label(out, left + 16, y + 15, "start", fmt::format("{:.4g}", value(order[k])), 11);
  }
}

}  // namespace

std::vector<Point> files::places_of(const Dataset& dataset) {
  // Some programs write the same place for every vertex.
  const auto& given = dataset.coordinates;
  const bool placed = given.size() == dataset.size() && std::ranges::any_of(given, [&](Point p) {
                        return p.x != given[0].x || p.y != given[0].y;
                      });
  return placed ? given : lay_out_graph(dataset.pattern());
}

std::string files::describe_run(const Result& result) {
  return fmt::format("{} after {} iterations of {}, acceleration {}, on {}", to_string(result.status),
                     result.iterations, to_string(result.method), to_string(result.acceleration),
                     to_string(result.engine));
}

void write_plot(const std::filesystem::path& path, const Result& result, const Dataset& dataset,
                std::span<const Progress> history, std::string_view title) {
  files::require_whole(dataset, "a plot");
  std::string out =
      "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 1000 570\" width=\"1000\" height=\"570\" "
      "font-family=\"sans-serif\" fill=\"#222\">\n<rect width=\"1000\" height=\"570\" fill=\"white\"/>\n";
  std::string heading = result.vectors.empty() ? "No vector" : "Signal";
  if (!result.vectors.empty() && !result.eigenvalues.empty()) {
    const auto value = result.eigenvalue();
    heading = fmt::format("Eigenvalue {:.10g}{}", value.real(),
                          value.imag() != 0 ? fmt::format("{:+.10g}i", value.imag()) : "");
  }
  if (!result.parts.empty()) heading = fmt::format("Parts: {}", std::ranges::max(result.parts) + 1);
  label(out, 30, 36, "start", title.empty() ? heading : shortened(title, 84), 20);
  label(out, 30, 58, "start",
        fmt::format("{}{}; {} vertices", title.empty() ? "" : heading + "; ", describe_run(result),
                    dataset.size()),
        13);
  draw_convergence(out, result, history);
  if (!result.vectors.empty()) {
    if (result.vector().size() != dataset.size() ||
        (!result.parts.empty() && result.parts.size() != dataset.size()))
      throw InvalidInput("the result is not of this dataset");
    !result.parts.empty()                   ? draw_parts(out, result, dataset)
    : dataset.size() <= most_drawn_vertices ? draw_graph(out, result.vector(), dataset)
                                            : draw_profile(out, result.vector(), dataset);
  }
  detail::replace_file(path, out += "</svg>\n");
}

}  // namespace agents
