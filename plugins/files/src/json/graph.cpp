// Graphs in JSON: node-link as NetworkX, D3 and graphology write it, NetworkX's adjacency, Cytoscape's
// elements, and a bare list of edges.
#include "json/document.hpp"
#include "read/declared_graph.hpp"
#include "read/readers.hpp"
#include "text/numbers.hpp"

namespace agents::files {
namespace {

const Json* member_of(const Json* object, std::initializer_list<std::string_view> keys) {
  for (const auto key : keys) {
    if (object != nullptr && object->is_object() && object->contains(key) && !(*object)[key].is_null())
      return &(*object)[key];
  }
  return nullptr;
}

/// Cytoscape wraps an element's fields.
const Json& fields_of(const Json& element) {
  const auto* const data = member_of(&element, {"data"});
  return data != nullptr && data->is_object() && member_of(&element, {"id", "source"}) == nullptr ? *data
                                                                                                  : element;
}

std::string spelling_of(const Json& id) { return id.is_string() ? id.get<std::string>() : id.dump(); }

class JsonGraph {
 public:
  JsonGraph(const Source& source, const ReadOptions& options)
      : source_(source),
        options_(options),
        document_(source, Document::Origin::foreign),
        graph_(source, options),
        numbers_(source, options.decimal) {}

  Dataset read() {
    const auto* top = &document_.root;
    if (member_of(top, {"vectors"}) != nullptr && member_of(top, {"format_version"}) != nullptr)
      document_.fail("vectors", "shows that this is a result, which holds no graph; it serves as --initial");
    if (member_of(top, {"nodes", "links", "edges", "elements"}) == nullptr &&
        member_of(top, {"graph"}) != nullptr)
      top = member_of(top, {"graph"});
    const auto* const parts = member_of(top, {"elements"}) != nullptr ? member_of(top, {"elements"}) : top;
    const auto* const links = member_of(parts, {"links", "edges", "adjacency"});
    nodes_ = member_of(parts, {"nodes", "vertices"});
    if (!parts->is_array() && links == nullptr && nodes_ == nullptr)
      source_.fail(source_.text().data(),
                   "the JSON holds no graph: it needs \"nodes\" and \"links\" or \"edges\", or Cytoscape's "
                   "\"elements\". Save a pandas table with orient='records'");
    for (const auto* const list : {links, nodes_}) {
      if (list != nullptr && !list->is_structured())
        document_.fail(list == links ? "links" : "nodes", "must be a list");
    }

    const auto* const directed = member_of(top, {"directed"});
    const auto* const type = member_of(member_of(top, {"options"}), {"type"});
    way_ = directed != nullptr ? way_of(*directed)
           : type != nullptr   ? (*type == "undirected" ? Way::edge : Way::arc)
                               : Way::unstated;
    is_square_ = parts->is_array() && parts->size() == 3 && (*parts)[0].is_array() &&
                 (*parts)[0].size() == 3 && (*parts)[0][0].is_number();
    place_ = document_.place_of("nodes");
    if (nodes_ != nullptr) {
      for (const auto& [key, node] : nodes_->items()) add_node(node, key);
    }
    for (const auto& element : parts->is_array() ? *parts : none_) {
      if (is_node(element)) add_node(element, "");
    }
    place_ = document_.place_of(member_of(parts, {"links"}) != nullptr ? "links" : "edges");
    settle_references(links != nullptr ? *links : parts->is_array() ? *parts : none_);
    if (links != nullptr && links == member_of(parts, {"adjacency"})) {
      add_lists(*links);
    } else {
      for (const auto& link : links != nullptr ? *links : parts->is_array() ? *parts : none_) {
        if (links != nullptr || !is_node(link)) add_link(link);
      }
    }
    numbers_.finish();
    return graph_.finish(way_);
  }

 private:
  [[nodiscard]] Way way_of(const Json& flag) const {
    if (!flag.is_boolean() && !flag.is_number()) document_.fail("directed", "must be true or false");
    return flag == true || flag == 1 ? Way::arc : Way::edge;
  }
  [[nodiscard]] const Json* end_of(const Json& link, std::size_t which) const {
    if (link.is_array()) return which < link.size() ? &link[which] : nullptr;
    const auto& option = which == 0 ? options_.source : options_.target;
    const auto& fields = fields_of(link);
    if (!option.empty()) return member_of(&fields, {option});
    return which == 0 ? member_of(&fields, {"source", "from", "src"})
                      : member_of(&fields, {"target", "to", "dst"});
  }
  [[nodiscard]] bool is_node(const Json& element) const {
    return member_of(&fields_of(element), {"id"}) != nullptr && end_of(element, 0) == nullptr &&
           end_of(element, 1) == nullptr;
  }

  void add_node(const Json& node, const std::string& key) {
    const auto& fields = fields_of(node);
    const auto* const own = member_of(&fields, {"id", "key"});
    const auto* const more = member_of(&fields, {"attributes"});
    const auto* label = member_of(&fields, {"label", "name"});
    if (label == nullptr) label = member_of(more, {"label", "name"});
    const auto* const id = !fields.is_object()                        ? &fields
                           : own != nullptr                           ? own
                           : nodes_ != nullptr && nodes_->is_object() ? nullptr
                                                                      : label;
    ids_.push_back(id != nullptr ? spelling_of(*id) : key);
    has_numeric_ids_ = has_numeric_ids_ || (id != nullptr && to_whole(ids_.back()));
    has_own_ids_ = has_own_ids_ || id != label;
    const auto vertex = graph_.declare(ids_.back(), place_);
    if (label != nullptr) graph_.labels[vertex] = spelling_of(*label);
    for (const auto* const holder : {&fields, more, member_of(&node, {"position"})}) {
      const auto* const x = member_of(holder, {"x"});
      const auto* const y = member_of(holder, {"y"});
      if (x != nullptr && y != nullptr && x->is_number() && y->is_number())
        graph_.points[vertex] = {x->get<double>(), y->get<double>()};
    }
  }

