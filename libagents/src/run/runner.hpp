#pragma once

#include "engines/backend.hpp"
#include "model/options.hpp"
#include "network/simulation.hpp"
#include "run/checkpoint.hpp"
#include "run/placement.hpp"
#include "support/permits.hpp"

namespace agents::detail {

/// What a step runs on. Values are in H's own units, and vectors are by vertex.
struct Inputs {
  /// With right sides, it may be empty for 0.
  std::span<const Vector> start;
  /// On |A x| / |x|, or with right sides on each |b - A x| / |b|.
  double tolerance = 0;
  /// A = H - shift I.
  Complex shift{};
  std::span<const Vector> right_sides{};
  const Vector* metric = nullptr;
  const Vector* own_diagonal = nullptr;
  std::span<const Vector> locked{};
  Sharpness sharpness{};
  /// The least that the arithmetic must be.
  Field field = Field::real;
  const Vector* grounds = nullptr;

  [[nodiscard]] std::size_t width() const { return std::max(start.size(), right_sides.size()); }
};

inline std::span<const Vector> block_of(const Vector& x) { return {&x, 1}; }

/// For a solve on the side: the same tolerances and limits, and no start, callbacks or files.
inline Options side_options(const Options& given) {
  return {.tolerance = given.tolerance,
          .max_iterations = given.max_iterations,
          .seed = given.seed,
          .stop = given.stop,
          .deadline = given.deadline,
          .acceptable_tolerance = given.acceptable_tolerance};
}

class KeptDiagonals;

/// Runs steps on an engine, one after another. It feeds the callbacks and the checkpoint, carries on when
/// workers are lost, and keeps the account.
class Runner {
 public:
  /// The fingerprint tells which checkpoints belong to these runs.
  Runner(const Engine& engine, const Options& options, const RowMap& row_map, std::uint64_t fingerprint = 0);
  Runner(const Runner&) = delete;
  Runner& operator=(const Runner&) = delete;
  ~Runner() { page_pool::trim(); }

  [[nodiscard]] const Options& options() const { return options_; }
  [[nodiscard]] const Team& team() const { return backend_->team(); }
  [[nodiscard]] const Ranks& ranks() const { return backend_->ranks(); }
  [[nodiscard]] Capabilities capabilities() const { return backend_->capabilities(); }
  /// Which options were given, on any rank. A rank with no vertices cannot tell from its own.
  struct Given {
    bool start, complex_start, own_diagonal, observer, interrupt;
  };
  [[nodiscard]] const Given& given() const { return given_; }
  [[nodiscard]] Engine engine() const { return Access::engine(backend_); }
  /// For a small solve on the side, which should start no actors and no workers.
  [[nodiscard]] Engine side_engine() const;
  /// Stops long set-up. No rank may leave that alone, so ranks have none.
  [[nodiscard]] CancellationScope cancellation_scope() const {
    return CancellationScope(ranks().is_job() ? Interrupt() : interrupt_of(options_));
  }
  /// On any rank.
  [[nodiscard]] bool is_interrupted() const {
    return ranks().allreduce_or(interrupt_of(options_).requested());
  }

  /// The step gets the iterations that are left since `renew_limit`.
  Outcome run(Placement& placement, Step step, Inputs inputs);
  void renew_limit() { spent_before_ = account_.iterations; }
  /// Lists an attempt that ran in the calling process.
  void list(Method method, Ending ending);
  /// Adds the attempts of a solve on the side.
  void take_in(const Result& account);
  /// The method that the result names: the last that has iterated, unless another is reported after it.
  using Reported = std::pair<Method, Acceleration>;
  [[nodiscard]] Reported reported_method() const { return {account_.method, account_.acceleration}; }
  void report_method(Reported method) { std::tie(account_.method, account_.acceleration) = method; }
  void note(NoteCode code, const auto&... parts) { add_note(account_, code, parts...); }
  [[nodiscard]] Traffic& traffic() { return account_.traffic; }
  /// Saves the checkpoint, and hands over the account: what ran, for how long, and the notes. It has no
  /// vectors, and its status tells only of a cancellation.
  Result close();

  /// If positive, the relative error that each eigenvalue may have.
  double eigenvalue_tolerance = 0;
  // For a graph that changes.
  NetworkLog network;
  /// Unless it is 0, runs are interrupted once the account has so many rounds.
  std::uint64_t last_round = 0;
  KeptDiagonals* diagonals = nullptr;

 private:
  [[nodiscard]] std::uint64_t snapshot_interval(const Step& step) const;
  /// What the checkpoint holds for the next run.
  Outcome stored(const Problem& problem, const Recipe& recipe, std::span<const Vector> start);
  /// Throws WorkersLost, after leaving the latest iterate in `state`.
  void run_job(Placement& placement, Recipe recipe, const Inputs& inputs, Outcome& state);

  std::shared_ptr<Backend> backend_;
  const Options& options_;
  Permit permit_;
  Given given_{};
  Result account_;
  std::chrono::steady_clock::time_point began_ = std::chrono::steady_clock::now();
  std::uint64_t spent_before_ = 0;
  LostWorkers excluded_;
  std::optional<Checkpoint> checkpoint_;
};

}  // namespace agents::detail
