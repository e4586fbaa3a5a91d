// The experiment of Emirov, Cheng, Sun and Qu (arXiv 2011.11223): seven methods look for the principal
// eigenvector of H = (I - L/2)^m, where L is the normalized Laplacian of a random geometric graph.
#include <agents/agents.hpp>
#include <algorithm>
#include <atomic>
#include <fstream>
#include <iostream>
#include <numeric>
#include <random>

#include "curves.hpp"

namespace {

constexpr agents::Index size = 512;

/// Fewer than 1 in 100 of these graphs are connected, so it draws again until one is.
agents::Graph draw_graph(std::mt19937& random) {
  std::uniform_real_distribution<double> unit;
  for (;;) {
    std::vector<std::pair<double, double>> points(size);
    for (auto& point : points) point = {unit(random), unit(random)};
    std::ranges::sort(points);
    std::vector<agents::Edge> edges;
    const auto radius = std::sqrt(2.0 / size);
    for (agents::Index i = 0; i < size; ++i) {
      for (auto j = i + 1; j < size && points[j].first - points[i].first <= radius; ++j) {
        if (std::hypot(points[j].first - points[i].first, points[j].second - points[i].second) <= radius)
          edges.push_back({i, j});
      }
    }
    agents::Graph graph(size, edges);
    if (std::ranges::max(graph.components()) == 0) return graph;
  }
}

/// POWER as a vertex program: a round applies I - L/2, and every m rounds a global sum normalises.
struct Power {
  double x;
  double root_degree;

  [[nodiscard]] double send() const { return x / root_degree; }
  void receive(std::span<const agents::Heard<double>> neighbours) {
    double total = 0;
    for (const auto& heard : neighbours) total += heard.message;
    x = (x + total / root_degree) / 2;
  }
  [[nodiscard]] double contribute() const { return x * x; }
  void learn(double total) { x /= std::sqrt(total); }
};

double length(std::span<const double> x) {
  return std::sqrt(std::inner_product(x.begin(), x.end(), x.begin(), 0.0));
}

double log_distance(std::span<const double> a, double a_length, std::span<const double> b, double b_length) {
  std::vector<double> difference(size);
  for (agents::Index i = 0; i < size; ++i) difference[i] = a[i] / a_length - b[i] / b_length;
  return std::log10(std::max(length(difference), 1e-16));
}

class Trial {
 public:
  explicit Trial(unsigned seed)
      : random_(seed), graph_(draw_graph(random_)), root_degrees_(size), start_(size) {
    for (const auto& edge : graph_.edges()) {
      ++root_degrees_[edge.source];
      ++root_degrees_[edge.target];
    }
    for (auto& value : root_degrees_) value = std::sqrt(value);
    for (auto& value : start_) value = std::uniform_real_distribution<double>()(random_);
  }

  Curves run() {
    using enum agents::Algorithm;
    using agents::Preconditioner::paper;
    using agents::Preconditioner::schur;
    Curves curves{};
    for (std::size_t p = 0; p < powers.size(); ++p) {
      std::vector<agents::Complex> binomial{1.0};
      for (int k = 1; k <= powers[p]; ++k)
        binomial.push_back(binomial.back() * (-0.5 * (powers[p] - k + 1) / k));
      const auto h = agents::Filter::polynomial(graph_.normalized_laplacian(), binomial);
      curves[p] = {power(h, powers[p]),         descend(h, spgda, paper), descend(h, spgda, schur),
                   descend(h, spgda_1h, paper), descend(h, pgda, paper),  descend(h, pgda, schur),
                   descend(h, pgda_1h, paper)};
    }
    return curves;
  }

 private:
  [[nodiscard]] Sample sample(const agents::Filter& h, const agents::Vector& x) const {
    const auto hx = agents::apply_filter(engine_, h, x).signal;
    const auto norm = length(x.real());
    return {log_distance(x.real(), norm, root_degrees_, length(root_degrees_)),
            log_distance(x.real(), norm, hx.real(), norm)};
  }

