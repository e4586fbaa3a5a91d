// NumPy's .npy, and .npz archives of such arrays, which may be one of SciPy's sparse matrices.
#include <bit>
#include <cmath>
#include <deque>
#include "pack/archive.hpp"
#include "pack/members.hpp"
#include "read/builder.hpp"
#include "read/entries.hpp"
#include "read/readers.hpp"
#include "text/escape.hpp"

namespace agents::files {
namespace {

constexpr std::string_view npy_mark = "\x93NUMPY";

/// A view of an array's bytes, which must outlive it.
class NumpyArray {
 public:
  explicit NumpyArray(const File& file) : name_(file.name), data_(file.bytes) {
    if (!data_.starts_with(npy_mark) || data_.size() < 12)
      refuse_file(name_, "the NumPy array is damaged or cut short");
    const std::size_t digits = data_[6] == 1 ? 2 : 4;
    const auto length = bits_at(8, digits);
    if (8 + digits + length > data_.size()) refuse_file(name_, "the NumPy array is cut short");
    const auto header = data_.substr(8 + digits, length);
    data_.remove_prefix(8 + digits + length);
    const auto after = [&](std::string_view key) {
      const auto at = header.find(key);
      if (at == std::string_view::npos)
        refuse_file(name_, fmt::format("the NumPy array's header lacks {}", key));
      return trimmed(header.substr(at + key.size()));
    };
    read_type(after("'descr':"));
    by_columns = after("'fortran_order':").starts_with("True");
    std::string sides(after("'shape':"));
    sides.resize(std::min(sides.size(), sides.find(')')));
    std::ranges::replace_if(sides, [](char c) { return c == '(' || c == ',' || c == 'L'; }, ' ');
    for (std::string_view words = sides; !trimmed(words).empty();) {
      const auto side = to_whole(take_word(words));
      if (!side || __builtin_mul_overflow(count, *side, &count))
        refuse_file(name_, "the NumPy array's shape is damaged");
      shape.push_back(*side);
    }
    if (count > data_.size() / item_)
      refuse_file(name_, fmt::format("the file is cut short: it declares {} values and holds {}", count,
                                     data_.size() / item_));
  }

  [[nodiscard]] Complex operator[](std::size_t k) const {
    if (is_text()) refuse_file(name_, "the array holds text, and not numbers; save it as CSV");
    if (kind_ == 'c') return {real_at(k * item_, item_ / 2), real_at(k * item_ + item_ / 2, item_ / 2)};
    if (kind_ == 'f') return real_at(k * item_, item_);
    const auto bits = bits_at(k * item_, item_);
    const auto spare = 64 - 8 * item_;
    return kind_ == 'i' ? static_cast<double>(static_cast<std::int64_t>(bits << spare) >> spare)
                        : static_cast<double>(bits);
  }
  /// A whole number, of at most 2^53 either way.
  [[nodiscard]] std::int64_t whole(std::size_t k) const {
    const auto value = k < count ? (*this)[k] : NAN;
    if (value != std::trunc(value.real()) || std::abs(value.real()) >= 0x1p53)
      refuse_file(name_, "an index is missing, or is no whole number below 2^53");
    return static_cast<std::int64_t>(value.real());
  }
  [[nodiscard]] std::string text() const {
    std::string letters(data_.substr(0, is_text() ? item_ : 0));
    std::erase(letters, '\0');
    return letters;
  }

  std::vector<std::uint64_t> shape;
  std::uint64_t count = 1;
  bool by_columns = false;

 private:
  [[nodiscard]] bool is_text() const { return kind_ == 'S' || kind_ == 'U'; }

