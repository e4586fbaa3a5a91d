#pragma once

#include <array>
#include <variant>
#include <vector>

#include "agents/types.hpp"

// What live agents tell each other. docs/live.md has the protocol and the bytes.
namespace agents::detail::live {

/// In nanoseconds.
using Instant = std::int64_t;
/// A count that is larger in each datagram than in any that its sender has heard or sent: Lamport's clock. So
/// an agent that has restarted is ahead of its earlier self as soon as it hears a neighbour.
using Stamp = std::uint64_t;
/// A hash of a wave's name. It is never 0.
using Tag = std::uint32_t;

inline constexpr double least_edge_weight = 1e-30, most_edge_weight = 1e30;
inline bool is_edge_weight(double weight) {
  return weight == 0 || (weight >= least_edge_weight && weight <= most_edge_weight);
}

/// One end's view of an edge.
struct Listing {
  Index neighbour = 0;
  double weight = 0;
  /// It changes with what this end says.
  std::uint16_t version = 0;
  /// The other end's version, as last heard.
  std::uint16_t echo = 0;
  bool is_listed = false;
  bool is_heard = false;
  bool wants_reply = false;
  /// Whether this end believes that the other lists it.
  bool is_mutual = false;
};

/// It also serves as the heartbeat.
struct Listings {
  std::vector<Listing> all;
};

/// What a wave adds up over the agents. In the names of the terms, x is the iterate, r its residual, w the
/// correction that was found for it, p the step before, and a stands for a product with the matrix. `rows` is
/// the square of x times its row's size, and `anchored` is x times its anchor.
struct Sums {
  /// The first two travel with all their digits. The others only steer, and travel with six.
  enum Term : std::uint8_t {
    x,
    xx,
    w,
    xw,
    xp,
    ww,
    wp,
    pp,
    xr,
    wr,
    pr,
    waw,
    wap,
    pap,
    rr,
    rows,
    anchored,
    terms
  };
  static constexpr std::size_t precise_terms = 2;

  std::array<double, terms> of{};
  std::uint32_t agents = 0;
  /// The exclusive or of a hash of each edge that each agent has used. It is 0 if both ends agree on all.
  std::uint16_t edges = 0;
  /// Whether some agent has another row than in the wave before, or knows of a change that this wave has not
  /// seen, or has lost the sums of others.
  bool has_changed = false;
  bool is_outdated = false;
  bool has_gaps = false;

  void add(const Sums& more) {
    for (std::size_t k = 0; k < of.size(); ++k) of[k] += more.of[k];
    agents += more.agents;
    edges ^= more.edges;
    has_changed = has_changed || more.has_changed;
    is_outdated = is_outdated || more.is_outdated;
    has_gaps = has_gaps || more.has_gaps;
  }
};

/// What a wave's root makes of its sums, and sends out with the next.
struct Decision {
  /// The wave whose sums it rests on, or 0. Agents that took part in that one take the step
  /// p = correction w + momentum p - step_mean, and x = keep (x - mean) + p.
  Tag follows = 0;
  double keep = 1;
  double correction = 0;
  double momentum = 0;
  double mean = 0;
  double step_mean = 0;
  double eigenvalue = 0;
  /// About how far the next eigenvalue is, or 0.
  double gap = 0;
  /// Of the values, if the answer is final.
  double error = 0;
  std::uint32_t agents = 1;
  /// The steps of SPGDA in the next correction.
  std::uint8_t steps = 4;
  /// Whether to add a little noise to x, and whether x is the answer, so that no more waves follow.
  bool shakes = false;
  bool is_final = false;
};

/// Of two waves, the greater prevails.
struct WaveName {
  Stamp stamp = 0;
  Index root = 0;

  friend auto operator<=>(const WaveName&, const WaveName&) = default;
};

/// An agent's value in a round. It holds the one before too, since a neighbour may be one round behind.
struct Round {
  Tag wave = 0;
  Index parent = 0;
  std::uint16_t number = 0;
  double value = 0;
  double previous = 0;
  /// Whether the sender has been waiting, so that a neighbour that has finished should speak again.
  bool is_repeat = false;
};

/// A wave's round 0.
struct Opening {
  WaveName name;
  Decision decision;
  Round round;
};

/// The sums of an agent's subtree, for its parent.
struct Echo {
  Tag wave = 0;
  Sums sums;
};

/// It names children whose echoes have come.
struct Receipt {
  Tag wave = 0;
  std::vector<Index> children;
};

using Message = std::variant<Listings, Opening, Round, Echo, Receipt>;

Tag tag_of(WaveName name);

}  // namespace agents::detail::live
