// Each answer is right or is not called converged, and no error is larger than it states.
#include <map>

#include "trust/large_families.hpp"

namespace {

/// The seeds FIRST to LAST - 1 of a variable that holds "LAST" or "FIRST:LAST".
std::ranges::iota_view<std::uint64_t, std::uint64_t> seeds_from(const char* variable, std::uint64_t usual) {
  const auto* const given = std::getenv(variable);
  if (given == nullptr) return {0, usual};
  const std::string words = given;
  const auto colon = words.find(':');
  return {colon == std::string::npos ? 0 : std::stoul(words), std::stoul(words.substr(colon + 1))};
}

struct Asking {
  Eigenvalue asked = 0.0;
  Options options;
};

/// Each kind of question in turn, with any tolerance and start.
Asking draw_question(std::uint64_t seed, const Truth& truth, Complex chosen) {
  Random random(seed);
  const auto guess = chosen * (1 + 0.05 * random.centred()) + (chosen == 0.0 ? 0.01 : 0);
  const std::array<Eigenvalue, 6> kinds{leftmost,       rightmost,   largest_magnitude,
                                        nearest(guess), near(guess), chosen};
  const auto asked = kinds.at(seed / 8 % kinds.size());
  const bool single = asked.kind == Eigenvalue::Kind::near || asked.kind == Eigenvalue::Kind::exact;
  Options options{.count = single ? 1 : 1 + random.below(4), .seed = seed};
  options.tolerance = std::array{1e-10, 1e-10, 1e-10, 1e-12, 1e-7, 1e-4}.at(random.below(6));
  if (asked.kind == Eigenvalue::Kind::exact || random.chance(0.7)) return {asked, options};
  // The worst start is a later eigenvector.
  std::vector<std::size_t> order(truth.spectrum.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, std::greater(), [&](std::size_t k) { return rank_of(asked, truth.spectrum[k]); });
  std::vector<double> noise(order.size());
  for (auto& entry : noise) entry = random.centred();
  const Column later = truth.vector(order[std::min<std::size_t>(5, order.size() - 1)], noise);
  for (std::size_t i = 0; i < noise.size(); ++i) noise[i] = later[static_cast<Eigen::Index>(i)].real();
  if (later.real().norm() > 0 && later.allFinite()) options.initial = noise;
  return {asked, options};
}

class Tally {
 public:
  void add(const std::string& kind, const Result& result, const std::string& faults) {
    CAPTURE(kind, result.eigenvalues, result.method, notes_of(result.notes));
    CHECK(faults == std::string());
    wrong_ += faults.empty() ? 0 : 1;
    ++trials_;
    if (result.status != Status::converged) ++unanswered_[kind];
  }
  void conclude(bool is_long) const {
    std::uint64_t all = 0;
    std::string kinds;
    for (const auto& [kind, count] : unanswered_) {
      all += count;
      kinds += "\n" + kind + ": " + std::to_string(count);
    }
    if (is_long) WARN(wrong_ << " wrong and " << all << " unanswered, of " << trials_ << kinds);
    INFO(kinds);
    // A short run may have one more by chance.
    CHECK(all <= trials_ / 50 + (is_long ? 0 : 1));
  }

 private:
  std::uint64_t trials_ = 0;
  std::uint64_t wrong_ = 0;
  std::map<std::string, std::uint64_t> unanswered_;
};

/// The long run has larger sizes.
void try_large(std::uint64_t seed, bool is_long, Tally& tally, bool is_small = sanitized) {
  Random random(seed + 1'000'000);
  const auto way =
      std::array{"threads", "threads", "threads", "blocks", "blocks", "products", "cluster", "actors"}.at(
          random.below(8));
  const auto uses = [&](std::string_view name) { return way == name; };
  // Engines with no factors need an inner iteration inside the spectrum, and each round of theirs is dear.
  const double most = uses("actors") || is_small     ? 400
                      : uses("cluster")              ? 1000
                      : uses("products") || !is_long ? 3000
                                                     : 30'000;
  const auto size = static_cast<Index>(300 * std::pow(most / 300, random.uniform()));
  const auto core = HardFamilies(seed).draw(seed);
  const LargeMatrix large(core, static_cast<LargeMatrix::Lift>(random.below(3)), size, seed);
  const auto& spectrum = large.truth.spectrum;
  auto [asked, options] = draw_question(seed, large.truth, spectrum[random.below(core.h.size())]);
  // A solve that takes longer counts as unanswered.
  if (is_long) options.deadline = std::chrono::steady_clock::now() + std::chrono::seconds(30);
  const auto on_cluster = [&, asked = asked, options = options] {
    const Worker first({.concurrency = 1});
    const Worker second({.concurrency = 1});
    return eigenvector(Cluster({first.endpoint(), second.endpoint()}), large.h, asked, options);
  };
  const auto result = uses("products")  ? eigenvector(Threads(1), products_of(large.h), asked, options)
                      : uses("blocks")  ? eigenvector(BlockActors(1, 3), large.h, asked, options)
                      : uses("actors")  ? eigenvector(VertexActors(1), large.h, asked, options)
                      : uses("cluster") ? on_cluster()
                                        : eigenvector(Threads(1), large.h, asked, options);
  CAPTURE(seed, large.lift(), large.h.size(), asked.kind, asked.value, options.tolerance);
  const auto faults = Judge(large.h, large.truth, asked, options.tolerance).faults(result, *options.count);
  tally.add(std::string(core.family) + " on " + way, result, faults);
}

}  // namespace

// AGENTS_TRIALS=10000 runs the long version, and prints the counts.
TEST_CASE("Hard families are answered rightly, or not at all", "[trust]") {
  Tally tally;
  for (const auto seed : seeds_from("AGENTS_TRIALS", sanitized ? 192 : 576)) {
    const auto drawn = HardFamilies(seed).draw(seed);
    const auto truth = truth_of(drawn);
    const auto [asked, options] =
        draw_question(seed, truth, truth.spectrum[Random(~seed).below(drawn.h.size())]);
    const auto result = seed / 48 % 4 == 3 ? eigenvector(VertexActors(1), drawn.h, asked, options)
                                           : eigenvector(Threads(1), drawn.h, asked, options);
    CAPTURE(seed, asked.kind, asked.value, options.tolerance, truth.spectrum);
    tally.add(std::string(drawn.family), result,
              Judge(drawn.h, truth, asked, options.tolerance).faults(result, *options.count));
  }
  tally.conclude(std::getenv("AGENTS_TRIALS") != nullptr);
}

// AGENTS_LARGE_TRIALS=2000 runs the long version, at sizes up to 30,000.
TEST_CASE("Large hard families are answered rightly, or not at all", "[trust]") {
  const bool is_long = std::getenv("AGENTS_LARGE_TRIALS") != nullptr;
  Tally tally;
  for (const auto seed : seeds_from("AGENTS_LARGE_TRIALS", sanitized ? 16 : 96))
    try_large(seed, is_long, tally);
  tally.conclude(is_long);
}

// Two have a penalty that a rotation has spread over four rows. In the third, the searches for the left and
// the right vector of a Jordan block share their rounding.
TEST_CASE("Large problems at the edge of double precision get no false answer", "[trust]") {
  Tally tally;
  for (const std::uint64_t seed : {2401, 2825, 3150}) {
    try_large(seed, true, tally);
    try_large(seed, true, tally, true);
  }
}
