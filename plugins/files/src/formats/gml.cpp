#include "read/declared_graph.hpp"
#include "read/readers.hpp"
#include "text/entities.hpp"
#include "text/numbers.hpp"

namespace agents::files {
namespace {

/// GML is a list of keys and values, where a value may be a list in brackets.
class Gml {
 public:
  Gml(const Source& source, const ReadOptions& options)
      : source_(source), rest_(source.text()), numbers_(source, options.decimal), graph_(source, options) {}

  Dataset read() {
    bool found = false;
    for_each_pair([&](std::string_view key, std::optional<std::string_view> value) {
      if (value) return;
      if (!same_word(key, "graph")) return skip_list();
      if (std::exchange(found, true))
        source_.fail(key.data(), "the file holds a second graph; give one at a time");
      read_graph();
    });
    if (!found) source_.fail(source_.end(), "there is no graph [ ... ]");
    numbers_.finish();
    const bool labelled = !std::ranges::all_of(graph_.labels, &std::string::empty);
    const auto names = unique_labels(graph_.labels);
    if (labelled && !names)
      graph_.builder.note(
          "The labels are missing or repeated for some vertices, so all are named by their ids.");
    return graph_.finish(way_, names);
  }

 private:
  /// A word, a bracket, or a string with its quotation marks. Empty at the end.
  std::string_view token() {
    for (;; rest_.remove_prefix(std::min(rest_.size(), rest_.find('\n')))) {
      while (!rest_.empty() && is_blank(rest_.front())) rest_.remove_prefix(1);
      if (!rest_.starts_with('#')) break;
    }
    auto length = std::max<std::size_t>(rest_.find_first_of(" \t\n\f\v[]\""), 1);
    if (rest_.starts_with('"')) {
      length = rest_.find('"', 1) + 1;
      if (length == 0) source_.fail(rest_.data(), "a quotation mark is never closed");
    }
    const auto taken = rest_.substr(0, length);
    rest_.remove_prefix(taken.size());
    return taken;
  }

  /// Reads to the end of the present list. `visit` gets no value for a list, which it must then read.
  template <std::invocable<std::string_view, std::optional<std::string_view>> Visit>
  void for_each_pair(Visit visit) {
    const bool outermost = depth_++ == 0;
    if (depth_ > deepest_nesting)
      source_.fail(rest_.data(), "lists are nested more than {} deep", deepest_nesting);
    for (auto key = token(); key != (outermost ? "" : "]"); key = token()) {
      if (key.empty()) source_.fail(source_.end(), "the file is cut short: a list is never closed");
      if (key == "[" || key == "]" || key.starts_with('"'))
        source_.fail(key.data(), "a key was expected, not {}", in_quotes(key));
      const auto value = token();
      if (value.empty() || value == "]") source_.fail(key.data(), "the key {} has no value", in_quotes(key));
      visit(key, value == "["
                     ? std::nullopt
                     : std::optional(value.starts_with('"') ? value.substr(1, value.size() - 2) : value));
    }
    --depth_;
  }

  void skip_list() {
    for_each_pair([&](std::string_view /*key*/, std::optional<std::string_view> value) {
      if (!value) skip_list();
    });
  }

  void read_graph() {
    for_each_pair([&](std::string_view key, std::optional<std::string_view> value) {
      if (value) {
        if (same_word(key, "directed")) way_ = is_one_of(*value, {"0", "false"}) ? Way::edge : Way::arc;
      } else if (same_word(key, "node")) {
        read_node(key.data());
      } else if (same_word(key, "edge")) {
        read_edge(key.data());
      } else {
        skip_list();
      }
    });
  }

  std::optional<Point> read_graphics() {
    std::optional<double> x;
    std::optional<double> y;
    for_each_pair([&](std::string_view key, std::optional<std::string_view> value) {
      if (!value) return skip_list();
      if (same_word(key, "x")) x = to_real(*value);
      if (same_word(key, "y")) y = to_real(*value);
    });
    return x && y ? std::optional(Point{*x, *y}) : std::nullopt;
  }

  void read_node(const char* place) {
    std::optional<std::string_view> id;
    std::string_view label;
    std::optional<Point> point;
    for_each_pair([&](std::string_view key, std::optional<std::string_view> value) {
      if (!value && same_word(key, "graphics")) {
        point = read_graphics();
      } else if (!value) {
        skip_list();
      } else if (same_word(key, "id")) {
        id = value;
      } else if (same_word(key, "label") || (same_word(key, "name") && label.empty())) {
        label = *value;
      }
    });
    if (!id) source_.fail(place, "the node has no id");
    const auto vertex = graph_.declare(without_entities(*id), place);
    graph_.points[vertex] = point;
    graph_.labels[vertex] = without_entities(label);
  }

  void read_edge(const char* place) {
    std::optional<std::string_view> from;
    std::optional<std::string_view> to;
    attributes_.clear();
    for_each_pair([&](std::string_view key, std::optional<std::string_view> value) {
      if (!value) {
        skip_list();
      } else if (same_word(key, "source")) {
        from = value;
      } else if (same_word(key, "target")) {
        to = value;
      } else {
        attributes_.push_back({key, trimmed(*value)});
      }
    });
    if (!from || !to) source_.fail(place, "the edge needs a source and a target");
    const auto weight = graph_.builder.attributes.weight_in(attributes_, numbers_);
    graph_.connect(without_entities(*from), without_entities(*to), weight, {}, place);
  }

  const Source& source_;
  std::string_view rest_;
  Numbers numbers_;
  DeclaredGraph graph_;
  std::vector<Attribute> attributes_;
  Way way_ = Way::edge;
  std::size_t depth_ = 0;
};

}  // namespace

Dataset read_gml(const Source& source, const ReadOptions& options) { return Gml(source, options).read(); }

}  // namespace agents::files
