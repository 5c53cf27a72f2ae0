#pragma once

#include <lasry/solvers/mixed/convexification.hpp>
#include <lasry/solvers/mixed/dual_bound.hpp>
#include <lasry/solvers/mixed/node_solver.hpp>
#include <lasry/solvers/mixed/presolve.hpp>
#include <lasry/solvers/subproblem/dual_active_set.hpp>
#include <lasry/solvers/subproblem/program_newton.hpp>
#include <lasry/solvers/tree/incumbent.hpp>

namespace lasry::detail {

/// The nodes of a quadratic g under linear rows. Each is a convex QuadraticProgram, and its bound is checked.
template <Real S>
class QuadraticNodes final : public NodeSolver<Wide<S>> {
  using W = Wide<S>;
  using Base = NodeSolver<W>;

 public:
  using Base::bound;
  using Base::concavities;
  using Base::error;
  using Base::slopes;
  using Base::x;

  /// A heuristic `trusts` the solver, and so spares the further solves that a bound may need.
  QuadraticNodes(const Formulation<S>& formulation, const QuadraticModel<S>& model, Incumbent<S>& incumbent,
                 bool trusts)
      : Base(formulation.size()),
        formulation_(formulation),
        model_(model),
        incumbent_(incumbent),
        trusts_(trusts),
        most_{formulation.size(), formulation.rows(), formulation.by_rows.entries(), model.nonzeros()},
        presolve_(formulation, model, most_),
        dual_(presolve_.program, presolve_.errors),
        dense_(most_, most_slots),
        centre_(x),
        costs_(x),
        added_(x) {}

  void begin(const Spans<W>& spans) override {
    for (Index j = 0; j < spans.size(); ++j)
      centre_(j) = x(j) = clamped(std::isfinite(x(j)) ? x(j) : 0, spans[j].low, spans[j].high);
    incumbent_.expand(centre_.head(formulation_.originals), expansion_);
    centre_.head(formulation_.originals) = expansion_.point;
    presolve_.build(spans, centre_, expansion_);
    slopes.setZero(), concavities.setZero(), added_.setZero();
    is_convex_ = (model_.is_convex && !formulation_.has_concave_terms) || make_convex(spans);
    const QuadraticProgram<W>& program = presolve_.program;
    for (Index k = 0; k < program.variables(); ++k) {
      const W unit = presolve_.units.of_variables(k);
      costs_(k) = program.cost(k);
      concavities(presolve_.name(k)) = added_(k) * presolve_.units.of_objective / square(unit);
      dual_.origin(k) = -centre_(presolve_.name(k)) / unit;
    }
    dual_.rounding = model_.data_rounding() +
                     (2 + std::sqrt(static_cast<W>(program.variables() + program.rows()))) * epsilon<W>;
    solver_ = prefers_tableau() ? static_cast<ProgramSolver<W>*>(&dense_) : &sparse_;
    // Through the pointer, GCC 16 inlines one solver's code for the other and warns of an overflow.
    if (is_convex_) solver_ == &dense_ ? dense_.begin(program) : sparse_.begin(program);
    work_ += passes_in_begin * (program.pass() + formulation_.size());
  }

  /// Where the bound does not bear the solver out, it tries again with more care.
  Ending solve(const Spans<W>& spans, W cutoff, Care care) override {
    bound = -infinity<W>;
    error = 0;
    if (!is_convex_) return Ending::not_convex;
    if (!std::isfinite(presolve_.constant)) return Ending::failed;
    work_ += passes_in_solve * (presolve_.program.pass() + formulation_.size());
    const W unit = presolve_.units.of_objective;
    const W constant = presolve_.constant + unit * take_spans(spans);
    for (W room = (cutoff - constant) / unit;; care = care == Care::usual ? Care::accurate : Care::afresh) {
      const Ending ending = solver_->solve(room, care, incumbent_.limits.deadline());
      if (ending == Ending::infeasible && (trusts_ || dual_.refutes(solver_->x(), solver_->y())))
        return bound = infinity<W>, ending;
      if (ending == Ending::solved || ending == Ending::cut_off) {
        const W safe = safe_bound(constant);
        const W value = constant + unit * dual_.objective;
        // Where the cutoff is far, a bound need not be close.
        const bool is_close =
            std::isfinite(safe) && value - safe <= 2 * error + larger(cutoff - value, 0) / 100;
        bound = larger(bound, trusts_ && !is_close ? value : safe);
        if (bound >= cutoff) return Ending::cut_off;
        if (ending == Ending::solved && (is_close || trusts_ || care == Care::afresh))
          return take_solution(spans, safe == bound), ending;
        room = infinity<W>;
      }
      if (ending == Ending::unbounded) return ending;
      if (care == Care::afresh || incumbent_.limits.must_stop()) return Ending::failed;
    }
  }

