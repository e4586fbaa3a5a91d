#include <map>

#include "read/declared_graph.hpp"
#include "read/readers.hpp"
#include "read/xml.hpp"
#include "text/numbers.hpp"

namespace agents::files {
namespace {

/// Beside `weight`, as we write a complex matrix.
constexpr std::string_view imaginary_weight = "weight_imag";

/// A node or an edge, with its data by the attributes' names.
struct Item {
  std::string id{};
  std::string target{};
  std::optional<Way> way{};
  const char* place = nullptr;
  std::map<std::string, std::string> data{};

  [[nodiscard]] const std::string* find(std::string_view name) const {
    const auto found =
        std::ranges::find_if(data, [&](const auto& entry) { return same_word(entry.first, name); });
    return found != data.end() ? &found->second : nullptr;
  }
};

/// Resolves keys and defaults, and hands over each node and edge when it is complete. Nested graphs are
/// flattened.
class Walker : public XmlVisitor {
 public:
  explicit Walker(const Source& source) : source_(source) {}

  void open(const Element& element) final {
    const auto is = [&](std::string_view name) { return same_word(element.name, name); };
    const auto required = [&](std::string_view key) { return element.required(key); };
    if (!std::exchange(begun_, true) && !is("graphml"))
      source_.fail(element.place, "the document is {}, not GraphML{}", in_quotes(element.name),
                   is("graph")      ? "; if it is XGMML, export it from Cytoscape as GraphML"
                   : is("workbook") ? "; save it as .xlsx or CSV"
                                    : "");
    // In yEd, a label's text comes before the elements within it.
    if (std::exchange(is_in_label_, is("nodelabel"))) keep_label(trimmed(element.before));
    if (is("key")) {
      key_ = required("id");
      names_[key_] = element.attribute("attr.name").value_or(key_);
      key_domain_ = lowered(element.attribute("for").value_or("all"));
    } else if (is("graph")) {
      if (items_.empty() && std::exchange(has_graph_, true))
        source_.fail(element.place, "the file holds a second graph; give one at a time");
      const auto usual = element.attribute("edgedefault");
      ways_.push_back(way_named(usual.value_or("")));
      if (ways_.size() == 1) outer_way = ways_.front();
    } else if (is("node")) {
      items_.push_back({.id = required("id"), .place = element.place, .data = node_defaults_});
    } else if (is("edge")) {
      const auto directed = element.attribute("directed");
      const auto usual = ways_.empty() ? Way::unstated : ways_.back();
      items_.push_back({required("source"), required("target"),
                        !directed                             ? usual
                        : is_one_of(*directed, {"true", "1"}) ? Way::arc
                                                              : Way::edge,
                        element.place, edge_defaults_});
    } else if (is("data")) {
      key_ = required("key");
    } else if (is("hyperedge")) {
      source_.fail(element.place, "a hyperedge has no place in a matrix");
    } else if (is("geometry") && !items_.empty()) {
      // yEd's coordinates.
      items_.back().data["x"] = element.attribute("x").value_or("");
      items_.back().data["y"] = element.attribute("y").value_or("");
    }
  }

  void close(std::string_view name, std::string_view given, const char* /*place*/) final {
    const auto text = trimmed(given);
    if (is_one_of(name, {"nodelabel", "label.text"})) {
      keep_label(text);
      is_in_label_ = false;
    } else if (same_word(name, "default")) {
      if (key_domain_ == "node" || key_domain_ == "all") node_defaults_[names_[key_]] = text;
      if (key_domain_ == "edge" || key_domain_ == "all") edge_defaults_[names_[key_]] = text;
    } else if (same_word(name, "data") && !items_.empty()) {
      items_.back().data[names_.try_emplace(key_, key_).first->second] = text;
    } else if (same_word(name, "graph")) {
      ways_.pop_back();
    } else if (is_one_of(name, {"node", "edge"})) {
      same_word(name, "node") ? node(items_.back()) : edge(items_.back());
      items_.pop_back();
    }
  }

  Way outer_way = Way::unstated;

 private:
  void keep_label(std::string_view text) {
    if (!items_.empty() && !text.empty()) items_.back().data.try_emplace("y:label", text);
  }

