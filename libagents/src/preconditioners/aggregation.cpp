// Vanek, Mandel and Brezina's smoothed aggregation, around a distance-2 independent set as in Bell, Dalton
// and Olson. Every choice depends on a vertex's neighbourhood alone, so it is the same however sites are cut.
#include "preconditioners/aggregation.hpp"

#include "support/hash.hpp"

namespace agents::detail {
namespace {

constexpr double strong_share = 0.25;  ///< of a vertex's strongest link: Ruge and Stueben's usual threshold
constexpr double loose_share = 0.1;  ///< of its diagonal: a vertex with weaker links is left to the smoother
constexpr std::size_t most_root_rounds = 50;  ///< a maximal independent set takes some log n
/// Aggregates grow by rings: along strong links at first, and then along any.
constexpr int strong_rings = 8, most_rings = 10;
/// A weight in the prolongator is dropped below this share of its row's largest.
constexpr double kept_share = 0.1;
constexpr double nearly_one = 0.999;  ///< a row of weights that sums to more is that of a singular matrix

/// How firmly an entry ties its two ends.
template <Number T>
double pull(T value, bool has_phases) {
  return has_phases ? magnitude(value) : std::max(-std::real(value), 0.0);
}

/// The sign or phase that a vertex takes from a neighbour's, through the entry that links them.
template <Number T>
T carried(T value, T phase, bool has_phases) {
  return has_phases ? -value / magnitude(value) * phase : phase;
}

template <Number T>
class Aggregator {
 public:
  Aggregator(Site& site, const LevelMatrix<T>& a)
      : site_(site), a_(a), strongest_(a.halo.extent()), strong_(a.rows.count()), strong_ends_(a.halo.own) {}

  /// A link is strong at a quarter of the strongest at either end. A row that its diagonal dominates has
  /// none.
  Task<> find_strong_links() {
    for_each_row([&](Index i) {
      double total = 0;
      for_each_link(i, [&](Index /*j*/, T value) {
        strongest_[i] = std::max(strongest_[i], pull(value, a_.has_phases));
        total += magnitude(value);
      });
      if (total <= loose_share * std::real(a_.rows.values[a_.rows.starts[i]]) || strongest_[i] == 0)
        strongest_[i] = apart;
    });
    co_await site_.exchange(a_.halo, strongest_.data());
    for_each_row([&](Index i) {
      auto end = a_.rows.starts[i];
      for_each_link(i, [&](Index j, T value) {
        strong_[end] = j;
        end += pull(value, a_.has_phases) >= strong_share * std::max(strongest_[i], strongest_[j]) ? 1 : 0;
      });
      strong_ends_[i] = end;
    });
  }

  /// Luby's rounds: a vertex whose key is the highest within two strong links becomes a root, and the others
  /// there drop out.
  Task<std::vector<double>> elect_roots() {
    std::vector<double> keys(a_.halo.extent());
    std::vector<double> nearby(a_.halo.extent());
    for_each_row([&](Index i) {
      const auto links = strong_ends_[i] - a_.rows.starts[i];
      keys[i] = links > 0 ? 1 + std::ilogb(links) + uniform(0, a_.halo.global(i)) : 0;
      nearby[i] = keys[i];
    });
    const auto highest = [&](const std::vector<double>& values, Index i) {
      auto most = values[i];
      for (auto k = a_.rows.starts[i]; k < strong_ends_[i]; ++k) most = std::max(most, values[strong_[k]]);
      return most;
    };
    for (std::size_t undecided = 1, round = 0; undecided > 0 && round < most_root_rounds; ++round) {
      co_await site_.exchange(a_.halo, keys.data());
      for_each_row([&](Index i) {
        if (is_open(nearby[i])) nearby[i] = highest(keys, i);
      });
      co_await site_.exchange(a_.halo, nearby.data());
      for_each_row([&](Index i) {
        if (!is_open(keys[i])) return;
        const auto most = highest(nearby, i);
        keys[i] = most == keys[i] ? root : most == root ? 0 : keys[i];
      });
      undecided =
          co_await allreduce_count(site_, std::count_if(keys.begin(), keys.begin() + a_.halo.own, is_open));
    }
    co_return keys;
  }

  /// Numbers the roots. The others then join them, ring by ring, each along its strongest link.
  Task<Aggregates<T>> grow(const std::vector<double>& keys) {
    Aggregates<T> groups;
    groups.ownership =
        co_await allgather_sizes(site_, std::count(keys.begin(), keys.begin() + a_.halo.own, root));
    // By global numbers.
    std::vector<double> of(a_.halo.extent(), unplaced);
    groups.phases.assign(a_.halo.extent(), T{1});
    auto next = groups.ownership.starts[site_.number()];
    for (Index i = 0; i < a_.halo.own; ++i) {
      groups.is_root.push_back(keys[i] == root);
      if (keys[i] == root) of[i] = static_cast<double>(next++);
    }
    for (std::size_t ring = 0, left = 1;; ++ring) {
      co_await site_.exchange(a_.halo, of.data());
      if (a_.has_phases) co_await site_.exchange(a_.halo, Block(groups.phases.data()).reals());
      if (left == 0) break;
      const auto before = of;
      // Later rings take ever weaker links, for a vertex whose strongest leads nowhere.
      const auto share = ring < strong_rings ? strong_share : 0.0;
      for_each_row([&](Index i) {
        if (before[i] != unplaced || strongest_[i] == apart) return;
        auto best = share * strongest_[i];
        const auto join = [&](Index j, T value) {
          best = pull(value, a_.has_phases);
          of[i] = before[j];
          groups.phases[i] = carried(value, groups.phases[j], a_.has_phases);
        };
        for_each_link(i, [&](Index j, T value) {
          const bool reaches = ring > 0 || pull(value, a_.has_phases) >= strong_share * strongest_[j];
          if (before[j] != unplaced && reaches && pull(value, a_.has_phases) > best) join(j, value);
        });
      });
      std::size_t waiting = 0;
      for (Index i = 0; i < a_.halo.own; ++i) waiting += of[i] == unplaced && strongest_[i] != apart ? 1 : 0;
      left = co_await allreduce_count(site_, ring < most_rings ? waiting : 0);
    }
    groups.numbers = {groups.ownership, site_.number()};
    groups.of.resize(of.size());
    std::ranges::transform(of, groups.of.begin(), [&](double group) {
      return group == unplaced ? groups.none : groups.numbers.local(MessageReader({&group, 1}).whole());
    });
    co_return groups;
  }

