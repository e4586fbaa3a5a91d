#pragma once

#include "comm/row_map.hpp"

namespace agents::detail {

/// How a rank reaches the vertices of other ranks that it mentions. All ranks call each function together.
class RankHalo : public Halo {
 public:
  /// Messages go straight to the neighbours in a graph. Those for any other ranks must be relayed, or one
  /// rank might need a connection to all.
  enum class Route : std::uint8_t { direct, relayed };

  /// The ghosts must ascend.
  RankHalo(RowMap of, LocalNumbers numbers, Route route = Route::direct);

  /// Gives each ghost its owner's value.
  void fill(std::span<double> values) const;
  /// Folds each ghost's value into its owner's.
  template <std::invocable<double, double> Fold>
  void collect(std::span<double> values, Fold fold) const {
    const auto buffers = send_back(values);
    for (std::size_t k = 0; k < links.size(); ++k) {
      MessageReader in(buffers[k]);
      for (const auto i : sends_of(links[k])) values[i] = fold(values[i], in.real());
    }
  }
  /// Swaps one message over each link.
  void swap(MessageBuffers& buffers) const;

  RowMap row_map;

 private:
  [[nodiscard]] MessageBuffers send_back(std::span<const double> values) const;

  Route route_;
  std::vector<Index> peers_;
};

/// A table with a place for each of the own vertices, and for any others that this rank names. Ranks that
/// name the same vertex meet there.
struct Rendezvous {
  template <std::ranges::sized_range Vertices>
  Rendezvous(const RowMap& row_map, const Vertices& vertices) {
    LocalNumbers numbers(row_map.first(), row_map.size());
    places.reserve(vertices.size());
    for (const auto vertex : vertices) places.push_back(numbers.local(static_cast<std::uint64_t>(vertex)));
    numbers.keep_ghosts(places);
    extent = numbers.extent();
    if (row_map.is_part()) halo.emplace(row_map, std::move(numbers), RankHalo::Route::relayed);
  }

  /// Gives every place the sum over all ranks.
  void add_up(std::span<double> table) const {
    if (!halo) return;
    halo->collect(table, std::plus());
    halo->fill(table);
  }

  /// For each vertex that was named.
  std::vector<Index> places;
  std::size_t extent = 0;
  /// Only on the ranks of a job.
  std::optional<RankHalo> halo;
};

}  // namespace agents::detail