  /// D3 refers to nodes by their place in the list, or holds the nodes themselves.
  std::string id_of(const Json* end) {
    if (const auto* const inner = member_of(end, {"id", "name"})) end = inner;
    if (end == nullptr)
      source_.fail(place_,
                   "edge {} lacks its source or its target; name their keys with --source and --target",
                   links_);
    if (end->is_number_unsigned() && by_position_ && end->get<std::size_t>() < ids_.size())
      return ids_[end->get<std::size_t>()];
    auto id = spelling_of(*end);
    if (ids_.empty() && !graph_.is_declared(id)) graph_.declare(id, place_);
    return id;
  }

  std::optional<double> weight_of(const Json& link) {
    attributes_.clear();
    values_.clear();
    const auto offer = [&](std::string_view name, const Json& value) {
      if (value.is_null()) return;
      // A number needs no spelling to be known as one.
      attributes_.push_back({name, value.is_string()   ? std::string_view(value.get_ref<const std::string&>())
                                   : value.is_number() ? "0"
                                                       : "other"});
      values_.push_back(&value);
    };
    if (link.is_array() && link.size() > 2 && !link[2].is_object())
      offer(options_.weight.empty() ? std::string_view("weight") : options_.weight, link[2]);
    for (const auto* const holder : {member_of(&link, {"attributes", "metadata", "data"}),
                                     link.is_array() ? &link.back() : &fields_of(link)}) {
      for (const auto& [key, value] :
           (holder != nullptr && holder->is_object() ? *holder : none_).get_ref<const Json::object_t&>()) {
        if (&value != end_of(link, 0) && &value != end_of(link, 1) && key != "directed") offer(key, value);
      }
    }
    const auto chosen = graph_.builder.attributes.choose_weight(attributes_);
    if (!chosen) return std::nullopt;
    const auto& weight = *values_[*chosen];
    return weight.is_number() ? weight.get<double>() : numbers_.real(spelling_of(weight), place_);
  }

  /// Nodes that have numbers for names, and no ids, leave it open what the numbers in the links refer to. D3
  /// means positions, so they are that wherever they can be.
  void settle_references(const Json& links) {
    by_position_ = !has_numeric_ids_;
    if (by_position_ || has_own_ids_) return;
    bool are_names = true;
    bool differ = false;
    for (const auto& link : links) {
      for (const auto* const end : {end_of(link, 0), end_of(link, 1)}) {
        if (end == nullptr || !end->is_number_unsigned() || end->get<std::size_t>() >= ids_.size()) return;
        are_names = are_names && graph_.is_declared(spelling_of(*end));
        differ = differ || ids_[end->get<std::size_t>()] != spelling_of(*end);
      }
    }
    by_position_ = true;
    if (are_names && differ)
      graph_.builder.note(
          "The nodes have no ids, so the links' numbers were read as positions in the list of nodes. If they "
          "are the nodes' names, call that key \"id\".");
  }

  void add_link(const Json& link) {
    ++links_;
    if (link.is_array() && (link.size() > 3 || (link.size() == 3 && is_square_)))
      source_.fail(place_, "edge {} may be a row of a matrix; save the matrix or the edges as CSV", links_);
    auto from = id_of(end_of(link, 0));
    auto to = id_of(end_of(link, 1));
    const auto* const directed = member_of(&fields_of(link), {"directed"});
    const auto* const undirected = member_of(&link, {"undirected"});
    const auto way = directed != nullptr                            ? way_of(*directed)
                     : undirected != nullptr && *undirected == true ? Way::edge
                                                                    : way_;
    graph_.connect(std::move(from), std::move(to), weight_of(link), way, place_);
  }

  /// A list for each node, in which an undirected edge shows at both its ends.
  void add_lists(const Json& lists) {
    if (!lists.is_array() || lists.size() != ids_.size())
      document_.fail("adjacency", "must hold a list for each node");
    for (std::size_t i = 0; i < ids_.size(); ++i) {
      for (const auto& link : lists[i].is_array() ? lists[i] : none_)
        graph_.connect(ids_[i], id_of(&link), link.is_object() ? weight_of(link) : std::nullopt, {}, place_);
    }
    if (way_ != Way::arc) way_ = Way::entry;
  }

  const Source& source_;
  const ReadOptions& options_;
  Document document_;
  DeclaredGraph graph_;
  Numbers numbers_;
  const Json none_ = Json::object();
  const Json* nodes_ = nullptr;
  const char* place_ = nullptr;
  std::vector<std::string> ids_;
  Way way_ = Way::unstated;
  std::vector<Attribute> attributes_;
  std::vector<const Json*> values_;
  bool has_numeric_ids_ = false;
  bool has_own_ids_ = false;
  bool by_position_ = false;
  bool is_square_ = false;
  std::size_t links_ = 0;
};

}  // namespace

bool is_json_graph(const Source& source) {
  const auto text = trimmed(source.text());
  const auto next = trimmed(text.substr(1, 256));
  return (text.starts_with('{') && next.starts_with('"')) ||
         (text.starts_with('[') && (next.starts_with('{') || next.starts_with('[')));
}

Dataset read_json_graph(const Source& source, const ReadOptions& options) {
  return JsonGraph(source, options).read();
}

}  // namespace agents::files
