#include "network/live/method.hpp"

#include <cmath>

#include "methods/paper/nu_method.hpp"
#include "support/hash.hpp"

namespace agents::detail::live {
namespace {

/// The old answer may be another eigenvector of the new graph, so after a change it gets this share of noise.
/// A new agent's start is as small, and leaves the others' signs alone.
constexpr double noise_share = 1e-3;

}  // namespace

Entries::Entries(Index name, LiveQuestion question, const LiveOptions& options)
    : name_(name),
      question_(question),
      damping_(options.damping),
      filter_(options.filter),
      x_(question == LiveQuestion::fiedler      ? noise_share * (uniform(0, name) - 0.5)
         : question == LiveQuestion::centrality ? noise_share
         : question == LiveQuestion::pagerank   ? 1
                                                : 0) {}

LiveEstimate Entries::take_step(const Decision& decision) {
  p_ = decision.correction * w_ + decision.momentum * p_ - decision.step_mean;
  hp_ = decision.correction * hw_ + decision.momentum * hp_;
  x_ = decision.keep * (x_ - decision.mean) + p_;
  if (!std::isfinite(x_ + hp_)) x_ = p_ = hp_ = 0;
  const auto agents = std::max(static_cast<double>(decision.agents), 1.0);
  const auto x = x_;
  constexpr double anchor_pace = 0.02;
  anchor_ += (decision.is_final ? 1 : anchor_pace) * (x - anchor_);
  if (decision.shakes) {
    const auto draw = uniform(decision.follows, name_) - (question_ == LiveQuestion::fiedler ? 0.5 : 0);
    x_ += noise_share / std::sqrt(agents) * draw;
  }
  switch (question_) {
    case LiveQuestion::fiedler: return {x, std::max(decision.eigenvalue, 0.0)};
    case LiveQuestion::centrality: return {std::max(x, 0.0), std::max(0.0, -decision.eigenvalue)};
    case LiveQuestion::pagerank: return {std::max(degree_ * x / agents, 0.0), 1};
    default: return {x, 0};
  }
}

Task<double> Entries::times(Exchange& exchange, double v, double sign) const {
  if (question_ == LiveQuestion::inverse_filter) {
    auto total = filter_.back() * v;
    for (auto k = filter_.size() - 1; k-- > 0;) {
      const auto heard = co_await exchange.share(total);
      total = heard.degree * total + sign * heard.sum + filter_[k] * v;
    }
    co_return total;
  }
  const auto heard = co_await exchange.share(v);
  if (question_ == LiveQuestion::centrality) co_return sign* heard.sum;
  if (question_ == LiveQuestion::fiedler) co_return heard.degree* v + sign* heard.sum;
  // PageRank is D x / n, where (D - damping A) x = 1 - damping. An edge that is missing counts as a loop.
  co_return degree_* v + sign* damping_*(heard.sum + (degree_ - heard.degree) * v);
}

Task<Sums> Entries::find_correction(Exchange& exchange, Decision decision, double degree, double reading) {
  degree = degree > 0 ? degree : 1;
  if (question_ == LiveQuestion::pagerank) x_ *= degree_ / degree;
  degree_ = degree;
  const auto shift = is_linear() ? 0 : decision.eigenvalue;
  const auto b = question_ == LiveQuestion::pagerank ? 1 - damping_ : is_linear() ? reading : 0;
  const auto hx = co_await times(exchange, x_);
  const auto r = hx - shift * x_ - b;

  // The steps run on H - near I. For a Laplacian, a shift of more than this would magnify the constant vector
  // too much.
  const auto steps = static_cast<double>(decision.steps);
  constexpr double constant_growth = 4;
  const auto near = question_ == LiveQuestion::fiedler
                        ? std::clamp(shift, 0.0, degree * std::min(0.5, constant_growth / (steps * steps)))
                        : shift;
  // SPGDA's Q: the row's absolute sum.
  auto q = question_ == LiveQuestion::fiedler      ? 2 * degree - near
           : question_ == LiveQuestion::centrality ? degree + std::abs(near)
                                                   : (1 + damping_) * degree;
  if (question_ == LiveQuestion::inverse_filter) q = co_await times(exchange, 1, 1);
  double before = 0;
  w_ = hw_ = 0;
  for (std::uint64_t step = 1; step <= decision.steps; ++step) {
    constexpr double nu = 0.5;  // its steps come nearest to the inverse, and stay positive definite
    const auto [momentum, length] = nu_weights(nu, step);
    before = std::exchange(w_, w_ + momentum * (w_ - before) - length * (hw_ - near * w_ - r) / q);
    hw_ = co_await times(exchange, w_);
  }

  const auto aw = hw_ - shift * w_, ap = hp_ - shift * p_;
  Sums sums{.agents = 1};
  sums.of = {x_,          is_linear() ? b * b : x_ * x_,
             w_,          x_ * w_,
             x_ * p_,     w_ * w_,
             w_ * p_,     p_ * p_,
             x_ * r,      w_ * r,
             p_ * r,      w_ * aw,
             w_ * ap,     p_ * ap,
             r * r,       q * x_ * q * x_,
             x_ * anchor_};
  co_return sums;
}

}  // namespace agents::detail::live
