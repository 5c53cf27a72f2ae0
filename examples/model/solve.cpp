#include "model/solve.hpp"

#include <lasry/lasry.hpp>

#include "model/standard_form.hpp"

namespace model {
namespace {

using lasry::Status;
using Solver = lasry::Solver<double>;

/// The solver borrows the form.
Solver solver_for(const Program& program, const StandardForm& form, const lasry::MinimizeOptions& options) {
  const Index curved = program.nonlinear_rows();
  const Index straight = form.A.rows();
  const auto with_objective = [&](const auto& h) {
    if (program.quadratic)
      return Solver(lasry::Quadratic(form.Q, form.c, form.constant), h, form.start, options);
    return Solver([&form](const VectorXd& z, VectorXd& gradient) { return form.objective(z, gradient); }, h,
                  form.start, options);
  };
  const auto with_rows = [&](const auto& h, const auto&... more) {
    const auto linear = lasry::linear(Sparse(form.A), form.lower.tail(straight), form.upper.tail(straight));
    if (curved == 0) return with_objective(lasry::subject_to(h, linear, more...));
    const lasry::SmoothMap map(
        curved, [&form](const VectorXd& z, VectorXd& out) { form.values(z, out); },
        [&form](const VectorXd& z, Sparse& out) { form.jacobian(z, out); });
    return with_objective(lasry::subject_to(
        h, lasry::nonlinear(map, form.lower.head(curved), form.upper.head(curved)), linear, more...));
  };
  const auto with_term = [&](const auto& h) {
    if (form.pairs.rows() > 0)
      return with_rows(h, lasry::composed(lasry::Complementarity{}, Sparse(form.pairs), form.origins));
    return program.rows() > 0 ? with_rows(h) : with_objective(h);
  };
  const Index plain = std::ssize(form.integer);
  const Index rest = form.variables() - plain;
  if (rest == 0 && program.count(Kind::integer) == 0) return with_term(lasry::Box(form.low, form.high));
  const lasry::MixedIntegers mixed(form.low.head(plain), form.high.head(plain), form.integer);
  if (rest == 0) return with_term(mixed);
  return with_term(
      lasry::blocks(lasry::block(plain, mixed),
                    lasry::block(rest, lasry::SemiContinuous(form.low.tail(rest), form.high.tail(rest)))));
}

/// Runs the solver and the prover in turn, and keeps the best point and the best bound. Until `solution` its
/// values are those of the standard form.
class Run {
 public:
  Run(const Program& program, const StandardForm& form, const Settings& settings)
      : program_(program),
        form_(form),
        settings_(settings),
        solver_(solver_for(program, form, options(settings.starts.value_or(lasry::GlobalOptions{}.starts)))) {}

  Solution solution() && {
    const bool has_bound = program_.quadratic && program_.nonlinear_rows() == 0 && form_.pairs.rows() == 0;
    if (has_bound && settings_.prove) {
      bound();
    } else {
      if (has_bound) search(1);
      if (has_bound && !is_over()) bound();
      if (best_.x.size() == 0 || !is_over()) search(all_starts());
    }
    if (settings_.prove && !has_bound)
      best_.reason += "; a proof needs a quadratic objective, linear rows and no complementarity";
    if (best_.feasible && best_.duals.size() != program_.rows()) find_duals();

    best_.x = form_.original(best_.x);
    best_.duals *= -program_.sign();
    best_.objective = program_.objective_at(best_.x);
    best_.violation = program_.violation_at(best_.x);
    best_.bound =
        program_.sign() * (best_.feasible ? std::min(bound_, program_.sign() * best_.objective) : bound_);
    best_.proved_infeasible = bound_ == HUGE_VAL;
    best_.seconds = elapsed();
    return std::move(best_);
  }

 private:
  // Without --prove, a tree gets so many nodes and this share of the time.
  static constexpr Index brief_nodes = 2000;
  static constexpr double brief_share = 0.2;

