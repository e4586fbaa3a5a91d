#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "agents/async.hpp"
#include "agents/filter.hpp"
#include "agents/graph.hpp"
#include "model/facts.hpp"
#include "support/lazy.hpp"

// What the public value types hold.
namespace agents::detail {

using SharedSparse = std::shared_ptr<const Sparse>;

inline SharedSparse share(Sparse matrix) { return std::make_shared<const Sparse>(std::move(matrix)); }

struct GraphData {
  /// Both arcs of an undirected edge. Arcs of weight 0 are kept, as they still carry messages.
  SharedSparse arcs;
  /// The same without those.
  SharedSparse weights;
  Direction direction;
  Names names;

  [[nodiscard]] Symmetry symmetry() const {
    return direction == Direction::undirected ? Symmetry::exact : Symmetry::unknown;
  }
  /// Refuses a negative weight, naming the edge and `purpose`.
  void require_non_negative(std::string_view purpose) const;
};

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
  MatrixData(SharedSparse entries, Names names, Symmetry symmetry = Symmetry::unknown,
             SharedSparse links = {}, std::optional<std::size_t> width = {}, Provenance provenance = {})
      : entries_(std::move(entries)),
        links_(links ? std::move(links) : entries_),
        names_(std::move(names)),
        symmetry_(symmetry),
        width_(width),
        provenance_(std::move(provenance)) {}

  [[nodiscard]] const Sparse& entries() const { return *entries_; }
  [[nodiscard]] const SharedSparse& shared_entries() const { return entries_; }
  [[nodiscard]] const Sparse& links() const { return *links_; }
  [[nodiscard]] const Names& names() const { return names_; }
  [[nodiscard]] const Provenance& provenance() const { return provenance_; }
  [[nodiscard]] std::size_t width() const;
  [[nodiscard]] const Facts& facts(const Team& team = Team::alone()) const;
  [[nodiscard]] const Sparse& adjoint() const;
  /// The undirected communication graph.
  [[nodiscard]] const Sparse& network() const;
  [[nodiscard]] const std::optional<std::vector<double>>& symmetrising_weights() const;

 private:
  SharedSparse entries_;
  SharedSparse links_;
  Names names_;
  Symmetry symmetry_;
  std::optional<std::size_t> width_;
  Provenance provenance_;
  Lazy<Facts> facts_;
  Lazy<Sparse> adjoint_;
  Lazy<Sparse> network_;
  Lazy<std::optional<std::vector<double>>> weights_;
};

struct FilterData {
  std::vector<Matrix> shifts;
  /// In descending order of their powers, with no repeats and no zeros.
  std::vector<Term> terms;
  Lazy<Facts> known_facts{};
  Lazy<SharedSparse> known_network{};
  Lazy<Matrix> known_expansion{};

  [[nodiscard]] const Facts& facts() const;
  [[nodiscard]] const SharedSparse& network() const;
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
  static Pending pending(std::shared_future<Result> result, std::jthread driver) {
    return {std::move(result), std::move(driver)};
  }
};

/// Refuses terms that do not fit so many shifts. Gives them in the order of `FilterData::terms`.
std::vector<Term> checked_terms(const std::vector<Term>& terms, std::size_t shifts);
/// The sum of the shifts' highest powers.
std::size_t degree_of(const std::vector<Term>& terms);

/// Refuses no vertices, too many, and names that do not fit.
void check_size(std::size_t size, const Names& names);
/// Refuses NaN and infinity. `kind` is what an entry is called.
void check_finite(const Sparse& matrix, std::string_view kind, const Names& names);

}  // namespace agents::detail
