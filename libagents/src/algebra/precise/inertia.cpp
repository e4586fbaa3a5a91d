#include "algebra/precise/inertia.hpp"

#include <Eigen/SparseCholesky>

#include "agents/detail/memory.hpp"
#include "algebra/direct/elimination_tree.hpp"
#include "support/double_double.hpp"

template <>
struct Eigen::NumTraits<agents::detail::DoubleDouble>
    : Eigen::GenericNumTraits<agents::detail::DoubleDouble> {
  static constexpr int IsInteger = 0;  // NOLINT(readability-identifier-naming): Eigen's name
  static constexpr int IsSigned = 1;   // NOLINT(readability-identifier-naming)
};

namespace agents::detail {
namespace {

constexpr double work_per_entry = 10;  ///< what a factorisation costs beside its multiplications

/// A complex matrix is taken as the real one of twice its size, in which each eigenvalue comes twice.
class RealPencil final : public PrecisePencil {
  using Wide = DoubleDouble;
  enum class Part : std::uint8_t { stiffness, mass };

 public:
  RealPencil(const SparseMatrix& h, const SparseMatrix& mass, Field field)
      : parts_(field == Field::complex ? 2 : 1),
        h_unit_(unit_of(h)),
        mass_unit_(unit_of(mass)),
        upper_(joined(h, mass)) {}

  [[nodiscard]] bool prepare(double most_work) {
    // Factors in double-double stand beside all that the solve already holds.
    constexpr double memory_share = 0.125;
    auto tree = EliminationTree::of(Pattern::of(upper_),
                                    {most_work, memory_share * static_cast<double>(usable_memory())},
                                    sizeof(Wide) + sizeof(int));
    if (!tree) return false;
    Eigen::PermutationMatrix<Eigen::Dynamic, Eigen::Dynamic, int> places(upper_.rows());
    std::ranges::copy(tree->places, places.indices().begin());
    order_ = std::move(tree->order);
    numbers_->shifted.resize(upper_.rows(), upper_.cols());
    numbers_->shifted.selfadjointView<Eigen::Upper>() =
        upper_.selfadjointView<Eigen::Upper>().twistedBy(places);
    upper_ = numbers_->shifted;
    work_ = tree->price.work + work_per_entry * static_cast<double>(upper_.nonZeros());
    numbers_->factors.analyzePattern(numbers_->shifted);
    return work_ <= most_work;
  }

  std::size_t count_below(double shift) override {
    factorise(shift);
    const auto& pivots = numbers_->factors.vectorD();
    return std::count_if(pivots.begin(), pivots.end(), [](Wide pivot) { return pivot.high < 0; }) / parts_;
  }

  Vector inverse_step(double shift, const Vector& x) override {
    factorise(shift);
    const Eigen::VectorX<Wide> z = numbers_->factors.solve(times(gathered(x), Part::mass));
    double largest = 0;
    for (const auto value : z) largest = std::max(largest, std::abs(value.high));
    auto result = zeros(x.size(), parts_ == 2 ? Field::complex : Field::real);
    for (Eigen::Index k = 0; k < z.size(); ++k) {
      const auto place = order_[k];
      (place % parts_ == 0 ? result.real() : result.imag())[place / parts_] = z[k].high / largest;
    }
    return result;
  }

  [[nodiscard]] double quotient(const Vector& x) const override {
    const auto y = gathered(x);
    const auto form = [&](Part part) {
      const auto product = times(y, part);
      return std::inner_product(y.begin(), y.end(), product.begin(), Wide());
    };
    return (form(Part::stiffness) / form(Part::mass)).high * (h_unit_ / mass_unit_);
  }

 private:
  static double unit_of(const SparseMatrix& a) {
    double largest = 0;
    for (std::size_t k = 0; k < a.count(); ++k) largest = std::max(largest, a.magnitude(k));
    return largest > 0 ? power_of_two_below(largest) : 1;
  }

