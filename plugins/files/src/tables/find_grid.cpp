// Tells a table of a matrix's values from one of edges.
#include <cmath>
#include <set>

#include "tables/tables.hpp"
#include "text/escape.hpp"
#include "text/numbers.hpp"
#include "text/unicode.hpp"

namespace agents::files {
namespace {

bool is_cell(std::string_view word) { return looks_numeric(word) || (word.size() > 1 && special_cell(word)); }

class GridFinder {
 public:
  GridFinder(const Source& source, const ReadOptions& options, const TableTop& top)
      : source_(source),
        options_(options),
        is_forced_(options.format == Format::matrix),
        titles_(top.heading.titles),
        rows_(std::span(top.rows).subspan(titles_)) {
    const auto is_empty = [&](std::size_t column) {
      return std::ranges::all_of(column_of(rows_, column), &std::string_view::empty);
    };
    while (is_empty(margin_)) ++margin_;
    for (const auto& row : rows_) width_ = std::max(width_, row.fields.size() - margin_);
    height_ = rows_.size();
    keep_as_last(rows_.back());
    if (top.rows.size() < TableTop::most_rows || height_ > width_ + 2) return;
    Table all = top.table;
    Row row;
    for (height_ = 0; height_ <= titles_ + width_ + 2 && all.next(row); ++height_) keep_as_last(row);
    height_ -= titles_;
  }

  [[nodiscard]] std::optional<Grid> find() const {
    const auto first = fields_of(rows_.front());
    const bool may_have_header = options_.header != false && height_ > 1;
    const bool may_lack_header = options_.header != true;
    if (may_have_header) refuse_totals();
    const bool has_corner = first.size() == height_ && !is_cell(first.front()) && !has_marked_diagonal();
    if (may_have_header && width_ <= height_ &&
        (has_corner || (first.size() + 1 == height_ && width_ == height_))) {
      const auto both = grid(height_ - 1, true, true);
      if (has_cells(both) || (has_same_labels(both) && both.size > 2)) {
        const bool is_row_named = !is_cell(fields_of(rows_[1]).front());
        if (has_same_labels(both) || is_row_named || first.front().empty() || !has_corner || is_forced_)
          return both;
      }
    }
    if (const auto bare = grid(height_, false, false);
        may_lack_header && width_ == height_ && has_cells(bare))
      return bare;
    if (const auto headed = grid(height_ - 1, true, false);
        may_have_header && width_ + 1 == height_ && first.size() == width_ && has_cells(headed) &&
        (options_.header || is_counting(first) || std::ranges::none_of(first, is_cell) ||
         (has_numbers_for_labels() && (is_forced_ || is_like_matrix(headed)))))
      return headed;
    if (const auto named = grid(height_, false, true);
        may_lack_header && width_ == height_ + 1 && has_cells(named)) {
      const auto labels = column_of(rows_, margin_);
      if (std::ranges::none_of(labels, is_cell) || (is_counting(labels) && (height_ > 3 || is_forced_)))
        return named;
    }
    if (is_forced_)
      source_.fail(rows_.front().place,
                   "the table has {}{} rows and {} columns, so it holds no square matrix",
                   height_ > width_ + 2 ? "at least " : "", height_, width_);
    return std::nullopt;
  }

  /// Whether a small grid's first two columns could also be the ends of edges.
  [[nodiscard]] bool fits_edges(const Grid& found) const {
    if (found.size > 3 && !options_.unweighted) return false;
    if (found.has_row_labels && found.has_column_labels && has_same_labels(found) &&
        !is_counting(column_labels(found)))
      return false;
    if (found.has_row_labels && !found.has_column_labels && found.size > 2) return false;
    const bool is_named = found.has_row_labels && !is_cell(fields_of(rows_.back()).front());
    if (is_named && found.size > 2) return false;
    return begins_with_whole_numbers(found, is_named ? 1U : std::min<std::size_t>(2, found.size));
  }

  /// Whether three numbers that appear nowhere else stand above a 3 by 3 table, as its labels would.
  [[nodiscard]] bool may_have_numbers_for_labels() const {
    return width_ == 3 && height_ == 4 && !options_.header && has_numbers_for_labels() &&
           is_first_row_apart();
  }

