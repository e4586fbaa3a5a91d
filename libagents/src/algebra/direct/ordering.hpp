#pragma once

#include <Eigen/OrderingMethods>
#include <Eigen/SparseCore>
#include <optional>
#include "algebra/direct/factors.hpp"
#include "support/interrupt.hpp"

namespace agents::detail {

template <class T>
using Columns = Eigen::SparseMatrix<T>;
using Permutation = Eigen::PermutationMatrix<Eigen::Dynamic, Eigen::Dynamic, int>;

/// LU's cost in Cholesky factors. Pivoting needs an order for the columns alone, which fills several times as
/// much in each of two factors.
inline constexpr double pivoted_fill = 8;

/// Eigen's indices have 32 bits, and its work arrays hold a few times a matrix's entries.
inline constexpr std::size_t most_factored_entries = max_size / 4;

/// What factors would cost.
struct Price {
  /// In multiplications.
  double work;
  double entries;
};

/// A symmetric pattern's upper triangle, in Amestoy, Davis and Duff's approximate minimum degree order.
template <class T>
struct Ordered {
  explicit Ordered(const Columns<T>& symmetric) : upper(symmetric.rows(), symmetric.cols()) {
    if (symmetric.rows() == 0) return;
    // Eigen adds up the numbers of a vertex's neighbours in the index type, so 32 bits overflow at a hub.
    Eigen::SparseMatrix<float, Eigen::ColMajor, std::int64_t> pattern =
        symmetric.unaryExpr([](T /*value*/) { return 1.0F; });
    Eigen::PermutationMatrix<Eigen::Dynamic, Eigen::Dynamic, std::int64_t> wide_order;
    cancellation_point();
    Eigen::internal::minimum_degree_ordering(pattern, wide_order);
    order = Permutation(wide_order.indices().cast<int>().eval());
    upper.template selfadjointView<Eigen::Upper>() =
        symmetric.template selfadjointView<Eigen::Upper>().twistedBy(Permutation(order.inverse()));
  }

  /// What `factors` Cholesky factors would cost, if that is within the budget. It counts
  /// their entries along the elimination tree, and stops once they are too many.
  [[nodiscard]] std::optional<Price> price(Budget budget, double factors = 1) const {
    constexpr double indexable = 2e9;  // the factors' indices have 32 bits
    const auto most_entries =
        std::min(budget.bytes / factors / (sizeof(T) + sizeof(int)), indexable / factors);
    std::vector<int> parent(upper.cols(), -1);
    std::vector<int> visited(upper.cols());
    std::vector<int> below(upper.cols());
    std::int64_t entries = 0;
    std::int64_t work = 0;
    for (int k = 0; k < upper.cols(); ++k) {
      cancellation_point(static_cast<std::size_t>(k));
      visited[k] = k;
      for (typename Columns<T>::InnerIterator entry(upper, k); entry; ++entry) {
        for (auto i = entry.index(); visited[i] != k; i = parent[i]) {
          if (parent[i] < 0) parent[i] = k;
          visited[i] = k;
          work += ++below[i];
          ++entries;
        }
      }
      if (static_cast<double>(work) * factors > budget.work || static_cast<double>(entries) > most_entries)
        return std::nullopt;
    }
    return Price{static_cast<double>(work) * factors, static_cast<double>(entries) * factors};
  }

  /// The vertex at each place.
  Permutation order;
  Columns<T> upper;
};

}  // namespace agents::detail
