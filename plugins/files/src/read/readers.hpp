#pragma once

#include "agents/files.hpp"
#include "text/source.hpp"

// One reader for each format. Each may leave `format` and the source's own notes to its caller.
namespace agents::files {

// These two also take a rank's share of a file, and give nothing if it cannot be read in shares after all.
std::optional<Dataset> read_matrix_market(const Source& source, const ReadOptions& options);
/// Edge lists and CSV, which differ only in their delimiter.
std::optional<Dataset> read_edge_table(const Source& source, const ReadOptions& options, char delimiter);

Dataset read_metis(const Source& source, const ReadOptions& options);
Dataset read_adjacency_list(const Source& source, const ReadOptions& options);
Dataset read_pajek(const Source& source, const ReadOptions& options);
Dataset read_graphml(const Source& source, const ReadOptions& options);
Dataset read_gml(const Source& source, const ReadOptions& options);
Dataset read_dot(const Source& source, const ReadOptions& options);

/// By the content where that is plain, and otherwise by the name. Never `automatic` or `csv`.
Format detect_format(const Source& source);
/// Whether the header's counts fit the lines after it.
bool fits_metis(const Source& source);

/// A value for a named vertex, and where it stands in the source.
struct NamedValue {
  std::string vertex;
  Complex value;
  const char* place;
};

// The first vector in a result file.
Vector vector_in_matrix_market(const Source& source);
std::vector<NamedValue> vector_in_graphml(const Source& source);
std::vector<NamedValue> vector_in_json(const Source& source);
/// As `read_vector`.
Vector parse_vector(const Source& source, const Names& names, std::size_t size, MissingVertices missing);

/// As `read_events`.
std::vector<Event> parse_events(const Source& source, const Names& names, std::size_t size);

struct FilterSpec {
  std::vector<std::string> shifts;
  std::vector<Term> terms;
};

FilterSpec parse_filter_spec(const Source& source);

}  // namespace agents::files
