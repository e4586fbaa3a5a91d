/// @file
/// Reading graphs, matrices and vectors from files, and writing results. A reader takes the path `-` as
/// standard input, undoes compression, and finds a graph within an archive. What it throws names the file,
/// the line and the cause. A writer replaces a file atomically, or throws and leaves it as it was. Only a
/// file with hard links, or whose owner cannot be kept, is overwritten in place.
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

namespace agents {

/// The formats that are read. `automatic` tells them from the content, and failing that from the extension.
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
/// Settles a number such as `1,234`.
enum class DecimalMark : std::uint8_t { automatic, point, comma };

/// A format's spelling on the command line.
/// @param format The format.
[[nodiscard]] std::string_view to_string(Format format);
/// A decimal mark's spelling likewise.
/// @param mark The mark.
[[nodiscard]] std::string_view to_string(DecimalMark mark);

/// How to read a file. The defaults work it out from the file, which is refused if it fits two readings.
struct ReadOptions {
  Format format = Format::automatic;  ///< for a text file, overrides what the content suggests
  /// Overrides what the file says or suggests.
  std::optional<Direction> direction{};
  /// The column of the edges' sources: its name, or its number from 1.
  std::string source{};
  /// The column of their targets, likewise.
  std::string target{};
  /// The column of their weights, or the attribute.
  std::string weight{};
  /// Every edge weighs 1, whatever the file holds.
  bool unweighted = false;
  DecimalMark decimal = DecimalMark::automatic;  ///< overrides what the numbers suggest
  /// A file that declares no direction is directed if each source's weights sum to 1, or to 0.
  bool expect_chain = false;
  /// Which of several files, sheets, variables or networks to read: its name, or its number from 1.
  std::string member{};
  /// Whether a table's first row is a header, where the table does not show it.
  std::optional<bool> header{};
  /// Names that are one number, such as `20`, `20.0` and `2e1`, are one vertex.
  bool numeric_names = false;
};

/// Where a vertex is drawn.
struct Point {
  double x = 0;  ///< in the file's own unit
  double y = 0;  ///< likewise
};

/// What a file held.
struct Dataset {
  /// A Matrix from the formats that hold one, unless the options ask for a graph. Otherwise a Graph.
  std::variant<Matrix, Graph> content;
  Format format = Format::automatic;  ///< as it was read
  /// What was assumed, as sentences.
  std::vector<std::string> notes{};
  /// One for each vertex, or none.
  std::vector<Point> coordinates{};
  /// What to show in place of the names, where a file has both ids and labels. One for each vertex, or none.
  std::vector<std::string> labels{};

