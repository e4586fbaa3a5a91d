#include "agents/solve.hpp"
#include "model/dense.hpp"
#include "solve/extremes.hpp"
#include "solve/null_vector.hpp"
#include "solve/perron.hpp"

namespace agents {

using namespace detail;

namespace {

void describe(Fingerprint& print, const Operator& h, Eigenvalue eigenvalue) {
  print.add(eigenvalue.kind).add(eigenvalue.value.real()).add(eigenvalue.value.imag());
  if (const auto* const matrix = std::get_if<Matrix>(&h))
    return add_to(print, Access::data(*matrix).entries());
  const auto& filter = Access::data(std::get<Filter>(h));
  for (const auto& shift : filter.shifts) add_to(print, Access::data(shift).entries());
  for (const auto& [powers, coefficient] : filter.terms) {
    print.add(std::span(powers)).add(coefficient.real()).add(coefficient.imag());
  }
}

Result solve_perron(Inquiry& inquiry, const Operator& h, const Subject& subject, End end) {
  constexpr std::string_view instead = ". Give a rough eigenvalue with --near (agents::near in the library)";
  if (end == End::smallest)
    refuse("`smallest` needs a Hermitian matrix, but ", subject.describe_asymmetry(), instead);
  const auto matrix = as_matrix(h);
  const auto& facts = Access::data(matrix).facts();
  if (facts.complex || std::min(facts.diagonal.low, facts.off_diagonal.low) < 0) {
    refuse("`largest` needs a Hermitian or a non-negative matrix, and this one is neither", instead);
  }
  const auto pair = perron_pair(inquiry, matrix);
  if (inquiry.options().count > 1 && pair.ending == Ending::converged) {
    inquiry.note("The matrix is not Hermitian, so the count applies to the Perron root's own eigenspace.");
    return solve_known(inquiry, h, pair.root, pair.x);
  }
  if (pair.leading_classes > 1) {
    inquiry.note(text("The answer is not unique: ", pair.leading_classes,
                      " strong components attain the Perron root."));
  }
  inquiry.keep(subject, pair.x,
               pair.root == 0 && pair.ending == Ending::converged ? std::optional<Complex>(0) : std::nullopt);
  return inquiry.conclude(pair.ending);
}

}  // namespace

Result eigenvector(const Engine& engine, const Operator& h, Eigenvalue eigenvalue, const Options& options) {
  using Kind = Eigenvalue::Kind;
  if (!(std::abs(eigenvalue.value) <= 1e300)) refuse("the eigenvalue is NaN, infinite or above 1e300");
  if (eigenvalue.kind != Kind::exact) require_automatic(options, "the search for an eigenvalue");
  const auto size = std::visit([](const auto& given) { return given.size(); }, h);
  const auto names = std::visit([](const auto& given) { return given.names(); }, h);
  Inquiry inquiry(engine, options, size, names, [&](Fingerprint& print) { describe(print, h, eigenvalue); });

  if (eigenvalue.kind == Kind::exact) return solve_known(inquiry, h, eigenvalue.value, inquiry.start());
  if (eigenvalue.kind == Kind::near) return solve_near(inquiry, h, eigenvalue.value);
  const auto subject = inquiry.subject(h);
  const auto end = eigenvalue.kind == Kind::largest ? End::largest : End::smallest;
  return subject.facts().hermitian ? solve_extremes(inquiry, subject, end)
                                   : solve_perron(inquiry, h, subject, end);
}

Filtered apply_filter(const Engine& engine, const Filter& filter, const Vector& signal) {
  check_vector(signal, "the signal", filter.size(), filter.names());
  const Options options;
  Inquiry inquiry(engine, options, filter.size(), filter.names(), {});
  Placement placement(inquiry.subject(filter));
  const auto outcome = inquiry.run(placement, inquiry.plan_for(placement.subject(), Routine::apply), signal);
  if (outcome.ending != Ending::completed) throw EngineFailure(inquiry.result.notes.back());
  auto filtered = scaled(outcome.x, placement.unit());
  if (!is_finite(filtered)) refuse("the filtered signal overflows");
  return {std::move(filtered), std::move(inquiry.result.traffic)};
}

}  // namespace agents
