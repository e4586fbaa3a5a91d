#include "run/checkpoint.hpp"

#include <fstream>

#include "agents/detail/atomic_file.hpp"
#include "support/bytes.hpp"
#include "support/hash.hpp"

// The format is in docs/formats.md. Files of every earlier version must stay readable.
namespace agents::detail {
namespace {

constexpr std::string_view magic = "eigenagents-ckpt";
constexpr std::uint64_t format_version = 1;

std::uint64_t checksum(std::string_view bytes) {
  Fingerprint sum;
  for (; !bytes.empty(); bytes.remove_prefix(std::min(bytes.size(), sizeof(std::uint64_t)))) {
    std::uint64_t word = 0;
    bytes.copy(reinterpret_cast<char*>(&word), sizeof word);
    sum.add(word);
  }
  return sum.value();
}

}  // namespace

Checkpoint::Checkpoint(std::filesystem::path path, std::uint64_t problem, std::chrono::milliseconds interval)
    : path_(std::move(path)),
      problem_(problem),
      interval_(interval),
      due_(std::chrono::steady_clock::now() + interval) {
  std::error_code error;
  if (!std::filesystem::exists(path_, error)) {
    // Better to learn now than after hours that the file cannot be written.
    dirty_ = true;
    try {
      save();
    } catch (const Error& unwritable) {
      refuse(unwritable.what());
    }
    return;
  }
  const auto size = std::filesystem::file_size(path_, error);
  std::ifstream file(path_, std::ios::binary);
  std::string bytes(magic.size(), '\0');
  try {
    if (error || !file) refuse("it cannot be read");
    if (!file.read(bytes.data(), std::ssize(bytes)) || bytes != magic) refuse("it is not a checkpoint");
    bytes.resize(size - magic.size());
    if (!file.read(bytes.data(), std::ssize(bytes))) refuse("it cannot be read");
    load(bytes);
  } catch (const InvalidInput& cause) {
    refuse("cannot resume from ", path_.string(), ": ", cause.what(), ". The file is left as it is");
  }
}

void Checkpoint::load(std::string_view bytes) {
  ByteReader in(bytes);
  if (const auto version = in.read<std::uint64_t>(); version != format_version) {
    refuse("it has format version ", version, ", and this release reads version ", format_version);
  }
  if (const auto stored = in.read<std::uint64_t>(); stored != checksum(in.rest())) refuse("it is damaged");
  if (in.read<std::uint64_t>() != problem_) refuse("it belongs to another problem or method");
  for (auto count = in.count(); count > 0; --count) {
    auto& [signature, outcome, real, imag] = records_.emplace_back();
    in(signature, outcome.ending, outcome.value, outcome.iterations, real, imag);
    if (!is_known(outcome.ending) || (!imag.empty() && imag.size() != real.size())) refuse("it is damaged");
  }
}

std::vector<Vector> Checkpoint::Record::vectors(std::size_t size) const {
  std::vector<Vector> block;
  for (std::size_t at = 0; real.size() % size == 0 && at < real.size(); at += size) {
    const auto part = [&](const auto& all) {
      return all.empty() ? all : std::vector(&all[at], &all[at] + size);
    };
    block.emplace_back(part(real), part(imag));
  }
  return block;
}

std::optional<Outcome> Checkpoint::inherit(std::span<const Vector> start) const {
  Outcome heir{Ending::interrupted};
  for (const auto& record : records_) {
    const auto ending = record.outcome.ending;
    if (ending != Ending::reached && ending != Ending::stalled && !is_cut_short(ending)) continue;
    for (auto& x : record.vectors(start.front().size())) {
      if (heir.block.size() == start.size()) break;
      heir.block.push_back(std::move(x));
      heir.iterations = record.outcome.iterations;
    }
  }
  if (heir.block.empty()) return std::nullopt;
  heir.block.insert(heir.block.end(), start.begin() + std::ssize(heir.block), start.end());
  return heir;
}

std::optional<Outcome> Checkpoint::begin_run(std::uint64_t signature, std::span<const Vector> start) {
  const auto run = runs_++;
  if (run < records_.size() && records_[run].signature == signature) {
    auto outcome = records_[run].outcome;
    outcome.block = records_[run].vectors(start.front().size());
    return outcome;
  }
  auto heir = run == 0 ? inherit(start) : std::nullopt;
  records_.resize(run);
  records_.push_back({signature});
  if (heir) record(*heir);
  return heir;
}

void Checkpoint::record(const Outcome& outcome) {
  auto& record = records_[runs_ - 1];
  record = {record.signature, {outcome.ending, outcome.value, outcome.iterations}};
  for (const auto& x : outcome.block) {
    record.real.insert(record.real.end(), x.real().begin(), x.real().end());
    record.imag.insert(record.imag.end(), x.imag().begin(), x.imag().end());
  }
  dirty_ = true;
  if (std::chrono::steady_clock::now() >= due_) save();
}

void Checkpoint::save() {
  if (!dirty_) return;
  ByteWriter out;
  out(problem_, std::uint64_t{records_.size()});
  for (const auto& [signature, outcome, real, imag] : records_) {
    out(signature, outcome.ending, outcome.value, outcome.iterations, real, imag);
  }
  const auto body = out.take();
  replace_file(path_, std::string(magic) + ByteWriter()(format_version, checksum(body)).take() + body);
  dirty_ = false;
  due_ = std::chrono::steady_clock::now() + interval_;
}

}  // namespace agents::detail
