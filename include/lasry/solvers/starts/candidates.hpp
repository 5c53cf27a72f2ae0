#pragma once

#include <lasry/solvers/model/model.hpp>
#include <lasry/solvers/plan.hpp>

namespace lasry::detail {

/// What one start produced.
template <Real S>
struct Outcome {
  Outcome() = default;
  Outcome(Index size, Index rows) : best(size, rows), relaxed_x(size), farkas_ray(rows) {
    make_room(history, usual_stages);
  }

  // More than an automatic schedule takes at the usual effort, so that recording never allocates.
  static constexpr Index usual_stages = 256;

  Candidate<S> best;
  Vector<S> relaxed_x;
  std::vector<StageRecord> history;
  /// Multipliers for which the polish claims that no point meets the rows. The check tests them.
  Vector<S> farkas_ray;
  bool has_farkas_ray = false;
};

/// Where a part puts the points that it finds. It evaluates each, and keeps the best in an Outcome.
template <Real S>
class Candidates {
 public:
  Candidates(Problem<S>& problem, const Model<S>& model, const Visitor<S>& visitor, Outcome<S>& outcome)
      : best(outcome.best),
        relaxed_x(outcome.relaxed_x),
        latest(model.start.size(), problem.rows()),
        problem_(problem),
        model_(model),
        visitor_(visitor) {}

  /// Puts w in h's domain with the prox at `lambda`, as `latest`. True if that is the best so far.
  bool offer(Part part, const Vector<S>& w, S lambda = projecting_lambda<S>) {
    const Vector<S> none;
    const Vector<S>& metric = lambda == projecting_lambda<S> ? none : model_.scaling.metric();
    problem_.evaluate(latest, problem_.h->prox(w, lambda, metric, latest.x));
    latest.found_by = part;
    if (std::isfinite(latest.objective)) visit(latest.x, latest.objective);
    return latest.better_than(best) && (best = latest, true);
  }

  /// For a point of the domain that a search only passes.
  void visit(const Vector<S>& x, S objective) const {
    if (visitor_) visitor_(x, objective);
  }

  Candidate<S>& best;
  /// The heuristic's last iterate, which need not lie in h's domain.
  Vector<S>& relaxed_x;
  Candidate<S> latest;

 private:
  Problem<S>& problem_;
  const Model<S>& model_;
  const Visitor<S>& visitor_;
};

}  // namespace lasry::detail
