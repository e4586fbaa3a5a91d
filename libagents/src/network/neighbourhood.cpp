#include "network/neighbourhood.hpp"

#include <cmath>

#include "support/bytes.hpp"
#include "support/hash.hpp"

namespace agents::detail {
namespace {

/// Changes whenever a datagram's meaning does, the methods' steps included.
constexpr std::uint64_t datagram_version = 1;
/// No last message can be sure to arrive. This is how many resends a vertex stays for.
constexpr std::int64_t lingering = 12;

std::uint64_t checksum(std::string_view bytes) {
  return Fingerprint().add(datagram_version).add(std::span(bytes)).value();
}

}  // namespace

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
    for (auto& peer : peers_) peer.heard = peer.spoken = now;
  }
  now_ = std::max(now, now_.value_or(now));
}

void Neighbourhood::send(Index slot, Packet&& packet) {
  write(peers_[slot], peers_[slot].link.send(std::move(packet), *now_));
}

void Neighbourhood::write(Peer& peer, const Frame& frame) {
  peer.spoken = *now_;
  auto bytes = ByteWriter()(peer.who.name, name_, run_, terms_, peer.who.witness, stage_ == Stage::given_up,
                            frame.number, frame.received, frame.packet.round, frame.packet.values())
                   .take();
  bytes.insert(0, ByteWriter()(checksum(bytes)).take());
  const auto view = std::as_bytes(std::span(bytes));
  outbox_.push_back({peer.who.name, {view.begin(), view.end()}});
}

bool Neighbourhood::receive(std::span<const std::byte> bytes) {
  Index to = 0;
  Index from = 0;
  std::uint64_t run = 0;
  std::uint64_t terms = 0;
  double witness = 0;
  bool has_given_up = false;
  Frame frame;
  try {
    ByteReader in({reinterpret_cast<const char*>(bytes.data()), bytes.size()});
    if (const auto sum = in.read<std::uint64_t>(); sum != checksum(in.rest())) return false;
    in(to, from, run, terms, witness, has_given_up, frame.number, frame.received);
    const auto round = in.read<Index>();
    frame.packet = Packet(round, 0, in.read<std::vector<double>>());
  } catch (const InvalidInput&) {
    return false;
  }
  const auto peer = std::ranges::lower_bound(peers_, from, {}, [](const Peer& p) { return p.who.name; });
  if (to != name_ || run != run_ || peer == peers_.end() || peer->who.name != from) return false;
  constexpr double same_weight = 1e-12;  // the two ends may have rounded differently
  if (terms != terms_ || !(std::abs(witness - peer->who.witness) <= same_weight * peer->who.witness_size)) {
    peer->disagrees = true;
    return false;
  }
  if (!peer->link.receive(std::move(frame), *now_)) return false;
  peer->heard = *now_;
  peer->disagrees = false;
  if (has_given_up) peer->stage = Stage::given_up;
  while (auto packet = peer->link.take()) {
    packet->slot = static_cast<Index>(peer - peers_.begin());
    // An empty packet is the farewell.
    if (packet->values().empty()) {
      if (!has_given_up) peer->stage = Stage::finished;
    } else if (stage_ == Stage::running) {
      packets_.push_back(*std::move(packet));
    }
  }
  return true;
}

std::optional<std::string> Neighbourhood::trouble() const {
  for (const auto& peer : peers_) {
    if (peer.stage == Stage::given_up) return text("Neighbour ", peer.who.name, " has given up.");
    if (peer.stage == Stage::finished || *now_ < peer.heard + patience_) continue;
    if (peer.disagrees)
      return text("Neighbour ", peer.who.name,
                  " has other options, another eigenvalue, or other entries for our link.");
    return text("Neighbour ", peer.who.name, " has been silent for too long.");
  }
  return std::nullopt;
}

void Neighbourhood::leave(Stage how) {
  stage_ = how;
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
    for (const auto time : {std::optional(closing(peer)), peer.link.next_poll(), next_sign(peer)}) {
      if (time) next = std::min(*time, next.value_or(*time));
    }
  }
  return stage_ == Stage::running ? next.value_or(*now_) : next;
}

}  // namespace agents::detail
