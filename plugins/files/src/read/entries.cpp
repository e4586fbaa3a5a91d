#include "read/entries.hpp"

#include <cmath>

#include "agents/detail/huge_pages.hpp"
#include "read/builder.hpp"
#include "read/shared_numbers.hpp"
#include "text/numbers.hpp"

namespace agents::files {
namespace {

/// Adds each off-diagonal entry's mirror image, times `sign`.
template <std::unsigned_integral Number>
void reflect(Entries<Number>& all, double sign) {
  const auto listed = all.rows.size();
  for (std::size_t k = 0; k < listed; ++k) {
    if (all.rows[k] == all.columns[k]) continue;
    all.rows.push_back(all.columns[k]);
    all.columns.push_back(all.rows[k]);
    all.real.push_back(sign * (all.mirror == Mirror::skew ? -all.real[k] : all.real[k]));
    if (!all.imag.empty())
      all.imag.push_back(sign * (all.mirror == Mirror::symmetric ? all.imag[k] : -all.imag[k]));
  }
}

Matrix matrix_of(Entries<Index> all, const std::optional<Names>& names) {
  return Matrix::from_coordinates(all.size, all.rows, all.columns, {std::move(all.real), std::move(all.imag)},
                                  names.value_or(Names::counting_from(1)));
}

Matrix matrix_of(Entries<std::uint64_t> own, const std::optional<Names>& /*names*/) {
  std::vector<GlobalEntry> entries;
  detail::reserve_large(entries, own.rows.size());
  for (std::size_t k = 0; k < own.rows.size(); ++k)
    entries.push_back({own.rows[k], own.columns[k], {own.real[k], own.imag.empty() ? 0 : own.imag[k]}});
  for (auto* const numbers : {&own.rows, &own.columns}) *numbers = std::vector<std::uint64_t>();
  const auto [first, count] = even_stretch(own.source->ranks(), own.size);
  return detail::matrix_part(*own.source->engine(), count, entries, Names::counting_from(first + 1));
}

template <std::unsigned_integral Number>
Matrix assembled(Entries<Number> all, const std::optional<Names>& names) {
  const auto& source = *all.source;
  try {
    return matrix_of(std::move(all), names);
  } catch (const InvalidInput& error) {
    source.fail_at(source.end(), error.what());
  }
}

/// Whether a file that declares a symmetry lists every mirror image all the same.
template <std::unsigned_integral Number>
bool lists_mirrors(const Entries<Number>& all) {
  bool above = false;
  bool below = false;
  for (std::size_t k = 0; k < all.rows.size(); ++k) {
    above = above || all.rows[k] < all.columns[k];
    below = below || all.rows[k] > all.columns[k];
  }
  if (!all.source->ranks().allreduce_or(above) || !all.source->ranks().allreduce_or(below)) return false;
  auto difference = all;
  reflect(difference, -1);
  return assembled(std::move(difference), {}).width() == 0;
}

Dataset as_graph(const Source& source, const Matrix& matrix, const ReadOptions& options) {
  if (matrix.is_complex() && !options.unweighted)
    source.fail(source.end(), "a complex matrix cannot be made undirected");
  GraphBuilder builder(source, options);
  for (const auto& entry : matrix.entries())
    builder.add(entry.row, entry.column, entry.value.real(), Way::entry, source.end());
  return builder.finish(matrix.size(), matrix.names());
}

}  // namespace

template <std::unsigned_integral Number>
Entries<Number> Entries<Number>::square(const Source& source, std::uint64_t height, std::uint64_t width,
                                        const char* place) {
  if (height != width) source.fail(place, "the matrix is {} by {}, not square", height, width);
  return {&source, checked_vertex_count(source, height, place)};
}

template <std::unsigned_integral Number>
void Entries<Number>::add(std::uint64_t row, std::uint64_t column, Complex value, const char* place) {
  if (row >= size || column >= size)
    source->fail(place, "an index is out of range for a matrix of {} rows", size);
  if (value == 0.0) return;
  if (rows.size() == source->most_edges())
    source->fail(place, "there are more than {} entries, the limit for the memory that is available",
                 source->most_edges());
  if (value.imag() != 0 || !imag.empty()) {
    imag.resize(real.size());
    imag.push_back(value.imag());
  }
  rows.push_back(static_cast<Number>(row));
  columns.push_back(static_cast<Number>(column));
  real.push_back(value.real());
}

template <std::unsigned_integral Number>
Dataset Entries<Number>::finish(const ReadOptions& options, const std::optional<Names>& names) && {
  const auto& from = *source;
  const auto& ranks = from.ranks();
  auto said = std::move(notes);
  if (mirror != Mirror::none && lists_mirrors(*this)) {
    said.emplace_back("The file declares a symmetry but lists both triangles, so each pair was read once.");
  } else if (mirror != Mirror::none) {
    reflect(*this, 1);
  }
  std::size_t nonzeros = 0;
  for (std::size_t k = 0; k < real.size(); ++k)
    nonzeros += real[k] != 0 || (!imag.empty() && imag[k] != 0) ? 1 : 0;
  nonzeros = ranks.allreduce_count(nonzeros);
  auto matrix = assembled(std::move(*this), names);
  if (ranks.allreduce_count(matrix.entry_count()) < nonzeros)
    said.emplace_back("Some entries are listed more than once; their values were added.");
  const bool wants_graph = options.unweighted || options.direction == Direction::undirected ||
                           (options.direction && !ranks.allreduce_or(matrix.is_complex()));
  auto dataset = wants_graph ? as_graph(from, matrix, options) : Dataset{std::move(matrix)};
  dataset.notes.insert(dataset.notes.begin(), said.begin(), said.end());
  return dataset;
}

template struct Entries<Index>;
template struct Entries<std::uint64_t>;

}  // namespace agents::files
