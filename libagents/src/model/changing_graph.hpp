#pragma once

#include <map>

#include "agents/events.hpp"

namespace agents::detail {

/// A graph under events. Its vertices keep their numbers.
class ChangingGraph {
 public:
  explicit ChangingGraph(const Graph& graph);

  /// Refuses an event that cannot happen.
  void apply(const Event& event);
  /// The vertices whose edges have changed since the last call.
  [[nodiscard]] std::vector<Index> take_touched() { return std::exchange(touched_, {}); }

  /// How many numbers have been used.
  [[nodiscard]] std::size_t numbers() const { return vertices_.size(); }
  [[nodiscard]] bool is_empty() const { return alive_ == 0; }
  /// Ascending.
  [[nodiscard]] std::vector<Index> living() const;
  /// On those.
  [[nodiscard]] Graph graph() const;

 private:
  struct Vertex {
    std::string name;
    bool is_alive = true;
    /// By neighbour. Empty where there is only the opposite arc.
    std::map<Index, std::optional<double>> arcs{};
  };

  void set_arc(Index source, Index target, std::optional<double> weight);

  Direction direction_;
  std::vector<Vertex> vertices_;
  std::size_t alive_;
  std::vector<Index> touched_;
};

}  // namespace agents::detail
