// Finds the graph among an archive's files.
#include "pack/archive.hpp"
#include "pack/members.hpp"
#include "read/readers.hpp"
#include "text/escape.hpp"
#include "text/words.hpp"

namespace agents::files {
namespace {

std::string base_name(std::string_view path) { return lowered(path.substr(path.rfind('/') + 1)); }

bool is_about_the_data(std::string_view path) {
  const auto name = base_name(path);
  return name.starts_with('.') || path.find("__MACOSX/") != std::string_view::npos ||
         name.find("readme") != std::string::npos ||
         has_word(
             "meta ent rel licence license copying citation changelog authors notice manifest md5sums "
             "sha256sums",
             name.substr(0, name.find('.')));
}

bool may_be_graph(std::string_view path) {
  // KONECT tells its files apart by their beginnings.
  const auto extension = extension_of(base_name(path));
  return !is_about_the_data(path) &&
         (base_name(path).starts_with("out.") || extension.empty() || is_graph_extension(extension) ||
          has_word(".txt .dat .tab .links .cites .arcs .pairs .zip .tar .tgz", extension));
}

/// Whether the name says that the file tells of single vertices.
bool is_vertex_data(std::string_view path) {
  auto name = base_name(path);
  if (!has_word(".csv .tsv .txt .dat", extension_of(name))) return false;
  std::ranges::replace_if(name, [](char c) { return c < 'a' || c > 'z'; }, ' ');
  bool found = false;
  std::string_view words = name;
  for (auto word = take_word(words); !word.empty(); word = take_word(words)) {
    if (has_word("edge edges edgelist link links arcs adjacency matrix", word)) return false;
    found = found || has_word("nodes vertices labels communities cmty features attributes gprops", word);
  }
  return found;
}

/// The SuiteSparse collection has NAME.mtx, and beside it NAME_b.mtx, NAME_coord.mtx and the like, in a
/// folder NAME.
bool is_side_file(std::string_view path, std::span<const std::string> all) {
  const auto folder = path.substr(0, path.rfind('/') + 1);
  const auto stem = fmt::format(
      "{}{}", folder,
      folder.substr(0, folder.size() - 1).substr(folder.substr(0, folder.size() - 1).rfind('/') + 1));
  return !folder.empty() && path.starts_with(stem + "_") &&
         (std::ranges::count(all, stem + ".mtx") + std::ranges::count(all, stem + ".rb") > 0);
}

/// Whether a text file holds sentences, as one that describes a graph does.
bool is_prose(const Archive& archive, std::size_t member) {
  if (!is_one_of(extension_of(archive.names()[member]), {".txt", ""})) return false;
  const auto file = archive.extract(member);
  std::size_t words = 0;
  std::size_t common = 0;
  auto text = std::string_view(file.bytes);
  for (auto word = take_word(text); !word.empty() && file.bytes.size() < 100'000; word = take_word(text)) {
    ++words;
    common += has_word("the of and in is are this that for with from by", word) ? 1 : 0;
  }
  return 10 * common > words && words > 4 * count_line_ends(trimmed(file.bytes)) + 4;
}

File graph_in(const File& file, ReadOptions& options) {
  const Archive archive(file);
  const auto& all = archive.names();
  std::vector<std::string> graphs;
  std::ranges::copy_if(all, std::back_inserter(graphs), [&](const std::string& name) {
    return may_be_graph(name) && !is_side_file(name, all) && !is_vertex_data(name);
  });
  if (graphs.empty()) {
    // Failing the known extensions, any file that is no document.
    std::ranges::copy_if(all, std::back_inserter(graphs), [](const std::string& name) {
      return !is_about_the_data(name) &&
             !has_word(".html .htm .md .pdf .png .jpg .svg .bib", extension_of(name));
    });
  }
  const auto place_of = [&](const std::string& name) {
    return static_cast<std::size_t>(std::ranges::find(all, name) - all.begin());
  };
  if (graphs.size() > 1 && graphs.size() < 8)
    std::erase_if(graphs, [&](const std::string& name) { return is_prose(archive, place_of(name)); });

  const auto asked = options.member;
  std::optional<std::size_t> chosen;
  if (const auto among_graphs = take_member(graphs, options.member)) chosen = place_of(graphs[*among_graphs]);
  if (!chosen && !to_whole(asked)) chosen = take_member(all, options.member);
  if (!chosen && graphs.size() != 1) refuse_choice(file.name, "graphs", graphs, asked);
  auto member = archive.extract(chosen ? *chosen : place_of(graphs.front()));
  if (!chosen && all.size() > 1)
    member.notes.push_back(
        fmt::format("Of the archive's {} files, \"{}\" was read; --member chooses another.", all.size(),
                    printable(graphs.front())));
  return member;
}

}  // namespace

File unpacked(File file, ReadOptions& options) {
  for (std::size_t depth = 0;; ++depth) {
    file.decompress();
    if (!is_tar(file.bytes) && !is_zip(file.bytes)) return file;
    refuse_if_unread(file);
    if (is_xlsx(file) || is_npz(file)) return file;
    if (depth == deepest_packing)
      refuse_file(file.name, fmt::format("archives are nested more than {} deep", depth));
    file = graph_in(file, options);
  }
}

}  // namespace agents::files
