#include "network/neighbourhood.hpp"

#include <cmath>

#include "support/bytes.hpp"
#include "support/hash.hpp"

namespace agents::detail {
namespace {

/// Changes whenever a datagram's meaning does, the methods' steps included.
constexpr std::uint64_t datagram_version = 2;
/// No last message can be sure to arrive. This is how many resends a vertex stays for.
constexpr std::int64_t lingering = 12;

std::uint64_t checksum(std::string_view bytes) {
  return Fingerprint().add(datagram_version).add(std::span(bytes)).value();
}

}  // namespace

std::string Fault::note() const {
  switch (cause) {
    case Cause::silence:
      return text("Agent ", agent, " has been silent for too long, as its neighbour ", witness,
                  " has found.");
    case Cause::other_problem:
      return text("Agents ", agent, " and ", witness,
                  " disagree: one has other options, other terms or another eigenvalue.");
    case Cause::other_entries:
      return text("Agents ", agent, " and ", witness, " disagree: each has other entries for their link.");
    case Cause::restart:
      return text("Agent ", agent,
                  " has restarted with no memory, or its `run` was used before. A LiveAgent would go on.");
    default: return text("A neighbour of agent ", agent, " is out of step.");
  }
}

Neighbourhood::Neighbourhood(Index name, const std::vector<Neighbour>& neighbours, std::uint64_t terms,
                             const AgentOptions& options)
    : name_(name),
      run_(options.run),
      terms_(terms),
      resend_(options.resend_after.count()),
      patience_(options.patience.count()) {
  for (const auto& who : neighbours) peers_.push_back({who, ReliableLink({resend_ / 4, resend_})});
}

void Neighbourhood::set_clock(Time now) {
  now = std::min(now, std::numeric_limits<Time>::max() / 2);
  if (!now_) {
    for (auto& peer : peers_) peer.heard = peer.spoken = peer.next_objection = now;
  }
  now_ = std::max(now, now_.value_or(now));
}

void Neighbourhood::send(Index slot, Packet&& packet) {
  write(peers_[slot], peers_[slot].link.send(std::move(packet), *now_));
}

void Neighbourhood::write(Peer& peer, const Frame& frame, const Remark& remark) {
  peer.spoken = *now_;
  ByteWriter out;
  out(peer.who.name, name_, run_, Claim{terms_, peer.who.witness}, remark, frame.number, frame.received,
      peer.link.acknowledged(), frame.packet.round, frame.packet.values());
  auto bytes = out.take();
  bytes.insert(0, ByteWriter()(checksum(bytes)).take());
  const auto view = std::as_bytes(std::span(bytes));
  outbox_.push_back({peer.who.name, {view.begin(), view.end()}});
}

bool Neighbourhood::is_ours(Claim claim, const Peer& peer) const {
  constexpr double same_weight = 1e-12;  // the two ends may have rounded differently
  return claim.terms == terms_ &&
         std::abs(claim.witness - peer.who.witness) <= same_weight * peer.who.witness_size;
}

bool Neighbourhood::receive(std::span<const std::byte> bytes) {
  Index to = 0;
  Index from = 0;
  std::uint64_t run = 0;
  std::uint64_t acknowledged = 0;
  Claim claim{};
  Remark remark;
  Frame frame;
  try {
    ByteReader in({reinterpret_cast<const char*>(bytes.data()), bytes.size()});
    if (const auto sum = in.read<std::uint64_t>(); sum != checksum(in.rest())) return false;
    in(to, from, run, claim, remark, frame.number, frame.received, acknowledged);
    const auto round = in.read<Index>();
    frame.packet = Packet(round, 0, in.read<std::vector<double>>());
  } catch (const InvalidInput&) {
    return false;
  }
  const auto peer = std::ranges::lower_bound(peers_, from, {}, [](const Peer& p) { return p.who.name; });
  if (to != name_ || run != run_ || peer == peers_.end() || peer->who.name != from) return false;
  const auto* const objection = std::get_if<Claim>(&remark);
  // A stray datagram may differ too. But only a living neighbour that differs objects to our very own claim.
  if (!is_ours(claim, *peer)) {
    peer->objection = claim;
    if (objection != nullptr && is_ours(*objection, *peer) && !fault_)
      fault_ = {claim.terms == terms_ ? Fault::Cause::other_entries : Fault::Cause::other_problem, from,
                name_};
    return false;
  }
  if (const auto* const told = std::get_if<Fault>(&remark)) {
    peer->stage = Stage::given_up;
    fault_ = fault_.value_or(*told);
  }
  return take_frame(*peer, std::move(frame), acknowledged);
}

bool Neighbourhood::take_frame(Peer& peer, Frame&& frame, std::uint64_t acknowledged) {
  if (peer.link.has_forgotten(frame, acknowledged)) {
    fault_ = fault_.value_or(Fault{Fault::Cause::restart, name_, peer.who.name});
    return false;
  }
  if (!peer.link.receive(std::move(frame), *now_)) return false;
  peer.heard = *now_;
  while (auto packet = peer.link.take()) {
    packet->slot = static_cast<Index>(&peer - peers_.data());
    // An empty packet is the farewell.
    if (packet->values().empty()) {
      if (peer.stage == Stage::running) peer.stage = Stage::finished;
    } else if (stage_ == Stage::running) {
      packets_.push_back(*std::move(packet));
    }
  }
  return true;
}

std::optional<Fault> Neighbourhood::trouble() const {
  if (fault_) return fault_;
  for (const auto& peer : peers_) {
    if (peer.stage == Stage::running && *now_ >= peer.heard + patience_)
      return Fault{Fault::Cause::silence, peer.who.name, name_};
  }
  return std::nullopt;
}

void Neighbourhood::leave(std::optional<Fault> fault) {
  fault_ = fault;
  stage_ = fault ? Stage::given_up : Stage::finished;
  left_ = *now_;
  for (Index slot = 0; slot < peers_.size(); ++slot) send(slot, Packet());
}

Neighbourhood::Time Neighbourhood::closing(const Peer& peer) const {
  if (stage_ == Stage::given_up) return left_ + lingering * resend_;
  if (peer.stage == Stage::running) return peer.heard + patience_;
  return stage_ == Stage::running ? std::numeric_limits<Time>::max()
                                  : std::max(peer.heard, left_) + lingering * resend_;
}

std::optional<Neighbourhood::Time> Neighbourhood::next_sign(const Peer& peer) const {
  constexpr Time signs_of_life = 32;  // within a neighbour's patience, so that not all are lost
  return stage_ == Stage::running ? std::optional(peer.spoken + std::max<Time>(patience_ / signs_of_life, 1))
                                  : std::nullopt;
}

std::vector<Datagram> Neighbourhood::poll() {
  for (auto& peer : peers_) {
    if (*now_ >= closing(peer)) continue;
    if (peer.objection && *now_ >= peer.next_objection) {
      write(peer, peer.link.acknowledgement(), *std::exchange(peer.objection, {}));
      peer.next_objection = *now_ + resend_;
    }
    if (const auto frame = peer.link.poll(*now_)) {
      retransmissions_ += frame->number != 0 ? 1 : 0;
      write(peer, *frame);
    } else if (const auto sign = next_sign(peer); sign && *now_ >= *sign) {
      write(peer, peer.link.acknowledgement());
    }
  }
  return std::exchange(outbox_, {});
}

std::optional<Neighbourhood::Time> Neighbourhood::next_poll() const {
  if (!now_ || !outbox_.empty()) return now_.value_or(0);
  std::optional<Time> next;
  for (const auto& peer : peers_) {
    if (*now_ >= closing(peer) && stage_ != Stage::running) continue;
    for (const auto time :
         {std::optional(closing(peer)), peer.link.next_poll(), next_sign(peer),
          peer.objection ? std::optional(std::max(peer.next_objection, *now_)) : std::nullopt}) {
      if (time) next = std::min(*time, next.value_or(*time));
    }
  }
  return stage_ == Stage::running ? next.value_or(*now_) : next;
}

}  // namespace agents::detail
