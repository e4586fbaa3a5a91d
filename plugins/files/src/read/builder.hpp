#pragma once

#include <deque>
#include <unordered_map>

#include "agents/files.hpp"
#include "text/source.hpp"
#include "text/words.hpp"

namespace agents::files {

/// Gives vertices their indices as their names turn up. Names stay as typed, so `007` is not `7`.
class Vertices {
 public:
  explicit Vertices(const Source& source) : source_(source) {}

  Index operator()(std::string_view name, const char* place) {
    // Plain numbers, as most large files have, skip the hash table.
    if (const auto number = to_whole(name); number && (name.front() != '0' || name.size() == 1)) {
      if (*number < by_number_.size() && by_number_[*number] != absent) return by_number_[*number];
      return numbered(*number, place);
    }
    return named(name, place);
  }
  Index numbered(std::uint64_t number, const char* place);
  /// Whether a table up to this number would take not much more memory than the file does.
  [[nodiscard]] bool is_small(std::uint64_t number) const {
    return number <= source_.text().size() / 2 + 4096;
  }
  /// Turns edges between small numbers into edges between their vertices, all at once.
  void adopt_numbers(std::span<Edge> edges, const char* place);

  [[nodiscard]] std::size_t size() const { return keys_.size(); }
  [[nodiscard]] bool all_numbers() const { return texts_.empty(); }
  /// Of the names that are numbers.
  [[nodiscard]] std::uint64_t least() const { return least_; }
  [[nodiscard]] std::uint64_t most() const { return most_; }
  [[nodiscard]] bool contains(std::string_view name) const;
  [[nodiscard]] std::string name(Index vertex) const;
  /// One of the first names, if it looks like 2.5.
  [[nodiscard]] std::optional<std::string_view> decimal_name() const;

  /// In the order in which they turned up.
  [[nodiscard]] Names names() const;
  /// Where all names are numbers: puts the vertices in their order, and renumbers the edges to match.
  std::vector<std::uint64_t> numbers_in_order(std::span<Edge> edges) const;
  /// That if they are, and otherwise `names()`.
  Names names_in_order(std::span<Edge> edges) const;

 private:
  static constexpr Index absent = ~Index{0};
  /// Marks a key that is a place in `texts_`. Numbers have at most 19 digits, so they stay below it.
  static constexpr std::uint64_t first_text = 10'000'000'000'000'000'000U;

  Index named(std::string_view name, const char* place);
  Index add(std::uint64_t key, const char* place);

  const Source& source_;
  std::vector<std::uint64_t> keys_;
  std::vector<Index> by_number_;
  std::unordered_map<std::uint64_t, Index> by_large_number_;
  std::deque<std::string> texts_;
  std::unordered_map<std::string_view, Index> by_text_;
  std::uint64_t least_ = first_text;
  std::uint64_t most_ = 0;
};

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
  GraphBuilder(const Source& source, const ReadOptions& options) : source_(source), options_(options) {}

  void add(Index from, Index to, double weight, Way way, const char* place) {
    if (edges.size() == edges.capacity()) make_room(2 * edges.size() + 64, place);
    edges.push_back({from, to, options_.unweighted ? 1 : weight});
    ways_.push_back(way);
  }
  /// Refuses a count that there is no memory for, unless `place` is null.
  void make_room(std::size_t count, const char* place = nullptr);

  template <class... Args>
  void note(fmt::format_string<const Args&...> sentence, const Args&... args) {
    notes_.push_back(fmt::format(sentence, args...));
  }
  /// For formats with attributes: whether this one holds the weight. `weight` outranks `value`.
  [[nodiscard]] int weight_rank(std::string_view attribute) const;
  /// Notes edges that lack a weight, and refuses an attribute that the user named and no edge has.
  void account_for_weights(std::size_t weighted);

  /// `if_empty` is the way of a graph with no edges. For a share, the size and the names are this rank's own.
  Dataset finish(std::size_t size, const Names& names, std::vector<Point> coordinates = {},
                 Way if_empty = Way::edge);

  std::vector<Edge> edges;
  /// For a share: which vertex each end of its edges stands for, unless it is that very one.
  std::vector<std::uint64_t> global_vertices;

 private:
  [[nodiscard]] std::uint64_t global(Index end) const {
    return global_vertices.empty() ? end : global_vertices[end];
  }
  [[nodiscard]] Graph make_graph(std::size_t size, Direction direction, const Names& names) const;
  [[nodiscard]] bool is_chain(std::size_t size) const;
  Direction settle_direction(std::size_t size, Way if_empty);
  bool halve_if_listed_both_ways(std::size_t size, const Names& names);

  const Source& source_;
  const ReadOptions& options_;
  std::vector<Way> ways_;
  std::vector<std::string> notes_;
};

/// Labels as names, if every vertex has its own.
std::optional<Names> unique_labels(std::vector<std::string> labels);

/// Coordinates, if every vertex has finite ones.
std::vector<Point> complete_coordinates(const std::vector<std::optional<Point>>& points, std::size_t size);

}  // namespace agents::files
