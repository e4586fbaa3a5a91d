#pragma once

#include <optional>
#include <variant>

#include "agents/cluster.hpp"
#include "agents/files.hpp"
#include "agents/solve.hpp"

namespace agents::cli {

enum class Command : std::uint8_t {
  solve,
  centrality,
  pagerank,
  stationary,
  fiedler,
  embed,
  partition,
  hits,
  katz,
  info,
  worker,
  demo,
  linsolve,
  filter,
  resistance
};

enum class Exit : std::uint8_t { answered = 0, unanswered = 1, bad_input = 2 };

/// The matrix as the file has it.
struct Stored {};

/// The command line, parsed.
struct Request {
  Command command = Command::solve;
  std::filesystem::path file;
  ReadOptions reading;

  std::optional<std::variant<Stored, MatrixKind>> matrix;
  std::filesystem::path graph;
  std::optional<std::size_t> range;
  std::vector<Complex> polynomial;
  std::filesystem::path filter;
  Eigenvalue eigenvalue = 0.0;
  /// The dimensions of an embedding, or the parts of a partition.
  std::size_t pieces = 2;
  std::filesystem::path mass;
  double attenuation = 0;
  double damping = 0.85;
  std::filesystem::path teleport;
  /// Whether each of that file's vectors is a teleport vector, and not only the first.
  bool all_teleports = false;
  std::filesystem::path events;
  /// The right sides, or the signals.
  std::filesystem::path signals;
  std::filesystem::path fixed;
  std::optional<double> heat;
  std::filesystem::path pairs;
  double resistance_error = 0.1;

  Options options;
  std::filesystem::path initial;
  std::optional<double> timeout;

  std::optional<EngineKind> engine;
  std::size_t threads = 0;
  std::vector<Endpoint> workers;
  Endpoint listen;
  Security security;

  bool json = false;
  std::filesystem::path output;
  std::filesystem::path plot;
  std::filesystem::path trace;

  /// Nothing for the stored matrix, or if none was named.
  [[nodiscard]] std::optional<MatrixKind> matrix_kind() const {
    const auto* const kind = matrix ? std::get_if<MatrixKind>(&*matrix) : nullptr;
    return kind != nullptr ? std::optional(*kind) : std::nullopt;
  }
};

/// Gives an exit status instead after printing help or the version.
std::variant<Request, Exit> parse_arguments(int count, const char* const* arguments);

class Launch;

/// `launch` is null unless the engine is `mpi`.
Exit answer(const Request& request, const Launch* launch);
Exit describe(const Request& request);
Exit serve(const Request& request);

}  // namespace agents::cli
