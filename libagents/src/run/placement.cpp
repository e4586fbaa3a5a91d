#include "run/placement.hpp"

#include <map>

namespace agents::detail {

void Placement::lay_out_repartitioned(std::vector<Source> sources, const Repartition& repartition, Cut cut,
                                      const Team& team) {
  std::map<const SparseMatrix*, SparseMatrix> copies;
  const auto moved = [&](const SparseMatrix& matrix) -> const SparseMatrix& {
    const auto known = copies.find(&matrix);
    return known != copies.end() ? known->second : copies[&matrix] = repartition.moved(matrix);
  };
  const auto* const affine = problem_.as<Affine>();
  const auto added = affine ? repartition.moved(affine->diagonal) : Vector();
  for (auto& source : sources) {
    source.entries = &moved(*source.entries);
    if (source.diagonal_factor != 0) source.added_diagonal = added.real();
  }
  const auto links = [&]() -> const SparseMatrix& { return moved(problem_.network()); };
  const BreadthFirstSearch within{repartition.local_order(moved(problem_.pattern()))};
  layout_ = lay_out(sources, moved(problem_.pattern()), links, cut, team, &within);
}

const Form& Placement::prepare(const Step& step, Complex shift, Cut cut, const Team& team) {
  const auto traits = traits_of(step);
  const bool adjoints = has_adjoints_ || traits.adjoint || traits.q.rule == Diagonal::Rule::schur;
  const bool network = has_network_ || traits.q.reach > 0;
  const auto unit = unit_for(problem_.facts().scale, shift);
  if (cut_ == cut && unit == form_.unit && adjoints == has_adjoints_ && network == has_network_) return form_;
  if (!cut_ && cut.grain == Grain::ranks)
    repartition_ = Repartition::plan(problem_.pattern(),
                                     [this]() -> const BreadthFirstSearch& { return problem_.search(); });
  cut_.reset();
  set_ups_.clear();

  const auto* const filter = problem_.as<Filter>();
  const auto* const affine = problem_.as<Affine>();
  std::vector<Source> sources;
  const auto add = [&](const Source& source) {
    sources.push_back(source);
    return static_cast<Index>(sources.size() - 1);
  };
  form_ = {.unit = unit, .filter = filter != nullptr, .supplied = problem_.supplied()};
  for (const auto& matrix : problem_.matrices()) {
    const auto& data = Access::data(matrix);
    // A filter's unit goes into its coefficients instead.
    Source source{&data.entries(), filter ? 1 : (affine ? affine->factor : 1) / unit,
                  static_cast<Index>(data.width())};
    if (affine)
      std::tie(source.added_diagonal, source.diagonal_factor) =
          std::pair(std::span(affine->diagonal), 1 / unit);
    const auto forward = add(source);
    if (adjoints) source.entries = &data.adjoint();
    form_.channels.push_back({forward, source.entries == &data.entries() ? forward : add(source)});
  }
  if (const auto* const products = problem_.as<Products>()) {
    form_.products = products->of;
    form_.array = products->array;
    form_.channels.push_back({add({products->no_links.get(), 1, 0})});
  }
  if (const auto* const mass = problem_.mass()) {
    form_.mass_unit = power_of_two_below(mass->facts().scale);
    if (mass->as<Products>()) {
      form_.mass_products = mass->as<Products>()->of;
    } else {
      form_.mass_channel = add({&mass->entries(), 1 / form_.mass_unit, mass->facts().reach});
    }
  }
  if (network) form_.network = add({&problem_.network()});
  if (filter) form_.terms = Access::data(*filter).terms;
  for (auto& term : form_.terms) term.coefficient /= unit;
  layout_ = {};
  if (repartition_) {
    lay_out_repartitioned(std::move(sources), *repartition_, cut, team);
  } else {
    const auto links = [&]() -> const SparseMatrix& { return problem_.network(); };
    layout_ = lay_out(sources, problem_.pattern(), links, cut, team, problem_.search_if_made());
  }
  std::tie(cut_, has_adjoints_, has_network_) = std::tie(cut, adjoints, network);
  return form_;
}

std::vector<std::any> Placement::take_set_ups(const Recipe& recipe) {
  const auto traits = traits_of(recipe.step);
  const auto [rule, floor, reach] = traits.q;
  const auto kind =
      Fingerprint().add(traits.number).add(traits.method).add(rule).add(floor).add(reach).add(recipe.field);
  if (std::exchange(set_up_for_, kind.value()) != kind.value()) set_ups_.clear();
  set_ups_.resize(layout_.sites());
  return std::exchange(set_ups_, {});
}

}  // namespace agents::detail