  virtual Way way_named(std::string_view /*word*/) { return Way::unstated; }
  virtual void node(const Item& item) = 0;
  virtual void edge(const Item& item) = 0;

  const Source& source_;
  bool begun_ = false;
  bool has_graph_ = false;
  bool is_in_label_ = false;
  std::string key_;
  std::string key_domain_;
  std::map<std::string, std::string> names_;
  std::map<std::string, std::string> node_defaults_;
  std::map<std::string, std::string> edge_defaults_;
  std::vector<Way> ways_;
  std::vector<Item> items_;
};

class GraphWalker final : public Walker {
 public:
  GraphWalker(const Source& source, const ReadOptions& options)
      : Walker(source), graph(source, options), numbers(source, options.decimal), options_(options) {}

  DeclaredGraph graph;
  Numbers numbers;
  std::size_t edges = 0;
  std::size_t imaginary_parts = 0;

 private:
  Way way_named(std::string_view word) override {
    return graph.builder.way_named(word).value_or(Way::unstated);
  }

  void node(const Item& item) override {
    const auto vertex = graph.declare(item.id, item.place);
    const auto coordinate = [&](std::string_view name) {
      return item.find(name) != nullptr ? to_real(*item.find(name)) : std::nullopt;
    };
    const auto x = coordinate("x");
    const auto y = coordinate("y");
    if (x && y) graph.points[vertex] = {*x, *y};
    for (const auto* const key : {"y:label", "name", "label"}) {
      if (const auto* const label = item.find(key); label != nullptr && !label->empty())
        graph.labels[vertex] = *label;
    }
  }

  void edge(const Item& item) override {
    ++edges;
    attributes_.clear();
    for (const auto& [name, value] : item.data) {
      if (options_.weight.empty() && same_word(name, imaginary_weight)) {
        ++imaginary_parts;
      } else {
        attributes_.push_back({name, value});
      }
    }
    const auto weight = graph.builder.attributes.weight_in(attributes_, numbers, item.place);
    graph.connect(item.id, item.target, weight, item.way, item.place);
  }

  const ReadOptions& options_;
  std::vector<Attribute> attributes_;
};

class VectorWalker final : public Walker {
 public:
  explicit VectorWalker(const Source& source) : Walker(source), source_(source), numbers_(source) {}

  std::vector<NamedValues> values;
  Take take = Take::first;

 private:
  void node(const Item& item) override {
    auto& row = values.emplace_back(NamedValues{item.id, {}, item.place}).values;
    do {
      const auto suffix = row.empty() ? "" : fmt::format("_{}", row.size() + 1);
      const auto* const real = item.find("eigenvector" + suffix);
      const auto* const imag = item.find("eigenvector_imag" + suffix);
      if (real == nullptr) break;
      row.emplace_back(numbers_.real(*real, item.place),
                       imag != nullptr ? numbers_.real(*imag, item.place) : 0);
    } while (take == Take::all);
    if (row.empty())
      source_.fail(item.place, "the node {} has no attribute \"eigenvector\"", in_quotes(item.id));
  }
  void edge(const Item& /*item*/) override {}

  const Source& source_;
  Numbers numbers_;
};

}  // namespace

Dataset read_graphml(const Source& source, const ReadOptions& options) {
  GraphWalker walker(source, options);
  parse_xml(source, walker);
  walker.numbers.finish();
  auto dataset = walker.graph.finish(walker.outer_way);
  if (walker.imaginary_parts == 0 || options.unweighted) return dataset;
  if (walker.imaginary_parts < walker.edges)
    source.fail(source.end(), "some edges have the attribute {}, and some do not", imaginary_weight);
  auto other_part = options;
  other_part.weight = imaginary_weight;
  const auto imaginary = read_graphml(source, other_part);
  auto entries = dataset.matrix().entries();
  for (const auto& entry : imaginary.matrix().entries())
    entries.push_back({entry.row, entry.column, {0, entry.value.real()}});
  dataset.content = Matrix(dataset.size(), entries, dataset.names());
  return dataset;
}

bool is_graphml(const Source& source) { return root_of(source).has_value(); }

std::vector<NamedValues> vectors_in_graphml(const Source& source, Take take) {
  VectorWalker walker(source);
  walker.take = take;
  parse_xml(source, walker);
  return std::move(walker.values);
}

}  // namespace agents::files
