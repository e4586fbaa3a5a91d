#include <cmath>

#include "agents/detail/huge_pages.hpp"
#include "read/entries.hpp"
#include "read/readers.hpp"
#include "text/escape.hpp"
#include "text/numbers.hpp"

namespace agents::files {
namespace {

enum class Field : std::uint8_t { real, complex, pattern };

/// The entries as they are listed, or a rank's share of them.
template <std::unsigned_integral Number>
class Listing : public Entries<Number> {
 public:
  using Base = Entries<Number>;
  using Base::mirror, Base::rows, Base::columns, Base::real, Base::imag, Base::notes;

  Listing(const Source& text, DecimalMark mark)
      : Base{&text}, source_(text), lines_(text), numbers_(text, mark) {
    read_banner();
    auto words = find_size_line();
    size_line = words.data();
    height = numbers_.vertex_count(take_word(words));
    width = numbers_.vertex_count(take_word(words));
    if (mirror != Mirror::none && height != width)
      source_.fail(size_line, "a symmetric matrix must be square");
    count_ = !dense_                  ? numbers_.whole(take_word(words), "the number of entries")
             : mirror == Mirror::none ? height * width
                                      : height * (mirror == Mirror::skew ? height - 1 : height + 1) / 2;
    if (!trimmed(words).empty()) source_.fail(size_line, "the size line has too many numbers");
    if (field_ == Field::pattern) look_for_values();
  }

  void read_entries() {
    lines_.skip_to_own();
    // No entry takes fewer than two bytes, so a false claim costs no memory.
    const auto room = std::min({count_, lines_.rest().size() / (dense_ ? 2 : 4) + 1, source_.most_edges()});
    const auto with_mirrors = mirror == Mirror::none ? room : 2 * room;
    detail::reserve_large(rows, with_mirrors);
    detail::reserve_large(columns, with_mirrors);
    detail::reserve_large(real, with_mirrors);
    Number row = mirror == Mirror::skew ? 1 : 0;
    Number column = 0;
    while (auto line = lines_.next_content("%")) {
      const auto* const place = line->data();
      if (rows.size() == count_) refuse_more(place);
      if (rows.size() == room)
        source_.fail(place, "there are more than {} entries, the limit for the memory that is available",
                     room);
      rows.push_back(dense_ ? row : numbers_.take_vertex<Number>(*line, height));
      columns.push_back(dense_ ? column : numbers_.take_vertex<Number>(*line, width));
      real.push_back(field_ == Field::pattern ? 1 : numbers_.take_real(*line));
      if (field_ == Field::complex) imag.push_back(numbers_.take_real(*line));
      if (!line->empty() && !trimmed(*line).starts_with('%'))
        source_.fail(place, "the entry has more numbers than its field allows");
      if (rows.back() == columns.back()) check_diagonal(place);
      if (dense_ && ++row == height) {
        ++column;
        row = mirror == Mirror::none ? 0 : mirror == Mirror::skew ? column + 1 : column;
      }
    }
    const auto listed = source_.ranks().allreduce_count(rows.size());
    if (listed > count_) refuse_more(source_.end());
    if (listed < count_)
      source_.fail(source_.end(), "the file is cut short: it declares {} entries and holds {}", count_,
                   listed);
    if (source_.engine() == nullptr) numbers_.finish();
  }

  [[nodiscard]] bool is_dense() const { return dense_; }
  [[nodiscard]] bool saw_comma() const { return numbers_.saw_comma(); }

  const char* size_line = nullptr;
  std::size_t height = 0;
  std::size_t width = 0;

 private:
  /// Three whole numbers, as a square matrix's size line has them.
  static std::optional<std::array<std::uint64_t, 3>> square_size(std::string_view words) {
    const auto height = to_whole(take_word(words));
    const auto width = to_whole(take_word(words));
    const auto count = to_whole(take_word(words));
    if (!height || height != width || !count || !trimmed(words).empty()) return std::nullopt;
    return std::array{*height, *width, *count};
  }

  /// Network Repository puts it in a comment.
  std::string_view find_size_line() {
    std::string_view comment;
    auto rest = lines_;
    auto line = rest.next_content("");
    for (; line && line->starts_with('%'); line = rest.next_content("")) {
      if (const auto words = line->substr(std::min(line->size(), line->find_first_not_of('%')));
          square_size(words))
        comment = words;
    }
    if (!line) source_.fail(source_.end(), "the file is cut short: it has no size line");
    if (!dense_ && !comment.empty()) {
      auto all = lines_;
      all.skip_to_own();
      std::uint64_t listed = 0;
      while (all.next_content("%")) ++listed;
      listed = source_.ranks().allreduce_count(listed);
      auto words = *line;
      for (int k = 0; k < 2; ++k) take_word(words);
      const auto third = to_whole(take_word(words));
      if (!third || (*third + 1 != listed && square_size(comment).value()[2] == listed)) {
        notes.push_back(fmt::format("There is no size line, so the comment on line {} was read as one.",
                                    source_.line_of(comment.data())));
        return comment;
      }
    }
    lines_ = rest;
    return *line;
  }

