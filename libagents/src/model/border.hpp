#pragma once

#include "model/space.hpp"

namespace agents::detail {

/// How a rank reaches the vertices of other ranks that it mentions. All ranks call each function together.
class Border : public Halo {
 public:
  /// The ghosts must ascend.
  Border(Space of, LocalNumbers numbers);

  /// Gives each ghost its owner's value.
  void fill(std::span<double> values) const;
  /// Folds each ghost's value into its owner's.
  template <std::invocable<double, double> Fold>
  void collect(std::span<double> values, Fold fold) const {
    const auto letters = send_back(values);
    for (std::size_t k = 0; k < links.size(); ++k) {
      LetterReader in(letters[k]);
      for (const auto i : sends_of(links[k])) values[i] = fold(values[i], in.real());
    }
  }
  /// Swaps one letter over each link.
  void swap(Letters& letters) const { space.ranks().swap(peers_, letters); }

  Space space;

 private:
  [[nodiscard]] Letters send_back(std::span<const double> values) const;

  std::vector<Index> peers_;
};

/// A table with a place for each of the own vertices, and for any others that this rank names. Ranks that
/// name the same vertex meet there.
struct Meeting {
  template <std::ranges::sized_range Vertices>
  Meeting(const Space& space, const Vertices& vertices) {
    LocalNumbers numbers(space.first(), space.size());
    places.reserve(vertices.size());
    for (const auto vertex : vertices) places.push_back(numbers.local(static_cast<std::uint64_t>(vertex)));
    numbers.keep_ghosts(places);
    extent = numbers.extent();
    if (space.is_part()) border.emplace(space, std::move(numbers));
  }

  /// Gives every place the sum over all ranks.
  void add_up(std::span<double> table) const {
    if (!border) return;
    border->collect(table, std::plus());
    border->fill(table);
  }

  /// For each vertex that was named.
  std::vector<Index> places;
  std::size_t extent = 0;
  /// Only on the ranks of a job.
  std::optional<Border> border;
};

}  // namespace agents::detail
