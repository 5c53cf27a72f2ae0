#pragma once

#include <lasry/core/parallel.hpp>
#include <lasry/solvers/check/proof.hpp>
#include <lasry/solvers/engine.hpp>
#include <lasry/solvers/tree/convex_end.hpp>
#include <lasry/solvers/tree/hull_relaxation.hpp>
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
    if (enumerable_) enumerate(problem, square(size_) * quick_nodes);
    Verdict found;
    if (!incumbent_.is_closed() && incumbent_.limits.reason() != Status::cancelled) {
      const Engine<S>& engine =
          heuristic(incumbent_.limits.deadline().remaining() * share_before_proof, incumbent_.poll());
      found = {engine.result.status, engine.result.reason};
      incumbent_.offer(engine.result.x);
      if (found.status != Status::unbounded && found.reason != wrong_gradient)
        search(problem, engine.model().scaling);
      // A step that the clock cut short gives up in its own words, and the limit outranks those.
      if (!incumbent_.is_closed()) incumbent_.limits.must_stop();
    }
    report(problem, x0, found);
    return result_;
  }

 private:
  // For each squared variable, which is about what a homotopy costs. A last try gets a few milliseconds.
  static constexpr Index quick_nodes = 100;
  static constexpr Index last_nodes = Index{1} << 20;
  // A tree is searched again about a better point, if rounding kept it open.
  static constexpr int most_trees = 3;

  W give_up(std::string_view reason) { return incumbent_.why_open = reason, -infinity<W>; }

  /// Reads g's Hessian, unless it is the one that was read before.
  void read_model(Problem<S>& problem, const Vector<S>& x0) {
    if (!quadratic_ || model_.version != problem.hessian.version) {
      quadratic_ = enumerable_ = false;
      convex_ = false;
      diagonal_.resize(0);
      searches_.clear();
      why_no_model_ =
          size_ > 0 ? model_.read(problem, size_, incumbent_.limits.deadline()) : "there are no variables";
      quadratic_ = why_no_model_.empty();
      enumerable_ = quadratic_ && !problem.constraints &&
                    spheres_.relaxation.prepare(model_, incumbent_.limits.deadline());
      // A small problem must not allocate in a later call, so g gets its precise work space now.
      if (enumerable_) model_.expand(problem, x0, -1, model_.centre);
    }
    if (quadratic_) incumbent_.use_model(model_);
  }

  void begin_tree(Problem<S>& problem) {
    model_.recentre(problem, incumbent_.best.x, incumbent_.gap() / 16);
    incumbent_.begin_tree(model_.objective_step());
  }

  void enumerate(Problem<S>& problem, Index nodes) {
    if (!std::isfinite(incumbent_.best.objective)) return;
    begin_tree(problem);
    if (spheres_.relaxation.begin(model_)) incumbent_.end_tree(spheres_.search(nodes));
  }

  void search(Problem<S>& problem, const Scaling<S>& scaling) {
    if (!std::isfinite(incumbent_.best.objective)) return;
    if (problem.constraints && !problem.constraints->all_linear())
      return void(give_up("of further terms, only linear constraints have a bound"));
    if (problem.constraints && !problem.constraints->calibrated) return void(give_up("g is not finite at x0"));
    const auto curvature =
        static_cast<S>(scaling.curvature / square<double>(static_cast<double>(scaling.scales.mean())));
    if (!quadratic_)
      return incumbent_.end_tree(incumbent_.options->convex
                                     ? bound_only(problem, 0, 0, curvature, why_no_model_)
                                     : give_up(why_no_model_));
    if (enumerable_) enumerate(problem, last_nodes);
    for (int tree = 0; tree < most_trees && !incumbent_.is_closed(); ++tree) {
      const S before = incumbent_.best.objective;
      begin_tree(problem);
      incumbent_.end_tree(bound(problem, curvature));
      if (incumbent_.why_open != Incumbent<S>::lost_in_rounding || incumbent_.best.objective == before ||
          incumbent_.limits.must_stop())
        break;
    }
  }

  /// Returns the least bound of what is left open.
  W bound(Problem<S>& problem, S curvature) {
    if (!problem.constraints && SubsetBound<S>::suits(model_)) {
      if (!is_convex_to_rounding()) return give_up("g is not convex, and h does not bound x");
      subsets_.relaxation.begin(problem, model_);
      const W open = subsets_.search(unlimited);
      subsets_.relaxation.finish(open);
      return open;
    }
    if (problem.h->entrywise || SubsetBound<S>::suits(model_)) return branch(problem);

    const Vector<W> scale =
        Vector<W>::Constant(size_, larger<W>(model_.hessian.cwiseAbs().maxCoeff(), smallest_normal<S>));
    const W d = scale(0) * (greatest_diagonal<W>(model_.hessian, Vector<W>::Zero(size_), scale,
                                                 incumbent_.limits.deadline()) -
                            data_noise());
    const std::optional<Choices> choices = problem.domain->choices();
    const bool on_sphere = choices && choices->points.size() == 0;
    if (!(d > 0) && !on_sphere && !is_convex_to_rounding())
      return give_up("g is not convex, and h is not known to keep ‖x‖ fixed");
    return bound_only(problem, static_cast<S>(on_sphere ? d : larger(d, 0)),
                      on_sphere ? static_cast<S>(size_) / static_cast<S>(choices->width) : 0, curvature,
                      "branching needs a separable or cardinality term");
  }

  /// The error of the Hessian's eigenvalues, relative to its entries.
  [[nodiscard]] W data_noise() const { return static_cast<W>(size_) * model_.relative_rounding(); }

  /// A singular Hessian, such as that of a wide least squares, is a little indefinite once it is rounded.
  [[nodiscard]] bool is_convex_to_rounding() {
    if (!convex_ && !incumbent_.limits.must_stop()) {
      Matrix<W> work = model_.hessian;
      work.diagonal() = work.diagonal() * (1 + 2 * data_noise()) +
                        Vector<W>::Constant(size_, smallest_normal<W> / epsilon<W>);
      convex_ = is_surely_convex<W>(work, incumbent_.limits.deadline());
    }
    return convex_;
  }

  W bound_only(Problem<S>& problem, S d, S squared_norm, S curvature, std::string_view why_open) {
    const W bound = ConvexEnd<S>(problem, quadratic_ ? &model_ : nullptr, d, squared_norm)
                        .best_bound(incumbent_.best.x, curvature, incumbent_);
    incumbent_.why_open =
        std::isfinite(bound) ? why_open : "g has no curvature to spare, and h does not bound x";
    return bound;
  }

  /// Each entry gives up the same share of its curvature. Where that share is negative, only the bounded ones
  /// can.
  bool choose_diagonal(const Spans<W>& spans) {
    const Deadline& deadline = incumbent_.limits.deadline();
    const Matrix<W>& hessian = model_.hessian;
    const W floor = larger<W>(hessian.cwiseAbs().maxCoeff(), smallest_normal<S>) * epsilon<W>;
    Vector<W> scales = hessian.diagonal();
    if (!(scales.minCoeff() > 0))
      scales = hessian.cwiseAbs().colwise().sum().transpose().array() / static_cast<W>(size_) + floor +
               (floor < 1 / largest<float> ? 1 : 0);
    Vector<W> base = Vector<W>::Zero(size_);
    W share = greatest_diagonal<W>(hessian, base, scales, deadline);
    std::vector<Index> unbounded;
    for (Index i = 0; i < size_; ++i) {
      if (!std::isfinite(spans[i].high - spans[i].low)) unbounded.push_back(i);
    }
    if (!(share > data_noise()) && !unbounded.empty()) {
      const Index count = size_of(unbounded);
      const Matrix<W> block = Matrix<W>::NullaryExpr(
          count, count, [&](Index i, Index j) { return hessian(at(unbounded, i), at(unbounded, j)); });
      const W own_share =
          greatest_diagonal<W>(block, Vector<W>::Zero(count), block.diagonal().cwiseAbs(), deadline);
      if (!(own_share > data_noise()) || count == size_) return false;
      for (const Index i : unbounded) base(i) = own_share / 2 * hessian(i, i), scales(i) = 0;
      share = greatest_diagonal<W>(hessian, base, scales, deadline);
    }
    diagonal_ = base + share * scales;
    for (Index i = 0; i < size_; ++i) {
      if (model_.roots(i) == 0) diagonal_(i) = 0;
    }
    return diagonal_.allFinite();
  }

  W branch(Problem<S>& problem) {
    root_.reset(size_, [&](Index i) -> Span<W> {
      if (!model_.sparsity) return {model_.variables.low(i), model_.variables.high(i)};
      const bool counted = model_.sparsity->unit_of(i) != Sparsity::free_entry;
      return {counted && model_.sparsity->nonnegative ? 0 : -infinity<W>, infinity<W>};
    });
    if (!model_.two_valued && diagonal_.size() == 0 && !choose_diagonal(root_)) {
      diagonal_.resize(0);
      const std::vector<Domain::Block>& blocks = model_.variables.domain.blocks();
      const bool declared =
          std::all_of(blocks.begin(), blocks.end(), [](const Domain::Block& block) { return block.declared; });
      return give_up(
          declared ? "g is not strictly convex in the entries that h leaves unbounded"
                   : "g is not strictly convex, and h declares no domain and shows no bounds through its prox");
    }
    // Where flipping every sign changes nothing, half of the tree mirrors the other.
    if (model_.two_valued && !problem.constraints && model_.centre.slope.isZero(0)) {
      Index hub = 0;
      model_.hessian.cwiseAbs().colwise().sum().maxCoeff(&hub);
      root_.narrow(hub, {root_[hub].high, root_[hub].high});
    }
    const int threads = incumbent_.options->threads;
    const LinearRows<S>* rows = problem.constraints ? &problem.constraints->linear_rows() : nullptr;
    if (std::exchange(searched_rows_, rows) != rows) searches_.clear();
    while (size_of(searches_) < threads)
      searches_.push_back(
          std::make_unique<Tree<S, HullRelaxation<S>>>(incumbent_, model_, *problem.h, rows, diagonal_));
    for (int thread = 0; thread < threads; ++thread)
      at(searches_, thread)->relaxation.begin(root_, incumbent_.best.x);
    pool_.begin(threads);
    std::atomic<int> next{0};
    const auto work = [&] {
      const int thread = next++;
      try {
        at(searches_, thread)->search(pool_, thread, unlimited);
      } catch (...) {
        incumbent_.limits.stop(Status::cancelled);
        pool_.wake();
        throw;
      }
    };
    run_workers(threads, std::ref(work));
    return pool_.least_bound();
  }

  /// `found` is what the check made of the heuristic's point.
  void report(Problem<S>& problem, const Vector<S>& x0, const Verdict& found) {
    const Candidate<S>& best = incumbent_.best;
    result_.x = std::isnan(best.objective) ? x0 : best.x;
    result_.objective = best.objective;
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
    if (incumbent_.options->callback) incumbent_.report(-infinity<W>);
    result_.seconds = incumbent_.limits.deadline().elapsed();
  }

  Index size_;
  Incumbent<S> incumbent_;
  GlobalResult<S> result_;
  MinimizeResult<S> rows_;

  bool quadratic_ = false;
  bool enumerable_ = false;
  bool convex_ = false;
  std::string_view why_no_model_;
  QuadraticModel<S> model_;
  Tree<S, SphereDecoder<S>> spheres_{incumbent_};
  Tree<S, SubsetBound<S>> subsets_{incumbent_};
  Vector<W> diagonal_;
  Spans<W> root_;
  NodePool<S> pool_;
  std::vector<std::unique_ptr<Tree<S, HullRelaxation<S>>>> searches_;
  const LinearRows<S>* searched_rows_ = nullptr;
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
