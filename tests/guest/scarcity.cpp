// Memory and threads that run out give an error, and never a hang, a crash or a wrong answer.
#include "support/common.hpp"
#include "support/process.hpp"

TEST_CASE("Any allocation may fail", "[guest]") {
  SKIP_IF(sanitized, "the sanitizer has an allocator of its own");
  const std::string engine = GENERATE("threads", "blocks", "actors", "cluster");
  Process host({AGENTS_HOST, "no-memory", engine});
  CAPTURE(engine);
  CHECK(host.wait() == 0);
  CHECK(host.out() + host.err() == "recovered\n");
}

TEST_CASE("Any thread may fail to start", "[guest]") {
  SKIP_IF(sanitized, "the sanitizer starts threads in its own way");
  const std::string engine = GENERATE("threads", "blocks", "actors", "cluster");
  const int granted = GENERATE(range(0, 6));
  Process host({AGENTS_HOST, "no-threads", engine, std::to_string(granted)});
  CAPTURE(engine, granted);
  CHECK(host.wait() == 0);
  CHECK_THAT(host.out() + host.err(), Catch::Equals("right\n") || Contains("cannot start a thread") ||
                                          Catch::StartsWith("Worker 127.0.0.1"));
}

TEST_CASE("The program ends under any limit on its address space", "[guest]") {
  SKIP_IF(sanitized, "the sanitizer reserves terabytes of addresses");
  const Scratch folder;
  std::string edges;
  for (const auto& edge : grid_graph({300, 250}).edges())
    edges += std::to_string(edge.source) + " " + std::to_string(edge.target) + "\n";
  const auto file = folder.write("grid.txt", edges);
  for (const std::string engine : {"actors", "blocks", "threads"}) {
    for (const int kilobytes : {91'000, 98'000, 150'000, 250'000}) {
      Process program({"/bin/sh", "-c", R"(ulimit -v "$0"; exec "$@")", std::to_string(kilobytes),
                       AGENTS_PROGRAM, "solve", file, "--matrix", "laplacian", "--eigenvalue", "0",
                       "--timeout", "2", "--engine", engine});
      const auto status = program.wait();
      CAPTURE(engine, kilobytes, status, program.err());
      // 127 is the loader's, where not even the libraries fit.
      CHECK((status == 0 || status == 1 || status == 2 || status == 127));
      if (status == 2) CHECK_THAT(program.err(), Contains("memory"));
    }
  }
}
