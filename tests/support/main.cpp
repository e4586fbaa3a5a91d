#define CATCH_CONFIG_RUNNER
#include <oneapi/tbb/global_control.h>

#include <catch2/catch.hpp>
#include <iostream>
#include <set>

#include "support/skip.hpp"

namespace {

std::set<std::string> skipped;
std::size_t begun = 0;

struct Counter : Catch::TestEventListenerBase {
  using TestEventListenerBase::TestEventListenerBase;
  void testCaseStarting(const Catch::TestCaseInfo& /*test*/) override { ++begun; }
};
CATCH_REGISTER_LISTENER(Counter)

}  // namespace

void agents::testing::report_skip(std::string_view reason) {
  const auto name = Catch::getResultCapture().getCurrentTestName();
  if (skipped.insert(name).second) std::cout << "SKIPPED: " << name << ": " << reason << '\n';
}

int main(int count, char** arguments) {
  // The tests use 8 threads on a machine of any size.
  const tbb::global_control threads(tbb::global_control::max_allowed_parallelism, 8);
  const auto failures = Catch::Session().run(count, arguments);
  if (!skipped.empty()) std::cout << skipped.size() << " of those " << begun << " test cases were skipped\n";
  if (failures > 0) return 1;
  return begun > 0 && skipped.size() == begun ? agents::testing::skipped_status : 0;
}
