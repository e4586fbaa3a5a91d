#include "network/live/wire.hpp"

#include <bit>
#include <utility>

#include "support/hash.hpp"

namespace agents::detail::live {
namespace {

/// Changes whenever a datagram's meaning does. It goes into the checksum.
constexpr std::uint64_t wire_version = 1;
/// After those of `Message`.
constexpr std::byte piece_kind{5};
constexpr std::size_t checksum_bytes = 4, stamp_bytes = 5, count_bytes = 3, piece_header_bytes = 2;
/// A *short* number is the upper half of a double: all of its range, and six digits.
constexpr unsigned half = 32;

/// Each layout is written once, as a function of a `Writer` or a `Reader`.
class Writer {
 public:
  explicit Writer(Bytes& bytes) : bytes_(bytes) {}

  template <std::unsigned_integral U>
  void whole(U value, std::size_t size = sizeof(U)) {
    for (std::size_t k = 0; k < size; ++k)
      bytes_.push_back(static_cast<std::byte>(std::uint64_t{value} >> (8 * k)));
  }
  void precise(double value) { whole(std::bit_cast<std::uint64_t>(value)); }
  void rounded(double value) {
    whole(static_cast<std::uint32_t>((std::bit_cast<std::uint64_t>(value) + (1ULL << (half - 1))) >> half));
  }
  void flags(std::same_as<bool> auto... each) {
    unsigned bits = 0, place = 0;
    ((bits |= (each ? 1U : 0U) << place++), ...);
    whole(bits, 1);
  }
  void rest(const auto& /*list*/, std::size_t /*item_bytes*/) {}

 private:
  Bytes& bytes_;
};

class Reader {
 public:
  explicit Reader(std::span<const std::byte> bytes) : rest_(bytes) {}

  template <std::unsigned_integral U>
  void whole(U& value, std::size_t size = sizeof(U)) {
    is_sound_ = is_sound_ && size <= rest_.size();
    std::uint64_t bits = 0;
    for (std::size_t k = 0; is_sound_ && k < size; ++k)
      bits |= std::to_integer<std::uint64_t>(rest_[k]) << (8 * k);
    value = static_cast<U>(bits);
    if (is_sound_) rest_ = rest_.subspan(size);
  }
  void precise(double& value) { value = std::bit_cast<double>(next(sizeof value)); }
  void rounded(double& value) { value = std::bit_cast<double>(next(sizeof value / 2) << half); }
  void flags(std::same_as<bool> auto&... each) {
    auto bits = next(1);
    ((each = (bits & 1U) != 0, bits >>= 1U), ...);
    is_sound_ = is_sound_ && bits == 0;
  }
  /// A list fills the rest of its message.
  void rest(auto& list, std::size_t item_bytes) { list.resize(rest_.size() / item_bytes); }
  [[nodiscard]] bool is_exactly_read() const { return is_sound_ && rest_.empty(); }

 private:
  std::uint64_t next(std::size_t size) {
    std::uint64_t bits = 0;
    whole(bits, size);
    return bits;
  }

