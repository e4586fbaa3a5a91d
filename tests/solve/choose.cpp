#include "questions/choose.hpp"

#include "support/common.hpp"

namespace {

using detail::End;
using detail::Facts;

/// Each step as method/preconditioner, with its acceleration unless that is `krylov`.
std::string spelled(const std::vector<detail::Step>& steps) {
  constexpr std::array rules{"paper", "schur", "tight", "own", "jacobi", "balanced", "identity"};
  std::string words;
  for (const auto& step : steps) {
    const auto traits = traits_of(step);
    words += detail::text(words.empty() ? "" : " ", to_string(traits.method), "/",
                          rules.at(static_cast<std::size_t>(traits.q.rule)));
    if (traits.acceleration != Acceleration::krylov)
      words += detail::text("/", to_string(traits.acceleration));
  }
  return words;
}

Facts but(Facts facts, const std::function<void(Facts&)>& change) {
  change(facts);
  return facts;
}

const Facts laplacian_facts{.scale = 8,
                            .hermitian = true,
                            .centre = 3,
                            .diagonal = {2, 4},
                            .off_diagonal = {-1, -1},
                            .spectrum = {0, 8},
                            .weakest_coupling = 2,
                            .reach = 1};
const Facts chain_facts{.diagonal = {0, 0}, .off_diagonal = {0.1, 1}, .weakest_coupling = 0.5, .reach = 1};

}  // namespace

TEST_CASE("The steps for a known eigenvalue", "[solve]") {
  const auto filter = but(laplacian_facts, [](Facts& f) { f.filter = true; });
  const auto loose = but(laplacian_facts, [](Facts& f) { f.weakest_coupling = 1e-9; });
  const std::vector<std::tuple<Facts, detail::KnownEigenvalue, Options, std::string>> table{
      {laplacian_facts, {0}, {}, "spgda/jacobi minres/paper pgda/balanced"},
      {laplacian_facts, {8}, {}, "spgda/jacobi minres/paper pgda/balanced"},
      {laplacian_facts, {3}, {}, "minres/paper pgda/balanced"},
      {laplacian_facts, {{0, 1}}, {}, "pgda/balanced"},
      {filter, {0}, {}, "spgda/paper minres/paper pgda/balanced"},
      {loose, {3}, {}, "minres/paper pgda/balanced minres/schur"},
      {chain_facts, {1}, {}, "bicgstab/jacobi pgda/balanced"},
      {chain_facts, {1, true}, {}, "spgda/jacobi minres/paper pgda/balanced"},
      {chain_facts, {1}, {.iterations = 5}, "pgda/tight/local"},
      {laplacian_facts, {0}, {.iterations = 5}, "spgda/paper/local pgda/tight/local"},
      {laplacian_facts,
       {0},
       {.preconditioner = Preconditioner::schur},
       "spgda/schur minres/schur pgda/schur"},
      {laplacian_facts, {0}, {.algorithm = Algorithm::pgda}, "pgda/paper/none"},
      {laplacian_facts, {3}, {.algorithm = Algorithm::spgda}, "spgda/paper/none"},
      {filter, {0}, {.algorithm = Algorithm::spgda_1h, .acceleration = Acceleration::krylov}, "spgda/paper"},
      {chain_facts, {.value = 1, .own_diagonal = true}, {.algorithm = Algorithm::pgda}, "pgda/own/none"},
  };
  for (const auto& [facts, wanted, options, expected] : table)
    CHECK(spelled(choose(facts, wanted, options)) == expected);
}

TEST_CASE("The steps for an unknown eigenvalue, and for a linear system", "[solve]") {
  const auto regular = but(laplacian_facts, [](Facts& f) { f.diagonal = {4, 4}; });
  CHECK(spelled(choose(laplacian_facts, detail::Extreme{End::smallest}, {})) == "lobpcg/jacobi");
  CHECK(spelled(choose(laplacian_facts, detail::Extreme{End::largest, true}, {})) == "lobpcg/identity");
  CHECK(spelled(choose(regular, detail::Extreme{End::smallest}, {})) == "lobpcg/identity");
  CHECK(spelled(choose(chain_facts, detail::NearestPair{}, {})) == "inverse-iteration/paper");
  CHECK(spelled(choose(chain_facts, detail::PerronRoot{}, {})) == "power/paper");
  CHECK(spelled(choose(chain_facts, detail::LinearSystem{detail::Symmetry::unknown}, {})) ==
        "bicgstab/jacobi pgda/balanced");
  CHECK(spelled(choose(laplacian_facts, detail::LinearSystem{detail::Symmetry::exact}, {})) ==
        "spgda/jacobi pgda/balanced");
}

TEST_CASE("The steps where blocks and factors are allowed", "[solve]") {
  const auto with_degree = [](double size, double degree) {
    return but(laplacian_facts, [=](Facts& f) {
      f.size = size;
      f.entries = size * (degree + 1);
      f.typical_diagonal = f.typical_coupling = 3;
    });
  };
  const auto means = [](double depth, bool factors = true) {
    return detail::Means{true, factors, 1e9, depth};
  };
  const auto methods = [](const std::vector<detail::Step>& steps) {
    std::string words;
    for (const auto& step : steps)
      words += detail::text(words.empty() ? "" : " ", to_string(traits_of(step).method));
    return words;
  };
  const auto road = with_degree(1e5, 2.7);
  const auto mesh = with_degree(1e5, 6);
  const detail::Extreme ten{.end = End::smallest, .count = 10};
  CHECK(methods(choose(road, ten, {}, means(500))) ==
        "shift-invert multilevel shift-invert multilevel lanczos");
  CHECK(methods(choose(road, ten, {}, means(500, false))) == "multilevel lanczos");
  CHECK(methods(choose(mesh, ten, {}, means(150))) == "multilevel shift-invert multilevel lanczos");
  CHECK(methods(choose(mesh, ten, {}, means(0))) == "lanczos multilevel lanczos");
  CHECK(methods(choose(mesh, detail::Extreme{End::largest}, {}, means(150))).starts_with("lanczos"));
  CHECK(methods(choose(road, detail::KnownEigenvalue{0}, {}, means(500))) ==
        "shift-invert multilevel shift-invert spgda minres pgda");
  CHECK(methods(choose(mesh, detail::KnownEigenvalue{0}, {}, means(0))) ==
        "spgda multilevel spgda minres pgda");
  CHECK(methods(choose(mesh, detail::KnownEigenvalue{3}, {}, means(150))) ==
        "shift-invert minres shift-invert minres pgda");
  CHECK(methods(choose(mesh, detail::KnownEigenvalue{0}, {.algorithm = Algorithm::spgda}, means(150))) ==
        "spgda");
  CHECK(methods(choose(mesh, detail::KnownEigenvalue{0.5}, {}, means(150))) ==
        "multilevel shift-invert minres shift-invert spgda minres pgda");
  const auto vast = with_degree(1e7, 6);
  CHECK(methods(choose(vast, ten, {}, means(600))) == "lanczos");
  CHECK(methods(choose(vast, detail::KnownEigenvalue{0}, {}, means(600))).starts_with("spgda"));
  CHECK(methods(choose(mesh, detail::NearestPair{3}, {}, means(150))) == "shift-invert inverse-iteration");
}
