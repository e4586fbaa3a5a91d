// Gephi's GEXF.
#include <map>
#include "read/declared_graph.hpp"
#include "read/readers.hpp"
#include "read/xml.hpp"
#include "text/numbers.hpp"

namespace agents::files {
namespace {

class Gexf final : public XmlVisitor {
 public:
  Gexf(const Source& source, const ReadOptions& options)
      : source_(source), graph_(source, options), numbers_(source, options.decimal) {}

  void open(const Element& element) override {
    const auto name = element.name;
    if (name == "graph") {
      if (std::exchange(has_graph_, true))
        source_.fail(element.place, "the file holds a second graph; give one at a time");
      usual_ = graph_.builder.way_named(element.attribute("defaultedgetype").value_or("undirected"))
                   .value_or(Way::unstated);
      if (element.attribute("mode") == "dynamic")
        graph_.builder.note("The graph changes over time, and all its times were read as one.");
    } else if (name == "attributes") {
      is_of_edges_ = element.attribute("class") == "edge";
    } else if (name == "attribute" && is_of_edges_) {
      const auto id = element.required("id");
      latest_title_ = titles_[id] = element.attribute("title").value_or(id);
    } else if (name == "node") {
      node_ = graph_.declare(element.required("id"), element.place);
      graph_.labels[*node_] = element.attribute("label").value_or("");
    } else if (name == "position" && node_) {
      const auto x = to_real(element.attribute("x").value_or(""));
      const auto y = to_real(element.attribute("y").value_or(""));
      if (x && y) graph_.points[*node_] = {*x, *y};
    } else if (name == "edge") {
      edge_ = {element.required("source"), element.required("target"),
               graph_.builder.way_named(element.attribute("type").value_or("")), element.place};
      if (const auto weight = element.attribute("weight")) edge_->own_weight = trimmed(*weight);
    } else if (name == "attvalue" && edge_) {
      const std::string key(element.attribute("for").value_or(element.attribute("id").value_or("")));
      const auto& title = titles_.try_emplace(key, key).first->second;
      const auto value = trimmed(element.attribute("value").value_or(""));
      if (!edge_->values.try_emplace(title, value).second && graph_.builder.attributes.may_weigh(title))
        source_.fail(element.place,
                     "the edge's weight changes over time; export one moment, or give --unweighted");
    }
  }

  void close(std::string_view name, std::string_view text, const char* /*place*/) override {
    if (name == "default" && is_of_edges_) defaults_[latest_title_] = trimmed(text);
    if (name != "edge" || !edge_) return;
    std::vector<Attribute> attributes;
    for (const auto& [title, value] : defaults_) attributes.push_back({title, value});
    attributes.push_back({"weight", edge_->own_weight});
    for (const auto& [title, value] : edge_->values) attributes.push_back({title, value});
    const auto weight = graph_.builder.attributes.weight_in(attributes, numbers_, edge_->place);
    graph_.connect(std::move(edge_->from), std::move(edge_->to), weight, edge_->way, edge_->place);
    edge_.reset();
  }

  Dataset finish() {
    numbers_.finish();
    return graph_.finish(usual_);
  }

 private:
  using TextsByName = std::map<std::string, std::string>;
  struct OpenEdge {
    std::string from;
    std::string to;
    std::optional<Way> way;
    const char* place;
    std::string own_weight{};
    TextsByName values{};
  };

  const Source& source_;
  DeclaredGraph graph_;
  Numbers numbers_;
  bool has_graph_ = false;
  Way usual_ = Way::edge;
  bool is_of_edges_ = false;
  /// Of the edges' attributes, by their ids.
  TextsByName titles_;
  std::string latest_title_;
  TextsByName defaults_;
  std::optional<Index> node_;
  std::optional<OpenEdge> edge_;
};

}  // namespace

bool is_gexf(const Source& source) { return same_word(root_of(source).value_or(""), "gexf"); }

Dataset read_gexf(const Source& source, const ReadOptions& options) {
  Gexf gexf(source, options);
  parse_xml(source, gexf);
  return gexf.finish();
}

}  // namespace agents::files