  void read_type(std::string_view words) {
    const auto type = words.starts_with('\'') ? words.substr(1, words.find('\'', 1) - 1) : "";
    if (type.size() > 2) std::tie(is_big_endian_, kind_) = std::pair(type[0] == '>', type[1]);
    item_ = type.size() > 2 ? to_whole(type.substr(2, 6)).value_or(0) * (kind_ == 'U' ? 4 : 1) : 0;
    if (item_ == 0 ||
        !(is_text() || has_word("b1 i1 i2 i4 i8 u1 u2 u4 u8 f2 f4 f8 c8 c16", type.substr(1))) ||
        (!is_text() && kind_ != lowered(kind_))) {
      refuse_file(name_, fmt::format("the array's type {} is not read; save numbers with numpy.save(FILE, "
                                     "a.astype(float)), and a sparse matrix with scipy.sparse.save_npz",
                                     in_quotes(type.empty() ? words.substr(0, 20) : type)));
    }
  }
  [[nodiscard]] std::uint64_t bits_at(std::size_t place, std::size_t bytes) const {
    std::uint64_t bits = 0;
    for (std::size_t k = 0; k < bytes; ++k)
      bits = bits << 8U | static_cast<unsigned char>(data_[place + (is_big_endian_ ? k : bytes - 1 - k)]);
    return bits;
  }
  [[nodiscard]] double real_at(std::size_t place, std::size_t bytes) const {
    const auto bits = bits_at(place, bytes);
    if (bytes == 8) return std::bit_cast<double>(bits);
    if (bytes == 4) return std::bit_cast<float>(static_cast<std::uint32_t>(bits));
    const auto exponent = static_cast<int>(bits >> 10U & 31U);
    const auto size = exponent == 31
                          ? NAN
                          : std::ldexp(static_cast<double>((bits & 1023U) + (exponent > 0 ? 1024 : 0)),
                                       std::max(exponent, 1) - 25);
    return bits >> 15U != 0 ? -size : size;
  }

