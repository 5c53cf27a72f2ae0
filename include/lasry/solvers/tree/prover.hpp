#pragma once

#include <lasry/solvers/check/proof.hpp>
#include <lasry/solvers/engine.hpp>
#include <lasry/solvers/tree/convex_end.hpp>
#include <lasry/solvers/tree/hull_prover.hpp>
#include <lasry/solvers/tree/mixed_prover.hpp>
#include <lasry/solvers/tree/sphere_decoder.hpp>
#include <lasry/solvers/tree/subset_bound.hpp>

namespace lasry::detail {

/// Runs the engine for at most so many seconds, or until the poll says to stop.
template <Real S>
using HeuristicSolve = std::function<const Engine<S>&(double, const Poll*)>;

/// Bounds a problem from below, and branches where h's traits allow it. It keeps what it learns of the Hessian.
template <Real S>
class Prover {
  using W = Wide<S>;

 public:
  Prover(Problem<S>& problem, Index size) : size_(size), incumbent_(size, problem.rows()) {}

  const GlobalResult<S>& prove(Problem<S>& problem, const Vector<S>& x0, const GlobalOptions& options,
                               const HeuristicSolve<S>& heuristic) {
    incumbent_.begin(problem, options);
    read_model(problem, x0);
    incumbent_.offer(x0);
    // A small tree is done before a homotopy could be set up.
    if (size_ == 0) incumbent_.end_tree(infinity<W>);
    // The first leaf of a lattice becomes the model's centre. From afar, rounding would blur all bounds.
    if (enumerable_ && spheres_.relaxation.is_reduced()) enumerate(problem, size_ + 1);
    if (enumerable_ && !incumbent_.is_closed())
      enumerate(problem, smaller(square(size_) * quick_nodes, nodes_for(quick_work)));
    if (!incumbent_.is_closed() && has_quick_tree(problem)) {
      const Deadline turn(incumbent_.limits.deadline().remaining() * share_before_proof);
      begin_tree(problem);
      incumbent_.end_tree(mixed_.search(problem, domain_of(problem), quick_mixed_nodes, &turn));
    }
    Verdict found;
    // Rows that no point meets exactly may still be met within their tolerance.
    if ((!incumbent_.is_closed() || incumbent_.best.violation > 0) &&
        incumbent_.limits.reason() != Status::cancelled) {
      S curvature = 1;
      if (options.starts > 0) {
        const Engine<S>& engine =
            heuristic(incumbent_.limits.deadline().remaining() * share_before_proof, incumbent_.poll());
        const Scaling<S>& scaling = engine.model().scaling;
        curvature =
            static_cast<S>(scaling.curvature / square<double>(static_cast<double>(scaling.scales.mean())));
        found = {engine.result.status, engine.result.reason};
        incumbent_.offer(engine.result.x);
      }
      if (found.status != Status::unbounded && found.reason != wrong_gradient) search(problem, curvature);
      // A step that the clock cut short gives up in its own words, and the limit outranks those.
      if (!incumbent_.is_closed()) incumbent_.limits.must_stop();
    }
    report(problem, x0, found);
    return result_;
  }

 private:
  // For each squared variable, which is about what a homotopy costs. Either try gets a few milliseconds at
  // most.
  static constexpr Index quick_nodes = 100;
  static constexpr Index quick_work = Index{1} << 25;
  static constexpr Index last_work = Index{1} << 27;
  // A few milliseconds' worth, if the Hessian has at most `quick_entries`.
  static constexpr Index quick_mixed_nodes = 500;
  static constexpr Index quick_entries = 1000;
  // Enough for a second relaxation to close the leaves that the first has left.
  static constexpr Index second_nodes = 1000;
  // A tree is searched again about a better point, if rounding kept it open.
  static constexpr int most_trees = 3;

  /// Reads g's Hessian, unless it is the one that was read before.
  void read_model(Problem<S>& problem, const Vector<S>& x0) {
    if (!quadratic_ || model_.version != problem.hessian.version) {
      quadratic_ = enumerable_ = false;
      hulls_.forget();
      why_no_model_ =
          size_ > 0 ? model_.read(problem, size_, incumbent_.limits.deadline()) : "there are no variables";
      quadratic_ = why_no_model_.empty();
      // The sphere decoder comes before the heuristic, so its factor must not take longer than its nodes may.
      enumerable_ = quadratic_ && !problem.constraints && square(size_) / 3 <= nodes_for(last_work) &&
                    spheres_.relaxation.prepare(model_, true, incumbent_.limits.deadline());
      if (enumerable_ || (quadratic_ && problem.constraints)) model_.warm_up(problem, x0);
    }
    if (quadratic_) incumbent_.use_model(model_);
  }

  void begin_tree(Problem<S>& problem) {
    model_.recentre(problem, incumbent_.best.x, incumbent_.gap() / 16);
    incumbent_.begin_tree(model_.objective_step(*problem.domain));
  }

