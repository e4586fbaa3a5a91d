// Real worker processes on loopback.
#include <deque>

#include "support/authority.hpp"
#include "support/common.hpp"
#include "support/process.hpp"

namespace {

using namespace std::chrono_literals;

/// Sends bytes to a worker's port, and gives what comes back until the worker hangs up.
std::string visit(const Endpoint& worker, const std::string& bytes) {
  Process stranger(
      {"bash", "-c",
       "exec 3<>/dev/tcp/127.0.0.1/" + std::to_string(worker.port) + " && cat >&3; timeout 2 cat <&3"},
      bytes);
  stranger.wait();
  return stranger.out();
}

const Options fixed_run{.algorithm = Algorithm::spgda, .iterations = 1500};

}  // namespace

TEST_CASE("1, 2 and 4 workers agree with threads", "[cluster]") {
  const WorkerPool pool(GENERATE(1, 2, 4));
  const Cluster engine(pool.endpoints, {.patience = 30s});
  // In no spatial order, so that plain ranges will not do.
  const auto graph = geometric_graph(3000, 1);
  const Options options{.algorithm = Algorithm::pgda, .acceleration = Acceleration::local, .iterations = 100};
  const auto result = eigenvector(engine, graph.hyperlink(), 1.0, options);
  CHECK(result.traffic.actors == pool.workers.size());
  CHECK(result.traffic.bytes / result.traffic.rounds < 8 * graph.size() / 4);
  CHECK(angle(column(result.vector()),
              column(eigenvector(Threads(), graph.hyperlink(), 1.0, options).vector())) < 1e-10);
  CHECK(fiedler(engine, graph).eigenvalue().real() ==
        about(fiedler(Threads(), graph).eigenvalue().real(), 1e-12));
  // This block takes several pieces, and has coded values.
  const auto large = grid_graph({300, 300}).normalized_laplacian();
  CHECK(eigenvector(engine, large, 0.0, options).vector() ==
        eigenvector(Threads(), large, 0.0, options).vector());
}

TEST_CASE("A run survives a worker that is killed or frozen", "[cluster]") {
  const auto [signal, victim, moment] = GENERATE(table<int, std::size_t, std::uint64_t>({{SIGKILL, 0, 0},
                                                                                         {SIGKILL, 1, 10},
                                                                                         {SIGKILL, 0, 640},
                                                                                         {SIGKILL, 2, 1200},
                                                                                         {SIGSTOP, 2, 0},
                                                                                         {SIGSTOP, 0, 300},
                                                                                         {SIGSTOP, 1, 990}}));
  CAPTURE(signal, victim, moment);
  const WorkerPool pool(3);
  const auto h = grid_graph({30, 30}).laplacian();
  const auto& doomed = pool.workers[victim];
  auto options = fixed_run;
  options.progress = [&doomed, at = moment, by = signal](const Progress& now) {
    if (now.iteration >= at) doomed.signal(by);
  };
  if (moment == 0) doomed.signal(signal);
  const auto result = eigenvector(Cluster(pool.endpoints, {.patience = 2s}), h, 0.0, options);
  REQUIRE(result.status == Status::completed);
  CHECK(result.iterations == 1500);
  CHECK(result.notes.size() == 1);
  CHECK_THAT(notes_of(result.notes), Contains("Worker " + to_string(doomed.endpoint)) && Contains("went on"));
  CHECK(angle(column(result.vector()), column(eigenvector(Threads(), h, 0.0, fixed_run).vector())) < 1e-12);
}

TEST_CASE("With no worker left the run fails, and keeps its iterate", "[cluster]") {
  const WorkerPool pool(2);
  const auto h = grid_graph({30, 30}).laplacian();
  auto options = fixed_run;
  options.observer = [&](const Iterate& now) {
    for (const auto& worker : pool.workers) worker.signal(now.iteration >= 200 ? SIGKILL : 0);
  };
  const auto result = eigenvector(Cluster(pool.endpoints), h, 0.0, options);
  REQUIRE(result.status == Status::failed);
  CHECK(result.iterations >= 200);
  CHECK(angle(column(result.vector()),
              column(eigenvector(Threads(), h, 0.0,
                                 {.algorithm = Algorithm::spgda, .iterations = result.iterations})
                         .vector())) < 1e-12);
}

