// A filter, or a function of a matrix, times signals.
#include "agents/detail/peers.hpp"
#include "algebra/chebyshev_fit.hpp"
#include "plan/tuning.hpp"
#include "questions/question.hpp"

namespace agents {

using namespace detail;

namespace {

Runner begin_filtering(const Engine& engine, const Operator& h, const std::vector<Vector>& signals,
                       const Options& options, std::string_view name) {
  const auto row_map = row_map_of(h);
  check_question(options, name, Answers::one);
  if (row_map.any_given(options.initial)) refuse(name, " takes no start");
  if (!options.checkpoint.empty() || options.observer)
    refuse(name, " has no iterate before its end, so it takes no checkpoint and no observer");
  check_signals(row_map, signals, "signal", names_of(h));
  return begin_runs(engine, options, row_map, names_of(h),
                    [&](Identity& identity) { identity.add(signals.size()); });
}

/// Runs a step that multiplies, block by block. Its products are in the given unit.
Result multiply_signals(Runner& runner, Problem problem, const Step& step, Field field, double unit,
                        std::span<const Vector> signals) {
  Placement placement(std::move(problem));
  const auto& h = placement.problem();
  const auto width = block_width(h);
  const Recycling recycling;
  Answer answer;
  for (std::size_t first = 0; first < signals.size(); first += width) {
    const auto block = signals.subspan(first, std::min(width, signals.size() - first));
    runner.renew_limit();
    auto outcome = runner.run(placement, step, {.start = block, .field = field});
    if (is_cut_short(outcome.ending)) return conclude_signals(runner, {outcome.ending});
    answer.pairs.resize(first + block.size());
    h.for_each_vector(block.size(), [&](std::size_t j) {
      auto& y = answer.pairs[first + j].vector = std::move(outcome.block[j]);
      if (unit != 1) y = scaled(y, unit);
      if (!h.row_map().all_finite(y)) refuse("the filtered signal overflows");
      // A block is complex if any of its columns is.
      if (field == Field::real && !h.facts().complex && !h.row_map().any_complex(block[j]))
        y = real_part(std::move(y));
    });
  }
  auto result = conclude_signals(runner, std::move(answer));
  result.residual.reset();
  return result;
}

/// What is known of a Hermitian H's extreme eigenvalues.
class Spectrum {
 public:
  explicit Spectrum(const Problem& h) : h_(h), outer_(h.facts().spectrum), inner_(h.facts().diagonal) {
    const auto rounding = rounding_residual * h.facts().scale;
    for (auto* const end : {&outer_.low, &outer_.high}) *end = std::abs(*end) <= rounding ? 0 : *end;
    // A Laplacian's null vector shows that its bound is attained.
    const auto& row_map = h.row_map();
    const auto& sizes = Access::data(h.matrices().front()).provenance().extreme_sizes;
    auto y = row_map.any_given(sizes) ? sizes : row_map.constant(1);
    y = scaled(y, 1 / row_map.global_norm(y));
    const auto quotient = row_map.global_dot(y, h.times(y)).real();
    inner_.cover(quotient, quotient);
    for (const auto end : {End::smallest, End::largest}) {
      if (std::abs(at(inner_, end) - at(outer_, end)) <= rounding) at(inner_, end) = at(outer_, end);
    }
  }

  /// It holds all the eigenvalues.
  [[nodiscard]] Interval outer() const { return outer_; }
  /// It lies between the extreme ones.
  [[nodiscard]] Interval inner() const { return inner_; }

  /// Replaces a bound by the eigenvalue itself, which takes a solve on the side. False if that changes
  /// nothing.
  bool sharpen(const Runner& runner, End end) {
    if (at(inner_, end) == at(outer_, end)) return false;
    const auto& given = runner.options();
    const Options options{.seed = given.seed, .stop = given.stop, .deadline = given.deadline};
    Runner side(runner.side_engine(), options, h_.row_map());
    const auto answer = execute(side, h_, {FirstPairs{order_of(end)}});
    if (!answer.is_trusted(options)) return false;
    const auto value = answer.pairs.front().value.real();
    const auto error = tolerance_margin * absolute_residual(h_, answer.pairs.front());
    const auto bound = std::abs(value) <= error ? 0 : value - static_cast<int>(end) * error;
    at(inner_, end) = at(outer_, end) = std::clamp(bound, outer_.low, outer_.high);
    return true;
  }

 private:
  static double& at(Interval& interval, End end) {
    return end == End::smallest ? interval.low : interval.high;
  }

