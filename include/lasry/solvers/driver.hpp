#pragma once

#include <lasry/solvers/annealing.hpp>
#include <lasry/solvers/multi_start.hpp>
#include <lasry/solvers/options.hpp>
#include <lasry/solvers/refine.hpp>
#include <lasry/solvers/walk.hpp>

namespace lasry::detail {

/// Everything behind `minimize`: surveys g, rescales if need be, runs the starts, and finishes each.
template <Real S>
class Driver {
 public:
  /// An empty `schedule` asks for the automatic one.
  Driver(Problem<S>& problem, const MinimizeOptions& options, AnySchedule schedule, double effort,
         AnyInnerSolver<S> inner)
      : original_(problem),
        problem_(&problem),
        options_(options),
        schedule_(std::move(schedule)),
        effort_(effort),
        inner_(std::move(inner)),
        deadline_(options.time_limit),
        starts_(options.starts, lag,
                [this](const Outcome<S>* best, const Outcome<S>& outcome) { return merge(best, outcome); }) {}

  MinimizeResult<S> solve(const Vector<S>& x0) {
    x0_ = x0;
    const bool can_begin = x0.size() > 0 && survey();
    Vector<S> gradient(x0.size());
    const auto step = static_cast<S>(smaller(1 / landscape_.curvature, problem_->max_lambda() / 2));
    start_ = candidate_at(*problem_, x0_, projecting_lambda(step), gradient);
    if (!can_begin) {
      const bool trivial = x0.size() == 0 && std::isfinite(start_.objective);
      return report(
          {start_, x0_, {}, trivial ? Status::converged : Status::not_finite, trivial ? 0 : not_a_number<S>});
    }
    best_objective_ = start_.objective;
    const bool shared = options_.threads > 1 && options_.starts > 1;
    Outcome<S> best = *starts_.run(options_.threads, [&] {
      Problem<S>* own = shared ? clones_.emplace_back(problem_->clone()).get() : problem_;
      return [this, own](Index start, const Outcome<S>* base) { return run_start(*own, start, base); };
    });
    if (interruption_) best.status = *interruption_;
    return report(std::move(best));
  }

 private:
  static constexpr Index lag = 8;

  /// False if g is not finite at the start.
  bool survey() {
    if (schedule_ && !options_.refine && options_.starts == 1) {
      Vector<S> gradient(x0_.size());
      find_centre();
      return std::isfinite(problem_->smooth(x0_, gradient));
    }
    std::optional<Survey<S>> survey(std::in_place, *problem_, x0_, deadline_);
    if (!survey->finite()) return false;
    if (!schedule_ && (problem_->separable() || problem_->hints().scale_invariant)) {
      if (std::optional<Vector<S>> scales = survey->balancing_scales()) {
        scales_ = std::move(*scales);
        rescaled_ = original_.rescaled(scales_);
        problem_ = rescaled_.get();
        x0_.array() /= scales_.array();
        survey.emplace(*problem_, x0_, deadline_);
      }
    }
    find_centre();
    Vector<S> nearest(x0_.size());
    problem_->prox(x0_, projecting_lambda(S(1)), nearest);
    const S reach = larger(safe_norm(nearest - x0_), safe_norm(centre_ - x0_));
    landscape_ = survey->landscape(std::isfinite(reach) ? reach : S(0));
    if (!schedule_) {
      const Vector<S> guess = x0_ - survey->gradient() / static_cast<S>(landscape_.curvature);
      landscape_.weight = first_weight(*problem_, guess, 1 / (Entry::usual_concavity * landscape_.curvature));
    }
    return true;
  }

  // The middle of a separable term's domain, if that is bounded; otherwise the origin.
  void find_centre() {
    centre_.setZero(x0_.size());
    if (!original_.separable()) return;
    const S far = std::sqrt(std::sqrt(largest<float>));
    Vector<S> low(x0_.size());
    Vector<S> high(x0_.size());
    original_.prox(Vector<S>::Constant(x0_.size(), -far), projecting_lambda(S(1)), low);
    original_.prox(Vector<S>::Constant(x0_.size(), far), projecting_lambda(S(1)), high);
    if (high(0) - low(0) < far / 2) centre_ = (low + high) / 2;
    if (rescaled_) centre_.array() /= scales_.array();
  }

  // The first start is barely disturbed. Later ones begin afresh on displaced data, or reheat the best
  // point; the strengths are drawn over a wide range, since no one strength suits all problems.
  Entry choose_entry(Index start, const Outcome<S>* base, Random& random, Vector<S>& x) const {
    if (start == 0) return {.displacement = 1e-3 * landscape_.length};
    const bool reheat = base != nullptr && std::isfinite(base->best.objective) && random.uniform() < 0.5;
    const double spread =
        base != nullptr && std::isfinite(base->best.objective) && base->best.x != centre_
            ? static_cast<double>(safe_norm(base->best.x - centre_)) / std::sqrt(static_cast<double>(x.size()))
            : landscape_.length;
    const auto between = [&random](double low, double high) {
      return low * std::pow(high / low, random.uniform());
    };
    Entry entry{.concavity = between(0.003, Entry::usual_concavity),
                .displacement = spread * between(0.05, 0.7)};
    if (reheat) {
      x = base->best.x;
      entry.concavity = between(0.02, 0.7);
      entry.shift = random.uniform(0.2, 0.9);
      entry.weight = random.uniform();
    }
    if (reheat || schedule_) {
      x += static_cast<S>(spread * between(0.1, 1.5)) * random.normal_vector<S>(x.size());
    }
    return entry;
  }