  /// The number of vertices.
  [[nodiscard]] std::size_t size() const;
  /// What the vertices are called.
  [[nodiscard]] const Names& names() const&;
  /// A temporary gives a copy, so that nothing dangles.
  [[nodiscard]] Names names() const&& { return names(); }
  /// A vertex's label, or else its name.
  /// @param vertex Its number, below `size()`.
  [[nodiscard]] std::string shown(std::size_t vertex) const;
  /// The stored matrix, or the graph's adjacency matrix.
  [[nodiscard]] Matrix matrix() const;
  /// The graph, or the one whose adjacency matrix is stored.
  /// @throws InvalidInput for a complex matrix.
  [[nodiscard]] Graph graph() const;
  /// The graph, with a complex matrix's entries taken by their sizes.
  [[nodiscard]] Graph pattern() const;
};

/// Reads a graph or a matrix, on all cores. Each assumption becomes a note.
/// @param path The file.
/// @param options How to read it.
/// @throws InvalidInput if the file cannot be read, is empty, broken or too large, or fits two readings.
[[nodiscard]] Dataset read_dataset(const std::filesystem::path& path, const ReadOptions& options = {});
/// The same on an engine's threads. On `Mpi` the ranks call this together, and each gets its own part.
/// @param engine The engine.
/// @param path,options As without one.
[[nodiscard]] Dataset read_dataset(const Engine& engine, const std::filesystem::path& path,
                                   const ReadOptions& options = {});
/// The same from bytes in memory.
/// @param bytes A whole file.
/// @param name It is used in messages, and its extension suggests the format.
/// @param options How to read it.
[[nodiscard]] Dataset parse_dataset(std::string bytes, std::string_view name,
                                    const ReadOptions& options = {});

/// Renumbers a graph to match a matrix from another file, for `Matrix::on`. If both have the same names,
/// vertices are matched by name, and otherwise by position.
/// @param graph,matrix The two.
[[nodiscard]] Graph renumbered_like(const Graph& graph, const Matrix& matrix);

/// Reads a filter's JSON spec, and the shifts that it names.
/// @param path The spec. The shifts' paths are relative to it.
/// @param graph The graph on which the shifts lie.
/// @throws InvalidInput if a file is broken, and as `Filter` does.
[[nodiscard]] Filter read_filter(const std::filesystem::path& path, const Graph& graph);

/// What `read_vector` does about a vertex that the file leaves out.
enum class MissingVertices : std::uint8_t { refuse, zero };

/// Reads the first vector of any file that `write_result` writes, or lines of `vertex,value`. Vertices are
/// matched by name, or in Matrix Market by position.
/// @param path The file.
/// @param names,size The graph's names, and its number of vertices.
/// @param missing Whether a vertex may be left out.
/// @throws InvalidInput if the file is broken, names an unknown vertex, or leaves one out that it may not.
[[nodiscard]] Vector read_vector(const std::filesystem::path& path, const Names& names, std::size_t size,
                                 MissingVertices missing = MissingVertices::refuse);

/// All the vectors of a file.
struct Signals {
  std::vector<Vector> vectors;  ///< one for each column
  /// The vertices that the file gives values to, ascending. At the others, the vectors are 0.
  std::vector<Index> listed{};
};

/// As `read_vector`, but a line may have several values after its vertex, and vertices may be left out.
/// @param path The file.
/// @param names,size The graph's names, and its number of vertices.
/// @throws InvalidInput if the file is broken, or names an unknown vertex.
[[nodiscard]] Signals read_signals(const std::filesystem::path& path, const Names& names, std::size_t size);

/// Reads lines that each begin with two vertices' names, perhaps under a header such as `source,target`.
/// @param path The file.
/// @param names,size The graph's names, and its number of vertices.
/// @throws InvalidInput if the file is broken, or names an unknown vertex.
[[nodiscard]] std::vector<std::pair<Index, Index>> read_pairs(const std::filesystem::path& path,
                                                              const Names& names, std::size_t size);

/// Reads a table with the header `round,event,source,target,weight`.
/// @param path The file.
/// @param names,size The graph's names, and its number of vertices.
/// @throws InvalidInput if the file is broken, or names an unknown event or vertex.
[[nodiscard]] std::vector<Event> read_events(const std::filesystem::path& path, const Names& names,
                                             std::size_t size);

/// The formats in which a result is written.
enum class ResultFormat : std::uint8_t { csv, json, matrix_market, graphml };

/// The format that a path asks for. A device or a pipe with no extension, such as /dev/stdout, gets CSV.
/// @param path It ends in .csv, .json, .mtx or .graphml.
/// @throws InvalidInput for any other.
[[nodiscard]] ResultFormat result_format_of(const std::filesystem::path& path);
/// A result as text, from which the numbers read back exactly. A result with no vectors needs JSON, or for
/// resistances CSV.
/// @param format The format.
/// @param result The result.
/// @param dataset What it was computed from, for the names.
/// @param read_seconds The time that reading took. It goes into JSON only.
/// @throws InvalidInput if the result is not of this dataset, the format cannot hold it, or it is an MPI
/// rank's part.
[[nodiscard]] std::string format_result(ResultFormat format, const Result& result, const Dataset& dataset,
                                        double read_seconds = 0);
/// Writes that text to a file. On `Mpi` the ranks call this together for their parts, and rank 0 writes.
/// @param path Its extension gives the format.
/// @param result,dataset,read_seconds As for `format_result`.
/// @throws Error if the file cannot be written, and as `format_result` does.
void write_result(const std::filesystem::path& path, const Result& result, const Dataset& dataset,
                  double read_seconds = 0);

/// Writes one SVG picture, with the convergence curve and the first vector or the parts.
/// @param path The file.
/// @param result,dataset As for `format_result`.
/// @param history What `Options::progress` heard. It may be empty.
/// @param title It may say what was asked.
/// @throws Error if the file cannot be written, the result is not of this dataset, or it is an MPI rank's
/// part.
void write_plot(const std::filesystem::path& path, const Result& result, const Dataset& dataset,
                std::span<const Progress> history, std::string_view title = {});

/// Reads a number in any locale. It gives nothing for other text, NaN or infinity.
/// @param text Such as `1`, `-2.5e-3`, `0.3+0.2i` or `-i`.
[[nodiscard]] std::optional<Complex> parse_complex(std::string_view text);
/// Text that is safe to show: control characters and bad UTF-8 become escapes such as `\x1b`.
/// @param text Any bytes.
[[nodiscard]] std::string printable(std::string_view text);

}  // namespace agents
