#pragma once

#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <chrono>
#include <csignal>
#include <deque>
#include <filesystem>
#include <fstream>
#include <sstream>
#include <string>
#include <thread>
#include <vector>

#include "agents/cluster.hpp"

namespace agents::testing {

inline std::string contents_of(const std::filesystem::path& path) {
  std::ostringstream text;
  text << std::ifstream(path, std::ios::binary).rdbuf();
  return text.str();
}

/// A folder that is removed with its contents.
class Scratch {
 public:
  Scratch() {
    auto name = (std::filesystem::temp_directory_path() / "agents-XXXXXX").string();
    if (mkdtemp(name.data()) == nullptr) throw std::runtime_error("cannot make a temporary folder");
    path_ = name;
  }
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch() {
    std::error_code ignored;
    std::filesystem::remove_all(path_, ignored);
  }

  [[nodiscard]] std::string operator/(const std::string& name) const { return (path_ / name).string(); }
  std::string write(const std::string& name, const std::string& bytes) const {
    std::ofstream(*this / name, std::ios::binary) << bytes;
    return *this / name;
  }

 private:
  std::filesystem::path path_;
};

/// Polls until the condition holds. False if it never does in the time allowed.
template <std::predicate Condition>
bool eventually(Condition holds, std::chrono::seconds allowed = std::chrono::seconds(60)) {
  for (const auto end = std::chrono::steady_clock::now() + allowed; !holds();
       std::this_thread::sleep_for(std::chrono::milliseconds(2))) {
    if (std::chrono::steady_clock::now() > end) return false;
  }
  return true;
}

/// A number from /proc/PID/status, such as VmHWM in KiB, or Threads.
inline std::size_t status_field(const std::string& key, const std::string& process = "self") {
  const auto status = contents_of("/proc/" + process + "/status");
  return std::stoul(status.substr(status.find(key + ":") + key.size() + 1));
}

/// A child process, which is killed with this object or with this program.
class Process {
 public:
  explicit Process(std::vector<std::string> command, const std::string& input = "") {
    const std::vector files{folder_.write("in", input), folder_.write("out", ""), folder_.write("err", "")};
    std::vector<char*> arguments;
    arguments.reserve(command.size() + 1);
    for (auto& word : command) arguments.push_back(word.data());
    arguments.push_back(nullptr);
    id_ = fork();
    if (id_ < 0) throw std::runtime_error("cannot fork");
    if (id_ > 0) return;
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    for (int stream = 0; stream < 3; ++stream) dup2(open(files[stream].c_str(), O_RDWR | O_CLOEXEC), stream);
    execvp(arguments[0], arguments.data());
    _exit(127);
  }
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;
  ~Process() {
    signal(SIGKILL);
    if (!ended_) waitpid(id_, nullptr, 0);
  }

  void signal(int number) const {
    if (!ended_) kill(id_, number);
  }
  bool ended() { return ended_ = ended_ || waitpid(id_, &status_, WNOHANG) == id_; }
  /// The exit status; minus the signal that ended it; or -1000 if it does not end.
  int wait() {
    if (!eventually([&] { return ended(); }, std::chrono::seconds(200))) return -1000;
    return WIFEXITED(status_) ? WEXITSTATUS(status_) : -WTERMSIG(status_);
  }
  [[nodiscard]] std::string id() const { return std::to_string(id_); }
  [[nodiscard]] std::string out() const { return contents_of(folder_ / "out"); }
  [[nodiscard]] std::string err() const { return contents_of(folder_ / "err"); }

 private:
  Scratch folder_;
  pid_t id_ = 0;
  bool ended_ = false;
  int status_ = 0;
};

/// `eigenagents worker` on a free loopback port, with one thread.
class WorkerProcess : public Process {
 public:
  explicit WorkerProcess(const std::vector<std::string>& more = {}) : Process(command(more)) {
    if (!eventually([&] { return out().ends_with('\n') || ended(); }) || ended())
      throw std::runtime_error("the worker did not start: " + err());
    const auto line = out();
    const std::string opening = "listening on ";
    endpoint = Endpoint::parse(line.substr(opening.size(), line.size() - opening.size() - 1));
  }

  Endpoint endpoint;

 private:
  static std::vector<std::string> command(const std::vector<std::string>& more) {
    std::vector<std::string> words{AGENTS_PROGRAM, "worker", "--listen", "0", "--threads", "1"};
    words.insert(words.end(), more.begin(), more.end());
    return words;
  }
};

struct WorkerPool {
  explicit WorkerPool(std::size_t count, const std::vector<std::string>& options = {}) {
    while (workers.size() < count) endpoints.push_back(workers.emplace_back(options).endpoint);
  }
  std::deque<WorkerProcess> workers;
  std::vector<Endpoint> endpoints;
};

}  // namespace agents::testing
