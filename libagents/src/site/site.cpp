#include "site/site.hpp"

namespace agents::detail {
namespace {

constexpr std::uint64_t progress_interval = 10;

[[noreturn]] void reject(const Packet& packet) {
  throw EngineFailure(text("a message for slot ", packet.slot, " does not fit round ", packet.round));
}

}  // namespace

Site::Site(const Job& job, Index number, Port& port, const Team& team)
    : job_(job),
      port_(port),
      team_(team),
      number_(number),
      local_(number - job.layout.first_site),
      first_(job.layout.site_start(local_)),
      size_(job.layout.site_start(local_ + 1) - first_) {}

void Site::start() {
  program_ = job_.program(*this);
  program_.await_ready();
  finish_if_done();
}

void Site::resume() {
  std::exchange(waiting_, {}).resume();
  finish_if_done();
}

void Site::leave() const {
  if (round_ > 0 && !done()) job_.collector.leave(number_, counts_);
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
  around(waiting_.address(), 0, 128);
  around(last_kernel_, 448, 128);
  for (const auto* const object : warm_) around(object, 0, 65);
  around(early_.data(), 0, 64);
  around(sums_.data(), 0, 64);
}

void Site::finish_if_done() {
  if (!done()) return;
  job_.collector.finish(number_, program_.done() ? program_.await_resume() : Finding{Ending::interrupted},
                        counts_);
}

Transmission::Kind Site::business() const {
  using enum Transmission::Kind;
  if (phase_ == Phase::check) return check;
  return awaiting_ == Awaiting::tree ? sum : phase_ == Phase::setup ? setup : iteration;
}

void Site::deliver(Packet&& packet) {
  if (missing_ == 0 || packet.round != round_) {
    // The offers of a beaten root may come after the election.
    if (!tree_ || static_cast<std::int32_t>(packet.round - round_) > 0) early_.push_back(std::move(packet));
    return;
  }
  accept(packet);
  if (missing_ == 0) resume();
}

void Site::sweep(FunctionRef<void(std::size_t, std::size_t)> first, Pass second) {
  const auto& layout = job_.layout;
  const auto first_tile = layout.site_tiles[local_];
  const auto tiles = this->tiles();
  sum_width_ = static_cast<Index>(second.width);
  if (first) last_kernel_ = second.run.address();
  if (sums_.size() < tiles * sum_width_) sums_.resize(tiles * sum_width_);
  const auto run_tile = [&](std::size_t tile, std::size_t begin, std::size_t end) {
    if (first) first(begin, end);
    if (second.run) second.run(begin, end, sums_.data() + tile * second.width);
  };
  if (tiles == 1) return run_tile(0, 0, size_);

  // Threads split the same scale of work in every sweep, so each finds its vertices in its own cache.
  const auto& starts = layout.channels.front().starts;
  const auto work_before = [&](Index position) {
    return std::size_t{starts[position] - starts[first_]} + std::size_t{position - first_} * row_work;
  };
  const std::span tile_starts(layout.tile_starts.data() + first_tile, tiles);
  const auto work = work_before(first_ + size_);
  team_.run(work, work * heft_, [&](std::size_t from, std::size_t to) {
    const auto from_tile = std::ranges::lower_bound(tile_starts, from, {}, work_before) - tile_starts.begin();
    for (auto tile = static_cast<std::size_t>(from_tile); tile < tiles && work_before(tile_starts[tile]) < to;
         ++tile) {
      run_tile(tile, tile_starts[tile] - first_, layout.tile_starts[first_tile + tile + 1] - first_);
    }
  });
}

void Site::sweep(Index channel, Half half, FunctionRef<void(std::size_t, std::size_t)> first, Pass second) {
  const auto& plan = job_.layout.channels[channel];
  if (job_.layout.grain != Grain::ranks || plan.inner_tiles.empty() || plan.outer_tiles.empty()) {
    if (half == Half::with_ghosts) sweep(first, second);
    return;
  }
  sum_width_ = static_cast<Index>(second.width);
  if (sums_.size() < tiles() * sum_width_) sums_.resize(tiles() * sum_width_);
  const auto& chosen = half == Half::before_ghosts ? plan.inner_tiles : plan.outer_tiles;
  const auto& starts = job_.layout.tile_starts;
  const auto work = (plan.columns.size() + size_ * row_work) / tiles() * chosen.size();
  team_.run(chosen.size(), work * heft_, [&](std::size_t from, std::size_t to) {
    for (const auto tile : std::span(chosen).subspan(from, to - from)) {
      first(starts[tile], starts[tile + 1]);
      if (second.run) second.run(starts[tile], starts[tile + 1], sums_.data() + tile * second.width);
    }
  });
}

Site::Wait Site::exchange(Index channel, Block<double> vectors) {
  const auto& plan = job_.layout.channels.at(channel);
  if (phase_ != Phase::check) counts_.max_hops = std::max<std::uint64_t>(counts_.max_hops, plan.hops);
  has_spanned_ = has_spanned_ || (plan.spans && phase_ == Phase::iterations);
  carries_letters_ = plan.spans && posted_ > 0;
  return exchange(plan.links_of(local_), plan.sends, vectors);
}

Site::Wait Site::exchange(std::span<const Link> links, std::span<const Index> all_sends,
                          Block<double> vectors) {
  links_ = links;
  vectors_ = vectors;
  ++round_;
  awaiting_ = Awaiting::ghosts;
  const auto letters = carries_letters_ ? tree_->take_letters_by_slot() : std::vector<Packet>();
  auto letter = letters.begin();
  const std::size_t each = vectors.width;
  std::size_t sent = 0;
  for (Index slot = 0; slot < links.size(); ++slot) {
    const auto& link = links[slot];
    auto size = link.sends * each;
    for (auto more = letter; more != letters.end() && more->slot == slot; ++more)
      size += more->values().size();
    Packet packet(round_, link.slot_at_peer, size);
    auto* out = packet.values().data();
    const auto sends = all_sends.subspan(link.first_send, link.sends);
    if (each == 1) {
      for (const auto i : sends) *out++ = *vectors[i];
    } else {
      for (const auto i : sends) out = std::copy_n(vectors[i], each, out);
    }
    for (; letter != letters.end() && letter->slot == slot; ++letter)
      out = std::ranges::copy(letter->values(), out).out;
    sent += size;
    if (job_.layout.grain == Grain::ranks) port_.expect(link.peer, link.ghosts * each);
    port_.send(link.peer, std::move(packet));
  }
  count_round(links_.size(), sent);
  begin(Awaiting::ghosts, links_.size());
  return {this};
}

Site::Wait Site::swap_letters(Letters& letters) {
  letters_ = &letters;
  ++round_;
  std::size_t sent = 0;
  for (Index peer = 0; peer < sites(); ++peer) {
    if (peer == number_) continue;
    sent += letters[peer].size();
    send_to_block(peer, Packet(round_, number_, std::exchange(letters[peer], {})));
  }
  count_round(sites() - 1, sent);
  begin(Awaiting::letters, sites() - 1);
  return {this};
}

void Site::count_round(std::size_t messages, std::size_t values) {
  if (phase_ == Phase::check) return;
  const bool setup = phase_ == Phase::setup;
  (setup ? counts_.setup_rounds : counts_.rounds) += 1;
  (setup ? counts_.setup_messages : counts_.messages) += messages;
  counts_.bytes += setup ? 0 : values * sizeof(double);
}

void Site::begin(Awaiting what, std::size_t packets) {
  awaiting_ = what;
  missing_ = static_cast<Index>(packets);
  for (std::size_t k = early_.size(); k-- > 0;) {
    if (early_[k].round != round_) continue;
    accept(early_[k]);
    if (k + 1 < early_.size()) early_[k] = std::move(early_.back());
    early_.pop_back();
  }
}

void Site::accept(Packet& packet) {
  if (awaiting_ == Awaiting::tree) {
    tree_->read(packet.slot, packet.values());
    return send_letters_alone();
  }
  if (missing_ == 0) reject(packet);
  --missing_;
  if (awaiting_ == Awaiting::ghosts) {
    unpack(packet);
    if (missing_ == 0 && carries_letters_) read_letters_that_rode();
  } else if (awaiting_ == Awaiting::letters) {
    if (packet.slot >= letters_->size()) reject(packet);
    (*letters_)[packet.slot].assign(packet.values().begin(), packet.values().end());
  } else if (awaiting_ == Awaiting::blocks) {
    if (packet.slot >= gathered_.size()) reject(packet);
    gathered_[packet.slot] = std::move(packet);
    if (missing_ == 0) gather_blocks();
  } else {
    if (packet.slot != Packet::from_parent || packet.values().size() != sum_width_) reject(packet);
    std::ranges::copy(packet.values(), sums_.begin());
  }
}

void Site::unpack(const Packet& packet) {
  if (packet.slot >= links_.size()) reject(packet);
  const auto& link = links_[packet.slot];
  const auto values = packet.values();
  const std::size_t each = vectors_.width;
  if (values.size() != link.ghosts * each) {
    if (!carries_letters_ || values.size() < link.ghosts * each) reject(packet);
    gathered_.emplace_back(0, packet.slot, values.subspan(link.ghosts * each));
  }
  if (each == 1) {
    for (Index g = 0; g < link.ghosts; ++g) *vectors_[link.first_ghost + g] = values[g];
  } else {
    for (Index g = 0; g < link.ghosts; ++g)
      std::copy_n(&values[g * each], each, vectors_[link.first_ghost + g]);
  }
}

void Site::deposit(Deposit kind, Block<double> block) {
  job_.collector.deposit(number_, kind, counts_, {block.data, std::size_t{size_} * block.width});
}

Site::Wait Site::tick(Block<double> iterate, std::optional<double> residual, const double* measured) {
  const auto iteration = ++counts_.iterations;
  const bool reports = number_ == 0 || job_.layout.grain == Grain::ranks;
  if (reports && (iteration % progress_interval == 0 || iteration < 3 * progress_interval))
    job_.collector.progress({iteration, is_inner_ ? std::nullopt : residual});
  if (listener_ && residual) listener_(*residual, measured);
  if (is_inner_) return {};
  if (job_.last_round != 0 && counts_.rounds >= job_.last_round) {
    deposit(Deposit::answer, iterate);
    awaiting_ = Awaiting::nothing_more;
    missing_ = 1;
    return {this};
  }
  if (!is_snapshot(iteration)) return {};
  deposit(Deposit::snapshot, iterate);
  if (has_spanned_) return {};
  // An empty sum holds this site until all have handed in theirs. Without it, a component that is quick
  // could leave any number of half-filled snapshots with the caller.
  sum_width_ = 0;
  return reduce();
}

}  // namespace agents::detail
