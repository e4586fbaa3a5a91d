#include "site/filter_map.hpp"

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

enum class Weighing : std::uint8_t { exact, magnitudes };

template <Number T, Weighing Kind>
T weight(Complex coefficient) {
  return Kind == Weighing::exact ? narrow<T>(coefficient) : T(std::abs(coefficient));
}

/// after = shift * before + feeds, on one tile. Each running vector is `width` columns.
template <Number T, Weighing Kind>
void horner_step(Rows rows, const HornerSchedule::Step& step, Block<T> inputs, Block<T> before,
                 Block<T> after, std::size_t width, std::size_t begin, std::size_t end) {
  if (const auto running = before.columns(0, step.running * width); running.width > 0) {
    if constexpr (Kind == Weighing::exact) {
      multiply(rows, T{}, running, after, begin, end);
    } else {
      multiply_magnitudes(rows, {}, running, after, begin, end);
    }
  }
  for (const auto& feed : step.feeds) {
    const auto factor = weight<T, Kind>(feed.coefficient);
    const auto into = after.columns(feed.into * width, width);
    const auto from = inputs.columns(feed.from * width, width);
    const bool is_running = feed.into < step.running;
    const auto add = [=](std::size_t i, std::size_t j) {
      into[i][j] = (is_running ? into[i][j] : T{}) + factor * from[i][j];
    };
    // The innermost loop is the one that has some length.
    for (auto i = begin; width == 1 && i < end; ++i) add(i, 0);
    for (auto i = begin; width > 1 && i < end; ++i) {
      for (std::size_t j = 0; j < width; ++j) add(i, j);
    }
  }
}

/// y = (h(S) - shift) x, or its majorant times x. Unless `mask` is null, y is 0 where that is.
template <Number T, Weighing Kind>
Task<> evaluate(Site& site, const HornerSchedule& schedule, Complex shift, const double* mask,
                Workspace<T>& work, Block<T> x, Block<T> y, Pass then) {
  T *before = work[0], *after = work[1], *spare = work[2];
  auto inputs = x;
  for (const auto& stage : schedule.stages) {
    const auto width = stage.vectors * x.width;
    for (const auto& step : stage.steps) {
      const auto advance = [&](std::size_t begin, std::size_t end) {
        horner_step<T, Kind>(site.rows(stage.channel), step, inputs, {before, width}, {after, width}, x.width,
                             begin, end);
      };
      Site::Wait ghosts;
      if (step.running > 0)
        ghosts =
            site.exchange(stage.channel, Block(before, width).columns(0, step.running * x.width).reals());
      site.sweep(stage.channel, Site::Half::before_ghosts, advance, {});
      co_await ghosts;
      site.sweep(stage.channel, Site::Half::with_ghosts, advance, {});
      std::swap(before, after);
    }
    inputs = {before, width};
    std::swap(before, spare);
  }
  const auto constant = weight<T, Kind>(schedule.constant - shift);
  const auto add_constant = [&](std::size_t begin, std::size_t end) {
    for (auto i = begin; i < end; ++i) {
      for (std::size_t j = 0; j < x.width; ++j)
        y[i][j] = constant * x[i][j] + (inputs.data == x.data ? T{} : inputs[i][j]);
      if (mask != nullptr && mask[i] == 0) std::fill_n(y[i], x.width, T{});
    }
  };
  site.sweep(add_constant, then);
}

template <Number T>
class FilterMap final : public ShiftedMap<T> {
 public:
  FilterMap(Site& site, const Form& of, const FilterSchedules& schedules)
      : ShiftedMap<T>(of),
        site_(site),
        schedules_(schedules),
        work_(site, 0),
        mask_(site.has_input(input::mask) ? site.size() : 0) {
    if (site.has_input(input::mask)) site.load(input::mask, Block(mask_.data()));
  }

  Task<> apply(Side side, Block<T> x, Block<T> y, Pass then) override {
    if (const auto width = schedule(side).most_vectors * x.width; width > room_)
      work_ = {site_, 3, room_ = width};
    return evaluate<T, Weighing::exact>(site_, schedule(side), this->shift_on(side),
                                        mask_.empty() ? nullptr : mask_.data(), work_, x, y, then);
  }

  Task<> apply_majorant(Side side, double* x, double* y) override {
    Workspace<double> work(site_, 3, schedule(side).most_vectors);
    co_await evaluate<double, Weighing::magnitudes>(site_, schedule(side), this->shift_on(side), nullptr,
                                                    work, x, y, {});
  }

  [[nodiscard]] double diagonal(std::size_t /*i*/) const override { return 0; }

 private:
  [[nodiscard]] const HornerSchedule& schedule(Side side) const {
    return side == Side::forward ? schedules_.forward : schedules_.adjoint;
  }

  Site& site_;
  const FilterSchedules& schedules_;
  Workspace<T> work_;
  std::size_t room_ = 0;
  std::vector<double> mask_;
};

}  // namespace

HornerSchedule::HornerSchedule(const Form& form, Side side) {
  // The adjoint has the conjugate coefficients and the adjoint shifts, in reverse order.
  auto channels = form.channels;
  if (side == Side::adjoint) std::ranges::reverse(channels);
  std::vector<Waiting> pending;
  for (auto [powers, coefficient] : form.terms) {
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
    stages.push_back(plan_stage(channels.back().on(side), pending));
    most_vectors = std::max(most_vectors, stages.back().vectors);
  }
}

template <Number T>
std::unique_ptr<ShiftedMap<T>> make_filter_map(Site& site, const Form& form,
                                               const FilterSchedules& schedules) {
  return std::make_unique<FilterMap<T>>(site, form, schedules);
}

template std::unique_ptr<ShiftedMap<double>> make_filter_map(Site&, const Form&, const FilterSchedules&);
template std::unique_ptr<ShiftedMap<Complex>> make_filter_map(Site&, const Form&, const FilterSchedules&);

}  // namespace agents::detail
