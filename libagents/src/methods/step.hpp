#pragma once

#include "agents/result.hpp"
#include "methods/chebyshev_series.hpp"
#include "methods/eigen/arnoldi.hpp"
#include "methods/eigen/block_lobpcg.hpp"
#include "methods/eigen/inverse_iteration.hpp"
#include "methods/eigen/lanczos.hpp"
#include "methods/eigen/lobpcg.hpp"
#include "methods/eigen/spectrum_probe.hpp"
#include "methods/linear/krylov_solver.hpp"
#include "methods/paper/pgda.hpp"
#include "methods/paper/spgda.hpp"

namespace agents::detail {

/// Answers with A times the start.
struct Multiply {};

/// Answers with a diagonal preconditioner times the start.
struct Precondition {
  Diagonal q{};
  Equations equations = Equations::plain;

  static auto fields(auto& self) { return std::tie(self.q, self.equations); }
};

/// A method, with its own parameters.
using Step = std::variant<Pgda, Spgda, KrylovSolver, Lobpcg, BlockLobpcg, Lanczos, InverseLanczos,
                          InverseIteration, Arnoldi, Multiply, Precondition, ChebyshevSeries, SpectrumProbe>;

/// What others need to know about a step.
struct Traits {
  /// Checkpoints store it.
  std::uint8_t number;
  /// As a result names it, on a matrix.
  Method method;
  /// Whether it multiplies by A*.
  bool adjoint = false;
  Diagonal q{};
  Acceleration acceleration = Acceleration::krylov;
  /// Whether it estimates the gap itself.
  bool sees_gap = false;
  /// Whether it has coarse levels.
  bool multilevel = false;
  /// Whether it only multiplies each vector of the start by a fixed matrix.
  bool is_product = false;
  /// Whether `q` is its preconditioner.
  bool has_diagonal = false;
};

Traits traits_of(const Step& step);

/// A run as plain data, so that any engine can carry it.
struct Recipe {
  Step step{};
  Goal goal{};
  /// A = H - shift I, in the layout's units.
  Complex shift{};
  Field field = Field::real;
  /// The vectors in the start, and after it.
  Index width = 1;
  Index locked = 0;
  Form form{};
  /// For each right side, the factor that brings it near to unit length. Empty if there are none.
  std::vector<double> side_factors{};
};

Program make_program(const Recipe& recipe);

std::string encode(const Recipe& recipe);
/// Throws InvalidInput unless the bytes are a recipe for a job with so many inputs.
Recipe decode_recipe(std::string_view bytes, std::size_t inputs);

}  // namespace agents::detail
