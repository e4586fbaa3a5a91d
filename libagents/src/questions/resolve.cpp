// From a candidate to an answer that can be trusted, or is said not to be.
#include "questions/question.hpp"
#include "verify/reference.hpp"

namespace agents::detail {

namespace {

/// Small problems are always examined, and others when they are in doubt.
std::unique_ptr<Reference> reference_for(const Runner& runner, const Problem& problem,
                                         std::span<const Pair> pairs, bool in_doubt) {
  const auto work = in_doubt                                              ? 1e9
                    : problem.size() <= 256                               ? 3e7
                    : problem.size() <= 2000 && problem.facts().hermitian ? 2e6
                                                                          : 0;
  if (problem.facts().filter || work == 0) return nullptr;
  return make_reference(problem, pairs, work, {runner.options().stop, runner.options().deadline});
}

/// The reference's own pairs, in the form that the claim calls for.
Verifier measured(const Options& options, const Problem& problem, const Claim& claim,
                  std::vector<Pair> pairs) {
  const auto& space = problem.space();
  Verifier verifier(options);
  std::vector<Vector> basis;
  for (auto& pair : pairs) {
    auto x = space.canonical(std::move(pair.vector));
    if (claim.kind == Claim::Kind::perron)
      x = unit_magnitudes(space, std::vector(x.real().begin(), x.real().end()));
    if (claim.kind == Claim::Kind::eigenspace) {
      space.orthogonalise(x, basis);
      if (space.norm(x) < 1e-4) continue;
      basis.push_back(space.canonical(x));
    }
    verifier.add(problem, x, claim.kind == Claim::Kind::eigenspace ? claim.order.target : pair.value);
  }
  if (claim.kind == Claim::Kind::first) verifier.sort(claim.order);
  return verifier;
}

Ending examine(Runner& runner, Verifier& verifier, const Problem& problem, Claim claim, Ending ending,
               bool in_doubt) {
  const auto& options = runner.options();
  const bool may_mend = options.algorithm == Algorithm::automatic && !options.iterations;
  const bool failed = (ending != Ending::reached && ending != Ending::stalled) ||
                      !verifier.within_tolerance() ||
                      (claim.kind == Claim::Kind::first && verifier.pairs.size() < claim.count);
  const auto reference = reference_for(runner, problem, verifier.pairs, may_mend && (in_doubt || failed));
  verifier.verdict = claim.doubt == Doubt::order ? Verdict::refuted
                     : in_doubt && may_mend      ? Verdict::unresolved
                                                 : Verdict::sound;
  if (!reference) return ending;

  // Vertex actors keep their own answer unless it is poor.
  const auto enough =
      std::max(1e4 * options.tolerance, runner.account.engine == EngineKind::actors ? 1e-4 : 1e-6);
  claim.slack = std::max(1e-6, 10 * options.tolerance) *
                std::max(problem.facts().usual_scale, std::abs(claim.order.target));
  verifier.verdict = reference->examine(verifier.pairs, claim, may_mend ? enough : doubtful_error);
  auto better = may_mend && (failed || verifier.verdict != Verdict::sound)
                    ? measured(options, problem, claim, reference->solve(verifier.pairs, claim))
                    : Verifier(options);
  if (!better.pairs.empty()) better.verdict = reference->examine(better.pairs, claim, std::max(enough, 1e-3));
  if (runner.is_interrupted()) return Ending::interrupted;
  if (better.verdict == Verdict::no_eigenvalue) {
    runner.note(text("A vector with a small residual exists, but the nearest eigenvalue is far from ",
                     claim.order.target, "."));
    verifier.pairs.clear();
    return Ending::vanished;
  }
  if (!better.within_tolerance() || (failed && better.verdict == Verdict::refuted)) return ending;
  runner.note(
      "The iteration left the answer in doubt, so it was settled by factors in higher precision, in the "
      "calling process.");
  runner.account.method = Method::inverse_iteration;
  verifier.adopt(std::move(better));
  return Ending::reached;
}

}  // namespace

Ending resolve(Runner& runner, Verifier& verifier, const Problem& problem, Claim claim, Ending ending) {
  Watch::end();
  const bool in_doubt = verifier.estimate_errors(problem, claim) || claim.doubt != Doubt::none;
  if (is_cut_short(ending) || (verifier.pairs.empty() && claim.kind != Claim::Kind::first)) return ending;
  try {
    const auto checking = runner.watch();
    return examine(runner, verifier, problem, std::move(claim), ending, in_doubt);
  } catch (const Stopped&) {
    return Ending::interrupted;
  }
}

}  // namespace agents::detail
