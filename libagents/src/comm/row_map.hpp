#pragma once

#include <limits>
#include <memory>

#include "agents/names.hpp"
#include "agents/vector.hpp"
#include "algebra/vector_operations.hpp"
#include "comm/halo.hpp"

namespace agents::detail {

struct Interval {
  double low = std::numeric_limits<double>::infinity();
  double high = -std::numeric_limits<double>::infinity();

  [[nodiscard]] double width() const { return high - low; }
  void cover(double from, double to) {
    low = std::min(low, from);
    high = std::max(high, to);
  }
};

/// A problem's vertices: all of them, or on the ranks of a job, a stretch each. Vectors hold the values of
/// that stretch, which may be empty, and may be real where another rank's are not.
class RowMap {
 public:
  /// Entries whose sizes differ by less than this share are equally large, so that rounding picks no sign.
  static constexpr double tie = 1e-6;

  /// So many vertices, all here.
  explicit RowMap(std::size_t size = 0) : size_(size), total_(size) {}
  /// Each rank's follow those of the one before.
  RowMap(std::shared_ptr<const Ranks> ranks, std::size_t own);

  [[nodiscard]] bool is_part() const { return job_ != nullptr; }
  [[nodiscard]] const Ranks& ranks() const { return job_ ? *job_->ranks : Ranks::alone(); }
  /// Only for a part.
  [[nodiscard]] const Ownership& ownership() const { return job_->ownership; }
  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] std::uint64_t first() const { return first_; }
  [[nodiscard]] std::uint64_t total() const { return total_; }

  [[nodiscard]] Vector constant(double value) const { return std::vector(size_, value); }
  /// x(i) is uniform on [low, low + 1), and depends only on the seed and i.
  [[nodiscard]] Vector random(std::uint64_t seed, double low = 0) const;

  // All the ranks call the rest together.
  /// Other vertices on the same ranks.
  [[nodiscard]] RowMap with_size(std::size_t own) const {
    return job_ ? RowMap(job_->ranks, own) : RowMap(own);
  }
  [[nodiscard]] std::string broadcast_name(std::uint64_t vertex, const Names& names) const;

  /// Whether an optional vector is there.
  [[nodiscard]] bool any_given(const auto& x) const { return ranks().allreduce_or(!x.empty()); }
  [[nodiscard]] bool any_complex(const Vector& x) const { return ranks().allreduce_or(x.is_complex()); }
  [[nodiscard]] bool all_finite(const Vector& x) const;
  /// Neither zero, nor with NaN or infinity.
  [[nodiscard]] bool all_usable(const Vector& x) const { return global_norm(x) > 0 && all_finite(x); }
  /// Refuses a vector of the wrong size, or with NaN or infinity.
  void check(const Vector& x, std::string_view what, const Names& names) const;

  [[nodiscard]] double global_sum(std::span<const double> values) const;
  [[nodiscard]] Interval global_range(std::span<const double> values) const;
  [[nodiscard]] Interval global_hull(Interval own) const;
  [[nodiscard]] Complex global_dot(const Vector& a, const Vector& b) const;
  [[nodiscard]] double global_norm(const Vector& x) const;
  /// Between the two at unit length and in the same phase.
  [[nodiscard]] double global_distance(const Vector& a, const Vector& b) const;
  /// A finite, nonzero x at unit length, with its first entry within 1e-6 of the largest real and positive.
  [[nodiscard]] Vector canonical(Vector x) const;
  /// Removes from x its parts along the orthonormal `basis`.
  void orthogonalise(Vector& x, std::span<const Vector> basis) const;

 private:
  struct Job {
    std::shared_ptr<const Ranks> ranks;
    Ownership ownership;
  };

  std::shared_ptr<const Job> job_;
  std::size_t size_;
  std::uint64_t first_ = 0;
  std::uint64_t total_;
};

// The same for vectors that one process holds whole.
inline bool is_usable(const Vector& x) { return RowMap(x.size()).all_usable(x); }
inline double distance(const Vector& a, const Vector& b) { return RowMap(a.size()).global_distance(a, b); }
inline Vector canonical(const Vector& x) { return RowMap(x.size()).canonical(x); }
inline Vector random_vector(std::size_t size, std::uint64_t seed, double low = 0) {
  return RowMap(size).random(seed, low);
}

/// Moves values from the ranks that hold them under one sharing to those that want them under another, which
/// may cover only some.
std::vector<double> reshare(const Ranks& ranks, std::span<const double> values, const Ownership& from,
                            const Ownership& to);
/// The same for a vector, between two spaces of the same vertices.
Vector reshare(const Vector& x, const RowMap& from, const RowMap& to);

}  // namespace agents::detail
