#include <mutex>

#include "agents/signals.hpp"
#include "plan/tuning.hpp"
#include "questions/linear_equations.hpp"
#include "questions/question.hpp"
#include "support/finally.hpp"
#include "support/forks.hpp"

namespace agents {

using namespace detail;

namespace {

/// H x = b, with x given at some vertices. With P for the mask of the others and g for the given values,
/// x = y + g, where P H P y = P (b - H g).
class FixedValues {
 public:
  FixedValues(const Operator& h, std::span<const Index> fixed) : row_map_(row_map_of(h)) {
    for (const auto vertex : fixed) {
      if (vertex >= row_map_.total())
        refuse("the fixed vertex ", vertex, " lies outside a graph of ", row_map_.total(),
               " vertices, counting from 0");
    }
    if (!row_map_.any_given(fixed)) return;
    auto& mask = mask_.emplace(row_map_.constant(1));
    for (const auto vertex : fixed) {
      if (vertex >= row_map_.first() && vertex - row_map_.first() < mask.size())
        mask.real()[vertex - row_map_.first()] = 0;
    }
  }

  explicit operator bool() const { return mask_.has_value(); }
  [[nodiscard]] const Vector& mask() const { return *mask_; }
  /// y + g
  [[nodiscard]] Vector completed(Vector y, const Vector& b) const {
    y = masked(std::move(y), *mask_);
    add_multiple(y, 1.0, given(b));
    return y;
  }
  /// P (b - H g)
  [[nodiscard]] Vector right_side(const Problem& h, const Vector& b) const {
    auto rest = b;
    add_multiple(rest, -1.0, h.times(given(b)));
    if (!row_map_.all_finite(rest)) refuse("the matrix times the fixed values overflows");
    return masked(std::move(rest), *mask_);
  }

 private:
  [[nodiscard]] Vector given(Vector b) const {
    add_multiple(b, -1.0, masked(b, *mask_));
    return b;
  }

  RowMap row_map_;
  std::optional<Vector> mask_;
};

/// H in the form that the solve takes. A filter of degree 1 is no wider as a matrix, which has factors and
/// coarse levels.
Operator shaped_for_solving(const Operator& h, const Runner& runner) {
  const auto* const filter = std::get_if<Filter>(&h);
  const auto algorithm = runner.options().algorithm;
  if (filter && filter->degree() <= 1 && algorithm == Algorithm::automatic &&
      !runner.capabilities().vertex_sites)
    return filter->expand();
  return shaped_for(h, algorithm);
}

/// What one solve leaves for the next under the same algorithm.
struct SetUp {
  SetUp(const Runner& runner, const Operator& h, const FixedValues& fixed, std::size_t sides)
      : algorithm(runner.options().algorithm),
        whole(shaped_for_solving(h, runner), runner.team()),
        equations(runner, fixed ? whole.restricted(fixed.mask()) : whole, sides) {}

