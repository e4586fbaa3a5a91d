// A string of 99 beads, in several forms.
#include <agents/agents.hpp>
#include <iostream>

int main() {
  constexpr agents::Index beads = 99;
  const auto tridiagonal = [](double diagonal, double beside) {
    std::vector<agents::Entry> entries{{0, 0, diagonal}};
    for (agents::Index i = 1; i < beads; ++i)
      entries.insert(entries.end(), {{i, i, diagonal}, {i, i - 1, beside}, {i - 1, i, beside}});
    return agents::Matrix(beads, entries);
  };
  const agents::Threads engine;

  const auto modes =
      agents::eigenvector(engine, tridiagonal(2, -1), tridiagonal(4, 1), agents::smallest, {.count = 3});
  std::cout << "with a mass: " << modes.eigenvalue().real() << " +- " << *modes.eigenvalue_errors[0] << '\n';

  const auto stretch = [](const agents::Vector& given) {
    const auto x = given.real();
    std::vector<double> y(beads);
    for (std::size_t i = 0; i < beads; ++i)
      y[i] = 2 * x[i] - (i > 0 ? x[i - 1] : 0) - (i + 1 < beads ? x[i + 1] : 0);
    return agents::Vector(y);
  };
  const auto top = agents::eigenvector(engine, agents::MatrixFree{beads, stretch}, agents::largest);
  std::cout << "by products alone: " << top.eigenvalue().real() << '\n';
}
