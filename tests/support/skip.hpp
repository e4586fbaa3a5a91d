#pragma once

#include <string_view>

namespace agents::testing {

/// Reports that the present test cannot run, which Catch2 2 has no way to say. If every test that was chosen
/// is skipped, the program ends with `skipped_status`, which CTest shows as a skip.
void report_skip(std::string_view reason);
inline constexpr int skipped_status = 77;

}  // namespace agents::testing

#define SKIP_IF(condition, reason) \
  if (condition) return agents::testing::report_skip(reason)
/// Such a test has the tag [data].
#define SKIP_WITHOUT_DATA() \
  SKIP_IF(!data_file(""), "it needs the real graphs, and AGENTS_DATA_DIR is not set")
