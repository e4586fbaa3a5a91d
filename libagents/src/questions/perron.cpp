#include "model/topology.hpp"
#include "questions/searches.hpp"

namespace agents::detail {
namespace {

/// Parts are solved more finely than the whole, which gathers their errors.
constexpr double part_tightening = 0.05;

Vector ones(std::size_t size) { return std::vector<double>(size, 1.0); }

/// Roots this close count as equal: no residual within the tolerance tells them apart.
double tie_margin(const Runner& runner, double root) {
  return std::min(runner.options().tolerance, 1e-6) * root;
}

/// A symmetric H needs one run.
PerronPair symmetric_pair(Runner& runner, const Problem& problem, const Sparse& h) {
  const auto components = weak_components(h);
  const auto tolerance =
      aim_at_extreme(problem, runner.options(), components.count > 1 ? part_tightening : 1);
  Placement placement(problem);
  auto outcome = find(runner, placement, Extreme{End::largest, components.count > 1},
                      {block_of(ones(h.size())), tolerance});
  PerronPair pair{outcome.ending, outcome.value.real(), unit_magnitudes(outcome.x()), 1, outcome.gap};
  if (components.count == 1 || is_cut_short(outcome.ending)) return pair;

  // What is left on the other components is noise. On those that lead, the limit is v (v . 1).
  const auto x = pair.x.real();
  const auto hx = problem.times(pair.x);
  std::vector<double> mass(components.count);
  std::vector<double> energy(components.count);
  std::vector<double> total(components.count);
  for (Index i = 0; i < h.size(); ++i) {
    mass[components.of[i]] += x[i] * x[i];
    energy[components.of[i]] += x[i] * hx.real()[i];
    total[components.of[i]] += x[i];
  }
  const auto best = std::accumulate(energy.begin(), energy.end(), 0.0);
  const auto leads = [&](Index c) {
    return mass[c] > 0 && energy[c] / mass[c] >= best - tie_margin(runner, best);
  };
  pair.leading_classes = 0;
  for (Index c = 0; c < components.count; ++c) pair.leading_classes += leads(c) ? 1 : 0;
  for (Index i = 0; i < h.size(); ++i) {
    const auto c = components.of[i];
    x[i] = leads(c) ? x[i] * total[c] / mass[c] : 0;
  }
  return pair;
}

/// The leading term of (z - H)^-1 1 as z falls to the root. A vertex's *level* is the most leading classes
/// on a path into it, and is the order of its pole; so the limit lives on the highest level.
class ReduciblePerron {
 public:
  ReduciblePerron(Runner& runner, const Sparse& h)
      : runner_(runner), h_(h), classes_(strong_components(h)), members_(classes_.members()) {}

  PerronPair solve() {
    find_roots();
    if (!is_cut_short(pair_.ending) && pair_.root > 0) assemble();
    if (pair_.root == 0 && !is_cut_short(pair_.ending)) {
      auto sinks = column_sums(h_);
      for (auto& value : sinks) value = value == 0 ? 1 : 0;
      pair_.x = std::move(sinks);
    }
    if (pair_.x.empty() || !(norm(pair_.x) > 0)) pair_.x = ones(h_.size());
    return pair_;
  }

  Outcome resolvent_of_ones(double z) {
    pair_ = {.root = z, .x = zeros(h_.size(), Field::real)};
    level_.assign(classes_.count, 0);
    std::vector<Index> all(classes_.count);
    std::iota(all.begin(), all.end(), Index{0});
    solve_followers(all, 0);
    return {pair_.ending, z, 0, {pair_.x}};
  }

 private:
  struct ClassPair {
    Index number;
    double root;
    Vector right;
  };

  /// The Perron pair of an irreducible matrix.
  std::pair<double, Vector> solve_class(Sparse block) {
    runner_.renew_limit();
    auto pair = irreducible_perron(runner_, std::move(block));
    note_ending(pair.ending);
    if (pair.value.real() > pair_.root) pair_.gap = pair.gap;
    return {pair.value.real(), std::move(pair.x())};
  }

  void note_ending(Ending ending) {
    if (is_cut_short(ending) || (ending == Ending::declined && pair_.ending == Ending::reached))
      pair_.ending = ending;
  }

