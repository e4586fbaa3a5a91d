#include "network/live/waves.hpp"

#include <algorithm>
#include <limits>

#include "support/hash.hpp"

namespace agents::detail::live {
namespace {

constexpr Instant not_due = std::numeric_limits<Instant>::max();

/// The same at both ends.
std::uint16_t edge_hash(Index a, Index b, double weight) {
  return static_cast<std::uint16_t>(
      Fingerprint().add(std::min(a, b)).add(std::max(a, b)).add(weight).value());
}

}  // namespace

Waves::Waves(Index name, LiveQuestion question, const LiveOptions& options, Edges& edges, Stamp& stamp)
    : name_(name),
      question_(question),
      tolerance_(options.tolerance),
      timing_{options.resend_after.count(), options.patience.count()},
      edges_(edges),
      stamp_(stamp),
      entries_(name, question, options),
      round_{.parent = name} {}

Waves::Partner* Waves::partner(Index name) {
  const auto place = std::ranges::lower_bound(partners_, name, {}, &Partner::name);
  return place != partners_.end() && place->name == name ? &*place : nullptr;
}

bool Waves::is_outdated() const {
  auto frozen = partners_.begin();
  for (const auto& each : edges_.all()) {
    if (!each.is_linked()) continue;
    if (frozen == partners_.end() || frozen->name != each.name || frozen->weight != each.agreed_weight() ||
        frozen->is_cut)
      return true;
    ++frozen;
  }
  return frozen != partners_.end() || reading_ != frozen_reading_ || edges_.has_news();
}

void Waves::open(const Decision& decision) {
  stamp_ = std::min(stamp_ + 1, last_stamp);
  enter({stamp_, name_}, decision, name_);
}

void Waves::enter(WaveName name, const Decision& decision, Index parent) {
  const bool follows = decision.follows == round_.wave && !decision_.is_final && stage_ != Stage::rounds;
  if (follows) estimate_ = entries_.take_step(decision);

  // Changed weights are published now and frozen in the next wave, when both ends have them.
  const auto earlier = std::exchange(partners_, {});
  double degree = 0;
  for (const auto& each : edges_.all()) {
    if (!each.is_linked()) continue;
    partners_.push_back({each.name, each.agreed_weight()});
    degree += each.agreed_weight();
  }
  edges_.publish(stamp_);
  const auto is_same = [](const Partner& a, const Partner& b) {
    return a.name == b.name && a.weight == b.weight && !a.is_cut;
  };
  has_changed_ = !follows || !std::ranges::equal(earlier, partners_, is_same) ||
                 (decision.is_final && reading_ != frozen_reading_);
  frozen_reading_ = reading_;

  wave_ = name;
  decision_ = decision;
  stage_ = Stage::rounds;
  sums_ = {};
  // A final wave has one round, only to show that all have heard it.
  method_ =
      decision.is_final ? Task<Sums>() : entries_.find_correction(exchange_, decision, degree, reading_);
  const bool has_rounds = !decision.is_final && !method_.await_ready();
  round_ = {.wave = tag_of(name), .parent = parent, .value = has_rounds ? exchange_.value() : 0};
  round_sending_ = {.is_due = !partners_.empty()};
  echo_sending_ = {};
  is_asked_ = false;
}

void Waves::read_round(Index from, const Round& round) {
  if (round.wave != round_.wave) return;
  is_asked_ = is_asked_ || (round.is_repeat && stage_ != Stage::rounds);
  auto* const other = partner(from);
  if (other != nullptr && (!other->latest || other->latest->number <= round.number)) other->latest = round;
}

void Waves::read(Index from, const Message& message) {
  if (const auto* const opening = std::get_if<Opening>(&message)) {
    if (opening->name > wave_) enter(opening->name, opening->decision, from);
    read_round(from, opening->round);
  } else if (const auto* const round = std::get_if<Round>(&message)) {
    read_round(from, *round);
  } else if (const auto* const echo = std::get_if<Echo>(&message); echo && echo->wave == round_.wave) {
    auto* const child = partner(from);
    if (child == nullptr || child->is_cut || !child->latest || child->latest->parent != name_) return;
    child->is_owed_receipt = true;
    if (!std::exchange(child->has_echoed, true)) sums_.add(echo->sums);
  } else if (const auto* const receipt = std::get_if<Receipt>(&message);
             receipt && receipt->wave == round_.wave) {
    if (stage_ == Stage::echoing && from == round_.parent && std::ranges::count(receipt->children, name_) > 0)
      stage_ = Stage::waiting;
  }
}

bool Waves::finish_round() {
  Exchange::Heard heard;
  for (auto& each : partners_) {
    // One that does not count this agent does not wait for it either.
    each.is_cut = each.is_cut || (each.latest && each.latest->number > round_.number + 1);
    if (each.is_cut) continue;
    if (!each.latest || each.latest->number < round_.number) return false;
    heard.sum +=
        each.weight * (each.latest->number == round_.number ? each.latest->value : each.latest->previous);
    heard.degree += each.weight;
  }
  rounds_ += partners_.empty() ? 0 : 1;
  if (decision_.is_final) {
    stage_ = Stage::waiting;
    return true;
  }
  if (!method_.done()) exchange_.resume(heard);
  if (method_.done()) {
    sums_.add(method_.await_resume());
    stage_ = Stage::gathering;
    return true;
  }
  ++round_.number;
  round_.previous = std::exchange(round_.value, exchange_.value());
  round_sending_ = {.is_due = !partners_.empty()};
  return true;
}

bool Waves::gather() {
  const auto is_missing = [&](const Partner& each) {
    return (!each.latest || each.latest->parent == name_) && !each.has_echoed;
  };
  if (std::ranges::any_of(partners_, [&](const Partner& each) { return is_missing(each) && !each.is_cut; }))
    return false;
  sums_.has_gaps = sums_.has_gaps || std::ranges::any_of(partners_, is_missing);
  sums_.has_changed = sums_.has_changed || has_changed_;
  sums_.is_outdated = sums_.is_outdated || is_outdated();
  for (const auto& each : partners_) {
    if (!each.is_cut) sums_.edges ^= edge_hash(name_, each.name, each.weight);
  }
  stage_ = Stage::echoing;
  echo_sending_.is_due = true;
  return true;
}

void Waves::advance() {
  for (auto& each : partners_) {
    const auto* const neighbour = edges_.find(each.name);
    each.is_cut = each.is_cut || neighbour == nullptr || !neighbour->is_linked();
  }
  // An agent with no neighbour never waits, so it opens only so many waves in one call.
  constexpr int most_waves = 16;
  for (int opened = 0; opened < most_waves;) {
    const bool is_root = round_.parent == name_;
    const auto* const parent = partner(round_.parent);
    const bool is_needed = decision_.is_final
                               ? has_changed_ || is_outdated() || !(decision_.error <= tolerance_)
                               : !is_root && (parent == nullptr || parent->is_cut);
    if (is_needed || (is_root && stage_ == Stage::echoing)) {
      // Sums with gaps are of no use, and then all go on from their values.
      const bool has_sums = !is_needed && !sums_.has_gaps;
      auto next = has_sums ? decide(question_, tolerance_, decision_, sums_)
                           : Decision{.eigenvalue = decision_.eigenvalue, .steps = decision_.steps};
      next.follows = has_sums ? round_.wave : 0;
      open(as_sent(next));
      ++opened;
    } else if (!(stage_ == Stage::rounds ? finish_round() : stage_ == Stage::gathering && gather())) {
      return;
    }
  }
}

Instant Waves::next_round_sending() const {
  if (round_sending_.is_due) return 0;
  if (stage_ != Stage::rounds) return is_asked_ ? round_sending_.last + timing_.resend : not_due;
  // The neighbours further from the root answer an opening only once they have it.
  const bool is_first = round_.number == 0 && round_sending_.count == 1;
  return round_sending_.last + (is_first ? timing_.round_trip() : timing_.pause_after(round_sending_.count));
}

Instant Waves::next_echo_sending() const {
  if (stage_ != Stage::echoing || round_.parent == name_) return not_due;
  if (echo_sending_.is_due) return 0;
  return echo_sending_.last +
         (echo_sending_.count == 1 ? timing_.round_trip() : timing_.pause_after(echo_sending_.count));
}

std::vector<Message> Waves::poll(Instant now, std::size_t most_children) {
  std::vector<Message> messages;
  if (next_round_sending() <= now && !partners_.empty()) {
    round_.is_repeat = stage_ == Stage::rounds && round_sending_.count > 0;
    messages.push_back(round_.number == 0 ? Message(Opening{wave_, decision_, round_}) : Message(round_));
    round_sending_ = {false, round_sending_.count + 1, now};
    is_asked_ = false;
  }
  if (next_echo_sending() <= now) {
    messages.emplace_back(Echo{round_.wave, sums_});
    echo_sending_ = {false, echo_sending_.count + 1, now};
  }
  std::size_t children = 0;
  for (auto& each : partners_) {
    if (!std::exchange(each.is_owed_receipt, false)) continue;
    if (children++ % most_children == 0) messages.emplace_back(Receipt{round_.wave, {}});
    std::get<Receipt>(messages.back()).children.push_back(each.name);
  }
  return messages;
}

Instant Waves::next_poll() const {
  if (std::ranges::any_of(partners_, &Partner::is_owed_receipt)) return 0;
  return partners_.empty() ? not_due : std::min(next_round_sending(), next_echo_sending());
}

std::optional<LiveEstimate> Waves::estimate() const {
  auto now = estimate_;
  if (now) {
    now->settled = decision_.is_final && !has_changed_ && decision_.error <= tolerance_ && !is_outdated() &&
                   !edges_.is_unsure();
  }
  return now;
}

}  // namespace agents::detail::live
