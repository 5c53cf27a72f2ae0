#pragma once

#include <lasry/solvers/subproblem/matrix_free.hpp>
#include <lasry/solvers/subproblem/multiplier_rounds.hpp>
#include <lasry/solvers/subproblem/newton.hpp>
#include <lasry/solvers/subproblem/piece.hpp>
#include <lasry/solvers/subproblem/stage_metric.hpp>
#include <lasry/solvers/subproblem/stage_rows.hpp>
#include <lasry/solvers/subproblem/subproblem.hpp>

namespace lasry::detail {

/// The method of multipliers, with a penalty for each row. For rows c(x) in a set C, a round is
///
///     x ← argmin f(x) + Σ σᵢ·dist(cᵢ(x) + yᵢ/σᵢ, Cᵢ)²/2,      y ← σ·(z − proj(z)), with z = c(x) + y/σ.
///
/// A stage of the homotopy is one round. The polish repeats them, and raises σᵢ where a row's violation falls
/// slowly. Its inner solver is Newton where the problem has the matrices for that, and else MatrixFree. Where a
/// nonlinear problem does not yield to Newton soon, InteriorPoint brings it near a solution.
template <Real S>
class AugmentedLagrangian final : public Subproblem<S> {
  using Base = Subproblem<S>;
  using Base::budget_;
  using Base::cost_;
  using Base::work_;

 public:
  explicit AugmentedLagrangian(Index size) : origin_(size), x_(size), gradient_(size) {}

  void forget() override { metric_.forget(); }

  bool begin_stages(const Start<S>& start, const Vector<S>& x, double penalty, Entry& entry) override {
    ConstraintStack<S>& rows = stack_of(start.problem);
    Base::begin_stages(start, x, least_penalty_ = penalty, entry);
    rows.set_penalty(static_cast<S>(penalty));
    entry.has_rows = true;
    entry.weight = larger(entry.weight, stage_rows_.begin(rows, x, start.model.scaling.curvature));
    const bool decides = !rows.all_convex();
    is_preconditioned_ = decides && preconditioned_.history().prepare(start, rows, metric_, x);
    if (is_preconditioned_) entry.gap_ratio = StageMetric<S>::gap_ratio;
    return decides;
  }

  void complete(const Start<S>& start, StageRecord& record) const override {
    stage_rows_.complete(record, start.problem.h->hints.convex);
  }

  InnerReport solve_stage(const Start<S>& start, const StageFunction<S>& f, Vector<S>& u, const Stage& stage,
                          const Bounds<S>& bounds, const AnyInnerSolver<S>& inner) override {
    ConstraintStack<S>& rows = stack_of(start.problem);
    const Scaling<S>& scaling = start.model.scaling;
    const auto penalty_terms = [&](const Vector<S>& at) {
      return rows.add_envelopes(set_product(x_, at, scaling.scales), gradient_.setZero());
    };
    const auto augmented = [&](const Vector<S>& at, Vector<S>& gradient) {
      const S value = f(at, gradient) + penalty_terms(at);
      set_step(gradient, gradient, S(1), gradient_, scaling.scales);
      return value;
    };

    origin_ = u;
    const S size = safe_norm(u) + static_cast<S>(scaling.length * std::sqrt(static_cast<double>(u.size())));
    for (int retry = 0;; ++retry) {
      StageRows<S>::set_penalties(rows, scaling, stage, least_penalty_, u, bounds);
      preconditioned_.history().begin(stage, bounds, x_);
      const InnerReport report =
          is_preconditioned_ && !inner
              ? run_stage<S>(preconditioned_, std::ref(augmented), u, stage,
                             start.monitor.stages_end().remaining(), StageMetric<S>::memory(), true, bounds)
              : Base::solve_stage(start, std::ref(augmented), u, stage, bounds, inner);
      if (u.size() != origin_.size() || !all_finite(u)) return report;
      if (retry == most_runaways ||
          !ran_away(safe_norm(u), size, [&] { return penalty_terms(u) / penalty_terms(origin_); })) {
        rows.update_multipliers(set_product(x_, u, scaling.scales));
        stage_rows_.measure(rows);
        return report;
      }
      u = origin_;
      least_penalty_ = runaway * larger(least_penalty_, 1 / stage.smoothing.mu());
      this->has_pairs_ = false;
    }
  }

  void prepare_polish(Problem<S>& problem, const Model<S>& model) override {
    Base::prepare_polish(problem, model);
    piece_.prepare(problem, model);
    has_newton_ = !model.variables.all_discrete && Piece<S>::suits(problem);
    if (has_newton_) newton_.prepare(piece_, model.start.size());
    can_resume_ = false;
    has_interior_.reset();
    if (has_newton_ && !newton_.is_quadratic()) kept_.x = model.start, kept_.multipliers.resize(problem.rows());
    rounds_.resize(model.start.size(), problem.rows());
  }

