// A non-negative matrix in block triangular form, by its strong components, which are here called classes.
#include "plan/tuning.hpp"
#include "run/searches/perron.hpp"

namespace agents::detail {
namespace {

/// The leading term of (z - H)^-1 1 as z falls to the root. A vertex's *level* is the most leading classes
/// on a path into it, and is the order of its pole; so the limit lives on the highest level.
class ReduciblePerron {
 public:
  explicit ReduciblePerron(const Execution& e)
      : runner_(e.runner),
        ranks_(e.runner.ranks()),
        problem_(e.problem()),
        h_(problem_.entries()),
        source_(e.operands.right_sides.empty() ? nullptr : &e.operands.right_sides.front()),
        classes_(strong_components(h_)),
        members_(classes_.members(h_.size())),
        level_(h_.extent()),
        x_(h_.extent()) {
    measure_classes();
  }

  Answer solve() {
    find_roots();
    if (!is_cut_short(pair_.ending) && pair_.root > 0) assemble();
    if (pair_.root == 0 && !is_cut_short(pair_.ending)) {
      x_ = column_sums(h_);
      for (auto& value : x_) value = value == 0 ? 1 : 0;
    }
    auto x = take_vector();
    if (!(h_.row_map().global_norm(x) > 0)) x = h_.row_map().constant(1);
    return measured(x);
  }

  /// The vector is the answer divided by its pair's length, which may overflow.
  Answer resolvent(double z) {
    pair_.root = z;
    std::vector<Index> all(classes_.count);
    std::iota(all.begin(), all.end(), Index{0});
    solve_followers(all, 0);
    return {pair_.ending, {{.value = z, .vector = take_vector(), .length = growth_}}};
  }

 private:
  struct ClassPair {
    Index number;
    double root;
    Vector right;
    Index level = 0;
  };

  [[nodiscard]] Answer measured(const Vector& x) const {
    Answer answer{.ending = pair_.ending, .quotient = pair_.root, .leading_classes = pair_.leading_classes};
    // Far from normal, the Rayleigh quotient is worse than the root that the row sums bracket.
    answer.add(problem_, x, pair_.root);
    const bool is_exact = pair_.root == 0 && pair_.ending == Ending::reached;
    if (!is_exact && !answer.is_within(runner_.options())) answer.measure(problem_, Answer::Values::rayleigh);
    if (pair_.ending != Ending::reached || answer.pairs.empty()) return answer;
    auto& pair = answer.pairs.front();
    const auto bracket =
        std::max(tuning::usual_condition * tuning::value_tightening * accepted_residual(runner_.options()),
                 structure_tolerance);
    pair.errors.eigenvalue = std::abs(pair.value - pair_.root) + bracket * pair_.root;
    if (is_exact) pair.errors.vector = least_residual;
    return answer;
  }

  void measure_classes() {
    std::vector<double> rows(h_.size());
    std::vector<double> columns(h_.extent());
    h_.for_each([&](Index i, Index j, Index k) {
      if (classes_.of[i] != classes_.of[j]) return;
      rows[i] += h_.values.real()[k];
      columns[j] += h_.values.real()[k];
    });
    if (h_.halo) h_.halo->collect(columns, std::plus());
    const auto largest = [&](const std::vector<double>& sums) {
      std::vector<double> most(classes_.count);
      for (Index i = 0; i < h_.size(); ++i) most[classes_.of[i]] = std::max(most[classes_.of[i]], sums[i]);
      ranks_.allreduce(most, 0);
      return most;
    };
    bounds_ = largest(rows);
    std::ranges::transform(bounds_, largest(columns), bounds_.begin(), std::ranges::min);
    for (const auto& members : members_) sizes_.push_back(static_cast<double>(members.size()));
    ranks_.allreduce(sizes_);
  }

  [[nodiscard]] bool is_cyclic(Index c) const { return bounds_[c] > 0; }

  Vector take_vector() {
    x_.resize(h_.size());
    return std::move(x_);
  }

  /// The Perron pair of an irreducible matrix.
  std::pair<double, Vector> solve_class(SparseMatrix block) {
    runner_.renew_limit();
    auto pair = irreducible_perron(runner_, problem_, std::move(block));
    note_ending(pair.ending);
    return {pair.value.real(), std::move(pair.x())};
  }

  void note_ending(Ending ending) {
    if (is_cut_short(ending) || (ending == Ending::declined && pair_.ending == Ending::reached))
      pair_.ending = ending;
  }

