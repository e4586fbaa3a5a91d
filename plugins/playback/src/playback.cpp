#include "agents/playback.hpp"

#include <algorithm>
#include <bit>
#include <random>

#include "json.hpp"
#include "player.hpp"

namespace agents {

using namespace page_json;

namespace {

constexpr std::size_t most_frames = 600;     ///< a few minutes of play
constexpr std::size_t most_messages = 3000;  ///< in a frame: more would cover the picture
constexpr std::size_t most_points = 4000, most_events = 200, most_notes = 30;
/// In bytes.
constexpr std::size_t longest_name = 60, longest_event = 150, longest_caption = 600;
/// For the player, the curve, the events, the captions and the answer, each at its largest.
constexpr std::size_t reserved_bytes = 700'000;
constexpr int time_digits = 15, place_digits = 7;

using Shared = std::shared_ptr<const std::string>;

/// The members of a frame's JSON object. A frame leaves out those of its scene that the one before has too.
struct Frame {
  /// The lowest is the first to be left out.
  std::pair<double, int> rank;
  std::string own;
  /// The places, the edges and Q.
  std::array<Shared, 3> scene;
  bool is_sampled;
};

/// The k-th frame after an event, or after the start, is kept with this priority. So the frames that are kept
/// lie close together where the values change the most, and their spacing doubles as k does.
double priority(std::uint64_t k) {
  return k == 0 ? 1 : std::ldexp(1.0, std::countr_zero(k)) / static_cast<double>(std::bit_floor(k)) / 2;
}

void put_values(std::string& out, std::span<const std::optional<Complex>> values, int digits) {
  put_list(out, "re", values, [&](const auto& value) { put(out, value ? value->real() : NAN, digits); });
  if (std::ranges::any_of(values, [](const auto& value) { return value && value->imag() != 0; }))
    put_list(out, "im", values, [&](const auto& value) { put(out, value ? value->imag() : 0, digits); });
}

void close_object(std::string& out) {
  if (out.back() == ',') out.pop_back();
  out += '}';
}

}  // namespace

class Playback::Recording {
 public:
  explicit Recording(std::span<const std::string> names) : traffic_(names.size()) {
    put_list(names_, "names", names, [&](const auto& name) { put(names_, name, longest_name); });
  }

  void require_one_each(std::size_t count, std::string_view what) const {
    if (count != traffic_.size())
      throw InvalidInput("there are " + std::to_string(count) + " " + std::string(what) + ", for " +
                         std::to_string(traffic_.size()) + " vertices");
  }
  void require_vertices(Index a, Index b) const {
    if (std::max(a, b) >= traffic_.size())
      throw InvalidInput("vertex " + std::to_string(std::max(a, b)) + " is not among the names");
  }

  enum ScenePart : std::uint8_t { places, edges, q };
  void set_scene(ScenePart part, std::string members) {
    if (!scene_[part] || *scene_[part] != members)
      scene_[part] = std::make_shared<std::string>(std::move(members));
  }

  void add_message(const Transmission& message) {
    require_vertices(message.from, message.to);
    ++traffic_[message.from].sent;
    ++(message.arrival ? traffic_[message.to].received : traffic_[message.from].lost);
    // Vitter's reservoir: each of the frame's messages is as likely to be kept as any other.
    const auto place = heard_ < most_messages ? heard_ : random_() % (heard_ + 1);
    if (heard_++ < most_messages) messages_.emplace_back();
    if (place < most_messages) messages_[place] = message;
  }

  void add_frame(double time, std::span<const std::optional<Complex>> values) {
    require_one_each(values.size(), "values");
    if (!scene_[places]) throw InvalidInput("the vertices need their places before the first frame");
    settle_newest();
    newest_ = {time,
               {values.begin(), values.end()},
               traffic_,
               std::exchange(messages_, {}),
               std::exchange(heard_, 0),
               {{priority(since_event_++), std::countr_zero(frames_seen_++)}, {}, scene_, false}};
  }

  void add_point(double time, double value) {
    if (!std::isfinite(time) || !(value >= 0) || !std::isfinite(value)) return;
    // The newest point stays until the next one comes.
    if (points_seen_ > 0 && (points_seen_ - 1) % point_stride_ != 0) points_.pop_back();
    points_.emplace_back(time, value);
    if (points_seen_++ % point_stride_ != 0 || points_.size() <= most_points) return;
    for (std::size_t k = 0; 2 * k < points_.size(); ++k) points_[k] = points_[2 * k];
    points_.resize(most_points / 2 + 1);
    point_stride_ *= 2;
  }

