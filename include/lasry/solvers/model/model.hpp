#pragma once

#include <lasry/solvers/model/curvature_estimator.hpp>
#include <lasry/solvers/model/problem.hpp>
#include <lasry/solvers/model/variables.hpp>
#include <lasry/solvers/plan.hpp>

namespace lasry::detail {

/// About the gradients that one homotopy takes.
inline constexpr Index gradients_of_path = 512;

/// The most columns of a Hessian that are measured at once, at one gradient each. Their gradients hold four
/// million numbers, so that is all columns up to 2048 variables, and ever fewer beyond.
inline Index most_measured_columns(Index size) {
  constexpr Index entries = Index{1} << 22;
  constexpr Index always = 64;
  return smaller(size, larger(always, entries / size));
}

/// All that is known about a problem before its starts. They share it, and only read it.
template <Real S>
class Model {
  using Source = typename StoredHessian<S>::Source;

 public:
  Model(const Problem<S>& problem, Index size)
      : scaling(size),
        start(size),
        first_gradient(size),
        centre(Vector<S>::Zero(size)),
        stored(problem.hessian),
        hessian(stored.matrix),
        estimator_(size),
        work_(size),
        image_(size) {}

  /// Asks g and h what they can do, and measures g's curvature. False if g is not finite at x0.
  bool prepare(Problem<S>& problem, const Vector<S>& x0, bool thorough, const Plan<S>& plan,
               const Deadline& deadline) {
    automatic_ = !plan.schedule;
    if (std::exchange(quadratic, false)) scaling = Scaling<S>(x0.size());
    declared = convex = false;
    ErasedTerm<S>& h = *problem.h;
    // An inner solver of the user's own knows nothing of bounds.
    confine(problem, automatic_ && !plan.inner && problem.hessian.source != Source::declared);
    set_start(problem, x0);
    const Deadline one_gradient;
    if (!estimator_.products.move_to(problem.smooth_function(), start, nullptr)) return false;
    const double seconds = one_gradient.elapsed();
    // A size that h cannot take is refused here, before its entries are asked one by one.
    problem.project(x0, work_);
    read_domain(problem);
    if (!thorough) return true;

    sparsity = problem.domain->sparsity();
    if (sparsity && sparsity->counts_nothing()) sparsity.reset();
    read_structure(*problem.domain);
    // Forming a Hessian takes less time than a gradient for every fourth column.
    const bool in_time =
        seconds * static_cast<double>(smaller(x0.size(), Index{4096})) / 4 < deadline.remaining();
    const bool searchable = !h.hints.convex && (h.entrywise || counts_nonzeros || any_discrete);
    if ((searchable && (in_time || !counts_nonzeros)) || (problem.constraints && in_time)) {
      quadratic = declared = problem.hessian.read(*problem.g, x0.size(), false, deadline) == Source::declared;
    }
    set_start(problem, x0);
    measure(problem, start, deadline);
    // Each start measures what it needs of a Hessian that is not here, within the cost of a path. The searches
    // on a grid gain so much from the whole that it is worth more.
    const bool worth_measuring =
        searchable && x0.size() <= (any_discrete ? most_measured_columns(x0.size()) : gradients_of_path);
    looks_quadratic = !quadratic && (worth_measuring || any_discrete || !problem.g->box().empty()) &&
                      passes_as_quadratic(problem);
    if (looks_quadratic && worth_measuring) {
      problem.hessian.measure(*problem.g, estimator_.products, scaling.scales, static_cast<S>(scaling.length),
                              deadline);
      quadratic = problem.hessian.source == Source::measured;
    }
    hessian_version_ = problem.hessian.version;
    convex = declared && scaling.shift == 0 && h.hints.convex &&
             (!problem.constraints || problem.constraints->all_linear());
    if (problem.constraints) problem.constraints->calibrate(x0, scaling.scales, static_cast<S>(scaling.length));
    return true;
  }

  void read_domain(Problem<S>& problem) {
    declared_domain_ = problem.domain;
    confine(problem, !problem.g->box().empty());
    if (problem.h->entrywise) variables = Variables<S>(problem.h->guessed_domain(*problem.domain), *problem.h);
    set_centre(variables.domain, centre.setZero());
    if (problem.constraints) ranges = relative_ranges<S>(*problem.domain);
  }

  /// Where g is confined to a box, it may have a pole or an infinite slope on a face. The start keeps off the
  /// faces, by the longest push that leaves g finite.
  void set_start(Problem<S>& problem, const Vector<S>& x0) {
    for (const S push : {bound_push, std::sqrt(epsilon<S>), S(0)}) {
      if (!push_inside(problem.g->box(), push, start = x0) || std::isfinite(problem.smooth(start, work_)))
        return;
    }
  }

