#pragma once

#include <lasry/solvers/lbfgs.hpp>
#include <lasry/solvers/tree/convexity.hpp>
#include <lasry/solvers/tree/incumbent.hpp>

namespace lasry::detail {

/// The bound for any h with a prox. With ĝ = g − d‖x‖²/2 convex and v = ∇ĝ(x) at any x,
///
///     min g + h  ≥  ĝ(x) − ⟨v, x⟩ + min_p ⟨v, p⟩ + d‖p‖²/2 + h(p).
///
/// The last minimum is one prox call. The best x minimises g plus the proximal hull at λ = 1/d, which is the
/// last convex point of the homotopy. Further terms are left out, so they must not be negative.
template <Real S>
class ConvexEnd {
  using W = Wide<S>;

 public:
  /// A negative d is for a set on which ‖p‖² is `squared_norm`. The model is null unless g is quadratic.
  ConvexEnd(Problem<S>& problem, QuadraticModel<S>* model, S d, S squared_norm)
      : problem_(problem), model_(model), d_(d), squared_norm_(squared_norm) {}

  /// −∞ if h does not hold p back. `curvature` is a typical one of g.
  W best_bound(Vector<S> x, S curvature, Incumbent<S>& incumbent) {
    // The penalty grows tenfold a stage, and each stage's x gives a valid bound.
    constexpr int stages = 8;
    constexpr Index iterations = 200;
    ErasedTerm<S>& h = *problem_.h;
    const S least = std::sqrt(epsilon<S>) * curvature;
    const auto lambda = static_cast<S>(smaller<long double>(1 / larger(d_, least), h.max_lambda / 2));
    Vector<S> slopes(x.size());
    W best = bound_at(x, incumbent);
    S gap = smaller(1 / curvature, lambda / 2);
    for (int stage = 0; stage < stages && !incumbent.limits.must_stop(); ++stage, gap /= 10) {
      const Smoothing smoothing = Smoothing::from_gap(lambda, gap);
      auto relaxed = [&](const Vector<S>& at, Vector<S>& gradient) {
        const S value = problem_.smooth(at, gradient) + h.envelope(at, smoothing, {}, slopes) -
                        smaller(d_, 0) * at.squaredNorm() / 2;
        gradient += slopes - smaller(d_, 0) * at;
        return value;
      };
      x = LbfgsEngine<S>()
              .solve(relaxed, x,
                     {.gradient_tolerance = 0,
                      .max_iterations = iterations,
                      .time_limit = incumbent.limits.deadline().remaining()})
              .x;
      best = std::fmax(best, bound_at(x, incumbent));
    }
    return std::isnan(best) ? -infinity<W> : best;
  }

 private:
  // Distances are told apart from up to 1/ε away, so steps of this size land in that range.
  static constexpr S retreat = S(1e-4);

  W bound_at(const Vector<S>& x, Incumbent<S>& incumbent) {
    Vector<S> v(x.size());
    Vector<S> p(x.size());
    Expansion<W> at;
    if (model_ != nullptr)
      model_->expand(problem_, x, incumbent.gap() / 16, at), v = at.slope.template cast<S>();
    const S value = model_ != nullptr ? static_cast<S>(at.value) : problem_.smooth(x, v);
    const S size = std::abs(value) + v.cwiseProduct(x).cwiseAbs().sum();
    const Vector<S> slope = v;
    v -= d_ * x;
    // Without curvature to spare, the prox is asked so far away that it minimises ⟨v, p⟩ + h(p) to rounding.
    const S reach = (x.norm() + 1) / square(epsilon<S>);
    const S lambda =
        d_ > 0
            ? 1 / d_
            : reach / larger(v.norm(), epsilon<S> * (size + smallest_normal<S> / epsilon<S>) / (x.norm() + 1));
    if (!(static_cast<double>(lambda) < problem_.h->max_lambda) || !std::isfinite(lambda * v.norm()))
      return -infinity<W>;
    S cost = problem_.h->prox(-lambda * v, lambda, {}, p);
    if (d_ <= 0 && !(p.squaredNorm() / lambda <= epsilon<S> * (size + v.cwiseProduct(p).cwiseAbs().sum()) &&
                     p.norm() < epsilon<S> * reach))
      return -infinity<W>;
    // A slope may be tiny beside the others. If h does not hold p back along it, p grows with λ.
    Vector<S> other(x.size());
    if (d_ <= 0 && p.norm() > 0) {
      problem_.h->prox(-lambda / 4 * v, lambda / 4, {}, other);
      if (other.norm() > 0 && p.norm() > 3 * other.norm()) return -infinity<W>;
    }
    // From so far, a prox that compares distances may give a wrong point. Any nearer answer that is lower
    // counts.
    for (S nearer = lambda * retreat;
         nearer * v.norm() > epsilon<S> * (x.norm() + p.norm()) && nearer > projecting_lambda<S>;
         nearer *= retreat) {
      const S other_cost = problem_.h->prox(-nearer * v, nearer, {}, other);
      if (other_cost - cost + (v + larger(d_, 0) * (other + p) / 2).dot(other - p) < 0)
        p.swap(other), cost = other_cost;
    }
    incumbent.offer(p);
    // d(‖p‖² − ‖x‖²)/2 + ⟨v, p − x⟩, written so that an offset in x cancels first.
    const S curved = d_ * ((p - x).squaredNorm() + (d_ > 0 ? 0 : squared_norm_ - p.squaredNorm())) / 2;
    other = slope.cwiseProduct(p - x);
    const S terms = std::abs(value) + std::abs(cost) + std::abs(curved) + other.cwiseAbs().sum() +
                    (d_ < 0 ? -d_ * squared_norm_ : 0) + (model_ != nullptr ? 0 : size);
    const W error =
        model_ != nullptr ? at.error + at.slope_errors.dot((p - x).cwiseAbs().template cast<W>()) : 0;
    return value + other.sum() + curved + cost - static_cast<S>(2 * x.size() + 8) * epsilon<S> * terms - error;
  }

  Problem<S>& problem_;
  QuadraticModel<S>* model_;
  S d_;
  S squared_norm_;
};

}  // namespace lasry::detail
