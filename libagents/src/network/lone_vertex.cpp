#include "network/lone_vertex.hpp"

#include "methods/linear/cgls.hpp"
#include "methods/linear/conjugate_gradients.hpp"
#include "support/hash.hpp"
#include "verify/answer.hpp"

namespace agents::detail {
namespace {

/// A vertex's row, or the conjugate of its column, with a link to every neighbour.
Channel channel_of(const LocalEntries& entries, Side side, double factor) {
  const auto degree = static_cast<Index>(entries.couplings.size());
  Channel channel;
  channel.starts = {0, degree};
  channel.link_starts = {0, degree};
  channel.sends = {0};
  channel.hops = 1;
  channel.spans = degree > 0;
  const auto diagonal = factor * (side == Side::forward ? entries.diagonal : std::conj(entries.diagonal));
  channel.diagonal_real = {diagonal.real()};
  channel.diagonal_imag = {diagonal.imag()};
  for (Index slot = 0; slot < degree; ++slot) {
    const auto& coupling = entries.couplings[slot];
    const auto value = factor * (side == Side::forward ? coupling.in_row : std::conj(coupling.in_column));
    channel.columns.push_back(1 + slot);
    channel.real.push_back(value.real());
    channel.imag.push_back(value.imag());
    channel.links.push_back({slot, 0, 0, 1, 1 + slot, 1});
  }
  if (diagonal.imag() == 0 && std::ranges::count(channel.imag, 0.0) == degree) {
    channel.imag.clear();
    channel.diagonal_imag.clear();
  }
  return channel;
}

/// The `krylov` acceleration of SPGDA and of PGDA.
template <Number T>
Task<bool> accelerated_cycle(const System<T>& system, T* r, Cycle& cycle, const double* /*weights*/) {
  return system.method == Krylov::cgls ? cgls<Fused<T>>(system, r, cycle, Ones{})
                                       : conjugate_gradients<Fused<T>>(system, r, cycle, Ones{});
}

std::string why_unanswered(Ending ending, const Options& options) {
  switch (ending) {
    case Ending::reached:
    case Ending::completed: return "";
    case Ending::vanished:
      return "The iterate shrank to nothing, so the given value is not an eigenvalue to within the "
             "tolerance.";
    case Ending::grew:
    case Ending::indefinite:
      return is_symmetric(options.algorithm)
                 ? "The iteration diverged: SPGDA needs the smallest or the largest eigenvalue."
                 : "The iterate overflowed.";
    case Ending::exhausted: return text("The limit of ", options.max_iterations, " iterations was reached.");
    default: return text("Progress stopped short of the tolerance of ", options.tolerance, ".");
  }
}

}  // namespace

LoneVertex::LoneVertex(Given given, Neighbourhood neighbourhood)
    : neighbours(std::move(neighbourhood)),
      given_(std::move(given)),
      value_(given_.start),
      // Each iterate is handed in as a snapshot, which costs no message.
      job_{layout_, [this](Site& /*site*/) { return live(); }, {}, {}, 1, *this, {}} {
  layout_.grain = Grain::vertices;
  layout_.first_position = layout_.first_site = given_.name;
  layout_.tile_starts = layout_.site_tiles = {0, 1};
  layout_.ghosts = {static_cast<Index>(given_.shifts.front().couplings.size())};
  form_.filter = given_.terms.has_value();
  form_.terms = given_.terms.value_or(std::vector<Term>());
  for (Index k = 0; k < given_.shifts.size(); ++k) form_.channels.push_back({2 * k, 2 * k + 1});
  lay_out_entries(1);
  job_.inputs.resize(input::start);
  job_.inputs.push_back(&start_);
}

void LoneVertex::lay_out_entries(double factor) {
  layout_.channels.clear();
  for (const auto& shift : given_.shifts) {
    for (const auto side : {Side::forward, Side::adjoint})
      layout_.channels.push_back(channel_of(shift, side, factor));
  }
}

void LoneVertex::advance() {
  if (result) return;
  std::optional<Fault> fault;
  try {
    if (!site_) site_.emplace(job_, given_.name, static_cast<Port&>(*this)).start();
    for (auto& packet : neighbours.take_packets()) site_->deliver(std::move(packet));
  } catch (const EngineFailure&) {
    fault = neighbours.trouble().value_or(Fault{Fault::Cause::out_of_step, given_.name, given_.name});
  }
  if (!fault && !site_->done()) fault = neighbours.trouble();
  if (!fault && !site_->done()) return;
  result = fault ? AgentResult{.value = value(), .iterations = site_->iterations(), .note = fault->note()}
                 : outcome_;
  result->retransmissions = neighbours.retransmissions();
  neighbours.leave(fault);
  site_.reset();
}

template <Number T>
std::unique_ptr<ShiftedMap<T>> LoneVertex::make_map(const FilterSchedules& schedules) {
  if (form_.filter) return make_filter_map<T>(*site_, form_, schedules);
  return std::make_unique<MatrixMap<T>>(*site_, form_);
}

template <Number T>
Task<Finding> LoneVertex::run(const Step& step, const Goal& goal) {
  Site& site = *site_;
  const FilterSchedules schedules(form_);
  const auto a = make_map<T>(schedules);
  a->shift = narrow<T>(given_.eigenvalue / form_.unit);
  Workspace<T> x(site, 1);
  const LocalProblem<T> problem{site, *a, x[0], goal, 0};
  site.load(input::start, problem.x);
  const auto* const krylov = std::get_if<KrylovSolver>(&step);
  std::shared_ptr<SitePreconditioner<T>> q;
  if (krylov)
    q = co_await ready_preconditioner<T>(site, std::get<Diagonal>(krylov->m), krylov->equations(), *a);
  auto method = krylov ? solve_in_cycles(*krylov, problem, *q, accelerated_cycle<T>)
                : std::holds_alternative<Pgda>(step) ? solve(std::get<Pgda>(step), problem)
                                                     : solve(std::get<Spgda>(step), problem);
  const auto finding = co_await method;
  site.answer(problem.x.reals());
  co_return finding;
}

Task<Finding> LoneVertex::live() {
  const auto& options = given_.options;
  Step step;
  try {
    co_await find_scale();
    if (!given_.local_end) co_await probe();
    step = given_.choose(facts_, options);
  } catch (const InvalidInput& refusal) {
    // All agents have the same facts, and so all refuse together.
    outcome_ = {.value = value(), .note = text("The problem is refused: ", refusal.what(), ".")};
    co_return Finding{};
  }
  if (auto* const spgda = std::get_if<Spgda>(&step); spgda && given_.local_end)
    spgda->sign = static_cast<int>(*given_.local_end);
  const Goal goal{aim(facts_, options) * facts_.scale / form_.unit,
                  options.iterations.value_or(options.max_iterations), options.iterations.has_value()};
  auto method = facts_.complex ? run<Complex>(step, goal) : run<double>(step, goal);
  const auto finding = co_await method;
  outcome_.value = value();
  if (given_.local_end) {
    const auto ending = std::isfinite(std::abs(outcome_.value)) ? Ending::completed : Ending::grew;
    outcome_.status = status_of(ending, false);
    outcome_.note = why_unanswered(ending, options);
  } else {
    co_await conclude(finding);
  }
  co_return finding;
}

/// Finds H's scale and whether anything is complex, and brings H and the start near 1.
Task<> LoneVertex::find_scale() {
  Site& site = *site_;
  std::array<double, 4> mine{};
  auto& [rows, columns, complex, start] = mine;
  if (form_.filter) {
    const FilterSchedules schedules(form_);
    const auto h = make_map(schedules);
    std::vector<double> ones(site.extent(), 1);
    co_await h->apply_majorant(Side::forward, ones.data(), &rows);
    co_await h->apply_majorant(Side::adjoint, ones.data(), &columns);
  } else {
    rows = columns = std::abs(given_.shifts.front().diagonal);
    for (const auto& coupling : given_.shifts.front().couplings) {
      rows += std::abs(coupling.in_row);
      columns += std::abs(coupling.in_column);
    }
  }
  facts_.storage = form_.filter ? Storage::polynomial : Storage::entries;
  facts_.reach = form_.filter ? static_cast<Index>(degree_of(form_.terms)) : 1;
  if (given_.local_end) {
    // The agent's own row sets the floor of its Q. It cannot know whether others hold complex numbers.
    facts_.scale = std::max({rows, columns, std::abs(given_.eigenvalue), least_size});
    facts_.complex = facts_.hermitian = true;
    start_ = std::vector{given_.start};
    co_return;
  }
  if (!std::isfinite(rows + columns)) rows = columns = std::numeric_limits<double>::infinity();
  const bool is_complex =
      given_.eigenvalue.imag() != 0 || given_.start.imag() != 0 ||
      std::ranges::any_of(form_.terms, [](const Term& t) { return t.coefficient.imag() != 0; }) ||
      std::ranges::any_of(layout_.channels, [](const Channel& c) { return !c.diagonal_imag.empty(); });
  complex = is_complex ? 1 : 0;
  start = std::abs(given_.start);
  site.update([mine](auto /*i*/) { return mine; });
  co_await site.reduce(0);

  const auto most = site.totals();
  const auto scale = std::min(most[0], most[1]);
  if (!is_in_range(std::max(most[0], most[1])) || !is_in_range(scale))
    refuse("the values leave the range of numbers; rescale them");
  if (most[3] < least_size) refuse("the start is the zero vector");
  facts_.scale = scale > 0 ? scale : 1;
  facts_.complex = most[2] > 0;
  start_unit_ = power_of_two_below(most[3]);
  start_ = std::vector{value_ = given_.start / start_unit_};
  form_.unit = unit_for(facts_.scale, given_.eigenvalue);
  for (auto& term : form_.terms) term.coefficient /= form_.unit;
  if (!form_.filter) lay_out_entries(1 / form_.unit);
}

/// Finds from a random vector whether H is Hermitian, and a value between the ends of its spectrum.
Task<> LoneVertex::probe() {
  Site& site = *site_;
  const FilterSchedules schedules(form_);
  const auto h = make_map(schedules);
  Workspace<Complex> work(site, 3);
  Complex *const w = work[0], *const hw = work[1], *const adjoint = work[2];
  *w = uniform(rank_of(0), given_.name) - 0.5;
  co_await h->apply(Side::forward, w, hw, {});
  co_await h->apply(Side::adjoint, w, adjoint, {});
  site.update([=](auto i) {
    return std::array{square(w[i]), inner(w[i], hw[i]), square(hw[i]), magnitude(hw[i] - adjoint[i])};
  });
  co_await site.reduce(3);
  const auto sums = site.totals();
  facts_.centre = form_.unit * sums[1] / sums[0];
  facts_.hermitian = form_.unit * sums[3] <= structure_tolerance * facts_.scale;
  if (const auto size = form_.unit * std::sqrt(sums[2] / sums[0]); form_.filter && size > 0)
    facts_.looseness = std::max(1.0, facts_.scale / size);
}

void LoneVertex::deposit(Index /*site*/, Deposit /*kind*/, const Counts& counts,
                         std::span<const double> values) {
  value_ = {values[0], values.size() > 1 ? values[1] : 0};
  outcome_.iterations = counts.iterations;
}

/// Recomputes the residual, and turns the vector as `canonical` does.
Task<> LoneVertex::conclude(Finding finding) {
  Site& site = *site_;
  site.enter(Phase::check);
  const FilterSchedules schedules(form_);
  const auto a = make_map(schedules);
  a->shift = given_.eigenvalue / form_.unit;
  Workspace<Complex> work(site, 2);
  Complex *const x = work[0], *const ax = work[1];
  *x = value_;
  co_await a->apply(Side::forward, x, ax, {});
  site.update([=, start = start_[0], growth = finding.growth](auto i) {
    return std::array{square(x[i]), square(ax[i]), square(start), growth, std::abs(x[i])};
  });
  co_await site.reduce(4);
  const auto sums = site.totals();
  const auto length = std::sqrt(sums[0]);
  const auto residual = form_.unit / facts_.scale * std::sqrt(sums[1]) / length;
  const auto is_largest = std::abs(value_) >= (1 - RowMap::tie) * sums[4];
  finding.growth = sums[3];
  const auto ending = confirm(finding.ending_given_growth(), residual, length / std::sqrt(sums[2]),
                              facts_.looseness, given_.options);
  outcome_.status = status_of(ending, false);
  outcome_.note = why_unanswered(ending, given_.options);
  if (ending == Ending::vanished || ending == Ending::grew || ending == Ending::indefinite) co_return;

  const auto rank = is_largest ? -static_cast<double>(given_.name) : -std::numeric_limits<double>::infinity();
  const auto first = co_await site.maximum([rank](auto /*i*/) { return rank; });
  const auto term = first[0] == rank ? value_ : 0;
  const auto pivot = co_await site.sum([term](auto /*i*/) { return std::array{term.real(), term.imag()}; });
  const Complex turn(pivot[0], -pivot[1]);
  outcome_.value = (first[0] == rank ? std::abs(value_) : value_ * (turn / std::abs(turn))) / length;
  outcome_.residual = residual;
}

}  // namespace agents::detail
