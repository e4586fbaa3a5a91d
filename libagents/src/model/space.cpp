#include "model/space.hpp"

#include <cmath>
#include <numeric>

#include "model/dense.hpp"
#include "support/hash.hpp"
#include "support/text.hpp"

namespace agents::detail {

Space::Space(std::shared_ptr<const Ranks> ranks, std::size_t own) : size_(own) {
  if (own > max_size)
    refuse("rank ", ranks->rank(), " has ", own, " vertices; the limit for one is ", max_size);
  auto shares = Shares::of(ranks->concatenate({static_cast<double>(own)}));
  first_ = shares.starts[ranks->rank()];
  total_ = shares.total();
  job_ = std::make_shared<const Job>(Job{std::move(ranks), std::move(shares)});
}

Vector Space::random(std::uint64_t seed, double low) const {
  std::vector<double> values(size_);
  for (std::size_t i = 0; i < size_; ++i) values[i] = low + uniform(seed, first_ + i);
  return values;
}

std::string Space::name(std::uint64_t vertex, const Names& names) const {
  return ranks().first_of(vertex - first_ < size_ ? names[vertex - first_] : "");
}

bool Space::is_finite(const Vector& x) const { return !ranks().any(!detail::is_finite(x)); }

void Space::check(const Vector& x, std::string_view what, const Names& names) const {
  if (x.size() != size_)
    refuse(what, " has ", x.size(), " values, but there are ", size_, " vertices",
           is_part() ? text(" on rank ", ranks().rank()) : "");
  if (detail::is_finite(x)) return;
  for (std::size_t i = 0; i < size_; ++i) {
    if (!std::isfinite(x[i].real()) || !std::isfinite(x[i].imag()))
      refuse(what, " is NaN or infinite at vertex ", names[i]);
  }
}

double Space::sum(std::span<const double> values) const {
  return ranks().sum(static_cast<double>(std::accumulate(values.begin(), values.end(), 0.0L)));
}

Interval Space::range(std::span<const double> values) const {
  Interval own;
  for (const auto value : values) own.cover(value, value);
  return joined(own);
}

Interval Space::joined(Interval own) const {
  std::array most{-own.low, own.high};
  ranks().combine(most, 0);
  return {-most[0], most[1]};
}

Complex Space::dot(const Vector& a, const Vector& b) const {
  const auto own = detail::dot(a, b);
  std::array parts{own.real(), own.imag()};
  ranks().combine(parts);
  return {parts[0], parts[1]};
}

double Space::norm(const Vector& x) const {
  const auto own = detail::norm(x);
  if (ranks().size() == 1) return own;
  Letter length{own};
  ranks().reduce(length, [](Letter& a, const Letter& b) { a[0] = std::hypot(a[0], LetterReader(b).real()); });
  return LetterReader(length).real();
}

double Space::distance(const Vector& a, const Vector& b) const {
  auto difference = scaled(a, 1 / norm(a));
  const auto overlap = dot(b, difference);
  add_multiple(difference, -(overlap == 0.0 ? 1 : overlap / std::abs(overlap)) / norm(b), b);
  return norm(difference);
}

Vector Space::canonical(Vector x) const {
  const auto length = norm(x);
  for (const auto part : {x.real(), x.imag()}) {
    for (auto& value : part) value /= length;
  }
  double largest = 0;
  for (std::size_t i = 0; i < x.size(); ++i) largest = std::max(largest, std::norm(x[i]));
  const auto enough = ranks().max(largest) * (1 - 1e-6) * (1 - 1e-6);
  std::size_t i = 0;
  while (i < x.size() && std::norm(x[i]) < enough) ++i;
  const auto found = ranks().first_of(
      i < x.size() ? Letter{x[i].real(), x[i].imag(), static_cast<double>(first_)} : Letter());
  LetterReader in(found);
  const auto pivot = in.value(true);
  auto turned = scaled(x, std::conj(pivot) / std::abs(pivot));
  if (turned.is_complex() && in.whole() == first_) turned.imag()[i] = 0;
  return turned;
}

void Space::orthogonalise(Vector& x, std::span<const Vector> basis) const {
  // The second pass removes what rounding left of the first.
  for (int pass = 0; pass < 2; ++pass) {
    for (const auto& known : basis) add_multiple(x, -dot(known, x), known);
  }
}

std::vector<double> reshare(const Ranks& ranks, std::span<const double> values, const Shares& from,
                            const Shares& to) {
  const auto first = from.starts[ranks.rank()];
  const auto place = [&](std::uint64_t thing) {
    return values.data() + (std::clamp(thing, first, first + values.size()) - first);
  };
  Letters letters(ranks.size());
  for (Index peer = 0; peer < ranks.size(); ++peer)
    letters[peer].assign(place(to.starts[peer]), place(to.starts[peer + 1]));
  ranks.swap(letters);
  auto own = std::move(letters.front());
  for (const auto& more : std::span(letters).subspan(1)) own.insert(own.end(), more.begin(), more.end());
  return own;
}

Vector reshare(const Vector& x, const Space& from, const Space& to) {
  const auto moved = [&](std::span<const double> part) {
    return reshare(from.ranks(), part, from.shares(), to.shares());
  };
  auto real = moved(x.real());
  if (!from.is_complex(x)) return real;
  return {std::move(real), moved(x.is_complex() ? x.imag() : from.constant(0).real())};
}

}  // namespace agents::detail
