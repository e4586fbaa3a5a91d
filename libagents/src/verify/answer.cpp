#include "verify/answer.hpp"
#include "support/verification_clock.hpp"

#include <ranges>

namespace agents::detail {

Residual::Residual(const Problem& problem, const Vector& x, std::optional<Complex> lambda, Weighs weighs,
                   const Problem::Image* known) {
  const auto& row_map = problem.row_map();
  const auto& facts = problem.facts();
  const bool has_weight = weighs == Weighs::yes && (facts.least_weight < 1 || problem.mass());
  const auto image = [&](const Problem& by) {
    return has_weight ? by.image_of(x) : Problem::Image{by.times(x)};
  };
  auto [r, rows] = known != nullptr ? *known : image(problem);
  const auto length = row_map.global_norm(x);
  const auto weighed = problem.mass() ? image(*problem.mass()) : Problem::Image{{}, length};
  const auto& mx = problem.mass() ? weighed.vector : x;
  // Where x* M x may vanish, the eigenvalue is the one of least residual.
  const auto& left = problem.facts().mass == Mass::general && !problem.facts().hermitian ? mx : x;
  eigenvalue = lambda ? *lambda : row_map.global_dot(left, r);
  if (!lambda)
    eigenvalue =
        problem.mass() ? eigenvalue / row_map.global_dot(left, mx).real() : eigenvalue / length / length;
  if (!lambda && problem.facts().hermitian) eigenvalue.imag(0);
  add_multiple(r, -eigenvalue, mx);
  size = std::min(row_map.global_norm(r) / problem.scale_at(eigenvalue) / length,
                  std::numeric_limits<double>::max());
  if (!has_weight) return;
  rows = (rows + std::abs(eigenvalue) * weighed.uncancelled) / length;
  weight = std::min(std::max(rows, facts.least_weight * facts.scale) / problem.scale_at(eigenvalue), 1.0);
}

double absolute_residual(const Problem& problem, const Pair& pair) {
  constexpr double mass_spread = 100;  // a guess at M's least diagonal entry over its least eigenvalue
  const auto size = (pair.residual + least_residual * pair.weight) * problem.scale_at(pair.value);
  if (!problem.mass()) return size;
  const auto& mass = problem.mass()->facts();
  if (problem.facts().mass == Mass::general) return size / mass.scale;
  // Gershgorin's bound on M's least eigenvalue, or else the guess.
  return size / std::max(mass.spectrum.low, mass.diagonal.low / mass_spread);
}

void Answer::measure(const Problem& problem, Values values) {
  if (values == Values::measured) return;
  const VerificationClock clock;
  const auto& row_map = problem.row_map();
  looseness = problem.facts().looseness;
  problem.for_each_vector(pairs.size(), [&](std::size_t j) {
    auto& pair = pairs[j];
    const auto length = row_map.global_norm(pair.vector);
    pair.length *= length > 0 && row_map.all_finite(pair.vector) ? length : 0;
    if (pair.length != 0) pair.vector = row_map.canonical(std::move(pair.vector));
  });
  const auto lost = std::ranges::find(pairs, 0.0, &Pair::length);
  is_whole = is_whole && lost == pairs.end();
  pairs.erase(lost, pairs.end());

  std::vector<const Vector*> vectors;
  for (const auto& pair : pairs) vectors.push_back(&pair.vector);
  const auto images =
      problem.array() && !pairs.empty() ? problem.images_of(vectors) : std::vector<Problem::Image>();
  problem.for_each_vector(pairs.size(), [&](std::size_t j) {
    auto& pair = pairs[j];
    const Residual residual(problem, pair.vector,
                            values == Values::kept ? std::optional(pair.value) : std::nullopt,
                            Residual::Weighs::yes, images.empty() ? nullptr : &images[j]);
    std::tie(pair.value, pair.residual, pair.weight) =
        std::tie(residual.eigenvalue, residual.size, residual.weight);
  });
}

void Answer::add(const Problem& problem, Vector iterate, std::optional<Complex> eigenvalue,
                 Surroundings around) {
  Answer one;
  one.pairs.push_back({eigenvalue.value_or(0), std::move(iterate), 0, around});
  one.measure(problem, eigenvalue ? Values::kept : Values::rayleigh);
  looseness = one.looseness;
  std::ranges::move(one.pairs, std::back_inserter(pairs));
}

void Answer::keep_first(const Problem& problem, std::size_t count) {
  for (; pairs.size() > count; pairs.pop_back()) {
    const auto& dropped = pairs.back();
    const auto blur = absolute_residual(problem, dropped);
    for (auto& pair : std::span(pairs).first(count)) {
      const auto apart = std::abs(pair.value - dropped.value);
      auto& around = pair.around;
      if (apart > tolerance_margin * blur)
        around.gap = std::min(around.gap, apart);
      else
        around.spread = std::max(around.spread, apart + blur + dropped.around.spread);
    }
  }
}

double Answer::worst_residual() const {
  double worst = 0;
  for (const auto& pair : pairs)
    worst = std::isnan(pair.residual) ? HUGE_VAL : std::max(worst, pair.weighted());
  return worst;
}

double Answer::worst_plain_residual() const {
  double worst = 0;
  for (const auto& pair : pairs) worst = std::max(worst, pair.residual);
  return worst;
}

Vector unit_magnitudes(const RowMap& row_map, const Vector& x) {
  auto sizes = real_part(x);
  for (auto& value : sizes.real()) value = std::abs(value);
  return scaled(sizes, 1 / row_map.global_norm(sizes));
}

static std::string_view words_for(Doubt doubt) {
  switch (doubt) {
    case Doubt::order: return "these may not be the eigenpairs that were asked for";
    case Doubt::magnified:
    case Doubt::sensitivity: return "the matrix is so far from normal that the answer may be wrong";
    default:
      return "the balance across the chain's rare jumps does not show in it, so the answer may be wrong";
  }
}

Result conclude(Result account, Answer answer, const Options& options) {
  using enum NoteCode;
  auto& ending = answer.ending;
  auto& pairs = answer.pairs;
  bool good = answer.is_within(options);
  std::optional<double> residual;
  for (const auto& pair : pairs) residual = std::max(residual.value_or(0), pair.residual);
  if (answer.looseness > usual_looseness && residual) {
    add_note(account, accuracy, "The filter's terms cancel: its majorant is about 1e",
             std::lround(std::log10(answer.looseness)),
             " times its own size, and the residual understates the error by as much.");
    good = good && is_small(*residual, answer.looseness, options);
  }
  if (has_settled(ending)) ending = good ? Ending::reached : Ending::stalled;
  if (ending == Ending::reached && answer.doubt != Doubt::none) {
    add_note(account, accuracy, "The residual is small, but ", words_for(answer.doubt), ".");
    // A named algorithm answers to its residual alone.
    if (options.algorithm == Algorithm::automatic) ending = Ending::declined;
  } else if (ending == Ending::reached && answer.has_close_neighbours) {
    add_note(
        account, accuracy,
        "Some eigenvalues lie too close together to be told apart, so a vector may be a mixture of theirs. "
        "The eigenvalue errors cover them all.");
  } else if (ending == Ending::declined) {
    add_note(account, no_answer, "No method could settle the answer.");
  }
  account.status = status_of(ending, account.status == Status::cancelled);

  auto short_by = residual ? text(" The residual is ", *residual, ".") : "";
  if (residual <= accepted_residual(options) && answer.worst_residual() > accepted_residual(options))
    short_by += text(" Beside the rows that the vector lives on, it is ", answer.worst_residual(), ".");
  if (ending == Ending::stalled)
    add_note(account, no_answer, "Progress stopped short of the tolerance of ", options.tolerance, ".",
             short_by);
  if (ending == Ending::exhausted)
    add_note(account, no_answer, "The limit of ", options.max_iterations, " iterations was reached.",
             short_by);
  if (ending == Ending::interrupted)
    add_note(account, no_answer,
             account.status == Status::cancelled ? "The run was cancelled." : "The time limit was reached.");
  if (ending == Ending::lost)
    add_note(account, no_answer, "No worker is left. The vector is the last consistent iterate.");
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