  /// Solves the classes in descending order of a bound on their roots, until no other can reach the best.
  void find_roots() {
    std::vector<double> rows(h_.size());
    std::vector<double> columns(h_.size());
    h_.for_each([&](Index i, Index j, Index k) {
      if (classes_.of[i] != classes_.of[j]) return;
      rows[i] += h_.values.real()[k];
      columns[j] += h_.values.real()[k];
    });
    std::vector<std::pair<double, Index>> bounds;
    for (Index c = 0; c < classes_.count; ++c) {
      const auto largest = [&](const std::vector<double>& sums) {
        return sums[std::ranges::max(members_[c], {}, [&](Index i) { return sums[i]; })];
      };
      if (const auto bound = std::min(largest(rows), largest(columns)); bound > 0)
        bounds.emplace_back(bound, c);
    }
    std::ranges::sort(bounds, std::greater<>{});
    for (const auto& [bound, c] : bounds) {
      if (bound < pair_.root - tie_margin(runner_, pair_.root)) break;
      auto [root, right] = solve_class(submatrix(h_, members_[c]));
      pair_.root = std::max(pair_.root, root);
      if (is_cut_short(pair_.ending)) {
        pair_.x = zeros(h_.size(), Field::real);
        return place(members_[c], right, 1);
      }
      leading_.push_back({c, root, std::move(right)});
    }
    std::erase_if(leading_,
                  [&](const ClassPair& p) { return p.root < pair_.root - tie_margin(runner_, pair_.root); });
  }

  void place(std::span<const Index> vertices, const Vector& values, double factor) {
    for (std::size_t k = 0; k < vertices.size(); ++k)
      pair_.x.real()[vertices[k]] = factor * std::max(values.real()[k], 0.0);
  }

  /// What the vertices of one level send into `vertices`, plus a constant.
  [[nodiscard]] Vector inflow(std::span<const Index> vertices, Index from_level, double constant) const {
    std::vector<double> flow(vertices.size(), constant);
    for (std::size_t v = 0; v < vertices.size(); ++v) {
      for (auto k = h_.starts[vertices[v]]; k < h_.starts[vertices[v] + 1]; ++k) {
        const auto j = h_.columns[k];
        if (level_[classes_.of[j]] == from_level) flow[v] += h_.values.real()[k] * pair_.x.real()[j];
      }
    }
    return flow;
  }

  /// (root - H) x = b on vertices of no leading class. A vertex on no cycle follows from those before it,
  /// exactly; that matters, as values may grow geometrically along a chain of them.
  void solve_followers(std::span<const Index> classes, Index level) {
    auto constant = level == 0 ? 1.0 : 0.0;
    for (const auto c : classes) {
      const auto& vertices = members_[c];
      const auto b = inflow(vertices, level, constant);
      if (vertices.size() == 1) {
        const auto loop = h_.find(vertices[0], vertices[0]);
        place(vertices, b, 1 / (pair_.root - (loop ? h_.values.real()[*loop] : 0)));
      } else if (const auto size = norm(b); size > 0 && !is_cut_short(pair_.ending)) {
        auto block = Access::matrix(share(submatrix(h_, vertices)), Names());
        const auto symmetry = Access::data(block).facts().self_adjoint ? Symmetry::exact : Symmetry::unknown;
        const auto scale = pair_.root + Access::data(block).facts().scale;
        Placement m({std::move(block), -1, std::vector(vertices.size(), pair_.root), scale, runner_.team()});
        const auto unit_b = scaled(b, pair_.root / size);
        runner_.renew_limit();
        const auto tolerance = part_tightening * runner_.options().tolerance * pair_.root;
        auto outcome =
            find(runner_, m, LinearSystem{symmetry}, {block_of(scaled(b, 1 / size)), tolerance, 0, &unit_b});
        note_ending(outcome.ending);
        place(vertices, outcome.x(), size / pair_.root);
      }
      const auto large = [&](Index i) { return pair_.x.real()[i] > 1e100; };
      if (std::ranges::none_of(vertices, large)) continue;
      pair_.x = scaled(pair_.x, 1e-100);
      constant *= 1e-100;
    }
  }

