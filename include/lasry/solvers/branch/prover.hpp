#pragma once

#include <lasry/core/parallel.hpp>
#include <lasry/solvers/bound/convex_end.hpp>
#include <lasry/solvers/branch/dive.hpp>
#include <lasry/solvers/branch/enumeration.hpp>
#include <lasry/solvers/branch/support_tree.hpp>
#include <lasry/solvers/plan.hpp>
#include <lasry/solvers/survey/study.hpp>

namespace lasry::detail {

/// Bounds a problem from below, and branches where h's traits allow it. It keeps what it learns of the Hessian.
template <Real S>
class Prover final : public AnyProver<S> {
  using W = Wide<S>;

 public:
  Prover(Problem<S>& problem, Index size) : size_(size), ledger_(size, problem.rows()) {}

  const GlobalResult<S>& prove(Problem<S>& problem, const Vector<S>& x0, const GlobalOptions& options,
                               const Heuristic<S>& heuristic) override {
    ledger_.begin(problem, options);
    result_.reason = {};
    ledger_.offer(x0);
    if (!std::exchange(studied_, true)) {
      quadratic_ = size_ > 0 && model_.read(problem, size_);
      enumerable_ = quadratic_ && !problem.couplings && enumeration_.prepare(model_, ledger_.limits.deadline());
    }
    if (quadratic_) model_.update(problem);
    // A small tree is done before a homotopy could be set up.
    W open = size_ == 0 ? infinity<W> : enumerate(square(size_) * quick_nodes);
    if (!ledger_.closes(open)) {
      const AnyEngine<S>& engine = heuristic(ledger_.limits.deadline().remaining() * share_before_proof);
      ledger_.offer(engine.result.x);
      open = larger(open, search(problem, engine.study().landscape));
    }
    report(problem, x0, open);
    return result_;
  }

 private:
  // For each squared variable, which is about what a homotopy costs. A last try gets a few milliseconds.
  static constexpr Index quick_nodes = 100;
  static constexpr Index last_nodes = Index{1} << 20;

  W give_up(std::string_view reason) { return result_.reason = reason, -infinity<W>; }
  void set_resolution(W extra = 0) {
    ledger_.set_resolution(model_.rounding(ledger_.best.x) + extra, model_.granule());
  }

  W enumerate(Index nodes) {
    if (!enumerable_) return -infinity<W>;
    set_resolution();
    const bool whole =
        enumeration_.run(model_, ledger_, smaller(nodes, ledger_.options->max_nodes - ledger_.nodes));
    set_resolution(enumeration_.slack());
    return whole ? enumeration_.bound() : -infinity<W>;
  }

  /// Returns the least bound of what is left open.
  W search(Problem<S>& problem, const Landscape<S>& landscape) {
    if (!std::isfinite(ledger_.best.objective))
      return give_up("g + h is not finite at any point that was tried");
    if (problem.couplings && !problem.couplings->all_linear())
      return give_up("of further terms, only linear constraints have a bound");
    const auto curvature =
        static_cast<S>(landscape.curvature / square<double>(static_cast<double>(landscape.scales.mean())));
    if (!quadratic_) {
      if (!ledger_.options->convex) return give_up("g gives no Hessian, and is not declared convex");
      return bound_only(problem, 0, 0, curvature, "branching needs a g that gives its Hessian");
    }
    if (const W open = enumerate(last_nodes); ledger_.closes(open)) return open;
    set_resolution();
    if (!problem.couplings && SupportTree<S>::suits(model_)) {
      return is_convex_to_rounding() ? supports_.run(model_, ledger_)
                                     : give_up("g is not convex, and h does not bound x");
    }
    if (problem.h->entrywise || SupportTree<S>::suits(model_)) return branch(problem);

    const Vector<W> scale =
        Vector<W>::Constant(size_, larger<W>(model_.hessian.cwiseAbs().maxCoeff(), smallest_normal<S>));
    const W d = scale(0) * (greatest_diagonal<W>(model_.hessian, Vector<W>::Zero(size_), scale,
                                                 ledger_.limits.deadline()) -
                            data_noise());
    const std::optional<Choices> choices = problem.domain->choices();
    const bool on_sphere = choices && choices->points.size() == 0;
    if (!(d > 0) && !on_sphere && !is_convex_to_rounding())
      return give_up("g is not convex, and h is not known to keep ‖x‖ fixed");
    ledger_.set_resolution(0, 0);
    return bound_only(problem, static_cast<S>(on_sphere ? d : larger(d, 0)),
                      on_sphere ? static_cast<S>(size_) / static_cast<S>(choices->width) : 0, curvature,
                      "branching needs a separable or cardinality term");
  }

  /// The error of the Hessian's eigenvalues, relative to its entries.
  [[nodiscard]] W data_noise() const { return static_cast<W>(size_) * model_.relative_rounding(); }

  /// A singular Hessian, such as that of a wide least squares, is a little indefinite once it is rounded.
  [[nodiscard]] bool is_convex_to_rounding() {
    if (!convex_) {
      Matrix<W> work = model_.hessian;
      work.diagonal() = work.diagonal() * (1 + 2 * data_noise()) +
                        Vector<W>::Constant(size_, smallest_normal<W> / epsilon<W>);
      convex_ = is_surely_convex<W>(work);
    }
    return *convex_;
  }

