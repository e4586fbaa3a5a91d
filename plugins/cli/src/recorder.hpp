#pragma once

#include <set>

#include "agents/playback.hpp"
#include "problem.hpp"

namespace agents::cli {

/// Whether `--plot` asks for a page that plays the run, and not for a picture.
bool is_page(const std::filesystem::path& plot);

/// Turns what a solve's callbacks hear into a page. Vertices have the numbers that the events give them.
class Recorder {
 public:
  /// Refuses a graph that is too large to draw.
  Recorder(const Request& request, const Problem& problem);

  void hear(const Transmission& message);
  void see(const Iterate& now);
  /// `history` has the residuals.
  std::string page(const Answer& answer, std::span<const Progress> history);

 private:
  using Arcs = std::set<std::pair<Index, Index>>;

  void start_afresh();
  void follow_events(std::size_t happened, std::uint64_t iteration);
  void show_edges();

  const Request& request_;
  const Problem& problem_;
  std::vector<std::string> names_;
  Playback playback_;
  bool is_directed_;
  std::vector<std::array<double, 2>> places_;
  /// The graph after so many events.
  std::size_t happened_ = 0;
  Arcs arcs_;
  std::vector<Index> living_;
  /// The latest iterate on that graph, if there is one.
  std::vector<std::optional<Complex>> values_;
  std::uint64_t iteration_ = 0;
  bool has_messages_ = false;
  /// Whether a method has run on a part of the graph, or on another graph, whose numbers are not ours.
  bool has_other_numbers_;
};

}  // namespace agents::cli