  std::string name_;
  std::string_view data_;
  bool is_big_endian_ = false;
  char kind_ = 0;
  std::size_t item_ = 0;
};

/// A row for each edge, or as PyTorch Geometric has it, a column.
Dataset edges_in(const Source& source, const NumpyArray& array, const ReadOptions& options) {
  const bool is_upright = array.shape[1] == 2 || (array.shape[1] == 3 && array.shape[0] != 2);
  if (array.shape[0] == 2 && array.shape[1] == 3)
    source.fail(source.end(),
                "the array may be two edges with weights, or three without; save it as CSV with a header");
  const auto [count, width] =
      is_upright ? std::pair(array.shape[0], array.shape[1]) : std::pair(array.shape[1], array.shape[0]);
  const auto place = [&](std::size_t edge, std::size_t field) {
    return is_upright != array.by_columns ? edge * width + field : field * count + edge;
  };
  Vertices vertices(source);
  GraphBuilder builder(source, options);
  builder.note("The array is {} by {}, so each {} was read as an edge{}.", array.shape[0], array.shape[1],
               is_upright ? "row" : "column", width == 3 ? " and its weight" : "");
  const auto vertex = [&](std::size_t k) {
    const auto value = array[k];
    if (value != std::trunc(value.real()) || value.real() < 0)
      source.fail(source.end(), "the matrix is {} by {}, not square, and its values are no vertices' numbers",
                  array.shape[0], array.shape[1]);
    return vertices.numbered(static_cast<std::uint64_t>(array.whole(k)), source.end());
  };
  for (std::size_t k = 0; k < count; ++k) {
    const auto from = vertex(place(k, 0));
    const auto weight = width == 3 ? array[place(k, 2)] : 1;
    if (weight.imag() != 0) source.fail(source.end(), "an edge's weight is complex");
    builder.add(from, vertex(place(k, 1)), weight.real(), Way::unstated, source.end());
  }
  return builder.finish(vertices);
}

Dataset sparse_in(const Source& source, const Archive& archive, const ReadOptions& options) {
  std::deque<File> files;
  const auto array = [&](const std::string& name) {
    const auto member = archive.find(name + ".npy");
    if (!member) source.fail(source.end(), "the sparse matrix lacks its array {}", name);
    return NumpyArray(files.emplace_back(archive.extract(*member)));
  };
  const auto layout = array("format").text();
  const auto shape = array("shape");
  const auto values = array("data");
  auto entries = Entries<>::square(source, shape.whole(0), shape.whole(1), source.end());
  const auto add = [&](std::uint64_t row, std::uint64_t column, std::size_t k) {
    entries.add(row, column, values[k], source.end());
  };
  if (layout == "coo") {
    const bool is_stacked = archive.find("coords.npy").has_value();
    const auto rows = array(is_stacked ? "coords" : "row");
    const auto columns = is_stacked ? rows : array("col");
    for (std::size_t k = 0; k < values.count; ++k)
      add(rows.whole(k), columns.whole(k + (is_stacked ? values.count : 0)), k);
  } else if (layout == "dia" && values.shape.size() == 2 && !values.by_columns) {
    const auto offsets = array("offsets");
    for (std::size_t k = 0; k < values.count; ++k) {
      const auto column = k % values.shape[1];
      const auto row = column - offsets.whole(k / values.shape[1]);
      if (row < entries.size && column < entries.size) add(row, column, k);
    }
  } else if (layout == "csr" || layout == "csc" ||
             (layout == "bsr" && values.shape.size() == 3 && values.count > 0 && !values.by_columns)) {
    const auto starts = array("indptr");
    const auto others = array("indices");
    const auto tall = layout == "bsr" ? values.shape[1] : 1;
    const auto wide = layout == "bsr" ? values.shape[2] : 1;
    for_each_compressed(
        source, entries.size / tall, values.count / (tall * wide), 0,
        [&](std::size_t line) { return starts.whole(line); },
        [&](std::size_t line, std::size_t k) {
          const auto other = std::min<std::uint64_t>(others.whole(k), entries.size);
          for (std::size_t cell = 0; cell < tall * wide; ++cell)
            layout == "csc"
                ? add(other, line, k)
                : add(line * tall + cell / wide, other * wide + cell % wide, k * tall * wide + cell);
        });
  } else {
    source.fail(source.end(), "the sparse layout {} is not read; save the matrix after tocsr()",
                in_quotes(layout));
  }
  return std::move(entries).finish(options, Names::counting_from(0));
}

}  // namespace

bool is_npy(const File& file) { return file.bytes.starts_with(npy_mark); }

bool is_npz(const File& file) {
  if (!is_zip(file.bytes)) return false;
  const Archive archive(file);
  return !archive.names().empty() &&
         std::ranges::all_of(archive.names(), [](const std::string& name) { return name.ends_with(".npy"); });
}

Dataset read_npy(const Source& source, const ReadOptions& options) {
  const NumpyArray array(source.file());
  if (array.shape.size() != 2)
    source.fail(source.end(), "the array has {} dimensions, and a matrix has 2", array.shape.size());
  const auto [height, width] = std::pair(array.shape[0], array.shape[1]);
  const bool is_list =
      options.format == Format::edge_list || (height != width && options.format != Format::matrix);
  if (is_list && height > 0 && width > 0 && (width == 2 || width == 3 || height == 2))
    return edges_in(source, array, options);
  auto entries = Entries<>::square(source, height, width, source.end());
  for (std::size_t k = 0; k < array.count; ++k) {
    const auto value = array[k];
    if (value != 0.0)
      entries.add(array.by_columns ? k % width : k / width, array.by_columns ? k / width : k % width, value,
                  source.end());
  }
  return std::move(entries).finish(options, Names::counting_from(0));
}

Dataset read_npz(const Source& source, const ReadOptions& options) {
  const Archive archive(source.file());
  if (archive.find("format.npy") && archive.find("shape.npy") && archive.find("data.npy"))
    return sparse_in(source, archive, options);
  std::vector<std::string> names;
  for (const auto& name : archive.names()) names.push_back(name.substr(0, name.size() - 4));
  return read_npy(
      Source::binary(archive.extract(choose_member(source.name(), "arrays", names, options.member))),
      options);
}

}  // namespace agents::files
