#pragma once

#include <algorithm>
#include <lasry/core/atom_hull.hpp>
#include <lasry/core/concepts.hpp>
#include <utility>

namespace lasry {

/// The options of `envelope`.
struct EnvelopeOptions {
  /// From a prox alone: the certified gap to reach, relative to the size of the terms in the value.
  /// Default: 0, as far as the precision allows.
  double tolerance = 0;
  /// From a prox alone: the most prox calls in one evaluation. Default: 2000.
  Index max_prox_calls = 2000;
  /// Threads for a separable term on a long vector. The result does not depend on it. Default: 1.
  int threads = 1;
};

/// How far an evaluation can be trusted. A closed form leaves the defaults.
struct Certificate {
  /// The true value lies within this distance of the one returned.
  double gap = 0;
  /// Calls of the prox that it took.
  Index prox_calls = 0;
  /// False if the calls ran out first, or the prox returned NaN or was caught not minimising.
  bool certified = true;
};

namespace detail {

/// That of a sum.
inline Certificate joined(const Certificate& a, const Certificate& b) {
  return {a.gap + b.gap, a.prox_calls + b.prox_calls, a.certified && b.certified};
}

/// A term on the block that starts at entry `first`. A term whose blocks may differ specialises it.
template <class H, Real S>
struct BlockOf {
  H& term;
  Index first;

  [[nodiscard]] S value(const Vector<S>& x) const { return static_cast<S>(term.value(x)); }
  S prox(const Vector<S>& w, S lambda, Vector<S>& p) const { return static_cast<S>(term.prox(w, lambda, p)); }
};

/// Anderson's multi-secant method for the root of a residual that is locally smooth.
template <Real S>
class SecantSteps {
 public:
  void restart(const Vector<S>& w, const Vector<S>& residual) {
    moves_.clear();
    changes_.clear();
    w_ = w;
    residual_ = residual;
  }

  void record(const Vector<S>& w, const Vector<S>& residual) {
    Vector<S> move = w - w_;
    Vector<S> change = residual - residual_;
    const S length = change.norm();
    for (Index i = 0; i < size_of(changes_); ++i) {
      const S along = at(changes_, i).dot(change);
      change -= along * at(changes_, i);
      move -= along * at(moves_, i);
    }
    const S pivot = change.norm();
    if (!(pivot > length / 1000) || size_of(changes_) == memory) return restart(w, residual);
    changes_.push_back(change / pivot);
    moves_.push_back(move / pivot);
    w_ = w;
    residual_ = residual;
  }

  [[nodiscard]] Vector<S> next() const {
    Vector<S> w = w_ - residual_;
    for (Index i = 0; i < size_of(changes_); ++i) {
      w -= at(changes_, i).dot(residual_) * (at(moves_, i) - at(changes_, i));
    }
    return w;
  }

 private:
  static constexpr Index memory = 6;

  std::vector<Vector<S>> moves_;
  std::vector<Vector<S>> changes_;
  Vector<S> w_;
  Vector<S> residual_;
};

/// The envelope of any term, from its prox. It seeks the w with x ∈ (1 − θ)·w + θ·conv prox(w).
/// Frank–Wolfe steps over the atoms find a w on a jump of the prox; secant steps find one on a
/// smooth piece, where Frank–Wolfe crawls.
template <Real S>
class ProxEnvelope {
 public:
  template <Term<S> H>
  S operator()(H& h, const ConstVectorRef<S>& given, const Widths<S>& widths, const EnvelopeOptions& options) {
    // After a long move, what was learned only misleads.
    if (hull_.dimension() != given.size() || x_.size() != given.size() || (given - x_).norm() > given.norm())
      forget(given.size());
    const Vector<S>& x = x_ = given;
    certificate_ = {.gap = infinity<double>, .prox_calls = 0, .certified = false};
    if (!std::isfinite(x.sum())) return fail();
    hull_.aggregate(atoms_per_call * smaller(options.max_prox_calls, unlimited / atoms_per_call));
    hull_.aim_at(x);
    w_ = x + widths.mu * gradient_;

    Step step = Step::first;
    Index next_secant_run = 2;
    Index idle_steps = 0;
    Index failed_secants = 0;
    S least_residual = infinity<S>;
    for (;;) {
      const auto cost = static_cast<S>(h.prox(std::as_const(w_), widths.lambda, p_));
      const Index calls = ++certificate_.prox_calls;
      if (!std::isfinite(cost + p_.sum())) return fail();

      const Vector<S>& residual = residual_ = widths.one_minus_theta() * (w_ - p_) + (p_ - x);
      const S residual_norm = residual.norm();
      const S distance = (w_ - p_).norm();
      const S scale = std::abs(cost) + distance * (distance + p_.norm()) / widths.lambda;
      const S noise = epsilon<S> * scale;
      const S excess = hull_.mean_excess(w_, widths.lambda, p_, cost);
      const bool honest = !(excess < -std::sqrt(epsilon<S>) * scale);
      if (residual_norm <= 4 * epsilon<S> * (x.norm() + p_.norm()) && honest) {
        return settle_on_atom(cost, widths, residual_norm);
      }

      if (step == Step::frank_wolfe) {
        // The weights are optimal for this w, so the excess is the gap between the two bounds.
        if (excess <= 2 * noise) ++idle_steps;
        const bool reached = excess <= static_cast<S>(options.tolerance) * scale || idle_steps > 3 + calls / 4;
        if (reached || !honest || calls_left(options) <= 0 || !add(cost, options)) {
          if (!confirm_moves(h)) {
            step = Step::first, idle_steps = 0;
            continue;
          }
          certificate_.gap = static_cast<double>(larger(std::abs(excess), noise));
          certificate_.certified = honest && (reached || excess <= std::sqrt(epsilon<S>) * scale / 100);
          if (honest && !certificate_.certified && add(cost, options)) hull_.reweigh(widths);
          return settle_on_hull(widths);
        }
      } else {
        add(cost, options);
      }
      hull_.reweigh(widths);
      if (calls % calls_between_moves == 0 && may_move_ &&
          options.max_prox_calls - calls > calls_to_confirm()) {
        moved_ = hull_.move_passed_entries([&](const Vector<S>& p) { return h.value(p); }, widths) || moved_;
      }

      const bool improved = residual_norm < least_residual;
      if (step == Step::secant) {
        secant_.record(w_, residual);
        if (!(residual_norm < S(0.9) * least_residual)) ++failed_secants;
      } else if (improved && calls_left(options) > 1) {
        secant_.restart(w_, residual);
      }
      if (improved) least_residual = residual_norm;

      if (step != Step::secant && calls >= next_secant_run) {
        step = Step::secant;
        failed_secants = 0;
      } else if (step != Step::secant || failed_secants > 1) {
        if (step == Step::secant) next_secant_run = 3 * calls;
        step = Step::frank_wolfe;
      }
      if (calls_left(options) <= 1) step = Step::frank_wolfe;
      if (step == Step::secant) {
        w_ = secant_.next();
      } else {
        w_ = x + (widths.mu / widths.gap) * hull_.offset();
      }
    }
  }

