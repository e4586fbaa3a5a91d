#include <cmath>

#include "agents/detail/huge_pages.hpp"
#include "read/builder.hpp"
#include "read/readers.hpp"
#include "read/shared_numbers.hpp"
#include "text/escape.hpp"
#include "text/numbers.hpp"

namespace agents::files {
namespace {

enum class Field : std::uint8_t { real, complex, pattern };
enum class Mirror : std::uint8_t { none, symmetric, skew, hermitian };

/// The entries as they are listed, or a rank's share of them.
template <std::unsigned_integral Number>
class Listing {
 public:
  Listing(const Source& source, DecimalMark mark) : source_(source), lines_(source), numbers_(source, mark) {
    read_banner();
    const auto line = lines_.next_content("%");
    if (!line) source.fail(source.end(), "the file is cut short: it has no size line");
    auto words = *line;
    size_line = line->data();
    height = numbers_.vertex_count(take_word(words));
    width = numbers_.vertex_count(take_word(words));
    if (mirror != Mirror::none && height != width)
      source.fail(size_line, "a symmetric matrix must be square");
    count_ = !dense_                  ? numbers_.whole(take_word(words), "the number of entries")
             : mirror == Mirror::none ? height * width
                                      : height * (mirror == Mirror::skew ? height - 1 : height + 1) / 2;
    if (!trimmed(words).empty()) source.fail(size_line, "the size line has too many numbers");
  }

  void read_entries() {
    lines_.skip_to_own();
    // No entry takes fewer than two bytes, so a false claim costs no memory.
    const auto room = std::min({count_, lines_.rest().size() / (dense_ ? 2 : 4) + 1, most_edges()});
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
    const auto listed = source_.ranks().count(rows.size());
    if (listed > count_) refuse_more(source_.end());
    if (listed < count_)
      source_.fail(source_.end(), "the file is cut short: it declares {} entries and holds {}", count_,
                   listed);
    if (source_.engine() == nullptr) numbers_.finish();
  }

  [[nodiscard]] bool is_dense() const { return dense_; }
  [[nodiscard]] bool saw_comma() const { return numbers_.saw_comma(); }

  /// Adds each off-diagonal entry's mirror image.
  void reflect() {
    const auto listed = rows.size();
    for (std::size_t k = 0; k < listed; ++k) {
      if (rows[k] == columns[k]) continue;
      rows.push_back(columns[k]);
      columns.push_back(rows[k]);
      real.push_back(mirror == Mirror::skew ? -real[k] : real[k]);
      if (!imag.empty()) imag.push_back(mirror == Mirror::symmetric ? imag[k] : -imag[k]);
    }
  }

  [[nodiscard]] bool uses_both_triangles() const {
    bool above = false;
    bool below = false;
    for (std::size_t k = 0; k < rows.size(); ++k) {
      above = above || rows[k] < columns[k];
      below = below || rows[k] > columns[k];
    }
    return source_.ranks().any(above) && source_.ranks().any(below);
  }

  [[nodiscard]] std::size_t nonzeros() const {
    std::size_t count = 0;
    for (std::size_t k = 0; k < real.size(); ++k)
      count += real[k] != 0 || (!imag.empty() && imag[k] != 0) ? 1 : 0;
    return count;
  }

  const char* size_line = nullptr;
  std::size_t height = 0;
  std::size_t width = 0;
  Mirror mirror = Mirror::none;
  std::vector<Number> rows;
  std::vector<Number> columns;
  std::vector<double> real;
  std::vector<double> imag;

