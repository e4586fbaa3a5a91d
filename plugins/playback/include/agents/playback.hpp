#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "agents/options.hpp"

namespace agents {

/// Records a run on a drawn graph, and makes a web page that plays it. The page is one file that needs no
/// network or server. Like `agents::network`, this needs only the standard library.
///
/// A run is a list of *frames*. Each has the vertices' values at one time, and the messages since the frame
/// before. Frames and messages are sampled as they come, so that neither the page nor this object outgrows
/// `most_bytes`, and the page says what is left out. Every function throws InvalidInput for a vertex that is
/// not among the names, or a list of the wrong length.
class Playback {
 public:
  static constexpr std::size_t most_vertices = 5000;
  static constexpr std::size_t most_edges = 30'000;
  static constexpr std::size_t most_bytes = 5'000'000;

  /// The page's words. They are shown as text, whatever they hold.
  struct Captions {
    std::string title{};
    std::vector<std::string> notes{};
    /// The names of the curve's two axes, and of the unit in which messages are timed.
    std::string time = "iteration";
    std::string curve = "residual";
    std::string clock = "round";
  };

  /// Names every vertex that takes part at any time. Refuses none, and more than `most_vertices`.
  explicit Playback(std::span<const std::string> names);
  Playback(Playback&& other) noexcept;
  Playback& operator=(Playback&& other) noexcept;
  ~Playback();

  // These three hold for the frames that follow.

  /// Each vertex's x and y, in any unit. It must be called before the first frame.
  void set_places(std::span<const std::array<double, 2>> places);
  /// Refuses more than `most_edges`.
  void set_edges(std::span<const std::pair<Index, Index>> edges);
  /// Each vertex's entry of the preconditioner Q, or none.
  void set_q(std::span<const double> q);

  /// It belongs to the next frame.
  void add_message(const Transmission& message);
  /// A vertex with no value is not there at this time.
  void add_frame(double time, std::span<const std::optional<Complex>> values);
  /// A point of the curve, whose scale is logarithmic.
  void add_point(double time, double value);
  /// It is marked on the curve, and the frames that follow it are the last to be left out.
  void add_event(double time, std::string_view text);

  /// `answer` is shown beside a chosen vertex's value. It may be empty. Refuses a run with no frame.
  [[nodiscard]] std::string page(const Captions& captions,
                                 std::span<const std::optional<Complex>> answer = {}) const;

 private:
  class Recording;
  std::unique_ptr<Recording> recording_;
};

}  // namespace agents