  /// Whether what was prepared still holds.
  [[nodiscard]] bool is_current(const Problem<S>& problem) const {
    return (!problem.constraints || problem.constraints->calibrated) &&
           (!quadratic || hessian_version_ == problem.hessian.version);
  }

  /// Takes the start of a solve, with its gradient. Unless g is quadratic, it is measured anew.
  void aim(Problem<S>& problem, bool measured, const Deadline& deadline) {
    if (!measured && !quadratic) measure(problem, start, deadline);
    if (!quadratic) start = estimator_.products.x();
    const Vector<S>& slope = quadratic ? first_gradient : estimator_.products.gradient();
    problem.project(start, work_);
    const S reach =
        larger(scaled_distance(work_, start, scaling.scales), scaled_distance(centre, start, scaling.scales));
    estimator_.set_length(scaling, start, slope, std::isfinite(reach) ? static_cast<double>(reach) : 0);
    if (secant_length_ > 0) {
      scaling.length = larger(scaling.length, secant_length_);
      scaling.softest = scaling.curvature = secant_curvature_;
    }
    set_gradient_step(work_, start, static_cast<S>(1 / scaling.curvature), slope, scaling.scales);
  }

  /// About the operations in one gradient of g.
  [[nodiscard]] Index gradient_work() const {
    constexpr Index per_entry = 10;
    return per_entry * start.size() +
           (quadratic && !hessian.is_implicit() ? hessian.stored() / 4 : per_entry * start.size());
  }

  /// Null unless g declares it with all its entries.
  [[nodiscard]] const SymmetricMatrix<S>* stored_hessian() const {
    return declared && !hessian.is_implicit() ? &hessian : nullptr;
  }

  /// That of h, with a guess where an entrywise term declares none.
  [[nodiscard]] const Domain& domain() const {
    return variables.domain.size() > 0 ? variables.domain : *declared_domain_;
  }

  /// A rough solution: one gradient step from the start.
  [[nodiscard]] const Vector<S>& guess() const { return work_; }

  Scaling<S> scaling;
  /// Where paths begin: x0, or a tamer point that is further from the bounds or downhill of it.
  Vector<S> start;
  /// Of g at x0 itself.
  Vector<S> first_gradient;
  /// The middle of each entry's range, if that is bounded; otherwise zero.
  Vector<S> centre;
  /// With constraints, the variables' `relative_ranges`.
  Vector<S> ranges;
  /// Empty unless h is entrywise. What h does not declare is guessed.
  Variables<S> variables;
  std::optional<Sparsity> sparsity;
  /// Whether any block counts nonzeros; whether any variable is discrete, and all are; whether a block is a
  /// permutation.
  bool counts_nonzeros = false;
  bool any_discrete = false;
  bool all_discrete = false;
  bool has_permutation = false;
  /// Whether `hessian` is g's, and whether g said so itself.
  bool quadratic = false;
  bool declared = false;
  /// Whether g passed a test of that, though its Hessian may be too large to measure.
  bool looks_quadratic = false;
  const StoredHessian<S>& stored;
  const SymmetricMatrix<S>& hessian;
  /// g is declared quadratic and shows no negative curvature, h is convex, and all rows are linear.
  bool convex = false;

 private:
  // A Newton step that falls short by this factor shows that the curvature at the start says little.
  static constexpr S misleading = 8;
  static constexpr int relocations = 3;
  // Doubling from there, this reaches a million million times as far.
  static constexpr int doublings = 40;
  // As in interior-point methods.
  static constexpr S bound_push = S(0.01);

  void read_structure(const Domain& given) {
    counts_nonzeros = has_permutation = false;
    any_discrete = variables.any_discrete;
    bool all_declared = true;
    for (const Domain::Block& block : given.blocks()) {
      const auto is_discrete = [](const ValueSet& values) { return values.spacing() > 0; };
      const bool is_chosen = block.choices || has_fixed_count(block);
      const bool is_grid = only_restricts(block);
      counts_nonzeros = counts_nonzeros || (block.sparsity && !block.sparsity->counts_nothing());
      has_permutation = has_permutation || (block.choices && block.choices->each_once);
      any_discrete = any_discrete || is_chosen ||
                     (is_grid && std::any_of(block.values.begin(), block.values.end(), is_discrete));
      all_declared =
          all_declared &&
          (is_chosen || (is_grid && std::all_of(block.values.begin(), block.values.end(), is_discrete)));
    }
    all_discrete = variables.all_discrete || all_declared;
  }

