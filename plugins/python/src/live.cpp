// Live agents. Each call is short, so it keeps the GIL.
#include "agents/live.hpp"

#include "bindings.hpp"

namespace agents::python {
namespace {

/// Python's times are whole nanoseconds here.
LiveAgent::Time time_at(std::int64_t nanoseconds) {
  return LiveAgent::Time(std::chrono::nanoseconds(nanoseconds));
}

LiveAgent make_live_agent(Index name, LiveQuestion question, double tolerance, double damping,
                          std::vector<double> filter, std::uint64_t network, std::size_t mtu,
                          std::int64_t resend_after, std::int64_t patience) {
  return {name,
          question,
          {tolerance, damping, std::move(filter), network, mtu, std::chrono::nanoseconds(resend_after),
           std::chrono::nanoseconds(patience)}};
}

}  // namespace

void bind_live(py::module_& module) {
  py::enum_<LiveQuestion>(module, "LiveQuestion", py::module_local())
      .value("fiedler", LiveQuestion::fiedler)
      .value("centrality", LiveQuestion::centrality)
      .value("pagerank", LiveQuestion::pagerank)
      .value("inverse-filter", LiveQuestion::inverse_filter);
  py::class_<LiveAgent>(module, "LiveAgent", py::module_local())
      .def(py::init(&make_live_agent))
      .def("set_edge", &LiveAgent::set_edge)
      .def("remove_edge", &LiveAgent::remove_edge)
      .def("set_reading", &LiveAgent::set_reading)
      .def("receive",
           [](LiveAgent& agent, const py::bytes& data, std::int64_t now) {
             return agent.receive(std::as_bytes(std::span(std::string_view(data))), time_at(now));
           })
      .def("poll",
           [](LiveAgent& agent, std::int64_t now) {
             py::list datagrams;
             for (const auto& bytes : agent.poll(time_at(now)))
               datagrams.append(py::bytes(reinterpret_cast<const char*>(bytes.data()), bytes.size()));
             return datagrams;
           })
      .def("next_poll",
           [](const LiveAgent& agent) {
             return std::chrono::nanoseconds(agent.next_poll().time_since_epoch()).count();
           })
      .def("estimate", [](const LiveAgent& agent) {
        const auto now = agent.estimate();
        return now ? std::optional(std::tuple(now->value, now->eigenvalue, now->settled)) : std::nullopt;
      });
}

}  // namespace agents::python
