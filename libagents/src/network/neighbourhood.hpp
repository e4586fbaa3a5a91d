#pragma once

#include <variant>

#include "agents/agent.hpp"
#include "network/reliable_link.hpp"

namespace agents::detail {

/// Why a run has failed. It travels to all agents, so that each can tell the first cause.
struct Fault {
  enum class Cause : std::uint8_t { silence, other_problem, other_entries, restart, out_of_step };

  Cause cause;
  /// Who is at fault, and who has noticed.
  Index agent;
  Index witness;

  [[nodiscard]] std::string note() const;
  static auto fields(auto& self) { return std::tie(self.cause, self.agent, self.witness); }
};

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
  [[nodiscard]] std::optional<Fault> trouble() const;
  /// With no fault, the vertex has finished.
  void leave(std::optional<Fault> fault);

  [[nodiscard]] std::vector<Datagram> poll();
  [[nodiscard]] std::optional<Time> next_poll() const;
  [[nodiscard]] std::uint64_t retransmissions() const { return retransmissions_; }

 private:
  enum class Stage : std::uint8_t { running, finished, given_up };
  /// What a datagram says of its sender's problem, and of the link's entries.
  struct Claim {
    std::uint64_t terms;
    double witness;
  };
  /// What follows a datagram's claim: a frame alone, or first the fault or the claim that the sender objects
  /// to.
  using Remark = std::variant<std::monostate, Fault, Claim>;

  struct Peer {
    Neighbour who;
    ReliableLink link;
    Stage stage = Stage::running;
    /// A claim under its name that differs from ours, and when we may next say so.
    std::optional<Claim> objection{};
    Time next_objection = 0;
    Time heard = 0;
    Time spoken = 0;
  };

  void write(Peer& peer, const Frame& frame, const Remark& remark);
  void write(Peer& peer, const Frame& frame) {
    write(peer, frame, stage_ == Stage::given_up ? Remark(*fault_) : Remark());
  }
  [[nodiscard]] bool is_ours(Claim claim, const Peer& peer) const;
  /// False if the frame shows that this vertex has lost its memory, or cannot be of this run.
  bool take_frame(Peer& peer, Frame&& frame, std::uint64_t acknowledged);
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
  std::optional<Fault> fault_;
  std::optional<Time> now_;
  Time left_ = 0;
  std::vector<Packet> packets_;
  std::vector<Datagram> outbox_;
  std::uint64_t retransmissions_ = 0;
};

}  // namespace agents::detail
