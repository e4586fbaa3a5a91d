#pragma once

#include "network/live/wire.hpp"

namespace agents::detail::live {

struct Timing {
  Instant resend;
  Instant patience;

  [[nodiscard]] Instant heartbeat() const { return patience / 5; }
  [[nodiscard]] Instant round_trip() const { return resend * 7 / 4; }
  /// The wait after so many sendings that had no effect. The first few are quick, as they are probably just
  /// lost.
  [[nodiscard]] Instant pause_after(unsigned sendings) const {
    constexpr unsigned quick = 8, doubling = 4, most_doublings = 8;
    const auto slower =
        std::min((sendings - std::min(sendings, quick) + doubling - 1) / doubling, most_doublings);
    return std::max(resend, std::min(resend << slower, heartbeat() / 4));
  }
};

/// What an agent knows of one neighbour.
struct Neighbour {
  Index name;
  /// As the user has set it. The weight in `own` follows when it is published.
  double weight = 0;
  /// What each end says of the edge.
  Listing own{};
  Listing theirs{};
  /// Whether the other end has answered since it was last found silent, so that its words are not old ones.
  bool has_answered = false;
  bool is_owed_reply = false;
  /// Whether it has been silent for so long that it is being asked for a sign of life.
  bool is_suspect = false;
  bool has_fallen_silent = false;
  /// When it was last heard.
  Instant heard = 0;
  Instant next_listing = 0;
  unsigned listings_sent = 0;
  /// Of its latest datagram, and by kind of its latest message.
  Stamp latest = 0;
  std::array<Stamp, std::variant_size_v<Message>> latest_of{};
  Pieces pieces{};

  /// Whether the edge counts, and its weight as both ends know it.
  [[nodiscard]] bool is_linked() const {
    return own.is_listed && own.is_heard && theirs.is_listed && theirs.is_heard && has_answered &&
           agreed_weight() > 0;
  }
  [[nodiscard]] double agreed_weight() const { return (own.weight + theirs.weight) / 2; }
};

/// An agent's edges. The two ends of each exchange their listings until both know the other's, and notice
/// when the other falls silent.
class Edges {
 public:
  Edges(Index name, Timing timing) : name_(name), timing_(timing) {}

  /// Ascending by name. It also holds, for a short while, some that are being told that they are not listed.
  [[nodiscard]] std::span<const Neighbour> all() const { return neighbours_; }
  [[nodiscard]] Neighbour* find(Index name);
  /// Whether a neighbour that was listed lately has yet to answer.
  [[nodiscard]] bool is_unsure() const;
  /// Whether some weight has yet to be published.
  [[nodiscard]] bool has_news() const;

  void set(Index neighbour, double weight, Stamp stamp);
  void remove(Index neighbour, Stamp stamp);
  /// Begins to tell the neighbours of the weights that have changed.
  void publish(Stamp stamp);

  /// Notices who has been silent.
  void set_clock(Instant now, Stamp stamp);
  /// For any fresh datagram.
  void hear(Neighbour& from, Stamp stamp);
  static void read(Neighbour& from, const Listing& listing);
  /// For a listing from an agent that is not known here.
  void turn_away(Index stranger, const Listing& listing, Stamp stamp);

  /// The listings that are due, in messages of up to so many.
  std::vector<Listings> poll(std::size_t most_listings);
  [[nodiscard]] Instant next_poll() const;

 private:
  Neighbour& add(Index name);
  /// When its listing should next be sent, or never.
  [[nodiscard]] Instant due(const Neighbour& neighbour) const;
  Listing listing_for(Neighbour& neighbour) const;

  Index name_;
  Timing timing_;
  std::vector<Neighbour> neighbours_;
  Instant now_ = 0;
  Instant next_batch_ = 0;
  Instant next_heartbeat_ = 0;
  /// Where the listings and the heartbeats go on, so that each neighbour has its turn.
  std::size_t next_listed_ = 0;
  std::size_t next_reminded_ = 0;
};

}  // namespace agents::detail::live
