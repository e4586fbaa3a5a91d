#pragma once

#include <nlohmann/json.hpp>

#include "support/common.hpp"
#include "support/process.hpp"

namespace agents::testing {

inline std::vector<std::string> command_line(std::vector<std::string> arguments) {
  arguments.insert(arguments.begin(), AGENTS_PROGRAM);
  return arguments;
}

/// A finished run of a command.
struct Ran {
  explicit Ran(std::vector<std::string> command, const std::string& input = "") {
    Process process(std::move(command), input);
    status = process.wait();
    out = process.out();
    err = process.err();
  }
  [[nodiscard]] nlohmann::json json() const { return nlohmann::json::parse(out); }

  int status;
  std::string out;
  std::string err;
};

inline Ran eigenagents(std::vector<std::string> arguments, const std::string& input = "") {
  return Ran(command_line(std::move(arguments)), input);
}

}  // namespace agents::testing
