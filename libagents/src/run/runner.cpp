#include "run/runner.hpp"

#include <deque>

#include "engines/tbb/arena.hpp"
#include "model/dense.hpp"
#include "run/gatherer.hpp"
#include "support/hash.hpp"

namespace agents::detail {

Runner::Runner(const Engine& engine, const Options& options, const Space& space, std::uint64_t fingerprint)
    : backend_(Access::backend(engine)),
      options_(options),
      seat_(team().seats(), {options.stop, options.deadline}) {
  account.engine = backend_->kind();
  if (!(options.loss >= 0 && options.loss <= 0.99)) refuse("the loss must be a chance from 0 to 0.99");
  if (options.delay > 1'000'000) refuse("the delay must be at most 1000000 rounds");
  if (is_simulated(options) && account.engine != EngineKind::actors)
    refuse("loss, delay and a trace are those of links between vertices, so they need the `actors` engine");
  if (account.engine == EngineKind::actors) account.traffic.sent.resize(space.size());
  if (!options.checkpoint.empty())
    checkpoint_.emplace(ranks(), options.checkpoint, fingerprint, options.checkpoint_interval);
}

Engine Runner::side_engine() const {
  return ranks().is_job() ? Access::engine(backend_) : Threads(on_this_thread());
}

std::uint64_t Runner::snapshot_interval(const Step& step) const {
  const auto interval = options_.snapshot_interval;
  if (ranks().any(options_.observer != nullptr)) return interval;
  // A multilevel solve may end within the usual interval, however long it takes.
  if (checkpoint_ && traits_of(step).method == Method::multilevel)
    return std::min<std::uint64_t>(interval, 4);
  if (checkpoint_ || ranks().any(Interrupt{options_.stop, options_.deadline}.possible())) return interval;
  // Unwatched, a cluster needs its snapshots only to recover from a loss.
  return account.engine == EngineKind::cluster ? 4 * interval : 0;
}

void Runner::attempt(Placement& placement, Recipe recipe, const Inputs& inputs, Outcome& state) {
  const auto& space = placement.problem().space();
  const auto cut = backend_->cut(excluded_);
  state.ending = cut.blocks == 0 ? Ending::lost : Ending::interrupted;
  // Until the first run there is nothing to lose, and all of a large question is unwound.
  constexpr std::size_t quick_to_finish = 32'768;
  if (space.size() > quick_to_finish) Watch::heed();
  if (cut.blocks == 0 || is_interrupted() || (last_round != 0 && account.traffic.rounds >= last_round))
    return;

  const auto unit = placement.unit();
  const auto done = state.iterations;
  const auto spent = done + (options_.iterations ? 0 : account.iterations - spent_before_);
  const auto allowed = options_.iterations.value_or(options_.max_iterations);
  recipe.goal = {inputs.tolerance / unit, allowed - std::min(allowed, spent), options_.iterations.has_value(),
                 inputs.resolution};
  recipe.shift = inputs.shift / unit;
  try {
    const auto laying_out = watch();
    recipe.form = placement.prepare(recipe.step, cut, team());
  } catch (const Stopped&) {
    return Watch::heed();
  }
  Watch::end();

  // Sites square their values, so a start of an extreme size is brought near 1 by an exact factor.
  const auto start = state.block.empty() ? inputs.start : state.block;
  const auto size = space.norm(start.front());
  const bool extreme = inputs.right_side == nullptr && size > 0 && (size < 1e-30 || size > 1e30);
  const auto magnify = extreme ? power_of_two_below(std::clamp(size, 1e-300, 1e300)) : 1.0;
  std::deque<Vector> copies;
  const auto divided = [&](const Vector* given, double divisor) {
    return given == nullptr || divisor == 1 ? given : &copies.emplace_back(scaled(*given, 1 / divisor));
  };
  const auto& sizes = Access::data(placement.problem().shifts().front()).provenance().extreme_sizes;
  const bool needs_sizes = traits_of(recipe.step).method == Method::multilevel && space.is_given(sizes);
  std::vector vectors{divided(inputs.right_side, unit), inputs.metric, divided(inputs.own_diagonal, unit),
                      needs_sizes ? &sizes : nullptr};
  for (const auto& x : start) vectors.push_back(divided(&x, magnify));
  for (const auto& x : inputs.locked) vectors.push_back(&x);
  const auto* const relocation = placement.relocation();
  for (auto& given : vectors) {
    if (relocation && given) given = &copies.emplace_back(relocation->moved(*given));
  }
  const auto returned = [&](std::vector<Vector> block) {
    for (auto& x : block) x = relocation ? relocation->returned(x) : std::move(x);
    return block;
  };

  const auto on_progress = [&](Progress now) {
    now.iteration += account.iterations + done;
    if (now.residual) *now.residual *= unit / placement.problem().facts().scale;
    if (options_.progress) options_.progress(now);
  };
  const auto on_snapshot = [&](std::uint64_t iteration, const std::vector<Vector>& block) {
    if (ranks().any(!std::ranges::all_of(block, is_finite))) return;
    if (checkpoint_) checkpoint_->record({Ending::interrupted, {}, done + iteration, returned(block)});
    if (!ranks().any(options_.observer != nullptr)) return;
    const auto first = relocation ? relocation->returned(block.front()) : Vector();
    if (options_.observer)
      options_.observer({account.iterations + done + iteration, relocation ? first : block.front()});
  };
  Gatherer gatherer(placement.layout(), recipe.field, recipe.width, magnify, {on_progress, on_snapshot});
  const bool remote = account.engine == EngineKind::cluster;
  const Job job{placement.layout(),
                make_program(recipe),
                remote ? encode(recipe) : "",
                vectors,
                snapshot_interval(recipe.step),
                gatherer,
                {options_.stop, options_.deadline},
                last_round == 0 ? 0 : last_round - account.traffic.rounds};

  const auto take_stock = [&] {
    gatherer.close(ranks());
    gatherer.add_traffic_to(account.traffic, account.engine);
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
  state.ending = gatherer.finding().ending_given_growth();
  state.value = gatherer.finding().value * unit;
  state.gap = gatherer.finding().gap * unit;
}

Outcome Runner::run(Placement& placement, Step step, Inputs inputs) {
  if (adapt) adapt(placement, step, inputs);
  const auto& problem = placement.problem();
  const auto any_complex = [](auto block) { return std::ranges::any_of(block, &Vector::is_complex); };
  const bool complex = problem.facts().complex || inputs.shift.imag() != 0 ||
                       ranks().any(any_complex(inputs.start) || any_complex(inputs.locked));
  const Recipe recipe{.step = step,
                      .field = complex ? Field::complex : Field::real,
                      .width = static_cast<Index>(inputs.start.size()),
                      .locked = static_cast<Index>(inputs.locked.size())};
  const auto traits = traits_of(step);
  account.method = traits.method;
  if (problem.filter() && traits.method == Method::pgda) account.method = Method::pgda_1h;
  if (problem.filter() && traits.method == Method::spgda) account.method = Method::spgda_1h;
  account.acceleration = traits.acceleration;

  Outcome state;
  if (checkpoint_) {
    const auto signature = Fingerprint()
                               .add(traits.number)
                               .add(traits.q.rule)
                               .add(recipe.field)
                               .add(problem.size())
                               .add(recipe.locked);
    state = checkpoint_->begin_run(signature.value(), problem.space(), inputs.start).value_or(Outcome{});
    // Under another tolerance, the same start may not vanish.
    if (state.block.size() != recipe.width || (problem.space().is_complex(state.x()) && !complex) ||
        state.ending == Ending::vanished)
      state = {};
    if (state.iterations > 0 && !std::exchange(resumed_, true))
      note(text("Resumed from ", options_.checkpoint.string(), "."));
  }
  // A stored answer serves as a start, and so is checked again. A stored dead end is taken as it is.
  bool again =
      state.ending == Ending::reached || state.ending == Ending::stalled || is_cut_short(state.ending);
  while (std::exchange(again, false)) {
    try {
      attempt(placement, recipe, inputs, state);
    } catch (const WorkersLost& loss) {
      excluded_.insert(excluded_.end(), loss.workers.begin(), loss.workers.end());
      again = true;
      const auto from = account.iterations + state.iterations;
      note(text(loss.what(), backend_->cut(excluded_).blocks > 0
                                 ? text(" The other workers went on from iteration ", from, ".")
                                 : ""));
    }
  }
  if (state.block.empty()) state.block.assign(inputs.start.begin(), inputs.start.end());
  if (checkpoint_) checkpoint_->record(state);
  account.iterations += state.iterations;
  return state;
}

Result Runner::close() {
  if (checkpoint_) checkpoint_->save();
  if (ranks().any(options_.stop.stop_requested())) account.status = Status::cancelled;
  account.traffic.retransmissions = network.resent;
  if (has_faults(options_) && network.transmissions > 0) {
    note(text("The links lost ", network.lost, " of ", network.transmissions,
              " messages, acknowledgements included, and the run lasted ", network.clock,
              " rounds by their clock."));
  }
  account.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - began_).count();
  return std::move(account);
}

}  // namespace agents::detail