  void add_event(double time, std::string_view text) {
    since_event_ = 0;
    if (events_seen_++ < most_events) events_.emplace_back(time, text);
  }

  [[nodiscard]] std::string data(const Captions& captions,
                                 std::span<const std::optional<Complex>> answer) const {
    if (!newest_) throw InvalidInput("a page needs at least one frame");
    if (!answer.empty()) require_one_each(answer.size(), "values in the answer");
    auto frames = frames_;
    frames.push_back(encoded(*newest_));
    thin(frames);

    std::string out = "{" + names_;
    const auto words = [&](std::string_view text) { put(out, text, longest_caption); };
    put_list(out, "captions", std::array{captions.title, captions.time, captions.curve, captions.clock},
             words);
    put_list(out, "notes", std::span(captions.notes).first(std::min(captions.notes.size(), most_notes)),
             words);
    put_list(out, "leftOut", left_out(frames, captions), words);
    put_list(out, "points", points_, [&](const auto& point) {
      put(out, point.first, time_digits);
      put(out += ',', point.second);
    });
    put_list(out, "events", events_, [&](const auto& event) {
      put(out, event.first, time_digits);
      put(out += ',', event.second, longest_event);
    });
    put_values(out += "\"answer\":{", answer, 9);
    close_object(out);
    out += ',';
    const Frame* before = nullptr;
    put_list(out, "frames", frames, [&](const Frame& frame) {
      out += "\n{" + frame.own;
      for_each_new_part(frame, std::exchange(before, &frame), [&](const std::string& part) { out += part; });
      close_object(out);
    });
    close_object(out);
    return out;
  }

 private:
  struct Counters {
    std::uint64_t sent = 0;
    std::uint64_t received = 0;
    /// Of those that it has sent.
    std::uint64_t lost = 0;
  };
  /// The last frame is always kept. Most others are left out as soon as the next comes, so none is turned
  /// into text before that.
  struct Newest {
    double time;
    std::vector<std::optional<Complex>> values;
    std::vector<Counters> traffic;
    std::vector<Transmission> messages;
    std::uint64_t heard;
    Frame frame;
  };

  static Frame encoded(const Newest& newest) {
    auto frame = newest.frame;
    auto& out = frame.own;
    frame.is_sampled = newest.heard > newest.messages.size();
    const auto first =
        newest.messages.empty() ? 0 : std::ranges::min(newest.messages, {}, &Transmission::round).round;
    put(out += "\"time\":", newest.time, time_digits);
    put(out += ",\"round\":", first);
    put(out += ",\"heard\":", newest.heard);
    put_values(out += ',', newest.values, 6);
    put_list(out, "traffic", newest.traffic, [&](Counters c) { put_all(out, c.sent, c.received, c.lost); });
    // Each has its ends, its kind, its round within the frame, and the rounds that it takes: 0 if it is lost.
    put_list(out, "messages", newest.messages, [&](const Transmission& m) {
      put_all(out, m.from, m.to, static_cast<int>(m.kind), m.round - first,
              m.arrival ? std::max(*m.arrival, m.round + 1) - m.round : 0);
    });
    return frame;
  }

  template <std::invocable<const std::string&> Visit>
  static void for_each_new_part(const Frame& frame, const Frame* before, Visit visit) {
    for (std::size_t part = 0; part < frame.scene.size(); ++part) {
      if (frame.scene[part] && (before == nullptr || before->scene[part] != frame.scene[part]))
        visit(*frame.scene[part]);
    }
  }

  /// Leaves out frames, but never the first or the last, until the rest fit. Gives the highest rank that
  /// went.
  std::pair<double, int> thin(std::vector<Frame>& frames) const {
    const auto bytes = [&] {
      std::size_t total = reserved_bytes + names_.size();
      for (std::size_t k = 0; k < frames.size(); ++k) {
        total += frames[k].own.size();
        for_each_new_part(frames[k], k > 0 ? &frames[k - 1] : nullptr,
                          [&](const std::string& part) { total += part.size(); });
      }
      return total;
    };
    auto gone = highest_gone_;
    while (frames.size() > 2 && (frames.size() > most_frames || bytes() > max_bytes)) {
      // Of equals, the latest goes.
      const auto lowest = std::ranges::min_element(frames.rbegin() + 1, frames.rend() - 1, {}, &Frame::rank);
      gone = std::max(gone, lowest->rank);
      frames.erase(lowest.base() - 1);
    }
    return gone;
  }

  void settle_newest() {
    if (!newest_ || newest_->frame.rank < highest_gone_) return;
    frames_.push_back(encoded(*newest_));
    highest_gone_ = thin(frames_);
  }

