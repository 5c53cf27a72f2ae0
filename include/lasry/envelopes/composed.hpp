#pragma once

#include <lasry/core/held_matrix.hpp>
#include <lasry/core/smooth_map.hpp>
#include <lasry/envelopes/affine.hpp>
#include <lasry/envelopes/inner_term.hpp>

namespace lasry {
namespace detail {

/// `Map` is a HeldMatrix or a DifferentiableMap.
template <class H, class Map>
class Composed {
 public:
  Composed(const H& term, Map map) : inner_(term), map_(std::move(map)) {}

  [[nodiscard]] double max_lambda() const { return inner_.max_lambda(); }
  [[nodiscard]] TermHints hints() const {
    return {.convex = inner_.hints().convex && !AnyDifferentiableMap<Map>};
  }
  [[nodiscard]] Certificate certificate() const { return inner_.certificate(); }
  [[nodiscard]] const InnerTerm<H>& outer_term() const { return inner_; }
  [[nodiscard]] const H& term() const { return inner_.term(); }
  [[nodiscard]] const Map& held_map() const { return map_; }
  [[nodiscard]] decltype(auto) map() const requires(!AnyDifferentiableMap<Map>) { return *map_; }

  template <RealVector V>
  [[nodiscard]] ScalarOf<V> value(const V& x) const {
    return inner_.value(image<ScalarOf<V>>(x));
  }

  /// The envelope of h, at Dx. It is smooth and below h(Dx), but is not the envelope of x ↦ h(Dx).
  template <RealVector V>
  ScalarOf<V> envelope(const V& x, const Smoothing& smoothing, OutputFor<V> gradient) const {
    using S = ScalarOf<V>;
    require_size("gradient", gradient.size(), x.size());
    Vector<S> slopes(map_.rows());
    const S value = inner_.envelope(image<S>(x), smoothing, slopes);
    if constexpr (AnyDifferentiableMap<Map>) {
      Vector<S> pull(x.size());
      map_.pullback(Vector<S>(x), slopes, pull);
      gradient = pull;
    } else {
      gradient.noalias() = (*map_).transpose() * slopes;
    }
    return value;
  }

 private:
  template <Real S>
  [[nodiscard]] Vector<S> image(const Vector<S>& x) const {
    Vector<S> values(map_.rows());
    if constexpr (AnyDifferentiableMap<Map>) {
      map_.values(x, values);
    } else {
      require_size("x", x.size(), map_.cols());
      values.noalias() = *map_ * x;
    }
    return values;
  }

  InnerTerm<H> inner_;
  Map map_;
};

}  // namespace detail

/// h(Dx), for a dense or sparse D. It has no prox, so it is not a Term: `envelope` and `subject_to` take it,
/// and so does `minimize`, which then returns a ComposedResult.
template <RealMatrix M, Term<ScalarOf<M>> H>
auto composed(const H& h, M&& D) {
  return detail::Composed<H, detail::HeldMatrix<detail::StoredMatrix<M>>>{h, {"D", std::forward<M>(D)}};
}

/// h(Ax − y): a term on the residuals of a linear model.
template <RealMatrix M, Term<ScalarOf<M>> H, RealVector V>
auto composed(const H& h, M&& A, const V& y) {
  detail::require_size("y", y.size(), A.rows());
  return composed(affine(h, 1, -detail::checked_vector("y", y)), std::forward<M>(A));
}

/// h(c(x)), for a SmoothMap c.
template <detail::AnyTerm H, detail::AnyDifferentiableMap C>
detail::Composed<H, C> composed(const H& h, C c) {
  return {h, std::move(c)};
}

}  // namespace lasry