  std::span<const std::byte> rest_;
  bool is_sound_ = true;
};

template <class M, class Kind>
concept Is = std::same_as<std::remove_const_t<M>, Kind>;

void lay_out(auto& bytes, Is<Listings> auto& m) {
  bytes.rest(m.all, listing_bytes);
  for (auto& edge : m.all) {
    bytes.whole(edge.neighbour);
    bytes.precise(edge.weight);
    bytes.whole(edge.version);
    bytes.whole(edge.echo);
    bytes.flags(edge.is_listed, edge.is_heard, edge.wants_reply, edge.is_mutual);
  }
}

void lay_out(auto& bytes, Is<Opening> auto& m) {
  auto& decision = m.decision;
  bytes.whole(m.name.stamp, stamp_bytes);
  bytes.whole(m.name.root);
  bytes.whole(m.round.parent);
  bytes.precise(m.round.value);
  bytes.flags(m.round.is_repeat, decision.shakes, decision.is_final);
  bytes.whole(decision.follows);
  bytes.whole(decision.agents, count_bytes);
  bytes.whole(decision.steps);
  bytes.precise(decision.eigenvalue);
  bytes.precise(decision.keep);
  for (auto* const value : {&decision.correction, &decision.momentum, &decision.mean, &decision.step_mean,
                            &decision.gap, &decision.error})
    bytes.rounded(*value);
}

void lay_out(auto& bytes, Is<Round> auto& m) {
  bytes.whole(m.wave);
  bytes.whole(m.parent);
  bytes.whole(m.number);
  bytes.precise(m.value);
  bytes.precise(m.previous);
  bytes.flags(m.is_repeat);
}

void lay_out(auto& bytes, Is<Echo> auto& m) {
  bytes.whole(m.wave);
  bytes.whole(m.sums.agents, count_bytes);
  bytes.whole(m.sums.edges);
  bytes.flags(m.sums.has_changed, m.sums.is_outdated, m.sums.has_gaps);
  for (std::size_t k = 0; k < m.sums.of.size(); ++k)
    k < Sums::precise_terms ? bytes.precise(m.sums.of[k]) : bytes.rounded(m.sums.of[k]);
}

void lay_out(auto& bytes, Is<Receipt> auto& m) {
  bytes.whole(m.wave);
  bytes.rest(m.children, sizeof(Index));
  for (auto& child : m.children) bytes.whole(child);
}

}  // namespace

std::uint64_t salt_of(LiveQuestion question, const LiveOptions& options) {
  auto salt = Fingerprint().add(question).add(options.network);
  if (question == LiveQuestion::pagerank) salt.add(options.damping + 0.0);
  if (question == LiveQuestion::inverse_filter) salt.add(std::span(options.filter));
  return salt.value();
}

Tag tag_of(WaveName name) { return std::max(static_cast<Tag>(mix(mix(name.stamp) + name.root)), Tag{1}); }

std::uint32_t Wire::checksum(std::span<const std::byte> datagram) const {
  auto state = mix(mix(salt_ + wire_version) + datagram.size());
  for (auto rest = datagram.subspan(checksum_bytes); !rest.empty();) {
    const auto size = std::min(rest.size(), sizeof state);
    std::uint64_t word = 0;
    Reader(rest).whole(word, size);
    state = mix(state ^ word);
    rest = rest.subspan(size);
  }
  return static_cast<std::uint32_t>(state);
}

void Wire::seal(std::span<std::byte> datagram) const {
  const auto sum = checksum(datagram);
  for (std::size_t k = 0; k < checksum_bytes; ++k) datagram[k] = static_cast<std::byte>(sum >> (8 * k));
}

void Wire::write(Index sender, Stamp stamp, const Message& message, std::vector<Bytes>& out) const {
  const auto begin = [&](std::byte kind) {
    auto& datagram = out.emplace_back();
    datagram.reserve(longest_datagram);
    Writer writer(datagram);
    writer.whole(0U, checksum_bytes);
    writer.whole(sender);
    writer.whole(stamp, stamp_bytes);
    datagram.push_back(kind);
    return writer;
  };
  auto writer = begin(static_cast<std::byte>(message.index()));
  std::visit([&](const auto& m) { lay_out(writer, m); }, message);
  if (out.back().size() <= mtu_) return seal(out.back());

  // The pieces hold the kind's byte and the body.
  const Bytes whole(out.back().begin() + header_bytes - 1, out.back().end());
  out.pop_back();
  const auto room = mtu_ - header_bytes - piece_header_bytes;
  for (std::size_t at = 0; at < whole.size(); at += room) {
    auto piece = begin(piece_kind);
    piece.whole(at, 1);
    piece.whole(whole.size(), 1);
    for (auto k = at; k < std::min(at + room, whole.size()); ++k) out.back().push_back(whole[k]);
    seal(out.back());
  }
}

std::optional<Envelope> Wire::open(std::span<const std::byte> datagram) const {
  if (datagram.size() < header_bytes || datagram.size() > longest_datagram) return std::nullopt;
  Envelope envelope{0, 0, datagram[header_bytes - 1], datagram.subspan(header_bytes)};
  std::uint32_t sum = 0;
  Reader reader(datagram);
  reader.whole(sum);
  reader.whole(envelope.sender);
  reader.whole(envelope.stamp, stamp_bytes);
  return sum == checksum(datagram) ? std::optional(envelope) : std::nullopt;
}

Decision as_sent(const Decision& decision) {
  Opening opening{{}, decision, {}};
  Bytes bytes;
  Writer writer(bytes);
  lay_out(writer, std::as_const(opening));
  Reader reader(bytes);
  lay_out(reader, opening);
  return opening.decision;
}

bool is_piece(const Envelope& envelope) { return envelope.kind == piece_kind; }

std::optional<Message> read_message(std::byte kind, std::span<const std::byte> body) {
  const std::array<Message, std::variant_size_v<Message>> blanks{Listings(), Opening(), Round(), Echo(),
                                                                 Receipt()};
  if (std::to_integer<std::size_t>(kind) >= blanks.size()) return std::nullopt;
  auto message = blanks[std::to_integer<std::size_t>(kind)];
  Reader reader(body);
  std::visit([&](auto& m) { lay_out(reader, m); }, message);
  if (!reader.is_exactly_read()) return std::nullopt;
  if (auto* const opening = std::get_if<Opening>(&message)) opening->round.wave = tag_of(opening->name);
  if (const auto* const listings = std::get_if<Listings>(&message);
      listings && !std::ranges::all_of(listings->all, is_edge_weight, &Listing::weight))
    return std::nullopt;
  return message;
}

bool Pieces::add(const Envelope& piece, std::optional<Message>& whole) {
  if (piece.body.size() <= piece_header_bytes || piece.stamp < stamp_) return false;
  const auto at = std::to_integer<std::size_t>(piece.body[0]);
  const auto size = std::to_integer<std::size_t>(piece.body[1]);
  const auto part = piece.body.subspan(piece_header_bytes);
  if (size > have_.size() || at + part.size() > size) return false;
  if (piece.stamp == stamp_ && (size != bytes_.size() || have_[at])) return false;
  if (std::exchange(stamp_, piece.stamp) != piece.stamp) have_.reset();
  bytes_.resize(size);
  for (std::size_t k = 0; k < part.size(); ++k) {
    bytes_[at + k] = part[k];
    have_[at + k] = true;
  }
  if (have_.count() == size) whole = read_message(bytes_.front(), std::span(bytes_).subspan(1));
  return true;
}

}  // namespace agents::detail::live
