#include "tables/columns.hpp"

#include <set>

#include "text/escape.hpp"
#include "text/numbers.hpp"

namespace agents::files {
namespace {

class ColumnFinder {
 public:
  ColumnFinder(const Source& source, const Heading& heading, std::span<const Row> body,
               const ReadOptions& options)
      : source_(source),
        heading_(heading),
        body_(body),
        options_(options),
        by_number_(!options.source.empty() && !options.target.empty()) {}

  Columns by_name(const Row& header, std::pair<std::size_t, std::size_t> ends) {
    columns_ = {.source = ends.first,
                .target = ends.second,
                .type = find_column(header, "", {"type", "directed"}),
                .width = header.fields.size()};
    if (heading_.titles > 0)
      note("The text above the header on line {} was skipped as a title.", source_.line_of(header.place));
    if (!options_.unweighted) find_weight(header);
    return columns_;
  }

  [[nodiscard]] Columns with_others(Columns columns) const {
    for (std::size_t k = 0; k < columns.width && !columns.has_attributes; ++k) {
      const auto fields = column_of(body_, k);
      const bool is_index = (k < std::min(columns.source, columns.target) && is_counting(fields)) ||
                            (numbers_rows(k) && !std::ranges::all_of(fields, &std::string_view::empty));
      const auto name = heading_.header ? column_of({&*heading_.header, 1}, k).front() : "";
      if (is_index || k == columns.source || k == columns.target || k == columns.weight ||
          same_word(name, "directed"))
        continue;
      columns.others.emplace_back(k,
                                  name.empty() || to_whole(name) ? std::to_string(k + 1) : std::string(name));
    }
    return columns;
  }

  Columns by_position(char delimiter, Third third) {
    const auto& header = heading_.header;
    const auto& first = body_.empty() ? header.value() : body_.front();
    for (const auto& option : {options_.source, options_.target}) {
      if (!option.empty() && !column_number(option)) {
        source_.fail(header ? header->place : first.place,
                     "no row near the top has a column {} and one for the edge's other end; give both "
                     "--source and --target",
                     in_quotes(option));
      }
    }
    columns_.width = first.fields.size();
    columns_.has_attributes = delimiter == blanks && columns_.width > 2 && first.fields[2].starts_with('{');
    const auto skipped =
        by_number_ || columns_.has_attributes || third != Third::unknown ? 0 : count_label_columns(delimiter);
    // These words are too short to show a header, but in a narrow one they show the ends.
    constexpr std::size_t widest_with_short_names = 5;
    for (const auto& [from, to] : {std::pair("i", "j"), {"u", "v"}}) {
      const auto source = header && options_.source.empty() ? find_column(*header, "", {from}) : std::nullopt;
      const auto target = source && options_.target.empty() ? find_column(*header, "", {to}) : std::nullopt;
      if (target && *source != skipped && columns_.width <= widest_with_short_names)
        return by_name(*header, {*source, *target});
    }
    columns_.source = column_number(options_.source).value_or(skipped);
    columns_.target = column_number(options_.target).value_or(skipped + 1);
    columns_.weight = column_number(options_.weight);
    const bool weight_by_name = !options_.weight.empty() && !columns_.weight;
    if (header) {
      note("The text down to line {} was taken as a header, with the ends of each edge in columns {} and {}.",
           source_.line_of(header->place), columns_.source + 1, columns_.target + 1);
      if (weight_by_name) find_weight(*header);
      if (header->fields.size() > skipped + 3 && header->fields.size() == columns_.width) {
        if (by_number_) return columns_;
        source_.fail(header->place,
                     "the header names no source and target; name the columns with --source and --target. A "
                     "matrix would need as many rows as columns");
      }
    } else if (weight_by_name && columns_.width > 2 && !columns_.has_attributes) {
      source_.fail(first.place, "there is no header with a column {}; give --weight a column's number",
                   in_quotes(options_.weight));
    } else if (heading_.titles > 0) {
      note("The text above line {} was skipped as a title.", source_.line_of(first.place));
    }
    if (!body_.empty() && !columns_.has_attributes && !columns_.weight && !options_.unweighted)
      settle_third(skipped + 2, third);
    return columns_;
  }

 private:
  template <class... Args>
  void note(fmt::format_string<const Args&...> sentence, const Args&... args) {
    columns_.notes.push_back(fmt::format(sentence, args...));
  }

  void find_weight(const Row& header) {
    columns_.weight = find_column(header, options_.weight, {"weight", "value", "weights", "w"});
    if (!columns_.weight && !options_.weight.empty())
      source_.fail(header.place, "the header has no column {}", in_quotes(options_.weight));
  }

  /// Whether the column is an index, as pandas and R write one.
  [[nodiscard]] bool numbers_rows(std::size_t column) const {
    const auto fields = column_of(body_, column);
    if (std::ranges::all_of(fields, &std::string_view::empty)) return true;
    if (!heading_.header || column >= heading_.header->fields.size()) return false;
    const auto& words = heading_.header->fields;
    const auto word = words[column];
    // Two nameless columns are the levels of an index of pairs, as pandas stacks a matrix.
    if (word.empty() && column + 3 == columns_.width && column + 1 < words.size() &&
        words[column + 1].empty())
      return false;
    return word.empty() || word.starts_with("Unnamed: ") ||
           (is_counting(fields) &&
            is_one_of(word, {"index", "idx", "id", "row", "no", "nr", "#", "edge", "edge_id", "X", "...1",
                             "level_0"}) &&
            !(word == "X" && same_word(column_of({&*heading_.header, 1}, column + 1).front(), "y")));
  }

