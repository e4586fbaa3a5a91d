#include "fuzz/readers.hpp"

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

}  // namespace

void read_in_every_way(std::string_view bytes) {
  const std::string text(bytes);
  for (int format = 0; format <= static_cast<int>(Format::dot); ++format) {
    const ReadOptions options{.format = static_cast<Format>(format)};
    accepted([&] {
      const auto dataset = parse_dataset(text, "input", options);
      if (!dataset.names().fits(dataset.size())) throw std::logic_error("the names do not fit the vertices");
    });
  }
  accepted([&] { (void)parse_dataset(text, "input.smat", {.direction = Direction::undirected}); });
  accepted([&] {
    (void)parse_dataset(text, "input.tsv",
                        {.source = "2", .target = "b", .weight = "3", .decimal = DecimalMark::comma});
  });
  accepted([&] { files::parse_vector({text, "input"}, Names::counting_from(1), 2, MissingVertices::zero); });
  accepted([&] { files::parse_events({text, "input"}, Names::counting_from(1), 3); });
  accepted([&] { files::parse_filter_spec({text, "input"}); });
  (void)parse_complex(bytes.substr(0, 40));
}

}  // namespace agents::testing

#ifdef AGENTS_FUZZER
// A small memory keeps the fuzzer from spending its time on honest files of many isolated vertices.
std::size_t agents::detail::usable_memory() { return std::size_t{1} << 20; }

extern "C" int LLVMFuzzerTestOneInput(const char* bytes, std::size_t size) {
  agents::testing::read_in_every_way({bytes, size});
  return 0;
}
#endif
