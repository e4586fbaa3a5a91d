#pragma once

#include "agents/agent.hpp"
#include "network/reliable_link.hpp"

namespace agents::detail {

/// A lone vertex's links, as datagrams. It tells its own bytes from others, notices a neighbour's silence,
/// and stays until no neighbour needs it.
class Neighbourhood {
 public:
  using Time = ReliableLink::Time;

  struct Neighbour {
    Index name;
    /// A mix of the entries that both ends of the link know, and of their sizes.
    double witness;
    double witness_size;
  };

  /// The neighbours ascend by name. `terms` stands for all that they must agree on.
  Neighbourhood(Index name, const std::vector<Neighbour>& neighbours, std::uint64_t terms,
                const AgentOptions& options);

  /// Time never runs backwards.
  void set_clock(Time now);
  void send(Index slot, Packet&& packet);
  bool receive(std::span<const std::byte> bytes);
  /// The packets that have come, with `slot` naming their link.
  [[nodiscard]] std::vector<Packet> take_packets() { return std::exchange(packets_, {}); }
  /// Why the run cannot go on, if that is so.
  [[nodiscard]] std::optional<std::string> trouble() const;

  enum class Stage : std::uint8_t { running, finished, given_up };
  void leave(Stage how);

  [[nodiscard]] std::vector<Datagram> poll();
  [[nodiscard]] std::optional<Time> next_poll() const;
  [[nodiscard]] std::uint64_t retransmissions() const { return retransmissions_; }

 private:
  struct Peer {
    Neighbour who;
    ReliableLink link;
    Stage stage = Stage::running;
    bool disagrees = false;
    Time heard = 0;
    Time spoken = 0;
  };

  void write(Peer& peer, const Frame& frame);
  /// When the link may be given up.
  [[nodiscard]] Time closing(const Peer& peer) const;
  /// When to show that this vertex is still there.
  [[nodiscard]] std::optional<Time> next_sign(const Peer& peer) const;

  Index name_;
  std::uint64_t run_;
  std::uint64_t terms_;
  Time resend_;
  Time patience_;
  std::vector<Peer> peers_;
  Stage stage_ = Stage::running;
  std::optional<Time> now_;
  Time left_ = 0;
  std::vector<Packet> packets_;
  std::vector<Datagram> outbox_;
  std::uint64_t retransmissions_ = 0;
};

}  // namespace agents::detail
