// Moving a matrix's entries between ranks.
#include "model/sparse.hpp"

namespace agents::detail {

Sparse assemble_part(const Space& space, Field field, Zeros policy, FunctionRef<void(EmitEntry)> list) {
  const auto& ranks = space.ranks();
  const bool complex = ranks.any(field == Field::complex);
  const auto first = space.first();
  LocalNumbers numbers(first, space.size());
  Letters letters(ranks.size());
  list([&](std::uint64_t row, std::uint64_t column, Complex value) {
    if (row - first < numbers.own) return void(numbers.local(column));
    auto& letter = letters[space.shares().owner(row)];
    letter.push_back(static_cast<double>(row));
    write_entry(letter, column, value, complex);
  });
  ranks.swap(letters);
  const auto read = [&](const Letter& letter, auto take) {
    for (LetterReader in(letter); !in.done();) {
      const auto row = static_cast<Index>(in.whole(first, first + numbers.own) - first);
      const auto column = numbers.local(in.whole(0, space.total()));
      take(row, column, in.value(complex));
    }
  };
  for (const auto& letter : letters) read(letter, [](Index /*row*/, Index /*column*/, Complex /*value*/) {});
  numbers.sort_ghosts();

  auto matrix = assemble(space.size(), complex ? Field::complex : Field::real, policy, [&](auto emit) {
    for (Index peer = 0; peer < ranks.size(); ++peer) {
      read(letters[peer], emit);
      if (peer != ranks.rank()) continue;
      list([&](std::uint64_t row, std::uint64_t column, Complex value) {
        if (row - first < numbers.own) emit(static_cast<Index>(row - first), numbers.local(column), value);
      });
    }
  });
  numbers.keep_ghosts(matrix.columns);
  matrix.border = std::make_shared<const Border>(space, std::move(numbers));
  return matrix;
}

Sparse rows_for_columns(const Sparse& a, const Sparse& b, LocalNumbers& numbers) {
  const auto& links = a.border->links;
  const bool complex = b.space().is_complex(b.values);
  Letters letters;
  for (const auto& link : links) {
    auto& letter = letters.emplace_back();
    for (const auto i : a.border->sends_of(link)) {
      letter.push_back(b.starts[i + 1] - b.starts[i]);
      for (auto k = b.starts[i]; k < b.starts[i + 1]; ++k)
        write_entry(letter, b.global(b.columns[k]), b.values[k], complex);
    }
  }
  a.border->swap(letters);

  numbers = static_cast<const LocalNumbers&>(*b.border);
  Sparse rows{b.starts, b.columns};
  std::vector<double> real(b.values.real().begin(), b.values.real().end());
  std::vector<double> imag(b.values.imag().begin(), b.values.imag().end());
  if (complex) imag.resize(real.size());
  for (std::size_t k = 0; k < links.size(); ++k) {
    LetterReader in(letters[k]);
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

Sparse reshare(const Sparse& a, const Space& to) {
  return assemble_part(to, field_of(a.values), Zeros::keep, [&](EmitEntry emit) {
    a.for_each_global([&](std::uint64_t i, std::uint64_t j, Index k) { emit(i, j, a.values[k]); });
  });
}

bool is_tiny(const Sparse& a) {
  constexpr std::uint64_t most = 100'000;
  return a.ranks().count(a.count()) <= most && a.space().total() <= most;
}

Space on_first_rank(const Space& space) {
  return space.with_size(space.ranks().is_first() ? space.total() : 0);
}

Sparse gathered(const Sparse& a) {
  auto whole = reshare(a, on_first_rank(a.space()));
  whole.border = nullptr;
  return whole;
}

}  // namespace agents::detail
