#include "engines/cluster/framing.hpp"

#include <utility>

#include "support/bytes.hpp"

namespace agents::detail {
namespace {

// The greeting's first 12 bytes are the same in every version, so that any two can refuse each other.
constexpr std::string_view magic = "EIGAGENT";
constexpr std::size_t word = sizeof(std::uint32_t);
constexpr std::uint32_t last_piece = 1U << 31;

}  // namespace

void Framer::greet(std::uint32_t patience_ms) {
  bytes_ = std::string(magic) + ByteWriter()(protocol_version, patience_ms).take();
}

void Framer::beat() {
  if (next().empty()) bytes_.assign(word, '\0');
}

std::string_view Framer::next() {
  if (sent_ < bytes_.size()) return std::string_view(bytes_).substr(sent_);
  bytes_.clear();
  sent_ = 0;
  while (is_released_ && !messages_.empty() && bytes_.size() < largest_piece) {
    const auto piece = std::string_view(messages_.front()).substr(framed_, largest_piece);
    framed_ += piece.size();
    const bool is_last = framed_ == messages_.front().size();
    bytes_ += ByteWriter()(static_cast<std::uint32_t>(piece.size()) | (is_last ? last_piece : 0)).take();
    bytes_ += piece;
    if (!is_last) continue;
    messages_.pop_front();
    framed_ = 0;
  }
  return bytes_;
}

void Unframer::read_header() {
  if (patience_ms_) {
    const auto length = ByteReader(header_).read<std::uint32_t>();
    last_ = (length & last_piece) != 0;
    awaited_ = length & ~last_piece;
    if (awaited_ > largest_piece) refuse("sent a piece that is too long");
  } else {
    if (!header_.starts_with(magic))
      refuse("does not speak the Eigenagents protocol, or differs in its use of TLS");
    ByteReader in(std::string_view(header_).substr(magic.size()));
    if (const auto version = in.read<std::uint32_t>(); version != protocol_version) {
      refuse("speaks protocol version ", version, ", and this program speaks version ", protocol_version);
    }
    patience_ms_ = in.read<std::uint32_t>();
  }
  header_.clear();
}

void Unframer::feed(std::string_view bytes, FunctionRef<void(std::string)> deliver) {
  const auto take = [&](std::string& into, std::size_t most) {
    const auto part = bytes.substr(0, most);
    into += part;
    bytes.remove_prefix(part.size());
    return part.size();
  };
  while (!bytes.empty()) {
    if (awaited_ > 0) {
      awaited_ -= take(message_, awaited_);
    } else {
      const auto missing = (patience_ms_ ? word : magic.size() + 2 * word) - header_.size();
      if (take(header_, missing) == missing) read_header();
    }
    if (awaited_ == 0 && std::exchange(last_, false)) deliver(std::exchange(message_, {}));
  }
}

}  // namespace agents::detail