  [[nodiscard]] std::vector<std::string> left_out(const std::vector<Frame>& frames,
                                                  const Captions& captions) const {
    using std::to_string;
    std::vector<std::string> sentences;
    if (frames.size() < frames_seen_) {
      sentences.push_back(
          "This page holds " + to_string(frames.size()) + " of the run's " + to_string(frames_seen_) +
          " frames, most of them soon after the start and after each event. The messages of the "
          "others are not drawn.");
    }
    if (std::ranges::any_of(frames, &Frame::is_sampled))
      sentences.push_back("A frame with more than " + to_string(most_messages) +
                          " messages shows so many of them, chosen at random.");
    if (!sentences.empty()) sentences.emplace_back("Each vertex's counts of messages are complete.");
    if (point_stride_ > 1)
      sentences.push_back("The curve has one point in " + to_string(point_stride_) + ".");
    if (events_seen_ > events_.size())
      sentences.push_back("The first " + to_string(events_.size()) + " of " + to_string(events_seen_) +
                          " events are marked.");
    if (captions.notes.size() > most_notes)
      sentences.push_back("There are " + to_string(captions.notes.size() - most_notes) + " more notes.");
    return sentences;
  }

  std::string names_;
  std::array<Shared, 3> scene_;
  std::vector<Counters> traffic_;
  /// A sample of those that were heard since the last frame.
  std::vector<Transmission> messages_;
  std::uint64_t heard_ = 0;
  std::mt19937_64 random_{1};  // NOLINT(cert-msc32-c,cert-msc51-cpp): one run always gives one page

  std::vector<Frame> frames_;
  std::optional<Newest> newest_;
  std::pair<double, int> highest_gone_;
  std::uint64_t frames_seen_ = 0;
  std::uint64_t since_event_ = 0;

  std::vector<std::pair<double, double>> points_;
  std::uint64_t points_seen_ = 0;
  std::uint64_t point_stride_ = 1;
  std::vector<std::pair<double, std::string>> events_;
  std::uint64_t events_seen_ = 0;
};

Playback::Playback(std::span<const std::string> names) {
  if (names.empty() || names.size() > max_vertices) {
    throw InvalidInput("a page draws from 1 to " + std::to_string(max_vertices) +
                       " vertices, and this graph has " + std::to_string(names.size()));
  }
  recording_ = std::make_unique<Recording>(names);
}
Playback::Playback(Playback&& other) noexcept = default;
Playback& Playback::operator=(Playback&& other) noexcept = default;
Playback::~Playback() = default;

void Playback::set_places(std::span<const std::array<double, 2>> places) {
  recording_->require_one_each(places.size(), "places");
  std::string out;
  put_list(out, "places", places, [&](const auto& place) {
    if (!std::isfinite(place[0]) || !std::isfinite(place[1]))
      throw InvalidInput("a place is NaN or infinite");
    put(out, place[0], place_digits);
    put(out += ',', place[1], place_digits);
  });
  recording_->set_scene(Recording::places, std::move(out));
}

void Playback::set_edges(std::span<const std::pair<Index, Index>> edges) {
  if (edges.size() > max_edges) {
    throw InvalidInput("a page draws at most " + std::to_string(max_edges) + " edges, and this graph has " +
                       std::to_string(edges.size()));
  }
  std::string out;
  put_list(out, "edges", edges, [&](const auto& edge) {
    recording_->require_vertices(edge.first, edge.second);
    put_all(out, edge.first, edge.second);
  });
  recording_->set_scene(Recording::edges, std::move(out));
}

void Playback::set_q(std::span<const double> q) {
  if (!q.empty()) recording_->require_one_each(q.size(), "entries of Q");
  std::string out;
  put_list(out, "q", q, [&](double entry) { put(out, entry); });
  recording_->set_scene(Recording::q, std::move(out));
}

void Playback::add_message(const Transmission& message) { recording_->add_message(message); }
void Playback::add_frame(double time, std::span<const std::optional<Complex>> values) {
  recording_->add_frame(time, values);
}
void Playback::add_point(double time, double value) { recording_->add_point(time, value); }
void Playback::add_event(double time, std::string_view text) { recording_->add_event(time, text); }

std::string Playback::page(const Captions& captions, std::span<const std::optional<Complex>> answer) const {
  std::string out(player::html);
  const auto fill = [&](std::string_view opening, std::string_view content) {
    out.insert(out.find(opening) + opening.size(), content);
  };
  // From the last to the first, so that nothing which was filled in is searched.
  fill("<script>", player::js);
  fill(R"(<script type="application/json" id="run">)", recording_->data(captions, answer));
  fill("<style>", player::css);
  return out;
}

}  // namespace agents
