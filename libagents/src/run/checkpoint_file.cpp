#include "run/checkpoint_file.hpp"

#include <fstream>

#include "agents/detail/atomic_file.hpp"
#include "support/bytes.hpp"
#include "support/hash.hpp"

// Files of every earlier version must stay readable.
namespace agents::detail {
namespace {

constexpr std::string_view magic = "eigenagents-ckpt";
constexpr std::uint64_t format_version = 1;
constexpr std::size_t word = sizeof(std::uint64_t);

/// Of bytes that come in pieces of any size.
class Checksum {
 public:
  void add(std::string_view bytes) {
    while (!bytes.empty()) {
      const auto taken = bytes.copy(reinterpret_cast<char*>(&open_) + filled_, word - filled_);
      bytes.remove_prefix(taken);
      filled_ = (filled_ + taken) % word;
      if (filled_ == 0) sum_.add(std::exchange(open_, 0));
    }
  }
  [[nodiscard]] std::uint64_t value() const {
    return filled_ == 0 ? sum_.value() : Fingerprint(sum_).add(open_).value();
  }

 private:
  Fingerprint sum_;
  std::uint64_t open_ = 0;
  std::size_t filled_ = 0;
};

/// Rank 0 reads, and every rank learns.
class CheckpointReader {
 public:
  CheckpointReader(const Ranks& ranks, const std::filesystem::path& path) : ranks_(ranks) {
    if (!ranks.is_first()) return;
    std::error_code error;
    left_ = std::filesystem::file_size(path, error);
    if (!error) file_.open(path, std::ios::binary);
    if (error || !file_) refuse("it cannot be read");
    if (left_ < magic.size() || take(magic.size()) != magic) refuse("it is not a checkpoint");
    if (const auto version = ByteReader(take(word)).read<std::uint64_t>(); version != format_version)
      refuse("it has format version ", version, ", and this release reads version ", format_version);
    const auto stored = ByteReader(take(word)).read<std::uint64_t>();
    const auto [body, size] = std::pair(file_.tellg(), left_);
    Checksum sum;
    while (left_ > 0) sum.add(take(std::min<std::uint64_t>(left_, 1U << 20U)));
    if (stored != sum.value()) refuse("it is damaged");
    file_.seekg(body);
    left_ = size;
  }

  template <Plain T>
  T next() {
    return ByteReader(ranks_.broadcast_first(ranks_.is_first() ? take(sizeof(T)) : "")).read<T>();
  }

  Spread next_array() {
    const auto count = next<std::uint64_t>();
    if (ranks_.is_first() && count > left_ / word) refuse("the data is cut short");
    auto ownership = Ownership::even(count, ranks_.size());
    const auto bytes = ranks_.scatter_in_turn([&](Index to) { return take(word * ownership.size(to)); });
    std::vector<double> own(bytes.size() / word);
    bytes.copy(reinterpret_cast<char*>(own.data()), bytes.size());
    return {std::move(ownership), std::move(own)};
  }

 private:
  std::string take(std::uint64_t size) {
    if (size > left_) refuse("the data is cut short");
    left_ -= size;
    std::string bytes(size, '\0');
    if (!file_.read(bytes.data(), std::ssize(bytes))) refuse("it cannot be read");
    return bytes;
  }

  const Ranks& ranks_;
  std::ifstream file_;
  std::uint64_t left_ = 0;
};

}  // namespace

std::vector<StoredRun> read_checkpoint(const Ranks& ranks, const std::filesystem::path& path,
                                       std::uint64_t problem) {
  CheckpointReader in(ranks, path);
  if (in.next<std::uint64_t>() != problem) refuse("it belongs to another problem or method");
  std::vector<StoredRun> runs;
  for (auto count = in.next<std::uint64_t>(); count > 0; --count) {
    auto& run = runs.emplace_back(
        StoredRun{in.next<std::uint64_t>(), in.next<Ending>(), in.next<Complex>(), in.next<std::uint64_t>()});
    const auto real = run.real.emplace_back(in.next_array()).ownership.total();
    const auto imag = run.imag.emplace_back(in.next_array()).ownership.total();
    if (!is_known(run.ending) || (imag != 0 && imag != real)) refuse("it is damaged");
  }
  return runs;
}

void write_checkpoint(const Ranks& ranks, const std::filesystem::path& path, std::uint64_t problem,
                      std::span<const StoredRun> runs) {
  std::optional<Draft> draft;
  if (ranks.is_first())
    draft.emplace(path).append(std::string(magic) + ByteWriter()(format_version, problem).take());
  Checksum sum;
  const auto write = [&](std::string_view bytes) {
    if (!draft) return;
    sum.add(bytes);
    draft->append(bytes);
  };
  write(ByteWriter()(problem, std::uint64_t{runs.size()}).take());
  for (const auto& run : runs) {
    write(ByteWriter()(run.signature, run.ending, run.value, run.iterations).take());
    for (const auto* const array : {&run.real, &run.imag}) {
      std::uint64_t count = 0;
      for (const auto& spread : *array) count += spread.ownership.total();
      write(ByteWriter()(count).take());
      for (const auto& [ownership, own] : *array)
        ranks.gather_in_turn({reinterpret_cast<const char*>(own.data()), word * own.size()}, write);
    }
  }
  if (!draft) return;
  draft->overwrite(magic.size() + word, ByteWriter()(sum.value()).take());
  draft->commit();
}

}  // namespace agents::detail
