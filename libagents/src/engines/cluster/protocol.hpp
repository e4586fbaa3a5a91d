#pragma once

#include <chrono>
#include <string>
#include <vector>

#include "agents/cluster.hpp"
#include "site/job.hpp"
#include "support/bytes.hpp"

// The messages of one run. The caller opens a connection to each worker for the run, and closing it ends
// the run there. Changing any of this needs a new protocol_version, or for what follows an accepted recipe a
// new recipe_version.
namespace agents::detail {

enum class Message : std::uint8_t {
  // From the caller.
  assign,   ///< an Assignment
  go,       ///< every worker is ready, so each may call on its peers
  receipt,  ///< for a snapshot
  // To the caller.
  ready,
  progress,   ///< iteration, residual or a negative number
  deposit,    ///< kind, counts, values
  finish,     ///< ending, value, counts, gap, growth
  peer_lost,  ///< site, reason
  refusal,    ///< reason
  // Between workers.
  hello,   ///< run, the receiver's site, the sender's site
  packet,  ///< round, slot, values
};

template <class... Fields>
std::string message(Message kind, const Fields&... fields) {
  return ByteWriter()(kind, fields...).take();
}

/// One worker's share of a job, and nothing of any other's.
struct Assignment {
  std::uint64_t run = 0;
  std::uint32_t patience_ms = 0;
  /// By site.
  std::vector<Endpoint> workers{};
  Layout layout{};
  std::string recipe{};
  /// By position. An absent input is empty.
  std::vector<Vector> inputs{};
  std::uint64_t snapshot_interval = 0;
};

std::string encode_assignment(std::uint64_t run, std::chrono::milliseconds patience,
                              std::span<const Endpoint> workers, const Job& job, Index site);

/// From the bytes after the message's kind. Throws InvalidInput unless every index in it is in range.
Assignment decode_assignment(std::string_view bytes);

}  // namespace agents::detail
