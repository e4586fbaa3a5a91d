#include "pack/members.hpp"
#include "read/builder.hpp"
#include "read/readers.hpp"
#include "text/entities.hpp"
#include "text/escape.hpp"
#include "text/numbers.hpp"

namespace agents::files {
namespace {

enum class Section : std::uint8_t { none, vertices, pairs, lists, matrix };

/// A project has networks, and other things about their vertices.
bool is_heading(std::string_view line) {
  return line.starts_with('*') &&
         has_word("*network *partition *vector *permutation *cluster *hierarchy", take_word(line));
}

/// The keywords by which Pajek draws a line.
constexpr std::string_view drawing_parameters = "w c p s a ap l lp lr lphi lc la fos font h1 h2 a1 a2 k1 k2";

class Pajek {
 public:
  Pajek(const Source& source, const ReadOptions& options)
      : source_(source), options_(options), numbers_(source, options.decimal), builder_(source, options) {}

  /// From just after its `*Network` line.
  Dataset read(Lines lines) {
    const auto* end = source_.end();
    while (const auto line = lines.next_content("%")) {
      if (is_heading(*line)) {
        end = line->data();
        break;
      }
      if (line->starts_with('*')) {
        end_section(line->data());
        begin_section(*line);
      } else {
        read_line(*line);
      }
    }
    end_section(end);
    numbers_.finish();
    if (!options_.weight.empty()) builder_.account_for_weights(weighted_);
    if (size_ == 0) source_.fail(source_.end(), "there is no *Vertices line");
    return builder_.finish(size_, names(), complete_coordinates(points_, size_));
  }

 private:
  void begin_section(std::string_view words) {
    const auto keyword = take_word(words);
    const auto is = [&](std::string_view name) { return same_word(keyword, name); };
    if (is("*vertices")) {
      if (size_ > 0) source_.fail(keyword.data(), "there is a second *Vertices line");
      size_ = numbers_.vertex_count(take_word(words));
      first_mode_ = to_whole(take_word(words)).value_or(0);
      if (first_mode_ >= size_) first_mode_ = 0;
      section_ = Section::vertices;
      return;
    }
    if (size_ == 0) source_.fail(keyword.data(), "{} comes before *Vertices", in_quotes(keyword));
    way_ = is("*arcs") || is("*arcslist")      ? Way::arc
           : is("*matrix") && first_mode_ == 0 ? Way::entry
                                               : Way::edge;
    cells_ = 0;
    if (is("*arcs") || is("*edges")) {
      section_ = Section::pairs;
    } else if (is("*arcslist") || is("*edgeslist")) {
      section_ = Section::lists;
    } else if (is("*matrix")) {
      section_ = Section::matrix;
    } else {
      source_.fail(keyword.data(), "the section {} is unknown", in_quotes(keyword));
    }
  }

  // A two-mode matrix has a row for each vertex of the first mode, and a column for each of the second.
  [[nodiscard]] std::size_t matrix_width() const { return size_ - first_mode_; }
  [[nodiscard]] std::size_t matrix_cells() const {
    return (first_mode_ > 0 ? first_mode_ : size_) * matrix_width();
  }

  void end_section(const char* place) const {
    if (section_ == Section::matrix && cells_ < matrix_cells()) {
      source_.fail(place, "the matrix is cut short: it needs {} values and has {}", matrix_cells(), cells_);
    }
  }

  void read_line(std::string_view words) {
    const auto* const place = words.data();
    if (section_ == Section::vertices) return read_vertex(words);
    if (section_ == Section::matrix) return read_cells(words);
    if (section_ == Section::none) {
      if (!std::exchange(has_skipped_, true))
        builder_.note("The text from line {} to *Vertices was skipped.", source_.line_of(place));
      return;
    }
    // `1: 2 3` is a vertex's list, or among pairs an edge of relation 1.
    const auto colon = words.find(':');
    const bool has_colon = colon != std::string_view::npos && to_whole(trimmed(words.substr(0, colon)));
    const auto first = has_colon ? trimmed(words.substr(0, colon)) : take_word(words);
    if (has_colon) words.remove_prefix(colon + 1);
    const auto from =
        numbers_.vertex(has_colon && section_ == Section::pairs ? take_word(words) : first, size_);
    if (section_ == Section::lists) {
      for (auto word = take_word(words); !word.empty(); word = take_word(words))
        builder_.add(from, numbers_.vertex(word, size_), 1, way_, place);
      return;
    }
    const auto to = numbers_.vertex(take_word(words), size_);
    builder_.add(from, to, weight_in(words), way_, place);
  }

