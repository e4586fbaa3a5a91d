#pragma once

#include <concepts>

#include "agents/files.hpp"
#include "text/source.hpp"

namespace agents::files {

/// What a file that lists one triangle means by the other.
enum class Mirror : std::uint8_t { none, symmetric, skew, hermitian };

/// Collects a square matrix's entries, and applies the conventions that all formats share. With 64-bit
/// numbers, they are a rank's share.
template <std::unsigned_integral Number = Index>
struct Entries {
  /// Refuses a shape that is not square, or that there is no memory for.
  static Entries square(const Source& source, std::uint64_t height, std::uint64_t width, const char* place);

  /// Refuses a place outside the matrix, and leaves out a zero.
  void add(std::uint64_t row, std::uint64_t column, Complex value, const char* place);
  /// A Matrix, or with options that ask for a graph, the graph of its entries. The names count from 1 unless
  /// they are given.
  Dataset finish(const ReadOptions& options, const std::optional<Names>& names = {}) &&;

  const Source* source = nullptr;
  std::size_t size = 0;
  Mirror mirror = Mirror::none;
  std::vector<Number> rows{};
  std::vector<Number> columns{};
  std::vector<double> real{};
  /// Empty while all are real.
  std::vector<double> imag{};
  std::vector<std::string> notes{};
};

/// Calls `visit(line, k)` for each place k of each compressed row or column. Refuses starts that do not
/// ascend from `base` or that pass `count` places.
template <std::invocable<std::size_t> StartOf, std::invocable<std::size_t, std::size_t> Visit>
void for_each_compressed(const Source& source, std::size_t lines, std::size_t count, std::uint64_t base,
                         StartOf start_of, Visit visit) {
  std::size_t k = 0;
  for (std::size_t line = 0; line <= lines; ++line) {
    const std::uint64_t end = start_of(line) - base;
    if (end < k || end > count || (line == 0 && end != 0))
      source.fail(source.end(), "the starts of the rows or columns are damaged, at number {}", line + 1);
    for (; k < end; ++k) visit(line - 1, k);
  }
}

}  // namespace agents::files
