#pragma once

#include <catch2/catch.hpp>
#include <functional>

#include "agents/agents.hpp"
#include "agents/files.hpp"
#include "support/dense_solvers.hpp"
#include "support/graphs.hpp"
#include "support/skip.hpp"

namespace agents::testing {

using Catch::Contains;

inline Approx about(double value, double margin = 1e-8) { return Approx(value).epsilon(0).margin(margin); }

/// The message of the InvalidInput that `work` throws.
inline std::string refusal(const std::function<void()>& work) {
  try {
    work();
  } catch (const InvalidInput& error) {
    return error.what();
  }
  return "nothing was refused";
}
#define CHECK_REFUSES(words, ...) CHECK_THAT(refusal([&] { (void)(__VA_ARGS__); }), Contains(words))

inline std::string notes_of(const std::vector<std::string>& notes) {
  std::string joined;
  for (const auto& note : notes) joined += note + "\n";
  return joined;
}

/// Sanitizers slow a vertex actor's message to microseconds, so there only small problems run on them.
#ifdef __SANITIZE_ADDRESS__
inline constexpr bool sanitized = true;
#else
inline constexpr bool sanitized = false;
#endif

enum class Effort : std::uint8_t { light, heavy };

inline void on_local_engines(const std::function<void(const Engine&)>& check, Effort effort = Effort::light) {
  const auto run = [&](const Engine& engine) {
    INFO("on " << to_string(engine.kind()));
    check(engine);
  };
  run(Threads(2));
  run(BlockActors(2, 3));
  if (effort == Effort::light || !sanitized) run(VertexActors(2));
}

inline void on_every_engine(const std::function<void(const Engine&)>& check, Effort effort = Effort::light) {
  on_local_engines(check, effort);
  INFO("on cluster");
  const Worker first({.concurrency = 1});
  const Worker second({.concurrency = 1});
  check(Cluster({first.endpoint(), second.endpoint()}, {.patience = std::chrono::seconds(30)}));
}

inline double value_at(const Result& result, const Names& names, const std::string& name) {
  for (std::size_t i = 0; i < result.vector().size(); ++i) {
    if (names[i] == name) return std::abs(result.vector()[i]);
  }
  throw std::runtime_error("no vertex " + name);
}

inline void check_values(const Result& result, const std::vector<double>& expected, double margin = 1e-7,
                         std::size_t which = 0) {
  INFO(notes_of(result.notes));
  REQUIRE(result.status == Status::converged);
  REQUIRE(result.vectors.at(which).size() == expected.size());
  for (std::size_t i = 0; i < expected.size(); ++i)
    CHECK(std::abs(result.vectors[which][i] - expected[i]) <= margin);
}

inline Column root_degrees(const Graph& graph) {
  Column roots = Column::Zero(static_cast<Eigen::Index>(graph.size()));
  for (const auto& entry : graph.adjacency().entries()) roots[entry.row] += entry.value;
  return roots.cwiseSqrt();
}

}  // namespace agents::testing

using namespace agents;
using namespace agents::testing;

namespace Catch {
template <>
struct StringMaker<Status> {
  static std::string convert(Status status) { return std::string(to_string(status)); }
};
}  // namespace Catch
