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
      usual_ = way_of(element.attribute("defaultedgetype")).value_or(Way::edge);
      if (element.attribute("mode") == "dynamic")
        graph_.builder.note("The graph changes over time, and all its times were read as one.");
    } else if (name == "attributes") {
      is_of_edges_ = element.attribute("class") == "edge";
    } else if (name == "attribute" && is_of_edges_) {
      rank_ = ranks_[element.required("id")] =
          graph_.builder.weight_rank(element.attribute("title").value_or(""));
    } else if (name == "node") {
      node_ = graph_.declare(element.required("id"), element.place);
      graph_.labels[*node_] = element.attribute("label").value_or("");
    } else if (name == "position" && node_) {
      const auto x = to_real(element.attribute("x").value_or(""));
      const auto y = to_real(element.attribute("y").value_or(""));
      if (x && y) graph_.points[*node_] = {*x, *y};
    } else if (name == "edge") {
      edge_ = {element.required("source"), element.required("target"), way_of(element.attribute("type")),
               element.place, fallback_};
      offer(element.attribute("weight"), graph_.builder.weight_rank("weight"), element.place);
    } else if (name == "attvalue" && edge_) {
      const std::string key(element.attribute("for").value_or(element.attribute("id").value_or("")));
      const auto rank = ranks_.contains(key) ? ranks_[key] : graph_.builder.weight_rank(key);
      if (rank > 0 && rank == std::exchange(edge_->rank_of_values, rank))
        source_.fail(element.place,
                     "the edge's weight changes over time; export one moment, or give --unweighted");
      offer(element.attribute("value"), rank, element.place);
    }
  }

  void close(std::string_view name, std::string_view text, const char* place) override {
    if (name == "default" && is_of_edges_ && rank_ > fallback_.rank)
      fallback_ = {numbers_.real(trimmed(text), place), rank_};
    if (name != "edge" || !edge_) return;
    graph_.connect(std::move(edge_->from), std::move(edge_->to), edge_->weight.value, edge_->way,
                   edge_->place);
    edge_.reset();
  }

  Dataset finish() {
    numbers_.finish();
    return graph_.finish(usual_);
  }

 private:
  struct Weight {
    std::optional<double> value{};
    int rank = 0;
  };
  struct OpenEdge {
    std::string from;
    std::string to;
    std::optional<Way> way;
    const char* place;
    Weight weight;
    int rank_of_values = 0;
  };

  static std::optional<Way> way_of(std::optional<std::string_view> type) {
    return type ? std::optional(same_word(*type, "directed") ? Way::arc : Way::edge) : std::nullopt;
  }
  void offer(std::optional<std::string_view> word, int rank, const char* place) {
    if (edge_ && word && rank > 0 && rank >= edge_->weight.rank)
      edge_->weight = {numbers_.real(trimmed(*word), place), rank};
  }

  const Source& source_;
  DeclaredGraph graph_;
  Numbers numbers_;
  bool has_graph_ = false;
  Way usual_ = Way::edge;
  bool is_of_edges_ = false;
  /// How likely each edge attribute is to be the weight, and the latest one.
  std::map<std::string, int> ranks_;
  int rank_ = 0;
  Weight fallback_;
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
