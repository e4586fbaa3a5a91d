// What the root makes of a wave's sums.
#include <algorithm>
#include <cmath>

#include "network/live/method.hpp"

namespace agents::detail::live {
namespace {

using enum Sums::Term;
constexpr std::size_t most_vectors = 3;
using Triple = std::array<double, most_vectors>;
using Square = std::array<Triple, most_vectors>;

/// The sums have six digits, so a direction with less than this share of its square outside the others' is
/// dropped.
constexpr double independent_share = 1e-4;
/// A residual of this share of its rows' terms is rounding.
constexpr double rounding_level = 4e-15;
/// An error is estimated from a gap that may be too large, so the aim lies this far below the tolerance.
constexpr double error_margin = 30;
/// Eigenvalues that are nearer than this share of themselves count as copies of one.
constexpr double least_gap = 1e-3;

double form(const Square& a, const Triple& u, const Triple& v) {
  double total = 0;
  for (std::size_t i = 0; i < most_vectors; ++i) {
    for (std::size_t j = 0; j < most_vectors; ++j) total += u[i] * a[i][j] * v[j];
  }
  return total;
}

/// Combinations of the first so many vectors that are orthonormal under their Gram matrix.
std::vector<Triple> orthonormal_basis(const Square& gram, std::size_t count) {
  std::vector<Triple> basis;
  for (std::size_t k = 0; k < count; ++k) {
    Triple v{};
    v[k] = 1;
    for (const auto& earlier : basis) {
      const auto along = form(gram, earlier, v);
      for (std::size_t i = 0; i < most_vectors; ++i) v[i] -= along * earlier[i];
    }
    const auto square = form(gram, v, v);
    if (!(gram[k][k] > 0 && square > independent_share * gram[k][k])) continue;
    for (auto& entry : v) entry /= std::sqrt(square);
    basis.push_back(v);
  }
  return basis;
}

/// Turns an orthonormal basis into a's Ritz vectors, ascending, by Jacobi's rotations.
void rayleigh_ritz(const Square& a, std::vector<Triple>& basis) {
  constexpr int sweeps = 6;
  for (int sweep = 0; sweep < sweeps; ++sweep) {
    for (auto u = basis.begin(); u != basis.end(); ++u) {
      for (auto v = u + 1; v != basis.end(); ++v) {
        // This angle leaves the lower value first.
        const auto angle = std::atan2(-2 * form(a, *u, *v), form(a, *v, *v) - form(a, *u, *u)) / 2;
        const auto cosine = std::cos(angle), sine = std::sin(angle);
        for (std::size_t i = 0; i < most_vectors; ++i)
          (*v)[i] = cosine * (*v)[i] - sine * std::exchange((*u)[i], cosine * (*u)[i] + sine * (*v)[i]);
      }
    }
  }
}

/// So many steps reach across the eigenvalues, whose ratio is the condition.
std::uint8_t steps_for(double condition) {
  constexpr double per_root = 2, fewest = 3, most = 200;
  return static_cast<std::uint8_t>(condition > 0 ? std::clamp(per_root * std::sqrt(condition), fewest, most)
                                                 : fewest);
}

/// The Gram matrices of x, w and p, without and with H less the last eigenvalue.
struct Pencil {
  Pencil(const Sums& sums, bool is_centred, double shift)
      : gram{{{sums.of[xx], sums.of[xw], sums.of[xp]},
              {sums.of[xw], sums.of[ww], sums.of[wp]},
              {sums.of[xp], sums.of[wp], sums.of[pp]}}},
        a{{{sums.of[xr], sums.of[wr], sums.of[pr]},
           {sums.of[wr], sums.of[waw], sums.of[wap]},
           {sums.of[pr], sums.of[wap], sums.of[pap]}}} {
    if (!is_centred) return;
    // Each vector loses its mean, which is a Laplacian's null vector. The step before has none.
    const auto agents = static_cast<double>(sums.agents);
    means = {sums.of[x] / agents, sums.of[w] / agents, 0};
    for (std::size_t i = 0; i < most_vectors; ++i) {
      for (std::size_t j = 0; j < most_vectors; ++j) {
        gram[i][j] -= agents * means[i] * means[j];
        a[i][j] += shift * agents * means[i] * means[j];
      }
    }
  }

