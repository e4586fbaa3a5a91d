#pragma once

#include <cstddef>

// Every number that the planner and the searches decide by. Those of a single method stand with that method.
// Residuals and distances are shares of H's scale, and work is counted in multiplications.
namespace agents::detail::tuning {

// Sizes, in rows.
inline constexpr double small = 256;  ///< too few for a block's basis, and quick by any method or check
/// Up to these rows, a few passes in higher precision, or a dense copy, are still quick.
inline constexpr double medium = 2000;
inline constexpr double large = 20'000;      ///< from here on, set-up must repay itself
inline constexpr double tiny_operator = 32;  ///< no iteration takes fewer products than there are rows

// The graph's shape. Its depth is that of a breadth-first search.
inline constexpr double deep = 24;        ///< a diagonal alone then needs more steps than coarse levels cost
inline constexpr double very_deep = 100;  ///< the same for several pairs of a graph that is not large
inline constexpr double drifting_depth = 12;  ///< along shorter paths, like entries add up to no drift
/// Up to this mean degree, factors have hardly more entries than H.
inline constexpr double tree_degree = 3.5;
/// Up to this one, a network that is not large has so many leaves and chains that its factors are mostly
/// cheap.
inline constexpr double sparse_degree = 5;
inline constexpr double few_entries = 10'000;  ///< so few are priced sooner than any iteration ends
inline constexpr double flat_depth = 60, flat_rows = 25'000;  ///< a flat mesh whose factors repay many pairs
inline constexpr double flat_area = 4;  ///< such a mesh's most rows, over its depth squared
/// The most that a row's diagonal differs from the rest's sum, as a share, in a matrix like a Laplacian.
inline constexpr double laplacian_slack = 0.15;
inline constexpr double level_slack = 1e-5;   ///< a target so near to the mean row sum lies at that end
inline constexpr double inside_slack = 1e-6;  ///< an eigenvalue further within the bound may be interior

// Budgets.
inline constexpr double memory_share = 0.25;  ///< for factors; building coarse levels may take twice that
inline constexpr double level_bytes = 50;     ///< for each entry, while coarse levels are built
inline constexpr double cheap_per_entry = 400, cheap_base = 2e6;  ///< less than a multilevel solve
inline constexpr double dear_per_entry = 3e4, dear_most = 5e10;   ///< less than a slow iteration
inline constexpr double dearest_per_entry = 1e6;  ///< less than an iteration that has proved slow
inline constexpr double inverse_base = 1e8;       ///< less than any inner iteration
inline constexpr double factors_error = 0.25;     ///< their backward error, as a share of the tolerance
inline constexpr double coarsest_work = 1e9;      ///< a coarsest level that needs more has not been coarsened

// Patience: the steps that a method may expect to need before a dearer one is the quicker.
inline constexpr double before_levels = 400, pairs_before_levels = 1500;
inline constexpr double levels_before_factors = 200, pair_levels_before_factors = 150;
inline constexpr double levels_before_diagonal = 2000;
inline constexpr double before_dear_factors = 30'000;
inline constexpr double inner_before_direct = 1500, before_dearest_factors = 5000;
inline constexpr double before_dense = 10'000;
inline constexpr double crowded_share = 0.02;  ///< of the diagonal: levels help only so near to the bound

// Blocks.
inline constexpr std::size_t widest_block = 40;  ///< the dense work grows with the square of the width
/// The diagonal's spread that repays LOBPCG's preconditioner, for one pair and for a block.
inline constexpr double uneven_for_one = 3, uneven_for_block = 300;
/// A Lanczos step's products should cost a few times its work on the basis, which has so many spare columns.
inline constexpr double product_share = 8, spare_columns = 12, row_overhead = 4;
inline constexpr double least_degree = 3, most_degree = 31, filter_degree = 11;
inline constexpr unsigned block_degree_factor = 4;  ///< a step of block LOBPCG has so much more dense work
inline constexpr double handover_noise = 1e-4;      ///< a Krylov space may lack some copies of an eigenvalue

// Linear systems.
/// A set-up that is used once, or by a few right sides, must cost less than these steps with a diagonal.
inline constexpr double solve_before_levels = 200, solve_before_factors = 2000;
/// Where the diagonal exceeds the rest of a row by this share, a diagonal needs fewer steps than that.
inline constexpr double dominance = 0.01;
inline constexpr std::size_t many_sides = 8;   ///< from here on, factors are worth pricing on any mesh
inline constexpr double work_per_side = 100;   ///< what factors save on each right side, for each entry of H
inline constexpr std::size_t kept_sides = 16;  ///< that a solver object is expected to serve
/// Right sides and signals go in blocks of so many columns, or half as many from so many rows on.
inline constexpr std::size_t side_block = 16, rows_for_half_blocks = 400'000;

// Functions of a matrix.
inline constexpr std::size_t most_series_degree = 1U << 21;  ///< its fit takes some hundred megabytes
/// A function that is so many times larger outside the spectrum than inside would lose too many digits to
/// rounding.
inline constexpr double tame_growth = 100;

// Hundreds of pairs, by intervals of the spectrum.
inline constexpr std::size_t many_pairs = 56;  ///< fewer fit one block or two
/// A factorisation costs as much as the solves for some tens of pairs, whose dense work grows with their
/// square.
inline constexpr std::size_t interval_pairs = 32, most_interval_pairs = 48;
/// What one factorisation may cost for each row: at first, and for each pair. Beyond that, blocks are the
/// quicker.
inline constexpr double interval_work = 2e4, interval_work_per_pair = 100;
/// Only their residuals keep the vectors of far intervals orthogonal, so they aim nearer to this.
inline constexpr double interval_residual = 1e-12;

// Offsets, which keep a shifted matrix from being singular.
inline constexpr double default_floor = 1e-8;  ///< of Q
inline constexpr double weak_row = 1e-4;       ///< dividing it by its own size magnifies an error in lambda
inline constexpr double level_offset = 1e-10, interior_offset = 1e-13, end_offset = 1e-12;
inline constexpr double least_null_offset = 1e-14, most_null_offset = 1e-8;  ///< around four tolerances
/// An eigenvalue of the inverse that dwarfs the others would cost Lanczos their digits.
inline constexpr double least_block_offset = 1e-11, most_block_offset = 1e-6;
inline constexpr double off_centre =
    0.487;  ///< so as not to cut a spectrum at round numbers, where pivots vanish
inline constexpr double huge =
    1e100;  ///< values beyond it are scaled down, so that their squares stay in range
inline constexpr double below_zero = 1e-8;  ///< a stiffness matrix's lowest modes crowd at 0
inline constexpr double far_target = 4;     ///< in scales: from beyond that, an inverse gains nothing
/// A shift that lay further from the spectrum would only cost digits or steps.
inline constexpr double furthest_target = 1e6;

// Aims.
/// A random start holds at least this share of its expected n^-1/2 of the wanted vector.
inline constexpr double visible_share = 1e-3;
/// The user's start may be another eigenvector. Where no search checks it, it gets so many random shares.
inline constexpr double hint_shares = 10;
/// Arnoldi's later Ritz values lie further off than the eigenvalues do.
inline constexpr double ritz_gap_margin = 10;
inline constexpr double basis_tightening = 0.25;  ///< orthogonalising adds the earlier vectors' errors
/// The factor on the tolerance of an answer that a later solve or a rescaling builds on.
inline constexpr double value_tightening = 0.01;
inline constexpr double part_tightening = 0.05;      ///< the whole gathers its parts' errors
inline constexpr double balanced_tightening = 1e-3;  ///< undoing a balance magnifies the residual
inline constexpr double inexact_shares = 3;  ///< of the tolerance, for locked vectors that are not exact
inline constexpr double settled_residual = 1e-13;  ///< a method that stalls below it has met rounding

// Refinement: going on with a method whose answer is not accurate enough.
inline constexpr std::size_t most_refinements = 2;  ///< more would show that the aim is not the trouble
inline constexpr double refinement_margin = 100;    ///< so that one refinement nearly always suffices
/// A shift moves this far towards the last pair, as an eigenvalue at the shift drowns the others.
inline constexpr double shift_step = 1e-3;
inline constexpr std::size_t shift_spares = 2;  ///< the moved shift may rank the last pairs otherwise
/// With lighter rows than this, an inverse's vectors get one more solve.
inline constexpr double purified_weight = 1e-4;

// Balancing. Its spread is the base-2 logarithm of its condition number.
inline constexpr double like_entries = 1e3;  ///< the ratio of entries that count as of one size
inline constexpr double useful_spread = 8, doubtful_spread = 16;
inline constexpr double most_surveyed_entries = 1e6;  ///< a larger matrix is not balanced just to judge it

// Direct methods.
/// A dense solver is quicker than any iteration up to so many rows, or so many for each pair that is wanted.
inline constexpr double dense_rows = 64, dense_rows_per_pair = 8;
/// A Hermitian one finds only the vectors that are wanted. For more than a few pairs, which would be iterated
/// one after another, it is the quicker for so many more rows.
inline constexpr std::size_t few_pairs = 3;
inline constexpr double hermitian_rows_for_all = 248;
/// The same for a dense array, whose products are dear, and the rows that take about a minute.
inline constexpr double array_rows_per_pair = 16, most_array_rows = 6000;
/// Its rounding is that of the heaviest rows, so it cannot put the eigenvalues of lighter ones in order.
inline constexpr double least_dense_weight = 1e-5;
inline constexpr double most_dense_rows = 1000;  ///< some seconds
/// The same with twice the digits: for an answer that has failed, and for one that is only imprecise.
inline constexpr double most_precise_rows = 160, sharpened_rows = 32;
inline constexpr double slicing_work = 3e9, sharpening_work = 5e7;  ///< the same for a Hermitian pencil
inline constexpr double most_assembled_rows = 32'768;  ///< an operator's entries cost a product for each

/// A diagonal entry so many times as large as all links is a penalty. Condensing it out errs by the square of
/// the inverse.
inline constexpr double penalty = 1e6;

// Judging an answer.
inline constexpr double usual_condition = 1e4;  ///< an error of so many tolerances is what a user must expect
inline constexpr double good_error = 1e-6;      ///< of a vector that needs no further attempt
inline constexpr double poor_error = 1e-3;      ///< of one that needs it at any tolerance
inline constexpr double given_slack = 1e-6;     ///< how far a given eigenvalue may be from a true one
inline constexpr double weak_entry = 1e-6;      ///< such a link makes eigenvalues closer than the tolerance
/// After so many steps for each row, a Krylov polynomial can single out a wrong eigenvalue.
inline constexpr double slow_steps = 4;
inline constexpr double same_value = 1e-7, same_vector = 1e-6;  ///< within which computed pairs are copies

// Markov chains.
inline constexpr double checking_work = 3e6, eliminating_work = 2e9;
inline constexpr double doubtful_distribution = 1e-2;  ///< the error of an iteration's vector
inline constexpr double worst_imbalance = 0.1;         ///< of a state's flow, however loose the tolerance

}  // namespace agents::detail::tuning
