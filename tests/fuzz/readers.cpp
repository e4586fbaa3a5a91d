#include "fuzz/readers.hpp"

#include <archive.h>
#include <archive_entry.h>

#include "read/readers.hpp"

namespace agents::testing {
namespace {

template <std::invocable Read>
bool accepted(Read read) {
  try {
    read();
    return true;
  } catch (const InvalidInput&) {
    return false;
  }
}

/// The fuzzer cannot keep a zip's checksums right, so it makes the members instead: `@@NAME`, a line end, and
/// the bytes.
std::string zipped(std::string_view members) {
  std::string zip(4096 + 80 * members.size(), '\0');
  std::size_t size = 0;
  auto* const writer = archive_write_new();
  archive_write_set_format_zip(writer);
  archive_write_zip_set_compression_store(writer);
  archive_write_open_memory(writer, zip.data(), zip.size(), &size);
  for (auto end = members.find('\n'); members.starts_with("@@") && end != std::string_view::npos && end > 2;
       end = members.find('\n')) {
    const auto bytes = members.substr(end + 1, members.substr(end + 1).find("@@"));
    auto* const entry = archive_entry_new();
    archive_entry_set_pathname(entry, std::string(members.substr(2, end - 2)).c_str());
    archive_entry_set_filetype(entry, AE_IFREG);
    archive_entry_set_size(entry, std::ssize(bytes));
    if (archive_write_header(writer, entry) == ARCHIVE_OK)
      archive_write_data(writer, bytes.data(), bytes.size());
    archive_entry_free(entry);
    members.remove_prefix(end + 1 + bytes.size());
  }
  archive_write_close(writer);
  archive_write_free(writer);
  return zip.substr(0, size);
}

}  // namespace

void read_in_every_way(std::string_view bytes) {
  const std::string text(bytes);
  const auto read = [&](const std::string& name, const ReadOptions& options, const std::string& content) {
    return accepted([&] {
      const auto dataset = files::read_file({content, name}, options, nullptr);
      if (!dataset.names().fits(dataset.size())) throw std::logic_error("the names do not fit the vertices");
    });
  };
  for (int format = 0; format <= static_cast<int>(Format::rutherford_boeing); ++format)
    read("input", {.format = static_cast<Format>(format)}, text);
  read("input.smat", {.direction = Direction::undirected}, text);
  read("input.tsv", {.source = "2", .target = "b", .weight = "3", .decimal = DecimalMark::comma}, text);
  read("input.csv",
       {.unweighted = true, .member = "1", .header = bytes.size() % 2 == 0, .numeric_names = true}, text);
  if (bytes.starts_with('@')) read("input.zip", {}, zipped(bytes));
  for (const auto take : {files::Take::first, files::Take::all})
    accepted([&] {
      files::parse_signals({text, "input"}, Names::counting_from(1), 2, take, MissingVertices::zero);
    });
  accepted([&] { files::parse_pairs({text, "input"}, Names::counting_from(1), 2); });
  accepted([&] { files::parse_events({text, "input"}, Names::counting_from(1), 3); });
  accepted([&] { files::parse_filter_spec({text, "input"}); });
  (void)parse_complex(bytes.substr(0, 40));
}

}  // namespace agents::testing

#ifdef AGENTS_FUZZER
// A small memory keeps the fuzzer from spending its time on honest files of many isolated vertices.
std::size_t agents::detail::usable_memory() { return std::size_t{1} << 20; }
std::size_t agents::detail::memory_for_one_of(std::size_t /*processes*/) { return usable_memory(); }

std::size_t agents::detail::usable_cores() { return 1; }
// Nothing here is read on an engine.
agents::Threads::Threads(Concurrency /*concurrency*/) : Engine(nullptr) {}

extern "C" int LLVMFuzzerTestOneInput(const char* bytes, std::size_t size) {
  // The insides of a MATLAB file are matio's to parse.
  if (agents::files::is_matlab({{bytes, size}, "input"})) return -1;
  agents::testing::read_in_every_way({bytes, size});
  return 0;
}
#endif
