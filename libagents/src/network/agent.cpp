#include "agents/agent.hpp"

#include <map>

#include "model/options.hpp"
#include "network/lone_vertex.hpp"
#include "plan/ladders.hpp"
#include "support/hash.hpp"

namespace agents {

using namespace detail;

namespace {

using Coupling = LocalEntries::Coupling;

/// Gives all shifts the same neighbours, ascending.
std::vector<LocalEntries> aligned(Index name, std::vector<LocalEntries> shifts) {
  if (shifts.empty() || shifts.size() > Filter::max_shifts)
    refuse("a filter needs 1 to ", Filter::max_shifts, " shifts, not ", shifts.size());
  std::vector<std::map<Index, Coupling>> rows(shifts.size());
  for (std::size_t k = 0; k < shifts.size(); ++k) {
    check_value(shifts[k].diagonal, "the diagonal of agent ", name);
    for (const auto& coupling : shifts[k].couplings) {
      const auto other = coupling.neighbour;
      if (other == name) refuse("agent ", name, " lists itself as a neighbour; that entry is its diagonal");
      if (!rows[k].emplace(other, coupling).second)
        refuse("agent ", name, " lists neighbour ", other, " twice");
      for (const auto value : {coupling.in_row, coupling.in_column})
        check_value(value, "an entry between agents ", name, " and ", other);
    }
  }
  for (std::size_t k = 0; k < shifts.size(); ++k) {
    for (const auto& row : rows) {
      for (const auto& [other, coupling] : row) rows[k].emplace(other, Coupling{other});
    }
    shifts[k].couplings.clear();
    for (const auto& [other, coupling] : rows[k]) shifts[k].couplings.push_back(coupling);
  }
  return shifts;
}

Options method_options(const AgentOptions& given, bool is_filter) {
  Options options{.algorithm = given.algorithm,
                  .acceleration = given.acceleration,
                  .preconditioner = given.preconditioner,
                  .floor = given.floor,
                  .iterations = given.iterations,
                  .tolerance = given.tolerance,
                  .max_iterations = given.max_iterations,
                  .seed = given.seed};
  check_numbers(options);
  if (given.resend_after.count() <= 0 || given.patience <= given.resend_after ||
      given.patience > std::chrono::days(365))
    refuse("resend_after must be positive, and the patience longer than that but at most a year");
  if (given.algorithm == Algorithm::automatic) {
    options.algorithm = is_filter ? Algorithm::pgda_1h : Algorithm::pgda;
    if (given.preconditioner == Preconditioner::automatic) options.preconditioner = Preconditioner::tight;
    if (given.acceleration == Acceleration::automatic)
      options.acceleration = given.iterations ? Acceleration::local : Acceleration::krylov;
  }
  if (given.is_local && (!given.iterations || options.acceleration == Acceleration::krylov ||
                         options.preconditioner == Preconditioner::schur))
    refuse(
        "a local run needs a fixed number of iterations, and neither `krylov` nor `schur`, which take global "
        "sums");
  if (is_filter && !is_one_hop(options.algorithm))
    refuse("an agent cannot expand a filter; give it its row of the expansion, or use pgda-1h or spgda-1h");
  return options;
}

Neighbourhood neighbourhood_of(const LoneVertex::Given& given, const AgentOptions& options) {
  std::vector<Neighbourhood::Neighbour> neighbours;
  for (const auto& coupling : given.shifts.front().couplings)
    neighbours.push_back({coupling.neighbour, 0, 0});
  for (std::size_t k = 0; k < given.shifts.size(); ++k) {
    for (std::size_t slot = 0; slot < neighbours.size(); ++slot) {
      auto [other, first, second] = given.shifts[k].couplings[slot];
      if (other < given.name) std::swap(first, second);
      std::uint64_t part = 0;
      for (const auto value : {first.real(), first.imag(), second.real(), second.imag()}) {
        neighbours[slot].witness += (1 + uniform(k, part++)) * value;
        neighbours[slot].witness_size += std::abs(value);
      }
    }
  }
  const auto& method = given.options;
  Fingerprint terms;
  terms.add(method.algorithm)
      .add(method.acceleration)
      .add(method.preconditioner)
      .add(method.floor.value_or(0));
  terms.add(method.iterations.has_value()).add(method.iterations.value_or(0)).add(method.seed);
  terms.add(options.is_local).add(options.is_local && options.is_largest);
  terms.add(options.tolerance).add(options.max_iterations).add(given.shifts.size());
  terms.add(given.eigenvalue.real() + 0.0).add(given.eigenvalue.imag() + 0.0);
  for (const auto& [powers, coefficient] : given.terms.value_or(std::vector<Term>()))
    terms.add(std::span(powers)).add(coefficient.real()).add(coefficient.imag());
  return {given.name, neighbours, terms.value(), options};
}

std::unique_ptr<LoneVertex> make_vertex(Index name, const std::vector<LocalEntries>& shifts,
                                        std::optional<std::vector<Term>> terms, Complex eigenvalue,
                                        const AgentOptions& options) {
  check_value(eigenvalue, "the eigenvalue");
  check_value(options.initial.value_or(0), "the start");
  const auto choose_step = [eigenvalue](const Facts& facts, const Options& method) {
    check_named(method.algorithm, facts, eigenvalue,
                [] { return std::string("it differs from its adjoint"); });
    return local_steps({facts, method}, Projection{eigenvalue}).front();
  };
  LoneVertex::Given given{name,
                          aligned(name, shifts),
                          {},
                          eigenvalue,
                          options.initial.value_or(uniform(options.seed, name)),
                          method_options(options, terms.has_value()),
                          choose_step};
  if (options.is_local) {
    // A semidefinite matrix's diagonal has its sign.
    given.local_end = (terms ? options.is_largest : (eigenvalue - shifts.front().diagonal).real() > 0)
                          ? End::largest
                          : End::smallest;
  }
  if (!terms && is_one_hop(options.algorithm)) terms = std::vector<Term>{{{1}, 1.0}};
  if (terms) given.terms = checked_terms(*terms, shifts.size());
  auto neighbours = neighbourhood_of(given, options);
  return std::make_unique<LoneVertex>(std::move(given), std::move(neighbours));
}

std::int64_t nanoseconds_of(Agent::Time time) {
  return std::chrono::nanoseconds(time.time_since_epoch()).count();
}

}  // namespace

Agent::Agent(Index name, const LocalEntries& matrix, Complex eigenvalue, const AgentOptions& options)
    : vertex_(make_vertex(name, {matrix}, std::nullopt, eigenvalue, options)) {}

Agent::Agent(Index name, const std::vector<LocalEntries>& shifts, const std::vector<Term>& terms,
             Complex eigenvalue, const AgentOptions& options)
    : vertex_(make_vertex(name, shifts, terms, eigenvalue, options)) {}

Agent::Agent(Agent&&) noexcept = default;
Agent& Agent::operator=(Agent&&) noexcept = default;
Agent::~Agent() = default;

LoneVertex& Agent::vertex() const {
  if (!vertex_) refuse("the agent has been moved from");
  return *vertex_;
}

bool Agent::receive(std::span<const std::byte> bytes, Time now) {
  vertex().neighbours.set_clock(nanoseconds_of(now));
  const bool is_taken = vertex_->neighbours.receive(bytes);
  if (is_taken || vertex_->neighbours.trouble()) vertex_->advance();
  return is_taken;
}

std::vector<Datagram> Agent::poll(Time now) {
  vertex().neighbours.set_clock(nanoseconds_of(now));
  vertex_->advance();
  return vertex_->neighbours.poll();
}

std::optional<Agent::Time> Agent::next_poll() const {
  const auto next = vertex().neighbours.next_poll();
  return next ? std::optional(Time(std::chrono::nanoseconds(*next))) : std::nullopt;
}

Complex Agent::value() const { return vertex().value(); }

const std::optional<AgentResult>& Agent::result() const& { return vertex().result; }

}  // namespace agents
