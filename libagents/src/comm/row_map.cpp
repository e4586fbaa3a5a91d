#include "comm/row_map.hpp"

#include <cmath>
#include <numeric>

#include "algebra/vector_operations.hpp"
#include "support/block.hpp"
#include "support/hash.hpp"
#include "support/text.hpp"

namespace agents::detail {

RowMap::RowMap(std::shared_ptr<const Ranks> ranks, std::size_t own) : size_(own) {
  if (own > max_size)
    refuse("rank ", ranks->rank(), " has ", own, " vertices; the limit for one is ", max_size);
  auto ownership = Ownership::of(ranks->allgather({static_cast<double>(own)}));
  first_ = ownership.starts[ranks->rank()];
  total_ = ownership.total();
  job_ = std::make_shared<const Job>(Job{std::move(ranks), std::move(ownership)});
}

Vector RowMap::random(std::uint64_t seed, double low) const {
  std::vector<double> values(size_);
  for (std::size_t i = 0; i < size_; ++i) values[i] = low + uniform(seed, first_ + i);
  return values;
}

std::string RowMap::broadcast_name(std::uint64_t vertex, const Names& names) const {
  return ranks().broadcast_first(vertex - first_ < size_ ? names[vertex - first_] : "");
}

bool RowMap::all_finite(const Vector& x) const { return !ranks().allreduce_or(!detail::is_finite(x)); }

void RowMap::check(const Vector& x, std::string_view what, const Names& names) const {
  if (x.size() != size_)
    refuse(what, " has ", x.size(), " values, but there are ", size_, " vertices",
           is_part() ? text(" on rank ", ranks().rank()) : "");
  if (detail::is_finite(x)) return;
  for (std::size_t i = 0; i < size_; ++i) {
    if (!is_finite(x[i])) refuse(what, " is NaN or infinite at vertex ", names[i]);
  }
}

double RowMap::global_sum(std::span<const double> values) const {
  return ranks().allreduce_sum(static_cast<double>(std::accumulate(values.begin(), values.end(), 0.0L)));
}

Interval RowMap::global_range(std::span<const double> values) const {
  Interval own;
  for (const auto value : values) own.cover(value, value);
  return global_hull(own);
}

Interval RowMap::global_hull(Interval own) const {
  std::array most{-own.low, own.high};
  ranks().allreduce(most, 0);
  return {-most[0], most[1]};
}

Complex RowMap::global_dot(const Vector& a, const Vector& b) const {
  const auto own = detail::dot(a, b);
  std::array parts{own.real(), own.imag()};
  ranks().allreduce(parts);
  return {parts[0], parts[1]};
}

double RowMap::global_norm(const Vector& x) const {
  const auto own = detail::norm(x);
  if (ranks().size() == 1) return own;
  MessageBuffer length{own};
  ranks().allreduce_with(length, [](MessageBuffer& a, const MessageBuffer& b) {
    a[0] = std::hypot(a[0], MessageReader(b).real());
  });
  return MessageReader(length).real();
}

double RowMap::global_distance(const Vector& a, const Vector& b) const {
  auto difference = scaled(a, 1 / global_norm(a));
  const auto overlap = global_dot(b, difference);
  add_multiple(difference, -(overlap == 0.0 ? 1 : overlap / std::abs(overlap)) / global_norm(b), b);
  return global_norm(difference);
}

Vector RowMap::canonical(Vector x) const {
  const auto length = global_norm(x);
  for (const auto part : {x.real(), x.imag()}) {
    for (auto& value : part) value /= length;
  }
  double largest = 0;
  for (std::size_t i = 0; i < x.size(); ++i) largest = std::max(largest, std::norm(x[i]));
  const auto enough = ranks().allreduce_max(largest) * (1 - tie) * (1 - tie);
  std::size_t i = 0;
  while (i < x.size() && std::norm(x[i]) < enough) ++i;
  const auto found = ranks().broadcast_first(
      i < x.size() ? MessageBuffer{x[i].real(), x[i].imag(), static_cast<double>(first_)} : MessageBuffer());
  MessageReader in(found);
  const auto pivot = in.value(true);
  auto turned = scaled(x, std::conj(pivot) / std::abs(pivot));
  if (turned.is_complex() && in.whole() == first_) turned.imag()[i] = 0;
  return turned;
}

void RowMap::orthogonalise(Vector& x, std::span<const Vector> basis) const {
  // The second pass removes what rounding left of the first.
  for (int pass = 0; pass < 2; ++pass) {
    for (const auto& known : basis) add_multiple(x, -global_dot(known, x), known);
  }
}

std::vector<double> reshare(const Ranks& ranks, std::span<const double> values, const Ownership& from,
                            const Ownership& to) {
  const auto first = from.starts[ranks.rank()];
  const auto place = [&](std::uint64_t thing) {
    return values.data() + (std::clamp(thing, first, first + values.size()) - first);
  };
  MessageBuffers buffers(ranks.size());
  for (Index peer = 0; peer < ranks.size(); ++peer)
    buffers[peer].assign(place(to.starts[peer]), place(to.starts[peer + 1]));
  ranks.alltoall(buffers);
  auto own = std::move(buffers.front());
  for (const auto& more : std::span(buffers).subspan(1)) own.insert(own.end(), more.begin(), more.end());
  return own;
}

Vector reshare(const Vector& x, const RowMap& from, const RowMap& to) {
  const auto moved = [&](std::span<const double> part) {
    return reshare(from.ranks(), part, from.ownership(), to.ownership());
  };
  auto real = moved(x.real());
  if (!from.any_complex(x)) return real;
  return {std::move(real), moved(x.is_complex() ? x.imag() : from.constant(0).real())};
}

}  // namespace agents::detail
