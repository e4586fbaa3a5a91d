/// @file
/// Number types, and the exceptions that the library throws.
#pragma once

#include <complex>
#include <cstdint>
#include <stdexcept>
#include <string>

/// Everything that the library offers. Nothing in `agents::detail` is part of the interface.
namespace agents {

/// A vertex's number, from 0. It is also the vertex's row and column.
using Index = std::uint32_t;
/// Eigenvalues and entries may be complex. A `double` converts to this type.
using Complex = std::complex<double>;

/// The most vertices in a graph, and the most stored entries in a matrix.
inline constexpr std::uint64_t max_size = 2'147'483'647;

/// The base of every exception that the library throws itself.
class Error : public std::runtime_error {
 public:
  /// The cause of an error, for a program that treats some causes apart from the others. The message is for
  /// people, and its words may change.
  enum class Code : std::uint8_t {
    other,             ///< none of the causes below
    unsupported,       ///< the engine, or this build, cannot do it
    checkpoint,        ///< the checkpoint is damaged, or of another problem
    mass,              ///< the mass matrix is not Hermitian positive definite
    divergent_series,  ///< Katz's attenuation is too large
    no_solution,       ///< a right side lies outside a singular matrix's range
    no_series,         ///< no polynomial of an affordable degree fits the function
  };
  using std::runtime_error::runtime_error;
  /// @param message A sentence that names the cause.
  /// @param cause What `code()` gives.
  Error(const std::string& message, Code cause) : std::runtime_error(message), code_(cause) {}
  /// The cause, or `Code::other` if it has no code of its own.
  [[nodiscard]] Code code() const { return code_; }

 private:
  Code code_ = Code::other;
};

/// A graph, matrix, option or file that cannot be used. The message names the cause.
class InvalidInput : public Error {
 public:
  using Error::Error;
};

/// The engine broke down under a run, as when an actor is killed.
class EngineFailure : public Error {
 public:
  using Error::Error;
};

}  // namespace agents
