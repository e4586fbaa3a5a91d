#pragma once

#include <array>

#include "read/attributes.hpp"
#include "read/vertices.hpp"

namespace agents::files {

/// What a file says of an edge's direction.
enum class Way : std::uint8_t {
  unstated,
  edge,
  arc,
  /// An arc, unless every one has its opposite at the same weight.
  entry,
};

/// Collects edges, and applies the conventions that all formats share.
class GraphBuilder {
 public:
  GraphBuilder(const Source& source, const ReadOptions& options)
      : attributes(options), source_(source), options_(options) {}

  void add(Index from, Index to, double weight, Way way, const char* place) {
    if (edges.size() == edges.capacity()) make_room(2 * edges.size() + 64, place);
    edges.push_back({from, to, options_.unweighted ? 1 : weight});
    ways_.push_back(way);
    ++way_counts_[static_cast<std::size_t>(way)];
  }
  /// For edges that were put into `edges` directly.
  void set_way_of_new_edges(Way way) {
    way_counts_[static_cast<std::size_t>(way)] += edges.size() - ways_.size();
    ways_.resize(edges.size(), way);
  }
  /// Refuses a count that there is no memory for, unless `place` is null.
  void make_room(std::size_t count, const char* place = nullptr);

  template <class... Args>
  void note(fmt::format_string<const Args&...> sentence, const Args&... args) {
    notes_.push_back(fmt::format(sentence, args...));
  }
  /// The way that a word such as `directed` or `undirected` names. Any other word gets a note.
  std::optional<Way> way_named(std::string_view word);
  /// Notes edges that lack a weight, and refuses an attribute that the user named and no edge has.
  void account_for_weights(std::size_t weighted);

  /// `if_empty` is the way of a graph with no edges. For a share, the size and the names are this rank's own.
  Dataset finish(std::size_t size, const Names& names, std::vector<Point> coordinates = {},
                 Way if_empty = Way::edge);

  /// The same for vertices that go by the names in the edges.
  Dataset finish(const Vertices& vertices);
  /// Their notes become the dataset's.
  void note_on(const Vertices& vertices) { std::ranges::move(vertices.notes(), std::back_inserter(notes_)); }

  EdgeAttributes attributes;
  std::vector<Edge> edges;
  /// For a share: which vertex each end of its edges stands for, unless it is that very one.
  std::vector<std::uint64_t> global_vertices;

 private:
  [[nodiscard]] std::uint64_t global(Index end) const {
    return global_vertices.empty() ? end : global_vertices[end];
  }
  [[nodiscard]] std::size_t count_of(Way way) const { return way_counts_[static_cast<std::size_t>(way)]; }
  [[nodiscard]] Graph make_graph(std::size_t size, Direction direction, const Names& names) const;
  [[nodiscard]] bool is_chain(std::size_t size) const;
  Direction settle_direction(std::size_t size, Way if_empty);
  bool halve_if_listed_both_ways(std::size_t size, const Names& names);

  const Source& source_;
  const ReadOptions& options_;
  std::vector<Way> ways_;
  std::array<std::size_t, 4> way_counts_{};
  std::vector<std::string> notes_;
  bool has_unknown_way_ = false;
};

/// Labels as names, if every vertex has its own.
std::optional<Names> unique_labels(std::vector<std::string> labels);

/// Coordinates, if every vertex has finite ones.
std::vector<Point> complete_coordinates(const std::vector<std::optional<Point>>& points, std::size_t size);

}  // namespace agents::files
