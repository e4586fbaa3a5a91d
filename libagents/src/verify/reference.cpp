#include "verify/reference.hpp"

namespace agents::detail {
namespace {

/// Rank 0 takes in a tiny problem, examines it as one process would, and tells the others.
class GatheredReference final : public Reference {
 public:
  GatheredReference(const Problem& problem, std::span<const Pair> pairs, double most_work,
                    Interrupt interrupt)
      : row_map_(problem.row_map()), first_(on_first_rank(row_map_)) {
    const auto whole_of = [](const SparseMatrix& part) {
      return Access::matrix(share(gathered(part)), Names());
    };
    const auto h = whole_of(problem.entries());
    const auto mass = whole_of(problem.mass_entries());
    const auto all = gather(std::vector(pairs.begin(), pairs.end()));
    if (!row_map_.ranks().is_first()) return;
    auto& whole = whole_.emplace(h, Team::alone());
    if (problem.mass()) whole = whole.with_mass({mass, Team::alone()}, problem.facts().mass);
    inner_ = make_reference(whole, all, most_work, std::move(interrupt));
  }

  [[nodiscard]] bool is_ready() const { return row_map_.ranks().allreduce_or(inner_ != nullptr); }

  Verdict examine(std::vector<Pair>& pairs, const Claim& claim, double enough) override {
    auto all = gather(pairs);
    const auto whole_claim = gather(claim);
    const auto verdict = inner_ ? inner_->examine(all, whole_claim, enough) : Verdict::sound;
    pairs = scatter(std::move(all));
    return static_cast<Verdict>(row_map_.ranks().allreduce_count(static_cast<std::uint64_t>(verdict)));
  }

  std::vector<Pair> solve(const std::vector<Pair>& rough, const Claim& claim) override {
    const auto all = gather(rough);
    const auto whole_claim = gather(claim);
    return scatter(inner_ ? inner_->solve(all, whole_claim) : std::vector<Pair>());
  }

 private:
  [[nodiscard]] std::vector<Pair> gather(std::vector<Pair> pairs) const {
    for (auto& pair : pairs) pair.vector = reshare(pair.vector, row_map_, first_);
    return pairs;
  }
  [[nodiscard]] Claim gather(Claim claim) const {
    for (auto& x : claim.before) x = reshare(x, row_map_, first_);
    return claim;
  }
  /// Rank 0's pairs, on all.
  [[nodiscard]] std::vector<Pair> scatter(std::vector<Pair> pairs) const {
    const auto& ranks = row_map_.ranks();
    pairs.resize(ranks.allreduce_count(ranks.is_first() ? pairs.size() : 0));
    for (auto& [value, vector, residual, gap, errors, length] : pairs) {
      constexpr double none = -1;
      const auto numbers = ranks.broadcast_first(MessageBuffer{value.real(), value.imag(), residual, gap,
                                                               errors.eigenvalue.value_or(none),
                                                               errors.vector.value_or(none)});
      MessageReader in(numbers);
      value = in.value(true);
      for (auto* const number : {&residual, &gap}) *number = in.real();
      for (auto* const error : {&errors.eigenvalue, &errors.vector}) {
        if ((*error = in.real()) == none) error->reset();
      }
      vector = reshare(vector, first_, row_map_);
    }
    return pairs;
  }

  RowMap row_map_;
  RowMap first_;
  std::optional<Problem> whole_;
  std::unique_ptr<Reference> inner_;
};

}  // namespace

std::unique_ptr<Reference> make_reference(const Problem& problem, std::span<const Pair> pairs,
                                          double most_work, Interrupt interrupt) {
  if (!problem.row_map().is_part())
    return (problem.facts().hermitian ? hermitian_reference : general_reference)(problem, pairs, most_work,
                                                                                 std::move(interrupt));
  if (!is_tiny(problem.entries()) || !is_tiny(problem.mass_entries())) return nullptr;
  auto reference = std::make_unique<GatheredReference>(problem, pairs, most_work, std::move(interrupt));
  return reference->is_ready() ? std::move(reference) : nullptr;
}

}  // namespace agents::detail