  /// Whether its rows, as edges, are what a small list of edges is like: linked, with no weight of 0, and not
  /// symmetric as a matrix.
  [[nodiscard]] bool is_like_edges(const Grid& found) const {
    if (found.size > body_of(found).size()) return false;
    bool is_symmetric = true;
    std::set reached{cell(found, 0, 0)};
    std::set<std::pair<std::optional<double>, std::optional<double>>> arcs;
    for (std::size_t pass = 0; pass < found.size; ++pass) {
      if (cell(found, pass, 2) == 0.0) return false;
      arcs.emplace(cell(found, pass, 0), cell(found, pass, 1));
      for (std::size_t i = 0; i < found.size; ++i) {
        is_symmetric = is_symmetric && cell(found, pass, i) == cell(found, i, pass);
        if (reached.contains(cell(found, i, 0)) || reached.contains(cell(found, i, 1)))
          reached.insert({cell(found, i, 0), cell(found, i, 1)});
      }
    }
    return !is_symmetric &&
           std::ranges::all_of(arcs, [&](const auto& arc) { return reached.contains(arc.first); });
  }

 private:
  [[nodiscard]] Grid grid(std::size_t size, bool column_labels, bool row_labels) const {
    return {size, titles_, margin_, column_labels, row_labels};
  }
  [[nodiscard]] std::span<const std::string_view> fields_of(const Row& row) const {
    return std::span(row.fields).subspan(margin_);
  }
  [[nodiscard]] std::span<const Row> body_of(const Grid& found) const {
    return rows_.subspan(found.has_column_labels ? 1 : 0);
  }
  [[nodiscard]] std::span<const std::string_view> column_labels(const Grid& found) const {
    return fields_of(rows_.front()).last(found.size);
  }

  [[nodiscard]] std::optional<double> cell(const Grid& found, std::size_t i, std::size_t j) const {
    const auto fields = fields_of(body_of(found)[i]).subspan(found.has_row_labels ? 1 : 0);
    return j < fields.size() ? rough_value(fields[j]) : std::nullopt;
  }

  [[nodiscard]] bool begins_with_whole_numbers(const Grid& found, std::size_t columns) const {
    for (std::size_t i = 0; i < body_of(found).size(); ++i) {
      for (std::size_t j = 0; j < columns; ++j) {
        const auto value = cell(found, i, j);
        if (!value || *value < 0 || *value != std::trunc(*value)) return false;
      }
    }
    return true;
  }

  /// A mark such as a dash may stand in a labelled table's corner, or all down a bare matrix's diagonal.
  /// Labels head the rows in the same order as the columns, but so do a symmetric matrix's first row and
  /// column. They are taken for labels only if they count up.
  [[nodiscard]] bool has_marked_diagonal() const {
    const auto first = fields_of(rows_.front());
    if (options_.header || first.front().empty() || !std::ranges::all_of(first.subspan(1), is_cell) ||
        is_counting(first.subspan(1)))
      return false;
    for (std::size_t i = 0; i < rows_.size(); ++i) {
      const auto fields = fields_of(rows_[i]);
      if (i >= fields.size() || fields[i] != first.front()) return false;
    }
    return true;
  }

  [[nodiscard]] bool has_numbers_for_labels() const {
    const auto first = fields_of(rows_.front());
    return std::ranges::all_of(first, [](auto word) { return to_whole(word).has_value(); }) &&
           std::set(first.begin(), first.end()).size() == width_;
  }

  /// As an edge, whether the first row would touch no other.
  [[nodiscard]] bool is_first_row_apart() const {
    const auto first = fields_of(rows_.front()).first(2);
    return std::ranges::none_of(rows_.subspan(1), [&](const Row& row) {
      const auto fields = fields_of(row);
      return std::ranges::any_of(fields.first(std::min<std::size_t>(2, fields.size())),
                                 [&](auto end) { return std::ranges::count(first, end) > 0; });
    });
  }

  /// Under a first row of whole numbers: whether the rest shows a sign of a matrix, which edges would hardly
  /// have by chance.
  [[nodiscard]] bool is_like_matrix(const Grid& found) const {
    if (found.size < 2) return false;
    if (!begins_with_whole_numbers(found, 2)) return true;
    const auto rows = body_of(found).size();
    const auto labels = column_labels(found);
    const auto least_label = rough_value(std::ranges::min(labels, {}, rough_value));
    bool has_zero_diagonal = true;
    bool is_symmetric = true;
    bool is_below_labels = true;
    for (std::size_t i = 0; i < rows; ++i) {
      has_zero_diagonal = has_zero_diagonal && cell(found, i, i) == 0.0;
      for (std::size_t j = 0; j < rows; ++j) {
        is_symmetric = is_symmetric && cell(found, i, j) == cell(found, j, i);
        is_below_labels = is_below_labels && cell(found, i, j) < least_label;
      }
    }
    return found.size > 2 && (has_zero_diagonal || is_below_labels || (is_symmetric && is_first_row_apart()));
  }

  void keep_as_last(const Row& row) {
    last_place_ = row.place;
    last_label_ = margin_ < row.fields.size() ? row.fields[margin_] : "";
  }

