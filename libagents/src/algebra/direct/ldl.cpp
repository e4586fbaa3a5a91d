#include "algebra/direct/ldl.hpp"

#include "support/fused.hpp"

namespace agents::detail {
namespace {

/// Calls `take(height, i)` to cover [begin, end), four at a time as far as that goes. Four sums at once keep
/// the processor busy, and share their loads.
template <class Take>
void in_fours(Index begin, Index end, const Take& take) {
  for (; begin + 4 <= end; begin += 4) take(std::integral_constant<std::size_t, 4>(), begin);
  for (; begin < end; ++begin) take(std::integral_constant<std::size_t, 1>(), begin);
}

/// Adds to `Height` rows their factors times `count` rows of b. Row h lies at `row(h)`, and its factors begin
/// at `factors + h * count`.
template <std::size_t Height, int Sign, class Sums, Number T, class Row>
void add_to_rows(const Sums& zeros, Row row, const T* factors, Index count, const T* b, std::size_t pitch) {
  std::array<Sums, Height> totals;
  totals.fill(zeros);
  unrolled<Height>([&](auto h) { totals[h].load(row(h)); });
  for (Index k = 0; k < count; ++k, b += pitch)
    unrolled<Height>(
        [&](auto h) { totals[h].add(Sign > 0 ? factors[h * count + k] : -factors[h * count + k], b); });
  unrolled<Height>([&](auto h) { totals[h].store(row(h)); });
}

}  // namespace

/// Finds one supernode's values in L, or in M. The bits of an entry do not depend on how the panel's rows are
/// shared out.
template <Number T>
class Ldl<T>::PanelBuilder {
 public:
  enum class Factor : std::uint8_t { l, m };

  /// `places` has room for each row number, and `pivots` for D.
  PanelBuilder(Ldl& l, Factor factor, Index number, Index* places, T* pivots)
      : l_(l),
        is_m_(factor == Factor::m),
        own_(l.values_.data() + (is_m_ ? l.mirror_ : 0)),
        other_(l.values_.data() + (is_m_ ? 0 : l.mirror_)),
        sources_(l.sources_.of(number)),
        node_(l.nodes_[number]),
        panel_(own_ + node_.panel, node_.width),
        places_(places),
        pivots_(pivots) {}

  /// The conjugates of a's rows are the columns of the matrix that this factor stands first in.
  void gather(const CsrMatrix<T>& a, const EliminationTree& tree, Index part, const Team& team) {
    const auto [first, width, below, panel] = node_;
    for (Index i = 0; i < width; ++i) places_[first + i] = i;
    for (Index i = 0; i < below.size(); ++i) places_[below[i]] = width + i;
    std::fill(panel_[0], panel_[node_.height()], T{});
    for (Index j = 0; j < width; ++j) {
      a.for_each_in(tree.order[node_.first + j], [&](T value, Index vertex) {
        if (const auto row = tree.places[vertex]; row >= node_.first + j)
          panel_[places_[l_.nodes_.within(part, row)]][j] += conjugate(value);
      });
    }
    const std::size_t entries = std::size_t{node_.height()} * width;
    team.run(node_.height(), entries * sources_.size(), [&](std::size_t begin, std::size_t end) {
      for (const auto source : sources_) subtract(source, static_cast<Index>(begin), static_cast<Index>(end));
    });
  }

  /// Factorises the square on the diagonal, of L's panel and of M's together.
  static void factorise_square(std::span<PanelBuilder> sides) {
    const auto &l = sides.front(), &m = sides.back();
    for (Index i = 0; i < l.node_.width; ++i) {
      for (Index k = 0; k < i; ++k) {
        l.panel_[k][i] = conjugate(m.panel_[i][k] * m.over_pivot(k));
        m.panel_[k][i] = conjugate(l.panel_[i][k] * l.over_pivot(k));
        for (const auto& side : sides) side.template eliminate<1>(i, k, i + 1);
      }
      const auto pivot = sides.size() == 1 ? T(std::real(l.panel_[i][i])) : l.panel_[i][i];
      l.pivots_[l.node_.first + i] = pivot;
      l.l_.over_pivots_[l.node_.first + i] = 1.0 / pivot;
    }
  }

