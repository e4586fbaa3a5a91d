// Plane rotations bring the matrix to Hessenberg form, and Francis's QR steps with Wilkinson's shift to
// triangular form (Golub and Van Loan, Matrix Computations, sections 7.4 and 7.5).
#include "algebra/precise/schur.hpp"

#include "support/double_double.hpp"
#include "support/interrupt.hpp"

namespace agents::detail {
namespace {

struct Wide {
  DoubleDouble real;
  DoubleDouble imag;

  Wide(Complex value = {}) : real(value.real()), imag(value.imag()) {}
  Wide(DoubleDouble x, DoubleDouble y) : real(x), imag(y) {}

  [[nodiscard]] Complex rounded() const { return {real.high, imag.high}; }
  [[nodiscard]] double size() const { return std::abs(real.high) + std::abs(imag.high); }
  [[nodiscard]] Wide conjugate() const { return {real, -imag}; }
  [[nodiscard]] Wide times(DoubleDouble factor) const { return {real * factor, imag * factor}; }
  [[nodiscard]] DoubleDouble squared_size() const { return real * real + imag * imag; }
  Wide operator+(const Wide& b) const { return {real + b.real, imag + b.imag}; }
  Wide operator-(const Wide& b) const { return {real - b.real, imag - b.imag}; }
  [[gnu::noinline]] Wide operator*(const Wide& b) const {
    return {real * b.real - imag * b.imag, real * b.imag + imag * b.real};
  }
  Wide operator/(const Wide& b) const {
    const auto unit = std::ldexp(1.0, -std::ilogb(b.size()));
    const auto near_one = b.times(unit);
    return (*this * near_one.conjugate()).times(DoubleDouble(unit) / near_one.squared_size());
  }
};

class QrAlgorithm final : public PreciseSchur {
 public:
  explicit QrAlgorithm(const Dense<Complex>& a)
      : size_(a.rows()),
        noise_(negligible * a.norm()),
        t_(a.values().begin(), a.values().end()),
        u_(t_.size()) {
    for (DenseIndex j = 0; j < size_; ++j) u(j, j) = Complex(1);
    for (DenseIndex j = 0; j + 2 < size_; ++j) {
      cancellation_point();
      for (auto i = size_ - 2; i > j; --i) annihilate(i, j);
    }
  }

  [[nodiscard]] bool triangulate() {
    constexpr int most_steps = 300;  // for one eigenvalue. At a Jordan block, each gains only a fixed share
    constexpr int stuck = 20;        // steps, after which another shift breaks a symmetry
    for (auto last = size_ - 1, steps = DenseIndex{0}; last > 0;) {
      auto first = last;
      while (first > 0 && t(first, first - 1).size() > noise_) --first;
      if (first > 0) t(first, first - 1) = {};
      if (first == last) {
        std::tie(last, steps) = std::pair(last - 1, 0);
        continue;
      }
      if (++steps > most_steps) return false;
      cancellation_point();
      const auto shift = steps % stuck == 0 ? t(last, last) + Complex(0.8, 0.6) * t(last, last - 1).size()
                                            : wilkinson_shift(last);
      rotate(first, t(first, first) - shift, t(first + 1, first), first);
      for (auto k = first + 1; k < last; ++k) annihilate(k, k - 1);
    }
    return true;
  }

  [[nodiscard]] Dense<Complex> triangle() const override {
    return {size_, size_, [&](DenseIndex i, DenseIndex j) { return t(i, j).rounded(); }};
  }

  [[nodiscard]] Dense<Complex> eigenvector(DenseIndex j) const override {
    constexpr double copy_noise =
        1e4;  // times the rounding: a copy that is coupled by less keeps a vector of its own
    std::vector<Wide> y(j + 1);
    y[j] = Complex(1);
    for (auto i = j; i-- > 0;) {
      Wide coupling;
      for (auto k = i + 1; k <= j; ++k) coupling = coupling + t(i, k) * y[k];
      const auto distance = t(j, j) - t(i, i);
      if (std::max(distance.size(), coupling.size()) <= copy_noise * noise_) continue;
      y[i] = coupling / (distance.size() > noise_ ? distance : Complex(noise_));
      if (const auto size = y[i].size(); size > 1) {
        for (auto& value : y) value = value.times(1 / size);
      }
    }
    return {size_, 1, [&](DenseIndex i, DenseIndex /*column*/) {
              Wide total;
              for (DenseIndex k = 0; k <= j; ++k) total = total + u_[k * size_ + i] * y[k];
              return total.rounded();
            }};
  }

 private:
  static constexpr double negligible = rounding / 16;

  Wide& t(DenseIndex i, DenseIndex j) { return t_[j * size_ + i]; }
  [[nodiscard]] const Wide& t(DenseIndex i, DenseIndex j) const { return t_[j * size_ + i]; }
  Wide& u(DenseIndex i, DenseIndex j) { return u_[j * size_ + i]; }

  /// The eigenvalue of the last 2 x 2 block that is nearer its corner. The correction needs few digits.
  [[nodiscard]] Wide wilkinson_shift(DenseIndex k) const {
    const auto half = (t(k - 1, k - 1) - t(k, k)).times(0.5);
    const auto coupling = t(k, k - 1) * t(k - 1, k);
    auto root = std::sqrt((half * half + coupling).rounded());
    if ((std::conj(half.rounded()) * root).real() < 0) root = -root;
    const auto divisor = half + root;
    return divisor.size() > noise_ ? t(k, k) - coupling / divisor : t(k, k);
  }

  /// The similarity in rows and columns k and k + 1 that turns (a, b) onto the first axis. Those rows are 0
  /// before the column `from`.
  void rotate(DenseIndex k, Wide a, Wide b, DenseIndex from) {
    if (b.size() < least_size) return;
    const auto unit = std::ldexp(1.0, -std::ilogb(std::max(a.size(), b.size())));
    std::tie(a, b) = std::pair(a.times(unit), b.times(unit));
    const auto over_length = DoubleDouble(1) / sqrt(a.squared_size() + b.squared_size());
    const auto turn = [](const Wide& c, const Wide& s, Wide& x, Wide& y) {
      std::tie(x, y) = std::pair(c * x + s * y, c.conjugate() * y - s.conjugate() * x);
    };
    const auto [c, s] = std::pair(a.times(over_length), b.times(over_length));
    for (auto j = from; j < size_; ++j) turn(c.conjugate(), s.conjugate(), t(k, j), t(k + 1, j));
    for (DenseIndex i = 0; i < size_; ++i) {
      if (t(i, k).size() + t(i, k + 1).size() > 0) turn(c, s, t(i, k), t(i, k + 1));
      turn(c, s, u(i, k), u(i, k + 1));
    }
  }

  /// Removes the entry below (i, j).
  void annihilate(DenseIndex i, DenseIndex j) {
    rotate(i, t(i, j), t(i + 1, j), j);
    t(i + 1, j) = {};
  }

  DenseIndex size_;
  double noise_;
  std::vector<Wide> t_;
  std::vector<Wide> u_;
};

}  // namespace

std::unique_ptr<PreciseSchur> PreciseSchur::make(const Dense<Complex>& a) {
  auto form = std::make_unique<QrAlgorithm>(a);
  return form->triangulate() ? std::move(form) : nullptr;
}

}  // namespace agents::detail
