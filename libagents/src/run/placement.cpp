#include "run/placement.hpp"

namespace agents::detail {

Placement::Placement(Problem problem, Complex shift)
    : problem_(std::move(problem)), form_{unit_for(problem_.facts().scale, shift)} {}

const Sparse& Placement::guide() const {
  return problem_.shifts().size() > 1 ? problem_.network()
                                      : Access::data(problem_.shifts().front()).entries();
}

const Exploration& Placement::exploration() {
  return explored_ ? *explored_ : explored_.emplace(explore(guide()));
}

const Form& Placement::prepare(const Step& step, Cut cut, const Team& team) {
  const auto traits = traits_of(step);
  const bool adjoints = has_adjoints_ || traits.adjoint || traits.q.rule == Diagonal::Rule::schur;
  const bool network = has_network_ || traits.q.reach > 0;
  if (cut_ == cut && adjoints == has_adjoints_ && network == has_network_) return form_;
  std::tie(cut_, has_adjoints_, has_network_) = std::tie(cut, adjoints, network);

  const auto& filter = problem_.filter();
  std::vector<Source> sources;
  const auto add = [&](const Source& source) {
    sources.push_back(source);
    return static_cast<Index>(sources.size() - 1);
  };
  form_ = {.unit = unit(), .filter = filter.has_value()};
  for (const auto& shift : problem_.shifts()) {
    const auto& data = Access::data(shift);
    // A filter's unit goes into its coefficients instead.
    Source source{&data.entries(), filter ? 1 : problem_.factor() / unit(), static_cast<Index>(data.width()),
                  problem_.added_diagonal(), 1 / unit()};
    const auto forward = add(source);
    if (adjoints) source.entries = &data.adjoint();
    form_.channels.push_back({forward, source.entries == &data.entries() ? forward : add(source)});
  }
  if (const auto& mass = problem_.mass()) {
    const auto& data = Access::data(*mass);
    form_.mass =
        add({&data.entries(), 1 / power_of_two_below(data.facts().scale), static_cast<Index>(data.width())});
  }
  form_.products = problem_.products();
  if (network) form_.network = add({&problem_.network()});
  if (filter) form_.terms = Access::data(*filter).terms;
  for (auto& term : form_.terms) term.coefficient /= unit();
  layout_ = {};
  const auto links = [&]() -> const Sparse& { return problem_.network(); };
  layout_ = lay_out(sources, guide(), links, cut, team, explored_ ? &*explored_ : nullptr);
  return form_;
}

}  // namespace agents::detail
