#pragma once

#include <netinet/in.h>

#include <agents/live.hpp>
#include <array>
#include <bitset>
#include <chrono>
#include <cmath>

// What the robots and the onlooker share: where each robot is at any time, and how to reach it.
namespace swarm {

using agents::Index;
using Clock = std::chrono::steady_clock;

inline constexpr Index robots = 30;

struct Place {
  double x;
  double y;
};

/// Each robot circles around a point of a 6 by 5 grid, at its own pace.
inline Place place_of(Index robot, double seconds) {
  const Index row = robot / 6;
  const auto angle = 2.4 * robot + (robot % 2 == 0 ? 1 : -1) * (0.04 + 0.002 * robot) * seconds;
  return {robot % 6 + 0.4 * std::cos(angle), row + 0.4 * std::sin(angle)};
}

/// The strength of the radio link, which fades to 0 at the radio's range.
inline double link_weight(Index a, Index b, double seconds) {
  constexpr double range = 1.9;
  const auto from = place_of(a, seconds), to = place_of(b, seconds);
  const auto distance = std::hypot(from.x - to.x, from.y - to.y);
  return a != b && distance < range ? 1 - distance / range : 0;
}

struct World {
  Clock::time_point began;
  /// The robots stand still after the first of these many seconds, and end by themselves after the second.
  double moving;
  double lasting;
  std::array<sockaddr_in, robots> addresses{};
  sockaddr_in onlooker{};

  [[nodiscard]] double seconds() const { return std::chrono::duration<double>(Clock::now() - began).count(); }
  [[nodiscard]] Place place(Index robot) const { return place_of(robot, std::min(seconds(), moving)); }
  [[nodiscard]] double weight(Index a, Index b) const {
    return link_weight(a, b, std::min(seconds(), moving));
  }
};

/// What a robot tells the onlooker, which only shows it: an estimate, or that it has broadcast a datagram.
struct Report {
  Index robot;
  double seconds;
  std::optional<agents::LiveEstimate> estimate{};
  std::bitset<robots> in_range{};
};

/// The life of one robot's process.
void run_robot(const World& world, Index name, int socket);

}  // namespace swarm
