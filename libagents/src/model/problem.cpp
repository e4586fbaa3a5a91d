#include "model/problem.hpp"

namespace agents::detail {

Problem::Problem(const Operator& h, const Team& team)
    : team_(&team),
      h_(std::visit([](const auto& kind) { return Definition(kind); }, h)),
      row_map_(row_map_of(h)) {
  if (const auto* const matrix = as<Matrix>()) {
    facts_ = Access::data(*matrix).facts(team);
    facts_.reach = static_cast<Index>(matrix->width());
    if (const auto known = Access::data(*matrix).provenance().spectrum)
      facts_.spectrum = {std::max(facts_.spectrum.low, known->low),
                         std::min(facts_.spectrum.high, known->high)};
  } else {
    facts_ = Access::data(*as<Filter>()).facts();
    facts_.reach = static_cast<Index>(as<Filter>()->degree());
    facts_.size = static_cast<double>(size());
  }
}

Problem::Problem(Affine h, double scale, const Team& team)
    : team_(&team), h_(std::move(h)), row_map_(entries().row_map()), facts_{.scale = scale} {
  facts_.size = static_cast<double>(size());
  facts_.entries = facts_.size + row_map_.ranks().allreduce_sum(static_cast<double>(entries().count()));
}

Problem Problem::derived(SparseMatrix entries, Symmetry symmetry, Provenance provenance) const {
  const auto own_names = entries.size() == row_map_.size() ? names() : Names();
  check_finite(entries, "entry", own_names);
  return {Access::matrix(share(std::move(entries)), own_names, symmetry, nullptr, std::nullopt,
                         std::move(provenance)),
          *team_};
}

Problem Problem::with_mass(Problem mass, Mass kind, bool is_semidefinite) const {
  auto pencil = *this;
  pencil.facts_.complex = facts_.complex || mass.facts_.complex;
  pencil.facts_.hermitian = facts_.hermitian && mass.facts_.hermitian && is_semidefinite;
  pencil.facts_.mass = kind;
  pencil.mass_ = std::make_shared<const Problem>(std::move(mass));
  return pencil;
}

Problem Problem::with_inverse(MatrixFree::Product inverse, bool complex) const {
  auto problem = *this;
  problem.facts_.complex = facts_.complex || complex;
  problem.facts_.has_inverse = true;
  problem.supplied_ = std::move(inverse);
  return problem;
}

Problem Problem::restricted(Vector mask) const {
  if (as<Filter>()) {
    auto problem = *this;
    problem.mask_ = std::make_shared<const Vector>(std::move(mask));
    return problem;
  }
  const auto& data = Access::data(*as<Matrix>());
  const auto is_free = entries().extended(mask.real());
  // It has the size and the sign of the other diagonal entries, so that a definite H stays so.
  const auto filler =
      std::copysign(facts_.usual_scale > 0 ? facts_.usual_scale / 2 : facts_.scale, facts_.centre);
  auto kept = assemble(row_map_, field_of(entries().values), Zeros::drop, [&](auto emit) {
    entries().for_each([&](Index i, Index j, Index k) {
      if (is_free[i] != 0 && is_free[j] != 0)
        emit(entries().global(i), entries().global(j), entries().values[k]);
    });
    for (Index i = 0; i < mask.size(); ++i) {
      if (is_free[i] == 0) emit(entries().global(i), entries().global(i), filler);
    }
  });
  return {Access::matrix(share(std::move(kept)), names(),
                         facts_.self_adjoint ? Symmetry::exact : Symmetry::unknown, data.shared_links(),
                         data.width(), Provenance{.extreme_sizes = data.provenance().extreme_sizes}),
          *team_};
}

Problem Problem::alone() const {
  auto problem = *this;
  problem.team_ = &Team::alone();
  problem.kept_ = std::make_shared<Kept>(*kept_);
  if (mass_) problem.mass_ = std::make_shared<const Problem>(mass_->alone());
  return problem;
}

Problem Problem::unweighed() const {
  auto problem = *this;
  problem.facts_.least_weight = 1;
  return problem;
}

Problem::Image Problem::image_of(const Vector& x) const {
  if (as<Matrix>()) {
    Vector sizes;
    auto image = product(entries(), x, *team_, &sizes);
    return {std::move(image), row_map_.global_norm(sizes)};
  }
  if (array() != nullptr) return images_of(std::array{&x}).front();
  // Under random signs, the terms add as their squares do.
  auto flipped = x;
  constexpr std::uint64_t seed = 0x5157;
  const auto signs = row_map_.random(seed, -0.5);
  for (const auto part : {flipped.real(), flipped.imag()}) {
    for (std::size_t i = 0; i < part.size(); ++i) part[i] *= std::copysign(1.0, signs.real()[i]);
  }
  return {times(x), facts_.looseness * row_map_.global_norm(times(flipped))};
}

std::span<const Matrix> Problem::matrices() const {
  if (const auto* const filter = as<Filter>()) return Access::data(*filter).shifts;
  if (const auto* const affine = as<Affine>()) return {&affine->matrix, 1};
  return {as<Matrix>(), as<Matrix>() ? 1U : 0U};
}

const SparseMatrix& Problem::network() const {
  if (const auto* const products = as<Products>()) return *products->no_links;
  return as<Filter>() ? *Access::data(*as<Filter>()).network() : Access::data(matrices().front()).network();
}

const SparseMatrix& Problem::pattern() const { return matrices().size() == 1 ? entries() : network(); }

const BreadthFirstSearch& Problem::search() const {
  return kept_->search ? *kept_->search : kept_->search.emplace(search_breadth_first(pattern()));
}

bool Problem::is_connected() const {
  return (search().roots > 0 ? search().roots : weak_components(pattern()).count) == 1;
}

const Condensation& Problem::strong_components() const {
  auto& kept = kept_->strong_components;
  return kept ? *kept : kept.emplace(detail::strong_components(entries()));
}

const DiagonalScaling& Problem::balancing() const {
  const auto* const components = kept_->strong_components ? &*kept_->strong_components : nullptr;
  return kept_->balancing ? *kept_->balancing : kept_->balancing.emplace(balancing_of(entries(), components));
}

Vector Problem::times(const Vector& x) const {
  if (mask_) {
    const auto own = masked(x, *mask_);
    auto y = masked(Access::data(*as<Filter>()).times(own, *team_), *mask_);
    auto rest = x;
    add_multiple(rest, -1.0, own);
    add_multiple(y, facts_.scale, rest);
    return y;
  }
  if (const auto* const filter = as<Filter>()) return Access::data(*filter).times(x, *team_);
  if (const auto* const products = as<Products>()) return products->of->multiply(x);
  auto y = product(entries(), x, *team_);
  if (const auto* const affine = as<Affine>()) {
    for (std::size_t i = 0; i < y.size(); ++i)
      y.real()[i] = affine->factor * y.real()[i] + affine->diagonal[i] * x.real()[i];
  }
  return y;
}

void Problem::for_each_vector(std::size_t count, FunctionRef<void(std::size_t)> visit) const {
  constexpr std::size_t passes = 8;
  const auto some = [&](std::size_t begin, std::size_t end) {
    for (auto j = begin; j < end; ++j) visit(j);
  };
  // The user's own product is called by one thread at a time, and ranks talk on one thread.
  const bool in_turn = as<Products>() || facts_.mass == Mass::general || row_map_.is_part();
  in_turn ? some(0, count) : team_->run(count, passes * count * size(), some);
}

std::string Problem::describe_asymmetry() const {
  if (as<Products>() && array() == nullptr) return "the product differs from its adjoint";
  const auto row = row_map_.broadcast_name(facts_.asymmetry.first, names());
  const auto column = row_map_.broadcast_name(facts_.asymmetry.second, names());
  if (as<Filter>()) return text("the filter differs from its adjoint in the row of vertex ", row);
  if (facts_.asymmetry.first == facts_.asymmetry.second)
    return text("entry (", row, ", ", row, ") is not real");
  return text("entry (", row, ", ", column, ") is not the conjugate of entry (", column, ", ", row, ")");
}

RowMap row_map_of(const Operator& h) {
  const auto* const filter = std::get_if<Filter>(&h);
  return Access::data(filter != nullptr ? Access::data(*filter).shifts.front() : std::get<Matrix>(h))
      .entries()
      .row_map();
}

Matrix as_matrix(const Operator& h) {
  const auto* const filter = std::get_if<Filter>(&h);
  return filter != nullptr ? filter->expand() : std::get<Matrix>(h);
}

}  // namespace agents::detail
