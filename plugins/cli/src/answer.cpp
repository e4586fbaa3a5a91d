#include <fmt/format.h>
#include <unistd.h>

#include <set>

#include "agents/detail/dataset_parts.hpp"
#include "launch.hpp"
#include "problem.hpp"
#include "summary.hpp"
#include "watcher.hpp"

namespace agents::cli {
namespace {

using Clock = std::chrono::steady_clock;
using namespace std::chrono_literals;

constexpr bool has_caf = AGENTS_WITH_CAF != 0;
/// A longer timeout, in seconds, would overflow the clock.
constexpr double longest_timeout = 1e9;
/// The iterations between two snapshots, where only Ctrl-C needs them. Snapshots are all that ties sites
/// together in a run of fixed length, so there they are rarer still.
constexpr std::uint64_t rare_snapshots = 128, rarest_snapshots = 1024;

double seconds_since(Clock::time_point start) {
  return std::chrono::duration<double>(Clock::now() - start).count();
}

void tell(std::string_view sentence) { fmt::print(stderr, "eigenagents: {}\n", printable(sentence)); }

/// Shows a long run's progress on a terminal.
class Ticker {
 public:
  explicit Ticker(bool suggests_threads) : hint_due_(suggests_threads) {}
  Ticker(const Ticker&) = delete;
  Ticker& operator=(const Ticker&) = delete;
  ~Ticker() { clear(); }

  void hear(const Progress& now) {
    const auto time = Clock::now();
    if (time < next_) return;
    next_ = time + refresh;
    if (time - start_ > hint_after && std::exchange(hint_due_, false)) {
      clear();
      tell("one actor for each vertex is the slowest engine; --engine threads is far faster");
    }
    if (!on_terminal_) return;
    shown_ = true;
    fmt::print(stderr, "\r\x1b[Kiteration {}{}, {:.0f} s", now.iteration,
               now.residual ? fmt::format(", residual {:.2e}", *now.residual) : "", seconds_since(start_));
  }

  void clear() {
    if (std::exchange(shown_, false)) std::fputs("\r\x1b[K", stderr);
  }

 private:
  static constexpr std::chrono::milliseconds quiet_start = 500ms, refresh = 200ms, hint_after = 3s;