  Algorithm algorithm;
  Problem whole;
  LinearEquations equations;
};

std::vector<Vector> starts_of(const Options& options, const Operator& h, std::size_t sides) {
  const auto row_map = row_map_of(h);
  auto starts = options.initial_vectors;
  if (row_map.any_given(options.initial)) {
    if (!starts.empty()) refuse("give either one start or several vectors, and not both");
    starts.assign(sides, options.initial);
  }
  if (!row_map.any_given(starts)) return starts;
  if (starts.size() != sides)
    refuse("the start has ", starts.size(), " vectors, for ", sides, " right sides");
  check_signals(row_map, starts, "start", names_of(h));
  return starts;
}

void explain_solution(Runner& runner, const LinearEquations& equations, Answer& answer) {
  const auto& options = runner.options();
  if (const auto singular = equations.null_space().dimension(); singular > 0 && !options.iterations) {
    runner.note(NoteCode::not_unique, "The matrix is singular on ", singular,
                singular == 1 ? " component" : " components", ", so this is the solution of least norm.");
  }
  if (answer.ending == Ending::grew || answer.ending == Ending::indefinite) {
    answer.pairs.clear();
    if (!is_symmetric(options.algorithm)) return runner.note(NoteCode::no_answer, "The iterate overflowed.");
    runner.note(NoteCode::no_answer, "The iteration diverged: ", to_string(options.algorithm),
                " needs a positive or a negative semidefinite matrix. For any other, ",
                is_one_hop(options.algorithm) ? "pgda-1h" : "pgda", " serves.");
  } else if (answer.is_within(options) && answer.worst_plain_residual() > accepted_residual(options)) {
    runner.note(NoteCode::accuracy, "The residual is ", answer.worst_plain_residual(),
                ", which is all that doubles allow, as the solution is so much longer than its right side.");
  } else if (has_settled(answer.ending) && !answer.is_within(options) &&
             answer.worst_plain_residual() > tuning::settled_residual) {
    runner.note(NoteCode::no_answer,
                "The matrix may be singular, or nearly so, with a right side outside its range.");
  }
}

/// `set_up` is that of an earlier solve, or null. It is left for the next.
Result solve_system(const Engine& engine, const Operator& h, const FixedValues& fixed,
                    const std::vector<Vector>& right_sides, const Options& given, std::size_t expected_sides,
                    std::unique_ptr<SetUp>& set_up) {
  const auto row_map = row_map_of(h);
  // A linear system may start from 0, which `check_options` would refuse.
  auto options = given;
  options.initial = {};
  options.initial_vectors.clear();
  if (given.observer && fixed && right_sides.size() == 1) {
    options.observer = [&](const Iterate& now) {
      given.observer({now.iteration, fixed.completed(now.vector, right_sides.front())});
    };
  }
  return ask(engine, row_map, options, no_eigenvector, [&] {
    if (options.count > 1)
      refuse("a linear system has one solution for each right side, so it takes no count");
    check_signals(row_map, right_sides, "right side", names_of(h));
    auto starts = starts_of(given, h, right_sides.size());
    auto runner = begin_runs(engine, options, row_map, names_of(h), [&](Identity& identity) {
      add_operator(identity.add(std::span(std::string_view("linsolve"))).add(right_sides.size()), h);
      for (const auto& b : right_sides) identity.add_by_vertex(b);
      for (const auto& x : starts) identity.add_by_vertex(x);
      if (fixed) identity.add_by_vertex(fixed.mask());
    });
    if (!set_up || set_up->algorithm != options.algorithm)
      set_up = std::make_unique<SetUp>(runner, h, fixed, std::max(expected_sides, right_sides.size()));
    const auto& problem = set_up->equations.problem();
    check_named(options.algorithm, problem.facts(), 0, [&] { return problem.describe_asymmetry(); });
    if (runner.given().own_diagonal) check_own_diagonal(runner, problem, 0);

    std::vector<Vector> reduced(fixed ? right_sides.size() : 0);
    problem.for_each_vector(reduced.size(), [&](std::size_t j) {
      reduced[j] = fixed.right_side(set_up->whole, right_sides[j]);
      if (!starts.empty()) starts[j] = masked(std::move(starts[j]), fixed.mask());
    });
    auto answer = set_up->equations.solve(runner, fixed ? reduced : right_sides, starts);
    for (std::size_t j = 0; j < reduced.size(); ++j)
      answer.pairs[j].vector = fixed.completed(std::move(answer.pairs[j].vector), right_sides[j]);
    explain_solution(runner, set_up->equations, answer);
    // An interruption may have cut the search for null vectors short.
    if (answer.ending == Ending::interrupted) set_up.reset();
    return conclude_signals(runner, std::move(answer));
  });
}

FixedValues fixed_values(const Engine& engine, const Operator& h, const std::vector<Index>& fixed) {
  return ask(engine, row_map_of(h), [&] { return FixedValues(h, fixed); });
}

}  // namespace

Result linsolve(const Engine& engine, const Operator& h, const std::vector<Vector>& right_sides,
                const std::vector<Index>& fixed, const Options& options) {
  std::unique_ptr<SetUp> set_up;
  return solve_system(engine, h, fixed_values(engine, h, fixed), right_sides, options, 1, set_up);
}

struct LinearSolver::State {
  Engine engine;
  Operator h;
  FixedValues fixed;
  BriefLock mutex{};
  std::unique_ptr<SetUp> set_up{};
};

LinearSolver::LinearSolver(const Engine& engine, Operator h, const std::vector<Index>& fixed) {
  auto values = fixed_values(engine, h, fixed);
  state_.reset(new State{Access::engine(Access::backend(engine)), std::move(h), std::move(values)});
}

Result LinearSolver::solve(const std::vector<Vector>& right_sides, const Options& options) const {
  if (!state_) refuse("the solver has been moved from");
  // The set-up is taken out for the time of the solve, so that no lock is held while callbacks run.
  std::unique_ptr<SetUp> set_up;
  const auto exchange = [&] {
    const std::scoped_lock lock(state_->mutex);
    std::swap(set_up, state_->set_up);
  };
  exchange();
  const Finally put_back([&] {
    if (set_up) exchange();
  });
  return solve_system(state_->engine, state_->h, state_->fixed, right_sides, options, tuning::kept_sides,
                      set_up);
}

}  // namespace agents