  /// A labelled matrix with one row or one column too many most likely ends with its totals.
  void refuse_totals() const {
    const bool is_tall = height_ == width_ + 1;
    const auto header = fields_of(rows_.front());
    if ((!is_tall && width_ != height_ + 1) || std::min(width_, height_) < 3 || header.size() + 1 < width_)
      return;
    const auto extra = is_tall ? std::string_view(last_label_) : header.back();
    const auto body = rows_.subspan(1, std::min(rows_.size(), std::min(width_, height_)) - 1);
    if (extra.empty() || is_cell(extra) || !are_among(column_of(body, margin_), header) ||
        !std::ranges::all_of(column_of(body, margin_ + 1),
                             [](auto word) { return is_no_value(word) || is_cell(word); }))
      return;
    source_.fail(is_tall ? last_place_ : rows_.front().place,
                 "the table is a matrix with one more {}, {}. If that holds the totals, remove it",
                 is_tall ? "row" : "column", in_quotes(extra));
  }

  /// A spreadsheet leaves zeros empty, which only labels make safe to assume.
  [[nodiscard]] bool has_cells(const Grid& found) const {
    const bool may_be_empty = found.has_row_labels && found.has_column_labels;
    const auto body = body_of(found);
    for (std::size_t i = 0; i < body.size() && !is_forced_; ++i) {
      const auto cells = fields_of(body[i]).subspan(found.has_row_labels ? 1 : 0);
      if (!may_be_empty && cells.size() != found.size) return false;
      for (std::size_t j = 0; j < cells.size(); ++j) {
        const bool may_lack_value = may_be_empty || (i == j && !cells[j].empty());
        if (!is_cell(cells[j]) && !(may_lack_value && is_no_value(cells[j], i == j))) return false;
      }
    }
    return true;
  }

  /// Whether the labels all differ, and each is one of the others, in any case.
  static bool are_among(std::span<const std::string_view> labels, std::span<const std::string_view> others) {
    std::set<std::string> known;
    for (const auto other : others) known.insert(caseless_spelling(other));
    return std::set(labels.begin(), labels.end()).size() == labels.size() &&
           std::ranges::all_of(labels, [&](auto label) { return known.contains(caseless_spelling(label)); });
  }

  /// As far as the first rows go.
  [[nodiscard]] bool has_same_labels(const Grid& found) const {
    return are_among(column_of(body_of(found), margin_), column_labels(found));
  }

  const Source& source_;
  const ReadOptions& options_;
  bool is_forced_;
  std::size_t titles_;
  std::span<const Row> rows_;
  std::size_t margin_ = 0;
  std::size_t width_ = 0;
  std::size_t height_ = 0;
  const char* last_place_ = nullptr;
  std::string last_label_;
};

}  // namespace

std::optional<Grid> find_grid(const Source& source, const ReadOptions& options, const TableTop& top,
                              std::vector<std::string>& notes) {
  const bool is_forced = options.format == Format::matrix;
  const bool is_list = options.format == Format::edge_list || top.heading.ends ||
                       top.preamble.declares_edges() ||
                       !(options.source + options.target + options.weight).empty() ||
                       is_one_of(source.extension(), {".edges", ".edgelist", ".el", ".smat", ".ncol"});
  if (top.rows.empty() && is_forced) source.fail(source.end(), "there are no vertices");
  if (top.rows.empty() || (is_list && !is_forced)) return std::nullopt;
  // A share begins with the file's own first rows, which hold all of a grid up to this width.
  constexpr std::size_t widest_grid_in_head = 100;
  if (source.engine() != nullptr && top.rows.back().fields.size() > widest_grid_in_head) return Grid();
  const GridFinder finder(source, options, top);
  const auto found = finder.find();
  if (!found && finder.may_have_numbers_for_labels())
    notes.emplace_back(
        "The table was read as edges. If its first row labels a 3 by 3 matrix, give --format matrix.");
  if (!found || is_forced) return found;
  if (found->size < 2) return std::nullopt;
  if (!finder.fits_edges(*found)) return found;
  // Two plain rows of whole numbers are nearly always edges.
  if (found->size == 2 && !found->has_row_labels &&
      top.rows.back().fields.back().find('.') == std::string_view::npos)
    return std::nullopt;
  if (!finder.is_like_edges(*found)) {
    source.fail(top.rows[found->titles].place,
                "the table may be a {0} by {0} matrix, or a list of edges. For a matrix, give --format "
                "matrix; for edges, give --format edge-list",
                found->size);
  }
  notes.push_back(fmt::format(
      "The table was read as edges. If it is a {0} by {0} matrix, give --format matrix.", found->size));
  return std::nullopt;
}

}  // namespace agents::files
