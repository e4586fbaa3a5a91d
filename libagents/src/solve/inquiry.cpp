#include "solve/inquiry.hpp"

#include "model/dense.hpp"
#include "solve/gatherer.hpp"

namespace agents::detail {
namespace {

/// A majorant up to so many times its filter's size is taken as the scale with no more ado.
constexpr double usual_looseness = 1000;

bool is_positive(double value) { return value > 0 && std::isfinite(value); }

void check(const Options& options, std::size_t size, const Names& names) {
  if (!is_positive(options.tolerance)) refuse("the tolerance must be positive and finite");
  if (options.floor && !is_positive(*options.floor)) refuse("the floor must be positive and finite");
  if (options.count == 0) refuse("the count must be at least 1");
  if (options.snapshot_interval == 0) refuse("the snapshot interval must be at least 1");
  if (options.initial.empty()) return;
  check_vector(options.initial, "the start", size, names);
  if (norm(options.initial) == 0) refuse("the start is the zero vector");
}

std::uint64_t fingerprint(const Options& options, const std::function<void(Fingerprint&)>& describe) {
  Fingerprint print;
  describe(print);
  print.add(options.algorithm).add(options.acceleration).add(options.preconditioner);
  print.add(std::span(options.own_preconditioner)).add(options.floor.value_or(0));
  print.add(options.iterations.has_value())
      .add(options.iterations.value_or(0))
      .add(options.count.value_or(0));
  print.add(options.initial.real()).add(options.initial.imag()).add(options.seed);
  // Later vectors depend on how well the earlier ones were found.
  if (options.count > 1) print.add(options.tolerance);
  return print.value();
}

Method method_of(Routine routine, Shape shape) {
  switch (routine) {
    case Routine::spgda: return shape == Shape::filter ? Method::spgda_1h : Method::spgda;
    case Routine::pgda: return shape == Shape::filter ? Method::pgda_1h : Method::pgda;
    case Routine::minres: return Method::minres;
    case Routine::bicgstab: return Method::bicgstab;
    case Routine::lobpcg: return Method::lobpcg;
    case Routine::nearest_hermitian:
    case Routine::nearest: return Method::inverse_iteration;
    case Routine::perron: return Method::power;
    default: return Method::structure;
  }
}

bool is_usable(const Vector& x) { return is_positive(norm(x)); }

}  // namespace

void add_to(Fingerprint& print, const Sparse& matrix) {
  print.add(std::span(matrix.starts))
      .add(std::span(matrix.columns))
      .add(matrix.values.real())
      .add(matrix.values.imag());
}

void require_automatic(const Options& options, std::string_view question) {
  const auto refuse_if = [&](bool given, std::string_view option) {
    if (given)
      refuse(question, " chooses its own method; ", option, " applies only with an exact eigenvalue");
  };
  refuse_if(options.algorithm != Algorithm::automatic, "a named algorithm");
  refuse_if(options.acceleration == Acceleration::none || options.acceleration == Acceleration::local,
            "an acceleration other than krylov");
  refuse_if(options.preconditioner != Preconditioner::automatic || !options.own_preconditioner.empty(),
            "a named preconditioner");
  refuse_if(options.iterations.has_value(), "a fixed number of iterations");
}

Inquiry::Inquiry(const Engine& engine, const Options& options, std::size_t size, const Names& names,
                 const std::function<void(Fingerprint&)>& describe)
    : backend_(Access::backend(engine)), options_(options), size_(size) {
  check(options, size, names);
  result.engine = backend_->kind();
  if (result.engine == EngineKind::actors) result.traffic.sent.resize(size);
  if (!options.checkpoint.empty()) {
    checkpoint_.emplace(options.checkpoint, fingerprint(options, describe), options.checkpoint_interval);
  }
}

Plan Inquiry::plan_for(const Subject& subject, Routine routine, double tightening) const {
  // The sites aim a little under the tolerance, since the caller's own sum rounds differently.
  constexpr double margin = 0.98;
  const auto& facts = subject.facts();
  if (facts.looseness > usual_looseness)
    tightening *= std::min(1.0, std::max(usual_looseness / facts.looseness, 1e-15 / options_.tolerance));
  return {.routine = routine,
          .field = facts.complex ? Field::complex : Field::real,
          .floor = options_.floor.value_or(1e-8 * facts.scale),
          .tolerance = margin * tightening * options_.tolerance * facts.scale,
          .fixed = options_.iterations ? 1U : 0U};
}

Vector Inquiry::start(std::size_t vector) const {
  if (vector > 0) return random_vector(size_, mix(options_.seed) + vector, -0.5);
  return options_.initial.empty() ? random_vector(size_, options_.seed) : options_.initial;
}

void Inquiry::attempt(Placement& placement, Plan plan, const Vector& start, const Extras& extras,
                      Outcome& state) {
  const Interrupt interrupt{options_.stop, options_.deadline};
  const auto cut = backend_->cut(casualties_);
  state.ending = cut.blocks == 0 ? Ending::lost : Ending::interrupted;
  if (cut.blocks == 0 || interrupt.requested()) return;

  const auto spent = state.iterations + (options_.iterations ? 0 : result.iterations - spent_before_);
  const auto allowed = options_.iterations.value_or(options_.max_iterations);
  plan.limit = allowed - std::min(allowed, spent);
  const auto recipe = placement.prepare(plan, cut, team());
  result.method = method_of(plan.routine, recipe.shape);
  result.acceleration = plan.acceleration;

  // Sites square their values, so a start of an extreme size is brought near 1 by an exact factor.
  const auto& from = state.x.empty() ? start : state.x;
  const auto size = norm(from);
  const bool extreme = extras.right_side == nullptr && size > 0 && (size < 1e-30 || size > 1e30);
  const auto magnify = extreme ? power_of_two_below(std::clamp(size, 1e-300, 1e300)) : 1.0;
  const auto rescaled = [](const Vector* given, double divisor) {
    return given ? scaled(*given, 1 / divisor) : Vector();
  };
  const std::array copies{rescaled(extreme ? &from : nullptr, magnify),
                          rescaled(extras.right_side, placement.unit()),
                          rescaled(extras.own_diagonal, placement.unit())};
  const auto present = [](const Vector& copy) { return copy.empty() ? nullptr : &copy; };
  std::vector inputs{extreme ? copies.data() : &from, present(copies[1]), extras.metric, present(copies[2])};
  for (const auto& vector : extras.locked) inputs.push_back(&vector);

  const auto done = state.iterations;
  const auto to_user = placement.unit() / placement.subject().facts().scale;
  const auto on_progress = [&](Progress now) {
    now.iteration += result.iterations + done;
    if (now.residual) *now.residual *= to_user;
    if (options_.progress) options_.progress(now);
  };
  const auto on_snapshot = [&](std::uint64_t iteration, const Vector& x) {
    if (!is_finite(x)) return;
    if (checkpoint_) checkpoint_->record({Ending::interrupted, {}, done + iteration, x});
    if (options_.observer) options_.observer({result.iterations + done + iteration, x});
  };
  Gatherer gatherer(placement.layout(), plan.field, magnify, {on_progress, on_snapshot});
  const bool remote = result.engine == EngineKind::cluster;
  const bool watched = interrupt.possible() || options_.observer || checkpoint_;
  // Unwatched, a cluster needs its snapshots only to recover from a loss.
  const auto interval = watched ? options_.snapshot_interval : remote ? 4 * options_.snapshot_interval : 0;
  const Job job{
      placement.layout(), make_program(recipe), remote ? encode(recipe) : "", inputs, interval, gatherer,
      interrupt};

  const auto take_stock = [&] {
    gatherer.add_traffic_to(result.traffic, result.engine);
    state.iterations = done + gatherer.iterations();
    if (auto latest = gatherer.take_vector(); !latest.empty()) state.x = std::move(latest);
  };
  try {
    backend_->run(job, casualties_);
  } catch (const WorkersLost&) {
    take_stock();
    throw;
  }
  take_stock();
  if (!gatherer.finished()) return;
  state.ending = gatherer.finding().ending;
  const bool relative = plan.routine <= Routine::bicgstab;
  state.value = gatherer.finding().value * placement.unit() + (relative ? plan.shift : 0.0);
}

Outcome Inquiry::run(Placement& placement, Plan plan, const Vector& start, const Extras& extras) {
  plan.locked = static_cast<Index>(extras.locked.size());
  if (plan.shift.imag() != 0 || start.is_complex() ||
      std::ranges::any_of(extras.locked, &Vector::is_complex)) {
    plan.field = Field::complex;
  }
  Outcome state;
  if (checkpoint_) {
    const auto signature =
        Fingerprint().add(plan.routine).add(plan.scaling).add(plan.field).add(start.size()).add(plan.locked);
    state = checkpoint_->begin_run(signature.value()).value_or(Outcome{});
    if (state.x.size() != start.size() || (state.x.is_complex() && plan.field == Field::real)) state = {};
    // Under another tolerance, the same start may not vanish.
    if (state.ending == Ending::vanished) state = {};
    if (state.iterations > 0 && !std::exchange(resumed_, true)) {
      note(text("Resumed from ", options_.checkpoint.string(), "."));
    }
  }
  // A stored answer serves as a start, and so is checked again. A stored dead end is taken as it is.
  const bool settled =
      state.ending != Ending::converged && state.ending != Ending::stalled && !is_cut_short(state.ending);
  if (settled) {
    result.method = method_of(plan.routine, placement.subject().filter() ? Shape::filter : Shape::matrix);
    result.acceleration = plan.acceleration;
  }
  for (bool again = !settled; std::exchange(again, false);) {
    try {
      attempt(placement, plan, start, extras, state);
    } catch (const WorkersLost& loss) {
      casualties_.insert(casualties_.end(), loss.workers.begin(), loss.workers.end());
      again = true;
      const bool others = backend_->cut(casualties_).blocks > 0;
      note(text(loss.what(), others ? text(" The other workers went on from iteration ",
                                           result.iterations + state.iterations, ".")
                                    : ""));
    }
  }
  if (state.x.empty()) state.x = start;
  if (checkpoint_) checkpoint_->record(state);
  result.iterations += state.iterations;
  return state;
}

void Inquiry::keep(Vector vector, Complex eigenvalue, double residual) {
  result.vectors.push_back(std::move(vector));
  result.eigenvalues.push_back(eigenvalue);
  result.residual = std::max(result.residual.value_or(0), residual);
}

void Inquiry::keep(const Subject& subject, const Vector& iterate, std::optional<Complex> eigenvalue) {
  if (!is_usable(iterate)) return;
  looseness_ = subject.facts().looseness;
  auto x = canonical(iterate);
  auto r = subject.times(x);
  if (!eigenvalue) eigenvalue = subject.facts().hermitian ? dot(x, r).real() : dot(x, r);
  add_multiple(r, -*eigenvalue, x);
  keep(std::move(x), *eigenvalue,
       std::min(norm(r) / subject.facts().scale, std::numeric_limits<double>::max()));
}

Result Inquiry::conclude(Ending ending) {
  bool good = result.residual && *result.residual <= options_.tolerance;
  if (looseness_ > usual_looseness && result.residual) {
    note(text("The filter's terms cancel: its majorant is about 1e", std::lround(std::log10(looseness_)),
              " times its own size, and the residual understates the error by as much."));
    good = good && *result.residual * looseness_ <= std::max(1e-5, options_.tolerance * usual_looseness);
  }
  const auto short_by = result.residual ? text(" The residual is ", *result.residual, ".") : "";
  result.status = Status::not_converged;
  switch (ending) {
    case Ending::converged:
    case Ending::stalled:
      if (good) {
        result.status = Status::converged;
      } else {
        note(text("Progress stopped short of the tolerance of ", options_.tolerance, ".", short_by));
      }
      break;
    case Ending::completed: result.status = Status::completed; break;
    case Ending::exhausted:
      note(text("The limit of ", options_.max_iterations, " iterations was reached.", short_by));
      break;
    case Ending::vanished: result.status = Status::not_an_eigenvalue; break;
    case Ending::grew:
    case Ending::indefinite: result.status = Status::diverged; break;
    case Ending::interrupted:
      if (options_.stop.stop_requested()) result.status = Status::cancelled;
      note(options_.stop.stop_requested() ? "The run was cancelled." : "The time limit was reached.");
      break;
    case Ending::lost:
      result.status = Status::failed;
      note("No worker is left. The vector is the last consistent iterate.");
  }
  if (checkpoint_) checkpoint_->save();
  result.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - began_).count();
  return std::move(result);
}

}  // namespace agents::detail
