#include "run/placement.hpp"

#include <map>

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

void Placement::lay_out_relocated(std::vector<Source> sources, const Relocation& relocation, Cut cut,
                                  const Team& team) {
  std::map<const Sparse*, Sparse> copies;
  const auto moved = [&](const Sparse& matrix) -> const Sparse& {
    const auto known = copies.find(&matrix);
    return known != copies.end() ? known->second : copies[&matrix] = relocation.moved(matrix);
  };
  const auto diagonal = problem_.added_diagonal();
  const auto added = problem_.space().is_given(diagonal)
                         ? relocation.moved(std::vector(diagonal.begin(), diagonal.end()))
                         : Vector();
  for (auto& source : sources) {
    source.entries = &moved(*source.entries);
    if (source.diagonal_factor != 0) source.added_diagonal = added.real();
  }
  const auto links = [&]() -> const Sparse& { return moved(problem_.network()); };
  const Exploration within{relocation.local_order(moved(guide()))};
  layout_ = lay_out(sources, moved(guide()), links, cut, team, &within);
}

const Form& Placement::prepare(const Step& step, Cut cut, const Team& team) {
  const auto traits = traits_of(step);
  const bool adjoints = has_adjoints_ || traits.adjoint || traits.q.rule == Diagonal::Rule::schur;
  const bool network = has_network_ || traits.q.reach > 0;
  if (cut_ == cut && adjoints == has_adjoints_ && network == has_network_) return form_;
  if (!cut_ && cut.grain == Grain::ranks)
    relocation_ = Relocation::plan(guide(), [this]() -> const Exploration& { return exploration(); });
  cut_.reset();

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
  if (relocation_) {
    lay_out_relocated(std::move(sources), *relocation_, cut, team);
  } else {
    const auto links = [&]() -> const Sparse& { return problem_.network(); };
    layout_ = lay_out(sources, guide(), links, cut, team, explored_ ? &*explored_ : nullptr);
  }
  std::tie(cut_, has_adjoints_, has_network_) = std::tie(cut, adjoints, network);
  return form_;
}

}  // namespace agents::detail