  /// A node of the sphere decoder costs a short product.
  [[nodiscard]] Index nodes_for(Index work) const { return work / (size_ + 64); }

  void enumerate(Problem<S>& problem, Index nodes) {
    if (!std::isfinite(incumbent_.best.objective)) return;
    begin_tree(problem);
    if (spheres_.relaxation.begin(model_)) incumbent_.end_tree(spheres_.search(nodes));
  }

  [[nodiscard]] const Domain& domain_of(const Problem<S>& problem) const {
    return problem.h->entrywise ? model_.variables.domain : *problem.domain;
  }

  /// Whether the continuous relaxation gets some nodes before the homotopy.
  [[nodiscard]] bool has_quick_tree(const Problem<S>& problem) const {
    if (!quadratic_ || !std::isfinite(incumbent_.best.objective)) return false;
    if (problem.constraints && !problem.constraints->all_linear()) return false;
    const bool is_small = model_.nonzeros() <= quick_entries;
    return has_own_relaxation(problem) ? is_small && problem.constraints : is_small || prefers_mixed(problem);
  }

  /// Whether the semidefinite bound, the subset bound or the hulls of a grid suit. They gain much from g's
  /// curvature.
  [[nodiscard]] bool has_own_relaxation(const Problem<S>& problem) const {
    return size_ <= QuadraticModel<S>::most_dense && model_.is_coupled() &&
           (model_.two_valued ||
            (!problem.constraints && (model_.variables.all_discrete || SubsetBound<S>::suits(model_))));
  }

  /// With curvature, the hulls are stronger on a penalty or a cardinality: 3 to 40 times as quick on least
  /// squares. But they meet rows only slowly, and rows on variables with gaps are often what a problem is
  /// about.
  [[nodiscard]] bool prefers_mixed(const Problem<S>& problem) const {
    const Domain& domain = domain_of(problem);
    return Formulation<S>::is_exact(domain) &&
           (!has_hulls(problem) || !model_.is_coupled() || (problem.constraints && has_gaps(domain)) ||
            std::all_of(domain.blocks().begin(), domain.blocks().end(), only_restricts));
  }

  [[nodiscard]] bool has_hulls(const Problem<S>& problem) const {
    return (problem.h->entrywise || SubsetBound<S>::suits(model_)) && size_ <= QuadraticModel<S>::most_dense;
  }

  void search(Problem<S>& problem, S curvature) {
    if (!std::isfinite(incumbent_.best.objective)) return;
    if (problem.constraints && !problem.constraints->all_linear())
      return void(incumbent_.give_up("of further terms, only linear constraints have a bound"));
    if (!quadratic_)
      return incumbent_.end_tree(incumbent_.options->convex
                                     ? bound_only(problem, 0, 0, curvature, why_no_model_)
                                     : incumbent_.give_up(why_no_model_));
    if (enumerable_) enumerate(problem, nodes_for(last_work));
    // Without its bounds, a lattice whose minimum lies beyond them has too many points to visit.
    if (enumerable_ && !incumbent_.is_closed() && spheres_.relaxation.is_reduced()) {
      enumerable_ = spheres_.relaxation.prepare(model_, false, incumbent_.limits.deadline());
      if (enumerable_) enumerate(problem, nodes_for(last_work));
      enumerable_ = spheres_.relaxation.prepare(model_, true, incumbent_.limits.deadline());
    }
    const auto by_curvature = [&](Index nodes) {
      return has_hulls(problem) ? branch(problem, nodes) : bound_by_prox(problem, curvature);
    };
    const auto by_rows = [&](Index nodes) {
      return mixed_.search(problem, domain_of(problem), nodes, nullptr);
    };
    // A bound without a tree is quick, so it goes first.
    const bool rows_first = has_hulls(problem) && !has_own_relaxation(problem) && prefers_mixed(problem);
    const bool has_bound =
        rows_first ? grow(problem, by_rows, unlimited) : grow(problem, by_curvature, unlimited);
    // After a whole tree, another relaxation may mend a leaf. It is the weaker one, so its own tree could take
    // for ever.
    const Index nodes =
        (has_bound && has_hulls(problem)) || rows_first || !Formulation<S>::is_exact(domain_of(problem))
            ? second_nodes
            : unlimited;
    const std::string_view first_reason = incumbent_.why_open;
    rows_first ? grow(problem, by_curvature, nodes) : grow(problem, by_rows, nodes);
    // The reason is that of the relaxation which should have served.
    if (nodes == second_nodes) incumbent_.why_open = first_reason;
  }

  /// `search(nodes)` returns the least bound of what it leaves open. False if it has given no bound.
  template <std::invocable<Index> Search>
  bool grow(Problem<S>& problem, const Search& search, Index nodes) {
    W open = infinity<W>;
    for (int tree = 0; tree < most_trees && !incumbent_.is_closed() && !incumbent_.limits.must_stop(); ++tree) {
      const S before = incumbent_.best.objective;
      begin_tree(problem);
      incumbent_.end_tree(open = search(nodes));
      if (incumbent_.why_open != Incumbent<S>::lost_in_rounding || incumbent_.best.objective == before) break;
    }
    return smaller(open, incumbent_.unresolved()) > -infinity<W>;
  }

