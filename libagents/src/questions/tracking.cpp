// Answers that follow a changing graph. The run is cut into *epochs*, in each of which the graph stands
// still.
#include "agents/events.hpp"
#include "comm/topology.hpp"
#include "model/changing_graph.hpp"
#include "questions/question.hpp"
#include "run/gatherer.hpp"
#include "run/kept_diagonals.hpp"

namespace agents {

using namespace detail;

namespace {

enum class Signs : std::uint8_t { any, non_negative };

std::vector<Event> checked_events(const Graph& graph, std::vector<Event> events, Signs weights) {
  std::ranges::stable_sort(events, {}, &Event::round);
  ChangingGraph trial(graph);
  for (std::size_t k = 0; k < events.size(); ++k) {
    const auto& event = events[k];
    trial.apply(event);
    if (weights == Signs::non_negative && event.kind == Event::Kind::set_edge && event.weight < 0)
      refuse("an event of round ", event.round, " sets the negative weight ", event.weight,
             ", which has no meaning here");
    if (trial.is_empty() && (k + 1 == events.size() || events[k + 1].round > event.round))
      refuse("the events of round ", event.round, " leave no vertex");
  }
  return events;
}

class Tracker {
 public:
  using Solve = std::function<Result(Runner& runner, const Tracked& now)>;

  Tracker(const Engine& engine, const Graph& graph, const Options& options)
      : engine_(engine),
        options_(options),
        changing_(graph),
        now_{{}, graph, changing_.living()},
        first_parts_(weak_components(*Access::data(graph).weights)) {
    if (!Access::backend(engine)->capabilities().vertex_sites)
      refuse(Error::Code::unsupported, "events happen to vertices, so they need the `actors` engine");
    if (!options.checkpoint.empty()) refuse("a run with events takes no checkpoint");
    if (!options.initial_vectors.empty()) refuse("a run with events takes no start of several vectors");
    if (!options.own_preconditioner.empty()) refuse("a preconditioner of your own cannot follow the events");
    check_options(options, row_map_of(graph), graph.names());
    for (std::size_t i = 0; i < options.initial.size(); ++i) values_.emplace_back(options.initial[i]);
  }

  Tracked run(const std::vector<Event>& events, const Solve& solve) {
    const auto interrupt = interrupt_of(options_);
    auto next = events.begin();
    for (std::uint64_t round = 0;;) {
      for (; next != events.end() && next->round <= round; ++next) happen(*next);
      move_to_new_graph();
      const auto rounds_before = total_.traffic.rounds;
      const auto start = warm_start();
      run_epoch(solve, start, next == events.end() ? 0 : next->round - round);
      const bool is_over = next == events.end() || interrupt.requested() ||
                           (options_.iterations && total_.iterations >= *options_.iterations);
      // What was left of the old iterate may have no part along the new eigenvector.
      if (is_over && now_.result.status == Status::not_an_eigenvalue && !start.empty() &&
          !options_.iterations)
        run_epoch(solve, {}, 0);
      if (is_over) break;
      round = std::max(next->round, round + total_.traffic.rounds - rounds_before);
      network_.clock = std::max(network_.clock, std::min(round, std::uint64_t{1} << 60U));
    }
    auto& result = now_.result;
    if (next != events.end())
      add_note(result, NoteCode::run, "The run ended before the events of round ", next->round,
               " and later.");
    note_split();
    total_.traffic.retransmissions = network_.resent;
    for (const auto number : now_.vertices) total_.traffic.sent.push_back(sent_[number]);
    std::tie(result.attempts, result.iterations, result.traffic, result.seconds) =
        std::tie(total_.attempts, total_.iterations, total_.traffic, total_.seconds);
    return std::move(now_);
  }

  KeptDiagonals diagonals;

 private:
  void happen(const Event& event) {
    changing_.apply(event);
    ++happened_;
    if (event.kind == Event::Kind::remove_vertex && event.source < values_.size())
      values_[event.source].reset();
  }

  void move_to_new_graph() {
    now_.graph = changing_.graph();
    now_.vertices = changing_.living();
    values_.resize(changing_.numbers());
    sent_.resize(changing_.numbers());
    std::vector<Index> touched;
    for (const auto number : changing_.take_touched()) {
      const auto place = std::ranges::lower_bound(now_.vertices, number);
      if (place != now_.vertices.end() && *place == number)
        touched.push_back(static_cast<Index>(place - now_.vertices.begin()));
    }
    diagonals.follow(now_.graph, now_.vertices, touched);
  }