  Square gram;
  Square a;
  Triple means{};
};

/// `is_steady` says that the graph is as in the wave before, and `is_current` that no agent knows of a newer
/// one.
void decide_eigenvector(LiveQuestion question, double tolerance, const Sums& sums, bool is_steady,
                        bool is_current, Decision& next) {
  const bool is_fiedler = question == LiveQuestion::fiedler;
  if (sums.agents == 1) {
    // Its vector is a constant, which a step's mean sets.
    next = {.keep = 0, .step_mean = is_fiedler ? 0.0 : -1.0, .is_final = is_current};
    return;
  }
  const auto shift = next.eigenvalue;
  const Pencil pencil(sums, is_fiedler, shift);
  next.mean = pencil.means[0];
  next.shakes = !is_steady;
  if (!is_steady) next.gap = 0;
  const auto length = std::sqrt(pencil.gram[0][0]);
  if (!(pencil.gram[0][0] > independent_share * sums.of[xx])) {
    // Too little is left of x beside its mean to tell anything by, as after a split.
    next.shakes = true;
    return;
  }
  const auto [residual, scale] =
      std::pair(std::sqrt(sums.of[rr]) / length, std::sqrt(sums.of[rows]) / length);
  const auto size = std::abs(shift);
  const auto gap = [&] { return next.gap > 0 ? std::clamp(next.gap, least_gap * size, size) : size; };
  // A correction that is nearly constant holds nothing but the rounding of its sums.
  const bool has_correction = pencil.gram[1][1] > independent_share * sums.of[ww];
  auto basis = orthonormal_basis(pencil.gram, !has_correction ? 1 : is_steady ? 3 : 2);
  rayleigh_ritz(pencil.a, basis);
  auto best = basis.front();
  const auto lowest = form(pencil.a, best, best);
  if (const auto apart = basis.size() > 1 ? form(pencil.a, basis[1], basis[1]) - lowest : 0;
      is_steady && apart > 0)
    next.gap = next.gap > 0 ? std::min(next.gap, apart) : apart;

  next.error = residual <= rounding_level * scale ? 0 : error_margin * residual / gap();
  if (is_steady && is_current && next.error <= tolerance) {
    next.is_final = true;
    best = {1 / length, 0, 0};
  }
  // A Fiedler vector keeps the side of the one before, and a centrality is positive.
  const auto side =
      is_fiedler ? form(pencil.gram, best, {1, 0, 0}) : best[0] * sums.of[x] + best[1] * sums.of[w];
  constexpr double clear_overlap = 0.2;
  const bool has_turned = is_fiedler && sums.of[anchored] < -clear_overlap * length;
  for (auto& entry : best) entry *= (side < 0) != has_turned ? -1 : 1;
  next.eigenvalue = shift + form(pencil.a, best, best);
  next.keep = best[0];
  next.correction = best[1];
  next.momentum = best[2];
  next.step_mean = best[1] * pencil.means[1];
  next.steps = steps_for(scale / (is_fiedler ? std::abs(next.eigenvalue) : gap()));
}

/// Here the term `xx` holds the right side's square. The least eigenvalue bounds the error by the residual.
void decide_solution(double tolerance, const Sums& sums, bool is_steady, bool is_current, Decision& next) {
  const auto [residual, size] = std::pair(std::sqrt(sums.of[rr]), std::sqrt(sums.of[xx]));
  const auto terms = std::sqrt(sums.of[rows]);
  next.error =
      residual <= rounding_level * terms ? 0 : error_margin * residual * std::sqrt(sums.agents) / size;
  next.is_final = is_current && next.error <= tolerance;
  if (next.is_final) return;
  if (size == 0) next.keep = 0;
  if (size == 0) return;
  // The energy is least where the new residual is orthogonal to w and p.
  const Square a{{{sums.of[waw], sums.of[wap], 0}, {sums.of[wap], sums.of[pap], 0}, {}}};
  for (const auto& v : orthonormal_basis(a, is_steady ? 2 : 1)) {
    const auto along = v[0] * sums.of[wr] + v[1] * sums.of[pr];
    next.correction -= along * v[0];
    next.momentum -= along * v[1];
  }
  next.steps = steps_for(terms / size);
}

}  // namespace

Decision decide(LiveQuestion question, double tolerance, const Decision& last, const Sums& sums) {
  Decision next{.eigenvalue = last.eigenvalue, .gap = last.gap, .agents = sums.agents, .steps = last.steps};
  const bool is_agreed = sums.edges == 0;
  const bool is_steady = is_agreed && !sums.has_changed, is_current = is_agreed && !sums.is_outdated;
  if (question == LiveQuestion::fiedler || question == LiveQuestion::centrality) {
    decide_eigenvector(question, tolerance, sums, is_steady, is_current, next);
  } else {
    decide_solution(tolerance, sums, is_steady, is_current, next);
  }
  const auto is_finite = [](double value) { return std::isfinite(value); };
  if (std::ranges::all_of(sums.of, is_finite) &&
      is_finite(next.eigenvalue + next.keep + next.correction + next.momentum + next.gap))
    return next;
  // After an overflow, all begin anew.
  return {.keep = 0, .agents = sums.agents, .shakes = true};
}

}  // namespace agents::detail::live
