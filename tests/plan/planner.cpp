// The planner as a table: from facts, a request and the endings so far, to the attempts.
#include "plan/planner.hpp"

#include "support/common.hpp"

namespace agents::detail {
namespace {

std::string spelled(const Step& step) {
  constexpr std::array rules{"paper", "schur", "tight", "own", "jacobi", "balanced", "identity"};
  constexpr std::array solvers{"cg", "cgls", "minres", "bicgstab", "gmres", "exact"};
  const auto traits = traits_of(step);
  auto words = text(to_string(traits.method));
  if (const auto* const arnoldi = std::get_if<Arnoldi>(&step);
      arnoldi && arnoldi->op != Arnoldi::Operator::plain)
    return text(arnoldi->op == Arnoldi::Operator::over_mass ? "over-mass/" : "inverse/",
                solvers.at(static_cast<std::size_t>(arnoldi->solver.method)));
  if (traits.number <= 4) words += text("/", rules.at(static_cast<std::size_t>(traits.q.rule)));
  return traits.acceleration == Acceleration::krylov ? words
                                                     : text(words, "/", to_string(traits.acceleration));
}

std::string spelled(const Attempt& attempt) {
  constexpr std::array transforms{
      "", "balanced:", "symmetrised:", "scaled:", "shifted:", "assembled:", "jumps:", "transposed:"};
  constexpr std::array directs{
      "dense", "precise-dense", "slicing", "balanced-vectors", "detailed-balance", "eliminate", "aggregate"};
  constexpr std::array searches{"projections",     "locking",           "both-ends",
                                "weak-components", "strong-components", "block-triangular",
                                "condensation",    "nearest-space",     "intervals"};
  const auto* const iteration = std::get_if<Iteration>(&attempt.action);
  const auto* const search = std::get_if<Search>(&attempt.action);
  const auto* const direct = std::get_if<Direct>(&attempt.action);
  return text(transforms.at(attempt.transform.index()), attempt.keep == Attempt::Keep::better ? "finer " : "",
              iteration ? spelled(iteration->step)
              : search  ? searches.at(static_cast<std::size_t>(*search))
              : direct  ? directs.at(static_cast<std::size_t>(direct->kind))
                        : "request");
}

/// All the attempts that are planned, if they end as listed. The last ending repeats.
std::string walk(const Situation& situation, const Request& request,
                 const std::vector<Trial>& endings = {{}}) {
  std::vector<Trial> history;
  std::string words;
  while (const auto attempt = plan(situation, request, history)) {
    REQUIRE(history.size() < 20);
    words += (words.empty() ? "" : " ") + spelled(*attempt);
    history.push_back(endings[std::min(history.size(), endings.size() - 1)]);
    history.back().attempt = *attempt;
  }
  return words;
}

template <class T, std::invocable<T&> Change>
T but(T value, Change change) {
  change(value);
  return value;
}

Trial ended(Ending ending, double residual = HUGE_VAL, double gap = 0) {
  return {.attempt = {},
          .ending = ending,
          .iterations = 10,
          .pairs = 1,
          .residual = residual,
          .plain_residual = residual,
          .gap = gap};
}

const Options defaults;
const Trial good = ended(Ending::reached, 1e-11, 0.1);
const Facts laplacian{.scale = 8,
                      .hermitian = true,
                      .centre = 3,
                      .diagonal = {2, 4},
                      .off_diagonal = {-1, -1},
                      .spectrum = {0, 8},
                      .weakest_coupling = 2,
                      .reach = 1,
                      .size = 100,
                      .typical_diagonal = 3,
                      .typical_coupling = 3,
                      .usual_scale = 6};
const Facts chain{.diagonal = {0, 0},
                  .off_diagonal = {0.1, 1},
                  .weakest_coupling = 0.5,
                  .reach = 1,
                  .size = 100,
                  .entries = 500};

/// On `threads`, or without factors on a cluster.
Situation large(Facts facts, double size, double degree, double depth, bool factors = true) {
  facts.size = size;
  facts.entries = size * (degree + 1);
  return {.facts = facts,
          .options = defaults,
          .engine = {.factors = factors},
          .blocks = true,
          .bytes = 1e9,
          .depth = depth};
}

Situation with_mass(Situation s, Mass kind, Storage storage = Storage::entries) {
  s.mass = s.facts;
  s.mass.storage = storage;
  s.facts.mass = kind;
  return s;
}

TEST_CASE("The ladder for a known eigenvalue", "[plan]") {
  const auto filter = but(laplacian, [](Facts& f) { f.storage = Storage::polynomial; });
  const auto loose = but(laplacian, [](Facts& f) { f.weakest_coupling = 1e-9; });
  const std::vector<std::tuple<Facts, Complex, Options, std::string>> table{
      {laplacian, 0, {}, "spgda/jacobi minres/paper pgda/balanced"},
      {laplacian, 8, {}, "spgda/jacobi minres/paper pgda/balanced"},
      {laplacian, 3, {}, "minres/paper pgda/balanced"},
      {laplacian, {0, 1}, {}, "pgda/balanced"},
      {filter, 0, {}, "spgda/paper minres/paper pgda/balanced"},
      {loose, 3, {}, "minres/paper pgda/balanced minres/schur"},
      {chain, 1, {}, "bicgstab/jacobi pgda/balanced"},
      {chain, 1, {.iterations = 5}, "pgda/tight/local"},
      {laplacian, 0, {.iterations = 5}, "spgda/paper/local pgda/tight/local"},
      {laplacian, 0, {.preconditioner = Preconditioner::schur}, "spgda/schur minres/schur pgda/schur"},
      {laplacian, 0, {.algorithm = Algorithm::pgda}, "pgda/paper/none"},
      {laplacian, 3, {.algorithm = Algorithm::spgda}, "spgda/paper/none"},
      {filter, 0, {.algorithm = Algorithm::spgda_1h, .acceleration = Acceleration::krylov}, "spgda/paper"},
  };
  for (const auto& [facts, value, options, expected] : table)
    CHECK(walk({facts, options}, {Projection{value}}) == expected);

  const Options pgda{.algorithm = Algorithm::pgda};
  CHECK(walk({.facts = chain, .options = pgda, .own_diagonal = true}, {Projection{1}}) == "pgda/own/none");
  CHECK(walk({.facts = chain, .options = defaults, .keeps_diagonals = true}, {Projection{1, true}}) ==
        "pgda/tight");
  CHECK(walk({.facts = chain, .options = defaults, .symmetrisable = true}, {Projection{1}}) ==
        "spgda/jacobi minres/paper pgda/balanced");
  CHECK(walk({laplacian, defaults}, {.wanted = Projection{0}, .first_rung = 1}) ==
        "minres/paper pgda/balanced");
}

TEST_CASE("The ladders where blocks and factors are allowed", "[plan]") {
  const EndBlock ten{End::smallest, 10};
  const auto road = large(laplacian, 1e5, 2.7, 500);
  const auto mesh = large(laplacian, 1e5, 6, 150);
  const auto expander = large(laplacian, 1e5, 6, 0);
  const auto vast = large(laplacian, 1e7, 6, 600);
  const auto reversible = but(large(chain, 1e5, 6, 150, false), [](Situation& s) { s.symmetrisable = true; });
  const std::vector<std::tuple<Situation, Request, std::string>> table{
      {road, {ten}, "shift-invert multilevel shift-invert multilevel lobpcg"},
      {large(laplacian, 1e5, 2.7, 500, false), {ten}, "multilevel lobpcg"},
      {mesh, {ten}, "multilevel shift-invert multilevel lobpcg"},
      {expander, {ten}, "lobpcg multilevel lobpcg"},
      {large(laplacian, 1400, 6, 0), {ten}, "shift-invert lobpcg multilevel shift-invert multilevel lobpcg"},
      {large(laplacian, 1500, 6, 0), {ten}, "lobpcg multilevel shift-invert multilevel lobpcg"},
      {large(laplacian, 2e4, 4.9, 0), {ten}, "shift-invert lobpcg multilevel shift-invert multilevel lobpcg"},
      {large(laplacian, 2e4, 5.1, 0), {ten}, "lobpcg multilevel shift-invert multilevel lobpcg"},
      {expander, {EndBlock{End::smallest}}, "lanczos multilevel lanczos"},
      {expander, {EndBlock{End::largest, 10}}, "lanczos multilevel lanczos"},
      {expander, {EndBlock{.end = End::largest, .count = 10, .is_warm = true}}, "lobpcg multilevel lobpcg"},
      {vast, {ten}, "lobpcg"},
      {mesh, {EndBlock{End::largest}}, "lanczos multilevel shift-invert multilevel lanczos"},
      {road, {Projection{0}}, "shift-invert multilevel shift-invert spgda/jacobi minres/paper pgda/balanced"},
      {expander, {Projection{0}}, "spgda/jacobi multilevel spgda/jacobi minres/paper pgda/balanced"},
      {vast, {Projection{0}}, "spgda/jacobi shift-invert spgda/jacobi minres/paper pgda/balanced"},
      {mesh,
       {Projection{3}},
       "shift-invert minres/paper shift-invert shift-invert minres/paper pgda/balanced"},
      {mesh,
       {Projection{0.5}},
       "multilevel shift-invert minres/paper shift-invert spgda/jacobi minres/paper pgda/balanced"},
      {reversible, {Projection{1}}, "symmetrised:request spgda/jacobi minres/paper pgda/balanced"},
      {mesh, {NearPair{3}}, "shift-invert inverse-iteration request"},
  };
  for (const auto& [situation, request, expected] : table) CHECK(walk(situation, request) == expected);
}

TEST_CASE("The ladders for the other requests", "[plan]") {
  const Situation small{laplacian, defaults};
  const auto mesh = large(laplacian, 1e5, 6, 150);
  const auto web = large(chain, 1e4, 6, 10);
  const auto as_products = [](Situation s) {
    s.facts.storage = Storage::products;
    s.facts.has_adjoint = s.facts.hermitian;
    return s;
  };
  const std::string last_resorts = "spgda/jacobi factors/none spgda/jacobi minres/paper pgda/balanced";
  const FirstPairs lowest{{Order::By::leftmost}, 4};
  const FirstPairs inside{{Order::By::nearness, 3}, 4};
  const std::vector<std::tuple<Situation, Request, std::string>> table{
      {small, {EndBlock{End::smallest}}, "lobpcg/jacobi"},
      {small, {EndBlock{.end = End::largest, .from_start_alone = true}}, "lobpcg/identity"},
      {small, {Eigenspace{0, 3}}, "projections"},
      {small, {BothEnds{}}, "both-ends"},
      {small, {LinearSystem{LinearSystem::Kind::symmetric_m_matrix, 1e-9}}, "spgda/jacobi pgda/balanced"},
      {web, {LinearSystem{LinearSystem::Kind::m_matrix, 1e-9}}, "bicgstab/jacobi pgda/balanced"},
      {mesh,
       {LinearSystem{LinearSystem::Kind::symmetric_m_matrix, 1e-9, 8}},
       "factors/none spgda/jacobi pgda/balanced"},
      {mesh,
       {LinearSystem{LinearSystem::Kind::singular, 1e-9, 7}},
       "multilevel factors/none " + last_resorts},
      {mesh,
       {LinearSystem{LinearSystem::Kind::singular, 1e-9, 8}},
       "factors/none multilevel factors/none " + last_resorts},
      {large(laplacian, 1e5, 6, 0),
       {LinearSystem{LinearSystem::Kind::general, 1e-9, 99}},
       "spgda/jacobi multilevel spgda/jacobi minres/paper pgda/balanced"},
      {web, {PerronPair{}}, "strong-components"},
      {but(mesh, [](Situation& s) { s.facts.self_adjoint = true; }), {PerronPair{}}, "weak-components"},
      {web, {PerronEstimate{}}, "power"},
      {mesh, {lowest}, "locking"},
      {mesh, {inside}, "inverse/exact inverse/minres inverse/exact inverse/minres"},
      {mesh,
       {FirstPairs{{Order::By::nearness, 0}}},
       "request inverse/exact inverse/minres inverse/exact inverse/minres"},
      {mesh,
       {FirstPairs{{Order::By::rightmost, 3, true}}},
       "inverse/exact inverse/minres inverse/exact inverse/minres"},
      {web, {lowest}, "balanced:request arnoldi"},
      {web, {inside}, "balanced:request inverse/exact inverse/cgls inverse/exact inverse/cgls"},
      {web, {FirstPairs{{Order::By::nearness, 1e3}, 1, true, FirstPairs::Stage::balanced}}, "arnoldi"},
      {web, {NearPair{1}}, "request"},
      {with_mass(mesh, Mass::diagonal), {lowest}, "scaled:request"},
      {with_mass(mesh, Mass::definite),
       {lowest},
       "shifted:inverse/exact over-mass/exact over-mass/minres over-mass/exact over-mass/minres"},
      {with_mass(mesh, Mass::general),
       {inside},
       "shifted:inverse/exact shifted:inverse/minres shifted:inverse/exact shifted:inverse/minres"},
      {with_mass(mesh, Mass::general, Storage::products), {lowest}, "over-mass/minres"},
      {as_products(web), {inside}, "inverse/gmres"},
      {as_products(large(chain, 2000, 6, 0)), {inside}, "assembled:request"},
      {as_products(large(chain, 2001, 6, 0)), {inside}, "inverse/gmres"},
      {as_products(large(laplacian, 32, 6, 0)), {lowest}, "assembled:request"},
      {as_products(large(laplacian, 33, 6, 0)), {lowest}, "locking"},
      {but(as_products(web), [](Situation& s) { s.facts.has_inverse = true; }), {inside}, "inverse/exact"},
  };
  for (const auto& [situation, request, expected] : table) CHECK(walk(situation, request) == expected);
}

TEST_CASE("What follows an attempt depends on how it has ended", "[plan]") {
  using enum Ending;
  const Situation small{laplacian, defaults};
  const Situation loose{but(laplacian, [](Facts& f) { f.weakest_coupling = 1e-9; }), defaults};
  const Situation walks{chain, defaults};
  const auto mesh = large(laplacian, 1e5, 6, 150);
  const auto remote = large(chain, 1e4, 6, 10, false);
  const Request null{Projection{0}};
  const Request at_zero{FirstPairs{{Order::By::nearness, 0}}};
  const auto with_values = [](double low, double high) {
    return but(good, [=](Trial& t) { t.values = {low, high}; });
  };
  const auto unsound = but(good, [](Trial& t) { t.doubt = Doubt::rare_jumps; });
  const std::vector<std::tuple<Situation, Request, std::vector<Trial>, std::string>> table{
      {small, null, {good}, "spgda/jacobi"},
      {small, null, {ended(exhausted)}, "spgda/jacobi"},
      {small, null, {ended(vanished)}, "spgda/jacobi"},
      {small, null, {ended(indefinite), good}, "spgda/jacobi minres/paper"},
      {small, null, {ended(stalled, 1e-15)}, "spgda/jacobi"},
      {small, null, {ended(stalled, 1e-8), good}, "spgda/jacobi minres/paper"},
      {loose, null, {ended(vanished)}, "spgda/jacobi minres/schur"},
      {walks, {Projection{1}}, {ended(vanished)}, "bicgstab/jacobi pgda/balanced"},
      // A small gap calls for a smaller residual, and at most twice.
      {small, null, {ended(reached, 1e-11, 1e-9), good}, "spgda/jacobi finer spgda/jacobi"},
      {small, null, {ended(reached, 1e-9, 0.1)}, "spgda/jacobi finer spgda/jacobi finer spgda/jacobi"},
      {mesh, at_zero, {with_values(0, 0.1)}, "request"},
      {mesh, at_zero, {with_values(-3, -2), good}, "request inverse/exact"},
      {mesh, {FirstPairs{{Order::By::nearness, 3}}}, {ended(stalled, 1e-3)}, "inverse/exact"},
      {walks, {Stationary{}}, {good}, "detailed-balance"},
      {walks, {Stationary{}}, {{}, good}, "detailed-balance eliminate"},
      {remote, {Stationary{}}, {{}, good}, "detailed-balance jumps:request"},
      {remote, {Stationary{}}, {unsound}, "detailed-balance jumps:request eliminate aggregate"},
      {but(walks, [](Situation& s) { s.engine.vertex_sites = true; }),
       {Stationary{}},
       {good},
       "jumps:request"},
      {but(walks, [](Situation& s) { s.rare_jumps = true; }),
       {Stationary{}},
       {{}},
       "detailed-balance eliminate aggregate jumps:request"},
  };
  for (const auto& [situation, request, endings, expected] : table)
    CHECK(walk(situation, request, endings) == expected);
}

TEST_CASE("A direct method goes first where it is quicker, and last where the answer needs it", "[plan]") {
  const auto at_hand = [](Facts facts, double size,
                          Capabilities engine = {.factors = true, .products = true}) {
    auto s = large(facts, size, 6, 0);
    std::tie(s.engine, s.is_at_hand) = std::pair(engine, true);
    return s;
  };
  const auto first = [](Order::By by, std::size_t count = 1) {
    return Request{FirstPairs{{by}, count}, Scrutiny::errors};
  };
  const auto lowest = first(Order::By::leftmost);
  const auto penalised = but(laplacian, [](Facts& f) {
    std::tie(f.scale, f.diagonal.high, f.least_weight, f.strongest_coupling) =
        std::tuple(1e20, 1e20, 8e-20, 4);
  });
  const auto precision_limited = but(good, [](Trial& t) { t.is_precision_limited = true; });
  const auto sensitive = but(good, [](Trial& t) { t.may_be_sensitive = true; });
  const auto doubted = but(good, [](Trial& t) { t.doubt = Doubt::order; });
  const auto magnified = but(good, [](Trial& t) { t.magnified_error = 1; });
  const auto light = but(good, [](Trial& t) { t.residual = 0.5; });
  const auto hundreds = but(good, [](Trial& t) { t.pairs = 200; });
  const auto several = but(good, [](Trial& t) { t.pairs = 40; });
  const std::vector<std::tuple<Situation, Request, std::vector<Trial>, std::string>> table{
      {at_hand(laplacian, 64), lowest, {good}, "dense"},
      {at_hand(laplacian, 65), lowest, {good}, "locking"},
      {at_hand(laplacian, 65), first(Order::By::leftmost, 3), {several}, "locking"},
      {at_hand(laplacian, 280), first(Order::By::leftmost, 4), {several}, "dense"},
      {at_hand(laplacian, 281), first(Order::By::leftmost, 4), {several}, "locking"},
      {at_hand(laplacian, 1000), first(Order::By::leftmost, 200), {hundreds}, "dense"},
      {at_hand(laplacian, 1001), first(Order::By::leftmost, 200), {hundreds}, "intervals"},
      {at_hand(laplacian, 1e4), first(Order::By::leftmost, 56), {hundreds}, "locking"},
      {at_hand(laplacian, 1e4), first(Order::By::leftmost, 57), {{}, hundreds}, "intervals locking"},
      {at_hand(laplacian, 1e5), first(Order::By::leftmost, 200), {hundreds}, "locking"},
      {at_hand(penalised, 1e5), lowest, {light, good}, "locking condensation"},
      {at_hand(laplacian, 64, {.vertex_sites = true}), lowest, {good}, "locking"},
      {at_hand(laplacian, 64), lowest, {precision_limited, good}, "dense slicing"},
      {at_hand(laplacian, 64), lowest, {light, good}, "dense locking"},
      {at_hand(laplacian, 1e5), lowest, {good}, "locking"},
      {at_hand(laplacian, 1e5), lowest, {precision_limited}, "locking slicing"},
      {at_hand(laplacian, 1000), lowest, {light, good}, "locking dense"},
      {at_hand(laplacian, 1001), lowest, {light, good}, "locking slicing"},
      {at_hand(laplacian, 1e5), lowest, {ended(Ending::interrupted)}, "locking"},
      {at_hand(penalised, 64), lowest, {good}, "locking"},
      {at_hand(penalised, 1e5), first(Order::By::rightmost), {good}, "condensation"},
      {at_hand(chain, 32), lowest, {{}, precision_limited}, "balanced:request dense precise-dense"},
      {at_hand(chain, 33), lowest, {{}, precision_limited}, "balanced:request dense"},
      {at_hand(chain, 160), lowest, {{}, doubted}, "balanced:request arnoldi dense precise-dense"},
      {at_hand(chain, 161), lowest, {{}, doubted}, "balanced:request arnoldi dense"},
      {at_hand(chain, 1e5), lowest, {{}, good}, "balanced:request arnoldi"},
      {at_hand(chain, 1e5), lowest, {{}, sensitive, good}, "balanced:request arnoldi transposed:request"},
      {at_hand(chain, 1e5), lowest, {magnified, good}, "balanced:request balanced-vectors"},
      {but(at_hand(chain, 1e5), [](Situation& s) { s.is_reducible = true; }),
       lowest,
       {good},
       "block-triangular"},
      {at_hand(laplacian, 1e5), {Eigenspace{0}, Scrutiny::errors}, {good}, "projections"},
      {at_hand(penalised, 1e5), {Eigenspace{0}, Scrutiny::errors}, {light}, "projections nearest-space"},
  };
  for (const auto& [situation, request, endings, expected] : table)
    CHECK(walk(situation, request, endings) == expected);
}

TEST_CASE("A looser tolerance gets no attempt that the default does not", "[plan]") {
  const Options loose{.tolerance = 1e-4};
  CHECK(walk({laplacian, loose}, {Projection{0}}, {ended(Ending::reached, 9e-5, 1e-4)}) == "spgda/jacobi");
  // Its methods decide by the default's goal.
  const auto strict = [](const Options& options) {
    const Situation s{
        .facts = large(laplacian, 1e5, 6, 0).facts, .options = options, .blocks = true, .bytes = 1e9};
    const auto first = std::get<Iteration>(
        ladder(s, {EndBlock{.end = End::smallest, .count = 10, .resolves = true}}).front().action);
    return Goal{.tolerance = first.tolerance, .sharpness = first.sharpness}.strict().threshold(1e-7);
  };
  CHECK(strict(loose) == Approx(strict(defaults)).margin(0));
}

TEST_CASE("A named algorithm is neither refined nor replaced", "[plan]") {
  const Options named{.algorithm = Algorithm::spgda};
  const auto unsound =
      but(ended(Ending::reached, 1e-11, 1e-12), [](Trial& t) { t.is_precision_limited = true; });
  CHECK(walk({laplacian, named}, {Projection{0}}, {unsound}) == "spgda/paper/none");
  CHECK(walk({laplacian, named}, {Eigenspace{0}, Scrutiny::errors}, {unsound}) == "projections");
}

}  // namespace
}  // namespace agents::detail
