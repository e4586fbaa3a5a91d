// Formats that we know and do not read.
#include <array>

#include "read/readers.hpp"
#include "text/words.hpp"

namespace agents::files {
namespace {

using namespace std::string_view_literals;

struct Unread {
  std::string_view what;
  /// How the file begins, in any case.
  std::string_view mark;
  /// Only for those that their beginning does not tell.
  std::string_view extensions;
  std::string_view advice;
};

constexpr auto by_sheet = "save it as .xlsx or CSV";
constexpr auto by_gephi = "open it in Gephi, and export it as GEXF or GraphML";
constexpr auto by_cytoscape = "open it in Cytoscape, and export the network as GraphML or Cytoscape JSON";
constexpr auto by_python =
    "load it in Python, and save it with networkx.write_graphml or scipy.sparse.save_npz";
constexpr auto by_r = "load it in R, and save it with write.csv, Matrix::writeMM or igraph::write_graph";
constexpr auto by_unpacking = "unpack it first; tar, zip, gzip, bzip2, xz and zstd are read directly";
constexpr auto by_nauty = "convert it with networkx.read_graph6 or read_sparse6, and write_edgelist";
constexpr auto by_download = "download the data itself, and not the page that links to it";

constexpr std::array unread = std::to_array<Unread>({
    {"an old or encrypted Excel workbook (.xls)", "\xd0\xcf\x11\xe0", "", by_sheet},
    {"an OpenDocument, Numbers or binary Excel spreadsheet", "", ".ods .fods .numbers .xlsb", by_sheet},
    {"a Parquet table", "PAR1\x15", ".parquet", "convert it with pandas.read_parquet(FILE).to_csv(NEW)"},
    {"an Arrow or Feather table", "ARROW1\0"sv, ".feather",
     "convert it with pandas.read_feather(FILE).to_csv(NEW)"},
    {"an HDF5 file", "\x89HDF", "",
     "read the matrix with h5py, and save it with numpy.save or scipy.sparse.save_npz"},
    {"an SQLite database", "SQLite format 3", "", "export the edges with sqlite3 -header -csv"},
    {"a Python pickle", "\x80\x02", ".pkl .pickle .gpickle", by_python},
    {"a Python pickle", "\x80\x03", "", by_python},
    {"a Python pickle", "\x80\x04", "", by_python},
    {"a Python pickle", "\x80\x05", "", by_python},
    {"a PyTorch file", "", ".pt .pth", "load it in Python, and save its edge_index with numpy.save"},
    {"an R object (.rds)", "X\n\0\0"sv, ".rds .rda .rdata", by_r},
    {"an R workspace (.RData)", "RDX2\n", "", by_r},
    {"an R workspace (.RData)", "RDX3\n", "", by_r},
    {"a graph-tool file", "\xe2\x9b\xbe gt", "",
     "load it in graph-tool, and save it under a name that ends in .graphml"},
    {"a graph6 file", ">>graph6<<", ".g6 .graph6 .d6", by_nauty},
    {"a sparse6 file", ">>sparse6<<", ".s6 .sparse6", by_nauty},
    {"a UCINET DL file", "dl n=", "", by_gephi},
    {"a UCINET DL file", "dl n =", "", by_gephi},
    {"a UCINET DL file", "dl\n", "", by_gephi},
    {"a UCINET DL file", "dl, n", "", by_gephi},
    {"a GUESS GDF file", "nodedef>", "", by_gephi},
    {"a Netdraw VNA file", "*node data", "", by_gephi},
    {"a Tulip file", "(tlp", "", by_gephi},
    {"a Gephi project", "", ".gephi", by_gephi},
    {"a Trivial Graph Format file", "", ".tgf", "open it in yEd, and save it as GraphML"},
    {"a Cytoscape session, XGMML or CX file", "", ".cys .xgmml .cx .cx2", by_cytoscape},
    {"a LEDA graph", "LEDA.GRAPH", "", "convert it with networkx.read_leda and write_graphml"},
    {"an RDF file", "@prefix ", ".ttl .nt .rdf .owl",
     "pick one predicate, and save its subjects and objects as CSV"},
    {"a 7-Zip archive", "7z\xbc\xaf", "", by_unpacking},
    {"a RAR archive", "Rar!\x1a", "", by_unpacking},
    {"LZ4 data", "\x04\x22\x4d\x18", "", by_unpacking},
    {"data from compress (.Z)", "\x1f\x9d", "", by_unpacking},
    {"a PDF document", "%PDF-", "", by_download},
    {"a web page", "<!doctype html", "", by_download},
    {"a web page", "<html", "", by_download},
    {"a Git LFS pointer", "version https://git-lfs", "", "fetch the data with git lfs pull"},
});

}  // namespace

void refuse_if_unread(const File& file) {
  const auto start = trimmed(std::string_view(file.bytes).substr(0, 4096));
  const auto extension = extension_of(file.name);
  for (const auto& [what, mark, extensions, advice] : unread) {
    if ((!mark.empty() && same_word(start.substr(0, mark.size()), mark)) || has_word(extensions, extension))
      refuse_file(file.name, fmt::format("this is {}, which is not read; {}", what, advice));
  }
  if (start.starts_with('#') && start.find("\n# type: sparse") != std::string_view::npos)
    refuse_file(file.name,
                "this is a sparse matrix in Octave's text format, which is not read; save it with save -v7");
}

}  // namespace agents::files