  /// Solves the classes in descending order of their bounds, until no other can reach the best root.
  void find_roots() {
    std::vector<std::pair<double, Index>> bounds;
    for (Index c = 0; c < classes_.count; ++c) {
      if (is_cyclic(c)) bounds.emplace_back(bounds_[c], c);
    }
    std::ranges::sort(bounds, std::greater<>{});
    for (const auto& [bound, c] : bounds) {
      if (bound < pair_.root - tie_margin(runner_, pair_.root)) break;
      auto [root, right] = solve_class(submatrix(h_, members_[c]));
      pair_.root = std::max(pair_.root, root);
      if (is_cut_short(pair_.ending)) return place(members_[c], right, 1);
      leading_.push_back({c, root, std::move(right)});
    }
    std::erase_if(leading_,
                  [&](const ClassPair& p) { return p.root < pair_.root - tie_margin(runner_, pair_.root); });
  }

  void place(std::span<const Index> vertices, const Vector& values, double factor) {
    for (std::size_t k = 0; k < vertices.size(); ++k)
      x_[vertices[k]] = factor * std::max(values.real()[k], 0.0);
  }

  /// What the vertices of one level send into `vertices`, plus a multiple of the source, or of ones.
  [[nodiscard]] Vector inflow(std::span<const Index> vertices, Index from_level, double constant) const {
    std::vector<double> flow(vertices.size(), constant);
    for (std::size_t v = 0; v < vertices.size(); ++v) {
      if (source_ != nullptr) flow[v] *= source_->real()[vertices[v]];
      h_.along_row(vertices[v], [&](Index k) {
        if (const auto j = h_.columns[k]; level_[j] == from_level) flow[v] += h_.values.real()[k] * x_[j];
      });
    }
    return flow;
  }

  void solve_block(std::span<const Index> vertices, const Vector& b) {
    const auto size = h_.row_map().global_norm(b);
    if (!(size > 0) || is_cut_short(pair_.ending)) return;
    auto block = Access::matrix(share(submatrix(h_, vertices)), Names());
    const auto facts = Access::data(block).facts();
    Problem m(Affine{std::move(block), -1, std::vector(vertices.size(), pair_.root)},
              pair_.root + facts.scale, runner_.team());
    const auto unit_b = scaled(b, pair_.root / size);
    runner_.renew_limit();
    const LinearSystem system{
        LinearSystem::m_matrix(facts.self_adjoint ? Symmetry::exact : Symmetry::unknown),
        tuning::part_tightening * runner_.options().tolerance};
    const auto answer =
        execute(runner_, std::move(m), {system}, {block_of(scaled(b, 1 / size)), {}, block_of(unit_b)});
    note_ending(answer.pairs.empty() ? Ending::declined : answer.ending);
    if (!answer.pairs.empty()) place(vertices, answer.pairs.front().vector, size / pair_.root);
  }

  /// (root - H) x = b on one level's vertices in classes that do not lead. A vertex on no cycle follows from
  /// those before it, exactly; that matters, as values may grow geometrically along a chain of them.
  void solve_followers(std::span<const Index> classes, Index level) {
    auto constant = level == 0 ? 1.0 : 0.0;
    std::optional<Index> stage;
    for (const auto c : classes) {
      if (std::exchange(stage, classes_.stage(c)) != classes_.stage(c)) h_.extend(x_);
      const auto& vertices = members_[c];
      const auto b = inflow(vertices, level, constant);
      if (is_cyclic(c) && sizes_[c] > 1) {
        solve_block(vertices, b);
      } else {
        for (std::size_t v = 0; v < vertices.size(); ++v) {
          if (level_[vertices[v]] == level && b.real()[v] != 0)
            x_[vertices[v]] = 1 / (pair_.root - bounds_[c]) * b.real()[v];
        }
      }
      if (!ranks_.allreduce_or(std::ranges::any_of(vertices, [&](Index i) { return x_[i] > tuning::huge; })))
        continue;
      for (auto& value : x_) value /= tuning::huge;
      constant /= tuning::huge;
      growth_ *= tuning::huge;
    }
    h_.extend(x_);
  }