  W branch(Problem<S>& problem, Index nodes) {
    model_.form_dense();
    if (problem.constraints || !SubsetBound<S>::suits(model_)) return hulls_.search(problem, nodes);
    if (!is_convex(problem)) return incumbent_.give_up("g is not convex, and h does not bound x");
    subsets_.relaxation.begin(problem, model_);
    const W open = subsets_.search(nodes);
    return subsets_.relaxation.finish(open), open;
  }

  bool is_convex(const Problem<S>& problem) {
    return model_.test_convexity(domain_of(problem), incumbent_.limits.deadline());
  }

  /// From the convex end of the homotopy, for any h.
  W bound_by_prox(Problem<S>& problem, S curvature) {
    if (!model_.form_dense()) return incumbent_.give_up(QuadraticModel<S>::too_many);
    const Vector<W> scale =
        Vector<W>::Constant(size_, larger<W>(model_.hessian.cwiseAbs().maxCoeff(), smallest_normal<S>));
    const W d = scale(0) * (greatest_diagonal<W>(model_.hessian, Vector<W>::Zero(size_), scale,
                                                 incumbent_.limits.deadline()) -
                            model_.eigenvalue_noise());
    const std::optional<Choices> choices = problem.domain->choices();
    const bool on_sphere = choices && choices->points.size() == 0;
    if (!(d > 0) && !on_sphere && !is_convex(problem))
      return incumbent_.give_up("g is not convex, and h is not known to keep ‖x‖ fixed");
    return bound_only(problem, static_cast<S>(on_sphere ? d : larger(d, 0)),
                      on_sphere ? static_cast<S>(size_) / static_cast<S>(choices->width) : 0, curvature,
                      "h is not separable, and declares nothing that a tree could branch on");
  }

  W bound_only(Problem<S>& problem, S d, S squared_norm, S curvature, std::string_view why_open) {
    const W bound = ConvexEnd<S>(problem, quadratic_ ? &model_ : nullptr, d, squared_norm)
                        .best_bound(incumbent_.best.x, curvature, incumbent_);
    incumbent_.why_open =
        std::isfinite(bound) ? why_open : "g has no curvature to spare, and h does not bound x";
    return bound;
  }

  /// `found` is what the check made of the heuristic's point.
  void report(Problem<S>& problem, const Vector<S>& x0, const Verdict& found) {
    const Candidate<S>& best = incumbent_.best;
    result_.x = std::isnan(best.objective) ? x0 : best.x;
    result_.objective = best.objective;
    result_.feasible = best.is_feasible();
    const W lower = found.status == Status::unbounded ? -infinity<W> : incumbent_.lower();
    result_.lower_bound = static_cast<S>(lower);
    if (result_.lower_bound > lower) result_.lower_bound = std::nextafter(result_.lower_bound, -infinity<S>);
    const Verdict verdict = judge_proof(best, result_.lower_bound, incumbent_, found);
    result_.status = verdict.status;
    result_.reason = verdict.reason;
    result_.proved = verdict.status == Status::converged;
    if (problem.constraints && std::isfinite(best.objective))
      problem.constraints->report(best, rows_), result_.violation = rows_.violation;
    result_.nodes = incumbent_.nodes;
    if (incumbent_.options->callback) incumbent_.report();
    result_.seconds = incumbent_.limits.deadline().elapsed();
  }

  Index size_;
  Incumbent<S> incumbent_;
  GlobalResult<S> result_;
  MinimizeResult<S> rows_;

  bool quadratic_ = false;
  bool enumerable_ = false;
  std::string_view why_no_model_;
  QuadraticModel<S> model_;
  Tree<S, SphereDecoder<S>> spheres_{incumbent_};
  Tree<S, SubsetBound<S>> subsets_{incumbent_};
  HullProver<S> hulls_{incumbent_, model_};
  MixedProver<S> mixed_{incumbent_, model_};
};

/// It builds the prover if that is null. The result lasts as long as the prover.
template <Real S>
const GlobalResult<S>& prove(std::shared_ptr<Prover<S>>& prover, Problem<S>& problem, const Vector<S>& x0,
                             const GlobalOptions& options, const HeuristicSolve<S>& heuristic) {
  if (!prover) prover = std::make_shared<Prover<S>>(problem, x0.size());
  return prover->prove(problem, x0, options, heuristic);
}

#ifdef LASRY_COMPILED
extern template const GlobalResult<double>& prove(std::shared_ptr<Prover<double>>&, Problem<double>&,
                                                  const Vector<double>&, const GlobalOptions&,
                                                  const HeuristicSolve<double>&);
#endif

}  // namespace lasry::detail
