#include "site/site.hpp"

namespace agents::detail {

Site::Site(const Job& job, Index number, Port& port, const Team& team)
    : TileLoop(job, number, team), mail_{port} {}

void Site::start() {
  program_ = job_.program(*this);
  program_.await_ready();
  finish_if_done();
}

void Site::resume() {
  std::exchange(mail_.waiting, {}).resume();
  finish_if_done();
}

void Site::leave() const {
  if (mail_.round > 0 && !done()) job_.collector.leave(number(), counts_);
}

void Site::prefetch() const {
  // NOLINTBEGIN(performance-no-int-to-ptr): a prefetch may name any address, but a pointer may not
  const auto around = [](const auto* object, std::size_t before, std::size_t after) {
    const auto address = reinterpret_cast<std::uintptr_t>(object);
    for (auto line = address - before; address != 0 && line < address + after; line += 64) {
      __builtin_prefetch(reinterpret_cast<const std::byte*>(line));
    }
  };
  // NOLINTEND(performance-no-int-to-ptr)
  around(mail_.waiting.address(), 0, 128);
  around(last_kernel_, 448, 128);
  for (const auto* const object : warm_) around(object, 0, 65);
  around(mail_.early.data(), 0, 64);
  around(sums_.data(), 0, 64);
  around(reductions_.tree(), 0, 65);
}

void Site::finish_if_done() {
  if (!done()) return;
  job_.collector.finish(number(), program_.done() ? program_.await_resume() : Finding{Ending::interrupted},
                        counts_);
}

Transmission::Kind Site::business() const {
  using enum Transmission::Kind;
  if (phase_ == Phase::check) return check;
  return mail_.awaiting == Mailbox::Awaiting::tree ? sum : phase_ == Phase::setup ? setup : iteration;
}

void Site::deliver(Packet&& packet) {
  if (mail_.missing == 0 || packet.round != mail_.round) {
    // The offers of a beaten root may come after the election.
    if (reductions_.tree() == nullptr || static_cast<std::int32_t>(packet.round - mail_.round) > 0)
      mail_.early.push_back(std::move(packet));
    return;
  }
  accept(packet);
  if (mail_.missing == 0) resume();
}

Site::Wait Site::wait() {
  mail_.take_early([this](Packet& packet) { accept(packet); });
  return {this};
}

void Site::accept(Packet& packet) {
  using enum Mailbox::Awaiting;
  if (mail_.awaiting != tree && mail_.missing-- == 0) reject(packet);
  if (mail_.awaiting == ghosts) {
    if (const auto rider = halo_.unpack(packet); !rider.empty()) reductions_.keep_rider(packet, rider);
    if (mail_.missing == 0) reductions_.read_riders();
  } else if (mail_.awaiting == buffers) {
    if (packet.slot >= buffers_->size()) reject(packet);
    (*buffers_)[packet.slot].assign(packet.values().begin(), packet.values().end());
  } else {
    reductions_.accept(packet);
  }
}

Site::Wait Site::exchange(Index channel, Block<double> vectors) {
  const auto& plan = job_.layout.channels.at(channel);
  if (phase_ != Phase::check) counts_.max_hops = std::max<std::uint64_t>(counts_.max_hops, plan.hops);
  has_spanned_ = has_spanned_ || (plan.spans && phase_ == Phase::iterations);
  return exchange(plan.links_of(local_), plan.sends, vectors,
                  plan.spans ? reductions_.take_riders() : std::vector<Packet>());
}

Site::Wait Site::exchange(std::span<const Link> links, std::span<const Index> sends, Block<double> vectors,
                          std::span<const Packet> riders) {
  count_round(links.size(),
              halo_.send(mail_, links, sends, vectors, riders, job_.layout.grain == Grain::ranks));
  return wait();
}

Site::Wait Site::swap_buffers(MessageBuffers& buffers) {
  const bool is_relayed = job_.layout.grain == Grain::ranks;
  buffers_ = &buffers;
  mail_.begin_round(Mailbox::Awaiting::buffers, is_relayed ? 0 : sites() - 1);
  std::size_t messages = 0;
  std::size_t sent = 0;
  for (Index peer = 0; peer < sites(); ++peer) {
    if (peer == number() || (is_relayed && buffers[peer].empty())) continue;
    ++messages;
    sent += buffers[peer].size();
    if (!is_relayed)
      reductions_.send_to_block(peer, Packet(mail_.round, number(), std::exchange(buffers[peer], {})));
  }
  if (is_relayed) mail_.port.alltoall(buffers);
  count_round(messages, sent);
  return wait();
}

Site::Wait Site::reduce(Index added) {
  reductions_.begin(added);
  return wait();
}

Site::Wait Site::add_up(double own, Index place, Index width) {
  sum_width_ = width;
  sums_.assign(tiles() * width, 0);
  sums_[place] = own;
  return reduce();
}

Site::Wait Site::await_sums() {
  reductions_.begin_waiting();
  return wait();
}

void Site::deposit(Deposit kind, Block<double> block) {
  job_.collector.deposit(number(), kind, counts_, {block.data, std::size_t{size_} * block.width});
}

void Site::report(const Progress& news) {
  if ((number() == 0 || job_.layout.grain == Grain::ranks) && takes_report(news))
    job_.collector.progress(news);
}

Site::Wait Site::tick(Block<double> iterate, const Progress& latest, const double* measured) {
  const auto iteration = ++counts_.iterations;
  report(is_inner_ ? Progress{iteration} : latest);
  if (listener_ && latest.residual) listener_(*latest.residual, measured);
  if (is_inner_) return {};
  if (is_snapshot(iteration)) deposit(Deposit::snapshot, iterate);
  if (job_.last_round != 0 && counts_.rounds >= job_.last_round) {
    deposit(Deposit::answer, iterate);
    mail_.awaiting = Mailbox::Awaiting::nothing_more;
    mail_.missing = 1;
    return {this};
  }
  if (!is_snapshot(iteration) || has_spanned_) return {};
  // An empty sum holds this site until all have handed in theirs. Without it, a component that is quick
  // could leave any number of half-filled snapshots with the caller.
  sum_width_ = 0;
  awaits_snapshot_ = true;
  return reduce();
}

}  // namespace agents::detail
