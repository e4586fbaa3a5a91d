// A host that does what would disturb the tests' own process. Its argument says what.
#include <sys/resource.h>
#include <unistd.h>

#include <csignal>
#include <iostream>

#include "agents/agents.hpp"
#include "agents/detail/atomic_file.hpp"
#include "agents/files.hpp"
#include "guest/host/scarcity.hpp"
#include "support/graphs.hpp"

namespace {

using namespace agents;
using namespace agents::testing;

void solve_on_every_engine(const Security& security) {
  const Worker worker({.security = security});
  const auto ring = cycle_graph(6);
  std::cout << fiedler(Threads(), ring).eigenvalue().real() << ' '
            << fiedler(BlockActors(), ring).eigenvalue().real() << ' '
            << start(VertexActors(), [&](const Engine& on, const Options&) { return fiedler(on, ring); })
                   .get()
                   .eigenvalue()
                   .real()
            << ' ' << fiedler(Cluster({worker.endpoint()}, {security}), ring).eigenvalue().real() << ' '
            << to_string(pagerank(Threads(), cycle_graph(50'000)).status) << ' '
            << parse_dataset("graph [ node [ id 0 label \"&amp;\" ] ]", "one.gml").names()[0] << '\n';
}

/// Made before anything in the library, and so destroyed after it.
struct Late {
  Late() = default;
  Late(const Late&) = delete;
  Late& operator=(const Late&) = delete;
  ~Late() {
    if (security) solve_on_every_engine(*security);
  }
  std::optional<Security> security;
};
[[gnu::init_priority(101)]] Late late;

void run_out_of_descriptors() {
  const Worker worker;
  const Cluster engine({worker.endpoint()});
  const auto solve = [&] { return pagerank(engine, path_graph(30)); };
  rlimit limit{};
  getrlimit(RLIMIT_NOFILE, &limit);
  const rlimit none{3, limit.rlim_max};
  setrlimit(RLIMIT_NOFILE, &none);
  try {
    const Worker another;
  } catch (const EngineFailure& error) {
    std::cout << error.what() << '\n';
  }
  std::cout << solve().notes.at(0) << '\n';
  setrlimit(RLIMIT_NOFILE, &limit);
  std::cout << "afterwards: " << to_string(solve().status) << '\n';
}

}  // namespace

int main(int count, char** words) {
  const std::vector<std::string> arguments(words + 1, words + count);
  const auto& what = arguments.at(0);
  if (what == "late") {
    late.security = {Tls{arguments.at(1), arguments.at(2), arguments.at(3)}};
    if (arguments.size() > 4) solve_on_every_engine(*late.security);
  } else if (what == "no-descriptors") {
    run_out_of_descriptors();
  } else if (what == "no-memory") {
    fail_allocations(arguments.at(1));
  } else if (what == "no-threads") {
    fail_thread_starts(arguments.at(1), std::stol(arguments.at(2)));
  } else if (what == "idle") {
    const Worker worker;
    const Cluster engine({worker.endpoint()});
    std::cout << (pagerank(engine, path_graph(30)) ? "idle\n" : "failed\n") << std::flush;
    sleep(60);
  } else if (what == "die-writing") {
    detail::Draft draft(arguments.at(1));
    draft.append("half");
    (void)raise(SIGKILL);
  }
}
