#include "verify/verifier.hpp"

#include <ranges>
#include "model/dense.hpp"

namespace agents::detail {

/// A majorant up to so many times its filter's size is taken as the scale with no more ado.
constexpr double usual_looseness = 1000;

Residual::Residual(const Problem& problem, const Vector& x, std::optional<Complex> lambda) {
  const auto& space = problem.space();
  auto r = problem.times(x);
  const auto length = space.norm(x);
  const auto weighed = problem.mass() ? problem.mass_times(x) : Vector();
  const auto& mx = problem.mass() ? weighed : x;
  eigenvalue = lambda ? *lambda : space.dot(x, r);
  if (!lambda)
    eigenvalue = problem.mass() ? eigenvalue / space.dot(x, mx).real() : eigenvalue / length / length;
  if (!lambda && problem.facts().hermitian) eigenvalue.imag(0);
  add_multiple(r, -eigenvalue, mx);
  size = std::min(space.norm(r) / problem.scale_at(eigenvalue) / length, std::numeric_limits<double>::max());
}

double aim(const Facts& facts, const Options& options, double tightening) {
  // The sites aim a little under the tolerance, since the caller's own sum rounds differently.
  constexpr double margin = 0.98;
  if (facts.looseness > usual_looseness)
    tightening *= std::min(1.0, std::max(usual_looseness / facts.looseness, 1e-15 / options.tolerance));
  return margin * tightening * options.tolerance * facts.scale;
}

Status status_of(Ending ending, bool cancelled) {
  switch (ending) {
    case Ending::reached: return Status::converged;
    case Ending::completed: return Status::completed;
    case Ending::vanished: return Status::not_an_eigenvalue;
    case Ending::grew:
    case Ending::indefinite: return Status::diverged;
    case Ending::interrupted: return cancelled ? Status::cancelled : Status::not_converged;
    case Ending::lost: return Status::failed;
    default: return Status::not_converged;
  }
}

static bool is_small(double residual, double looseness, const Options& options) {
  return residual <= options.tolerance &&
         (looseness <= usual_looseness ||
          residual * looseness <= std::max(1e-5, options.tolerance * usual_looseness));
}

Ending confirm(Ending ending, double residual, double shrinkage, double looseness, const Options& options) {
  if (!std::isfinite(shrinkage)) return Ending::grew;
  if (ending == Ending::completed && shrinkage <= 1e-12 && !(residual <= options.tolerance))
    return Ending::vanished;
  if (ending != Ending::reached && ending != Ending::stalled) return ending;
  return is_small(residual, looseness, options) ? Ending::reached : Ending::stalled;
}

void Verifier::add(const Problem& problem, const Vector& iterate, std::optional<Complex> eigenvalue,
                   double gap) {
  if (!problem.space().is_usable(iterate)) return;
  looseness_ = problem.facts().looseness;
  auto x = problem.space().canonical(iterate);
  const Residual residual(problem, x, eigenvalue);
  pairs.push_back({residual.eigenvalue, std::move(x), residual.size, gap});
}

void Verifier::add(const Problem& problem, std::vector<Vector> block, Ending ending, const Team& team,
                   double gap) {
  looseness_ = problem.facts().looseness;
  std::vector<Verifier> each(block.size(), Verifier(options_));
  // The user's own product is called by one thread at a time, and ranks talk on one thread.
  team.run(block.size(),
           problem.products() || problem.space().is_part() ? 0 : 16 * block.size() * problem.size(),
           [&](std::size_t begin, std::size_t end) {
             for (auto j = begin; j < end; ++j)
               each[j].add(problem, std::exchange(block[j], {}), std::nullopt, gap);
           });
  for (auto& one : each) {
    is_whole_ = is_whole_ && !one.pairs.empty();
    if (one.pairs.empty()) break;
    pairs.push_back(std::move(one.pairs.front()));
    if (ending != Ending::reached && pairs.back().residual > options_.tolerance) break;
  }
}

bool Verifier::within_tolerance() const {
  return is_whole_ && !pairs.empty() &&
         std::ranges::all_of(pairs, [&](const Pair& pair) { return pair.residual <= options_.tolerance; });
}

void Verifier::adopt(Verifier other) {
  pairs = std::move(other.pairs);
  verdict = other.verdict;
  is_whole_ = other.is_whole_;
}

void Verifier::sort(Order order) { std::ranges::stable_sort(pairs, order, &Pair::value); }

Result Verifier::conclude(Result account, Ending ending) {
  const auto note = [&](const auto&... parts) { account.notes.push_back(text(parts...)); };
  bool good = within_tolerance();
  std::optional<double> residual;
  for (const auto& pair : pairs) residual = std::max(residual.value_or(0), pair.residual);
  if (looseness_ > usual_looseness && residual) {
    note("The filter's terms cancel: its majorant is about 1e", std::lround(std::log10(looseness_)),
         " times its own size, and the residual understates the error by as much.");
    good = good && is_small(*residual, looseness_, options_);
  }
  if (ending == Ending::reached || ending == Ending::stalled)
    ending = good ? Ending::reached : Ending::stalled;
  if (ending == Ending::reached && verdict != Verdict::sound) {
    const auto worst = std::ranges::max(
        pairs | std::views::transform([](const Pair& pair) { return pair.errors.vector.value_or(0); }));
    const bool is_false = verdict != Verdict::unresolved;
    note(is_false ? "The residual is small, but these may not be the eigenpairs that were asked for."
                  : "The residual is small, but the answer is not resolved from its neighbours, and may be "
                    "wrong: see its errors.");
    // A named algorithm answers to its residual alone.
    if (options_.algorithm == Algorithm::automatic && (is_false || worst > 0.5)) ending = Ending::declined;
  } else if (ending == Ending::declined) {
    note("No method could settle the answer.");
  }
  account.status = status_of(ending, account.status == Status::cancelled);

  const auto short_by = residual ? text(" The residual is ", *residual, ".") : "";
  if (ending == Ending::stalled)
    note("Progress stopped short of the tolerance of ", options_.tolerance, ".", short_by);
  if (ending == Ending::exhausted)
    note("The limit of ", options_.max_iterations, " iterations was reached.", short_by);
  if (ending == Ending::interrupted)
    note(account.status == Status::cancelled ? "The run was cancelled." : "The time limit was reached.");
  if (ending == Ending::lost) note("No worker is left. The vector is the last consistent iterate.");
  for (auto& pair : pairs) {
    account.vectors.push_back(std::move(pair.vector));
    account.eigenvalues.push_back(pair.value);
    const auto finite = [](std::optional<double> error) {
      return error && std::isfinite(*error) ? error : std::nullopt;
    };
    account.eigenvalue_errors.push_back(finite(pair.errors.eigenvalue));
    account.vector_errors.push_back(finite(pair.errors.vector));
  }
  account.residual = residual;
  return account;
}

}  // namespace agents::detail
