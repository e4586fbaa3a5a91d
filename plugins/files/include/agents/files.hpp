#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <variant>
#include <vector>

#include "agents/engine.hpp"
#include "agents/events.hpp"
#include "agents/filter.hpp"
#include "agents/graph.hpp"
#include "agents/result.hpp"

// Readers throw InvalidInput, naming the file, the line and the cause. The path `-` is standard input.
// Compression is undone, and a graph is taken from an archive. Writers replace a file atomically, or throw
// Error and leave it as it was.
namespace agents {

enum class Format : std::uint8_t {
  automatic,
  matrix_market,
  metis,
  edge_list,
  adjacency_list,
  csv,
  pajek,
  graphml,
  gml,
  dot,
  matrix,  ///< a table of a matrix's values, with or without labels
  xlsx,
  gexf,
  json,  ///< node-link, adjacency or Cytoscape
  sif,
  lgl,
  dimacs,
  npy,
  npz,
  matlab,
  rutherford_boeing,
};
enum class DecimalMark : std::uint8_t { automatic, point, comma };

[[nodiscard]] std::string_view to_string(Format format);
[[nodiscard]] std::string_view to_string(DecimalMark mark);

struct ReadOptions {
  Format format = Format::automatic;
  /// Overrides what the file says or suggests.
  std::optional<Direction> direction{};
  /// A column's name or its number from 1. `weight` may also name an attribute.
  std::string source{};
  std::string target{};
  std::string weight{};
  /// Every edge weighs 1, whatever the file holds.
  bool unweighted = false;
  DecimalMark decimal = DecimalMark::automatic;
  /// A file that declares no direction is directed if each source's weights sum to 1, or to 0.
  bool expect_chain = false;
  /// Which of several files, sheets, variables or networks to read: its name, or its number from 1.
  std::string member{};
  /// Whether a table's first row is a header, where the table does not show it.
  std::optional<bool> header{};
  /// Names that are one number, such as `20`, `20.0` and `2e1`, are one vertex.
  bool numeric_names = false;
};

struct Point {
  double x = 0;
  double y = 0;
};

/// What a file held.
struct Dataset {
  /// A Matrix from the formats that hold one, and a Graph from the others.
  std::variant<Matrix, Graph> content;
  Format format = Format::automatic;
  /// What was assumed, as sentences.
  std::vector<std::string> notes{};
  /// One for each vertex, or none.
  std::vector<Point> coordinates{};
  /// What to show in place of the names, where a file has both ids and labels. One for each vertex, or none.
  std::vector<std::string> labels{};

  [[nodiscard]] std::size_t size() const;
  [[nodiscard]] const Names& names() const&;
  [[nodiscard]] Names names() const&& { return names(); }
  /// The vertex's label, or else its name.
  [[nodiscard]] std::string shown(std::size_t vertex) const;
  /// The stored matrix, or the graph's adjacency.
  [[nodiscard]] Matrix matrix() const;
  /// Refuses a complex matrix.
  [[nodiscard]] Graph graph() const;
  /// The graph, with a complex matrix's entries taken by their sizes.
  [[nodiscard]] Graph pattern() const;
};

[[nodiscard]] Dataset read_dataset(const std::filesystem::path& path, const ReadOptions& options = {});
/// On an `Mpi` engine the ranks call this together, and each gets its own part. On any other, it reads on
/// that engine's threads, and without one on all cores.
[[nodiscard]] Dataset read_dataset(const Engine& engine, const std::filesystem::path& path,
                                   const ReadOptions& options = {});
/// From a file's bytes. `name` is for messages, and its extension suggests the format.
[[nodiscard]] Dataset parse_dataset(std::string bytes, std::string_view name,
                                    const ReadOptions& options = {});

/// The graph under the matrix's names, for `matrix.on` where the two come from different files. If they have
/// the same names, vertices are matched by name, and otherwise by position.
[[nodiscard]] Graph renumbered_like(const Graph& graph, const Matrix& matrix);

/// A filter's JSON spec, whose shifts lie on `graph`.
[[nodiscard]] Filter read_filter(const std::filesystem::path& path, const Graph& graph);

enum class MissingVertices : std::uint8_t { refuse, zero };

/// The first vector in any file that `write_result` writes, or in lines of `vertex,value`. Vertices are
/// matched by name; in Matrix Market, by position.
[[nodiscard]] Vector read_vector(const std::filesystem::path& path, const Names& names, std::size_t size,
                                 MissingVertices missing = MissingVertices::refuse);

/// All the vectors of a file.
struct Signals {
  std::vector<Vector> vectors;
  /// The vertices that the file gives values to, ascending. At the others, the vectors are 0.
  std::vector<Index> listed{};
};

/// As `read_vector`, but a line may have several values after its vertex.
[[nodiscard]] Signals read_signals(const std::filesystem::path& path, const Names& names, std::size_t size);

/// Lines that each begin with two vertices' names, perhaps under a header such as `source,target`.
[[nodiscard]] std::vector<std::pair<Index, Index>> read_pairs(const std::filesystem::path& path,
                                                              const Names& names, std::size_t size);

/// A table with the header `round,event,source,target,weight`, for a graph with these names.
[[nodiscard]] std::vector<Event> read_events(const std::filesystem::path& path, const Names& names,
                                             std::size_t size);

enum class ResultFormat : std::uint8_t { csv, json, matrix_market, graphml };

/// From the extension: .csv, .json, .mtx or .graphml. A device or a pipe without one, such as /dev/stdout,
/// gets CSV. Refuses any other.
[[nodiscard]] ResultFormat result_format_of(const std::filesystem::path& path);
/// Numbers read back exactly. `read_seconds` goes into JSON only.
[[nodiscard]] std::string format_result(ResultFormat format, const Result& result, const Dataset& dataset,
                                        double read_seconds = 0);
/// Ranks call it together for their parts, and rank 0 writes.
void write_result(const std::filesystem::path& path, const Result& result, const Dataset& dataset,
                  double read_seconds = 0);

/// One SVG with the convergence curve and the first vector, or the parts. `history` is what
/// `Options::progress` heard, and `title` may say what was asked.
void write_plot(const std::filesystem::path& path, const Result& result, const Dataset& dataset,
                std::span<const Progress> history, std::string_view title = {});

/// Reads `1`, `-2.5e-3`, `0.3+0.2i` or `-i`, in any locale. Gives nothing for other text, NaN or infinity.
[[nodiscard]] std::optional<Complex> parse_complex(std::string_view text);
/// Text that is safe to show: control characters and bad UTF-8 become escapes such as `\x1b`.
[[nodiscard]] std::string printable(std::string_view text);

}  // namespace agents