 private:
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
    const auto field = choose("field", {"complex", "pattern", "real", "integer", "double"});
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

Matrix matrix_of(const Source& /*source*/, Listing<Index> listing) {
  return Matrix::from_coordinates(listing.height, listing.rows, listing.columns,
                                  {std::move(listing.real), std::move(listing.imag)},
                                  Names::counting_from(1));
}

Matrix matrix_of(const Source& source, Listing<std::uint64_t> listing) {
  std::vector<GlobalEntry> entries;
  detail::reserve_large(entries, listing.rows.size());
  for (std::size_t k = 0; k < listing.rows.size(); ++k)
    entries.push_back(
        {listing.rows[k], listing.columns[k], {listing.real[k], listing.imag.empty() ? 0 : listing.imag[k]}});
  for (auto* const numbers : {&listing.rows, &listing.columns}) *numbers = std::vector<std::uint64_t>();
  const auto [first, own] = even_stretch(source.ranks(), listing.height);
  return detail::matrix_part(*source.engine(), own, entries, Names::counting_from(first + 1));
}

template <std::unsigned_integral Number>
Matrix assemble(const Source& source, Listing<Number> listing) {
  try {
    return matrix_of(source, std::move(listing));
  } catch (const InvalidInput& error) {
    source.fail_at(source.end(), error.what());
  }
}

/// Whether a file that declares a symmetry lists every mirror image all the same.
template <std::unsigned_integral Number>
bool lists_mirrors(const Source& source, const Listing<Number>& listing) {
  if (listing.mirror == Mirror::none || !listing.uses_both_triangles()) return false;
  auto difference = listing;
  difference.reflect();
  for (auto k = listing.rows.size(); k < difference.rows.size(); ++k) {
    difference.real[k] = -difference.real[k];
    if (!difference.imag.empty()) difference.imag[k] = -difference.imag[k];
  }
  return assemble(source, std::move(difference)).width() == 0;
}

/// With options that ask for a graph, the entries become its arcs.
Dataset as_graph(const Source& source, const Matrix& matrix, const ReadOptions& options) {
  if (matrix.is_complex() && !options.unweighted)
    source.fail(source.end(), "a complex matrix cannot be made undirected");
  GraphBuilder builder(source, options);
  for (const auto& entry : matrix.entries())
    builder.add(entry.row, entry.column, entry.value.real(), Way::entry, source.end());
  return builder.finish(matrix.size(), matrix.names());
}

template <std::unsigned_integral Number>
std::optional<Dataset> read_listing(const Source& source, const ReadOptions& options) {
  const auto& ranks = source.ranks();
  Listing<Number> listing(source, options.decimal);
  if (listing.height != listing.width)
    source.fail(listing.size_line, "the matrix is {} by {}, not square", listing.height, listing.width);
  if (ranks.is_job() && listing.is_dense()) return std::nullopt;
  listing.read_entries();
  if (ranks.is_job() && ranks.any(listing.saw_comma())) return std::nullopt;
  std::vector<std::string> notes;
  if (lists_mirrors(source, listing)) {
    notes.emplace_back("The file declares a symmetry but lists both triangles, so each pair was read once.");
  } else if (listing.mirror != Mirror::none) {
    listing.reflect();
  }
  const auto nonzeros = ranks.count(listing.nonzeros());
  auto matrix = assemble(source, std::move(listing));
  if (ranks.count(matrix.entry_count()) < nonzeros)
    notes.emplace_back("Some entries are listed more than once; their values were added.");
  const bool wants_graph = options.unweighted || options.direction == Direction::undirected ||
                           (options.direction && !ranks.any(matrix.is_complex()));
  auto dataset = wants_graph ? as_graph(source, matrix, options) : Dataset{std::move(matrix)};
  dataset.notes.insert(dataset.notes.begin(), notes.begin(), notes.end());
  return dataset;
}

}  // namespace

std::optional<Dataset> read_matrix_market(const Source& source, const ReadOptions& options) {
  return (source.engine() != nullptr ? read_listing<std::uint64_t> : read_listing<Index>)(source, options);
}

Vector vector_in_matrix_market(const Source& source) {
  Listing<Index> listing(source, DecimalMark::automatic);
  if (listing.mirror != Mirror::none && listing.height > 1)
    source.fail(source.text().data(), "a vector's symmetry must be general");
  listing.read_entries();
  const bool is_row = listing.height == 1;
  Vector vector(std::vector<double>(is_row ? listing.width : listing.height),
                std::vector<double>(listing.imag.empty() ? 0
                                    : is_row             ? listing.width
                                                         : listing.height));
  for (std::size_t k = 0; k < listing.rows.size(); ++k) {
    if (!is_row && listing.columns[k] != 0) continue;
    const auto i = is_row ? listing.columns[k] : listing.rows[k];
    vector.real()[i] += listing.real[k];
    if (vector.is_complex()) vector.imag()[i] += listing.imag[k];
  }
  return vector;
}

}  // namespace agents::files