TEST_CASE("A worker frees a run whose caller has gone", "[cluster]") {
  const Worker first;
  const Worker second;
  std::string edges;
  for (int k = 0; k < 2000; ++k) edges += std::to_string(k) + " " + std::to_string(k + 1) + "\n";
  const Process caller({AGENTS_PROGRAM, "solve", "-", "--matrix", "laplacian", "--eigenvalue", "0",
                        "--algorithm", "pgda", "--max-iterations", "1000000000", "--workers",
                        to_string(first.endpoint()) + "," + to_string(second.endpoint())},
                       edges);
  REQUIRE(eventually([&] { return first.active_runs() == 1 && second.active_runs() == 1; }));
  caller.signal(GENERATE(SIGKILL, SIGSTOP));
  CHECK(eventually([&] { return first.active_runs() + second.active_runs() == 0; }));
}

TEST_CASE("Stray bytes and other versions do not stop a worker", "[cluster]") {
  using namespace std::string_literals;
  const WorkerPool pool(1);
  const auto greeting = "EIGAGENT\1\0\0\0\xf4\1\0\0"s;
  for (const auto& bytes : {"GET / HTTP/1.1\r\n\r\n"s, "EIGAGENT\2\0\0\0\0\0\0\0"s,
                            greeting + "\xff\xff\xff\xff", greeting + "\3\0\0\x80xyz"s}) {
    CHECK(visit(pool.endpoints[0], bytes).starts_with(greeting.substr(0, 12)));
  }
  CHECK_THAT(visit(pool.endpoints[0], greeting + "\x14\0\0\x80"s + std::string(20, '\0')),
             Contains("cut short"));
  CHECK(pagerank(Cluster(pool.endpoints), path_graph(30)).status == Status::converged);
}

TEST_CASE("Only a peer with a certificate from the authority gets work done", "[cluster]") {
  const Authority authority;
  const auto own = authority.issue("worker");
  const WorkerPool pool(2, {"--cert", own.certificate, "--key", own.key, "--ca", own.authority});
  const auto graph = grid_graph({200, 200});
  const auto ask = [&](const Security& security, const Options& options = {}) {
    return pagerank(Cluster(pool.endpoints, {security, 10s}), graph, {}, options);
  };

  const Authority impostor;
  auto forged = impostor.issue("caller");
  forged.authority = own.authority;
  auto distrustful = authority.issue("caller");
  distrustful.authority = impostor.issue("other").authority;
  for (const auto& security : {Security{forged}, Security{distrustful}, Security{}}) {
    const auto refused = ask(security);
    CHECK(refused.status == Status::failed);
    CHECK(refused.iterations == 0);
    CHECK_THAT(notes_of(refused.notes), Contains("TLS"));
  }
  // A stranger's failed handshake in the middle of a run disturbs nothing.
  std::string overheard;
  const auto trusted = ask({authority.issue("caller")}, {.progress = [&](const Progress&) {
                             overheard += visit(pool.endpoints[0], std::string(300, 'x'));
                           }});
  CHECK(trusted.notes.empty());
  CHECK(trusted.vector() == pagerank(Threads(), graph).vector());
  CHECK_THAT(overheard, !Contains("EIGAGENT"));
  CHECK_REFUSES("TLS files cannot be used", Worker({.security = {Tls{own.key, own.key, own.authority}}}));
}

TEST_CASE("Any address but loopback needs TLS or a waiver", "[cluster]") {
  // Both are refused before any socket is made.
  CHECK_REFUSES("--insecure", Worker({.listen = {"0.0.0.0", 0}}));
  CHECK_REFUSES("--insecure", Cluster({{"127.0.0.1.invalid", 7000}}));
  CHECK(Worker().endpoint().host == "127.0.0.1");
  CHECK(Endpoint::parse("[::1]:80") == Endpoint{"::1", 80});
  CHECK_REFUSES("not an address", Endpoint::parse("host:70000"));
}
