#include "recorder.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "agents/detail/dataset_parts.hpp"
#include "title.hpp"

namespace agents::cli {
namespace {

std::vector<std::string> shown_names(const Problem& problem) {
  auto names = problem.actors(Problem::Called::by_label);
  for (auto& name : names) name = printable(name);
  return names;
}

std::pair<Index, Index> undirected(Index a, Index b) { return std::minmax(a, b); }

/// A vertex that joins stands among its neighbours, or without coordinates, the layout knows all the edges
/// that there will ever be.
std::vector<std::array<double, 2>> places_for_all(const Problem& problem, std::size_t count) {
  auto edges = problem.dataset.pattern().edges();
  const auto first_edges = edges.size();
  for (const auto& event : problem.events) {
    if (event.kind == Event::Kind::set_edge) edges.push_back({event.source, event.target});
  }
  auto given = problem.dataset.coordinates;
  for (auto joiner = given.size(); !given.empty() && joiner < count; ++joiner) {
    // A little towards the first vertex, so that it does not hide an only neighbour.
    constexpr double pull = 0.1;
    auto mean = given.front();
    auto weight = pull;
    for (const auto& edge : std::span(edges).subspan(first_edges)) {
      const auto [other, later] = undirected(edge.source, edge.target);
      if (later != joiner || other == joiner) continue;
      weight += 1;
      mean = {mean.x + (given[other].x - mean.x) / weight, mean.y + (given[other].y - mean.y) / weight};
    }
    given.push_back(mean);
  }
  for (auto& edge : edges) edge.weight = 1;
  const auto points = files::places_of({.content = Graph(count, edges), .coordinates = given});
  // The page keeps few digits, so they are counted from one vertex.
  std::vector<std::array<double, 2>> places;
  for (const auto point : points) places.push_back({point.x - points.front().x, point.y - points.front().y});
  return places;
}

std::string describe(const Event& event, std::span<const std::string> names) {
  switch (event.kind) {
    case Event::Kind::remove_vertex: return names[event.source] + " dies";
    case Event::Kind::add_vertex: return names[event.source] + " joins";
    case Event::Kind::set_edge:
      return fmt::format("the link from {} to {} gets the weight {}", names[event.source],
                         names[event.target], event.weight);
    default:
      return fmt::format("the link from {} to {} is removed", names[event.source], names[event.target]);
  }
}

/// x's entries belong to these vertices.
std::vector<std::optional<Complex>> by_number(const Vector& x, std::span<const Index> vertices,
                                              std::size_t count) {
  std::vector<std::optional<Complex>> values(count);
  for (std::size_t k = 0; k < vertices.size(); ++k) values[vertices[k]] = x[k];
  return values;
}

}  // namespace

bool is_page(const std::filesystem::path& plot) {
  auto extension = plot.extension().string();
  std::ranges::transform(extension, extension.begin(), [](unsigned char c) { return std::tolower(c); });
  return extension == ".html" || extension == ".htm";
}

Recorder::Recorder(const Request& request, const Problem& problem) try
    : request_(request),
      problem_(problem),
      names_(shown_names(problem)),
      playback_(names_),
      is_directed_(problem.dataset.pattern().direction() == Direction::directed),
      living_(problem.dataset.size()),
      has_other_numbers_(request.command == Command::hits) {
  std::iota(living_.begin(), living_.end(), Index{0});
  for (const auto& edge : problem.dataset.pattern().edges()) arcs_.emplace(edge.source, edge.target);
  // The limit is met before the run, and not in the midst of it.
  Arcs ever;
  for (const auto& [from, to] : arcs_) ever.insert(undirected(from, to));
  for (const auto& event : problem.events) {
    if (event.kind == Event::Kind::set_edge) ever.insert(undirected(event.source, event.target));
  }
  playback_.set_edges(std::vector(ever.begin(), ever.end()));
  places_ = places_for_all(problem, names_.size());
  start_afresh();
} catch (const InvalidInput& error) {
  throw InvalidInput(fmt::format("cannot write {}: {}. A plot in .svg takes a graph of any size",
                                 request.plot.string(), error.what()));
}

void Recorder::start_afresh() {
  playback_ = Playback(names_);
  playback_.set_places(places_);
  show_edges();
  values_.clear();
  has_messages_ = false;
}

void Recorder::show_edges() {
  Arcs edges;
  for (const auto& [from, to] : arcs_) edges.insert(undirected(from, to));
  playback_.set_edges(std::vector(edges.begin(), edges.end()));
}

void Recorder::follow_events(std::size_t happened, std::uint64_t iteration) {
  if (happened <= happened_) return;
  for (; happened_ < happened; ++happened_) {
    const auto& event = problem_.events[happened_];
    const auto vertex = event.source;
    const auto arc = is_directed_ ? std::pair(vertex, event.target) : undirected(vertex, event.target);
    if (event.kind == Event::Kind::set_edge) arcs_.insert(arc);
    if (event.kind == Event::Kind::remove_edge) arcs_.erase(arc);
    if (event.kind == Event::Kind::add_vertex)
      living_.insert(std::ranges::lower_bound(living_, vertex), vertex);
    if (event.kind == Event::Kind::remove_vertex) {
      std::erase(living_, vertex);
      std::erase_if(arcs_, [&](const auto& any) { return any.first == vertex || any.second == vertex; });
    }
    playback_.add_event(static_cast<double>(iteration), describe(event, names_));
  }
  values_.clear();
  show_edges();
}

void Recorder::hear(const Transmission& message) {
  has_other_numbers_ = has_other_numbers_ || std::max(message.from, message.to) >= names_.size();
  if (!has_other_numbers_) playback_.add_message(message);
  has_messages_ = true;
}

void Recorder::see(const Iterate& now) {
  follow_events(now.events, now.iteration - 1);
  has_other_numbers_ = has_other_numbers_ || now.vector.size() != living_.size();
  if (has_other_numbers_) return;
  std::vector<double> q(now.q.empty() ? 0 : names_.size());
  for (std::size_t k = 0; k < now.q.size(); ++k) q[living_[k]] = now.q[k];
  playback_.set_q(q);
  values_ = by_number(now.vector, living_, names_.size());
  iteration_ = now.iteration;
  playback_.add_frame(static_cast<double>(iteration_), values_);
  has_messages_ = false;
}

std::string Recorder::page(const Answer& answer, std::span<const Progress> history) {
  const auto& result = answer.result;
  Playback::Captions captions{printable(title_of(request_)), {files::describe_run(result) + "."}};
  for (const auto& note : result.notes) captions.notes.push_back(printable(note));
  if (has_other_numbers_) {
    captions.notes.emplace_back(
        "The methods ran on parts of the graph, or on another that was made from it, so only the answer is "
        "drawn.");
    start_afresh();
  } else if (result.engine != EngineKind::actors) {
    captions.notes.emplace_back(
        "Only on the `actors` engine do vertices send messages, and have a Q of their own.");
  }
  // A run that converges has met every event, if only with no step to take after it.
  if (result.status == Status::converged) follow_events(problem_.events.size(), result.iterations);

  const auto& vertices = problem_.events.empty() ? living_ : answer.vertices;
  const auto x = result.vectors.empty() ? Vector(std::vector(vertices.size(), 0.0)) : result.vector();
  const auto final_values = by_number(x, vertices, names_.size());
  if (values_.empty() || has_messages_) {
    playback_.add_frame(static_cast<double>(std::max(iteration_, result.iterations)),
                        values_.empty() ? final_values : values_);
  }
  for (const auto& [iteration, residual] : history) {
    if (residual && iteration < result.iterations)
      playback_.add_point(static_cast<double>(iteration), *residual);
  }
  if (result.residual) playback_.add_point(static_cast<double>(result.iterations), *result.residual);
  return playback_.page(captions,
                        std::span(final_values).first(result.vectors.empty() ? 0 : final_values.size()));
}

}  // namespace agents::cli