  [[nodiscard]] Curve descend(const agents::Filter& h, agents::Algorithm algorithm,
                              agents::Preconditioner preconditioner) const {
    Curve curve{sample(h, start_)};
    agents::Options options{.algorithm = algorithm,
                            .preconditioner = preconditioner,
                            .floor = 0.01,
                            .iterations = iterations,
                            .initial = start_};
    options.observer = [&](const agents::Iterate& now) {
      curve.at(now.iteration / interval) = sample(h, now.vector);
    };
    options.snapshot_interval = interval;
    if (!agents::eigenvector(engine_, h, 1.0, options)) throw std::runtime_error("a method did not complete");
    return curve;
  }

  [[nodiscard]] Curve power(const agents::Filter& h, std::uint64_t m) const {
    std::vector<Power> vertices;
    for (agents::Index i = 0; i < size; ++i) vertices.push_back({start_[i], root_degrees_[i]});
    Curve curve{sample(h, start_)};
    for (int k = 1; k < samples; ++k) {
      agents::run_program(engine_, graph_, vertices, {.rounds = m * interval, .sum_every = m});
      std::vector<double> x(size);
      std::ranges::transform(vertices, x.begin(), &Power::x);
      curve[k] = sample(h, x);
    }
    return curve;
  }

  agents::Threads engine_{1};
  std::mt19937 random_;
  agents::Graph graph_;
  std::vector<double> root_degrees_;
  std::vector<double> start_;
};

Curves mean_of(int trials) {
  std::vector<Curves> all(trials);
  {
    std::atomic<int> next = 0;
    std::vector<std::jthread> threads(std::max(1U, std::thread::hardware_concurrency()));
    for (auto& thread : threads) {
      thread = std::jthread([&] {
        for (int trial = next++; trial < trials; trial = next++) all[trial] = Trial(trial).run();
      });
    }
  }
  Curves mean{};
  for (const auto& curves : all) {
    for (std::size_t k = 0; k < powers.size() * methods.size() * samples * 2; ++k) {
      const auto at = [k](auto& c) -> auto& {
        return c[k / 2 / samples / methods.size()][k / 2 / samples % methods.size()][k / 2 % samples][k % 2];
      };
      at(mean) += at(curves) / trials;
    }
  }
  return mean;
}

}  // namespace

int main(int count, char** arguments) {
  const int trials = count == 1                                                   ? 20
                     : count == 3 && arguments[1] == std::string_view("--trials") ? std::atoi(arguments[2])
                                                                                  : 0;
  if (trials < 1 || trials > 500) {
    std::cerr << "usage: experiment [--trials N], with N from 1 to the paper's 500\n";
    return 2;
  }
  const auto mean = mean_of(trials);
  std::ofstream csv("experiment.csv");
  csv << "m,method,iteration,CE,NR\n";
  std::cout.precision(3);
  std::cout << "Mean CE(" << iterations << ") over " << trials << " trials\n";
  for (std::size_t p = 0; p < powers.size(); ++p) {
    std::cout << "m = " << powers[p];
    for (std::size_t k = 0; k < methods.size(); ++k) {
      const auto& curve = mean[p][k];
      std::cout << (k == 0 ? ": " : ", ") << methods[k] << ' ' << curve.back()[0];
      for (int s = 0; s < samples; ++s)
        csv << powers[p] << ',' << methods[k] << ',' << s * interval << ',' << curve[s][0] << ','
            << curve[s][1] << '\n';
    }
    std::cout << '\n';
  }
  std::ofstream figure("experiment.svg");
  write_figure(figure, mean, trials);
  if (!csv.flush() || !figure.flush()) {
    std::cerr << "cannot write experiment.csv and experiment.svg here\n";
    return 1;
  }
  std::cout << "Wrote experiment.csv and experiment.svg\n";
}