  /// One pattern for both, whose entries are mere pairs: H's value, and then M's.
  [[nodiscard]] Eigen::SparseMatrix<Wide> joined(const SparseMatrix& h, const SparseMatrix& mass) const {
    std::vector<Eigen::Triplet<Wide>> entries;
    const auto add = [&](const SparseMatrix& a, double in_first, double in_second) {
      a.for_each([&](Index i, Index j, Index k) {
        if (j < i) return;
        const auto put = [&](int row, int column, double value) {
          entries.emplace_back(parts_ * i + row, parts_ * j + column,
                               Wide(in_first * value, in_second * value));
          if (i != j)
            entries.emplace_back(parts_ * j + column, parts_ * i + row,
                                 Wide(in_first * value, in_second * value));
        };
        for (int part = 0; part < parts_; ++part) put(part, part, a.values[k].real());
        for (int part = 0; part < 2 && i != j && a.values[k].imag() != 0; ++part)
          put(part, 1 - part, (2 * part - 1) * a.values[k].imag());
      });
    };
    add(h, 1 / h_unit_, 0);
    add(mass, 0, 1 / mass_unit_);
    Eigen::SparseMatrix<Wide> both(Eigen::Index{parts_} * h.size(), Eigen::Index{parts_} * h.size());
    both.setFromTriplets(entries.begin(), entries.end(),
                         [](Wide a, Wide b) { return Wide(a.high + b.high, a.low + b.low); });
    return both;
  }

  [[nodiscard]] Eigen::VectorX<Wide> gathered(const Vector& x) const {
    return Eigen::VectorX<Wide>::NullaryExpr(std::ssize(order_), [&](Eigen::Index k) {
      const auto place = order_[k];
      return Wide(place % parts_ == 0 ? x[place / parts_].real() : x[place / parts_].imag());
    });
  }

  [[nodiscard]] Eigen::VectorX<Wide> times(const Eigen::VectorX<Wide>& x, Part part) const {
    Eigen::VectorX<Wide> y = Eigen::VectorX<Wide>::Zero(x.size());
    for (Eigen::Index j = 0; j < x.size(); ++j) {
      for (Eigen::SparseMatrix<Wide>::InnerIterator entry(upper_, j); entry; ++entry) {
        const Wide value = part == Part::mass ? entry.value().low : entry.value().high;
        y[entry.row()] += value * x[j];
        if (entry.row() != j) y[j] += value * x[entry.row()];
      }
    }
    return y;
  }

  void factorise(double shift) {
    if (std::exchange(factorised_at_, shift) == shift) return;
    // A pivot that is exactly 0 moves the shift a little: first in its last bit, and then 8 times as far each
    // time.
    constexpr int most_moves = 40, first_bit = -54;
    constexpr double size_at_zero = 1e-10;
    const auto scaled = shift * (mass_unit_ / h_unit_);
    for (int attempt = 0; attempt < most_moves; ++attempt) {
      const auto moved =
          Wide(scaled) + (attempt == 0 ? 0
                                       : std::ldexp(scaled != 0 ? std::abs(scaled) : size_at_zero,
                                                    first_bit + 3 * (attempt - 1)));
      for (Eigen::Index k = 0; k < numbers_->shifted.nonZeros(); ++k) {
        const auto entry = upper_.valuePtr()[k];
        numbers_->shifted.valuePtr()[k] = entry.high - moved * entry.low;
      }
      const auto factorise_shifted = [numbers = numbers_] {
        numbers->factors.factorize(numbers->shifted);
        return numbers->factors.info();
      };
      constexpr double brief_work = 1e6;  // too little to be worth a thread that can be abandoned
      if (abandonable(work_ < brief_work ? 0 : upper_.rows(), factorise_shifted) == Eigen::Success) return;
    }
  }

  int parts_;
  double h_unit_;
  double mass_unit_;
  /// Once it is prepared, the upper triangle in the order of elimination, and the vertex at each place.
  Eigen::SparseMatrix<Wide> upper_;
  Buffer<Index> order_;
  double work_ = 0;
  struct Numbers {
    Eigen::SparseMatrix<Wide> shifted;
    Eigen::SimplicialLDLT<Eigen::SparseMatrix<Wide>, Eigen::Upper, Eigen::NaturalOrdering<int>> factors;
  };
  std::shared_ptr<Numbers> numbers_ = std::make_shared<Numbers>();
  std::optional<double> factorised_at_;
};

}  // namespace

std::unique_ptr<PrecisePencil> PrecisePencil::make(const SparseMatrix& h, const SparseMatrix& mass,
                                                   Field field, double most_work) {
  if (work_per_entry * static_cast<double>(h.count()) > most_work) return nullptr;
  auto pencil = std::make_unique<RealPencil>(h, mass, field);
  return pencil->prepare(most_work) ? std::move(pencil) : nullptr;
}

}  // namespace agents::detail
