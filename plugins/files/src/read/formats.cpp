// The one table of formats. A new one needs its enumerator, a row here, and its reader.
#include <array>

#include "read/readers.hpp"
#include "text/escape.hpp"
#include "text/words.hpp"

namespace agents {
namespace files {
namespace {

/// Which of --source, --target and --weight mean something.
enum class Takes : std::uint8_t { nothing, weight, columns };

struct FormatRow {
  Format format;
  std::string_view name;
  std::string_view extensions;
  /// Null for those that ranks can also read together.
  Reader* read;
  TextSign* text_sign = nullptr;
  Takes takes = Takes::nothing;
  BinarySign* binary_sign = nullptr;
  bool has_members = false;
};

/// Signs are tried in this order.
constexpr std::array formats = std::to_array<FormatRow>({
    {Format::automatic, "auto", "", nullptr},
    {Format::matrix_market, "matrix-market", ".mtx .mm", nullptr, is_matrix_market},
    {Format::gexf, "gexf", ".gexf", read_gexf, is_gexf, Takes::weight},
    {Format::graphml, "graphml", ".graphml .graphmlz .xml", read_graphml, is_graphml, Takes::weight},
    {Format::pajek, "pajek", ".net .paj .pajek", read_pajek, is_pajek, Takes::weight, nullptr, true},
    {Format::dot, "dot", ".dot .gv", read_dot, is_dot, Takes::weight},
    {Format::gml, "gml", ".gml", read_gml, is_gml, Takes::weight},
    {Format::json, "json", ".json .cyjs", read_json_graph, is_json_graph, Takes::columns},
    {Format::dimacs, "dimacs", ".gr .dimacs .col .clq", read_dimacs, is_dimacs, Takes::weight},
    {Format::rutherford_boeing, "rutherford-boeing", ".rb .hb .rua .rsa .cua .pua .psa",
     read_rutherford_boeing, is_rutherford_boeing},
    {Format::lgl, "lgl", ".lgl", read_lgl, is_lgl},
    {Format::sif, "sif", ".sif", read_sif, is_sif, Takes::weight},
    {Format::metis, "metis", ".graph .metis .chaco", read_metis},
    {Format::adjacency_list, "adjacency-list", ".adjlist .adj", read_adjacency_list},
    {Format::edge_list, "edge-list", ".edges .edgelist .el .smat .konect .ncol", nullptr, nullptr,
     Takes::columns},
    {Format::csv, "csv", ".csv .tsv", nullptr, nullptr, Takes::columns},
    {Format::matrix, "matrix", "", nullptr},
    {Format::xlsx, "xlsx", ".xlsx .xlsm", read_xlsx, nullptr, Takes::columns, is_xlsx, true},
    {Format::npy, "npy", ".npy", read_npy, nullptr, Takes::nothing, is_npy},
    {Format::npz, "npz", ".npz", read_npz, nullptr, Takes::nothing, is_npz, true},
    {Format::matlab, "matlab", ".mat", read_matlab, nullptr, Takes::nothing, is_matlab, true},
});

template <std::predicate<const FormatRow&> Holds>
const FormatRow* find_row(Holds holds) {
  const auto* const found = std::ranges::find_if(formats, holds);
  return found != formats.end() ? found : nullptr;
}

const FormatRow& row_of(Format format) {
  const auto* const row = find_row([&](const FormatRow& one) { return one.format == format; });
  if (row == nullptr) throw InvalidInput("there is no such format");
  return *row;
}

const FormatRow* row_of_extension(std::string_view extension) {
  return find_row([&](const FormatRow& row) { return has_word(row.extensions, extension); });
}

/// By the content where that is plain, and otherwise by the name.
const FormatRow& detect(const Source& source) {
  if (const auto* const row =
          find_row([&](const FormatRow& one) { return one.text_sign != nullptr && one.text_sign(source); }))
    return *row;
  // Text under the name of a binary format is a table, as MATLAB's `save -ascii` writes.
  if (const auto* const row = row_of_extension(source.extension());
      row != nullptr && row->binary_sign == nullptr)
    return *row;
  return row_of(fits_metis(source) ? Format::metis : Format::csv);
}

std::optional<Dataset> read_as(const FormatRow& row, const Source& source, const ReadOptions& options) {
  const auto* const top = source.text().data();
  if ((row.takes != Takes::columns && !(options.source + options.target).empty()) ||
      (row.takes == Takes::nothing && !options.weight.empty()))
    source.fail(top, "the format {} has no columns to name with --source, --target or --weight", row.name);
  if (!row.has_members && !options.member.empty() && options.member != "1")
    source.fail(top, "it holds one graph, so there is no {} to choose with --member",
                in_quotes(options.member));
  if (row.read != nullptr && source.engine() != nullptr) return std::nullopt;
  auto dataset = row.read != nullptr                   ? row.read(source, options)
                 : row.format == Format::matrix_market ? read_matrix_market(source, options)
                                                       : read_table(source, options);
  if (!dataset) return dataset;
  if (row.read != nullptr || dataset->format == Format::automatic) dataset->format = row.format;
  dataset->notes.insert(dataset->notes.begin(), source.notes().begin(), source.notes().end());
  return dataset;
}

}  // namespace

std::optional<Dataset> read_text(const Source& source, const ReadOptions& options) {
  if (trimmed(source.text()).empty())
    source.fail(source.text().data(), "the file is empty, so there are no vertices");
  if (options.format == Format::automatic) refuse_if_unread(source.file());
  const auto& row = options.format == Format::automatic ? detect(source) : row_of(options.format);
  if (row.binary_sign != nullptr)
    source.fail(source.text().data(), "this is text, and not in the format {}", row.name);
  return read_as(row, source, options);
}

Dataset read_file(File file, const ReadOptions& given, const Engine* helpers) {
  auto options = given;
  file = unpacked(std::move(file), options);
  const auto* const binary =
      find_row([&](const FormatRow& row) { return row.binary_sign != nullptr && row.binary_sign(file); });
  if (binary == nullptr && options.format == Format::automatic) refuse_if_unread(file);
  auto source = binary != nullptr ? Source::binary(std::move(file)) : Source(std::move(file));
  source.helpers = helpers;
  return (binary != nullptr ? read_as(*binary, source, options) : read_text(source, options)).value();
}

bool is_graph_extension(std::string_view extension) { return row_of_extension(extension) != nullptr; }

}  // namespace files

std::string_view to_string(Format format) { return files::row_of(format).name; }

}  // namespace agents
