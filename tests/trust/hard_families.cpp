// Each answer is right or says that it may not be, and no error is larger than it states.
#include "trust/hard_families.hpp"

#include <map>

#include "support/common.hpp"
#include "support/precise_solver.hpp"

namespace {

/// The part of x outside the span of some vectors.
Column outside_span(Column x, const std::vector<Column>& vectors) {
  std::vector<Column> basis;
  for (const auto& vector : vectors) {
    Column q = vector.normalized();
    for (std::size_t k = 0; k < 2 * basis.size(); ++k)
      q -= basis[k % basis.size()].dot(q) * basis[k % basis.size()];
    if (q.norm() < 1e-12) continue;
    basis.push_back(q.normalized());
    x -= basis.back().dot(x) * basis.back();
  }
  return x;
}

struct Trial {
  explicit Trial(std::uint64_t seed)
      : drawn(HardFamilies(seed).draw(seed)),
        spectrum(drawn.eigenvalues.empty() ? precise_eigenvalues(drawn.h) : drawn.eigenvalues) {
    Random random(seed);
    const auto chosen = spectrum[random.below(spectrum.size())];
    const auto guess = chosen * (1 + 0.05 * random.centred()) + (chosen == 0.0 ? 0.01 : 0);
    const std::array<Eigenvalue, 6> kinds{leftmost,       rightmost,   largest_magnitude,
                                          nearest(guess), near(guess), chosen};
    asked = kinds.at(seed / 8 % kinds.size());
    const bool single = asked.kind == Eigenvalue::Kind::near || asked.kind == Eigenvalue::Kind::exact;
    const Options options{.count = single ? 1 : 1 + random.below(4), .seed = seed};
    result = seed / 48 % 4 == 3 ? eigenvector(VertexActors(1), drawn.h, asked, options)
                                : eigenvector(Threads(1), drawn.h, asked, options);
    std::ranges::sort(spectrum, std::greater(), [&](Complex value) { return rank(value); });
  }

  [[nodiscard]] double rank(Complex value) const {
    using enum Eigenvalue::Kind;
    return asked.kind == leftmost            ? -value.real()
           : asked.kind == rightmost         ? value.real()
           : asked.kind == largest_magnitude ? std::abs(value)
                                             : -std::abs(value - asked.value);
  }

  [[nodiscard]] bool is_answered() const {
    return result.status == Status::converged &&
           notes_of(result.notes).find("may be wrong") == std::string::npos;
  }

  /// Inverse iteration sees only the longest Jordan chain, so an exact eigenvalue's null space comes from the
  /// rows.
  [[nodiscard]] Column projection(Complex truth, const Vector& x) const {
    if (drawn.family != "acyclic") return column(precise_projection(drawn.h, truth, x));
    const Dense a = dense(drawn.h) - truth * Dense::Identity(std::ssize(spectrum), std::ssize(spectrum));
    std::vector<Column> rows;
    for (const auto& row : a.rowwise()) rows.emplace_back(row.adjoint());
    return outside_span(column(x), rows);
  }

  /// What is wrong with pair k, if anything.
  [[nodiscard]] std::string fault(std::size_t k) const {
    const auto value = result.eigenvalues[k];
    const auto bound = result.eigenvalue_errors[k].value_or(HUGE_VAL) + 4e-16 * std::abs(value) + 1e-40;
    std::vector<Column> span;
    for (const auto truth : spectrum) {
      if (std::abs(truth - value) > bound) continue;
      // Eigenvalues that round to one number need a start each.
      std::vector<double> start(spectrum.size());
      for (Random random(span.size()); auto& entry : start) entry = random.centred();
      span.push_back(projection(truth, span.empty() ? result.vectors[k] : start));
    }
    if (span.empty()) return "no eigenvalue is within the bound";
    const auto error = outside_span(column(result.vectors[k]), span).norm();
    if (error > result.vector_errors[k].value_or(2) + 1e-14)
      return "the vector's error exceeds its bound: " + Catch::Detail::stringify(std::log10(error));
    if (!is_answered()) return {};
    if (std::abs(rank(value) - rank(spectrum[k])) > bound + 1e-9 * std::abs(spectrum[k]))
      return "another eigenvalue was asked for";
    return error > 1e-4 ? "the vector is poor, and nothing says so" : "";
  }

  HardMatrix drawn;
  std::vector<Complex> spectrum;
  Eigenvalue asked = 0.0;
  Result result;
};

}  // namespace

// AGENTS_TRIALS=10000 runs the long version, and prints the counts.
TEST_CASE("Hard families are answered rightly, or not at all", "[trust]") {
  const auto* const given = std::getenv("AGENTS_TRIALS");
  const std::uint64_t trials = given != nullptr ? std::stoul(given) : sanitized ? 192 : 576;
  std::map<std::string_view, int> unanswered;
  std::uint64_t all_unanswered = 0;
  std::uint64_t wrong = 0;
  for (std::uint64_t seed = 0; seed < trials; ++seed) {
    const Trial trial(seed);
    const auto& result = trial.result;
    std::string faults;
    for (std::size_t k = 0; result.status == Status::converged && k < result.vectors.size(); ++k)
      faults += trial.fault(k);
    if (result.status == Status::not_an_eigenvalue) faults = "it is an eigenvalue";
    CAPTURE(seed, trial.drawn.family, trial.asked.kind, result.eigenvalues, trial.spectrum,
            notes_of(result.notes));
    CHECK(faults == std::string());
    wrong += faults.empty() ? 0 : 1;
    unanswered[trial.drawn.family] += trial.is_answered() ? 0 : 1;
    all_unanswered += trial.is_answered() ? 0 : 1;
  }
  for (const auto& [family, count] : unanswered) UNSCOPED_INFO(family << ": " << count << " unanswered");
  if (given != nullptr) WARN(wrong << " wrong and " << all_unanswered << " unanswered, of " << trials);
  CHECK(100 * all_unanswered <= trials);
}