 private:
  static constexpr double apart = std::numeric_limits<double>::infinity();
  static constexpr double root = 100;
  static constexpr double unplaced = -1;
  static bool is_open(double key) { return key > 0 && key < root; }

  template <std::invocable<Index> Visit>
  void for_each_row(Visit visit) const {
    site_.team().run(a_.halo.own, 4 * a_.rows.count(), [&](std::size_t begin, std::size_t end) {
      for (auto i = begin; i < end; ++i) visit(static_cast<Index>(i));
    });
  }
  template <std::invocable<Index, T> Visit>
  void for_each_link(Index i, Visit visit) const {
    for (auto k = a_.rows.starts[i] + 1, end = a_.rows.starts[i + 1]; k < end; ++k)
      visit(a_.rows.columns[k], a_.rows.values[k]);
  }

  Site& site_;
  const LevelMatrix<T>& a_;
  /// Each vertex's strongest pull, or `apart`.
  std::vector<double> strongest_;
  /// Row i's strong neighbours lie from its own start to strong_ends_[i].
  Buffer<Index> strong_;
  Buffer<Index> strong_ends_;
};

}  // namespace

template <Number T>
Task<Aggregates<T>> aggregate(Site& site, const LevelMatrix<T>& a) {
  Aggregator<T> aggregator(site, a);
  co_await aggregator.find_strong_links();
  const auto keys = co_await aggregator.elect_roots();
  co_return co_await aggregator.grow(keys);
}

template <Number T>
CsrMatrix<T> prolongator(const LevelMatrix<T>& a, const Aggregates<T>& aggregates, std::size_t most,
                         const Team& team) {
  constexpr double damping = 0.8;
  const auto size_of = [&](T value) { return pull(-value, a.has_phases); };
  return build_rows<T>(a.halo.own, most * a.halo.own, team,
                       [&](std::size_t begin, std::size_t end, CsrMatrix<T>& p) {
                         std::vector<T> sums(aggregates.numbers.extent());
                         std::vector<Index> touched;
                         for (auto i = begin; i < end; p.end_row(), ++i) {
                           if (aggregates.of[i] == aggregates.none) continue;
                           const auto first = a.rows.starts[i];
                           const auto step = damping / std::real(a.rows.values[first]);
                           const auto own = aggregates.of[i];
                           sums[own] = (1 - damping) * aggregates.phases[i];
                           touched.assign(1, own);
                           auto total = 1 - damping;
                           for (auto k = first + 1; k < a.rows.starts[i + 1]; ++k) {
                             const auto j = a.rows.columns[k];
                             total += step * magnitude(a.rows.values[k]);
                             if (aggregates.of[j] == aggregates.none) continue;
                             touched.push_back(aggregates.of[j]);
                             sums[touched.back()] -= step * a.rows.values[k] * aggregates.phases[j];
                           }
                           // Hubs would make the next level dense. What is kept is rescaled, so the null
                           // vector stays exact.
                           std::array<std::pair<Index, T>, 3> kept{};
                           for (const auto group : touched) {
                             std::pair entry(group, std::exchange(sums[group], T{}));
                             if (!(size_of(entry.second) > size_of(kept[most - 1].second))) continue;
                             for (std::size_t place = 0; place < most; ++place) {
                               if (size_of(entry.second) > size_of(kept[place].second))
                                 std::swap(entry, kept[place]);
                             }
                           }
                           auto least = kept_share * size_of(kept[0].second);
                           // An aggregate that all its members left would be an empty row of the next level.
                           const auto is_own = [&](const auto& entry) {
                             return entry.first == own && size_of(entry.second) > least;
                           };
                           if (aggregates.is_root[i] && std::ranges::none_of(kept, is_own)) {
                             kept = {std::pair(own, aggregates.phases[i])};
                             least = 0;
                           }
                           double kept_size = 0;
                           for (const auto& entry : kept)
                             kept_size += size_of(entry.second) > least ? size_of(entry.second) : 0;
                           // A row's excess on the diagonal, as at a boundary, rightly damps it. A mere
                           // offset does not.
                           const auto rescale = (total < nearly_one ? total : 1) / kept_size;
                           for (const auto& [group, value] : kept) {
                             if (size_of(value) > least) p.add(group, rescale * value);
                           }
                         }
                       });
}

template Task<Aggregates<double>> aggregate(Site&, const LevelMatrix<double>&);
template CsrMatrix<double> prolongator(const LevelMatrix<double>&, const Aggregates<double>&, std::size_t,
                                       const Team&);
template Task<Aggregates<Complex>> aggregate(Site&, const LevelMatrix<Complex>&);
template CsrMatrix<Complex> prolongator(const LevelMatrix<Complex>&, const Aggregates<Complex>&, std::size_t,
                                        const Team&);

}  // namespace agents::detail