  /// Each leading class that feeds no other one has a non-negative eigenvector of its own.
  void count_final_leaders(const std::vector<bool>& leads) {
    std::vector<bool> feeds_leader(classes_.count);
    for (auto c = classes_.count; c-- > 0;) {
      pair_.leading_classes += leads[c] && !feeds_leader[c] ? 1 : 0;
      if (!leads[c] && !feeds_leader[c]) continue;
      for (const auto i : members_[c]) {
        for (const auto j : h_.row(i)) feeds_leader[classes_.of[j]] = true;
      }
    }
  }

  void assemble() {
    std::vector<bool> leads(classes_.count);
    for (const auto& leader : leading_) leads[leader.number] = true;
    // Row i draws on the columns j, whose classes have lower numbers.
    level_.assign(classes_.count, 0);
    std::vector<std::vector<Index>> followers(leading_.size() + 1);
    for (Index c = 0; c < classes_.count; ++c) {
      for (const auto i : members_[c]) {
        for (const auto j : h_.row(i)) level_[c] = std::max(level_[c], level_[classes_.of[j]]);
      }
      if (leads[c]) {
        ++level_[c];
      } else {
        followers[level_[c]].push_back(c);
      }
    }
    count_final_leaders(leads);
    const auto top = std::ranges::max(level_);
    std::ranges::stable_sort(leading_, {}, [&](const ClassPair& p) { return level_[p.number]; });
    // A lone class on the top level needs no weight, and so nothing from below.
    const bool lone = leading_.size() == 1 || level_[leading_[leading_.size() - 2].number] < top;

    pair_.x = zeros(h_.size(), Field::real);
    if (!lone) solve_followers(followers[0], 0);
    for (auto leader = leading_.end() - (lone ? 1 : std::ssize(leading_)); leader != leading_.end();
         ++leader) {
      const auto level = level_[leader->number];
      const auto& vertices = members_[leader->number];
      double weight = 1;
      if (!lone && !is_cut_short(pair_.ending)) {
        const auto left = solve_class(adjoint(submatrix(h_, vertices))).second;
        weight =
            (dot(left, inflow(vertices, level - 1, level == 1 ? 1 : 0)) / dot(left, leader->right)).real();
      }
      place(vertices, leader->right, weight);
      if (leader + 1 == leading_.end() || level_[leader[1].number] > level)
        solve_followers(followers[level], level);
    }
    for (Index i = 0; i < h_.size(); ++i) pair_.x.real()[i] *= level_[classes_.of[i]] == top ? 1 : 0;
  }

  Runner& runner_;
  const Sparse& h_;
  Classes classes_;
  std::vector<std::vector<Index>> members_;
  std::vector<ClassPair> leading_;
  std::vector<Index> level_;
  PerronPair pair_;
};

}  // namespace

PerronPair perron_pair(Runner& runner, const Matrix& h) {
  const Problem problem(h, runner.team());
  const auto& entries = Access::data(h).entries();
  if (problem.facts().self_adjoint && entries.count() > 0) return symmetric_pair(runner, problem, entries);
  return ReduciblePerron(runner, entries).solve();
}

Outcome resolvent_of_ones(Runner& runner, const Sparse& h, double z) {
  return ReduciblePerron(runner, h).resolvent_of_ones(z);
}

Ending resolve_perron(Runner& runner, Verifier& verifier, const Problem& problem, const PerronPair& pair) {
  if (pair.root == 0 && pair.ending == Ending::reached) {
    verifier.add(problem, pair.x, 0.0);
    verifier.pairs.front().errors = {0, 1e-15};
    return pair.ending;
  }
  // Far from normal, the Rayleigh quotient is worse than the root that the row sums bracket.
  verifier.add(problem, pair.x, problem.facts().hermitian ? std::nullopt : std::optional<Complex>(pair.root),
               pair.gap);
  if (!verifier.within_tolerance()) {
    verifier.pairs.clear();
    verifier.add(problem, pair.x, std::nullopt, pair.gap);
  }
  if (pair.ending == Ending::reached && !problem.facts().hermitian && !verifier.pairs.empty())
    verifier.pairs.front().errors.eigenvalue = std::abs(verifier.pairs.front().value - pair.root) +
                                               std::max(100 * runner.options().tolerance, 1e-12) * pair.root;
  return resolve(runner, verifier, problem, {Claim::Kind::perron}, pair.ending);
}

}  // namespace agents::detail