  bool hint_due_;
  bool on_terminal_ = isatty(STDERR_FILENO) != 0;
  bool shown_ = false;
  Clock::time_point start_ = Clock::now();
  Clock::time_point next_ = start_ + quiet_start;
};

bool studies_network(const Request& request) {
  return request.options.loss != 0 || request.options.delay != 0 || !request.events.empty() ||
         !request.trace.empty();
}

EngineKind engine_kind(const Request& request) {
  const bool has_workers = !request.workers.empty();
  if (request.engine && has_workers != (request.engine == EngineKind::cluster)) {
    throw InvalidInput(has_workers ? "--workers selects the cluster engine, and no other"
                                   : "the cluster engine needs --workers");
  }
  if (has_workers) return EngineKind::cluster;
  if (request.security.tls || request.security.insecure)
    throw InvalidInput("--cert, --key, --ca and --insecure apply only with --workers");
  using enum Eigenvalue::Kind;
  const auto kind = request.eigenvalue.kind;
  const bool is_local =
      request.mass.empty() && (kind == exact || kind == near || kind == largest || kind == smallest);
  const bool suits_actors =
      (request.command == Command::solve && is_local) || request.command == Command::demo;
  const bool studies_actors =
      (has_caf && (suits_actors || is_page(request.plot))) || studies_network(request);
  return request.engine.value_or(studies_actors ? EngineKind::actors : EngineKind::threads);
}

Engine make_engine(EngineKind kind, const Request& request) {
  switch (kind) {
    case EngineKind::actors: return VertexActors(request.threads);
    case EngineKind::blocks: return BlockActors(request.threads);
    case EngineKind::cluster:
      return Cluster(request.workers, {.security = request.security, .concurrency = request.threads});
    default: return Threads(request.threads);
  }
}

/// Finds out before the solve, and not after it.
void check_outputs(const Request& request) {
  namespace fs = std::filesystem;
  const auto format = request.output.empty() ? ResultFormat::json : result_format_of(request.output);
  if (request.command == Command::resistance && format != ResultFormat::json && format != ResultFormat::csv)
    throw InvalidInput(
        fmt::format("cannot write {}: resistances go into .csv or .json", request.output.string()));
  std::error_code error;
  std::set<fs::path> taken;
  for (const auto& path : {request.output, request.plot, request.trace}) {
    if (path.empty()) continue;
    // A stream takes one output after the other, where a file would keep only the last.
    const bool is_stream = fs::exists(path, error) && !fs::is_regular_file(path, error);
    if (!is_stream && !taken.insert(fs::weakly_canonical(fs::absolute(path, error), error)).second)
      throw InvalidInput(fmt::format("cannot write {}: two outputs have this name", path.string()));
    const auto folder = path.has_parent_path() ? path.parent_path() : ".";
    if (!fs::is_directory(folder, error))
      throw InvalidInput(
          fmt::format("cannot write {}: there is no folder {}", path.string(), folder.string()));
    if (fs::is_directory(path, error))
      throw InvalidInput(fmt::format("cannot write {}: it is a folder", path.string()));
    for (const auto& input :
         {request.file, request.graph, request.filter, request.teleport, request.mass, request.events,
          request.signals, request.fixed, request.pairs, request.options.checkpoint}) {
      if (fs::equivalent(path, input, error) || path == input)
        throw InvalidInput(fmt::format("cannot write {}: this run reads it", path.string()));
    }
  }
}

void check_fits_ranks(const Request& request) {
  const auto refuse_if = [](bool asked, std::string_view what) {
    if (asked)
      throw InvalidInput(
          fmt::format("{} needs the whole graph in one process, so it does not run on `mpi`", what));
  };
  refuse_if(request.command == Command::stationary, "`stationary`");
  refuse_if(request.command == Command::partition, "`partition`");
  refuse_if(request.command == Command::resistance, "`resistance`");
  refuse_if(!request.events.empty(), "--events");
  refuse_if(!request.plot.empty(), "--plot");
  refuse_if(!request.output.empty() && result_format_of(request.output) == ResultFormat::graphml,
            "writing GraphML");
}

/// A run with no answer never replaces a file.
bool may_write(const detail::Ranks& ranks, const std::filesystem::path& path, const Result& result,
               bool needs_vector) {
  if (path.empty()) return false;
  if (result) return true;
  std::error_code error;
  const bool exists = ranks.allreduce_or(ranks.is_first() && std::filesystem::exists(path, error));
  const bool writes = !exists && !(needs_vector && result.vectors.empty());
  if (!ranks.is_first()) return writes;
  tell(fmt::format("the status is {}, so {} {}", to_string(result.status), path.string(),
                   exists   ? "is left unchanged"
                   : writes ? "holds an unfinished run"
                            : "was not written"));
  return writes;
}

/// `job` is null unless the engine is `mpi`, which is there before the reading, and so is its `stop`.
Exit read_and_answer(const Request& request, const Engine* job, const std::stop_token& stop) {
  const auto& ranks = job != nullptr ? detail::ranks_of(*job) : detail::Ranks::alone();
  const auto kind = engine_kind(request);
  if (job != nullptr) check_fits_ranks(request);
  if (ranks.is_first()) check_outputs(request);
  const auto began = Clock::now();
  auto problem = read_problem(request, job);
  const auto read_seconds = seconds_since(began);

  std::optional<StopOnSignal> signals;
  Watcher watcher(request, problem);
  Ticker ticker(kind == EngineKind::actors && !studies_network(request) && !is_page(request.plot));
  auto options = request.options;
  options.initial = std::move(problem.initial);
  options.initial_vectors = std::move(problem.initial_vectors);
  options.stop = job != nullptr ? stop : signals.emplace().token();
  if (ranks.is_first()) options.progress = [&](const Progress& now) { ticker.hear(now); };
  if (request.timeout)
    options.deadline = Clock::now() + std::chrono::duration_cast<Clock::duration>(
                                          std::min(*request.timeout, longest_timeout) * 1s);
  if (!request.timeout && options.checkpoint.empty())
    options.snapshot_interval =
        options.iterations && kind != EngineKind::cluster ? rarest_snapshots : rare_snapshots;
  watcher.listen(options, kind);
  auto answer =
      job != nullptr ? problem.answer(*job, options) : problem.answer(make_engine(kind, request), options);
  auto& result = answer.result;
  const auto& dataset = answer.dataset;
  ticker.clear();
  watcher.add_notes(result);

  result.notes.insert(result.notes.begin(), dataset.notes.begin(), dataset.notes.end());
  result.note_codes.insert(result.note_codes.begin(), dataset.notes.size(), Result::NoteCode::input);
  if (request.json) {
    files::stream_result(ResultFormat::json, result, dataset, read_seconds,
                         [](std::string_view piece) { fmt::print("{}", piece); });
  } else if (request.output == "/dev/stdout" || request.output == "/dev/fd/1") {
    // The next program in a pipeline expects nothing but the table.
    for (const auto& note : ranks.is_first() ? result.notes : std::vector<std::string>()) tell(note);
  } else {
    print_summary(result, dataset, read_seconds, request.command);
  }
  // An output may be /dev/stdout.
  std::fflush(stdout);
  if (!request.output.empty() &&
      may_write(ranks, request.output, result, result_format_of(request.output) != ResultFormat::json)) {
    write_result(request.output, result, dataset, read_seconds);
  }
  if (may_write(ranks, request.plot, result, false)) watcher.write_plot(answer);
  if (!request.trace.empty()) watcher.write_trace();
  return result ? Exit::answered : Exit::unanswered;
}

}  // namespace

Exit answer(const Request& request, const Launch* launch) {
  if (launch == nullptr) return read_and_answer(request, nullptr, {});
  const auto engine = Launch::engine(request.threads);
  return detail::ranks_of(engine).together(
      [&] { return read_and_answer(request, &engine, launch->token()); });
}

}  // namespace agents::cli
