#include "run/runner.hpp"

#include <deque>

#include "engines/tbb/arena.hpp"
#include "run/gatherer.hpp"
#include "run/kept_diagonals.hpp"
#include "run/onlooker.hpp"
#include "support/hash.hpp"

namespace agents::detail {
namespace {

double size_near(double length) {
  return length > 0 ? power_of_two_below(std::clamp(length, least_size, most_size)) : 1;
}

/// Sites square their values, so they hold each vector divided by a power of two that brings it near 1. This
/// gives those sizes for a start. Only one of an extreme length needs any.
std::vector<double> sizes_for(const RowMap& row_map, std::span<const Vector> start, const Step& step) {
  constexpr double ordinary = 1e30;
  std::vector<double> sizes;
  for (const auto& x : start.first(traits_of(step).is_product ? start.size() : 1)) {
    const auto length = row_map.global_norm(x);
    sizes.push_back(length < 1 / ordinary || length > ordinary ? size_near(length) : 1);
  }
  sizes.resize(start.size(), sizes.front());
  return sizes;
}

/// The same for a linear system, whose right sides set the sizes. It completes the recipe, and gives the
/// length that they all have together on the sites.
double scale_right_sides(const RowMap& row_map, const Inputs& inputs, Recipe& recipe,
                         std::vector<double>& sizes) {
  double shortest = 2;
  double total = 0;
  for (const auto& b : inputs.right_sides) {
    const auto length = row_map.global_norm(b);
    const auto size = sizes.emplace_back(size_near(length / recipe.form.unit));
    const auto factor = recipe.side_factors.emplace_back(1 / size_near(size * recipe.form.unit));
    if (length > 0) shortest = std::min(shortest, factor * length);
    total = std::hypot(total, factor * length);
  }
  recipe.goal.tolerance = inputs.tolerance * shortest;
  return total > 0 ? total : 1;
}

}  // namespace

Runner::Runner(const Engine& engine, const Options& options, const RowMap& row_map, std::uint64_t fingerprint)
    : backend_(Access::backend(engine)), options_(options), permit_(team().permits(), interrupt_of(options)) {
  account_.engine = backend_->kind();
  constexpr double most_loss = 0.99;  // beyond these, a run would all but never end
  constexpr std::uint32_t most_delay = 1'000'000;
  if (!(options.loss >= 0 && options.loss <= most_loss)) refuse("the loss must be a chance from 0 to 0.99");
  if (options.delay > most_delay) refuse("the delay must be at most 1000000 rounds");
  if (is_simulated(options) && !capabilities().vertex_sites)
    refuse(Error::Code::unsupported,
           "loss, delay and a trace are those of links between vertices, so they need the `actors` engine");
  if (capabilities().vertex_sites) account_.traffic.sent.resize(row_map.size());
  const std::array own{!options.initial.empty(), options.initial.is_complex(),
                       !options.own_preconditioner.empty(), options.observer != nullptr,
                       interrupt_of(options).possible()};
  std::vector<double> any(own.begin(), own.end());
  ranks().allreduce(any);
  given_ = {any[0] > 0, any[1] > 0, any[2] > 0, any[3] > 0, any[4] > 0};
  if (!options.checkpoint.empty())
    checkpoint_.emplace(ranks(), options.checkpoint, fingerprint, options.checkpoint_interval);
}

Engine Runner::side_engine() const {
  return ranks().is_job() ? Access::engine(backend_) : Threads(on_this_thread());
}

std::uint64_t Runner::snapshot_interval(const Step& step) const {
  const auto interval = options_.snapshot_interval;
  if (given_.observer) return interval;
  // A multilevel solve may end within the usual interval, however long it takes.
  constexpr std::uint64_t multilevel_interval = 4;
  if (checkpoint_ && traits_of(step).multilevel) return std::min(interval, multilevel_interval);
  if (checkpoint_ || given_.interrupt) return interval;
  // Unwatched, a cluster needs its snapshots only to recover from a loss.
  constexpr std::uint64_t unwatched_factor = 4;
  return capabilities().workers ? unwatched_factor * interval : 0;
}

void Runner::run_job(Placement& placement, Recipe recipe, const Inputs& inputs, Outcome& state) {
  const auto& row_map = placement.problem().row_map();
  const auto cut = backend_->cut(excluded_);
  state.ending = cut.blocks == 0 ? Ending::lost : Ending::interrupted;
  // Until the first run there is nothing to lose, and all of a large question is unwound.
  constexpr std::size_t quick_to_finish = 32'768;
  if (row_map.size() > quick_to_finish) cancellation_point();
  if (cut.blocks == 0 || is_interrupted() || (last_round != 0 && account_.traffic.rounds >= last_round))
    return;

  const auto unit = unit_for(placement.problem().facts().scale, inputs.shift);
  const auto done = state.iterations;
  const auto spent = done + (options_.iterations ? 0 : account_.iterations - spent_before_);
  const auto allowed = options_.iterations.value_or(options_.max_iterations);
  recipe.goal = {inputs.tolerance / unit, allowed - std::min(allowed, spent), options_.iterations.has_value(),
                 inputs.sharpness, placement.problem().facts().scale / unit};
  recipe.goal.sharpness.cutoff /= unit;
  recipe.shift = inputs.shift / unit;
  try {
    const auto laying_out = cancellation_scope();
    recipe.form = placement.prepare(recipe.step, inputs.shift, cut, team());
  } catch (const Stopped&) {
    return cancellation_point();
  }
  CancellationScope::end();

  const auto start = state.block.empty() ? inputs.start : state.block;
  const bool is_system = !inputs.right_sides.empty();
  auto sizes = is_system ? std::vector<double>() : sizes_for(row_map, start, recipe.step);
  // What the sites' residuals are a share of.
  const auto reference = is_system ? scale_right_sides(row_map, inputs, recipe, sizes) : recipe.goal.scale;
  std::deque<Vector> copies;
  const auto divided = [&](const Vector* given, double divisor) {
    return given == nullptr || divisor == 1 ? given : &copies.emplace_back(scaled(*given, 1 / divisor));
  };
  const auto* const near_null =
      traits_of(recipe.step).multilevel
          ? &Access::data(placement.problem().matrices().front()).provenance().extreme_sizes
          : nullptr;
  std::vector<const Vector*> vectors(input::start + recipe.width);
  vectors[input::metric] = inputs.metric;
  vectors[input::own_diagonal] = divided(inputs.own_diagonal, unit);
  vectors[input::near_null] = near_null != nullptr && row_map.any_given(*near_null) ? near_null : nullptr;
  vectors[input::grounds] = inputs.grounds;
  vectors[input::mask] = placement.problem().mask();
  for (std::size_t j = 0; j < start.size(); ++j) vectors[input::start + j] = divided(&start[j], sizes[j]);
  for (const auto& x : is_system ? inputs.right_sides : inputs.locked) vectors.push_back(&x);
  const auto* const repartition = placement.repartition();
  for (auto& given : vectors) {
    if (repartition && given) given = &copies.emplace_back(repartition->moved(*given));
  }
  const auto returned = [&](std::vector<Vector> block) {
    for (auto& x : block) x = repartition ? repartition->returned(x) : std::move(x);
    return block;
  };

  const auto on_progress = [&](Progress now) {
    now.iteration += account_.iterations + done;
    if (now.residual) *now.residual /= reference;
    if (options_.progress) options_.progress(now);
  };
  std::optional<Onlooker> onlooker;
  if (given_.observer) onlooker.emplace(*this, placement.problem(), recipe.step, inputs);
  const auto on_snapshot = [&](std::uint64_t iteration, const std::vector<Vector>& block) {
    if (ranks().allreduce_or(!std::ranges::all_of(block, [](const Vector& x) { return is_finite(x); })))
      return;
    if (checkpoint_) checkpoint_->record({Ending::interrupted, {}, done + iteration, returned(block)});
    if (!onlooker) return;
    const auto first = repartition ? repartition->returned(block.front()) : Vector();
    const auto now =
        onlooker->describe(account_.iterations + done + iteration, repartition ? first : block.front());
    if (options_.observer) options_.observer(now);
  };
  Gatherer gatherer(placement.layout(), recipe.field, std::move(sizes), {on_progress, on_snapshot},
                    capabilities().products ? team() : Team::alone());
  const bool remote = capabilities().workers;
  auto set_ups = is_system && !remote ? placement.take_set_ups(recipe) : std::vector<std::any>();
  const Job job{placement.layout(),
                make_program(recipe),
                remote ? encode(recipe) : "",
                vectors,
                snapshot_interval(recipe.step),
                gatherer,
                interrupt_of(options_),
                last_round == 0 ? 0 : last_round - account_.traffic.rounds,
                set_ups};

  const auto take_stock = [&] {
    gatherer.close(ranks());
    gatherer.add_traffic_to(account_.traffic, account_.engine);
    state.iterations = done + gatherer.iterations();
    if (auto latest = gatherer.take_block(); !latest.empty()) state.block = returned(std::move(latest));
  };
  try {
    is_simulated(options_) ? simulate(job, options_, network) : backend_->run(job, excluded_);
  } catch (const WorkersLost&) {
    take_stock();
    throw;
  } catch (const Stopped&) {
    return take_stock();
  }
  take_stock();
  if (!gatherer.finished()) return;
  placement.keep_set_ups(std::move(set_ups));
  state.ending = gatherer.finding().ending_given_growth();
  state.value = gatherer.finding().value * unit;
  state.around = gatherer.finding().around.times(unit);
}

Outcome Runner::stored(const Problem& problem, const Recipe& recipe, std::span<const Vector> start) {
  const auto traits = traits_of(recipe.step);
  const auto signature = Fingerprint()
                             .add(traits.number)
                             .add(traits.q.rule)
                             .add(recipe.field)
                             .add(problem.size())
                             .add(recipe.locked);
  auto state = checkpoint_->begin_run(signature.value(), problem.row_map(), start).value_or(Outcome{});
  // Under another tolerance, the same start may not vanish.
  if (state.block.size() != recipe.width ||
      (problem.row_map().any_complex(state.x()) && recipe.field == Field::real) ||
      state.ending == Ending::vanished)
    return {};
  if (state.iterations > 0) note(NoteCode::run, "Resumed from ", options_.checkpoint.string(), ".");
  return state;
}

Outcome Runner::run(Placement& placement, Step step, Inputs inputs) {
  const auto& problem = placement.problem();
  if (diagonals != nullptr) diagonals->supply(*this, problem, step, inputs);
  const auto any_complex = [](auto block) { return std::ranges::any_of(block, &Vector::is_complex); };
  const bool complex = ranks().allreduce_or(any_complex(inputs.start) || any_complex(inputs.locked) ||
                                            any_complex(inputs.right_sides)) ||
                       problem.facts().complex || inputs.shift.imag() != 0;
  const Recipe recipe{.step = step,
                      .field = complex ? Field::complex : inputs.field,
                      .width = static_cast<Index>(inputs.width()),
                      .locked = static_cast<Index>(inputs.locked.size())};
  if (options_.iterations) {
    // A fixed run counts only the method that answers.
    for (auto& discarded : account_.attempts) account_.iterations -= std::exchange(discarded.iterations, 0);
  }
  auto state = checkpoint_ ? stored(problem, recipe, inputs.start) : Outcome{};
  // A stored answer serves as a start, and so is checked again. A stored dead end is taken as it is.
  bool again = has_settled(state.ending) || is_cut_short(state.ending);
  while (std::exchange(again, false)) {
    try {
      run_job(placement, recipe, inputs, state);
    } catch (const WorkersLost& loss) {
      excluded_.insert(excluded_.end(), loss.workers.begin(), loss.workers.end());
      again = true;
      const auto from = account_.iterations + state.iterations;
      note(NoteCode::run, loss.what(),
           backend_->cut(excluded_).blocks > 0 ? text(" The other workers went on from iteration ", from, ".")
                                               : "");
    }
  }
  if (state.block.empty()) state.block.assign(inputs.start.begin(), inputs.start.end());
  if (state.block.empty()) state.block.resize(inputs.width(), problem.row_map().constant(0));
  if (checkpoint_) checkpoint_->record(state);

  const auto traits = traits_of(step);
  auto method = traits.method;
  if (problem.as<Filter>() && method == Method::pgda) method = Method::pgda_1h;
  if (problem.as<Filter>() && method == Method::spgda) method = Method::spgda_1h;
  // A run that finds its start good enough is not reported in place of the one that made it.
  if (!(state.ending == Ending::reached && state.iterations == 0 && account_.iterations > 0))
    report_method({method, traits.acceleration});
  account_.iterations += state.iterations;
  account_.attempts.push_back({method, state.iterations, state.ending});
  return state;
}

void Runner::list(Method method, Ending ending) {
  // A matrix may have thousands of small components.
  auto& attempts = account_.attempts;
  if (attempts.empty() || attempts.back().method != method || attempts.back().outcome != ending ||
      attempts.back().iterations > 0)
    attempts.push_back({method, 0, ending});
}

void Runner::take_in(const Result& account) {
  account_.attempts.insert(account_.attempts.end(), account.attempts.begin(), account.attempts.end());
  account_.iterations += account.iterations;
  report_method({account.method, account.acceleration});
}

Result Runner::close() {
  if (checkpoint_) checkpoint_->save();
  if (ranks().allreduce_or(options_.stop.stop_requested())) account_.status = Status::cancelled;
  account_.traffic.retransmissions = network.resent;
  if (has_faults(options_) && network.transmissions > 0) {
    note(NoteCode::run, "The links lost ", network.lost, " of ", network.transmissions,
         " messages, acknowledgements included, and the run lasted ", network.clock,
         " rounds by their clock.");
  }
  account_.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - began_).count();
  return std::move(account_);
}

}  // namespace agents::detail
