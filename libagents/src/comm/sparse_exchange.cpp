// Moving a matrix's entries between ranks.
#include "comm/sparse_matrix.hpp"

namespace agents::detail {

SparseMatrix assemble_part(const RowMap& row_map, Field field, Zeros policy,
                           FunctionRef<void(EmitEntry)> list) {
  const auto& ranks = row_map.ranks();
  const bool complex = ranks.allreduce_or(field == Field::complex);
  const auto first = row_map.first();
  LocalNumbers numbers(first, row_map.size());
  MessageBuffers buffers(ranks.size());
  list([&](std::uint64_t row, std::uint64_t column, Complex value) {
    if (row - first < numbers.own) return void(numbers.local(column));
    auto& buffer = buffers[row_map.ownership().owner(row)];
    buffer.push_back(static_cast<double>(row));
    write_entry(buffer, column, value, complex);
  });
  ranks.alltoall(buffers);
  const auto read = [&](const MessageBuffer& buffer, auto take) {
    for (MessageReader in(buffer); !in.done();) {
      const auto row = static_cast<Index>(in.whole(first, first + numbers.own) - first);
      const auto column = numbers.local(in.whole(0, row_map.total()));
      take(row, column, in.value(complex));
    }
  };
  for (const auto& buffer : buffers) read(buffer, [](Index /*row*/, Index /*column*/, Complex /*value*/) {});
  numbers.sort_ghosts();

  auto matrix = assemble(row_map.size(), complex ? Field::complex : Field::real, policy, [&](auto emit) {
    for (Index peer = 0; peer < ranks.size(); ++peer) {
      read(buffers[peer], emit);
      if (peer != ranks.rank()) continue;
      list([&](std::uint64_t row, std::uint64_t column, Complex value) {
        if (row - first < numbers.own) emit(static_cast<Index>(row - first), numbers.local(column), value);
      });
    }
  });
  numbers.keep_ghosts(matrix.columns);
  matrix.halo = std::make_shared<const RankHalo>(row_map, std::move(numbers));
  return matrix;
}

SparseMatrix rows_for_columns(const SparseMatrix& a, const SparseMatrix& b, LocalNumbers& numbers) {
  const auto& links = a.halo->links;
  const bool complex = b.row_map().any_complex(b.values);
  MessageBuffers buffers;
  for (const auto& link : links) {
    auto& buffer = buffers.emplace_back();
    for (const auto i : a.halo->sends_of(link)) {
      buffer.push_back(b.starts[i + 1] - b.starts[i]);
      for (auto k = b.starts[i]; k < b.starts[i + 1]; ++k)
        write_entry(buffer, b.global(b.columns[k]), b.values[k], complex);
    }
  }
  a.halo->swap(buffers);

  numbers = static_cast<const LocalNumbers&>(*b.halo);
  SparseMatrix rows{b.starts, b.columns};
  std::vector<double> real(b.values.real().begin(), b.values.real().end());
  std::vector<double> imag(b.values.imag().begin(), b.values.imag().end());
  if (complex) imag.resize(real.size());
  for (std::size_t k = 0; k < links.size(); ++k) {
    MessageReader in(buffers[k]);
    for (Index ghost = 0; ghost < links[k].ghosts; ++ghost) {
      for (auto count = in.index(); count > 0; --count) {
        rows.columns.push_back(numbers.local(in.whole()));
        real.push_back(in.real());
        if (complex) imag.push_back(in.real());
      }
      if (rows.count() > max_size) throw std::bad_alloc();
      rows.starts.push_back(static_cast<Index>(rows.count()));
    }
  }
  rows.values = {std::move(real), std::move(imag)};
  return rows;
}

SparseMatrix reshare(const SparseMatrix& a, const RowMap& to) {
  return assemble_part(to, field_of(a.values), Zeros::keep, [&](EmitEntry emit) {
    a.for_each_global([&](std::uint64_t i, std::uint64_t j, Index k) { emit(i, j, a.values[k]); });
  });
}

bool is_tiny(const SparseMatrix& a) {
  constexpr std::uint64_t most = 100'000;
  return a.ranks().allreduce_count(a.count()) <= most && a.row_map().total() <= most;
}

RowMap on_first_rank(const RowMap& row_map) {
  return row_map.with_size(row_map.ranks().is_first() ? row_map.total() : 0);
}

SparseMatrix gathered(const SparseMatrix& a) {
  auto whole = reshare(a, on_first_rank(a.row_map()));
  whole.halo = nullptr;
  return whole;
}

}  // namespace agents::detail