  Outcome<S> run_start(Problem<S>& problem, Index start, const Outcome<S>* base) {
    Random random(options_.seed, static_cast<std::uint64_t>(start));
    Vector<S> x = x0_;
    const Entry entry = choose_entry(start, base, random, x);
    problem.restart();
    Path<S> path(problem, centre_, deadline_,
                 [&](const Outcome<S>& so_far) { return announce(start, so_far); });
    // Soft walls cannot hold an indefinite g.
    const bool walks = base != nullptr && !schedule_ && landscape_.shift == 0 && random.uniform() < 0.6;
    Outcome<S> outcome =
        walks
            ? walk(problem, std::move(x), random)
            : path.follow(std::move(x), schedule_ ? schedule_ : Annealing(landscape_, entry, effort_, problem),
                          inner_, options_.max_stages, random);
    const Status path_status = outcome.status;
    if (outcome.best.x.size() == 0 || (start == 0 && start_.better_than(outcome.best))) outcome.best = start_;
    if (!std::isfinite(outcome.best.objective)) {
      if (!interrupts(path_status)) outcome.status = Status::not_finite;
    } else if (options_.refine && !interrupts(path_status)) {
      Refinement<S>(problem, landscape_, tolerance_of<S>(options_), deadline_)
          .run(outcome, options_.max_refinements);
      const bool cut_short =
          size_of(outcome.history) >= options_.max_stages && path_status == Status::iteration_limit;
      if (cut_short && outcome.status == Status::converged) outcome.status = path_status;
      if (start == 0 && start_.better_than(outcome.best)) outcome.best = start_;
    }
    if (interrupts(outcome.status)) starts_.stop();
    return outcome;
  }

  Outcome<S> walk(Problem<S>& problem, Vector<S> x, Random& random) {
    Outcome<S> outcome{
        Walk<S>(problem, landscape_, deadline_).from(x, 0.04 * std::pow(10.0, random.uniform()), random),
        std::move(x),
        {}};
    if (deadline_.passed()) outcome.status = Status::time_limit;
    return outcome;
  }

  static bool interrupts(Status status) { return status == Status::time_limit || status == Status::cancelled; }

  bool announce(Index start, const Outcome<S>& so_far) {
    if (!options_.callback) return !starts_.stopped() || deadline_.passed();
    const std::lock_guard lock(callback_mutex_);
    if (cancelled_) return false;
    best_objective_ = std::fmin(best_objective_, so_far.best.objective);
    cancelled_ = true;  // It stays so if the callback throws.
    cancelled_ = !options_.callback(
        {start, so_far.history.back(), static_cast<double>(best_objective_), deadline_.elapsed()});
    return !cancelled_;
  }

  bool merge(const Outcome<S>* best, const Outcome<S>& outcome) {
    ++starts_begun_;
    stages_ += size_of(outcome.history);
    if (interrupts(outcome.status) && !interruption_) interruption_ = outcome.status;
    const std::lock_guard lock(callback_mutex_);
    best_objective_ = std::fmin(best_objective_, outcome.best.objective);
    return best == nullptr || outcome.best.better_than(best->best);
  }

  MinimizeResult<S> report(Outcome<S> outcome) {
    if (rescaled_) {
      // Scaling back can round a point off h's domain.
      Vector<S> gradient(x0_.size());
      outcome.best =
          candidate_at<S>(original_, scales_.cwiseProduct(outcome.best.x), smallest_normal<S>, gradient);
      outcome.relaxed_x.array() *= scales_.array();
      clones_.push_back(std::move(rescaled_));
    }
    if (!outcome.best.x.allFinite()) outcome.best.x = outcome.relaxed_x;
    MinimizeResult<S> result{.x = std::move(outcome.best.x),
                             .objective = outcome.best.objective,
                             .status = outcome.status,
                             .stages = stages_,
                             .evaluations = original_.evaluations,
                             .relaxed_x = std::move(outcome.relaxed_x),
                             .residual = outcome.residual,
                             .step = outcome.step,
                             .starts = starts_begun_,
                             .uncertified = original_.uncertified,
                             .seconds = deadline_.elapsed(),
                             .history = std::move(outcome.history)};
    for (const auto& clone : clones_) {
      result.evaluations += clone->evaluations;
      result.uncertified += clone->uncertified;
    }
    return result;
  }

  Problem<S>& original_;
  Problem<S>* problem_;
  std::unique_ptr<Problem<S>> rescaled_;
  std::vector<std::unique_ptr<Problem<S>>> clones_;
  const MinimizeOptions& options_;
  AnySchedule schedule_;
  double effort_;
  AnyInnerSolver<S> inner_;
  Deadline deadline_;
  MultiStart<Outcome<S>> starts_;

  Vector<S> x0_;
  Vector<S> scales_;
  Vector<S> centre_;
  Landscape landscape_;
  Candidate<S> start_;

  Index starts_begun_ = 0;
  Index stages_ = 0;
  std::optional<Status> interruption_;
  std::mutex callback_mutex_;
  S best_objective_ = not_a_number<S>;
  bool cancelled_ = false;
};

}  // namespace lasry::detail
