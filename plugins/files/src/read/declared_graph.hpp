#pragma once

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
    return ids_(id, place);
  }

  void connect(std::string from, std::string to, std::optional<double> weight, std::optional<Way> way,
               const char* place) {
    links_.push_back({std::move(from), std::move(to), weight, way, place});
  }

  /// `usual` is the way of an edge that states none.
  Dataset finish(Way usual, const std::optional<Names>& labels = {}) {
    std::size_t weighted = 0;
    for (const auto& link : links_) {
      for (const auto* const id : {&link.from, &link.to}) {
        if (!ids_.contains(*id))
          source_.fail(link.place, "the edge names the node {}, which is not declared", in_quotes(*id));
      }
      weighted += link.weight ? 1 : 0;
      builder.add(ids_(link.from, link.place), ids_(link.to, link.place), link.weight.value_or(1),
                  link.way.value_or(usual), link.place);
    }
    builder.account_for_weights(weighted);
    return builder.finish(ids_.size(), labels ? *labels : ids_.names(),
                          complete_coordinates(points, ids_.size()), usual);
  }

  GraphBuilder builder;
  /// By node.
  std::vector<std::optional<Point>> points;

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
