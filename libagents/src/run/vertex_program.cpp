#include "engines/backend.hpp"
#include "methods/user_program.hpp"
#include "model/data.hpp"
#include "run/gatherer.hpp"
#include "support/permits.hpp"
#include "verify/answer.hpp"

namespace agents::detail {
namespace {

void prepare(UserProgram& program, Layout& layout, const SparseMatrix& arcs, const Backend& backend) {
  const auto network = undirected_union(std::array{&arcs});
  layout = lay_out(
      std::array{Source{&network}}, network, [&]() -> const SparseMatrix& { return network; },
      backend.cut({}), backend.team());
  program.places = carry_arcs(layout, network);
  const auto weight = [&](Index from, Index to) {
    const auto place = arcs.find(from, to);
    return place ? std::optional(arcs.values.real()[*place]) : std::nullopt;
  };
  program.neighbours.reserve(network.count());
  for (const auto vertex : layout.order) {
    cancellation_point(vertex);
    for (const auto other : network.row(vertex))
      program.neighbours.push_back({other, weight(vertex, other), weight(other, vertex)});
  }
}

}  // namespace

ProgramResult run_programs(const Engine& engine, const Graph& graph, Programs& programs,
                           const ProgramOptions& options) {
  auto& backend = *Access::backend(engine);
  const auto can = backend.capabilities();
  if (!can.programs)
    refuse(Error::Code::unsupported,
           can.workers ? "a cluster cannot run a vertex program: its workers do not have the code"
                       : "a vertex program does not run on `mpi`");
  require_whole(row_map_of(graph), "a vertex program");
  if (programs.shape.size != graph.size())
    refuse("there are ", programs.shape.size, " programs for ", graph.size(), " vertices");
  if (options.sum_every == 0) refuse("sum_every must be at least 1");
  if (options.stop_below && !programs.shape.sums)
    refuse("stop_below needs a program that contributes to a sum");

  const Interrupt interrupt{options.stop, options.deadline};
  const Permit permit(backend.team().permits(), interrupt);
  Layout layout;
  UserProgram program{programs, options, {}};
  try {
    const CancellationScope scope(interrupt);
    prepare(program, layout, *Access::data(graph).arcs, backend);
  } catch (const Stopped&) {
    return {status_of(Ending::interrupted, options.stop.stop_requested())};
  }
  Gatherer gatherer(layout, Field::real);
  backend.run({layout, std::cref(program), {}, {}, 0, gatherer, interrupt}, {});
  gatherer.close(Ranks::alone());

  ProgramResult result{status_of(gatherer.finished() ? gatherer.finding().ending : Ending::interrupted,
                                 options.stop.stop_requested())};
  if (can.vertex_sites) result.traffic.sent.resize(graph.size());
  gatherer.add_traffic_to(result.traffic, backend.kind());
  return result;
}

}  // namespace agents::detail
