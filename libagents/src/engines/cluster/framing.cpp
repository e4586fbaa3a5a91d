#include "engines/cluster/framing.hpp"

#include <utility>

#include "support/bytes.hpp"

namespace agents::detail {
namespace {

// The greeting's first 12 bytes are the same in every version, so that any two can refuse each other.
constexpr std::string_view magic = "EIGAGENT";
constexpr std::size_t word = sizeof(std::uint32_t);
constexpr std::uint32_t last_piece = 1U << 31;

void write(std::vector<char>& out, std::string_view bytes) {
  out.insert(out.end(), bytes.begin(), bytes.end());
}
void write(std::vector<char>& out, std::uint32_t value) { write(out, ByteWriter()(value).take()); }

}  // namespace

void write_greeting(std::vector<char>& out, std::uint32_t patience_ms) {
  write(out, magic);
  write(out, protocol_version);
  write(out, patience_ms);
}

void write_message(std::vector<char>& out, std::string_view message) {
  const auto needed = out.size() + message.size() + (message.size() / largest_piece + 1) * word;
  if (needed > out.capacity()) out.reserve(std::max(needed, 2 * out.size()));
  do {
    const auto piece = message.substr(0, largest_piece);
    message.remove_prefix(piece.size());
    write(out, static_cast<std::uint32_t>(piece.size()) | (message.empty() ? last_piece : 0));
    write(out, piece);
  } while (!message.empty());
}

void write_heartbeat(std::vector<char>& out) { write(out, std::uint32_t{0}); }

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
