#include "run/gatherer.hpp"

namespace agents::detail {
namespace {

void join(Counts& total, const Counts& site) {
  total.messages += site.messages;
  total.bytes += site.bytes;
  total.off_graph_messages += site.off_graph_messages;
  total.setup_messages += site.setup_messages;
  for (const auto shared : {&Counts::iterations, &Counts::rounds, &Counts::reductions, &Counts::setup_rounds,
                            &Counts::max_hops}) {
    total.*shared = std::max(total.*shared, site.*shared);
  }
}

}  // namespace

void add_traffic(Traffic& total, const Traffic& more) {
  for (const auto count : {&Traffic::rounds, &Traffic::messages, &Traffic::reductions, &Traffic::setup_rounds,
                           &Traffic::setup_messages, &Traffic::bytes, &Traffic::off_graph_messages}) {
    total.*count += more.*count;
  }
  total.actors = std::max(total.actors, more.actors);
  total.max_hops = std::max(total.max_hops, more.max_hops);
}

Gatherer::Gatherer(const Layout& layout, Field field, std::vector<double> sizes, Listeners listeners,
                   const Team& team)
    : layout_(layout),
      field_(field),
      sizes_(std::move(sizes)),
      listeners_(std::move(listeners)),
      team_(team),
      sent_(layout.grain == Grain::vertices ? layout.size() : 0) {}

void Gatherer::progress(const Progress& progress) {
  const std::scoped_lock lock(listening_);
  if (listeners_.progress) listeners_.progress(progress);
}

void Gatherer::deposit(Index site, Deposit kind, const Counts& counts, std::span<const double> values) {
  const auto first = layout_.site_start(site - layout_.first_site);
  const std::size_t size = layout_.site_start(site - layout_.first_site + 1) - first;
  const std::size_t parts = field_ == Field::complex ? 2 : 1;
  const auto columns = sizes_.size() * parts;
  if (values.size() != size * columns)
    throw EngineFailure(text("site ", site, " handed in the wrong number of values"));

  std::unique_lock lock(mutex_);
  const auto entry = fillings_.try_emplace({kind, counts.iterations}).first;
  auto& [block, counting, deposited] = entry->second;
  if (deposited == 0) block = std::exchange(spare_, {});
  block.resize(sizes_.size());
  team_.run(block.size(), values.size(), [&, vectors = std::span(block)](std::size_t begin, std::size_t end) {
    for (auto& x : vectors.subspan(begin, end - begin)) {
      if (x.empty()) x = zeros(layout_.size(), field_);
    }
  });
  team_.run(size, values.size(), [&, vectors = std::span(block)](std::size_t begin, std::size_t end) {
    constexpr std::size_t strip = 256;  // rows that stay in the cache while all their columns are read
    for (; begin < end; begin += strip) {
      for (std::size_t column = 0; column < columns; ++column) {
        auto& x = vectors[column / parts];
        auto* const into = (column % parts == 0 ? x.real() : x.imag()).data();
        const auto* const order = layout_.order.data() + first;
        const auto factor = sizes_[column / parts];
        for (auto i = begin, stop = std::min(end, begin + strip); i < stop; ++i)
          into[order[i]] = factor * values[i * columns + column];
      }
    }
  });
  join(counting, counts);
  if (++deposited < layout_.sites()) return;
  spare_ = std::exchange(whole_, std::move(block));
  total_ = counting;
  fillings_.erase(entry);
  lock.unlock();
  // The next block waits for this site's part, so nothing else touches this one meanwhile.
  const std::scoped_lock turn(listening_);
  if (kind == Deposit::snapshot && listeners_.snapshot) listeners_.snapshot(total_.iterations, whole_);
}

void Gatherer::finish(Index site, const Finding& finding, const Counts& counts) {
  const std::scoped_lock lock(mutex_);
  const auto growth = finding_.growth + finding.growth;
  finding_ = finding;
  finding_.growth = growth;
  ++finished_;
  count(site, counts);
  if (finished()) total_ = finishing_;
}

void Gatherer::leave(Index site, const Counts& counts) {
  const std::scoped_lock lock(mutex_);
  count(site, counts);
  has_left_ = true;
}

void Gatherer::count(Index site, const Counts& counts) {
  join(finishing_, counts);
  if (!sent_.empty()) sent_[layout_.order[site]] = counts.messages;
}

void Gatherer::close(const Ranks& ranks) {
  if (has_left_) {
    finishing_.iterations = total_.iterations;
    total_ = finishing_;
  }
  finding_.growth = ranks.allreduce_sum(finding_.growth);
  for (const auto own :
       {&Counts::messages, &Counts::bytes, &Counts::off_graph_messages, &Counts::setup_messages})
    total_.*own = ranks.allreduce_count(total_.*own);
  for (const auto most : {&Counts::rounds, &Counts::setup_rounds, &Counts::max_hops})
    total_.*most = static_cast<std::uint64_t>(ranks.allreduce_max(static_cast<double>(total_.*most)));
}

void Gatherer::add_traffic_to(Traffic& traffic, EngineKind engine) const {
  add_traffic(traffic, {.rounds = total_.rounds,
                        .messages = total_.messages,
                        .reductions = total_.reductions,
                        .setup_rounds = total_.setup_rounds,
                        .setup_messages = total_.setup_messages,
                        .actors = engine == EngineKind::threads ? 0 : layout_.total_sites,
                        .max_hops = total_.max_hops,
                        .bytes = total_.bytes,
                        .off_graph_messages = total_.off_graph_messages});
  if ((finished() || has_left_) && traffic.sent.size() == sent_.size()) {
    for (std::size_t i = 0; i < sent_.size(); ++i) traffic.sent[i] += sent_[i];
  }
}

}  // namespace agents::detail
