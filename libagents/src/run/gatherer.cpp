#include "run/gatherer.hpp"

namespace agents::detail {
namespace {

void join(Counts& total, const Counts& site) {
  total.messages += site.messages;
  total.bytes += site.bytes;
  total.setup_messages += site.setup_messages;
  for (const auto shared : {&Counts::iterations, &Counts::rounds, &Counts::reductions, &Counts::setup_rounds,
                            &Counts::max_hops}) {
    total.*shared = std::max(total.*shared, site.*shared);
  }
}

}  // namespace

Gatherer::Gatherer(const Layout& layout, Field field, std::size_t width, double magnify, Listeners listeners)
    : layout_(layout),
      field_(field),
      width_(width),
      magnify_(magnify),
      listeners_(std::move(listeners)),
      sent_(layout.grain == Grain::vertices ? layout.size() : 0) {}

void Gatherer::progress(const Progress& progress) {
  if (listeners_.progress) listeners_.progress(progress);
}

void Gatherer::deposit(Index site, Deposit kind, const Counts& counts, std::span<const double> values) {
  const auto first = layout_.site_start(site);
  const std::size_t size = layout_.site_start(site + 1) - first;
  const std::size_t parts = field_ == Field::complex ? 2 : 1;
  if (values.size() != size * width_ * parts)
    throw EngineFailure(text("site ", site, " handed in the wrong number of values"));

  std::unique_lock lock(mutex_);
  while (filling_.size() < width_) filling_.push_back(zeros(layout_.size(), field_));
  for (std::size_t column = 0; column < width_ * parts; ++column) {
    const auto into = column % parts == 0 ? filling_[column / parts].real() : filling_[column / parts].imag();
    for (std::size_t i = 0; i < size; ++i)
      into[layout_.order[first + i]] = magnify_ * values[i * width_ * parts + column];
  }
  join(counting_, counts);
  if (++deposited_ < layout_.sites()) return;
  deposited_ = 0;
  std::swap(whole_, filling_);
  total_ = std::exchange(counting_, {});
  lock.unlock();
  // The other sites wait for this one, so nothing else touches the block meanwhile.
  if (kind == Deposit::snapshot && listeners_.snapshot) listeners_.snapshot(total_.iterations, whole_);
}

void Gatherer::finish(Index site, const Finding& finding, const Counts& counts) {
  const std::scoped_lock lock(mutex_);
  finding_ = finding;
  join(finishing_, counts);
  if (!sent_.empty()) sent_[layout_.order[site]] = counts.messages;
  if (++finished_ == layout_.sites()) total_ = finishing_;
}

void Gatherer::add_traffic_to(Traffic& traffic, EngineKind engine) const {
  traffic.rounds += total_.rounds;
  traffic.messages += total_.messages;
  traffic.bytes += total_.bytes;
  traffic.reductions += total_.reductions;
  traffic.setup_rounds += total_.setup_rounds;
  traffic.setup_messages += total_.setup_messages;
  traffic.max_hops = std::max(traffic.max_hops, total_.max_hops);
  if (engine != EngineKind::threads) traffic.actors = std::max<std::size_t>(traffic.actors, layout_.sites());
  if (finished() && traffic.sent.size() == sent_.size()) {
    for (std::size_t i = 0; i < sent_.size(); ++i) traffic.sent[i] += sent_[i];
  }
}

}  // namespace agents::detail