  static void confine(Problem<S>& problem, bool wanted) {
    Bounds<S> box;
    if (wanted) set_box(*problem.domain, box);
    problem.g->confine(std::move(box));
  }

  /// Then the bifurcation scales each row by itself, and an estimate would take as long as a short path. On a
  /// dense graph it is still made while it takes milliseconds, as it may find a dominant direction.
  [[nodiscard]] bool is_graph() const {
    constexpr Index quick_entries = Index{1} << 21;
    bool holds = quadratic && variables.all_even && hessian.stored() > (hessian.is_dense() ? quick_entries : 0);
    for (Index i = 0; i < start.size() && holds; ++i)
      holds = hessian.diagonal()(i) == 0 && variables.two_valued(i);
    return holds;
  }

  void measure(Problem<S>& problem, const Vector<S>& x0, const Deadline& deadline) {
    HessianProducts<S>& products = estimator_.products;
    secant_length_ = 0;
    if (automatic_ && !problem.constraints && is_graph()) return estimator_.estimate(scaling, hessian);
    products.move_to(problem.smooth_function(), x0, quadratic ? &hessian : nullptr);
    for (int move = 0;; ++move) {
      estimator_.measure(scaling, automatic_ && problem.h->takes_metric(), true, deadline,
                         problem.constraints ? &ranges : nullptr);
      if (quadratic || move == relocations || scaling.shift > 0 || problem.constraints || !automatic_) return;
      const S step = find_floor(deadline);
      if (step == 0) return;
      if (scaling.flat) {
        // On a plain, the way to the valley gives the scale, and the path may still begin at x0.
        secant_length_ = static_cast<double>(step);
        secant_curvature_ = scaling.curvature * scaling.length / secant_length_;
        return;
      }
      set_step(work_, products.x(), step, work_, scaling.scales);
      image_ = products.x();
      if (!products.move_to(problem.smooth_function(), work_, nullptr))
        products.move_to(problem.smooth_function(), image_, nullptr);
    }
  }

  /// How far down the gradient g goes on falling, where that is much farther than its curvature promised,
  /// as on the side of an exponential or on a plain. Otherwise zero. It leaves the direction in `work_`.
  S find_floor(const Deadline& deadline) {
    HessianProducts<S>& products = estimator_.products;
    set_product(image_, products.gradient(), scaling.scales);
    const S slope = safe_norm(image_) / std::sqrt(static_cast<S>(image_.size()));
    if (!(slope > 0)) return 0;
    work_ = image_ / -slope;
    S step = misleading * slope / static_cast<S>(scaling.curvature);
    for (int doubling = 0; doubling < doublings && !deadline.passed(); ++doubling, step *= 2) {
      const bool finite = products.measure_change(scaling.scales, work_, step);
      if (!finite || products.change().dot(work_) + image_.dot(work_) > 0) return doubling > 0 ? step / 2 : 0;
    }
    return 0;
  }

  /// A g that is only a callable may still be quadratic. If it is so within its box, it is tried beyond, and is
  /// no longer confined if it passes there too.
  bool passes_as_quadratic(Problem<S>& problem) {
    if (secant_length_ > 0 || !has_linear_gradient(problem.g->box())) return false;
    if (problem.g->box().empty()) return true;
    confine(problem, false);
    const bool passes = has_linear_gradient({});
    confine(problem, !passes);
    return passes;
  }

  /// Over a long random step within the box, and over a part of it.
  bool has_linear_gradient(const Bounds<S>& box) {
    constexpr S lengths = 3;
    HessianProducts<S>& products = estimator_.products;
    const Vector<S>& scales = scaling.scales;
    Random random(0);
    for (S& entry : work_) entry = static_cast<S>(random.normal());
    set_step(work_, products.x(), lengths * static_cast<S>(scaling.length), work_, scales);
    box.clamp(work_);
    set_sum(work_, work_, -1, products.x());
    set_quotient(work_, work_, scales);
    if (!products.measure_change(scales, work_, 1 / lengths)) return false;
    image_ = products.change();
    if (!products.measure_change(scales, work_, 1)) return false;
    set_sum(work_, products.change(), -lengths, image_);
    return work_.norm() <= std::sqrt(epsilon<S>) * image_.norm();
  }

  // A schedule of the user's own is meant for the variables and the start as given.
  bool automatic_ = false;
  std::shared_ptr<const Domain> declared_domain_;
  CurvatureEstimator<S> estimator_;
  Index hessian_version_ = 0;
  Vector<S> work_;
  Vector<S> image_;
  double secant_length_ = 0;
  double secant_curvature_ = 0;
};

}  // namespace lasry::detail
