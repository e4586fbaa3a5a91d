// What the wire does with its host's resources, and what TLS it accepts.
#include <poll.h>

#include "agents/detail/memory.hpp"
#include "engines/cluster/inbox.hpp"
#include "engines/cluster/sockets.hpp"
#include "support/authority.hpp"
#include "support/common.hpp"

namespace {

using namespace std::chrono_literals;

/// How often a process's threads have gone to sleep, and the processor time that they have used.
struct Activity {
  explicit Activity(const std::string& process) {
    const std::string key = "\nvoluntary_ctxt_switches:";
    for (const auto& thread : std::filesystem::directory_iterator("/proc/" + process + "/task")) {
      // A thread may end between the listing and the reading.
      const auto status = contents_of(thread.path() / "status");
      if (const auto at = status.find(key); at != std::string::npos)
        sleeps += std::stoul(status.substr(at + key.size()));
    }
    timespec used{};
    clockid_t clock = 0;
    REQUIRE(clock_getcpuclockid(std::stoi(process), &clock) == 0);
    clock_gettime(clock, &used);
    seconds = static_cast<double>(used.tv_sec) + 1e-9 * static_cast<double>(used.tv_nsec);
  }
  std::size_t sleeps = 0;
  double seconds = 0;
};

Activity during_a_second(const Process& process) {
  const Activity before(process.id());
  std::this_thread::sleep_for(1s);
  Activity after(process.id());
  after.sleeps -= before.sleeps;
  after.seconds -= before.seconds;
  return after;
}

detail::Descriptor call_in(const Endpoint& worker) {
  auto socket = detail::dial(detail::addresses_of(worker, detail::Lookup::numbers).at(0));
  pollfd connected{socket.get(), POLLOUT, 0};
  REQUIRE(poll(&connected, 1, 60'000) == 1);
  return socket;
}

std::vector<std::string> flags_of(const Tls& tls) {
  return {"--cert", tls.certificate, "--key", tls.key, "--ca", tls.authority};
}

}  // namespace

TEST_CASE("An idle cluster and its worker sleep", "[cluster]") {
  const Process host({AGENTS_HOST, "idle"});
  REQUIRE(eventually([&] { return host.out() == "idle\n"; }));
  CHECK(eventually([&] { return during_a_second(host).sleeps == 0; }, 20s));
}

TEST_CASE("A worker without descriptors waits for some, and then serves", "[cluster]") {
  SKIP_IF(sanitized, "UBSan needs a pipe to look at an object");
  const WorkerProcess worker;
  const rlimit few{16, 16};
  REQUIRE(prlimit(std::stoi(worker.id()), RLIMIT_NOFILE, &few, nullptr) == 0);
  std::vector<detail::Descriptor> callers(30);
  for (auto& caller : callers) caller = call_in(worker.endpoint);
  CHECK(during_a_second(worker).seconds < 0.25);
  callers.clear();
  CHECK(pagerank(Cluster({worker.endpoint}, {.patience = 30s}), path_graph(30)).status == Status::converged);
}

TEST_CASE("A host without descriptors gets errors, and lives on", "[cluster]") {
  SKIP_IF(sanitized, "UBSan needs a pipe to look at an object");
  Process host({AGENTS_HOST, "no-descriptors"});
  CHECK(host.wait() == 0);
  CHECK_THAT(host.out(), Contains("cannot open the network: Too many open files") &&
                             Contains("cannot be reached (Too many open files)") &&
                             Contains("afterwards: converged"));
  CHECK(host.err().empty());
}

TEST_CASE("A handshake that stalls costs no time, on either side", "[cluster]") {
  const Authority authority;
  const auto tls = authority.issue("node");
  const WorkerProcess worker(flags_of(tls));
  const auto silent = call_in(worker.endpoint);
  const auto halting = call_in(worker.endpoint);
  REQUIRE(write(halting.get(), "\x16\x03\x01\x02", 4) == 4);
  CHECK(during_a_second(worker).seconds < 0.25);

  const auto deaf = detail::listen_on({});
  auto command = flags_of(tls);
  command.insert(command.begin(),
                 {AGENTS_PROGRAM, "pagerank", "-", "--workers", std::to_string(detail::port_of(deaf))});
  Process caller(command, "0 1\n1 2\n");
  pollfd called{deaf.get(), POLLIN, 0};
  REQUIRE(poll(&called, 1, 60'000) == 1);
  CHECK(during_a_second(caller).seconds < 0.25);
}

TEST_CASE("A message of over 2 GiB crosses TLS", "[cluster]") {
  const std::size_t size =
      sanitized || detail::usable_memory() < 10'000'000'000 ? 20'000'000 : (std::size_t{1} << 31U) + 5;
  const Authority authority;
  detail::Wire wire({authority.issue("node")}, detail::Role::server);
  const auto inbox = std::make_shared<detail::Inbox>();
  const auto connection = wire.connect({"127.0.0.1", wire.listen({}, inbox)}, 100s, inbox);
  std::string message(size, 'x');
  for (std::size_t k = 0; k < size; k += 999'983) message[k] = static_cast<char>(k % 101);
  const auto digest = std::hash<std::string>()(message);
  wire.send(connection, std::move(message));
  const auto event = inbox->take(300s);
  REQUIRE((event && !event->closed));
  CHECK(event->bytes.size() == size);
  CHECK(std::hash<std::string>()(event->bytes) == digest);
}

TEST_CASE("Only ciphers with forward secrecy are accepted", "[cluster]") {
  const Authority authority;
  const auto tls = authority.issue("node", {"-newkey", "rsa:2048"});
  const Worker worker({.security = {tls}});
  const auto accepts = [&](const std::string& cipher) {
    return Process({"openssl", "s_client", "-connect", to_string(worker.endpoint()), "-tls1_2", "-cipher",
                    cipher, "-cert", tls.certificate, "-key", tls.key})
               .wait() == 0;
  };
  CHECK(accepts("ECDHE-RSA-AES256-GCM-SHA384"));
  CHECK_FALSE(accepts("kRSA"));
}

TEST_CASE("A certificate that cannot serve is refused at the start", "[cluster]") {
  const Authority authority;
  const auto with = [&](const std::string& extension) {
    return Security{authority.issue("node", {"-newkey", "ed25519", "-addext", extension})};
  };
  CHECK_REFUSES("both serverAuth and clientAuth", Worker({.security = with("extendedKeyUsage=serverAuth")}));
  CHECK_REFUSES("both serverAuth and clientAuth", Worker({.security = with("extendedKeyUsage=clientAuth")}));
  CHECK_REFUSES("digitalSignature", Worker({.security = with("keyUsage=keyEncipherment")}));
  const Worker worker({.security = with("extendedKeyUsage=serverAuth,clientAuth")});
  const auto caller_for = [&](const std::string& usage) {
    return Cluster(
        {worker.endpoint()},
        {{authority.issue("caller", {"-newkey", "ed25519", "-addext", "extendedKeyUsage=" + usage})}, 30s});
  };
  CHECK_REFUSES("lacks clientAuth", caller_for("serverAuth"));
  CHECK(pagerank(caller_for("clientAuth"), path_graph(30)).status == Status::converged);

  const auto old = authority.issue("old");
  REQUIRE(Process({"openssl", "x509", "-in", old.certificate, "-key", old.key, "-days", "-1", "-out",
                   old.certificate})
              .wait() == 0);
  CHECK_REFUSES("has expired", Worker({.security = {old}}));
}

TEST_CASE("Only a real address counts as loopback", "[cluster]") {
  // A Cluster makes no call until it solves.
  for (const auto* const host : {"127.300.0.1", "127.0.0.256", "127...", "127.0.0.09", "127.0.0.4294967297"})
    CHECK_REFUSES("--insecure", Cluster({{host, 7000}}));
  CHECK(Cluster({{"127.255.0.1", 7000}}).kind() == EngineKind::cluster);
}

TEST_CASE("An intermediate authority is an anchor, and admits nothing else that its root signed",
          "[cluster]") {
  const Authority root;
  const Authority ours(root, "ours");
  const Authority sibling(root, "sibling");
  const auto own = ours.issue("worker");
  const WorkerPool pool(1, flags_of(own));
  const auto status_for = [&](Tls caller) {
    // It sends its whole chain, and trusts the worker.
    const auto chain = contents_of(caller.certificate) + contents_of(caller.authority);
    std::ofstream(caller.certificate) << chain;
    caller.authority = own.authority;
    return pagerank(Cluster(pool.endpoints, {{caller}, 10s}), cycle_graph(9)).status;
  };
  CHECK(status_for(ours.issue("caller")) == Status::converged);
  CHECK(status_for(root.issue("caller")) == Status::failed);
  CHECK(status_for(sibling.issue("caller")) == Status::failed);
}