  void look_for_values() {
    auto words = Lines(lines_).next_content("%").value_or("");
    for (int k = 0; k < 2; ++k) take_word(words);
    if (!looks_numeric(take_word(words))) return;
    field_ = Field::real;
    notes.emplace_back(
        "The banner says pattern, but the entries have values, which were read; --unweighted ignores them.");
  }

  void read_banner() {
    auto banner = lines_.next_content("").value_or(source_.text());
    const auto* const place = banner.data();
    if (!is_one_of(take_word(banner), {"%%MatrixMarket", "%MatrixMarket"}) ||
        !same_word(take_word(banner), "matrix")) {
      source_.fail(
          place,
          "a Matrix Market file begins with \"%%MatrixMarket matrix\"; for another format, give --format");
    }
    const auto choose = [&](std::string_view what, std::initializer_list<std::string_view> choices) {
      const auto word = take_word(banner);
      const auto* const found =
          std::ranges::find_if(choices, [&](auto choice) { return same_word(word, choice); });
      if (found == choices.end()) source_.fail(place, "the banner's {} {} is unknown", what, in_quotes(word));
      return found - choices.begin();
    };
    dense_ = choose("format", {"coordinate", "array"}) == 1;
    const auto field =
        choose("field", {"complex", "pattern", "real", "integer", "double", "unsigned-integer"});
    field_ = field == 0 ? Field::complex : field == 1 ? Field::pattern : Field::real;
    mirror = static_cast<Mirror>(choose("symmetry", {"general", "symmetric", "skew-symmetric", "hermitian"}));
    if (dense_ && field_ == Field::pattern) source_.fail(place, "an array cannot have the field pattern");
  }

  [[noreturn]] void refuse_more(const char* place) const {
    source_.fail(place, "there are more entries than the {} that the size line declares", count_);
  }

  void check_diagonal(const char* place) const {
    const bool has_imag = !imag.empty() && imag.back() != 0;
    if (mirror == Mirror::skew && (real.back() != 0 || has_imag))
      source_.fail(place, "a skew-symmetric matrix has a zero diagonal");
    if (mirror == Mirror::hermitian && has_imag)
      source_.fail(place, "a Hermitian matrix has a real diagonal");
  }

  const Source& source_;
  Lines lines_;
  Numbers numbers_;
  bool dense_ = false;
  Field field_ = Field::real;
  std::size_t count_ = 0;
};

template <std::unsigned_integral Number>
std::optional<Dataset> read_listing(const Source& source, const ReadOptions& options) {
  const auto& ranks = source.ranks();
  Listing<Number> listing(source, options.decimal);
  listing.size = Entries<Number>::square(source, listing.height, listing.width, listing.size_line).size;
  if (ranks.is_job() && listing.is_dense()) return std::nullopt;
  listing.read_entries();
  if (ranks.is_job() && ranks.allreduce_or(listing.saw_comma())) return std::nullopt;
  return std::move(listing).finish(options);
}

}  // namespace

std::optional<Dataset> read_matrix_market(const Source& source, const ReadOptions& options) {
  return (source.engine() != nullptr ? read_listing<std::uint64_t> : read_listing<Index>)(source, options);
}

bool is_matrix_market(const Source& source) {
  const auto first = lowered(Lines(source).next_content("").value_or("").substr(0, 16));
  return first.starts_with("%%matrixmarket") || first.starts_with("%matrixmarket");
}

Signals vectors_in_matrix_market(const Source& source, std::size_t size, Take take) {
  Listing<Index> listing(source, DecimalMark::automatic);
  if (listing.mirror != Mirror::none && listing.height > 1)
    source.fail(source.text().data(), "a vector's symmetry must be general");
  listing.read_entries();
  const bool is_row = listing.height == 1 && size != 1;
  if (const auto length = is_row ? listing.width : listing.height; length != size)
    source.fail(source.end(), "the vector has {} values, but there are {} vertices", length, size);
  const std::size_t count = is_row || take == Take::first ? 1 : std::max<std::size_t>(listing.width, 1);
  check_signals_fit(source, size, count);
  Signals signals{
      {count, Vector(std::vector<double>(size), std::vector<double>(listing.imag.empty() ? 0 : size))}};
  std::vector is_listed(size, listing.is_dense());
  for (std::size_t k = 0; k < listing.rows.size(); ++k) {
    const auto [i, j] =
        is_row ? std::pair(listing.columns[k], Index{0}) : std::pair(listing.rows[k], listing.columns[k]);
    if (j >= count) continue;
    is_listed[i] = true;
    auto& vector = signals.vectors[j];
    vector.real()[i] += listing.real[k];
    if (vector.is_complex()) vector.imag()[i] += listing.imag[k];
  }
  for (Index i = 0; i < size; ++i) {
    if (is_listed[i]) signals.listed.push_back(i);
  }
  return signals;
}

}  // namespace agents::files
