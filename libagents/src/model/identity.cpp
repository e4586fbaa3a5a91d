#include "model/identity.hpp"

namespace agents::detail {

void Identity::add_list(std::size_t own, FunctionRef<void()> add_own) {
  print_.add(ranks_.allreduce_count(own));
  constexpr unsigned half = 32;
  if (!ranks_.is_first()) {
    const auto buffer = ranks_.receive(ranks_.rank() - 1);
    MessageReader in(buffer);
    const auto high = in.whole() << half;
    print_ = Fingerprint(high | in.whole());
  }
  add_own();
  const bool is_last = ranks_.rank() + 1 == ranks_.size();
  if (!is_last)
    ranks_.send(ranks_.rank() + 1, {static_cast<double>(value() >> half),
                                    static_cast<double>(static_cast<std::uint32_t>(value()))});
  print_ = Fingerprint(ranks_.allreduce_count(is_last ? value() : 0));
}

Identity& Identity::add(const SparseMatrix& matrix) {
  if (depth_ == Depth::parameters) return *this;
  const auto before =
      Ownership::of(ranks_.allgather({static_cast<double>(matrix.count())})).starts[ranks_.rank()];
  const auto starts = std::span(matrix.starts).subspan(ranks_.is_first() ? 0 : 1);
  add_list(starts.size(), [&] {
    for (const auto start : starts) print_.add(before + start);
  });
  const auto add_entries = [&](auto item) {
    add_list(matrix.count(), [&] {
      for (Index i = 0; i < matrix.size(); ++i) matrix.along_row(i, [&](Index k) { print_.add(item(k)); });
    });
  };
  add_entries([&](Index k) { return matrix.global(matrix.columns[k]); });
  add_entries([&](Index k) { return matrix.values.real()[k]; });
  if (!matrix.row_map().any_complex(matrix.values)) return add(std::uint64_t{0});
  add_entries([&](Index k) { return matrix.values[k].imag(); });
  return *this;
}

Identity& Identity::add_by_vertex(std::span<const double> values) {
  if (depth_ == Depth::parameters) return *this;
  add_list(values.size(), [&] {
    for (const auto value : values) print_.add(value);
  });
  return *this;
}

Identity& Identity::add_by_vertex(const Vector& x) {
  if (depth_ == Depth::parameters) return *this;
  const std::vector<double> zeros(ranks_.allreduce_or(x.is_complex()) && !x.is_complex() ? x.size() : 0);
  return add_by_vertex(x.real()).add_by_vertex(x.is_complex() ? x.imag() : zeros);
}

Identity& Identity::add(const Options& options) {
  add(options.algorithm).add(options.acceleration).add(options.preconditioner);
  add_by_vertex(std::span(options.own_preconditioner)).add(options.floor.value_or(0));
  add(options.iterations.has_value()).add(options.iterations.value_or(0)).add(options.count.value_or(0));
  add_by_vertex(options.initial).add(options.seed);
  // Without them, the identity is the one that earlier releases have stored.
  if (!options.initial_vectors.empty()) add(options.initial_vectors.size());
  for (const auto& x : options.initial_vectors) add_by_vertex(x);
  // Later vectors depend on how well the earlier ones were found.
  return options.count > 1 ? add(options.tolerance) : *this;
}

}  // namespace agents::detail