  /// Each vertex goes on from its value, and a new one from the mean of its neighbours'. Empty if all are 0.
  [[nodiscard]] Vector warm_start() const {
    const auto value_of = [&](Index i) { return values_[now_.vertices[i]]; };
    std::vector<Complex> start(now_.vertices.size());
    std::vector<double> heard(start.size());
    for (const auto& edge : now_.graph.edges()) {
      for (const auto& [i, j] : {std::pair(edge.source, edge.target), std::pair(edge.target, edge.source)}) {
        if (value_of(j)) start[i] += (*value_of(j) - start[i]) / ++heard[i];
      }
    }
    for (Index i = 0; i < start.size(); ++i) start[i] = value_of(i).value_or(start[i]);
    const auto x = narrowed(start);
    return is_usable(x) ? x : Vector();
  }

  /// Goes on for so many rounds, or with 0 to the end.
  void run_epoch(const Solve& solve, const Vector& start, std::uint64_t rounds) {
    auto options = options_;
    options.initial = start;
    options.trace = renumbered_trace(options_, now_.vertices);
    if (options.iterations) *options.iterations -= total_.iterations;
    if (rounds > 0 && !options.iterations) options.count.reset();
    if (options.progress) {
      options.progress = [this](const Progress& p) {
        options_.progress({total_.iterations + p.iteration, p.residual});
      };
    }
    if (options.observer) {
      options.observer = [this](const Iterate& x) {
        options_.observer({total_.iterations + x.iteration, x.vector, x.residual, x.q, happened_});
      };
    }
    Runner runner(engine_, options, row_map_of(now_.graph));
    runner.network = network_;
    runner.last_round = rounds;
    const auto& result = now_.result = solve(runner, now_);
    network_ = runner.network;
    total_.iterations += result.iterations;
    total_.attempts.insert(total_.attempts.end(), result.attempts.begin(), result.attempts.end());
    total_.seconds += result.seconds;
    add_traffic(total_.traffic, result.traffic);
    for (Index i = 0; i < now_.vertices.size(); ++i) {
      sent_[now_.vertices[i]] += result.traffic.sent[i];
      values_[now_.vertices[i]] = result.vectors.empty() ? std::nullopt : std::optional(result.vector()[i]);
    }
  }

  void note_split() {
    const auto parts = weak_components(*Access::data(now_.graph).weights);
    std::vector<std::optional<Index>> heirs(first_parts_.count);
    bool has_split = parts.count > first_parts_.count;
    for (Index i = 0; i < now_.vertices.size() && now_.vertices[i] < first_parts_.of.size(); ++i) {
      auto& heir = heirs[first_parts_.of[now_.vertices[i]]];
      has_split = has_split || heir.value_or(parts.of[i]) != parts.of[i];
      heir = parts.of[i];
    }
    if (!has_split) return;
    add_note(now_.result, NoteCode::disconnected, "The graph has split, and is now disconnected, with ",
             parts.count, " components. Where they share the eigenvalue, the vector is one of many.");
  }

  const Engine& engine_;
  const Options& options_;
  ChangingGraph changing_;
  Tracked now_;
  Classes first_parts_;
  std::size_t happened_ = 0;
  /// By the vertices' numbers.
  std::vector<std::optional<Complex>> values_;
  std::vector<std::uint64_t> sent_;
  Result total_;
  NetworkLog network_;
};

}  // namespace

Tracked track_eigenvector(const Engine& engine, const Graph& graph, MatrixKind kind, Complex eigenvalue,
                          const std::vector<Event>& events, const Options& options) {
  require_whole(engine, graph, "a run with events");
  check_value(eigenvalue, "the eigenvalue");
  const bool is_signed = kind == MatrixKind::adjacency || kind == MatrixKind::laplacian;
  const auto checked = checked_events(graph, events, is_signed ? Signs::any : Signs::non_negative);
  Tracker tracker(engine, graph, options);
  return tracker.run(checked, [&](Runner& runner, const Tracked& now) {
    runner.diagonals = &tracker.diagonals;
    return solve_eigenspace(runner, {shaped_for(now.graph.matrix(kind), options.algorithm), runner.team()},
                            eigenvalue, start_of(runner, row_map_of(now.graph)));
  });
}

Tracked track_pagerank(const Engine& engine, const Graph& graph, const std::vector<Event>& events,
                       const Surfer& surfer, const Options& options) {
  require_whole(engine, graph, "a run with events");
  check_question(options, "pagerank", Answers::one);
  if (!surfer.teleports.empty()) refuse("a run with events takes one teleport vector");
  checked_teleports(graph, surfer, options);
  const auto checked = checked_events(graph, events, Signs::non_negative);
  return Tracker(engine, graph, options).run(checked, [&](Runner& runner, const Tracked& now) {
    Surfer present{surfer.damping};
    if (!surfer.teleport.empty()) {
      for (const auto number : now.vertices)
        present.teleport.push_back(number < graph.size() ? surfer.teleport[number] : 0);
      if (std::ranges::max(present.teleport) == 0)
        refuse("the events remove every vertex that has a teleport weight");
    }
    return solve_pagerank(runner, now.graph, surfer.damping,
                          checked_teleports(now.graph, present, runner.options()));
  });
}

}  // namespace agents
