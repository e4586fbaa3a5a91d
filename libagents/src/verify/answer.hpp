#pragma once

#include "model/ending.hpp"
#include "model/options.hpp"
#include "verify/pair.hpp"

namespace agents::detail {

/// An error of so many tolerances is about what the user asked for.
inline constexpr double tolerance_margin = 10;

/// A majorant up to so many times its filter's size is taken as the scale with no more ado.
inline constexpr double usual_looseness = 1000;

/// |H x - lambda x| / (s |x|), from the model's own data. Without lambda, it takes the Rayleigh quotient.
/// With a mass matrix, it is |H x - lambda M x| / ((s + |lambda| s(M)) |x|).
struct Residual {
  enum class Weighs : std::uint8_t { no, yes };
  Residual(const Problem& problem, const Vector& x, std::optional<Complex> lambda, Weighs weighs = Weighs::no,
           const Problem::Image* known = nullptr);

  Complex eigenvalue;
  double size;
  /// As in weighing.hpp, if it was asked for.
  double weight = 1;
};

/// What a pair's residual amounts to in the eigenvalues' own units, with the rounding in it.
double absolute_residual(const Problem& problem, const Pair& pair);

/// The tolerance that a run should aim at, as a share of H's scale, for its answer to pass.
double aim(const Facts& facts, const Options& options, double tightening = 1);

/// Whether a residual passes, for a filter whose majorant is so many times its size.
bool is_small(double residual, double looseness, const Options& options);

/// What an ending means, where there is no vector to doubt it by.
Status status_of(Ending ending, bool cancelled);

/// A method's ending at a known eigenvalue, in the light of its vector's recomputed residual, and of that
/// vector's length over the start's. It is all the check that vertices with no caller get.
Ending confirm(Ending ending, double residual, double shrinkage, double looseness, const Options& options);

/// The share of its eigenvalue and of its gap that a Hermitian pair's residual should be below. Otherwise a
/// mixture of the vectors of tiny eigenvalues would pass.
inline double resolution_under(const Options& options) {
  constexpr double finest = 1e-4, coarsest = 0.03, per_tolerance = 1e4;
  return std::clamp(per_tolerance * options.tolerance, finest, coarsest);
}

/// A candidate answer, and what is known of it.
struct Answer {
  Ending ending = Ending::reached;
  std::vector<Pair> pairs{};
  Doubt doubt = Doubt::none;
  /// Whether its eigenvalues may be ill conditioned, so that their left vectors are worth finding.
  bool may_be_sensitive = false;
  /// Whether it is right, but double precision is what keeps it from being sharp.
  bool is_precision_limited = false;
  /// Whether a vector is not told apart from those of its neighbours.
  bool has_close_neighbours = false;
  /// Whether no vector of a block was lost.
  bool is_whole = true;
  /// Of the filter whose vectors were measured.
  double looseness = 1;
  /// The method's own last estimate of the eigenvalue.
  Complex quotient{};
  /// Where in its ladder the attempt stands that gave it.
  std::size_t rung = 0;
  /// For a Perron pair: the components that attain the root and feed no other that does. With several, the
  /// vector is not unique.
  std::size_t leading_classes = 0;

  enum class Values : std::uint8_t {
    kept,      ///< the eigenvalues stay as they are
    rayleigh,  ///< they become the vectors' Rayleigh quotients
    measured,  ///< the pairs were measured on this very problem, so nothing is left to do
  };
  /// Brings the vectors to canonical form, and recomputes their residuals and weights. One that is 0 or not
  /// finite ends the list.
  void measure(const Problem& problem, Values values);
  /// Measures one more pair, and adds it unless it is 0 or not finite.
  void add(const Problem& problem, Vector iterate, std::optional<Complex> eigenvalue,
           Surroundings around = {});
  /// Of the weighted ones.
  [[nodiscard]] double worst_residual() const;
  [[nodiscard]] double worst_plain_residual() const;
  [[nodiscard]] bool is_within(const Options& options) const {
    return is_whole && !pairs.empty() && worst_residual() <= accepted_residual(options);
  }
  /// The iteration limit may come after the acceptable tolerance is met. Only of one pair does the residual
  /// tell all.
  void accept_at_limit(const Options& options) {
    if (ending == Ending::exhausted && options.acceptable_tolerance && pairs.size() == 1 &&
        is_within(options))
      ending = Ending::reached;
  }
  void sort(Order order) { std::ranges::stable_sort(pairs, order, &Pair::value); }
  /// Drops the pairs after so many. They stay known as the neighbours of the others.
  void keep_first(const Problem& problem, std::size_t count);
  [[nodiscard]] bool is_trusted(const Options& options) const {
    return has_settled(ending) && doubt == Doubt::none && is_within(options);
  }
};

/// Completes a runner's account with the answer, and decides its status.
Result conclude(Result account, Answer answer, const Options& options);

/// The entries' sizes, at unit length.
Vector unit_magnitudes(const RowMap& row_map, const Vector& x);

}  // namespace agents::detail