  /// A point that only just counts as feasible can lie a little below the true minimum.
  [[nodiscard]] S noise(const Model<S>& model, const Candidate<S>& before) const override {
    return std::sqrt(epsilon<S>) * (std::abs(before.objective) + absolute_dot(before.gradient, before.x)) +
           epsilon<S> * square(scaled_norm(before.x, model.scaling.scales)) *
               static_cast<S>(model.scaling.stiffest);
  }

 private:
  // On a quadratic program Newton takes the violation down to so many roundings of x, which costs a round or
  // two more than √ε.
  static constexpr S roundings = 256;
  // Restoration gets this many times the descent's iterations if that converged, and that share of them if not.
  static constexpr Index restoring_factor = 4;
  // The descent is tried for as long as so many factorisations take, unless that leaves it too few iterations
  // to converge. A cold solve by Newton takes several rounds, and each begins with one.
  static constexpr double factorisations = 4;
  static constexpr Index least_trial = 400;
  // Large penalties suit a small change of the problem. After so many steps the solve begins again with small
  // ones.
  static constexpr Index resumed_steps = 50;
  // With only so many where there are pieces to choose, four more problems of MacMPEC are missed.
  static constexpr Index brief_steps = 100;
  // The relaxations of MINLPLib take about 30, and the hardest that converge take a few hundred.
  static constexpr Index interior_steps = 400;

  Status solve(const Start<S>& start, Candidate<S>& point, S tolerance) override {
    ConstraintStack<S>& rows = stack_of(start.problem);
    rows.multipliers = point.multipliers;
    rows.concavity = infinity<S>;
    // A dive has weighed its choices by whole solves, which a multiplier's guess would only undo.
    piece_.attach(start,
                  point.found_by == Part::dive ? Piece<S>::FirstBox::stays : Piece<S>::FirstBox::follows);
    tolerance = larger(tolerance, epsilon<S>);
    Status status = Status::not_finite;
    if (has_newton_)
      status = newton_.is_quadratic() ? solve_with_factor(start, point, tolerance)
                                      : solve_nonlinear(start, point, tolerance);
    // The descent keeps x in h's domain, so it also serves where g or a row is not defined outside.
    if (status == Status::not_finite && !start.monitor.interruption())
      status = solve_matrix_free(start, point, tolerance);
    if (status == Status::converged || start.monitor.interruption()) return status;
    if (restore(start, point, {larger(RestorationEffort{}.iterations, spent(start) / restoring_factor)}))
      return status == Status::infeasible ? Status::stalled : status;
    if (status == Status::infeasible) return rows.multipliers = rounds_.step, status;
    // Where g is unbounded, the rounds run to where no row can be met. The start may still be mended.
    if (point.violation == 0 || !has_diverged(point.x, start.model.start)) return status;
    S cost = start.problem.project(start.model.start, origin_);
    if (!rows.restore(origin_, cost, *start.problem.h, start.monitor.deadline(), {})) return status;
    point.x.swap(origin_);
    cost_ = cost;
    return Status::stalled;
  }

  /// Runs `solve` with at most so many iterations, and no more than half of those that are left.
  template <std::invocable Solve>
  Status within(Index most, const Solve& solve) {
    const Index rest = budget_ - smaller(most, budget_ / 2);
    budget_ -= rest;
    const Status status = solve();
    budget_ += rest;
    return status;
  }

  /// Newton goes first, since it keeps a warm start, and for longer where it has the pieces of a further term
  /// to choose from. It also goes last, since it ends exactly on the active bounds.
  Status solve_nonlinear(const Start<S>& start, Candidate<S>& point, S tolerance) {
    Vector<S>& multipliers = start.problem.constraints->multipliers;
    const auto by_newton = [&] { return solve_with_factor(start, point, tolerance); };
    const auto keep = [&] { kept_.x = point.x, kept_.multipliers = multipliers; };
    const auto go_back = [&] {
      cost_ = start.problem.project(kept_.x, point.x), multipliers = kept_.multipliers;
    };
    keep();
    Status status = within(start.problem.constraints->all_convex() ? brief_steps : unlimited, by_newton);
    if (status == Status::converged || status == Status::infeasible || start.monitor.interruption())
      return status;
    if (!has_interior_) has_interior_ = piece_.prepare(interior_);
    for (const Penalty penalty : {Penalty::stiff, Penalty::soft}) {
      if (has_interior_ != true || !interior_.begin(kept_.x, penalty, rounds_.duals)) break;
      status = within(interior_steps, [&] { return run_rounds(interior_, start, point, tolerance); });
      if (status == Status::converged || status == Status::infeasible || start.monitor.interruption())
        return status;
      if (status == Status::not_finite || interior_.violation() > std::cbrt(epsilon<S>)) continue;
      keep();
      return within(brief_steps, by_newton) == Status::converged ? Status::converged : (go_back(), status);
    }
    return go_back(), by_newton();
  }

