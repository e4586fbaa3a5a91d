#pragma once

#include "methods/step.hpp"
#include "model/facts.hpp"
#include "network/neighbourhood.hpp"
#include "plan/request.hpp"
#include "site/filter_map.hpp"

namespace agents::detail {

/// What an Agent is inside: one site that is its own caller. Together with the others it finds the facts that
/// a caller would give, runs the method, and measures and normalises the answer.
class LoneVertex final : Port, Collector {
 public:
  struct Given {
    Index name;
    /// Each with the same neighbours, ascending.
    std::vector<LocalEntries> shifts;
    /// Empty for a matrix.
    std::optional<std::vector<Term>> terms;
    Complex eigenvalue;
    Complex start;
    Options options;
    /// It may refuse the facts.
    std::function<Step(const Facts&, const Options&)> choose;
    /// For a run with no global step: the end of the spectrum at which SPGDA takes the eigenvalue to lie.
    std::optional<End> local_end{};
  };

  LoneVertex(Given given, Neighbourhood neighbourhood);
  LoneVertex(const LoneVertex&) = delete;
  LoneVertex& operator=(const LoneVertex&) = delete;
  ~LoneVertex() override = default;

  /// Goes as far as what has arrived allows.
  void advance();
  [[nodiscard]] Complex value() const { return result ? result->value : start_unit_ * value_; }

  Neighbourhood neighbours;
  std::optional<AgentResult> result;

 private:
  template <Number T = Complex>
  [[nodiscard]] std::unique_ptr<ShiftedMap<T>> make_map(const FilterSchedules& schedules);
  void lay_out_entries(double factor);
  Task<Finding> live();
  Task<> find_scale();
  Task<> probe();
  template <Number T>
  Task<Finding> run(const Step& step, const Goal& goal);
  Task<> conclude(Finding finding);

  void send(Index slot, Packet&& packet) override { neighbours.send(slot, std::move(packet)); }
  bool proceed() override { return true; }
  void progress(const Progress& /*progress*/) override {}
  void deposit(Index site, Deposit kind, const Counts& counts, std::span<const double> values) override;
  void finish(Index /*site*/, const Finding& /*finding*/, const Counts& /*counts*/) override {}

  Given given_;
  Layout layout_;
  Form form_;
  Facts facts_;
  Vector start_;
  /// The site holds the iterate divided by this.
  double start_unit_ = 1;
  Complex value_;
  AgentResult outcome_;
  Job job_;
  std::optional<Site> site_;
};

}  // namespace agents::detail
