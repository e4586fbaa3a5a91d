#pragma once

#include "agents/files.hpp"
#include "text/source.hpp"

// Each format's reader and its sign, for the table in formats.cpp. A reader may leave `format` and the
// source's own notes to its caller.
namespace agents::files {

// These also take a rank's share of a file, and give nothing if it cannot be read in shares after all.
std::optional<Dataset> read_matrix_market(const Source& source, const ReadOptions& options);
/// Edge lists, and tables of edges or of a matrix's values.
std::optional<Dataset> read_table(const Source& source, const ReadOptions& options);
std::optional<Dataset> read_delimited(const Source& source, const ReadOptions& options, char delimiter);

using Reader = Dataset(const Source& source, const ReadOptions& options);
Reader read_metis, read_adjacency_list, read_pajek, read_graphml, read_gml, read_dot, read_xlsx, read_gexf,
    read_json_graph, read_sif, read_lgl, read_dimacs, read_npy, read_npz, read_matlab, read_rutherford_boeing;

using TextSign = bool(const Source& source);
TextSign is_matrix_market, is_pajek, is_gexf, is_graphml, is_dot, is_gml, is_json_graph, is_sif, is_lgl,
    is_dimacs, is_rutherford_boeing;
/// Whether the header's counts fit the lines after it.
TextSign fits_metis;

using BinarySign = bool(const File& file);
BinarySign is_xlsx, is_npy, is_npz, is_matlab;

/// Finds the file's format, unless the options give it, and reads it.
Dataset read_file(File file, const ReadOptions& options, const Engine* helpers);
/// The same for text. Only a share can give nothing.
std::optional<Dataset> read_text(const Source& source, const ReadOptions& options);
/// Takes a graph out of archives, however they are nested. The member's name is used up in `options`.
File unpacked(File file, ReadOptions& options);

bool is_graph_extension(std::string_view extension);
/// Names a format that is known and not read, with a way to convert it.
void refuse_if_unread(const File& file);

/// A named vertex's value in each vector, and where it stands in the source.
struct NamedValues {
  std::string vertex;
  std::vector<Complex> values;
  const char* place;
};

/// Which of a file's vectors are read. The others may then hold anything.
enum class Take : std::uint8_t { first, all };

// The vectors in a result file.
Signals vectors_in_matrix_market(const Source& source, std::size_t size, Take take);
std::vector<NamedValues> vectors_in_graphml(const Source& source, Take take);
std::vector<NamedValues> vectors_in_json(const Source& source, Take take);
/// As `read_signals` and `read_pairs`.
Signals parse_signals(const Source& source, const Names& names, std::size_t size, Take take,
                      MissingVertices missing);
std::vector<std::pair<Index, Index>> parse_pairs(const Source& source, const Names& names, std::size_t size);
/// Refuses more values than a file of a few lines should be able to ask for.
void check_signals_fit(const Source& source, std::size_t size, std::size_t vectors);

/// As `read_events`.
std::vector<Event> parse_events(const Source& source, const Names& names, std::size_t size);

struct FilterSpec {
  std::vector<std::string> shifts;
  std::vector<Term> terms;
};

FilterSpec parse_filter_spec(const Source& source);

}  // namespace agents::files