  void finish_rows_below(const Team& team) const {
    const auto width = node_.width;
    team.run(node_.below.size(), std::size_t{node_.height()} * width * width,
             [&](std::size_t begin, std::size_t end) {
               run_vectorised((end - begin) * (width - 1), [&] {
                 in_fours(static_cast<Index>(begin), static_cast<Index>(end), [&](auto height, Index i) {
                   for (Index k = 0; k < width; ++k) eliminate<height>(width + i, k, width);
                 });
               });
             });
  }

 private:
  /// M stands first in A* = M D* L*.
  [[nodiscard]] T as_seen(T pivot) const { return is_m_ ? conjugate(pivot) : pivot; }
  [[nodiscard]] T over_pivot(Index k) const { return as_seen(l_.over_pivots_[node_.first + k]); }

  /// Subtracts L D M*, or its adjoint, over the source's columns, from the panel's rows [begin, end).
  void subtract(Supernodes::Source source, Index begin, Index end) const {
    const auto from = l_.nodes_[source.node];
    const auto rows = from.below.subspan(source.place);
    // A part numbers the top's rows in its own way.
    const auto shift =
        rows.front() < node_.first + node_.width ? 0 : rows.front() - l_.nodes_.original(rows.front());
    const auto place = [&, places = places_](Index k) { return places[rows[k] - shift]; };
    const auto first_from = [&](Index bound) {
      const auto is_before = [&](Index row) { return places_[row - shift] < bound; };
      return static_cast<Index>(std::ranges::partition_point(rows, is_before) - rows.begin());
    };
    const auto low = begin == 0 ? 0 : first_from(begin);
    const auto high = end == node_.height() ? static_cast<Index>(rows.size()) : first_from(end);
    if (low == high) return;
    Index columns = 1;
    while (columns < rows.size() && rows[columns] - shift < node_.first + node_.width) ++columns;
    const auto offset = from.panel + std::size_t{from.width + source.place} * from.width;
    const Block factors(own_ + offset, from.width);
    const Block mirrored(other_ + offset, from.width);
    const auto weight = [&](Index j, Index k) {
      return -as_seen(pivots_[from.first + k]) * conjugate(mirrored[j][k]);
    };

    constexpr std::size_t few_products = 64;  // for which the kernel's set-up does not pay
    if (rows.size() * columns * from.width <= few_products) {
      for (Index k = 0; k < from.width; ++k) {
        for (Index j = 0; j < columns; ++j) {
          const auto by = weight(j, k);
          auto* const column = panel_[0] + place(j);
          for (auto i = std::max(low, j); i < high; ++i)
            column[std::size_t{place(i)} * node_.width] += factors[i][k] * by;
        }
      }
      return;
    }
    // Zeros fill the gaps between the source's columns, so that each row is updated in one piece.
    const auto left = place(0);
    const std::size_t span = place(columns - 1) + 1 - left;
    // It is left unwritten, which an array of complex numbers would not be.
    std::array<double, sizeof(T) / sizeof(double) * Supernodes::widest * Supernodes::widest> room;
    auto* const weights = reinterpret_cast<T*>(room.data());
    if (span > columns) std::fill_n(weights, span * from.width, T{});
    for (Index j = 0; j < columns; ++j) {
      for (Index k = 0; k < from.width; ++k) weights[k * span + place(j) - left] = weight(j, k);
    }
    constexpr Index strip = 64;  // rows that stay in the first-level cache for all chunks
    for (auto i = low; i < high; i += strip) {
      for_each_column_chunk<T>(span, [=, panel = panel_](const auto& zeros, std::size_t j) {
        in_fours(i, std::min(high, i + strip), [&](auto height, Index at) {
          const auto row = [&](std::size_t h) { return panel[place(at + static_cast<Index>(h))] + left + j; };
          add_to_rows<height, 1>(zeros, row, factors[at], from.width, weights + j, span);
        });
      });
    }
  }

