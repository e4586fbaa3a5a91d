#include "engines/cluster/block_run.hpp"
#include "support/finally.hpp"
#include "support/permits.hpp"

namespace agents::detail {

/// A worker may wait for hours, so it looks less often whether it has been stopped.
constexpr auto idle_wait = 10 * time_slice;

void BlockRun::serve(std::string assignment) {
  const Finally hang_up([&] {
    for (const auto& [site, peer] : peers_) context_.wire.close(peer.connection);
  });
  try {
    const auto decoded = decode_assignment(std::string_view(assignment).substr(sizeof(Message)));
    std::string().swap(assignment);
    work(decoded);
  } catch (const std::bad_alloc&) {
    context_.wire.send(caller_, message(Message::refusal, std::string_view("it ran out of memory")));
  } catch (const std::exception& error) {
    context_.wire.send(caller_, message(Message::refusal, std::string_view(error.what())));
  }
  // Peers would take an early close for a failure, so the connections stay until the caller's ends.
  while (!stop_.stop_requested()) inbox_->take(idle_wait);
}

void BlockRun::work(const Assignment& assignment) {
  for (const auto& worker : assignment.workers) require_safe(worker, context_.security);
  std::vector<const Vector*> inputs;
  for (const auto& input : assignment.inputs) inputs.push_back(input.empty() ? nullptr : &input);
  const Job job{assignment.layout,
                context_.read_program(assignment.recipe, inputs.size()),
                {},
                inputs,
                assignment.snapshot_interval,
                *this,
                {}};
  const Permit permit(context_.team.permits(), {stop_});
  Site site(job, assignment.layout.first_site, *this, context_.team);

  context_.wire.send(caller_, message(Message::ready));
  while (!going_ && proceed()) listen();
  if (!going_) return;
  assignment_ = &assignment;
  site.start();
  while (!site.done() && proceed()) {
    if (packets_.empty()) {
      listen();
    } else {
      auto packet = std::move(packets_.front());
      packets_.pop_front();
      site.deliver(std::move(packet));
    }
  }
  // A peer may call only now, and still be owed what was held for it.
  while (proceed()) listen();
}

void BlockRun::listen() {
  const auto event = [&] {
    const PermitRelease away;
    return inbox_->take(idle_wait);
  }();
  Permit::take_turn({stop_});
  if (!event) return;
  if (!event->closed) return read(event->connection, ByteReader(event->bytes));
  for (const auto& [site, peer] : peers_) {
    if (peer.connection == event->connection)
      context_.wire.send(caller_, message(Message::peer_lost, site, event->bytes));
  }
}

void BlockRun::read(Wire::Connection from, ByteReader in) {
  const auto kind = in.read<Message>();
  if (from == caller_ && kind == Message::go) {
    going_ = true;
  } else if (from == caller_ && kind == Message::receipt) {
    credit_ = std::min(credit_ + 1, most_credit);
  } else if (from != caller_ && kind == Message::hello) {
    in.read<std::uint64_t>();
    in.read<Index>();
    auto& peer = peers_[in.read<Index>()];
    peer.connection = from;
    for (auto& held : std::exchange(peer.held, {})) context_.wire.send(from, std::move(held));
  } else if (from != caller_ && kind == Message::packet) {
    const auto round = in.read<Index>();
    const auto slot = in.read<Index>();
    const auto size = in.count();
    if (in.rest().size() != size * sizeof(double)) refuse("a peer sent a batch of the wrong length");
    in.rest().copy(reinterpret_cast<char*>(packets_.emplace_back(round, slot, size).values().data()),
                   in.rest().size());
  } else {
    refuse("a message of an unexpected kind arrived");
  }
}

void BlockRun::send(Index site, Packet&& packet) {
  auto bytes = message(Message::packet, packet.round, packet.slot, packet.values());
  auto& peer = peers_[site];
  // Of two peers, the one with the higher number calls, when it first has something to say. It always does:
  // links run both ways, and a global sum goes up before it comes down.
  if (const auto own = assignment_->layout.first_site; peer.connection == 0 && site < own) {
    const std::chrono::milliseconds patience(assignment_->patience_ms);
    peer.connection = context_.wire.connect(assignment_->workers.at(site), patience, inbox_);
    context_.wire.send(peer.connection, message(Message::hello, assignment_->run, site, own));
  }
  if (peer.connection == 0) return peer.held.push_back(std::move(bytes));
  context_.wire.send(peer.connection, std::move(bytes));
}

bool BlockRun::proceed() {
  if (std::chrono::steady_clock::now() >= turn_ends_) {
    Permit::take_turn({stop_});
    turn_ends_ = std::chrono::steady_clock::now() + time_slice;
  }
  return !stop_.stop_requested();
}

void BlockRun::progress(const Progress& progress) {
  context_.wire.send(caller_,
                     message(Message::progress, progress.iteration, progress.residual.value_or(-1.0)));
}

void BlockRun::deposit(Index /*site*/, Deposit kind, const Counts& counts, std::span<const double> values) {
  while (credit_ == 0 && proceed()) listen();
  --credit_;
  context_.wire.send(caller_, message(Message::deposit, kind, counts, values));
}

void BlockRun::finish(Index /*site*/, const Finding& finding, const Counts& counts) {
  context_.wire.send(caller_, message(Message::finish, finding.ending, finding.value, counts, finding.around,
                                      finding.growth));
}

}  // namespace agents::detail
