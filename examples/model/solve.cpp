#include "model/solve.hpp"

#include <chrono>
#include <lasry/lasry.hpp>

#include "model/standard_form.hpp"
#include "model/start.hpp"

namespace model {
namespace {

using lasry::Status;
using Solver = lasry::Solver<double>;

/// The solver borrows the form.
Solver solver_for(const Program& program, const StandardForm& form, const VectorXd& start,
                  const lasry::MinimizeOptions& options) {
  const Index curved = program.nonlinear_rows();
  const Index straight = form.A.rows();
  const auto with_objective = [&](const auto& h) {
    if (program.quadratic) return Solver(lasry::Quadratic(form.Q, form.c, form.constant), h, start, options);
    return Solver([&form](const VectorXd& z, VectorXd& gradient) { return form.objective(z, gradient); }, h,
                  start, options);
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

/// Runs the solver and the prover in turn, each from the best point so far. Until `solution` returns, the
/// values are those of the standard form.
class Run {
 public:
  Run(const Program& program, const StandardForm& form, const Settings& settings)
      : program_(program),
        form_(form),
        settings_(settings),
        start_(defined_start(form, settings.seed,
                             [this] { return seconds_left() > 0 && report(NAN, bound_, 0); })),
        solver_(solver_for(program, form, start_,
                           options(settings.starts.value_or(lasry::GlobalOptions{}.starts)))) {}

  Solution solution() && {
    if (!program_.quadratic || program_.nonlinear_rows() > 0 || form_.pairs.rows() > 0) {
      search(all_starts());
      if (settings_.prove)
        best_.reason += "; a proof needs a quadratic objective, linear rows and no complementarity";
    } else if (settings_.prove) {
      branch(lasry::unlimited, seconds_left());
      // The tree was stopped through its callback, which the status should not say.
      if (!is_settled() && meets_target()) search(1);
    } else {
      search(1);
      if (!is_over()) {
        branch(brief_nodes, brief_share * seconds_left());
        if (!is_settled()) search(all_starts());
      }
    }
    if (settings_.duals && best_.feasible && best_.duals.size() != program_.rows()) find_duals();

    const double sign = program_.sign();
    best_.x = form_.original(best_.x);
    // A product alone would give −0.
    best_.duals = 0 - sign * best_.duals.array();
    best_.objective = program_.objective_at(best_.x);
    best_.violation = program_.violation_at(best_.x);
    best_.bound = sign * (best_.feasible ? std::min(bound_, sign * best_.objective) : bound_);
    best_.proved_infeasible = is_refuted();
    best_.seconds = elapsed();
    return std::move(best_);
  }

 private:
  // Without --prove a tree only supplies a bound, and settles a small model. In 2 s this proves 4 or 5 of
  // our 15 from MIPLIB 3, and the starts that follow find as much as they do alone.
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
  [[nodiscard]] double target() const {
    return settings_.target ? program_.sign() * *settings_.target : -HUGE_VAL;
  }
  [[nodiscard]] bool meets_target() const { return best_.feasible && best_.objective <= target(); }
  [[nodiscard]] bool is_refuted() const { return !best_.feasible && bound_ == HUGE_VAL; }
  [[nodiscard]] bool is_settled() const {
    return best_.proved || is_refuted() || best_.status == Status::unbounded;
  }
  [[nodiscard]] bool is_over() const {
    return is_settled() || meets_target() || best_.status == Status::cancelled || seconds_left() == 0;
  }

  [[nodiscard]] bool report(double value, double bound, Index starts) const {
    const double done = std::max(static_cast<double>(starts) / static_cast<double>(all_starts()),
                                 elapsed() / settings_.seconds.value_or(lasry::no_limit));
    const double best = std::fmin(std::isfinite(value) ? value : NAN, best_.feasible ? best_.objective : NAN);
    return !settings_.callback || settings_.callback({program_.sign() * best, program_.sign() * bound, done});
  }

  [[nodiscard]] lasry::MinimizeOptions options(Index starts) const {
    return {.starts = starts,
            .time_limit = seconds_left(),
            .threads = settings_.threads,
            .seed = settings_.seed,
            .callback =
                [this](const lasry::Progress& now) { return report(now.best_objective, bound_, now.start); },
            .target = settings_.target ? std::optional(target()) : std::nullopt};
  }

  template <class Result>
  void keep(const Result& result) {
    if (best_.feasible && !result.feasible) return;
    if (best_.x.size() == 0 || result.x != best_.x) best_.duals.resize(0);
    best_.x = result.x, best_.objective = result.objective, best_.feasible = result.feasible;
    best_.status = result.status, best_.reason = result.reason;
  }

  void search(Index starts) {
    const auto& result = solver_.solve(best_.feasible ? best_.x : start_, options(starts));
    keep(result);
    if (result.reason.starts_with("the multipliers prove")) bound_ = HUGE_VAL;
    // A start that a limit has left as it was given has no multipliers.
    if (result.feasible && (result.status == Status::converged || !result.multipliers.isZero(0)))
      best_.duals = result.multipliers.head(program_.rows());
  }

  void branch(Index nodes, double seconds) {
    const auto callback = [this](const lasry::GlobalProgress& now) {
      return report(now.objective, now.lower_bound, 0) && now.objective > target();
    };
    // With a limit on the nodes, several threads would make the result depend on their timing.
    const auto& result = lasry::minimize_globally(solver_, {.relative_gap = settings_.gap,
                                                            .time_limit = seconds,
                                                            .max_nodes = nodes,
                                                            .threads = settings_.prove ? settings_.threads : 1,
                                                            .callback = callback,
                                                            .starts = settings_.prove ? 1 : 0,
                                                            .seed = settings_.seed});
    keep(result);
    bound_ = result.lower_bound;
    best_.proved = result.proved;
  }

  /// The tree gives none.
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
  VectorXd start_;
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