  W bound_only(Problem<S>& problem, S d, S squared_norm, S curvature, std::string_view why_open) {
    const W bound = ConvexEnd<S>(problem, d, squared_norm).best_bound(ledger_.best.x, curvature, ledger_);
    result_.reason = std::isfinite(bound) ? why_open : "g has no curvature to spare, and h does not bound x";
    return bound;
  }

  /// Each entry gives up the same share of its curvature. Where that share is negative, only the bounded ones
  /// can.
  bool choose_diagonal(const typename NodePool<S>::Spans& spans) {
    const Deadline& deadline = ledger_.limits.deadline();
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
      if (!std::isfinite(at(spans, i).high - at(spans, i).low)) unbounded.push_back(i);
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
    return diagonal_.allFinite();
  }

  W branch(Problem<S>& problem) {
    root_.clear();
    for (Index i = 0; i < size_; ++i) {
      const bool nonnegative = model_.sparsity && model_.sparsity->nonnegative &&
                               model_.sparsity->unit_of(i) != Sparsity::free_entry;
      root_.push_back(model_.sparsity ? Span<W>{nonnegative ? 0 : -infinity<W>, infinity<W>}
                                      : Span<W>{model_.variables.low(i), model_.variables.high(i)});
    }
    if (!model_.two_valued && diagonal_.size() == 0 && !choose_diagonal(root_)) {
      diagonal_.resize(0);
      return give_up(
          ledger_.limits.must_stop() ? "" : "g is not strictly convex in the entries that h leaves unbounded");
    }
    // Where flipping every sign changes nothing, half of the tree mirrors the other.
    if (model_.two_valued && !problem.couplings && is_mirror_symmetric()) {
      Index hub = 0;
      model_.hessian.cwiseAbs().colwise().sum().maxCoeff(&hub);
      at(root_, hub).low = at(root_, hub).high;
    }
    const int threads = ledger_.options->threads;
    const LinearRows<S>* rows = problem.couplings ? &problem.couplings->linear_rows() : nullptr;
    while (size_of(dives_) < threads)
      dives_.push_back(std::make_unique<Dive<S>>(model_, *problem.h, rows, diagonal_));
    const W allowed = rows != nullptr ? problem.couplings->allowed_miss(ledger_.best.x)
                                      : std::sqrt(epsilon<S>) * ledger_.best.x.cwiseAbs().maxCoeff();
    for (int thread = 0; thread < threads; ++thread) at(dives_, thread)->start_at(ledger_.best.x);
    pool_.begin(size_, threads);
    pool_.give(root_, -infinity<W>);
    std::atomic<int> next{0};
    run_workers(threads, [&] {
      const int thread = next++;
      try {
        at(dives_, thread)->run(thread, pool_, ledger_, allowed);
      } catch (...) {
        ledger_.limits.stop(Status::cancelled);
        pool_.wake();
        throw;
      }
    });
    return pool_.least_bound();
  }

  [[nodiscard]] bool is_mirror_symmetric() const {
    const Variables<S>& variables = model_.variables;
    for (Index j = 0; j < size_; ++j) {
      if (model_.linear(j) +
              model_.hessian.col(j).dot((variables.low + variables.high).template cast<W>()) / 2 !=
          0)
        return false;
    }
    return true;
  }

  void report(Problem<S>& problem, const Vector<S>& x0, W open) {
    const Candidate<S>& best = ledger_.best;
    const bool closed = ledger_.closes(open);
    const bool feasible = std::isfinite(ledger_.upper());
    result_.x = std::isnan(best.objective) ? x0 : best.x;
    result_.objective = best.objective;
    const double lower = ledger_.lower(open);
    result_.lower_bound = static_cast<S>(lower);
    if (result_.lower_bound > lower) result_.lower_bound = std::nextafter(result_.lower_bound, -infinity<S>);
    result_.lower_bound = feasible ? smaller(result_.lower_bound, best.objective) : result_.lower_bound;
    result_.proved = closed && feasible && ledger_.is_sharp();
    result_.status = result_.proved
                         ? Status::converged
                         : (closed ? Status::stalled : ledger_.limits.reason().value_or(Status::stalled));
    if (!std::isfinite(best.objective)) result_.status = Status::not_finite;
    if (best.miss > 0 && result_.status == Status::stalled) result_.status = Status::infeasible;
    if (result_.proved || (closed && !feasible)) result_.reason = {};
    if (result_.status == Status::stalled && result_.reason.empty())
      result_.reason = "rounding hides the rest of the gap";
    if (problem.couplings && std::isfinite(best.objective))
      problem.couplings->report(best, rows_), result_.violation = rows_.violation;
    result_.nodes = ledger_.nodes;
    if (ledger_.options->callback) ledger_.report(open);
    result_.seconds = ledger_.limits.deadline().elapsed();
  }

  Index size_;
  Ledger<S> ledger_;
  GlobalResult<S> result_;
  MinimizeResult<S> rows_;
  bool studied_ = false;
  bool quadratic_ = false;
  bool enumerable_ = false;
  std::optional<bool> convex_;
  QuadraticModel<S> model_;
  Enumeration<S> enumeration_;
  SupportTree<S> supports_;
  Vector<W> diagonal_;
  typename NodePool<S>::Spans root_;
  NodePool<S> pool_;
  std::vector<std::unique_ptr<Dive<S>>> dives_;
};

template <Real S>
std::unique_ptr<AnyProver<S>> build_prover(Problem<S>& problem, Index size) {
  return std::make_unique<Prover<S>>(problem, size);
}

}  // namespace lasry::detail
