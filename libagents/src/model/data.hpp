#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "agents/async.hpp"
#include "agents/filter.hpp"
#include "agents/graph.hpp"
#include "model/facts.hpp"
#include "model/terms.hpp"
#include "support/lazy.hpp"

// What the public value types hold.
namespace agents::detail {

using SharedMatrix = std::shared_ptr<const SparseMatrix>;

inline SharedMatrix share(SparseMatrix matrix) {
  return std::make_shared<const SparseMatrix>(std::move(matrix));
}

struct GraphData {
  /// Both arcs of an undirected edge. Arcs of weight 0 are kept, as they still carry messages.
  SharedMatrix arcs;
  /// The same without those.
  SharedMatrix weights;
  Direction direction;
  Names names;

  [[nodiscard]] Symmetry symmetry() const {
    return direction == Direction::undirected ? Symmetry::exact : Symmetry::unknown;
  }
  /// Refuses a negative weight, naming the edge and `purpose`.
  void require_non_negative(std::string_view purpose) const;
};

/// Refuses weights that are not finite. `arcs` has both arcs of an undirected edge.
GraphData graph_data(SparseMatrix arcs, Direction direction, Names names);

/// From `list(emit)`, which calls `emit(source, target, weight)` for each edge.
template <class List>
SparseMatrix assemble_arcs(const RowMap& row_map, Direction direction, List list) {
  return assemble(row_map, Field::real, Zeros::keep, [&](auto emit) {
    list([&](std::uint64_t source, std::uint64_t target, double weight) {
      emit(source, target, weight);
      if (direction == Direction::undirected && source != target) emit(target, source, weight);
    });
  });
}

/// Also refuses an edge whose end is no vertex.
template <class AnyEdge>
GraphData graph_data(const RowMap& row_map, std::span<const AnyEdge> edges, Direction direction,
                     Names names) {
  for (const auto& [source, target, weight] : edges) {
    if (source >= row_map.total() || target >= row_map.total())
      refuse("edge (", source, ", ", target, ") lies outside a graph of ", row_map.total(),
             " vertices, counting from 0");
  }
  auto arcs = assemble_arcs(row_map, direction, [&](auto emit) {
    for (const auto& [source, target, weight] : edges) emit(source, target, weight);
  });
  return graph_data(std::move(arcs), direction, std::move(names));
}

/// Each arc as an undirected edge.
Graph as_undirected(const Graph& graph);

/// What a matrix's definition tells, and its entries do not.
struct Provenance {
  /// Bounds on the eigenvalues.
  std::optional<Interval> spectrum{};
  /// Likely sizes, all positive, for the entries of an eigenvector at a bound. It may be empty.
  Vector extreme_sizes{};
};

class MatrixData {
 public:
  /// Without `links`, the entries' own pattern is the communication graph. Without `width`, every entry
  /// lies on a link.
  MatrixData(SharedMatrix entries, Names names, Symmetry symmetry = Symmetry::unknown,
             SharedMatrix links = {}, std::optional<std::size_t> width = {}, Provenance provenance = {})
      : entries_(std::move(entries)),
        links_(links ? std::move(links) : entries_),
        names_(std::move(names)),
        symmetry_(symmetry),
        width_(width),
        provenance_(std::move(provenance)) {}

  [[nodiscard]] const SparseMatrix& entries() const { return *entries_; }
  [[nodiscard]] const SharedMatrix& shared_entries() const { return entries_; }
  [[nodiscard]] const SparseMatrix& links() const { return *links_; }
  [[nodiscard]] const SharedMatrix& shared_links() const { return links_; }
  [[nodiscard]] const Names& names() const { return names_; }
  [[nodiscard]] const Provenance& provenance() const { return provenance_; }
  [[nodiscard]] std::size_t width() const;
  [[nodiscard]] const Facts& facts(const Team& team = Team::alone()) const;
  [[nodiscard]] const SparseMatrix& adjoint() const;
  /// The undirected communication graph.
  [[nodiscard]] const SparseMatrix& network() const;
  [[nodiscard]] const std::optional<std::vector<double>>& symmetrising_weights() const;

 private:
  SharedMatrix entries_;
  SharedMatrix links_;
  Names names_;
  Symmetry symmetry_;
  std::optional<std::size_t> width_;
  Provenance provenance_;
  Lazy<Facts> facts_;
  Lazy<SparseMatrix> adjoint_;
  Lazy<SparseMatrix> network_;
  Lazy<std::optional<std::vector<double>>> weights_;
};

struct FilterData {
  std::vector<Matrix> shifts;
  /// In descending order of their powers, with no repeats and no zeros.
  std::vector<Term> terms;
  Lazy<Facts> known_facts{};
  Lazy<SharedMatrix> known_network{};
  Lazy<Matrix> known_expansion{};

  [[nodiscard]] const Facts& facts() const;
  [[nodiscard]] const SharedMatrix& network() const;
  [[nodiscard]] Vector times(const Vector& x, const Team& team = Team::alone()) const;
};

/// The library's own way into its public classes.
struct Access {
  static const GraphData& data(const Graph& graph) { return *graph.data_; }
  static const MatrixData& data(const Matrix& matrix) { return *matrix.data_; }
  static const FilterData& data(const Filter& filter) { return *filter.data_; }

  template <class... Args>
  static Matrix matrix(Args&&... args) {
    return Matrix(std::make_shared<const MatrixData>(std::forward<Args>(args)...));
  }

  static Graph graph(GraphData data) {
    return {Access(), std::make_shared<const GraphData>(std::move(data))};
  }

  static void truncate(Vector& vector, std::size_t size) {
    vector.real_.resize(size);
    if (vector.is_complex()) vector.imag_.resize(size);
  }

  static std::size_t threads(const Concurrency& concurrency) { return concurrency.threads_; }
  static const auto& host_arena(const Concurrency& concurrency) { return concurrency.enter_; }

  static const std::shared_ptr<Backend>& backend(const Engine& engine) {
    if (!engine.backend_) refuse("the engine has been moved from");
    return engine.backend_;
  }
  static std::stop_token closing(const Engine& engine) { return engine.closing_.get_token(); }
  static Engine engine(std::shared_ptr<Backend> backend) { return Engine(std::move(backend)); }
  static Pending pending(std::shared_ptr<AsyncState> async) { return Pending(std::move(async)); }
};

inline RowMap row_map_of(const Graph& graph) { return Access::data(graph).arcs->row_map(); }

/// Refuses no vertices, too many, and names that do not fit.
void check_size(std::size_t size, const Names& names);
void check_size(const RowMap& row_map, const Names& names);
/// Refuses a rank's part of a graph or matrix.
void require_whole(const RowMap& row_map, std::string_view purpose);
/// Refuses NaN and infinity. `kind` is what an entry is called.
void check_finite(const SparseMatrix& matrix, std::string_view kind, const Names& names);
/// Refuses an entry that lies outside the matrix.
void check_place(std::uint64_t row, std::uint64_t column, std::uint64_t size);

template <class AnyEntry>
SparseMatrix assemble_entries(const RowMap& row_map, std::span<const AnyEntry> entries) {
  auto field = Field::real;
  for (const auto& entry : entries) {
    check_place(entry.row, entry.column, row_map.total());
    if (entry.value.imag() != 0) field = Field::complex;
  }
  return assemble(row_map, field, Zeros::drop, [&](auto emit) {
    for (const auto& entry : entries) emit(entry.row, entry.column, entry.value);
  });
}

}  // namespace agents::detail
