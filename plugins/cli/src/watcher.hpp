#pragma once

#include "agents/detail/atomic_file.hpp"
#include "recorder.hpp"
#include "title.hpp"
#include "trace.hpp"

namespace agents::cli {

/// Listens to a run, for the plot and the trace that were asked for.
class Watcher {
 public:
  Watcher(const Request& request, const Problem& problem) : request_(request), problem_(problem) {
    if (is_page(request.plot)) recorder_.emplace(request, problem);
  }

  /// It takes over the callbacks, and passes on the progress.
  void listen(Options& options, EngineKind engine) {
    if (!request_.trace.empty() || (recorder_ && engine == EngineKind::actors)) {
      options.trace = [this](const Transmission& message) {
        if (!request_.trace.empty()) trace_.add(message);
        if (recorder_) recorder_->hear(message);
      };
    }
    if (request_.plot.empty()) return;
    const auto fixed = options.iterations;
    options.progress = [this, next = options.progress](const Progress& now) {
      reported_.push_back(now);
      next(now);
    };
    if (!recorder_ && !fixed) return;
    constexpr std::uint64_t curve_points = 500;  // about one for each pixel
    options.snapshot_interval =
        recorder_ ? 1 : std::clamp<std::uint64_t>(*fixed / curve_points, 1, options.snapshot_interval);
    options.observer = [this](const Iterate& now) {
      if (now.residual) measured_.push_back({now.iteration, now.residual});
      if (recorder_) recorder_->see(now);
    };
  }

  void add_notes(Result& result) const {
    if (!trace_.is_cut()) return;
    result.notes.push_back(Trace::note_on_cut());
    result.note_codes.push_back(Result::NoteCode::run);
  }
  void write_plot(const Answer& answer) {
    const auto& history = measured_.empty() ? reported_ : measured_;
    if (recorder_) return detail::replace_file(request_.plot, recorder_->page(answer, history));
    agents::write_plot(request_.plot, answer.result, answer.dataset, history, title_of(request_));
  }
  void write_trace() const { trace_.write(request_.trace, problem_.actors(Problem::Called::by_name)); }

 private:
  const Request& request_;
  const Problem& problem_;
  /// The residuals that the method has reported, and those of the snapshots.
  std::vector<Progress> reported_;
  std::vector<Progress> measured_;
  std::optional<Recorder> recorder_;
  Trace trace_;
};

}  // namespace agents::cli
