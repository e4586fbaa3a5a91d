#pragma once

#include <functional>
#include <set>

#include "agents/agents.hpp"
#include "agents/files.hpp"
#include "support/meshes.hpp"
#include "support/spatial_graphs.hpp"

// The inputs of the benchmarks. Each is made only when it is asked for, since the largest take seconds.
namespace agents::bench {

using namespace agents::testing;

struct GraphRecipe {
  std::string name;
  std::function<Graph()> make;
};
using GraphRecipes = std::vector<GraphRecipe>;

/// Those of the real graphs that are at hand, and then the generated ones.
inline GraphRecipes recipes(std::initializer_list<std::string> files, const GraphRecipes& generated = {}) {
  GraphRecipes all;
  for (const auto& file : files) {
    if (const auto path = data_file(file))
      all.push_back({path->stem().string(), [path] { return read_dataset(*path).graph(); }});
  }
  all.insert(all.end(), generated.begin(), generated.end());
  return all;
}

inline GraphRecipes spectral_inputs() {
  return recipes({"power.graph", "4elt.graph", "facebook_combined.txt"},
                 {{"road", [] { return road_graph(5'000, 1); }},
                  {"road", [] { return road_graph(200'000, 1); }},
                  {"road", [] { return road_graph(1'000'000, 1); }},
                  {"image", [] { return image_graph(100, 1); }},
                  {"image", [] { return image_graph(400, 1); }},
                  {"image", [] { return image_graph(1000, 1); }},
                  {"3-d grid", [] { return grid_graph({16, 17, 19}); }},
                  {"3-d grid", [] { return grid_graph({58, 60, 62}); }},
                  {"3-d neighbours", [] { return neighbour_graph(5'000, 3, 1); }},
                  {"3-d neighbours", [] { return neighbour_graph(100'000, 3, 1); }},
                  {"8-d neighbours", [] { return neighbour_graph(30'000, 8, 1); }},
                  {"power-law", [] { return attachment_graph(5'000, 3, 1); }},
                  {"power-law", [] { return attachment_graph(100'000, 3, 1); }}});
}

/// Those, and social and collaboration graphs with long tails, small networks and triangle meshes. Of a real
/// graph it takes the largest component, with no weights and no directions.
inline GraphRecipes wide_spectral_inputs() {
  auto all = spectral_inputs();
  for (const std::string file : {"wiki-Vote.txt", "PGPgiantcompo.graph", "astro-ph.graph", "hep-th.graph",
                                 "Erdos971.mtx", "494_bus.mtx", "minnesota.smat", "jagmesh7.mtx"}) {
    const auto path = data_file(file);
    if (!path || !std::filesystem::exists(*path)) continue;
    all.push_back({path->stem().string(), [path] {
                     const auto given = read_dataset(*path).matrix();
                     std::set<std::pair<Index, Index>> links;
                     for (const auto& entry : given.entries()) {
                       if (entry.row != entry.column) links.insert(std::minmax(entry.row, entry.column));
                     }
                     std::vector<Edge> edges;
                     for (const auto& [from, to] : links) edges.push_back({from, to});
                     return largest_component({given.size(), edges});
                   }});
  }
  all.push_back({"triangle mesh", [] { return torus_mesh(160, 64).graph(); }});
  all.push_back({"triangle mesh", [] { return torus_mesh(400, 160).graph(); }});
  return all;
}

inline GraphRecipes largest_inputs() {
  return recipes({"power.graph", "4elt.graph", "facebook_combined.txt"},
                 {{"power-law", [] { return attachment_graph(100'000, 3, 1); }}});
}

inline GraphRecipes centrality_inputs() {
  return recipes({"power.graph", "4elt.graph", "facebook_combined.txt"},
                 {{"grid", [] { return grid_graph({40, 45, 50}); }},
                  {"geometric", [] { return geometric_graph(200'000, 1); }},
                  {"attachment", [] { return attachment_graph(1'000'000, 3, 1); }}});
}

inline GraphRecipes pagerank_inputs() {
  return recipes(
      {"power.graph", "4elt.graph", "facebook_combined.txt", "wiki-Vote.txt"},
      {{"grid", [] { return grid_graph({40, 45, 50}); }},
       {"geometric", [] { return geometric_graph(200'000, 1); }},
       {"attachment, directed", [] { return attachment_graph(1'000'000, 3, 1, Direction::directed); }}});
}

/// The same spectrum, but the answer is far from a start of one sign.
inline Matrix with_random_signs(const Matrix& h) {
  Random random(5);
  std::vector<double> signs(h.size());
  for (auto& sign : signs) sign = random.chance(0.5) ? 1 : -1;
  auto entries = h.entries();
  for (auto& entry : entries) entry.value *= signs[entry.row] * signs[entry.column];
  return {h.size(), entries};
}

/// Each edge becomes two arcs of random weights.
inline Matrix lopsided(const Graph& graph) {
  Random random(4);
  std::vector<Entry> entries;
  for (const auto& edge : graph.edges())
    entries.insert(entries.end(), {{edge.source, edge.target, 0.5 + random.uniform()},
                                   {edge.target, edge.source, 0.5 + random.uniform()}});
  return {graph.size(), entries};
}

/// A 200 by 230 grid's five-point stencil, with these values between neighbours and on the diagonal.
inline Matrix membrane(double link, double diagonal) {
  const auto grid = grid_graph({200, 230});
  auto entries = grid.adjacency().entries();
  for (auto& entry : entries) entry.value = link;
  for (Index i = 0; i < grid.size(); ++i) entries.push_back({i, i, diagonal});
  return {grid.size(), entries};
}

struct ProblemRecipe {
  std::string name;
  std::function<Matrix()> make;
  Eigenvalue which;
  std::size_t count = 1;
  std::function<Matrix()> make_mass{};
};

inline std::function<Matrix()> published(const std::string& file) {
  if (!data_file(file)) return {};
  return [file] { return read_dataset(*data_file(file)).matrix(); };
}

inline std::vector<ProblemRecipe> at_hand(std::vector<ProblemRecipe> problems) {
  std::erase_if(problems, [](const ProblemRecipe& problem) { return !problem.make; });
  return problems;
}

/// Unsymmetric, interior and generalised problems.
inline std::vector<ProblemRecipe> general_inputs() {
  return at_hand(
      {{"olm500, rightmost", published("olm500.mtx"), rightmost, 5},
       {"wiki-Vote, largest magnitude", published("wiki-Vote.txt"), largest_magnitude, 5},
       {"494_bus, nearest", published("494_bus.mtx"), nearest(50), 4},
       {"lopsided power-law, largest magnitude", [] { return lopsided(attachment_graph(200'000, 3, 1)); },
        largest_magnitude, 6},
       {"lopsided 3-d neighbours, rightmost", [] { return lopsided(neighbour_graph(100'000, 3, 1)); },
        rightmost, 6},
       {"lopsided road, nearest", [] { return lopsided(road_graph(100'000, 1)); }, nearest(2.3), 6},
       {"road's Laplacian, nearest", [] { return road_graph(200'000, 1).laplacian(); }, nearest(0.37), 6},
       {"membrane with a mass, smallest", [] { return membrane(-1, 4); }, smallest, 6,
        [] { return membrane(1, 8); }}});
}

/// Known eigenvalues that are interior or complex, or belong to a Markov chain.
inline std::vector<ProblemRecipe> hard_inputs() {
  const auto mode = [](double k, double side) { return 2 - 2 * std::cos(std::numbers::pi * k / side); };
  const auto chain = [] {
    auto arcs = attachment_graph(100'000, 3, 2, Direction::directed).edges();
    for (Index i = 0; i < 100'000; ++i) arcs.push_back({i, (i + 1) % 100'000});
    return Graph(100'000, arcs, Direction::directed).hyperlink();
  };
  return at_hand(
      {{"494_bus, interior", published("494_bus.mtx"), 57.76073787947058},
       {"30 x 31 x 32 grid's Laplacian, interior", [] { return grid_graph({30, 31, 32}).laplacian(); },
        mode(3, 30) + mode(4, 31) + mode(5, 32)},
       {"young1c, complex", published("young1c.mtx"), Complex(-238.79525924024898, -0.24000106358940895)},
       {"directed chain of 100,000 states", chain, 1.0}});
}

}  // namespace agents::bench