  [[nodiscard]] double elapsed() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - began_).count();
  }
  [[nodiscard]] double seconds_left() const {
    return std::max(settings_.seconds.value_or(lasry::no_limit) - elapsed(), 0.0);
  }
  [[nodiscard]] Index all_starts() const {
    return settings_.starts.value_or(settings_.seconds ? lasry::unlimited : Settings::usual_starts);
  }
  [[nodiscard]] bool meets_target(double value) const {
    return settings_.target && value <= program_.sign() * *settings_.target;
  }

  [[nodiscard]] bool is_over() const {
    return best_.proved || bound_ == HUGE_VAL || best_.status == Status::unbounded || cancelled_ ||
           seconds_left() == 0 || (best_.feasible && meets_target(best_.objective));
  }

  bool report(double value, double bound, Index starts) {
    const double done = std::max(static_cast<double>(starts) / static_cast<double>(all_starts()),
                                 elapsed() / settings_.seconds.value_or(lasry::no_limit));
    const double best = std::fmin(std::isfinite(value) ? value : NAN, best_.feasible ? best_.objective : NAN);
    cancelled_ = cancelled_ ||
                 (settings_.callback && !settings_.callback({program_.sign() * best,
                                                             program_.sign() * std::max(bound, bound_), done}));
    return !cancelled_;
  }

  lasry::MinimizeOptions options(Index starts) {
    return {.starts = starts,
            .time_limit = seconds_left(),
            .threads = settings_.threads,
            .seed = settings_.seed,
            .callback =
                [this](const lasry::Progress& now) { return report(now.best_objective, bound_, now.start); },
            .target = settings_.target ? std::optional(program_.sign() * *settings_.target) : std::nullopt};
  }

  /// A result with the same value as the best replaces it, since its status is the later word.
  template <class Result>
  bool keep(const Result& result, bool feasible) {
    const bool is_worse = feasible ? best_.feasible && result.objective > best_.objective
                                   : best_.feasible || result.violation > best_.violation;
    if (is_worse) return false;
    if (best_.x.size() == 0 || result.x != best_.x) best_.duals.resize(0);
    best_.x = result.x, best_.objective = result.objective, best_.violation = result.violation;
    best_.feasible = feasible, best_.status = result.status, best_.reason = result.reason;
    return true;
  }

  void search(Index starts) {
    const auto& result = solver_.solve(best_.feasible ? best_.x : form_.start, options(starts));
    if (keep(result, result.feasible) && result.feasible)
      best_.duals = result.multipliers.head(program_.rows());
  }

  void bound() {
    const auto& result = lasry::minimize_globally(
        solver_, {.relative_gap = settings_.gap,
                  .time_limit = seconds_left() * (settings_.prove ? 1 : brief_share),
                  .max_nodes = settings_.prove ? lasry::unlimited : brief_nodes,
                  .threads = settings_.prove ? settings_.threads : 1,
                  .callback =
                      [this](const lasry::GlobalProgress& now) {
                        return report(now.objective, now.lower_bound, 0) && !meets_target(now.objective);
                      },
                  .starts = settings_.prove ? 1 : 0,
                  .seed = settings_.seed});
    bound_ = result.lower_bound;
    keep(result, result.feasible);
    best_.proved = result.proved;
  }

  void find_duals() {
    lasry::MinimizeOptions polish = options(1);
    polish.parts = {.homotopy = false, .walk = false, .search = false};
    const auto& result = solver_.solve(best_.x, polish);
    if (result.status == Status::converged)
      best_.x = result.x, best_.duals = result.multipliers.head(program_.rows());
  }

  std::chrono::steady_clock::time_point began_ = std::chrono::steady_clock::now();
  const Program& program_;
  const StandardForm& form_;
  const Settings& settings_;
  Solution best_;
  double bound_ = -HUGE_VAL;
  bool cancelled_ = false;
  Solver solver_;
};

}  // namespace

Solution solve(const Program& program, const Settings& settings) {
  const StandardForm form(program);
  if (!form.has_empty_range()) return Run(program, form, settings).solution();
  return {
      .reason = "it is proved that no point meets the constraints: the bounds of a variable or a row conflict",
      .x = program.start,
      .objective = program.objective_at(program.start),
      .violation = program.violation_at(program.start),
      .bound = program.sign() * HUGE_VAL,
      .proved_infeasible = true};
}

}  // namespace model
