#include <algorithm>
#include <cmath>
#include <string>

#include "curves.hpp"

namespace {

constexpr std::array colours{"#222222", "#d55e00", "#e69f00", "#cc79a7", "#0072b2", "#56b4e9", "#009e73"};
constexpr std::array dashes{"none", "none", "6 3", "2 3", "none", "6 3", "2 3"};
constexpr double width = 260;
constexpr double height = 220;

void text(std::ostream& out, double x, double y, std::string_view anchor, std::string_view words) {
  out << "<text x='" << x << "' y='" << y << "' text-anchor='" << anchor << "'>" << words << "</text>\n";
}

void open_line(std::ostream& out, std::size_t method) {
  out << "<polyline fill='none' stroke-width='2' stroke='" << colours[method] << "' stroke-dasharray='"
      << dashes[method] << "' points='";
}

void panel(std::ostream& out, const Curves& curves, std::size_t power, std::size_t measure) {
  const auto left = 55 + static_cast<double>(power) * (width + 55);
  const auto top = 65 + static_cast<double>(measure) * (height + 75);
  double lowest = -1;
  for (const auto& all : curves) {
    for (const auto& curve : all) lowest = std::min(lowest, std::floor(curve.back()[measure]));
  }
  text(out, left, top - 12, "start",
       std::string(measure == 0 ? "Error CE" : "Residue NR") + ", m = " + std::to_string(powers[power]));
  for (int tick = 0; tick >= lowest; --tick) {
    const auto y = top + height * tick / lowest;
    out << "<path stroke='#e2e2e2' d='M" << left << ' ' << y << 'h' << width << "'/>\n";
    text(out, left - 8, y + 4, "end", std::to_string(tick));
  }
  for (int n = 0; n <= iterations; n += 1000)
    text(out, left + width * n / iterations, top + height + 18, "middle", std::to_string(n));
  text(out, left + width / 2, top + height + 36, "middle", "iteration");
  for (std::size_t method = 0; method < methods.size(); ++method) {
    open_line(out, method);
    for (int s = 0; s < samples; ++s)
      out << left + width * s / (samples - 1) << ','
          << top + height * curves[power][method][s][measure] / lowest << ' ';
    out << "'/>\n";
  }
}

}  // namespace

void write_figure(std::ostream& out, const Curves& curves, int trials) {
  out.precision(4);
  out << "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 980 670' width='980' height='670' "
         "font-family='sans-serif' "
         "font-size='13' fill='#222'>\n<rect width='980' height='670' fill='white'/>\n";
  text(out, 490, 24, "middle",
       "Base-10 logarithms, as means over " + std::to_string(trials) +
           " random geometric graphs of 512 vertices");
  for (std::size_t power = 0; power < powers.size(); ++power) {
    panel(out, curves, power, 0);
    panel(out, curves, power, 1);
  }
  for (std::size_t method = 0; method < methods.size(); ++method) {
    const auto left = 55 + 128 * static_cast<double>(method);
    open_line(out, method);
    out << left << ",646 " << left + 30 << ",646'/>\n";
    text(out, left + 36, 650, "start", methods[method]);
  }
  out << "</svg>\n";
}
