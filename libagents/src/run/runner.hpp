#pragma once

#include "engines/backend.hpp"
#include "engines/links/simulation.hpp"
#include "run/checkpoint.hpp"
#include "run/placement.hpp"
#include "support/seats.hpp"

namespace agents::detail {

/// What a step runs on. Values are in H's own units, and vectors are by vertex.
struct Inputs {
  std::span<const Vector> start;
  /// On |A x| / |x|, or with a right side on |b - A x|.
  double tolerance = 0;
  /// A = H - shift I.
  Complex shift{};
  const Vector* right_side = nullptr;
  const Vector* metric = nullptr;
  const Vector* own_diagonal = nullptr;
  std::span<const Vector> locked{};
  /// As in `Goal`.
  double resolution = 0;
};

inline std::span<const Vector> block_of(const Vector& x) { return {&x, 1}; }

/// Runs steps on an engine, one after another. It feeds the callbacks and the checkpoint, carries on when
/// workers are lost, and keeps the account.
class Runner {
 public:
  /// The fingerprint tells which checkpoints belong to these runs.
  Runner(const Engine& engine, const Options& options, const Space& space, std::uint64_t fingerprint = 0);

  [[nodiscard]] const Options& options() const { return options_; }
  [[nodiscard]] const Team& team() const { return backend_->team(); }
  [[nodiscard]] const Ranks& ranks() const { return backend_->ranks(); }
  /// For a small solve on the side, which should start no actors and no workers.
  [[nodiscard]] Engine side_engine() const;
  /// Stops long set-up. No rank may leave that alone, so ranks have none.
  [[nodiscard]] Watch watch() const {
    return Watch(ranks().is_job() ? Interrupt() : Interrupt{options_.stop, options_.deadline});
  }
  /// On any rank.
  [[nodiscard]] bool is_interrupted() const {
    return ranks().any(Interrupt{options_.stop, options_.deadline}.requested());
  }

  /// The step gets the iterations that are left since `renew_limit`.
  Outcome run(Placement& placement, Step step, Inputs inputs);
  void renew_limit() { spent_before_ = account.iterations; }
  void note(std::string sentence) {
    if (std::ranges::count(account.notes, sentence) == 0) account.notes.push_back(std::move(sentence));
  }
  /// Saves the checkpoint, and hands over the account.
  Result close();

  /// What ran, for how long, and the notes. It has no vectors, and its status tells only of a cancellation.
  Result account;
  NetworkLog network;
  /// Unless it is 0, runs are interrupted once the account has so many rounds.
  std::uint64_t last_round = 0;
  /// May change each step and its inputs before it runs.
  std::function<void(Placement&, Step&, Inputs&)> adapt;

 private:
  [[nodiscard]] std::uint64_t snapshot_interval(const Step& step) const;
  /// Throws WorkersLost, after leaving the latest iterate in `state`.
  void attempt(Placement& placement, Recipe recipe, const Inputs& inputs, Outcome& state);

  std::shared_ptr<Backend> backend_;
  const Options& options_;
  Seat seat_;
  std::chrono::steady_clock::time_point began_ = std::chrono::steady_clock::now();
  std::uint64_t spent_before_ = 0;
  LostWorkers excluded_;
  std::optional<Checkpoint> checkpoint_;
  bool resumed_ = false;
};

}  // namespace agents::detail