  /// Whether the first column never repeats, while the next two are like a simple graph's edges: they share
  /// vertices, and have no loop and no pair twice.
  [[nodiscard]] bool has_ends_after_index() const {
    std::array<std::set<std::string_view>, 3> seen;
    std::set<std::pair<std::string_view, std::string_view>> pairs;
    for (const auto& [place, fields] : body_) {
      if (fields.size() < 3 || !to_whole(fields[0]) || fields[1] == fields[2]) return false;
      for (std::size_t k = 0; k < seen.size(); ++k) seen[k].insert(fields[k]);
      pairs.emplace(fields[1], fields[2]);
    }
    // With less evidence than this, the pattern could be chance.
    constexpr int least_rows = 12, least_shared_names = 3;
    return std::ssize(body_) >= least_rows && seen[0].size() == body_.size() &&
           pairs.size() == body_.size() &&
           std::ranges::count_if(seen[1], [&](auto name) { return seen[2].contains(name); }) >=
               least_shared_names;
  }

  /// The columns before the two ends.
  std::size_t count_label_columns(char delimiter) {
    std::size_t count = 0;
    while (count + 2 < columns_.width && numbers_rows(count)) ++count;
    if (count > 0 || columns_.width < 3 || body_.size() < 3) return count;
    const bool counts_up = is_counting(column_of(body_, 0));
    if (!counts_up || !options_.weight.empty()) {
      if (!heading_.header && (counts_up ? column_number(options_.weight) > 2
                                         : options_.weight.empty() && has_ends_after_index()))
        note(
            "The first column never repeats, and was read as the sources; if it numbers the rows, give "
            "--source 2 --target 3.");
      return 0;
    }
    // The first column counts, as an index does, but so do the sources of a path or a tree.
    const auto shared_with_next = [&](std::size_t column) {
      const auto own = column_of(body_, column);
      const auto next = column_of(body_, column + 1);
      return std::ranges::count_if(std::set(own.begin(), own.end()),
                                   [&](auto name) { return std::ranges::count(next, name) > 0; });
    };
    const auto is_text = [&](std::size_t column) {
      return std::ranges::none_of(column_of(body_, column), looks_numeric);
    };
    if (is_text(1) && is_text(2) && shared_with_next(1) > 0) {
      note("The first column numbers the rows, and was left out.");
      return 1;
    }
    if (heading_.header || columns_.width > 3 || delimiter == blanks ||
        !std::ranges::all_of(column_of(body_, 2), [](auto word) { return to_whole(word).has_value(); }))
      return 0;
    if (has_ends_after_index() ||
        (3 * shared_with_next(1) >= std::ssize(body_) && shared_with_next(1) > 2 * shared_with_next(0))) {
      source_.fail(body_.front().place,
                   "the first column may number the rows, or hold the sources. For row numbers, give "
                   "--source 2 --target 3; for weighted edges, give --source 1 --target 2");
    }
    note(
        "The first column counts up, and was read as the sources; if it numbers the rows, give --source 2 "
        "--target 3.");
    return 0;
  }

  void settle_third(std::size_t column, Third third) {
    const auto& first = body_.front();
    if (columns_.width <= column) return;
    if (columns_.width > column + 1 && third != Third::weight_and_more) {
      if (by_number_) return;
      source_.fail(
          first.place,
          "there are {} columns and no header. Give the weights' column with --weight, or --unweighted, and "
          "after a column of row numbers also --source 2 --target 3; for a vertex followed by its "
          "neighbours, give --format adjacency-list. A matrix would need as many rows as columns, or "
          "--header "
          "for a first row of labels",
          columns_.width);
    }
    if (columns_.source == column || columns_.target == column) return;
    if (!looks_numeric(first.fields[column])) {
      source_.fail(first.place,
                   "{} is {}no weight. If this row is a header, name its columns with --source and --target; "
                   "if the first column numbers the rows, give --source 2 --target 3; to ignore the column, "
                   "give --unweighted",
                   in_quotes(first.fields[column]),
                   looks_like_date(first.fields[column]) ? "a date, and " : "");
    }
    columns_.weight = column;
    if (third == Third::unknown)
      note("The {} column was read as weights; --unweighted ignores it.", column == 2 ? "third" : "last");
  }

  const Source& source_;
  const Heading& heading_;
  std::span<const Row> body_;
  const ReadOptions& options_;
  bool by_number_;
  Columns columns_;
};

}  // namespace

Columns find_columns(const Source& source, const Heading& heading, std::span<const Row> body, char delimiter,
                     Third third, const ReadOptions& options) {
  ColumnFinder finder(source, heading, body, options);
  if (heading.header && heading.ends)
    return finder.with_others(finder.by_name(*heading.header, *heading.ends));
  return heading.header || !body.empty() ? finder.with_others(finder.by_position(delimiter, third))
                                         : Columns();
}

}  // namespace agents::files
