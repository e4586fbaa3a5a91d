/// @file
/// A web page that plays a run.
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
/// `max_bytes`, and the page says what is left out. Every function throws InvalidInput for a vertex that is
/// not among the names, or a list of the wrong length.
class Playback {
 public:
  static constexpr std::size_t max_vertices = 5000;    ///< the most that a page draws
  static constexpr std::size_t max_edges = 30'000;     ///< likewise
  static constexpr std::size_t max_bytes = 5'000'000;  ///< the limit on a page's size

  /// The page's words. They are shown as text, whatever they hold.
  struct Captions {
    std::string title{};               ///< the heading
    std::vector<std::string> notes{};  ///< sentences below it
    /// The name of the curve's horizontal axis.
    std::string time = "iteration";
    /// The name of its vertical axis.
    std::string curve = "residual";
    /// The unit in which messages are timed.
    std::string clock = "round";
  };

  /// @param names Every vertex that takes part at any time.
  /// @throws InvalidInput if there are none, or more than `max_vertices`.
  explicit Playback(std::span<const std::string> names);
  /// Takes over from `other`.
  /// @param other It can no longer be used.
  Playback(Playback&& other) noexcept;
  /// Takes over from `other`.
  /// @param other It can no longer be used.
  Playback& operator=(Playback&& other) noexcept;
  ~Playback();

  /// Places the vertices, for the frames that follow. It must be called before the first frame.
  /// @param places Each vertex's x and y, in any unit.
  /// @throws InvalidInput if one is not finite.
  void set_places(std::span<const std::array<double, 2>> places);
  /// Sets the edges that are drawn in the frames that follow.
  /// @param edges Their two ends.
  /// @throws InvalidInput if there are more than `max_edges`.
  void set_edges(std::span<const std::pair<Index, Index>> edges);
  /// Sets the preconditioner Q that is shown in the frames that follow.
  /// @param q Each vertex's entry, or none.
  void set_q(std::span<const double> q);

  /// Adds a message to the next frame.
  /// @param message As `Options::trace` hears it.
  void add_message(const Transmission& message);
  /// Adds a frame.
  /// @param time Its place on the curve's horizontal axis.
  /// @param values One for each vertex. A vertex with no value is not there at this time.
  void add_frame(double time, std::span<const std::optional<Complex>> values);
  /// Adds a point to the curve.
  /// @param time,value Its coordinates. The vertical scale is logarithmic, and a point that is negative or
  /// not finite is left out.
  void add_point(double time, double value);
  /// Marks an event on the curve, if it is among the first 200. The frames that follow it are the last to be
  /// left out.
  /// @param time Where it is marked.
  /// @param text What happened.
  void add_event(double time, std::string_view text);

  /// The HTML of the page.
  /// @param captions Its words.
  /// @param answer It is shown beside a chosen vertex's value, and may be empty.
  /// @throws InvalidInput if there is no frame.
  [[nodiscard]] std::string page(const Captions& captions,
                                 std::span<const std::optional<Complex>> answer = {}) const;

 private:
  class Recording;
  std::unique_ptr<Recording> recording_;
};

}  // namespace agents
