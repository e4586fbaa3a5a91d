#include <cmath>

#include "network/live/waves.hpp"
#include "support/text.hpp"

namespace agents {
namespace {

/// Its square stays in range, also after a filter of the highest degree.
constexpr double most_reading = 1e100;

void check_live_options(LiveQuestion question, const LiveOptions& options) {
  using detail::refuse;
  constexpr double finest = 1e-12, coarsest = 0.1;
  constexpr std::size_t most_coefficients = 9;
  if (question > LiveQuestion::inverse_filter) refuse("there is no such question");
  if (!(options.tolerance >= finest && options.tolerance <= coarsest))
    refuse("the tolerance must be from 1e-12 to 0.1");
  if (!(options.damping >= 0 && options.damping < 1)) refuse("the damping must be at least 0 and below 1");
  const auto& filter = options.filter;
  if (filter.empty() || filter.size() > most_coefficients || filter.front() == 0 ||
      !std::ranges::all_of(filter, detail::live::is_edge_weight))
    refuse("the filter needs 1 to 9 coefficients, each 0 or from 1e-30 to 1e30, and the first may not be 0");
  if (options.mtu < detail::live::least_mtu)
    refuse("the mtu must be at least ", detail::live::least_mtu, " bytes");
  constexpr int least_resends = 20;
  if (options.resend_after.count() <= 0 || options.patience > std::chrono::days(365) ||
      options.patience / least_resends < options.resend_after)
    refuse("resend_after must be positive, and the patience at least 20 times as long, but at most a year");
}

}  // namespace

/// It tells fresh datagrams from others, and hands their messages to the edges and the waves.
class LiveAgent::State {
 public:
  State(Index own_name, LiveQuestion own_question, const LiveOptions& options)
      : name(own_name),
        question(own_question),
        edges(name, {options.resend_after.count(), options.patience.count()}),
        waves(name, question, options, edges, stamp),
        wire_(detail::live::salt_of(question, options), options.mtu) {}

  bool receive(std::span<const std::byte> bytes, Time now) {
    using namespace detail::live;
    const auto envelope = wire_.open(bytes);
    if (!envelope) return false;
    auto* from = edges.find(envelope->sender);
    auto message = is_piece(*envelope) ? std::nullopt : read_message(envelope->kind, envelope->body);
    if (!message && !(from != nullptr && is_piece(*envelope) && from->pieces.add(*envelope, message)))
      return false;
    const auto* const listing = message ? own_listing_in(*message) : nullptr;
    if (from == nullptr) {
      if (listing != nullptr) edges.turn_away(envelope->sender, *listing, stamp);
      return false;
    }
    // Messages of different kinds may overtake each other, and so may listings for different neighbours.
    const bool matters = message && (listing != nullptr || !std::holds_alternative<Listings>(*message));
    const bool is_news = matters && envelope->stamp > from->latest_of[message->index()];
    if (envelope->stamp <= from->latest && !is_news) return !message;

    if (is_news) from->latest_of[message->index()] = envelope->stamp;
    stamp = std::max(stamp, envelope->stamp);
    set_clock(now);
    from = edges.find(envelope->sender);
    if (from == nullptr) return false;
    if (envelope->stamp > from->latest) edges.hear(*from, stamp);
    from->latest = std::max(from->latest, envelope->stamp);
    if (is_news && listing != nullptr) Edges::read(*from, *listing);
    if (is_news && from->is_linked()) waves.read(from->name, *message);
    advance();
    return true;
  }

  std::vector<detail::live::Bytes> poll(Time now) {
    set_clock(now);
    advance();
    std::vector<detail::live::Bytes> out;
    const auto send = [&](const detail::live::Message& message) {
      stamp = std::min(stamp + 1, detail::live::last_stamp);
      wire_.write(name, stamp, message, out);
    };
    for (auto& listings : edges.poll(wire_.most_listings())) send(std::move(listings));
    for (const auto& message : waves.poll(now_, wire_.most_children())) send(message);
    return out;
  }

