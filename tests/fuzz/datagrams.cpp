#include "fuzz/datagrams.hpp"

extern "C" int LLVMFuzzerTestOneInput(const char* bytes, std::size_t size) {
  agents::testing::feed_datagrams(std::as_bytes(std::span(bytes, size)));
  return 0;
}
