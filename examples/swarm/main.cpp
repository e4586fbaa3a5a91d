// Thirty robots move about, and each keeps an estimate of their network's algebraic connectivity: how hard it
// is to cut in two. Each is a process that knows only its own links, and talks over UDP on loopback. This
// process only kills and restarts some of them, and prints their estimates beside the truth.
//
//   swarm [SECONDS [PAGE]]
//
// The robots move for SECONDS, 20 by default, and then stand still until they have settled. PAGE names a web
// page to write, which plays all this.
#include <arpa/inet.h>
#include <poll.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <Eigen/Eigenvalues>
#include <agents/playback.hpp>
#include <csignal>
#include <cstdio>
#include <fstream>
#include <map>

#include "world.hpp"

namespace swarm {
namespace {

int open_port(sockaddr_in& address) {
  address.sin_family = AF_INET;
  address.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
  socklen_t length = sizeof address;
  const int port = socket(AF_INET, SOCK_DGRAM, 0);
  if (bind(port, reinterpret_cast<sockaddr*>(&address), length) != 0 ||
      getsockname(port, reinterpret_cast<sockaddr*>(&address), &length) != 0)
    throw std::runtime_error("there is no port on loopback");
  return port;
}

std::vector<std::string> robot_names() {
  std::vector<std::string> names;
  while (names.size() < robots) names.push_back("robot " + std::to_string(names.size()));
  return names;
}

class Onlooker {
 public:
  explicit Onlooker(double moving)
      : world_{Clock::now(), moving, moving + most_settling}, port_(open_port(world_.onlooker)) {
    for (Index name = 0; name < robots; ++name) ports_[name] = open_port(world_.addresses[name]);
    for (Index name = 0; name < robots; ++name) start(name);
  }
  Onlooker(const Onlooker&) = delete;
  Onlooker& operator=(const Onlooker&) = delete;
  ~Onlooker() {
    while (!processes_.empty()) end(processes_.begin()->first);
  }

  /// True if all have settled on the truth in the end.
  bool watch() {
    std::puts("seconds  robots  truth     least estimate  greatest  settled");
    for (int second = 1; second < world_.lasting; ++second) {
      for (int frame = frames_a_second - 1; frame >= 0; --frame) {
        listen_until(second - static_cast<double>(frame) / frames_a_second);
        record_frame();
      }
      const auto truth = connectivity();
      double least = HUGE_VAL, greatest = 0;
      std::size_t settled = 0;
      for (const auto& [name, estimate] : estimates_) {
        least = std::min(least, estimate.eigenvalue);
        greatest = std::max(greatest, estimate.eigenvalue);
        settled += estimate.settled ? 1 : 0;
      }
      std::printf("%7d  %6zu  %.6f  %14.6f  %.6f  %7zu", second, processes_.size(), truth, least, greatest,
                  settled);
      // Every four seconds a robot dies, and three seconds later it starts again with no memory.
      const auto victim = static_cast<Index>(7 * (second / 4) + 8) % robots;
      if (second < world_.moving && second % 4 == 0) announce(end(victim), "dies");
      if (second < world_.moving && second % 4 == 3 && !processes_.contains(victim))
        announce(start(victim), "restarts");
      std::puts("");
      std::fflush(stdout);
      if (second > world_.moving && settled == processes_.size() &&
          std::max(truth - least, greatest - truth) < 1e-6) {
        std::printf("All %zu robots have settled on the true connectivity.\n", settled);
        return true;
      }
    }
    return false;
  }

  [[nodiscard]] std::string page() const {
    return playback_.page(
        {.title = "Thirty robots keep their Fiedler vector up to date",
         .notes = {"Each robot is coloured by its own entry of the vector. A datagram counts as lost "
                   "if the robot that it goes to is dead."},
         .time = "second",
         .curve = "worst error in the connectivity",
         .clock = "millisecond"});
  }

 private:
  static constexpr double most_settling = 60;
  static constexpr int frames_a_second = 5;

  void announce(Index name, const std::string& deed) {
    const auto text = "robot " + std::to_string(name) + " " + deed;
    std::printf("  %s", text.c_str());
    playback_.add_event(world_.seconds(), text);
  }