  [[nodiscard]] Time next_poll() const {
    const auto next = is_touched ? now_ : std::max(now_, std::min(edges.next_poll(), waves.next_poll()));
    return origin_.value_or(Time()) + std::chrono::nanoseconds(next);
  }

  const Index name;
  const LiveQuestion question;
  detail::live::Stamp stamp = 0;
  detail::live::Edges edges;
  detail::live::Waves waves;
  /// Whether the user has changed something since the waves last advanced.
  bool is_touched = true;

 private:
  [[nodiscard]] const detail::live::Listing* own_listing_in(const detail::live::Message& message) const {
    const auto* const listings = std::get_if<detail::live::Listings>(&message);
    if (listings == nullptr) return nullptr;
    const auto found = std::ranges::find(listings->all, name, &detail::live::Listing::neighbour);
    return found == listings->all.end() ? nullptr : &*found;
  }

  void set_clock(Time now) {
    // Sums of times must stay in range.
    constexpr Time::duration furthest = Time::duration::max() / 4;
    now = std::clamp(now, Time(-furthest), Time(furthest));
    if (!origin_) origin_ = now;
    now_ = std::max(now_, std::chrono::nanoseconds(now - *origin_).count());
    edges.set_clock(now_, stamp);
  }

  void advance() {
    is_touched = false;
    // An agent that has just started gives its neighbours time to answer, before it takes itself to be alone.
    if (!waves.estimate() && edges.is_unsure() &&
        std::ranges::none_of(edges.all(), &detail::live::Neighbour::is_linked))
      return;
    waves.advance();
  }

  detail::live::Wire wire_;
  /// Times count from the first that the agent is told.
  std::optional<Time> origin_;
  detail::live::Instant now_ = 0;
};

LiveAgent::LiveAgent(Index name, LiveQuestion question, const LiveOptions& options) {
  check_live_options(question, options);
  state_ = std::make_unique<State>(name, question, options);
}

LiveAgent::LiveAgent(LiveAgent&&) noexcept = default;
LiveAgent& LiveAgent::operator=(LiveAgent&&) noexcept = default;
LiveAgent::~LiveAgent() = default;

LiveAgent::State& LiveAgent::state() const {
  if (!state_) detail::refuse("the agent has been moved from");
  return *state_;
}

void LiveAgent::set_edge(Index neighbour, double weight) {
  auto& own = state();
  if (neighbour == own.name) detail::refuse("agent ", own.name, " cannot be its own neighbour");
  if (!detail::live::is_edge_weight(weight))
    detail::refuse("the weight between agents ", own.name, " and ", neighbour,
                   " must be 0 or from 1e-30 to 1e30, not ", weight);
  own.edges.set(neighbour, weight, own.stamp);
  own.is_touched = true;
}

void LiveAgent::remove_edge(Index neighbour) {
  state().edges.remove(neighbour, state_->stamp);
  state_->is_touched = true;
}

void LiveAgent::set_reading(double reading) {
  if (state().question != LiveQuestion::inverse_filter)
    detail::refuse("only an inverse filter takes readings");
  if (!(std::abs(reading) <= most_reading))
    detail::refuse("the reading of agent ", state_->name, " is NaN, infinite or above 1e100");
  state_->waves.set_reading(reading);
  state_->is_touched = true;
}

bool LiveAgent::receive(std::span<const std::byte> bytes, Time now) { return state().receive(bytes, now); }
std::vector<std::vector<std::byte>> LiveAgent::poll(Time now) { return state().poll(now); }
LiveAgent::Time LiveAgent::next_poll() const { return state().next_poll(); }
std::optional<LiveEstimate> LiveAgent::estimate() const { return state().waves.estimate(); }
std::uint64_t LiveAgent::rounds() const { return state().waves.rounds(); }

}  // namespace agents
