#pragma once

#include "network/live/edges.hpp"
#include "network/live/method.hpp"

namespace agents::detail::live {

/// One agent's part in the *waves*, each of which is one iteration of the method on a frozen graph.
///
/// A root opens a wave, and the opening floods the network. Each agent that hears it takes the sender as its
/// parent, fixes its edges, and runs the method's rounds with its neighbours. The sums then echo back along
/// the parents (Chang's echo algorithm), and the root opens the next wave with its decision. So every wave
/// has a new tree and the newest graph. An agent opens a wave of its own only if it loses its parent, or
/// learns of a change when all is settled.
class Waves {
 public:
  /// It reads the edges and the stamp, and advances the latter when it opens a wave.
  Waves(Index name, LiveQuestion question, const LiveOptions& options, Edges& edges, Stamp& stamp);

  void set_reading(double reading) { reading_ = reading; }
  /// For a fresh message from a neighbour whose edge counts.
  void read(Index from, const Message& message);
  /// Goes as far as the edges and the messages allow.
  void advance();

  std::vector<Message> poll(Instant now, std::size_t most_children);
  [[nodiscard]] Instant next_poll() const;

  [[nodiscard]] std::optional<LiveEstimate> estimate() const;
  [[nodiscard]] std::uint64_t rounds() const { return rounds_; }

 private:
  /// A neighbour in the present wave.
  struct Partner {
    Index name;
    double weight;
    /// Whether the wave has had to go on without it.
    bool is_cut = false;
    bool has_echoed = false;
    bool is_owed_receipt = false;
    std::optional<Round> latest{};
  };
  enum class Stage : std::uint8_t {
    rounds,
    gathering,  ///< the children's sums
    echoing,    ///< until the parent's receipt
    waiting,    ///< for the next wave. After a final one, none need come
  };
  /// When a message is sent again.
  struct Sending {
    bool is_due = false;
    unsigned count = 0;
    Instant last = 0;
  };

  void open(const Decision& decision);
  void enter(WaveName name, const Decision& decision, Index parent);
  void read_round(Index from, const Round& round);
  [[nodiscard]] Partner* partner(Index name);
  /// Whether the agent knows of edges or a reading that this wave lacks.
  [[nodiscard]] bool is_outdated() const;
  /// These give false if they must wait.
  bool finish_round();
  bool gather();
  [[nodiscard]] Instant next_round_sending() const;
  [[nodiscard]] Instant next_echo_sending() const;

  Index name_;
  LiveQuestion question_;
  double tolerance_;
  Timing timing_;
  Edges& edges_;
  Stamp& stamp_;
  double reading_ = 0;
  Entries entries_;
  std::optional<LiveEstimate> estimate_;
  std::uint64_t rounds_ = 0;

  // The present wave. At first it is a final one that settles nothing.
  WaveName wave_;
  Decision decision_{.is_final = true};
  Stage stage_ = Stage::waiting;
  std::vector<Partner> partners_;
  double frozen_reading_ = 0;
  /// Whether this agent's row is not the one that the decision rests on.
  bool has_changed_ = true;
  Round round_;
  Sums sums_;
  Exchange exchange_;
  Task<Sums> method_;
  Sending round_sending_;
  Sending echo_sending_;
  /// Whether a neighbour has asked for the last round again.
  bool is_asked_ = false;
};

}  // namespace agents::detail::live
