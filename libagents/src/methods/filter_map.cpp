#include "methods/filter_map.hpp"

#include <map>

namespace agents::detail {
namespace {

/// A vector that is still to be multiplied by the shifts with these powers, the last one first.
struct Waiting {
  std::vector<std::uint32_t> powers;
  std::size_t from;
  Complex coefficient;
};

/// Consumes the last power of each pending vector, and replaces them with the stage's results.
HornerSchedule::Stage plan_stage(Index channel, std::vector<Waiting>& pending) {
  std::ranges::stable_sort(pending, std::greater<>{}, [](const Waiting& p) { return p.powers.back(); });
  const auto degree = pending.front().powers.back();
  std::vector<HornerSchedule::Step> steps(degree + 1);
  std::map<std::vector<std::uint32_t>, std::size_t> numbers;
  std::vector<Waiting> results;
  auto next = pending.begin();
  for (std::uint32_t step = 0; step <= degree; ++step) {
    steps[step].running = results.size();
    for (; next != pending.end() && next->powers.back() == degree - step; ++next) {
      next->powers.pop_back();
      const auto [entry, fresh] = numbers.emplace(next->powers, results.size());
      if (fresh) results.push_back({next->powers, entry->second, 1.0});
      steps[step].feeds.push_back({entry->second, next->from, next->coefficient});
    }
  }
  pending = std::move(results);
  return {channel, pending.size(), std::move(steps)};
}

enum class Entries : std::uint8_t { exact, magnitudes };

template <Number T, Entries Kind>
T weight(Complex coefficient) {
  return Kind == Entries::exact ? narrow<T>(coefficient) : T(std::abs(coefficient));
}

/// after = shift * before + feeds, on one tile.
template <Number T, Entries Kind>
void horner_step(Rows rows, const HornerSchedule::Step& step, const T* inputs, const T* before, T* after,
                 std::size_t stride, std::size_t begin, std::size_t end) {
  for (std::size_t v = 0; v < step.running; ++v) {
    if constexpr (Kind == Entries::exact) {
      multiply(rows, T{}, before + v * stride, after + v * stride, begin, end);
    } else {
      multiply_magnitudes(rows, {}, before + v * stride, after + v * stride, begin, end);
    }
  }
  for (const auto& feed : step.feeds) {
    auto* const into = after + feed.into * stride;
    const auto* const from = inputs + feed.from * stride;
    const auto factor = weight<T, Kind>(feed.coefficient);
    if (feed.into >= step.running) std::fill(into + begin, into + end, T{});
    for (auto i = begin; i < end; ++i) into[i] += factor * from[i];
  }
}

/// y = (h(S) - shift) x, or its majorant times x.
template <Number T, Entries Kind>
Task<> evaluate(Site& site, const HornerSchedule& schedule, Complex shift, Workspace<T>& work, T* x, T* y,
                Pass then) {
  const auto stride = work.stride();
  T* before = work[0];
  T* after = work[schedule.most_vectors];
  T* results = work[2 * schedule.most_vectors];
  const T* inputs = x;
  for (const auto& stage : schedule.stages) {
    for (const auto& step : stage.steps) {
      if (step.running > 0) co_await site.exchange(stage.channel, bundle(before, step.running, stride));
      const auto rows = site.rows(stage.channel);
      site.sweep(
          [&](auto begin, auto end) {
            horner_step<T, Kind>(rows, step, inputs, before, after, stride, begin, end);
          },
          {});
      std::swap(before, after);
    }
    std::swap(before, results);
    inputs = results;
  }
  const auto constant = weight<T, Kind>(schedule.constant - shift);
  const bool only_constant = schedule.stages.empty();
  site.sweep(
      [&](auto begin, auto end) {
        for (auto i = begin; i < end; ++i) y[i] = constant * x[i] + (only_constant ? T{} : results[i]);
      },
      then);
}

template <Number T>
class FilterMap final : public ShiftedMap<T> {
 public:
  FilterMap(Site& site, const FilterSchedules& schedules)
      : site_(site),
        schedules_(schedules),
        work_(site, 3 * std::max(schedules.forward.most_vectors, schedules.adjoint.most_vectors)) {}

  Task<> apply(Side side, T* x, T* y, Pass then) override {
    return evaluate<T, Entries::exact>(site_, schedule(side), this->shift_on(side), work_, x, y, then);
  }

  Task<> apply_majorant(Side side, double* x, double* y) override {
    Workspace<double> work(site_, 3 * schedule(side).most_vectors);
    co_await evaluate<double, Entries::magnitudes>(site_, schedule(side), this->shift_on(side), work, x, y,
                                                   {});
  }

  [[nodiscard]] double diagonal(std::size_t /*i*/) const override { return 0; }

 private:
  [[nodiscard]] const HornerSchedule& schedule(Side side) const {
    return side == Side::forward ? schedules_.forward : schedules_.adjoint;
  }

  Site& site_;
  const FilterSchedules& schedules_;
  Workspace<T> work_;
};

}  // namespace

HornerSchedule::HornerSchedule(const Recipe& recipe, Side side) {
  // The adjoint has the conjugate coefficients and the adjoint shifts, in reverse order.
  auto channels = recipe.channels;
  if (side == Side::adjoint) std::ranges::reverse(channels);
  std::vector<Waiting> pending;
  for (auto [powers, coefficient] : recipe.terms) {
    if (side == Side::adjoint) {
      std::ranges::reverse(powers);
      coefficient = std::conj(coefficient);
    }
    if (std::ranges::max(powers) == 0) {
      constant += coefficient;
    } else {
      pending.push_back({std::move(powers), 0, coefficient});
    }
  }
  for (; !pending.empty() && !channels.empty(); channels.pop_back()) {
    stages.push_back(plan_stage(channel_on(side, channels.back()), pending));
    most_vectors = std::max(most_vectors, stages.back().vectors);
  }
}

template <Number T>
std::unique_ptr<ShiftedMap<T>> make_filter_map(Site& site, const FilterSchedules& schedules) {
  return std::make_unique<FilterMap<T>>(site, schedules);
}

template std::unique_ptr<ShiftedMap<double>> make_filter_map(Site&, const FilterSchedules&);
template std::unique_ptr<ShiftedMap<Complex>> make_filter_map(Site&, const FilterSchedules&);

}  // namespace agents::detail
