// MATLAB's .mat, through matio.
#include <matio.h>
#include <sys/mman.h>
#include <unistd.h>

#define ZLIB_CONST
#include <zlib.h>

#include <memory>
#include <mutex>
#include "pack/members.hpp"
#include "read/entries.hpp"
#include "read/readers.hpp"
#include "text/words.hpp"

namespace agents::files {
namespace {

/// The header's last three bytes give the version and the byte order.
std::string_view version_mark(std::string_view bytes) {
  return bytes.size() < 128 ? "" : bytes.substr(125, 3);
}
constexpr std::string_view version_5 = "\1IM", version_7_3 = "\2IM", version_5_big_endian("\0MI", 3);

using Variable = std::unique_ptr<matvar_t, decltype(&Mat_VarFree)>;

/// matio takes a short or damaged element of version 5 for zeros, and inflates any amount.
void check_elements(const Source& source) {
  const auto bytes = source.text();
  if (version_mark(bytes) != version_5) return;
  const auto word_at = [&](std::size_t place) {
    std::uint32_t word = 0;
    std::memcpy(&word, bytes.data() + place, sizeof word);
    return word;
  };
  std::string piece(std::size_t{1} << 16, '\0');
  std::size_t total = 0;
  for (std::size_t at = 128; at < bytes.size(); at += 8 + std::size_t{word_at(at + 4)}) {
    if (at + 8 > bytes.size() || word_at(at + 4) > bytes.size() - at - 8)
      source.fail(source.end(), "the file is cut short");
    if (word_at(at) != MAT_T_COMPRESSED) continue;
    z_stream stream{};
    if (inflateInit(&stream) != Z_OK) throw std::bad_alloc();
    const std::unique_ptr<z_stream, decltype(&inflateEnd)> owner(&stream, inflateEnd);
    stream.next_in = reinterpret_cast<const Bytef*>(bytes.data() + at + 8);
    stream.avail_in = word_at(at + 4);
    for (int status = Z_OK; status != Z_STREAM_END;) {
      stream.next_out = reinterpret_cast<Bytef*>(piece.data());
      stream.avail_out = static_cast<uInt>(piece.size());
      status = inflate(&stream, Z_NO_FLUSH);
      if (status != Z_OK && status != Z_STREAM_END)
        source.fail(source.end(), "a compressed variable is damaged");
      check_room(source.name(), total += piece.size() - stream.avail_out);
    }
  }
}

/// matio wants a path. Bytes that have none get one in memory.
class OpenMatFile {
 public:
  explicit OpenMatFile(const Source& source) {
    auto path = source.file().path.string();
    const bool is_hdf5 = version_mark(source.text()) == version_7_3;
    if (path.empty() && is_hdf5)
      source.fail(
          source.end(),
          "a MATLAB file of version 7.3 is read only from a file of its own; unpack it, or save it with -v7");
    if (path.empty()) {
      memory_.reset(fdopen(memfd_create("matlab", MFD_CLOEXEC), "w"));
      if (!memory_ || std::fwrite(source.text().data(), source.text().size(), 1, memory_.get()) != 1 ||
          std::fflush(memory_.get()) != 0)
        source.fail(source.end(), "there is no room to open it");
      path = fmt::format("/proc/self/fd/{}", fileno(memory_.get()));
    }
    // Otherwise matio and HDF5 print their complaints.
    Mat_LogInitFunc("eigenagents", [](auto... /*complaint*/) {});
    file_.reset(Mat_Open(path.c_str(), MAT_ACC_RDONLY));
    if (!file_) source.fail(source.end(), "the MATLAB file is damaged or cut short");
  }

  [[nodiscard]] mat_t* get() const { return file_.get(); }

