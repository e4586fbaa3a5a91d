#pragma once

#include "agents/live.hpp"
#include "network/live/messages.hpp"
#include "site/task.hpp"

// The mathematics of live agents. In each wave, an agent finds its entry of the residual r, and of a
// correction w: some accelerated steps of SPGDA on A w = r, which need no global sum. The root then finds the
// best combination of the iterate, the correction and the step before. For an eigenvector that is Knyazev's
// LOBPCG, and for a linear system it is conjugate gradients. Both go on from any iterate, so a change to the
// graph loses nothing.
namespace agents::detail::live {

/// One round with the neighbours.
class Exchange {
 public:
  /// The edges' weights times the neighbours' values, and the weights alone.
  struct Heard {
    double sum = 0;
    double degree = 0;
  };
  struct [[nodiscard]] Wait {
    Exchange& exchange;
    [[nodiscard]] static bool await_ready() { return false; }
    void await_suspend(std::coroutine_handle<> method) const { exchange.waiting_ = method; }
    [[nodiscard]] Heard await_resume() const { return exchange.heard_; }
  };

  // For the method.
  Wait share(double value) {
    value_ = value;
    return {*this};
  }

  // For the wave.
  [[nodiscard]] double value() const { return value_; }
  void resume(Heard heard) {
    heard_ = heard;
    std::exchange(waiting_, {}).resume();
  }

 private:
  double value_ = 0;
  Heard heard_;
  std::coroutine_handle<> waiting_;
};

/// One agent's entries of the vectors.
class Entries {
 public:
  Entries(Index name, LiveQuestion question, const LiveOptions& options);

  /// For a decision that rests on this agent's last sums. Gives its estimate.
  LiveEstimate take_step(const Decision& decision);
  /// A wave's work, which gives this agent's terms of the sums.
  Task<Sums> find_correction(Exchange& exchange, Decision decision, double degree, double reading);

 private:
  [[nodiscard]] bool is_linear() const {
    return question_ == LiveQuestion::pagerank || question_ == LiveQuestion::inverse_filter;
  }
  /// This agent's entry of H v, where H is the Laplacian, minus the adjacency matrix, or a linear system's
  /// matrix. With a sign of 1, it is that of H's majorant.
  Task<double> times(Exchange& exchange, double v, double sign = -1) const;

  Index name_;
  LiveQuestion question_;
  double damping_;
  std::vector<double> filter_;
  /// In the last wave, or 1 for an agent with no edge.
  double degree_ = 1;
  double x_;
  /// The last settled value, which follows x only slowly. While a neighbour restarts, x may turn far away for
  /// a few waves, and the anchor then tells its sign.
  double anchor_ = 0;
  /// The correction and the step before, and H times each.
  double w_ = 0, hw_ = 0;
  double p_ = 0, hp_ = 0;
};

/// What follows from a wave's sums. `last` is the decision that opened it.
Decision decide(LiveQuestion question, double tolerance, const Decision& last, const Sums& sums);

}  // namespace agents::detail::live