  void bound_variables(Spans<W>& spans) override {
    QuadraticProgram<W>& program = presolve_.program;
    const Index n = program.variables();
    std::vector<Index> curved;
    for (Index k = 0; k < n; ++k) {
      if (program.hessian.length(k) > 0) curved.push_back(k);
    }
    program.hessian.clear();
    for (Index k = 0; k < n; ++k) program.hessian.finish_vector(), program.cost(k) = presolve_.errors(k) = 0;
    solver_->begin(program);
    // Each program costs a solve, and one variable without an end usually spoils the convexification.
    Index misses = 0;
    for (const Index k : curved) {
      for (const W side : {W(-1), W(1)}) misses += misses < most_misses && !find_end(spans, k, side) ? 1 : 0;
    }
  }

  [[nodiscard]] Index work() const override { return work_ + dense_.work() + sparse_.work(); }

 private:
  // In passes over the program, beside the solver's own work.
  static constexpr Index passes_in_begin = 40;
  static constexpr Index passes_in_solve = 6;
  // A tableau of so many slots takes 130 MB.
  static constexpr Index most_slots = 4096;
  static constexpr Index most_misses = 4;
  // In the program's units, a value this near to a bound or to zero is taken to be there.
  static constexpr W noise = W(1e-12);

  /// By secants on the bounded variables, and if need be by squares of the equations.
  bool make_convex(const Spans<W>& spans) {
    const auto rank = [&](Index k) {
      const Span<W>& span = spans[presolve_.name(k)];
      return !std::isfinite(span.high - span.low) ? 0 : (formulation_[presolve_.name(k)].step > 0 ? 2 : 1);
    };
    const auto holds = [&](W margin) {
      return convexify<W>(presolve_.program.hessian, rank, convexity_, margin, incumbent_.limits.deadline(),
                          added_);
    };
    if (holds(model_.convexity_margin())) return true;
    for (const W weight : {W(4), W(4e2), W(4e4)}) {
      if (!presolve_.add_squared_equations(weight)) return false;
      if (holds(-model_.convexity_margin())) return true;
    }
    return false;
  }

  /// The bound at the solver's x and y. It also sets the error.
  W safe_bound(W constant) {
    // As shares of the objective. Beyond them x has diverged, and a slope that counts as zero may be that of a
    // ray or of a long valley.
    constexpr W most_error = larger(W(1e-7), 1000 * W(epsilon<S>));
    constexpr W most_neglected = W(1e-3);
    const W unit = presolve_.units.of_objective;
    const W own = constant + unit * dual_.at(solver_->x(), solver_->y());
    error = unit * dual_.error + presolve_.constant_error;
    const W at_centre = constant + presolve_.constant_error;
    const W size = std::abs(at_centre + unit * dual_.objective) + smaller(unit, std::abs(at_centre) + 1);
    return dual_.neglected > 0 && (error > most_error * size || unit * dual_.neglected > most_neglected * size)
               ? -infinity<W>
               : own;
  }

