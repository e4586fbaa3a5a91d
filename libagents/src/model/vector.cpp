#include "agents/vector.hpp"

#include "support/text.hpp"

namespace agents {

Vector::Vector(const std::vector<Complex>& values) : real_(values.size()), imag_(values.size()) {
  for (std::size_t i = 0; i < values.size(); ++i) {
    real_[i] = values[i].real();
    imag_[i] = values[i].imag();
  }
}

Vector::Vector(std::vector<double> real, std::vector<double> imag)
    : real_(std::move(real)), imag_(std::move(imag)) {
  if (is_complex() && imag_.size() != real_.size()) {
    detail::refuse("a vector has ", real_.size(), " real parts but ", imag_.size(), " imaginary parts");
  }
}

}  // namespace agents