 private:
  std::unique_ptr<std::FILE, int (*)(std::FILE*)> memory_{nullptr, std::fclose};
  std::unique_ptr<mat_t, decltype(&Mat_Close)> file_{nullptr, Mat_Close};
};

bool holds_numbers(const matvar_t* variable) {
  return variable != nullptr && variable->rank == 2 && variable->dims != nullptr &&
         variable->class_type >= MAT_C_SPARSE && variable->class_type <= MAT_C_UINT64;
}

/// `Untyped` is matio's pointer to values of the given type.
template <class Untyped>
double number_in(const Source& source, Untyped* values, matio_types type, std::size_t k) {
  const auto as = [&]<class T>(T /*kind*/) { return static_cast<double>(static_cast<const T*>(values)[k]); };
  switch (values == nullptr ? MAT_T_UNKNOWN : type) {
    // NOLINTNEXTLINE(bugprone-branch-clone): each reads another type
    case MAT_T_DOUBLE: return as(double());
    case MAT_T_SINGLE: return as(float());
    case MAT_T_INT8: return as(std::int8_t());
    case MAT_T_UINT8: return as(std::uint8_t());
    case MAT_T_INT16: return as(std::int16_t());
    case MAT_T_UINT16: return as(std::uint16_t());
    case MAT_T_INT32: return as(std::int32_t());
    case MAT_T_UINT32: return as(std::uint32_t());
    case MAT_T_INT64: return as(std::int64_t());
    case MAT_T_UINT64: return as(std::uint64_t());
    default: source.fail(source.end(), "the matrix's values are damaged");
  }
}

Entries<> entries_of(const Source& source, const matvar_t& matrix) {
  auto entries = Entries<>::square(source, matrix.dims[0], matrix.dims[1], source.end());
  const auto* const sparse =
      matrix.class_type == MAT_C_SPARSE ? static_cast<const mat_sparse_t*>(matrix.data) : nullptr;
  const auto* const values = sparse != nullptr ? sparse->data : matrix.data;
  const auto add = [&](std::size_t row, std::size_t column, std::size_t k) {
    const auto* const parts =
        matrix.isComplex != 0 ? static_cast<const mat_complex_split_t*>(values) : nullptr;
    const Complex value(number_in(source, parts != nullptr ? parts->Re : values, matrix.data_type, k),
                        parts != nullptr ? number_in(source, parts->Im, matrix.data_type, k) : 0);
    entries.add(row, column, value, source.end());
  };
  if (sparse == nullptr) {
    if (matrix.nbytes / std::max<std::size_t>(Mat_SizeOf(matrix.data_type), 1) < entries.size * entries.size)
      source.fail(source.end(), "the matrix's values are cut short");
    for (std::size_t k = 0; k < entries.size * entries.size; ++k) add(k % entries.size, k / entries.size, k);
    return entries;
  }
  if (sparse->njc != entries.size + 1 || sparse->jc == nullptr)
    source.fail(source.end(), "the starts of the columns are damaged");
  for_each_compressed(
      source, entries.size, std::min(sparse->nir, sparse->ndata), 0,
      [&](std::size_t column) { return sparse->jc[column]; },
      [&](std::size_t column, std::size_t k) { add(sparse->ir[k], column, k); });
  return entries;
}

}  // namespace

bool is_matlab(const File& file) {
  const std::string_view bytes = file.bytes;
  const auto mark = version_mark(bytes);
  if (mark == version_5 || mark == version_7_3 || (mark == version_5_big_endian && bytes[124] == 1))
    return true;
  // Version 4 has no mark, but begins with a small number.
  return extension_of(file.name) == ".mat" && bytes.size() >= 20 &&
         bytes.substr(1, 3) == std::string_view("\0\0\0", 3);
}

Dataset read_matlab(const Source& source, const ReadOptions& options) {
  // HDF5, beneath version 7.3, need not be safe in threads.
  static auto* const one_at_a_time = new std::mutex();
  const std::scoped_lock lock(*one_at_a_time);
  check_elements(source);
  const OpenMatFile file(source);
  std::vector<Variable> variables;
  std::vector<std::string> names;
  std::vector<const matvar_t*> matrices;
  std::vector<std::string> oblongs;
  const auto consider = [&](const matvar_t* variable, std::string name) {
    if (!holds_numbers(variable) || (variable->dims[0] * variable->dims[1] <= 1 && name != options.member))
      return;
    if (variable->dims[0] != variable->dims[1] && name != options.member)
      return oblongs.push_back(
          fmt::format("{} is {} by {}", printable(name), variable->dims[0], variable->dims[1]));
    names.push_back(std::move(name));
    matrices.push_back(variable);
  };
  while (auto* const variable = Mat_VarReadNext(file.get())) {
    variables.emplace_back(variable, Mat_VarFree);
    const std::string name = variable->name != nullptr ? variable->name : "";
    consider(variable, name);
    if (variable->class_type != MAT_C_STRUCT || variable->data == nullptr || variable->rank != 2 ||
        variable->dims[0] * variable->dims[1] != 1)
      continue;
    const auto* const fields = Mat_VarGetStructFieldnames(variable);
    for (std::size_t k = 0; fields != nullptr && k < Mat_VarGetNumberOfFields(variable); ++k)
      consider(Mat_VarGetStructFieldByIndex(variable, k, 0), name + "." + fields[k]);
  }
  if (names.empty())
    source.fail(source.end(), "it holds no square matrix of numbers{}",
                oblongs.empty() ? "" : ": " + oblongs.front());
  const bool is_collected = options.member.empty() && std::ranges::count(names, "Problem.A") > 0;
  const auto chosen =
      choose_member(source.name(), "matrices", names, is_collected ? "Problem.A" : options.member);
  auto entries = entries_of(source, *matrices[chosen]);
  entries.notes.push_back(fmt::format("The variable {} was read.", printable(names[chosen])));
  return std::move(entries).finish(options);
}

}  // namespace agents::files
