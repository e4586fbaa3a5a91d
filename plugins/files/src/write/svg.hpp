#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include "agents/files.hpp"
#include "text/escape.hpp"
#include "write/output.hpp"

// Labels and colours for plots.
namespace agents::files {

inline void label(std::string& out, double x, double y, std::string_view anchor, std::string_view text,
                  int size = 12) {
  put(out, "<text x=\"{:.1f}\" y=\"{:.1f}\" text-anchor=\"{}\" font-size=\"{}\">{}</text>\n", x, y, anchor,
      size, xml_text(printable(text)));
}

/// Values to colours: one ramp for one sign, two for both signs, and a wheel of hues for phases.
class Palette {
 public:
  explicit Palette(const Vector& x) : complex_(x.is_complex()) {
    for (std::size_t i = 0; i < x.size(); ++i) largest_ = std::max(largest_, std::abs(x[i]));
    signed_ = !complex_ && std::ranges::min(x.real()) < -1e-6 * largest_;
  }

  [[nodiscard]] double strength(Complex value) const { return std::abs(value) / largest_; }

  [[nodiscard]] std::string colour(Complex value) const {
    using Rgb = std::array<double, 3>;
    const auto t = std::min(strength(value), 1.0);
    const auto blend = [](Rgb a, Rgb b, double share) {
      return Rgb{std::lerp(a[0], b[0], share), std::lerp(a[1], b[1], share), std::lerp(a[2], b[2], share)};
    };
    const auto wave = [&](double offset) {
      return 135 + 105 * std::cos(std::arg(value) - offset * 2 * std::numbers::pi / 3);
    };
    constexpr Rgb grey{232, 232, 232};
    constexpr Rgb orange{244, 140, 60};
    const auto rgb = complex_ ? blend(grey, {wave(0), wave(1), wave(2)}, std::sqrt(t))
                     : signed_
                         ? blend(grey, value.real() < 0 ? Rgb{25, 90, 175} : Rgb{195, 35, 40}, std::sqrt(t))
                     : t < 0.4 ? blend({255, 240, 175}, orange, t / 0.4)
                               : blend(orange, {105, 15, 90}, (t - 0.4) / 0.6);
    return fmt::format("#{:02x}{:02x}{:02x}", std::lround(rgb[0]), std::lround(rgb[1]), std::lround(rgb[2]));
  }

  void draw_legend(std::string& out, double left, double top) const {
    constexpr int cells = 60;
    const auto least = signed_ ? -largest_ : 0;
    for (int k = 0; k < cells; ++k) {
      const auto t = (k + 0.5) / cells;
      const auto value = complex_ ? std::polar(largest_, (2 * t - 1) * std::numbers::pi)
                                  : Complex(std::lerp(least, largest_, t));
      put(out, "<rect x=\"{}\" y=\"{}\" width=\"4.5\" height=\"12\" fill=\"{}\"/>\n", left + 4 * k, top,
          colour(value));
    }
    label(out, left - 8, top + 11, "end", complex_ ? "phase -180°" : fmt::format("{:.3g}", least));
    label(out, left + 4 * cells + 8, top + 11, "start", complex_ ? "180°" : fmt::format("{:.3g}", largest_));
  }

 private:
  bool complex_;
  bool signed_ = false;
  double largest_ = 1e-300;
};

/// Okabe and Ito's colours, which colour-blind readers can tell apart, and then hues at the golden angle.
inline std::string part_colour(Index part) {
  constexpr std::array first{"#0072b2", "#e69f00", "#009e73", "#cc79a7",
                             "#56b4e9", "#d55e00", "#f0e442", "#444444"};
  if (part < first.size()) return first.at(part);
  return Palette(std::vector<Complex>{{0, 1}}).colour(std::polar(part % 2 == 0 ? 1 : 0.4, 2.39996 * part));
}

inline void draw_part_legend(std::string& out, std::span<const Index> parts, double left, double top) {
  constexpr Index most = 12;
  const auto count = std::ranges::max(parts) + 1;
  for (Index part = 0; part < std::min(count, most); ++part) {
    put(out, "<rect x=\"{}\" y=\"{}\" width=\"12\" height=\"12\" fill=\"{}\"/>\n", left + 40 * part, top,
        part_colour(part));
    label(out, left + 40 * part + 16, top + 11, "start", std::to_string(part));
  }
  if (count > most) label(out, left + 40 * most, top + 11, "start", "...");
}

}  // namespace agents::files
