#pragma once

#include "agents/solve.hpp"
#include "algebra/dense/array.hpp"
#include "comm/topology.hpp"
#include "model/data.hpp"
#include "model/scaling.hpp"

namespace agents::detail {

/// diag(diagonal) + factor * matrix, which is never formed.
struct Affine {
  Matrix matrix;
  double factor;
  std::vector<double> diagonal;
};

/// The user's own products, with their results checked.
struct Products {
  std::shared_ptr<const MatrixFree> of;
  /// A pattern of the right size, with no entries: nothing is known of the graph.
  SharedMatrix no_links;
  /// Null unless they are the products of a dense array.
  std::shared_ptr<const DenseArray> array{};
};

/// H, perhaps with a mass M, and the facts known about it. Immutable.
class Problem {
 public:
  using Definition = std::variant<Matrix, Filter, Affine, Products>;

  Problem(const Operator& h, const Team& team);
  /// Its scale is given, as it is not studied.
  Problem(Affine h, double scale, const Team& team);
  /// Studies the products, and refuses those that do not fit.
  Problem(const MatrixFree& h, const Team& team, Symmetry claimed = Symmetry::unknown);
  /// With a positive slack, it must be Hermitian to that share of its largest entry, and is made so.
  Problem(const DenseArray& h, const Team& team, double slack = 0);

  /// A problem of other entries, on the same threads.
  [[nodiscard]] Problem derived(SparseMatrix entries, Symmetry symmetry = Symmetry::unknown,
                                Provenance provenance = {}) const;
  /// A Hermitian pencil may have complex eigenvalues if M is indefinite, and then counts as not Hermitian.
  [[nodiscard]] Problem with_mass(Problem mass, Mass kind, bool is_semidefinite = true) const;
  /// With the user's inverse of H - target M, or for an order that has no target, of M.
  [[nodiscard]] Problem with_inverse(MatrixFree::Product inverse, bool complex) const;

  /// H with the rows and columns of some vertices replaced by those of a multiple of the identity. `mask` is
  /// 0 at those, and 1 at the others.
  [[nodiscard]] Problem restricted(Vector mask) const;
  /// Null unless a filter is restricted, whose mask goes with each product. A matrix's entries change
  /// instead.
  [[nodiscard]] const Vector* mask() const { return mask_.get(); }

  /// The same for a solve of its own, on the calling thread.
  [[nodiscard]] Problem alone() const;
  /// The same, with its residuals judged beside the scale alone.
  [[nodiscard]] Problem unweighed() const;

  /// Null unless H is of this kind.
  template <class Kind>
  [[nodiscard]] const Kind* as() const {
    return std::get_if<Kind>(&h_);
  }
  /// Null unless H is a dense array.
  /// 1 if there is no mass.
  [[nodiscard]] double mass_scale() const { return mass() != nullptr ? mass()->facts().scale : 1; }
  [[nodiscard]] const DenseArray* array() const {
    return as<Products>() ? as<Products>()->array.get() : nullptr;
  }
  [[nodiscard]] const Team& team() const { return *team_; }
  [[nodiscard]] const RowMap& row_map() const { return row_map_; }
  /// On all ranks together.
  [[nodiscard]] std::size_t size() const { return row_map_.total(); }
  [[nodiscard]] Names names() const { return matrices().empty() ? Names() : matrices().front().names(); }
  [[nodiscard]] const Facts& facts() const { return facts_; }
  /// What H is made of: a filter's shifts, one matrix, or for products none.
  [[nodiscard]] std::span<const Matrix> matrices() const;
  /// Only if `facts().has_entries()`.
  [[nodiscard]] const SparseMatrix& entries() const { return Access::data(matrices().front()).entries(); }
  /// Null if there is none.
  [[nodiscard]] const Problem* mass() const { return mass_.get(); }
  /// The identity's, if there is no mass.
  [[nodiscard]] SparseMatrix mass_entries() const {
    return mass_ ? mass_->entries() : identity(row_map(), 1);
  }
  /// The user's preconditioner or inverse, if there is one.
  [[nodiscard]] const MatrixFree::Product& supplied() const { return supplied_; }
  /// The communication graph.
  [[nodiscard]] const SparseMatrix& network() const;
  /// A pattern that tells which vertices belong together, and a search of it, which is kept.
  [[nodiscard]] const SparseMatrix& pattern() const;
  [[nodiscard]] const BreadthFirstSearch& search() const;
  [[nodiscard]] const BreadthFirstSearch* search_if_made() const {
    return kept_->search ? &*kept_->search : nullptr;
  }
  /// Whether that pattern has one component.
  [[nodiscard]] bool is_connected() const;
  /// Of the entries. Both are kept.
  [[nodiscard]] const Condensation& strong_components() const;
  [[nodiscard]] const DiagonalScaling& balancing() const;

  /// From the model's own data, sharing no code with the engines' kernels.
  [[nodiscard]] Vector times(const Vector& x) const;
  [[nodiscard]] Vector mass_times(const Vector& x) const { return mass_ ? mass_->times(x) : x; }
  /// What a residual at this eigenvalue is measured against.
  [[nodiscard]] double scale_at(Complex value) const {
    return facts_.scale + (mass_ ? std::abs(value) * mass_->facts_.scale : 0);
  }
  /// H x, and the length that it would have if no terms cancelled.
  struct Image {
    Vector vector;
    double uncancelled = 0;
  };
  [[nodiscard]] Image image_of(const Vector& x) const;
  /// Of a dense array, for all the vectors in one pass.
  [[nodiscard]] std::vector<Image> images_of(std::span<const Vector* const> vectors) const;
  /// Calls `visit` for each of so many vectors, which it may multiply and measure: on all threads where that
  /// is allowed, and otherwise in turn.
  void for_each_vector(std::size_t count, FunctionRef<void(std::size_t)> visit) const;
  /// A sentence's worth on where H differs from its adjoint.
  [[nodiscard]] std::string describe_asymmetry() const;

 private:
  /// What is found on demand. A problem's copies share it.
  struct Kept {
    std::optional<BreadthFirstSearch> search;
    std::optional<Condensation> strong_components;
    std::optional<DiagonalScaling> balancing;
  };

  const Team* team_;
  Definition h_;
  RowMap row_map_;
  Facts facts_;
  std::shared_ptr<const Problem> mass_;
  std::shared_ptr<const Vector> mask_;
  MatrixFree::Product supplied_;
  std::shared_ptr<Kept> kept_ = std::make_shared<Kept>();
};

/// The user's product with its results checked. A real one takes a complex vector in two parts.
MatrixFree::Product guarded(const MatrixFree& h, const MatrixFree::Product& product, std::string_view what);

RowMap row_map_of(const Operator& h);
inline Names names_of(const Operator& h) {
  return std::visit([](const auto& given) { return given.names(); }, h);
}
/// H as one matrix.
Matrix as_matrix(const Operator& h);

}  // namespace agents::detail
