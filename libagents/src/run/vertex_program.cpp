#include "engines/backend.hpp"
#include "methods/user_program.hpp"
#include "model/data.hpp"
#include "run/gatherer.hpp"
#include "verify/verifier.hpp"

namespace agents::detail {

ProgramResult run_programs(const Engine& engine, const Graph& graph, Programs& programs,
                           const ProgramOptions& options) {
  auto& backend = *Access::backend(engine);
  if (backend.kind() == EngineKind::cluster)
    refuse("a cluster cannot run a vertex program: its workers do not have the code");
  if (programs.size != graph.size())
    refuse("there are ", programs.size, " programs for ", graph.size(), " vertices");
  if (options.sum_every == 0) refuse("sum_every must be at least 1");
  if (options.stop_below && !programs.sums) refuse("stop_below needs a program that contributes to a sum");

  const auto& arcs = *Access::data(graph).arcs;
  const auto network = assemble(arcs.size(), Field::real, Zeros::keep, [&](auto emit) {
    arcs.for_each([&](Index i, Index j, Index k) {
      if (i == j) return;
      emit(i, j, arcs.values[k]);
      emit(j, i, 0.0);
    });
  });
  const auto layout = lay_out(std::array{Source{&network}}, network, backend.cut({}), backend.team());
  Gatherer gatherer(layout, Field::real);
  const auto program = make_user_program(programs, network, options);
  backend.run({layout, program, {}, {}, 0, gatherer, {options.stop, options.deadline}}, {});

  ProgramResult result{
      status_of(gatherer.finished() ? gatherer.finding().ending : Ending::interrupted, options.stop)};
  if (backend.kind() == EngineKind::actors) result.traffic.sent.resize(graph.size());
  gatherer.add_traffic_to(result.traffic, backend.kind());
  return result;
}

}  // namespace agents::detail
