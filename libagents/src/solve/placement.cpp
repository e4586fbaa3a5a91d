#include "solve/placement.hpp"

namespace agents::detail {
namespace {

bool needs_adjoint(const Plan& plan) {
  switch (plan.routine == Routine::least_diagonal ? plan.rule : plan.routine) {
    case Routine::pgda:
    case Routine::nearest_hermitian:
    case Routine::nearest:
    case Routine::perron: return true;
    default: return plan.scaling == Scaling::schur;
  }
}

}  // namespace

Placement::Placement(Subject subject, Complex shift)
    : subject_(std::move(subject)), unit_(2 * power_of_two_below(subject_.facts().scale + std::abs(shift))) {}

void Placement::lay_out_again(const Team& team) {
  const auto& filter = subject_.filter();
  std::vector<Source> sources;
  const auto add = [&](const Source& source) {
    sources.push_back(source);
    return static_cast<Index>(sources.size() - 1);
  };
  recipe_ = {.shape = filter ? Shape::filter : Shape::matrix};
  for (const auto& shift : subject_.shifts()) {
    const auto& data = Access::data(shift);
    // A filter's unit goes into its coefficients instead.
    Source source{&data.entries(), filter ? 1 : subject_.factor() / unit_, static_cast<Index>(data.width())};
    source.added_diagonal = subject_.added_diagonal();
    source.diagonal_factor = 1 / unit_;
    const auto forward = add(source);
    if (has_adjoints_) source.entries = &data.adjoint();
    recipe_.channels.push_back({forward, source.entries == &data.entries() ? forward : add(source)});
  }
  if (has_network_) recipe_.plan.network = add({&subject_.network()});
  if (filter) recipe_.terms = Access::data(*filter).terms;
  for (auto& term : recipe_.terms) term.coefficient /= unit_;
  layout_ = {};
  layout_ = lay_out(sources, subject_.shifts().size() > 1 ? subject_.network() : *sources.front().entries,
                    *cut_, team);
}

Recipe Placement::prepare(Plan plan, Cut cut, const Team& team) {
  const bool adjoints = needs_adjoint(plan);
  const bool network = plan.reach > 0;
  if (cut_ != cut || (adjoints && !has_adjoints_) || (network && !has_network_)) {
    cut_ = cut;
    has_adjoints_ = has_adjoints_ || adjoints;
    has_network_ = has_network_ || network;
    lay_out_again(team);
  }
  plan.network = recipe_.plan.network;
  plan.shift /= unit_;
  plan.bound /= unit_;
  plan.floor = std::clamp(plan.floor / unit_, 1e-100, 1e100);
  plan.tolerance /= unit_;
  auto recipe = recipe_;
  recipe.plan = plan;
  return recipe;
}

}  // namespace agents::detail
