#pragma once

#include <deque>
#include "read/builder.hpp"
#include "text/escape.hpp"

namespace agents::files {

/// For formats that declare their nodes, in any order among the edges that refer to them.
class DeclaredGraph {
 public:
  DeclaredGraph(const Source& source, const ReadOptions& options)
      : builder(source, options), source_(source), ids_(source) {}

  Index declare(std::string_view id, const char* place) {
    if (ids_.contains(id)) source_.fail(place, "the node {} is declared twice", in_quotes(id));
    points.emplace_back();
    labels.emplace_back();
    return ids_(id, place);
  }

  void connect(std::string from, std::string to, std::optional<double> weight, std::optional<Way> way,
               const char* place) {
    links_.push_back({std::move(from), std::move(to), weight, way, place});
  }

  [[nodiscard]] bool is_declared(std::string_view id) const { return ids_.contains(id); }

  /// `usual` is the way of an edge that states none. The names are the ids unless others are given.
  Dataset finish(Way usual, const std::optional<Names>& names = {}) {
    std::size_t weighted = 0;
    builder.make_room(links_.size());
    for (std::size_t k = 0; k < links_.size(); ++k) {
      const auto& link = links_[k];
      if (k % 32 == 0) {
        std::vector<std::string_view> ends;
        for (auto j = k; j < std::min(k + 32, links_.size()); ++j)
          ends.insert(ends.end(), {links_[j].from, links_[j].to});
        ids_.prefetch(ends);
      }
      const auto vertex = [&](const std::string& id) {
        const auto found = ids_.find(id);
        if (!found)
          source_.fail(link.place, "the edge names the node {}, which is not declared", in_quotes(id));
        return *found;
      };
      weighted += link.weight ? 1 : 0;
      const auto from = vertex(link.from);
      builder.add(from, vertex(link.to), link.weight.value_or(1), link.way.value_or(usual), link.place);
    }
    builder.account_for_weights(weighted);
    auto dataset = builder.finish(ids_.size(), names ? *names : ids_.names(),
                                  complete_coordinates(points, ids_.size()), usual);
    bool differ = false;
    for (Index i = 0; i < labels.size(); ++i) {
      if (labels[i].empty()) labels[i] = dataset.names()[i];
      differ = differ || labels[i] != dataset.names()[i];
    }
    if (differ) dataset.labels = std::move(labels);
    return dataset;
  }

  GraphBuilder builder;
  // By node.
  std::vector<std::optional<Point>> points;
  /// What to show. An empty one stands for the name.
  std::vector<std::string> labels;

 private:
  struct Link {
    std::string from;
    std::string to;
    std::optional<double> weight;
    std::optional<Way> way;
    const char* place;
  };

  const Source& source_;
  Vertices ids_;
  std::deque<Link> links_;
};

}  // namespace agents::files