  /// `not_finite` says that Newton cannot serve.
  Status solve_with_factor(const Start<S>& start, Candidate<S>& point, S tolerance) {
    const auto begin = [&](bool resume) {
      return newton_.begin(point.x, start.problem.constraints->multipliers, resume, rounds_.duals);
    };
    const auto finishes = [&](Index most, const auto& solve) {
      return within(most, solve) == Status::converged || start.monitor.interruption();
    };
    const auto by_newton = [&] { return run_rounds(newton_, start, point, tolerance); };
    // With several starts, what a thread did before must not matter.
    const bool resume = std::exchange(can_resume_, false) && start.model.convex && start.options.starts == 1;
    if (resume && begin(true) && finishes(resumed_steps, by_newton))
      return start.monitor.interruption().value_or(Status::converged);
    // Where the factor is dear, the descent is tried first. A dense Hessian shows that before any analysis.
    const auto trial = [&](bool analysed) {
      return static_cast<Index>(factorisations * newton_.relative_cost(start.model.gradient_work(), analysed));
    };
    const bool plainly_dear = trial(false) >= least_trial;
    if (!plainly_dear && !begin(false)) return Status::not_finite;
    if (const Index iterations = trial(!plainly_dear); iterations >= least_trial) {
      if (finishes(iterations, [&] { return solve_matrix_free(start, point, tolerance); }))
        return start.monitor.interruption().value_or(Status::converged);
      if (!begin(false)) return Status::not_finite;
    }
    const Status status = by_newton();
    if (status != Status::unbounded) return status;
    // The ray is in `work_`. Rounds that ask nothing of the dual residual find a feasible point that is not far
    // out.
    start.problem.project(start.model.start, point.x);
    stack_of(start.problem).multipliers.setZero();
    const Status feasible = begin(false) ? run_rounds(newton_, start, point, infinity<S>) : Status::stalled;
    can_resume_ = false;
    return feasible == Status::converged ? status : feasible;
  }

  template <class Inner>
  Status run_rounds(Inner& inner, const Start<S>& start, Candidate<S>& point, S tolerance) {
    ConstraintStack<S>& rows = stack_of(start.problem);
    const auto extract = [&](S reach) {
      inner.extract(reach, origin_);
      cost_ = start.problem.project(origin_, point.x);
      rows.take_penalties(rounds_.duals.penalties.tail(start.problem.rows()));
      rows.multipliers = rounds_.duals.multipliers.tail(start.problem.rows());
      rounds_.drop_noise(roundings * epsilon<S>, rows.multipliers);
    };
    const S feasibility = inner.is_quadratic() ? smaller(tolerance, roundings * epsilon<S>) : tolerance;
    const Status status =
        rounds_.run(piece_, inner, tolerance, feasibility, budget_, work_, [&](S error, bool last) {
          extract(error);
          return restore(start, point, {last ? RestorationEffort{}.iterations : 0, true}) ||
                 (last && restore(start, point, {}));
        });
    if (status != Status::converged && status != Status::not_finite) extract(0);
    can_resume_ = status == Status::converged;
    return status;
  }

  Status solve_matrix_free(const Start<S>& start, Candidate<S>& point, S tolerance) {
    MatrixFree<S> inner(start, stack_of(start.problem), *this->descent_, point.x, cost_, rounds_.duals);
    // The tolerance of a row is √ε, and a stricter polish is stricter here too.
    const S feasibility =
        larger(std::sqrt(epsilon<S>) / 16 * smaller(tolerance / tolerance_of<S>(start.options), 1), epsilon<S>);
    return rounds_.run(piece_, inner, tolerance, feasibility, budget_, work_, [&](S /*error*/, bool /*last*/) {
      const Index iterations = larger(RestorationEffort{}.iterations, restoring_factor * spent(start));
      return restore(start, point, {iterations, true}) || restore(start, point, {iterations});
    });
  }

  [[nodiscard]] Index spent(const Start<S>& start) const { return start.options.max_refinements - budget_; }

  bool restore(const Start<S>& start, Candidate<S>& point, RestorationEffort effort) {
    return start.problem.constraints->restore(point.x, cost_, *start.problem.h, start.monitor.deadline(),
                                              effort);
  }

  // The stages and the polish share it.
  Metric<S> metric_;
  double least_penalty_ = 0;
  StageRows<S> stage_rows_;
  bool is_preconditioned_ = false;
  LbfgsEngine<S, StageMetric<S>> preconditioned_;
  MultiplierRounds<S> rounds_;
  Piece<S> piece_;
  Newton<S> newton_{metric_};
  bool has_newton_ = false;
  InteriorPoint<S> interior_;
  // Unknown until it is first needed.
  std::optional<bool> has_interior_;
  Candidate<S> kept_;
  // Whether the duals and the factor are those of a solve that converged.
  bool can_resume_ = false;
  Vector<S> origin_;
  Vector<S> x_;
  Vector<S> gradient_;
};

template <Real S>
std::unique_ptr<Subproblem<S>> make_augmented_lagrangian(Index size) {
  return std::make_unique<AugmentedLagrangian<S>>(size);
}

}  // namespace lasry::detail