  [[nodiscard]] const Vector<S>& gradient() const { return gradient_; }
  [[nodiscard]] const Certificate& certificate() const { return certificate_; }

 private:
  enum class Step { first, frank_wolfe, secant };

  // A move factorises all atoms anew. More often is slower, and less often needs more calls.
  static constexpr Index calls_between_moves = 12;
  // Each call costs a few passes over every atom. Without this limit, a solve with two calls for each
  // evaluation takes up to three times as long, and recovers no more sparse signals.
  static constexpr Index atoms_per_call = 3;

  /// Only an evaluation with many calls moves its atoms.
  bool add(S cost, const EnvelopeOptions& options) {
    const Vector<S> none;
    return hull_.add(p_, cost, options.max_prox_calls > calls_between_moves ? w_ : none);
  }

  /// One for each atom, and enough for a rough answer if that fails.
  [[nodiscard]] Index calls_to_confirm() const { return hull_.size() + 4; }

  [[nodiscard]] Index calls_left(const EnvelopeOptions& options) const {
    return options.max_prox_calls - certificate_.prox_calls - (moved_ ? calls_to_confirm() : 0);
  }

  /// A user's value may be right only at the prox's outputs, so a certificate takes the prox's word that moved
  /// atoms lie in h's domain. If one does not, the atoms are dropped, and none is moved again.
  template <Term<S> H>
  bool confirm_moves(H& h) {
    if (!std::exchange(moved_, false)) return true;
    may_move_ = std::all_of(hull_.atoms().begin(), hull_.atoms().end(), [&](const auto& atom) {
      if (atom.variance > 0) return true;
      ++certificate_.prox_calls;
      h.prox(atom.point, projecting_lambda<S>, p_);
      return p_.size() == atom.point.size() && (p_ - atom.point).norm() <= 16 * epsilon<S> * p_.norm();
    });
    if (!may_move_) hull_.clear();
    return may_move_;
  }

  void forget(Index size) {
    hull_.clear();
    moved_ = false;
    gradient_.setZero(size);
    p_.setZero(size);
  }

  S fail() {
    forget(p_.size());
    gradient_.setConstant(not_a_number<S>);
    return not_a_number<S>;
  }

  S settle_on_atom(S cost, const Widths<S>& widths, S residual_norm) {
    gradient_ = (w_ - p_) / widths.lambda;
    hull_.clear();
    moved_ = false;
    hull_.add(p_, cost, w_);
    const S value = cost + widths.gap * gradient_.squaredNorm() / 2;
    certificate_.gap = static_cast<double>(square(residual_norm) / (2 * widths.mu * widths.one_minus_theta()) +
                                           epsilon<S> * std::abs(value));
    certificate_.certified = true;
    return value;
  }

  S settle_on_hull(const Widths<S>& widths) {
    gradient_ = hull_.offset() / widths.gap;
    return hull_.upper_bound(widths);
  }

  AtomHull<S> hull_;
  SecantSteps<S> secant_;
  Vector<S> x_;
  Vector<S> w_;
  Vector<S> p_;
  Vector<S> residual_;
  Vector<S> gradient_;
  Certificate certificate_;
  bool moved_ = false;
  bool may_move_ = true;
};

}  // namespace detail
}  // namespace lasry
