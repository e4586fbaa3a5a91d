#include "network/live/edges.hpp"

#include <algorithm>
#include <limits>
#include <utility>

namespace agents::detail::live {
namespace {

constexpr Instant never = std::numeric_limits<Instant>::max();
/// After so many sendings with no answer, a listing goes out only with the heartbeats.
constexpr unsigned most_sendings = 16;

/// Three heartbeats are then missing.
Instant suspicion(Timing timing) { return 3 * timing.heartbeat() + timing.heartbeat() / 4; }

bool is_acknowledged(const Neighbour& neighbour) { return neighbour.theirs.echo == neighbour.own.version; }

/// After a change to this end's listing. Versions follow the stamp, so a restarted agent does not repeat its
/// old ones.
void revise(Neighbour& neighbour, Stamp stamp) {
  auto version = static_cast<std::uint16_t>(stamp);
  while (version == 0 || version == neighbour.own.version || version == neighbour.theirs.echo) ++version;
  neighbour.own.version = version;
  neighbour.listings_sent = 0;
  neighbour.next_listing = 0;
}

}  // namespace

Neighbour* Edges::find(Index name) {
  const auto place = std::ranges::lower_bound(neighbours_, name, {}, &Neighbour::name);
  return place != neighbours_.end() && place->name == name ? &*place : nullptr;
}

Neighbour& Edges::add(Index name) {
  if (auto* const known = find(name)) return *known;
  return *neighbours_.insert(std::ranges::lower_bound(neighbours_, name, {}, &Neighbour::name),
                             {.name = name, .own = {.neighbour = name}});
}

bool Edges::is_unsure() const {
  return std::ranges::any_of(neighbours_, [&](const Neighbour& each) {
    return each.own.is_listed && !each.has_answered && !each.has_fallen_silent &&
           each.listings_sent < most_sendings;
  });
}

bool Edges::has_news() const {
  return std::ranges::any_of(neighbours_,
                             [](const Neighbour& each) { return each.weight != each.own.weight; });
}

void Edges::set(Index neighbour, double weight, Stamp stamp) {
  auto& other = add(neighbour);
  other.weight = weight;
  if (other.is_linked() || (other.own.is_listed && other.own.weight == weight)) return;
  other.own.weight = weight;
  other.own.is_listed = true;
  revise(other, stamp);
}

void Edges::remove(Index neighbour, Stamp stamp) {
  auto* const other = find(neighbour);
  if (other == nullptr || !other->own.is_listed) return;
  other->weight = other->own.weight = 0;
  other->own.is_listed = other->has_answered = false;
  revise(*other, stamp);
}

void Edges::publish(Stamp stamp) {
  for (auto& each : neighbours_) {
    if (std::exchange(each.own.weight, each.weight) != each.weight) revise(each, stamp);
  }
}

void Edges::set_clock(Instant now, Stamp stamp) {
  now_ = now;
  for (auto& each : neighbours_) {
    if (!each.own.is_heard) continue;
    const auto silence = now - each.heard;
    each.is_suspect = silence >= suspicion(timing_) && silence < timing_.patience;
    if (silence < timing_.patience) continue;
    each.own.is_heard = each.has_answered = false;
    each.has_fallen_silent = true;
    // It may still hear this end.
    revise(each, stamp);
  }
  std::erase_if(neighbours_, [](const Neighbour& each) {
    return !each.own.is_listed && !each.is_owed_reply &&
           (is_acknowledged(each) || each.listings_sent >= most_sendings);
  });
}

void Edges::hear(Neighbour& from, Stamp stamp) {
  from.heard = now_;
  from.is_suspect = from.has_fallen_silent = false;
  if (!std::exchange(from.own.is_heard, true)) revise(from, stamp);
}

void Edges::read(Neighbour& from, const Listing& listing) {
  // One that has restarted has forgotten this end's listing.
  if (is_acknowledged(from) && listing.echo != from.own.version) from.listings_sent = 0;
  from.theirs = listing;
  from.has_answered = from.has_answered || is_acknowledged(from);
  from.is_owed_reply = from.is_owed_reply || listing.wants_reply;
}

void Edges::turn_away(Index stranger, const Listing& listing, Stamp stamp) {
  constexpr std::ptrdiff_t most_strangers = 8;
  if (!listing.is_listed || !listing.is_mutual || stranger == name_ ||
      std::ranges::count(neighbours_, false, [](const Neighbour& each) { return each.own.is_listed; }) >=
          most_strangers)
    return;
  auto& other = add(stranger);
  other.theirs = listing;
  revise(other, stamp);
}

Instant Edges::due(const Neighbour& neighbour) const {
  if (neighbour.is_owed_reply) return 0;
  const bool is_open = !is_acknowledged(neighbour) && neighbour.listings_sent < most_sendings;
  return is_open || (neighbour.is_suspect && neighbour.own.is_listed) ? neighbour.next_listing : never;
}

Listing Edges::listing_for(Neighbour& neighbour) const {
  auto listing = neighbour.own;
  listing.echo = neighbour.theirs.version;
  listing.wants_reply = !is_acknowledged(neighbour) || neighbour.is_suspect;
  listing.is_mutual = neighbour.theirs.is_listed;
  neighbour.is_owed_reply = false;
  neighbour.listings_sent = std::min(neighbour.listings_sent + 1, most_sendings);
  // A reply takes the way there and back.
  constexpr Instant probes_in_patience = 64;
  neighbour.next_listing = now_ + std::max(2 * timing_.pause_after(neighbour.listings_sent),
                                           neighbour.is_suspect ? timing_.patience / probes_in_patience : 0);
  return listing;
}

std::vector<Listings> Edges::poll(std::size_t most_listings) {
  constexpr std::size_t most_messages = 4;
  std::vector<Listings> messages;
  const auto count = neighbours_.size();
  for (std::size_t seen = 0, sent = 0;
       now_ >= next_batch_ && seen < count && sent < most_messages * most_listings; ++seen) {
    auto& each = neighbours_[next_listed_++ % count];
    if (due(each) > now_) continue;
    if (sent++ % most_listings == 0) messages.emplace_back();
    messages.back().all.push_back(listing_for(each));
  }
  if (!messages.empty()) next_batch_ = now_ + timing_.resend;
  if (now_ < next_heartbeat_) return messages;
  next_heartbeat_ = now_ + timing_.heartbeat();
  if (count == 0) return messages;
  // A heartbeat holds the next listing in turn, and those that a neighbour has yet to acknowledge. So in
  // time, it mends whatever one end has missed.
  auto& heartbeat = messages.emplace_back().all;
  heartbeat.push_back(listing_for(neighbours_[next_reminded_++ % count]));
  for (std::size_t seen = 0; seen < count && heartbeat.size() < most_listings; ++seen) {
    auto& each = neighbours_[next_listed_++ % count];
    if (each.own.is_heard && !is_acknowledged(each) && each.name != heartbeat.front().neighbour)
      heartbeat.push_back(listing_for(each));
  }
  return messages;
}

Instant Edges::next_poll() const {
  auto next = next_heartbeat_;
  for (const auto& each : neighbours_) {
    next = std::min(next, std::max(due(each), next_batch_));
    if (each.own.is_heard)
      next = std::min(next, each.heard + (each.is_suspect ? timing_.patience : suspicion(timing_)));
  }
  return next;
}

}  // namespace agents::detail::live
