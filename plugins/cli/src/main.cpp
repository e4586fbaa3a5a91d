#include <fmt/core.h>

#include <csignal>
#include <cstdio>

#include "request.hpp"

namespace {

using namespace agents;
using namespace agents::cli;

Exit run(int count, const char* const* arguments) {
  const auto parsed = parse_arguments(count, arguments);
  if (const auto* const status = std::get_if<Exit>(&parsed)) return *status;
  const auto& request = std::get<Request>(parsed);
  if (request.command == Command::worker) return serve(request);
  return request.command == Command::info ? describe(request) : answer(request);
}

Exit complain(std::string_view cause, Exit status) {
  std::fputs(fmt::format("eigenagents: {}\n", printable(cause)).c_str(), stderr);
  return status;
}

Exit run_and_report(int count, const char* const* arguments) {
  try {
    const auto status = run(count, arguments);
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