  /// Gives a variable's span an end on one side, by the program without its objective. False if there is none.
  bool find_end(Spans<W>& spans, Index k, W side) {
    const Index j = presolve_.name(k);
    if (std::isfinite(side > 0 ? spans[j].high : spans[j].low)) return true;
    take_spans(spans);
    presolve_.program.cost(k) = -side, solver_->cost_has_changed();
    const Ending ending = solver_->solve(infinity<W>, Care::accurate, incumbent_.limits.deadline());
    const W reach = ending == Ending::solved ? -dual_.at(solver_->x(), solver_->y()) : infinity<W>;
    presolve_.program.cost(k) = 0;
    if (ending == Ending::infeasible && dual_.refutes(solver_->x(), solver_->y()))
      return spans.narrow(j, {1, 0});
    const W end =
        centre_(j) + side * (reach * presolve_.units.of_variables(k) + 4 * epsilon<W> * std::abs(centre_(j)));
    return std::isfinite(end) &&
           spans.narrow(j, side > 0 ? Span<W>{-infinity<W>, end} : Span<W>{end, infinity<W>});
  }

  /// With curvature a tableau fills in, and a node costs about its area.
  [[nodiscard]] bool prefers_tableau() const {
    const QuadraticProgram<W>& program = presolve_.program;
    const Index capacity = DualActiveSet<W>::capacity_for(program.variables(), program.rows());
    const Index by_newton = ProgramNewton<W>::usual_steps * ProgramNewton<W>::passes_in_step * program.pass();
    return capacity <= most_slots && (program.hessian.entries() == 0 || square(capacity) <= by_newton);
  }

  /// Gives the program a node's bounds and secants. It returns the constant of the secants.
  W take_spans(const Spans<W>& spans) {
    QuadraticProgram<W>& program = presolve_.program;
    W constant = 0;
    for (Index k = 0; k < program.variables(); ++k) {
      const Index j = presolve_.name(k);
      const auto scaled = [&, factor = 1 / presolve_.units.of_variables(k)](const Span<W>& span) {
        return std::pair((span.low - centre_(j)) * factor, (span.high - centre_(j)) * factor);
      };
      const auto [low, high] = scaled(spans[j]);
      dual_.low(k) = low, dual_.high(k) = high;
      std::tie(program.low(k), program.high(k)) =
          scaled(added_(k) > 0 ? spans[j] : formulation_.solver_span(spans, j));
      if (added_(k) == 0) continue;
      const W cost = costs_(k) - added_(k) * (low + high) / 2;
      if (std::exchange(program.cost(k), cost) != cost) solver_->cost_has_changed();
      constant += added_(k) * (low * high - 4 * dual_.rounding * square(larger(-low, high))) / 2;
    }
    return constant;
  }

  void take_solution(const Spans<W>& spans, bool with_slopes) {
    const Units<W>& units = presolve_.units;
    for (Index k = 0; k < presolve_.program.variables(); ++k) {
      const Index j = presolve_.name(k);
      const Span<W> span = formulation_.solver_span(spans, j);
      const W z = solver_->x()[k];
      const W reach = noise * units.of_variables(k) * smaller(1 + std::abs(z), W(1e3));
      x(j) = clamped(centre_(j) + units.of_variables(k) * z, span.low, span.high);
      for (const W end : {formulation_[j].rest, span.low, span.high})
        x(j) = std::abs(x(j) - end) <= reach ? end : x(j);
      slopes(j) = with_slopes ? dual_.slopes(k) * units.of_objective / units.of_variables(k) : 0;
    }
  }

  const Formulation<S>& formulation_;
  const QuadraticModel<S>& model_;
  Incumbent<S>& incumbent_;
  bool trusts_;
  ProgramSizes most_;
  Presolve<S> presolve_;
  ConvexityTest<W> convexity_;
  DualBound<W> dual_;
  DualActiveSet<W> dense_;
  ProgramNewton<W> sparse_;
  ProgramSolver<W>* solver_ = nullptr;
  Expansion<W> expansion_;
  Vector<W> centre_;
  // For the program's variables: c without the secants, and what was added to the diagonal of H.
  Vector<W> costs_;
  Vector<W> added_;
  bool is_convex_ = false;
  Index work_ = 0;
};

}  // namespace lasry::detail
