#pragma once

#include <unordered_map>

#include "agents/files.hpp"
#include "text/source.hpp"
#include "text/unicode.hpp"
#include "text/words.hpp"

namespace agents::files {

/// Gives vertices their indices as their names turn up. Names stay as typed, so `007` is not `7`.
class Vertices {
 public:
  /// For ids, which must match to the byte.
  explicit Vertices(const Source& source) : source_(source) {}
  /// For names that people type. Two Unicode spellings are one name, and under `numeric_names` so are two
  /// spellings of a number.
  Vertices(const Source& source, const ReadOptions& options)
      : source_(source), joins_unicode_(true), joins_numbers_(options.numeric_names) {}

  Index operator()(std::string_view name, const char* place) {
    // Plain numbers, as most large files have, skip the hash table.
    const auto number = plain_number(name);
    if (!number) return named(name, place);
    return *number < by_number_.size() && by_number_[*number] != absent ? by_number_[*number]
                                                                        : numbered(*number, place);
  }
  /// Asks the processor for what looking these names up will read, so that it waits for all at once.
  void prefetch(std::span<const std::string_view> names) const;
  Index numbered(std::uint64_t number, const char* place);
  /// A table up to this number takes not much more memory than the file does.
  [[nodiscard]] std::uint64_t highest_small() const { return source_.text().size() / 2 + 4096; }
  /// Turns edges between small numbers into edges between their vertices, all at once.
  void adopt_numbers(std::span<Edge> edges, const char* place);

  [[nodiscard]] std::size_t size() const { return keys_.size(); }
  [[nodiscard]] bool all_numbers() const { return letters_.empty(); }
  /// Of the names that are numbers.
  [[nodiscard]] std::uint64_t least() const { return least_; }
  [[nodiscard]] std::uint64_t most() const { return most_; }
  [[nodiscard]] std::optional<Index> find(std::string_view name) const;
  [[nodiscard]] bool contains(std::string_view name) const { return find(name).has_value(); }
  [[nodiscard]] std::string name(Index vertex) const;
  [[nodiscard]] bool any_begins_with(char mark) const;
  /// On names that were joined, and on those that perhaps should be.
  [[nodiscard]] std::vector<std::string> notes() const;

  /// In the order in which they turned up.
  [[nodiscard]] Names names() const;
  /// Where all names are numbers: puts the vertices in their order, and renumbers the edges to match.
  std::vector<std::uint64_t> numbers_in_order(std::span<Edge> edges) const;
  /// That if they are, and otherwise `names()`.
  Names names_in_order(std::span<Edge> edges) const;

 private:
  static constexpr Index absent = ~Index{0};
  /// Marks a key that is a place in `letters_`. Numbers have at most 19 digits, so they stay below it.
  static constexpr std::uint64_t first_text = 10'000'000'000'000'000'000U;

  /// A place in the hash table of the names that are no numbers.
  struct Slot {
    std::uint32_t hash = 0;
    Index vertex = absent;
    /// Where the name lies in `letters_`, which ends each with a zero byte.
    std::size_t at = 0;
  };

  static std::optional<std::uint64_t> plain_number(std::string_view name) {
    return name.size() > 1 && name.front() == '0' ? std::nullopt : to_whole(name);
  }
  [[nodiscard]] std::size_t slot_for(std::string_view name, std::uint32_t hash) const;
  [[nodiscard]] std::string_view text_of(Index vertex) const;
  Index named(std::string_view name, const char* place);
  Index add(std::uint64_t key, const char* place);

  const Source& source_;
  bool joins_unicode_ = false;
  bool joins_numbers_ = false;
  std::vector<std::uint64_t> keys_;
  std::vector<Index> by_number_;
  std::unordered_map<std::uint64_t, Index> by_large_number_;
  std::string letters_;
  std::vector<Slot> slots_ = std::vector<Slot>(16);
  std::size_t filled_slots_ = 0;
  /// The names that differ from their plain spelling.
  std::unordered_map<std::string, Index> by_plain_spelling_;
  std::optional<Index> respelled_;
  std::uint64_t least_ = first_text;
  std::uint64_t most_ = 0;
};

}  // namespace agents::files