  /// Finishes column k of the rows from i on, and takes it out of their later columns up to `end`.
  template <std::size_t Height>
  void eliminate(Index i, Index k, Index end) const {
    const T* __restrict const upper = panel_[k];
    unrolled<Height>([&, by = over_pivot(k)](auto h) {
      T* __restrict const row = panel_[i + h];
      const auto own = row[k];
      row[k] *= by;
      for (std::size_t j = k + 1; j < end; ++j) row[j] -= own * upper[j];
    });
  }

  Ldl& l_;
  bool is_m_;
  /// The panels of this factor, and of the other.
  T* own_;
  T* other_;
  std::span<const Supernodes::Source> sources_;
  Supernodes::Node node_;
  Block<T> panel_;
  /// Where each of the supernode's rows lies in its panel.
  Index* places_;
  T* pivots_;
};

template <Number T>
Ldl<T>::Ldl(const CsrMatrix<T>& a, const CsrMatrix<T>* adjoint, EliminationTree tree,
            std::span<const Index> names, const Team& team)
    : team_(team),
      nodes_({a.starts, a.columns}, tree, sources_),
      order_(tree.order),
      values_((adjoint != nullptr ? 2 : 1) * nodes_.values()),
      mirror_(values_.size() - nodes_.values()),
      over_pivots_(nodes_.size()) {
  Buffer<Index> places(nodes_.top_copy(nodes_.parts()));
  Buffer<T> pivots(nodes_.size());
  const auto build = [&](Index part, const Team& threads) {
    for (auto node = nodes_.first_node(part); node < nodes_.first_node(part + 1); ++node) {
      constexpr Index tall = 256;  // then one panel takes long
      nodes_[node].height() > tall ? cancellation_point() : cancellation_point(node);
      std::array both{PanelBuilder(*this, PanelBuilder::Factor::l, node, places.data(), pivots.data()),
                      PanelBuilder(*this, PanelBuilder::Factor::m, node, places.data(), pivots.data())};
      const auto sides = std::span(both).first(adjoint != nullptr ? 2 : 1);
      if (adjoint != nullptr) sides.front().gather(*adjoint, tree, part, threads);
      sides.back().gather(a, tree, part, threads);
      PanelBuilder::factorise_square(sides);
      for (const auto& side : sides) side.finish_rows_below(threads);
    }
  };
  for_each_part(tree.price.work, [&](Index part) { build(part, Team::alone()); });
  build(nodes_.parts(), team);
  sources_ = {};
  for (auto& vertex : order_) vertex = names[vertex];
}

template <Number T>
void Ldl<T>::for_each_part(double work, FunctionRef<void(Index)> visit) const {
  team_.run(nodes_.parts(), static_cast<std::size_t>(work), [&](std::size_t begin, std::size_t end) {
    for (auto part = begin; part < end; ++part) visit(static_cast<Index>(part));
  });
}

template <Number T>
void Ldl<T>::forward(Block<T> y, Index part) const {
  for_each_column_chunk<T>(
      y.width, [=, &nodes = nodes_, values = values_.data()]<class Sums>(const Sums& zeros, std::size_t j) {
        for (auto number = nodes.first_node(part), end = nodes.first_node(part + 1); number < end; ++number) {
          const auto node = nodes[number];
          const auto* const panel = values + node.panel;
          const auto* const own = y[node.first] + j;
          if (node.width == 1) {
            // Most supernodes of a sparse factor are single columns. A copy that the stores cannot reach
            // stays in registers.
            std::array<T, Sums::columns> copy{};
            std::copy_n(own, copy.size(), copy.begin());
            for (std::size_t i = 0; i < node.below.size(); ++i)
              add_to_rows<1, -1>(
                  zeros, [&](auto /*h*/) { return y[node.below[i]] + j; }, panel + 1 + i, 1, copy.data(), 0);
            continue;
          }
          for (Index i = 1; i < node.width; ++i)
            add_to_rows<1, -1>(
                zeros, [&](auto /*h*/) { return y[node.first + i] + j; }, panel + i * node.width, i, own,
                y.pitch);
          in_fours(0, static_cast<Index>(node.below.size()), [&](auto height, Index i) {
            add_to_rows<height, -1>(
                zeros, [&](std::size_t h) { return y[node.below[i + h]] + j; },
                panel + std::size_t{node.width + i} * node.width, node.width, own, y.pitch);
          });
        }
      });
}

template <Number T>
void Ldl<T>::backward(Block<T> y, Block<T> x, Index part) const {
  for_each_column_chunk<T>(y.width, [=, &nodes = nodes_, values = values_.data(), mirror = mirror_,
                                     over_pivots = over_pivots_.data(),
                                     order = order_.data()]<class Sums>(const Sums& zeros, std::size_t j) {
    for (auto number = nodes.first_node(part + 1), end = nodes.first_node(part); number-- > end;) {
      const auto node = nodes[number];
      const auto* const panel = values + node.panel;
      const auto* const lower = panel + mirror + std::size_t{node.width} * node.width;
      // The nearest row comes last, as it was found last.
      in_fours(0, node.width,
               [&]<std::size_t Height>(std::integral_constant<std::size_t, Height> /*height*/, Index k) {
                 // A single column takes its rows in two chains of sums.
                 constexpr std::size_t chains = Height == 1 ? 2 : 1;
                 std::array<Sums, Height * chains> totals;
                 totals.fill(zeros);
                 unrolled<Height>([&](auto h) {
                   totals[h].add(over_pivots[node.first + k + h], y[node.first + k + h] + j);
                 });
                 const auto add_row = [&](std::size_t i, auto chain) {
                   unrolled<Height>([&](auto h) {
                     totals[chain + h].add(-conjugate(lower[i * node.width + k + h]), y[node.below[i]] + j);
                   });
                 };
                 auto i = node.below.size();
                 for (; i >= chains; i -= chains)
                   unrolled<chains>([&](auto chain) { add_row(i - 1 - chain, chain); });
                 if (i > 0) add_row(0, std::integral_constant<std::size_t, 0>());
                 if constexpr (chains == 2) totals[0].add(totals[1]);
                 unrolled<Height>([&](auto h) { totals[h].store(y[node.first + k + h] + j); });
               });
      for (auto k = node.width; k-- > 0;) {
        auto* const own = y[node.first + k] + j;
        auto total = zeros;
        total.load(own);
        for (auto i = node.width; --i > k;) total.add(-panel[k * node.width + i], y[node.first + i] + j);
        total.store(own);
        total.store(x[order[node.first + k]] + j);
      }
    }
  });
}

template <Number T>
void Ldl<T>::solve(Block<T> x) {
  const auto [parts, top, size] = std::tuple(nodes_.parts(), nodes_.top(), nodes_.size());
  work_.resize(std::size_t{nodes_.top_copy(parts)} * x.width);
  const Block y(work_.data(), x.width);
  const std::size_t top_values = std::size_t{size - top} * x.width;
  const auto* const top_rows = y[top];
  const auto work = static_cast<double>(nodes_.values() + 4 * order_.size()) * (1 + x.width / 4.0);
  const auto gather = [&](Index part) {
    for (auto i = nodes_.first_column(part), end = nodes_.first_column(part + 1); i < end; ++i) {
      const auto* const from = x[order_[i]];
      auto* const into = y[i];
      for (std::size_t j = 0; j < x.width; ++j) into[j] = from[j];
    }
  };
  for_each_part(work, [&](Index part) {
    gather(part);
    std::fill_n(y[nodes_.top_copy(part)], top_values, T{});
    forward(y, part);
  });
  gather(parts);
  for (Index part = 0; part < parts; ++part)
    std::transform(y[top], y[size], y[nodes_.top_copy(part)], y[top], std::plus());
  forward(y, parts);
  backward(y, x, parts);
  for_each_part(work, [&](Index part) {
    std::copy_n(top_rows, top_values, y[nodes_.top_copy(part)]);
    backward(y, x, part);
  });
}

template class Ldl<double>;
template class Ldl<Complex>;

}  // namespace agents::detail