  const Problem& h_;
  Interval outer_;
  Interval inner_;
};

/// The series is fitted on bounds that cost nothing. Where the function is wild between a bound and the
/// eigenvalues, that bound is sharpened first. Nothing if the call is interrupted.
std::optional<ChebyshevSeries> series_for(const Runner& runner, const Problem& h,
                                          ChebyshevSamples::Function f) {
  const auto& options = runner.options();
  const auto most_degree = std::min<std::uint64_t>(options.max_iterations, tuning::most_series_degree);
  Spectrum spectrum(h);
  for (;;) {
    const auto [low, high] = spectrum.outer();
    const auto inner = spectrum.inner();
    ChebyshevSamples samples(f, low, high);
    const auto size = samples.largest_between(inner.low, inner.high);
    const auto is_wild = [&](double from, double to) {
      return samples.largest_between(from, to) > tuning::tame_growth * size;
    };
    if (!samples.bad_point() && ((is_wild(low, inner.low) && spectrum.sharpen(runner, End::smallest)) ||
                                 (is_wild(inner.high, high) && spectrum.sharpen(runner, End::largest))))
      continue;
    if (auto coefficients = samples.fit(options.tolerance * size, most_degree)) {
      if (high == low) coefficients->resize(1);
      return ChebyshevSeries{*std::move(coefficients), std::midpoint(low, high),
                             high > low ? (high - low) / 2 : 1};
    }
    if (spectrum.sharpen(runner, End::smallest) || spectrum.sharpen(runner, End::largest)) continue;
    if (runner.is_interrupted()) return std::nullopt;
    const auto where = text(" between the matrix's extreme eigenvalues, ", low, " and ", high);
    if (const auto point = samples.bad_point())
      refuse(Error::Code::no_series, "the function is NaN or infinite at ", *point, ", which lies", where);
    refuse(Error::Code::no_series, "no polynomial of degree up to ", most_degree, " is within ",
           options.tolerance, " of the function", where,
           ". It may have a jump, a kink or a pole there; smooth it, or loosen the tolerance");
  }
}

}  // namespace

Result filter_signals(const Engine& engine, const Operator& h, const std::vector<Vector>& signals,
                      const Options& options) {
  return ask(engine, row_map_of(h), options, no_eigenvector, [&] {
    auto runner = begin_filtering(engine, h, signals, options, "filtering");
    Problem problem(h, runner.team());
    const auto unit = unit_for(problem.facts().scale, 0);
    return multiply_signals(runner, std::move(problem), Multiply{}, Field::real, unit, signals);
  });
}

Filtered apply_filter(const Engine& engine, const Filter& filter, const Vector& signal) {
  auto result = filter_signals(engine, filter, {signal});
  if (!result) throw EngineFailure(result.notes.front());
  return {std::move(result.vectors.front()), std::move(result.traffic)};
}

Result detail::apply_function_of_points(const Engine& engine, const Operator& h, const FunctionOfPoints& f,
                                        const std::vector<Vector>& signals, const Options& options) {
  return ask(engine, row_map_of(h), options, no_eigenvector, [&] {
    auto runner = begin_filtering(engine, h, signals, options, "a function of a matrix");
    Problem problem(h, runner.team());
    if (!problem.facts().hermitian)
      refuse("a function of a matrix needs a Hermitian matrix, but ", problem.describe_asymmetry());
    auto series = series_for(runner, problem, [&](const Vector& points) {
      auto values = f(points);
      if (values.size() != points.size())
        refuse("the function gave ", values.size(), " values for ", points.size(), " points");
      return values;
    });
    if (!series) return conclude_signals(runner, {Ending::interrupted});
    const auto& coefficients = series->coefficients;
    const bool is_real = std::ranges::all_of(coefficients, [](Complex c) { return c.imag() == 0; });
    if (!problem.row_map().ranks().all_equal(
            Fingerprint().add(std::span<const double>(Vector(coefficients).real())).value()))
      refuse("the ranks differ in their function");
    return multiply_signals(runner, std::move(problem), *series, is_real ? Field::real : Field::complex, 1,
                            signals);
  });
}

Result apply_function(const Engine& engine, const Operator& h, const std::function<Complex(double)>& f,
                      const std::vector<Vector>& signals, const Options& options) {
  const auto at_each = [&](const Vector& points) {
    if (!f) refuse("the function is empty");
    std::vector<Complex> values;
    for (const auto point : points.real()) values.push_back(f(point));
    return Vector(values);
  };
  return apply_function_of_points(engine, h, at_each, signals, options);
}

Result heat_kernel(const Engine& engine, const Operator& h, double time, const std::vector<Vector>& signals,
                   const Options& options) {
  const auto decay = [time](Vector points) {
    if (!std::isfinite(time)) refuse("the time must be finite");
    for (auto& point : points.real()) point = std::exp(-time * point);
    return points;
  };
  return apply_function_of_points(engine, h, decay, signals, options);
}

}  // namespace agents
