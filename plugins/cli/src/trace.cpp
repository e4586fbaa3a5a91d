#include "trace.hpp"

#include <fmt/format.h>

#include <set>

#include "agents/detail/atomic_file.hpp"
#include "agents/detail/json_string.hpp"

namespace agents::cli {
namespace {

constexpr std::size_t most_messages = 50'000;
constexpr std::size_t most_rounds = 100'000;

}  // namespace

void Trace::add(const Transmission& message) {
  if (messages_.size() < most_messages) {
    messages_.push_back(message);
  } else {
    is_cut_ = true;
  }
  if (rounds_.size() == most_rounds && !rounds_.contains(message.round)) return;
  auto& round = rounds_.try_emplace(rounds_.end(), message.round)->second;
  ++round.sent;
  round.lost += message.arrival ? 0 : 1;
  round.resent += message.kind == Transmission::Kind::resend ? 1 : 0;
}

std::string Trace::note_on_cut() {
  return fmt::format("The trace shows the first {} messages one by one, and counts those of up to {} rounds.",
                     most_messages, most_rounds);
}

void Trace::write(const std::filesystem::path& path, std::span<const std::string> names) const {
  constexpr std::array kinds{"set-up", "iteration", "sum", "check", "resend", "acknowledgement"};
  std::string out = R"({"displayTimeUnit": "ms", "traceEvents": [)";
  const auto event = [&](char phase, std::string_view name, int process, Index thread, std::uint64_t time,
                         std::string_view more) {
    out += fmt::format(R"({}{{"ph": "{}", "name": "{}", "pid": {}, "tid": {}, "ts": {}, {}}})",
                       out.ends_with('[') ? "\n" : ",\n", phase, name, process, thread, time, more);
  };
  event('M', "process_name", 1, 0, 0, R"("args": {"name": "network"})");
  event('M', "process_name", 2, 0, 0, R"("args": {"name": "vertices"})");
  for (const auto& [number, round] : rounds_) {
    const auto counts =
        fmt::format(R"("sent": {}, "lost": {}, "resent": {})", round.sent, round.lost, round.resent);
    event('X', "round", 1, 0, 1000 * number,
          fmt::format(R"("dur": 1000, "args": {{"round": {}, {}}})", number, counts));
    event('C', "messages", 1, 0, 1000 * number, fmt::format(R"("args": {{{}}})", counts));
  }
  std::set<Index> shown;
  for (std::size_t id = 0; id < messages_.size(); ++id) {
    const auto& [kind, from, to, round, arrival] = messages_[id];
    const auto* const name = kinds.at(static_cast<std::size_t>(kind));
    shown.insert({from, to});
    // Viewers keep thread 0 for themselves. Within a round, a vertex first receives and then sends.
    event('X', arrival ? name : "lost", 2, from + 1, 1000 * round + 500,
          fmt::format(R"("dur": 400, "cat": "message", "args": {{"to": {}}})", to));
    if (!arrival) continue;
    const auto flow = fmt::format(R"("cat": "message", "id": {}, "bp": "e")", id);
    event('s', name, 2, from + 1, 1000 * round + 500, flow);
    event('X', "receive", 2, to + 1, 1000 * *arrival,
          fmt::format(R"("dur": 400, "args": {{"from": {}}})", from));
    event('f', name, 2, to + 1, 1000 * *arrival, flow);
  }
  for (const auto vertex : shown) {
    if (vertex >= names.size()) continue;
    event('M', "thread_name", 2, vertex + 1, 0,
          fmt::format(R"("args": {{"name": {}}})", files::json_string(names[vertex])));
  }
  detail::replace_file(path, out += "\n]}\n");
}

}  // namespace agents::cli