  void record_frame() {
    std::vector<std::array<double, 2>> places;
    std::vector<std::pair<Index, Index>> edges;
    std::vector<std::optional<agents::Complex>> values(robots);
    for (Index name = 0; name < robots; ++name) {
      places.push_back({world_.place(name).x, world_.place(name).y});
      if (!processes_.contains(name)) continue;
      values[name] = estimates_.contains(name) ? estimates_[name].value : 0;
      for (const auto& [other, process] : processes_) {
        if (other < name && world_.weight(name, other) > 0) edges.emplace_back(other, name);
      }
    }
    const auto now = world_.seconds();
    playback_.set_places(places);
    playback_.set_edges(edges);
    playback_.add_frame(now, values);
    const auto truth = connectivity();
    double error = 0;
    for (const auto& [name, estimate] : estimates_)
      error = std::max(error, std::abs(estimate.eigenvalue - truth));
    if (!estimates_.empty()) playback_.add_point(now, error);
  }

  void hear(const Report& report) {
    if (report.estimate) estimates_[report.robot] = *report.estimate;
    const auto sent = static_cast<std::uint64_t>(1000 * report.seconds);
    for (Index to = 0; to < robots; ++to) {
      if (!report.in_range[to]) continue;
      playback_.add_message({.from = report.robot,
                             .to = to,
                             .round = sent,
                             .arrival = processes_.contains(to) ? std::optional(sent + 1) : std::nullopt});
    }
  }

  Index start(Index name) {
    const auto process = fork();
    if (process < 0) throw std::runtime_error("cannot start a robot");
    if (process == 0) {
      prctl(PR_SET_PDEATHSIG, SIGKILL);
      run_robot(world_, name, ports_[name]);
      _exit(0);
    }
    processes_[name] = process;
    return name;
  }
  Index end(Index name) {
    kill(processes_.at(name), SIGKILL);
    waitpid(processes_.at(name), nullptr, 0);
    processes_.erase(name);
    estimates_.erase(name);
    return name;
  }

  void listen_until(double seconds) {
    for (pollfd waiting{port_, POLLIN, 0}; world_.seconds() < seconds;) {
      Report report{};
      if (poll(&waiting, 1, 10) > 0 && recv(port_, &report, sizeof report, 0) == sizeof report &&
          processes_.contains(report.robot))
        hear(report);
    }
  }

  /// The second eigenvalue of the living robots' Laplacian.
  [[nodiscard]] double connectivity() const {
    std::vector<Index> names;
    for (const auto& [name, process] : processes_) names.push_back(name);
    const Eigen::MatrixXd weights = Eigen::MatrixXd::NullaryExpr(
        std::ssize(names), std::ssize(names),
        [&](Eigen::Index i, Eigen::Index j) { return world_.weight(names[i], names[j]); });
    const Eigen::MatrixXd laplacian = Eigen::MatrixXd(weights.rowwise().sum().asDiagonal()) - weights;
    return Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd>(laplacian, Eigen::EigenvaluesOnly).eigenvalues()[1];
  }

  World world_;
  int port_;
  std::array<int, robots> ports_{};
  std::map<Index, pid_t> processes_;
  std::map<Index, agents::LiveEstimate> estimates_;
  agents::Playback playback_{robot_names()};
};

}  // namespace
}  // namespace swarm

int main(int count, char** arguments) try {
  const auto seconds = count > 1 ? std::atof(arguments[1]) : 20;
  if (!(seconds > 0 && seconds <= 3600))
    throw std::runtime_error("the seconds must be above 0, and at most 3600");
  swarm::Onlooker onlooker(seconds);
  const bool has_settled = onlooker.watch();
  if (count > 2) {
    if (!(std::ofstream(arguments[2]) << onlooker.page() << std::flush))
      throw std::runtime_error(std::string("cannot write ") + arguments[2]);
    std::printf("To watch the run, open %s\n", arguments[2]);
  }
  return has_settled ? 0 : 1;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 2;
}
