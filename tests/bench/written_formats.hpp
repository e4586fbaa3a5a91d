#pragma once

#include <archive.h>
#include <archive_entry.h>
#include <fmt/format.h>
#include <matio.h>

#include "measure.hpp"

// One random graph, written in each format that is read.
namespace agents::bench {

class WrittenFormats {
 public:
  /// Ten random links for each vertex, listed by their first end as most files are.
  explicit WrittenFormats(Index size) : size_(size) {
    Random random(3);
    for (Index i = 0; i < size; ++i) {
      std::array<Index, links> others{};
      for (auto& other : others) other = random.below(size);
      std::ranges::sort(others);
      for (const auto j : others) edges_.push_back({i, j, random.centred()});
    }
  }

  /// A vertex's line has its number from 1, and an edge's has its ends and its weight.
  [[nodiscard]] std::string text(std::string_view head, std::string_view vertex, std::string_view between,
                                 std::string_view edge, std::string_view foot = "") const {
    auto all = fmt::format(fmt::runtime(head), size_, edges_.size());
    const auto out = std::back_inserter(all);
    for (Index i = 1; i <= size_ && !vertex.empty(); ++i) fmt::format_to(out, fmt::runtime(vertex), i);
    if (all.ends_with(',')) all.pop_back();
    all += between;
    for (const auto& [from, to, weight] : edges_)
      fmt::format_to(out, fmt::runtime(edge), from + 1, to + 1, weight);
    if (all.ends_with(',')) all.pop_back();
    return all += foot;
  }

  /// Each vertex, and then its neighbours.
  [[nodiscard]] std::string lists(std::string_view head, std::string_view vertex,
                                  std::string_view neighbour) const {
    auto all = fmt::format(fmt::runtime(head), size_, edges_.size());
    for (std::size_t k = 0; k < edges_.size(); ++k) {
      if (k % links == 0) all += fmt::format(fmt::runtime(vertex), edges_[k].source + 1);
      all += fmt::format(fmt::runtime(neighbour), edges_[k].target + 1);
    }
    return all;
  }

  /// A matrix with as many cells as ten for each edge.
  [[nodiscard]] std::string table() const {
    const auto side = static_cast<std::size_t>(std::sqrt(10.0 * static_cast<double>(edges_.size())));
    std::string all;
    for (std::size_t k = 0; k < side * side; ++k)
      all += (k % 10 == 3 ? fmt::format("{:.6f}", edges_[k / 10].weight) : "0") +
             (k % side + 1 == side ? "\n" : ",");
    return all;
  }

  [[nodiscard]] std::string cards() const {
    auto all =
        fmt::format("A graph\n 0 0 0 0\nrua {0} {0} {1} 0\n(1I10) (1I10) (1E25.16)\n", size_, edges_.size());
    for (const auto start : starts()) all += fmt::format("{:10}\n", start + 1);
    for (const auto& edge : edges_) all += fmt::format("{:10}\n", edge.target + 1);
    for (const auto& edge : edges_) all += fmt::format("{:25.16E}\n", edge.weight);
    return all;
  }

  [[nodiscard]] std::string edge_array() const {
    std::vector<Index> ends;
    for (const auto& edge : edges_) ends.insert(ends.end(), {edge.source, edge.target});
    return npy("<u4", fmt::format("{}, 2", edges_.size()), ends);
  }

  [[nodiscard]] std::string sparse_arrays() const {
    const auto flat = [](std::string_view type, const auto& values) {
      return npy(type, fmt::format("{},", values.size()), values);
    };
    return zipped({{"format.npy", npy("|S3", "", std::string("csr"))},
                   {"shape.npy", flat("<u4", std::vector{size_, size_})},
                   {"indptr.npy", flat("<u4", starts())},
                   {"indices.npy", flat("<u4", all_of(&Edge::target))},
                   {"data.npy", flat("<f8", all_of(&Edge::weight))}});
  }

  [[nodiscard]] std::string workbook() const {
    return zipped({{"xl/workbook.xml", R"(<workbook xmlns:r="r"><sheet name="Edges" r:id="1"/></workbook>)"},
                   {"xl/_rels/workbook.xml.rels",
                    R"(<Relationships><Relationship Id="1" Target="sheet.xml"/></Relationships>)"},
                   {"xl/sheet.xml", text("<sheetData>", "", "",
                                         "<row><c><v>{}</v></c><c><v>{}</v></c><c><v>{:.15g}</v></c></row>",
                                         "</sheetData>")}});
  }

  [[nodiscard]] std::string matlab() const {
    const Scratch folder;
    auto columns = starts();
    auto rows = all_of(&Edge::target);
    auto values = all_of(&Edge::weight);
    const auto count = static_cast<Index>(rows.size());
    mat_sparse_t sparse{count, rows.data(), count, columns.data(), size_ + 1, count, values.data()};
    std::array<std::size_t, 2> sides{size_, size_};
    auto* const file = Mat_CreateVer((folder / "a.mat").c_str(), nullptr, MAT_FT_MAT5);
    auto* const variable =
        Mat_VarCreate("A", MAT_C_SPARSE, MAT_T_DOUBLE, 2, sides.data(), &sparse, MAT_F_DONT_COPY_DATA);
    Mat_VarWrite(file, variable, MAT_COMPRESSION_ZLIB);
    Mat_VarFree(variable);
    Mat_Close(file);
    return contents_of(folder / "a.mat");
  }

  static std::string zipped(const std::vector<std::pair<std::string, std::string>>& members) {
    const Scratch folder;
    auto* const writer = archive_write_new();
    archive_write_set_format_zip(writer);
    archive_write_set_options(writer, "compression-level=1");
    archive_write_open_filename(writer, (folder / "a.zip").c_str());
    for (const auto& [name, bytes] : members) {
      auto* const entry = archive_entry_new();
      archive_entry_set_pathname(entry, name.c_str());
      archive_entry_set_filetype(entry, AE_IFREG);
      archive_write_header(writer, entry);
      archive_write_data(writer, bytes.data(), bytes.size());
      archive_entry_free(entry);
    }
    archive_write_free(writer);
    return contents_of(folder / "a.zip");
  }

 private:
  static constexpr Index links = 10;

  template <std::ranges::contiguous_range Values>
  static std::string npy(std::string_view type, std::string_view shape, const Values& values) {
    const auto header =
        fmt::format("{{'descr': '{}', 'fortran_order': False, 'shape': ({}), }}\n", type, shape);
    return "\x93NUMPY" + std::string{1, 0, static_cast<char>(header.size()), 0} + header +
           std::string(reinterpret_cast<const char*>(values.data()), values.size() * sizeof(values[0]));
  }
  template <class Field>
  [[nodiscard]] std::vector<Field> all_of(Field Edge::* field) const {
    std::vector<Field> values(edges_.size());
    std::ranges::transform(edges_, values.begin(), field);
    return values;
  }
  [[nodiscard]] std::vector<Index> starts() const {
    std::vector<Index> all(size_ + 1);
    for (Index i = 0; i <= size_; ++i) all[i] = links * i;
    return all;
  }

  Index size_;
  std::vector<Edge> edges_;
};

}  // namespace agents::bench
