#include "methods/user_program.hpp"

#include "site/site.hpp"

namespace agents::detail {
namespace {

void hear_neighbours(Site& site, Programs& programs, const Sparse& network, const double* said) {
  const auto rows = site.rows(0);
  const auto listen = [&](std::size_t begin, std::size_t end) {
    std::vector<double> messages;
    for (auto i = begin; i < end; ++i) {
      messages.clear();
      rows.for_each_entry(i, begin, end, [&](Index k) {
        const auto* const message = said + rows.channel.columns[k] * programs.words;
        messages.insert(messages.end(), message, message + programs.words);
      });
      const auto vertex = site.vertex(i);
      const auto from = network.row(vertex);
      programs.receive(vertex, from, network.values.real().subspan(network.starts[vertex], from.size()),
                       messages);
    }
  };
  site.sweep(listen, {});
}

Task<Finding> run_rounds(Site& site, Programs& programs, const Sparse& network,
                         const ProgramOptions& options) {
  std::vector<double> said(site.extent() * programs.words);
  const auto speak = [&](std::size_t begin, std::size_t end) {
    for (auto i = begin; i < end; ++i)
      programs.send(site.vertex(i), {&said[i * programs.words], programs.words});
  };
  const auto contribute = [&](std::size_t begin, std::size_t end, double* sum) {
    *sum = 0;
    for (auto i = begin; i < end; ++i) *sum += programs.contribute(site.vertex(i));
  };
  const auto learn = [&](std::size_t begin, std::size_t end) {
    for (auto i = begin; i < end; ++i) programs.learn(site.vertex(i), site.totals()[0]);
  };

  site.enter(Phase::iterations);
  for (std::uint64_t round = 1; round <= options.rounds; ++round) {
    site.sweep(speak, {});
    co_await site.exchange(0, Block(said.data(), programs.words));
    hear_neighbours(site, programs, network, said.data());
    if (!programs.sums || round % options.sum_every != 0) continue;
    site.sweep(Pass{contribute, 1});
    const auto total = co_await site.sum<1>();
    site.sweep(learn, {});
    if (options.stop_below && total[0] <= *options.stop_below) co_return Finding{Ending::reached};
  }
  co_return Finding{options.stop_below ? Ending::exhausted : Ending::completed};
}

}  // namespace

Program make_user_program(Programs& programs, const Sparse& network, const ProgramOptions& options) {
  return [&](Site& site) { return run_rounds(site, programs, network, options); };
}

}  // namespace agents::detail
