#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "support/function_ref.hpp"

// A connection's bytes: a greeting, then pieces. A piece is a 32-bit length, whose top bit marks the last
// piece of a message, and so many bytes. An empty piece that is not last is a heartbeat.
namespace agents::detail {

inline constexpr std::uint32_t protocol_version = 1;
inline constexpr std::size_t largest_piece = std::size_t{1} << 20;

void write_greeting(std::vector<char>& out, std::uint32_t patience_ms);
void write_message(std::vector<char>& out, std::string_view message);
void write_heartbeat(std::vector<char>& out);

/// Puts messages back together. It holds only bytes that have arrived, whatever a header claims.
class Unframer {
 public:
  /// Throws InvalidInput, with a reason that reads on from the peer's name.
  void feed(std::string_view bytes, FunctionRef<void(std::string)> deliver);
  /// From the peer's greeting.
  [[nodiscard]] std::optional<std::uint32_t> patience_ms() const { return patience_ms_; }

 private:
  void read_header();

  std::optional<std::uint32_t> patience_ms_;
  std::string header_;
  std::string message_;
  std::size_t awaited_ = 0;
  bool last_ = false;
};

}  // namespace agents::detail