  /// Each leading class that feeds no other one has a non-negative eigenvector of its own.
  void count_final_leaders(const std::vector<bool>& leads) {
    std::vector<double> feeds_leader(h_.extent());
    const auto feeds = [&](Index i) { return feeds_leader[i] > 0; };
    for (auto c = classes_.count; c-- > 0;) {
      if (h_.halo && c + 1 < classes_.count && classes_.stage(c) != classes_.stage(c + 1))
        h_.halo->collect(feeds_leader, std::ranges::max);
      const bool all_feed = is_cyclic(c) && ranks_.allreduce_or(std::ranges::any_of(members_[c], feeds));
      pair_.leading_classes += leads[c] && !all_feed ? 1 : 0;
      for (const auto i : members_[c]) {
        if (!leads[c] && !all_feed && !feeds(i)) continue;
        for (const auto j : h_.row(i)) feeds_leader[j] = 1;
      }
    }
  }

  /// Gives, for each level, the classes that have vertices on it and do not lead.
  std::vector<std::vector<Index>> find_levels(const std::vector<bool>& leads) {
    std::vector<std::vector<Index>> followers(leading_.size() + 1);
    for (Index c = 0; c < classes_.count; ++c) {
      if (c > 0 && classes_.stage(c) != classes_.stage(c - 1)) h_.extend(level_);
      Interval own;
      for (const auto i : members_[c]) {
        // Row i draws on the columns j, whose classes have lower numbers.
        for (const auto j : h_.row(i)) level_[i] = std::max(level_[i], level_[j]);
        own.cover(level_[i], level_[i]);
      }
      auto levels = h_.row_map().global_hull(own);
      if (is_cyclic(c)) {
        levels.low = levels.high += leads[c] ? 1 : 0;
        for (const auto i : members_[c]) level_[i] = levels.high;
      }
      for (auto level = static_cast<Index>(levels.low); !leads[c] && level <= levels.high; ++level)
        followers[level].push_back(c);
    }
    h_.extend(level_);
    for (auto& leader : leading_) {
      const auto& own = members_[leader.number];
      leader.level = static_cast<Index>(ranks_.allreduce_max(own.empty() ? 0 : level_[own.front()]));
    }
    return followers;
  }

  void assemble() {
    std::vector<bool> leads(classes_.count);
    for (const auto& leader : leading_) leads[leader.number] = true;
    const auto followers = find_levels(leads);
    count_final_leaders(leads);
    std::ranges::stable_sort(leading_, {}, &ClassPair::level);
    const auto top = leading_.back().level;
    // A lone class on the top level needs no weight, and so nothing from below.
    const bool lone = leading_.size() == 1 || leading_[leading_.size() - 2].level < top;

    if (!lone) solve_followers(followers[0], 0);
    const auto row_map = h_.row_map();
    for (auto leader = leading_.end() - (lone ? 1 : std::ssize(leading_)); leader != leading_.end();
         ++leader) {
      const auto level = leader->level;
      const auto& vertices = members_[leader->number];
      double weight = 1;
      if (!lone && !is_cut_short(pair_.ending)) {
        const auto left = solve_class(adjoint(submatrix(h_, vertices))).second;
        const auto fed = row_map.global_dot(left, inflow(vertices, level - 1, level == 1 ? 1 : 0));
        weight = (fed / row_map.global_dot(left, leader->right)).real();
      }
      place(vertices, leader->right, weight);
      if (leader + 1 == leading_.end() || leader[1].level > level) solve_followers(followers[level], level);
    }
    for (Index i = 0; i < h_.size(); ++i) x_[i] *= level_[i] == top ? 1 : 0;
  }

  Runner& runner_;
  const Ranks& ranks_;
  const Problem& problem_;
  const SparseMatrix& h_;
  const Vector* source_;
  Condensation classes_;
  std::vector<std::vector<Index>> members_;
  /// By class, over all ranks: its size, and a bound on its root that is exact for one vertex or no cycle.
  std::vector<double> sizes_;
  std::vector<double> bounds_;
  std::vector<ClassPair> leading_;
  /// By vertex, ghosts included.
  std::vector<double> level_;
  std::vector<double> x_;
  /// What x has been divided by.
  double growth_ = 1;
  struct {
    Ending ending = Ending::reached;
    double root = 0;
    std::size_t leading_classes = 0;
  } pair_;
};

}  // namespace

Answer search_strong_components(const Execution& e) {
  const auto* const resolvent = e.request.as<Resolvent>();
  return resolvent ? ReduciblePerron(e).resolvent(resolvent->z) : ReduciblePerron(e).solve();
}

}  // namespace agents::detail
