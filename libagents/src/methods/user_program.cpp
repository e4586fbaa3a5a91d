#include "methods/user_program.hpp"

#include "site/site.hpp"

namespace agents::detail {

Task<Finding> UserProgram::operator()(Site& site) const {
  const auto words = programs.shape.words;
  const bool halts = programs.shape.halts;
  const auto starts = std::span(places.starts).subspan(site.position(0), site.size() + 1);
  const auto neighbours_of = [&](std::size_t i) {
    return std::span(neighbours).subspan(starts[i], starts[i + 1] - starts[i]);
  };
  std::vector<double> said(2 * std::size_t{starts.back() - starts.front()} * words);
  const auto speak = [&](std::size_t begin, std::size_t end) {
    for (auto i = begin; i < end; ++i) {
      programs.send(
          site.vertex(i), neighbours_of(i),
          std::span(said).subspan((starts[i] - starts.front()) * words, neighbours_of(i).size() * words));
    }
  };
  const auto listen = [&](std::size_t begin, std::size_t end) {
    std::vector<double> messages;
    for (auto i = begin; i < end; ++i) {
      messages.clear();
      for (auto arc = starts[i]; arc < starts[i + 1]; ++arc)
        std::copy_n(&said[places.opposites[arc] * words], words, std::back_inserter(messages));
      programs.receive(site.vertex(i), neighbours_of(i), messages);
    }
  };
  // The sum and the vertices that are awake; then the maximum, and that of the negated terms.
  const auto contribute = [&](std::size_t begin, std::size_t end, double* totals) {
    for (auto i = begin; i < end; ++i) {
      const auto own = programs.contribute(site.vertex(i));
      const std::array terms{own.sum, programs.is_halted(site.vertex(i)) ? 0.0 : 1.0, own.maximum,
                             -own.minimum};
      i == begin ? void(std::ranges::copy(terms, totals)) : fold({totals, terms.size()}, terms, 2);
    }
  };
  const auto learn = [&](std::size_t begin, std::size_t end) {
    const auto totals = site.totals();
    for (auto i = begin; i < end; ++i) programs.learn(site.vertex(i), {totals[0], -totals[3], totals[2]});
  };

  site.enter(Phase::iterations);
  for (std::uint64_t round = 1; round <= options.rounds; ++round) {
    site.sweep(speak, {});
    co_await site.exchange(0, Block(said.data(), words));
    site.sweep(listen, {});
    if (!(programs.shape.sums || halts) || round % options.sum_every != 0) continue;
    site.sweep(Pass{contribute, 4});
    co_await site.reduce(2);
    site.sweep(learn, {});
    if (site.totals()[1] == 0 || (options.stop_below && site.totals()[0] <= *options.stop_below))
      co_return Finding{Ending::reached};
  }
  co_return Finding{options.stop_below || halts ? Ending::exhausted : Ending::completed};
}

}  // namespace agents::detail
