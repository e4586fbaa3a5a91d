#include "../../plugins/cli/src/launch.hpp"

#include "support/common.hpp"

TEST_CASE("A build without MPI says what to install", "[cli]") {
  CHECK_REFUSES("Install libopenmpi-dev and openmpi-bin", cli::Launch::engine(1));
}
