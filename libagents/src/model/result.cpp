#include "agents/result.hpp"

#include <array>

#include "support/text.hpp"

namespace agents {
namespace {

template <class Enum, std::convertible_to<std::string_view>... Words>
std::string_view spelling(Enum value, Words... words) {
  return std::array{std::string_view(words)...}.at(static_cast<std::size_t>(value));
}

void require_vector(const Result& result) {
  if (!result.vectors.empty()) return;
  auto message = detail::text("there is no vector: the status is ", to_string(result.status), ".");
  for (const auto& note : result.notes) message += " " + note;
  throw Error(message);
}

}  // namespace

const Vector& Result::vector() const& {
  require_vector(*this);
  return vectors.front();
}

Complex Result::eigenvalue() const {
  require_vector(*this);
  if (eigenvalues.empty()) throw Error("there is no eigenvalue: the vectors are not eigenvectors");
  return eigenvalues.front();
}

std::string_view to_string(Status status) {
  return spelling(status, "converged", "completed", "not_converged", "not_an_eigenvalue", "diverged",
                  "cancelled", "failed");
}

std::string_view to_string(Method method) {
  return spelling(method, "pgda", "spgda", "pgda-1h", "spgda-1h", "minres", "bicgstab", "lobpcg",
                  "inverse-iteration", "power", "elimination", "structure", "lanczos", "shift-invert",
                  "multilevel", "arnoldi", "dense", "aggregation", "factors", "chebyshev");
}

std::string_view to_string(Algorithm algorithm) {
  return spelling(algorithm, "auto", "pgda", "spgda", "pgda-1h", "spgda-1h");
}
std::string_view to_string(Acceleration acceleration) {
  return spelling(acceleration, "auto", "none", "local", "krylov");
}
std::string_view to_string(Preconditioner preconditioner) {
  return spelling(preconditioner, "auto", "paper", "schur", "tight");
}
std::string_view to_string(Result::Attempt::Outcome outcome) {
  return spelling(outcome, "reached", "completed", "exhausted", "vanished", "grew", "indefinite", "stalled",
                  "interrupted", "lost", "declined");
}

std::string_view to_string(Result::NoteCode code) {
  return spelling(code, "input", "not_unique", "acyclic", "disconnected", "fewer_pairs", "accuracy",
                  "no_answer", "run");
}

std::string_view to_string(EngineKind kind) {
  return spelling(kind, "actors", "blocks", "threads", "cluster", "mpi");
}

std::string_view to_string(MatrixKind kind) {
  return spelling(kind, "adjacency", "laplacian", "normalized-adjacency", "normalized-laplacian",
                  "hyperlink");
}

}  // namespace agents
