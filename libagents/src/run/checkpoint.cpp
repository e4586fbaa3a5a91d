#include "run/checkpoint.hpp"

#include "support/text.hpp"

namespace agents::detail {

Checkpoint::Checkpoint(const Ranks& ranks, std::filesystem::path path, std::uint64_t problem,
                       std::chrono::milliseconds interval)
    : ranks_(ranks),
      path_(std::move(path)),
      problem_(problem),
      interval_(std::clamp<std::chrono::milliseconds>(interval, {}, std::chrono::years(10))),
      due_(std::chrono::steady_clock::now() + interval_) {
  std::error_code error;
  if (ranks.allreduce_or(ranks.is_first() && std::filesystem::exists(path_, error))) {
    try {
      records_ = read_checkpoint(ranks, path_, problem);
    } catch (const InvalidInput& cause) {
      refuse(Error::Code::checkpoint, "cannot resume from ", path_.string(), ": ", cause.what(),
             ". The file is left as it is");
    }
    return;
  }
  // Better to learn now than after hours that the file cannot be written.
  dirty_ = true;
  try {
    save();
  } catch (const Error& unwritable) {
    refuse(unwritable.what());
  }
}

std::vector<Vector> Checkpoint::vectors_of(const StoredRun& record, std::size_t most) const {
  const auto stored = record.real.front().ownership.total();
  const auto count = stored % ownership_.total() == 0 ? std::min(stored / ownership_.total(), most) : 0;
  std::vector<Vector> block;
  for (auto wanted = ownership_; block.size() < count;) {
    const auto part = [&](const Spread& all) { return reshare(ranks_, all.own, all.ownership, wanted); };
    auto real = part(record.real.front());
    block.emplace_back(std::move(real), part(record.imag.front()));
    for (auto& start : wanted.starts) start += ownership_.total();
  }
  return block;
}

std::optional<Outcome> Checkpoint::inherit(std::span<const Vector> start) const {
  Outcome heir{Ending::interrupted};
  for (const auto& record : records_) {
    const auto ending = record.ending;
    if (!has_settled(ending) && !is_cut_short(ending)) continue;
    for (auto& x : vectors_of(record, start.size() - heir.block.size())) {
      heir.block.push_back(std::move(x));
      heir.iterations = record.iterations;
    }
  }
  if (heir.block.empty()) return std::nullopt;
  heir.block.insert(heir.block.end(), start.begin() + std::ssize(heir.block), start.end());
  return heir;
}

std::optional<Outcome> Checkpoint::begin_run(std::uint64_t signature, const RowMap& row_map,
                                             std::span<const Vector> start) {
  ownership_ = row_map.is_part() ? row_map.ownership() : Ownership::even(row_map.size(), 1);
  const auto run = runs_++;
  if (run < records_.size() && records_[run].signature == signature) {
    const auto& record = records_[run];
    return Outcome{record.ending, record.value, record.iterations, vectors_of(record)};
  }
  auto heir = run == 0 ? inherit(start) : std::nullopt;
  records_.resize(run);
  records_.push_back({signature});
  if (heir) record(*heir);
  return heir;
}

void Checkpoint::record(const Outcome& outcome) {
  auto& record = records_[runs_ - 1];
  record = {record.signature, outcome.ending, outcome.value, outcome.iterations};
  const bool complex = ranks_.allreduce_or(std::ranges::any_of(outcome.block, &Vector::is_complex));
  for (const auto& x : outcome.block) {
    record.real.push_back({ownership_, {x.real().begin(), x.real().end()}});
    if (!complex) continue;
    record.imag.push_back({ownership_, {x.imag().begin(), x.imag().end()}});
    record.imag.back().own.resize(x.size());
  }
  dirty_ = true;
  if (ranks_.allreduce_or(std::chrono::steady_clock::now() >= due_)) save();
}

void Checkpoint::save() {
  if (!dirty_) return;
  write_checkpoint(ranks_, path_, problem_, records_);
  dirty_ = false;
  due_ = std::chrono::steady_clock::now() + interval_;
}

}  // namespace agents::detail
