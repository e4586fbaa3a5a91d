#include "verify/verifier.hpp"

#include "model/dense.hpp"

namespace agents::detail {

/// A majorant up to so many times its filter's size is taken as the scale with no more ado.
constexpr double usual_looseness = 1000;

Residual::Residual(const Problem& problem, const Vector& x, std::optional<Complex> lambda) {
  auto r = problem.times(x);
  const auto length = norm(x);
  eigenvalue = lambda ? *lambda : dot(x, r) / length / length;
  if (!lambda && problem.facts().hermitian) eigenvalue.imag(0);
  add_multiple(r, -eigenvalue, x);
  size = std::min(norm(r) / problem.facts().scale / length, std::numeric_limits<double>::max());
}

double aim(const Facts& facts, const Options& options, double tightening) {
  // The sites aim a little under the tolerance, since the caller's own sum rounds differently.
  constexpr double margin = 0.98;
  if (facts.looseness > usual_looseness)
    tightening *= std::min(1.0, std::max(usual_looseness / facts.looseness, 1e-15 / options.tolerance));
  return margin * tightening * options.tolerance * facts.scale;
}

Status status_of(Ending ending, const std::stop_token& stop) {
  switch (ending) {
    case Ending::reached: return Status::converged;
    case Ending::completed: return Status::completed;
    case Ending::vanished: return Status::not_an_eigenvalue;
    case Ending::grew:
    case Ending::indefinite: return Status::diverged;
    case Ending::interrupted: return stop.stop_requested() ? Status::cancelled : Status::not_converged;
    case Ending::lost: return Status::failed;
    default: return Status::not_converged;
  }
}

void Verifier::add(const Problem& problem, const Vector& iterate, std::optional<Complex> eigenvalue) {
  if (!is_usable(iterate)) return;
  looseness_ = problem.facts().looseness;
  auto x = canonical(iterate);
  const Residual residual(problem, x, eigenvalue);
  add(std::move(x), residual.eigenvalue, residual.size);
}

void Verifier::add(const Problem& problem, std::vector<Vector> block, Ending ending, const Team& team) {
  looseness_ = problem.facts().looseness;
  std::vector<std::optional<Residual>> residuals(block.size());
  team.run(block.size(), 16 * block.size() * problem.size(), [&](std::size_t begin, std::size_t end) {
    for (auto j = begin; j < end; ++j) {
      if (!is_usable(block[j])) continue;
      block[j] = canonical(std::move(block[j]));
      residuals[j].emplace(problem, block[j], std::nullopt);
    }
  });
  for (std::size_t j = 0; j < block.size(); ++j) {
    const auto& residual = residuals[j];
    is_whole_ = is_whole_ && residual;
    if (!residual) break;
    add(std::move(block[j]), residual->eigenvalue, residual->size);
    if (ending != Ending::reached && residual->size > options_.tolerance) break;
  }
}

void Verifier::add(Vector vector, Complex eigenvalue, double residual) {
  vectors_.push_back(std::move(vector));
  eigenvalues_.push_back(eigenvalue);
  residual_ = std::max(residual_.value_or(0), residual);
}

void Verifier::sort(double sign) {
  for (std::size_t k = 1; k < vectors_.size(); ++k) {
    for (auto j = k; j > 0 && sign * (eigenvalues_[j] - eigenvalues_[j - 1]).real() < 0; --j) {
      std::swap(eigenvalues_[j], eigenvalues_[j - 1]);
      std::swap(vectors_[j], vectors_[j - 1]);
    }
  }
}

Result Verifier::conclude(Result account, Ending ending) {
  const auto note = [&](const auto&... parts) { account.notes.push_back(text(parts...)); };
  bool good = within_tolerance();
  if (looseness_ > usual_looseness && residual_) {
    note("The filter's terms cancel: its majorant is about 1e", std::lround(std::log10(looseness_)),
         " times its own size, and the residual understates the error by as much.");
    good = good && *residual_ * looseness_ <= std::max(1e-5, options_.tolerance * usual_looseness);
  }
  if (ending == Ending::reached || ending == Ending::stalled || ending == Ending::declined)
    ending = good ? Ending::reached : Ending::stalled;
  account.status = status_of(ending, options_.stop);

  const auto short_by = residual_ ? text(" The residual is ", *residual_, ".") : "";
  if (ending == Ending::stalled)
    note("Progress stopped short of the tolerance of ", options_.tolerance, ".", short_by);
  if (ending == Ending::exhausted)
    note("The limit of ", options_.max_iterations, " iterations was reached.", short_by);
  if (ending == Ending::interrupted)
    note(account.status == Status::cancelled ? "The run was cancelled." : "The time limit was reached.");
  if (ending == Ending::lost) note("No worker is left. The vector is the last consistent iterate.");
  account.vectors = std::move(vectors_);
  account.eigenvalues = std::move(eigenvalues_);
  account.residual = residual_;
  return account;
}

}  // namespace agents::detail
