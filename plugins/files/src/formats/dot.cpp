#include <map>
#include <set>

#include "formats/dot_lexer.hpp"
#include "read/builder.hpp"
#include "read/readers.hpp"
#include "text/escape.hpp"
#include "text/numbers.hpp"

namespace agents::files {
namespace {

/// Coordinates such as `1,2` look like numbers with a decimal comma.
constexpr std::string_view layout_attributes = "pos lp xlp head_lp tail_lp fontsize labelfontsize arrowsize";

struct DotAttributes {
  std::map<std::string, DotToken> values{};
  std::optional<Point> position{};
};

using Group = std::set<Index>;

class Dot {
 public:
  Dot(const Source& source, const ReadOptions& options)
      : source_(source),
        lexer_(source),
        numbers_(source, options.decimal),
        vertices_(source, options),
        builder_(source, options) {}

  Dataset read() {
    strict_ = lexer_.accept("strict");
    way_ = lexer_.accept("digraph") ? Way::arc : Way::edge;
    if (way_ == Way::edge) expect("graph");
    if (lexer_.peek().is_id()) lexer_.take();
    read_body({}, 0);
    if (lexer_.peek().kind != DotToken::Kind::end)
      source_.fail(lexer_.peek().place, "text follows the graph; give one graph at a time");
    numbers_.finish();
    builder_.account_for_weights(std::min(weighted_, builder_.edges.size()));
    builder_.note_on(vertices_);
    return builder_.finish(vertices_.size(), vertices_.names(),
                           complete_coordinates(points_, vertices_.size()), way_);
  }

 private:
  [[noreturn]] void unexpected(std::string_view wanted) const {
    const auto& found = lexer_.peek();
    if (found.kind == DotToken::Kind::end)
      source_.fail(found.place, "the file is cut short: {} was expected", wanted);
    source_.fail(found.place, "{} was expected, not {}", wanted, in_quotes(found.text));
  }
  void expect(std::string_view text) {
    if (!lexer_.accept(text)) unexpected(in_quotes(text));
  }
  DotToken take_id() {
    if (!lexer_.peek().is_id()) unexpected("a name");
    return lexer_.take();
  }

  DotAttributes read_attributes(DotAttributes attributes) {
    while (lexer_.accept("[")) {
      while (!lexer_.accept("]")) {
        const auto key = take_id().text;
        if (lexer_.accept("=")) set(attributes, key, take_id());
        if (!lexer_.accept(",")) lexer_.accept(";");
      }
    }
    return attributes;
  }

  static void set(DotAttributes& attributes, std::string_view key, DotToken value) {
    if (same_word(key, "pos")) {
      const std::string_view text = value.text;
      const auto second = text.substr(text.find(',') + 1);
      const auto x = to_real(trimmed(text.substr(0, text.find(','))));
      const auto y = to_real(trimmed(second.substr(0, second.find_first_of(",!"))));
      if (x && y) attributes.position = {*x, *y};
    }
    if (!has_word(layout_attributes, key)) attributes.values.insert_or_assign(lowered(key), std::move(value));
  }

  std::optional<double> weight_in(const DotAttributes& attributes) {
    std::vector<Attribute> given;
    for (const auto& [name, token] : attributes.values) given.push_back({name, trimmed(token.text)});
    const auto weight = builder_.attributes.choose_weight(given);
    if (!weight) return std::nullopt;
    return numbers_.real(given[*weight].value, attributes.values.at(std::string(given[*weight].name)).place);
  }

  /// Gives the nodes that the body mentions. Edge defaults hold to its end.
  Group read_body(DotAttributes defaults, std::size_t depth) {
    if (depth > deepest_nesting)
      source_.fail(lexer_.peek().place, "subgraphs are nested more than {} deep", deepest_nesting);
    expect("{");
    Group members;
    while (!lexer_.accept("}")) {
      if (lexer_.accept("edge")) {
        defaults = read_attributes(defaults);
      } else if (lexer_.accept("node") || lexer_.accept("graph")) {
        read_attributes({});
      } else if (!lexer_.accept(";")) {
        read_statement(defaults, depth, members);
      }
    }
    return members;
  }

  /// A subgraph, or a list of nodes. Empty also for an assignment such as `size = 6`.
  Group read_end(const DotAttributes& defaults, std::size_t depth) {
    if (lexer_.peek().is("{")) return read_body(defaults, depth + 1);
    if (lexer_.accept("subgraph")) {
      if (!lexer_.peek().is_id()) return read_body(defaults, depth + 1);
      auto& named = subgraphs_[lexer_.take().text];
      if (lexer_.peek().is("{")) named.merge(read_body(defaults, depth + 1));
      return named;
    }
    Group nodes;
    do {
      const auto id = take_id();
      if (nodes.empty() && lexer_.accept("=")) {
        take_id();
        break;
      }
      nodes.insert(vertices_(id.text, id.place));
      while (lexer_.accept(":")) take_id();
    } while (lexer_.accept(","));
    return nodes;
  }

  void read_statement(const DotAttributes& defaults, std::size_t depth, Group& members) {
    const auto* const place = lexer_.peek().place;
    std::vector<Group> chain{read_end(defaults, depth)};
    while (lexer_.peek().is("->") || lexer_.peek().is("--")) {
      expect(way_ == Way::arc ? "->" : "--");
      chain.push_back(read_end(defaults, depth));
    }
    const auto attributes = read_attributes(chain.size() > 1 ? defaults : DotAttributes{});
    for (const auto& group : chain) {
      if (depth > 0) members.insert(group.begin(), group.end());
    }
    if (chain.size() == 1 && attributes.position) {
      points_.resize(vertices_.size());
      for (const auto vertex : chain.front()) points_[vertex] = attributes.position;
    }
    if (chain.size() == 1) return;
    const auto weight = weight_in(attributes);
    for (std::size_t k = 1; k < chain.size(); ++k) {
      if ((work_ += chain[k - 1].size() * chain[k].size()) > source_.most_edges()) {
        source_.fail(place, "there are more than {} edges, the limit for the memory that is available",
                     source_.most_edges());
      }
      for (const auto from : chain[k - 1]) {
        for (const auto to : chain[k]) connect(from, to, weight.value_or(1), weight.has_value(), place);
      }
    }
  }

  /// In a strict graph, naming an edge again only changes its attributes.
  void connect(Index from, Index to, double weight, bool is_given, const char* place) {
    weighted_ += is_given ? 1 : 0;
    if (strict_) {
      const auto ends = way_ == Way::edge && to < from ? std::pair(to, from) : std::pair(from, to);
      if (const auto [known, fresh] = seen_.emplace(ends, builder_.edges.size()); !fresh) {
        if (is_given) builder_.edges[known->second].weight = weight;
        return;
      }
    }
    builder_.add(from, to, weight, way_, place);
  }

  const Source& source_;
  DotLexer lexer_;
  Numbers numbers_;
  Vertices vertices_;
  GraphBuilder builder_;
  Way way_ = Way::edge;
  bool strict_ = false;
  std::size_t weighted_ = 0;
  std::size_t work_ = 0;
  std::vector<std::optional<Point>> points_;
  std::map<std::string, Group> subgraphs_;
  std::map<std::pair<Index, Index>, std::size_t> seen_;
};

}  // namespace

Dataset read_dot(const Source& source, const ReadOptions& options) { return Dot(source, options).read(); }

}  // namespace agents::files
