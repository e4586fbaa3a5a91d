#define CATCH_CONFIG_RUNNER
#include <oneapi/tbb/global_control.h>

#include <catch2/catch.hpp>

int main(int count, char** arguments) {
  // The tests use 8 threads on a machine of any size.
  const tbb::global_control threads(tbb::global_control::max_allowed_parallelism, 8);
  return Catch::Session().run(count, arguments);
}
