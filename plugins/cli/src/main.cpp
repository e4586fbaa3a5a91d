#include <fmt/format.h>

#include <csignal>
#include <cstdio>
#include <ranges>

#include "launch.hpp"
#include "request.hpp"

namespace {

using namespace agents;
using namespace agents::cli;

/// Known before the arguments are parsed, so that only one rank complains of them.
bool asks_for_mpi(std::span<const char* const> arguments) {
  const auto words =
      arguments | std::views::transform([](const char* word) { return std::string_view(word); });
  constexpr std::array<std::string_view, 2> option{"--engine", "mpi"};
  return !std::ranges::search(words, option).empty() || std::ranges::count(words, "--engine=mpi") > 0;
}

Exit run(int count, const char* const* arguments, const Launch* launch) {
  const auto parsed = parse_arguments(count, arguments);
  if (const auto* const status = std::get_if<Exit>(&parsed)) return *status;
  const auto& request = std::get<Request>(parsed);
  if (request.command == Command::worker) return serve(request);
  return request.command == Command::info ? describe(request) : answer(request, launch);
}

Exit run_and_report(int count, const char* const* arguments) {
  std::optional<Launch> launch;
  const auto complain = [&](std::string_view cause, Exit status) {
    if (!launch || launch->is_first())
      std::fputs(fmt::format("eigenagents: {}\n", printable(cause)).c_str(), stderr);
    return status;
  };
  try {
    if (asks_for_mpi({arguments, static_cast<std::size_t>(count)}) && !launch.emplace().is_first())
      std::ignore = std::freopen("/dev/null", "w", stdout);
    const auto status = run(count, arguments, launch ? &*launch : nullptr);
    return std::fflush(stdout) == 0 && std::ferror(stdout) == 0
               ? status
               : complain("cannot write to standard output", Exit::bad_input);
  } catch (const EngineFailure& error) {
    return complain(error.what(), Exit::unanswered);
  } catch (const std::bad_alloc&) {
    return complain("there is not enough memory for this input", Exit::bad_input);
  } catch (const std::exception& error) {
    return complain(error.what(), Exit::bad_input);
  }
}

}  // namespace

int main(int count, char** arguments) {
  // A file that outgrows its quota then fails to be written, and does not end the program.
  std::signal(SIGXFSZ, SIG_IGN);
  return static_cast<int>(run_and_report(count, arguments));
}