  /// After the ends come a weight, pairs of a name and a value such as `c Blue`, or both.
  double weight_in(std::string_view words) {
    attributes_.clear();
    auto after = words;
    const auto third = take_word(after);
    if (third.starts_with('[')) return 1;
    if (looks_numeric(third) || trimmed(after).empty()) {
      attributes_.push_back({"weight", third});
      words = after;
    }
    for (auto name = take_word(words); !name.empty(); name = take_word(words)) {
      const auto value = take_text(words).value_or("");
      if (!has_word(drawing_parameters, name) || builder_.attributes.may_weigh(name))
        attributes_.push_back({name, value});
    }
    const auto weight = builder_.attributes.weight_in(attributes_, numbers_);
    weighted_ += weight ? 1 : 0;
    return weight.value_or(1);
  }

  /// A word, or what stands in quotation marks. Gives nothing if they are never closed.
  static std::optional<std::string_view> take_text(std::string_view& words) {
    words = trimmed(words);
    if (!words.starts_with('"')) return take_word(words);
    // A backslash protects the next character, except that a last quotation mark always closes.
    const auto last = words.rfind('"');
    if (last == 0) return std::nullopt;
    std::size_t closing = 1;
    while (closing < last && words[closing] != '"')
      closing += words[closing] == '\\' && closing + 1 < last ? 2 : 1;
    const auto text = words.substr(1, closing - 1);
    words.remove_prefix(closing + 1);
    return text;
  }

  void read_vertex(std::string_view words) {
    const auto vertex = numbers_.vertex(take_word(words), size_);
    const auto text = take_text(words);
    if (!text) source_.fail(words.data(), "a quotation mark is never closed");
    std::string label;
    for (std::size_t k = 0; k < text->size(); ++k) {
      if (!text->substr(k).starts_with("\\\"")) label += (*text)[k];
    }
    labels_.resize(std::max<std::size_t>(labels_.size(), vertex + 1));
    points_.resize(labels_.size());
    labels_[vertex] = without_entities(label);
    const auto x = to_real(take_word(words));
    const auto y = to_real(take_word(words));
    if (x && y) points_[vertex] = {*x, -*y};
  }

  void read_cells(std::string_view words) {
    for (auto word = take_word(words); !word.empty(); word = take_word(words), ++cells_) {
      if (cells_ == matrix_cells())
        source_.fail(word.data(), "the matrix has more than its {} values", matrix_cells());
      const auto value = numbers_.real(word);
      if (value == 0) continue;
      builder_.add(static_cast<Index>(cells_ / matrix_width()),
                   static_cast<Index>(first_mode_ + cells_ % matrix_width()), value, way_, word.data());
    }
  }

  Names names() {
    if (std::ranges::all_of(labels_, &std::string::empty)) return Names::counting_from(1);
    labels_.resize(size_);
    for (std::size_t i = 0; i < size_; ++i) {
      if (labels_[i].empty()) labels_[i] = std::to_string(i + 1);
    }
    if (auto labels = unique_labels(std::move(labels_))) return *labels;
    builder_.note("Some vertices share a label, so all are named by their numbers.");
    return Names::counting_from(1);
  }

  const Source& source_;
  const ReadOptions& options_;
  Numbers numbers_;
  GraphBuilder builder_;
  Section section_ = Section::none;
  bool has_skipped_ = false;
  Way way_ = Way::edge;
  std::size_t size_ = 0;
  std::size_t first_mode_ = 0;
  std::size_t cells_ = 0;
  std::size_t weighted_ = 0;
  std::vector<Attribute> attributes_;
  std::vector<std::string> labels_;
  std::vector<std::optional<Point>> points_;
};

}  // namespace

bool is_pajek(const Source& source) {
  Lines lines(source);
  constexpr int sampled_lines = 4;
  for (int count = 0; count < sampled_lines; ++count) {
    auto line = lines.next_content("%").value_or("");
    if (is_heading(line) || same_word(take_word(line), "*vertices")) return true;
  }
  return false;
}

Dataset read_pajek(const Source& source, const ReadOptions& options) {
  std::vector<std::string> names;
  std::vector<Lines> starts;
  Lines lines(source);
  for (bool is_first = true; auto line = lines.next_content("%");) {
    if (!line->starts_with('*')) continue;
    const bool is_bare = std::exchange(is_first, false) && !is_heading(*line);
    if (!same_word(take_word(*line), "*network") && !is_bare) continue;
    auto name = is_bare ? "" : trimmed(*line);
    if (name.size() > 1 && name.starts_with('"') && name.ends_with('"'))
      name = name.substr(1, name.size() - 2);
    names.emplace_back(name);
    starts.push_back(is_bare ? Lines(source) : lines);
  }
  if (names.empty()) source.fail(source.end(), "there is no *Vertices line of a network");
  return Pajek(source, options).read(starts[choose_member(source.name(), "networks", names, options.member)]);
}

}  // namespace agents::files
