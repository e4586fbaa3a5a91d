#pragma once

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <Eigen/LU>

#include "live/air.hpp"

// What live agents should find, by dense algebra.
namespace agents::testing {

struct Component {
  std::vector<Index> names;
  Eigen::MatrixXd adjacency;

  [[nodiscard]] Eigen::MatrixXd laplacian() const {
    return Eigen::MatrixXd(adjacency.rowwise().sum().asDiagonal()) - adjacency;
  }
};

inline std::vector<Component> components_of(const Topology& graph) {
  std::vector<Component> all;
  std::map<Index, Eigen::Index> places;
  for (const auto& [root, unused] : graph) {
    if (!places.emplace(root, 0).second) continue;
    std::vector names{root};
    for (std::size_t k = 0; k < names.size(); ++k) {
      for (const auto& [other, weight] : graph.at(names[k])) {
        if (places.emplace(other, std::ssize(names)).second) names.push_back(other);
      }
    }
    Eigen::MatrixXd a = Eigen::MatrixXd::Zero(std::ssize(names), std::ssize(names));
    for (const auto name : names) {
      for (const auto& [other, weight] : graph.at(name)) a(places[name], places[other]) = weight;
    }
    all.push_back({names, a});
  }
  return all;
}

inline double connectivity_of(const Component& part) {
  return part.names.size() < 2
             ? 0
             : Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd>(part.laplacian(), Eigen::EigenvaluesOnly)
                   .eigenvalues()[1];
}

/// The true eigenvalue and vector. Of an eigenspace, it is the unit vector that is nearest to `near`.
inline std::pair<double, Eigen::VectorXd> truth_of(const Air& air, const Component& part,
                                                   const Eigen::VectorXd& near) {
  const auto size = near.size();
  const Eigen::MatrixXd identity = Eigen::MatrixXd::Identity(size, size);
  if (air.question == LiveQuestion::inverse_filter) {
    Eigen::MatrixXd h = 0 * identity;
    for (auto k = air.options.filter.size(); k-- > 0;)
      h = h * part.laplacian() + air.options.filter[k] * identity;
    Eigen::VectorXd b(size);
    for (Eigen::Index i = 0; i < size; ++i)
      b[i] = air.readings.contains(part.names[i]) ? air.readings.at(part.names[i]) : 0;
    return {0, h.partialPivLu().solve(b)};
  }
  if (size == 1)
    return {air.question == LiveQuestion::pagerank,
            Eigen::VectorXd::Constant(1, air.question != LiveQuestion::fiedler)};
  if (air.question == LiveQuestion::pagerank) {
    const Eigen::MatrixXd walk = part.adjacency * part.adjacency.rowwise().sum().cwiseInverse().asDiagonal();
    const Eigen::VectorXd x =
        (identity - air.options.damping * walk).partialPivLu().solve(Eigen::VectorXd::Ones(size));
    return {1, x / x.sum()};
  }
  const bool is_fiedler = air.question == LiveQuestion::fiedler;
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(is_fiedler ? part.laplacian() : part.adjacency);
  const auto value = solver.eigenvalues()[is_fiedler ? 1 : size - 1];
  if (!is_fiedler) return {value, solver.eigenvectors().col(size - 1).cwiseAbs()};
  Eigen::VectorXd x = 0 * near;
  for (Eigen::Index k = 1; k < size && solver.eigenvalues()[k] < value * (1 + 1e-9); ++k)
    x += solver.eigenvectors().col(k).dot(near) * solver.eigenvectors().col(k);
  return {value, x.norm() > 0 ? x.normalized() : Eigen::VectorXd(solver.eigenvectors().col(1))};
}

/// The largest error of any living agent's value, or of its eigenvalue as a share.
inline double error_of(const Air& air) {
  double worst = 0;
  for (const auto& part : components_of(air.living())) {
    Eigen::VectorXd found(std::ssize(part.names));
    for (Eigen::Index i = 0; i < found.size(); ++i) {
      if (!air.estimate(part.names[i])) return HUGE_VAL;
      found[i] = air.estimate(part.names[i])->value;
    }
    if (!found.allFinite()) return HUGE_VAL;
    const auto [value, vector] = truth_of(air, part, found);
    worst = std::max(worst, (found - vector).cwiseAbs().maxCoeff());
    for (const auto name : part.names)
      worst = std::max(worst, std::abs(air.estimate(name)->eigenvalue - value) / (value > 0 ? value : 1));
  }
  return worst;
}

/// Deaths, restarts, new weights, splits and merges, at random times that seldom let the agents settle
/// between them.
inline void play_history(Air& air, int events) {
  auto& dice = air.dice;
  const auto size = air.graph.size();
  for (int event = 0; event < events; ++event) {
    air.run_for(std::pow(10, 3.5 * dice.uniform() - 3));
    const auto u = dice.below(size), v = dice.below(size);
    switch (dice.below(7)) {
      case 0: air.kill(u); break;
      case 1: air.start(u); break;
      case 2:
        if (u != v) air.set_edge(u, v, 0.1 + 2 * dice.uniform());
        break;
      case 3:
        if (!air.graph[u].empty()) air.set_edge(u, air.graph[u].begin()->first, 0);
        break;
      case 4:
        // A wall between some agents and the others, which nobody is told of.
        for (Index a = 0; a <= u; ++a) {
          for (auto b = u + 1; b < size; ++b)
            air.deaf.insert({{a, b}, {v % 2 == 0 ? b : a, v % 2 == 0 ? a : b}});
        }
        break;
      case 5: air.deaf.clear(); break;
      default:
        for (Index name = 0; name < size; ++name) {
          if (!air.is_alive(name)) air.start(name);
        }
    }
    if (air.question == LiveQuestion::inverse_filter) air.set_reading(v, dice.uniform());
  }
}

}  // namespace agents::testing
