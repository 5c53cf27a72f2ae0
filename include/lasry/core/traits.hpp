#pragma once

#include <algorithm>
#include <lasry/core/smoothing.hpp>
#include <optional>
#include <vector>

// What a term can do beyond its prox. The solver asks through these, and never for a term's type.
namespace lasry {

/// For a count that is not to be limited.
inline constexpr Index unlimited = detail::largest<Index>;

/// What the solver may assume of a term. A term gives them through a member `hints()`.
struct TermHints {
  /// h(Dx) = h(x) for every positive diagonal D, so that variables may be rescaled. Default: no.
  bool scale_invariant = false;
  /// h is convex, so that a convex g leaves no local minimum to escape from. Default: no.
  bool convex = false;
};

namespace detail {

template <class H>
TermHints hints_of(const H& h) {
  if constexpr (requires { h.hints(); }) {
    return h.hints();
  } else {
    return {};
  }
}

/// Every lambda must stay below this.
template <class H>
double max_lambda_of(const H& h) {
  if constexpr (requires { h.max_lambda(); }) {
    return static_cast<double>(h.max_lambda());
  } else {
    return infinity<double>;
  }
}

/// A sum of one scalar function over the entries.
template <class H, class S>
concept SeparableTerm = requires(const H& h, S x, const Widths<S>& widths) {
  { h.scalar_value(x) } -> std::convertible_to<S>;
  { h.scalar_prox(x, x) } -> std::convertible_to<S>;
  { h.scalar_envelope(x, widths) } -> std::same_as<ValueAndSlope<S>>;
};

/// A sum of scalar functions that may differ from entry to entry.
template <class H, class S>
concept Entrywise = SeparableTerm<H, S> || requires(const H& h, Index i) {
  { h.template entry<S>(i) } -> SeparableTerm<S>;
};

/// A cheap copy of a reference to a scalar function.
template <Real S, class H>
struct BorrowedEntry {
  const H& term;

  [[nodiscard]] S scalar_value(S x) const { return term.scalar_value(x); }
  [[nodiscard]] S scalar_prox(S w, S lambda) const { return term.scalar_prox(w, lambda); }
  [[nodiscard]] ValueAndSlope<S> scalar_envelope(S x, const Widths<S>& widths) const {
    return term.scalar_envelope(x, widths);
  }
};

/// The scalar function of entry i.
template <Real S, Entrywise<S> H>
auto entry_of(const H& h, Index i) {
  if constexpr (requires { h.template entry<S>(i); }) {
    return h.template entry<S>(i);
  } else {
    return BorrowedEntry<S, H>{h};
  }
}

/// scale·x + shift. What is zero up to rounding becomes zero, so that a sparse term still sees its own
/// prox as sparse.
template <Real S>
S affine_image(S x, S scale, S shift) {
  const S image = scale * x + shift;
  return std::abs(image) <= epsilon<S> * std::abs(shift) ? S(0) : image;
}

/// weight·f(scale·x + shift), which has f's envelope at weight·scale² times the smoothing. A weight of
/// zero leaves x free.
template <class F, Real S>
class Stretched {
 public:
  Stretched(F f, S weight, S scale, S shift) : f_(f), weight_(weight), scale_(scale), shift_(shift) {}

  [[nodiscard]] S scalar_value(S x) const { return weight_ == 0 ? S(0) : weight_ * f_.scalar_value(image(x)); }

  [[nodiscard]] S scalar_prox(S w, S lambda) const {
    return weight_ == 0 ? w : (f_.scalar_prox(image(w), lambda * stretch()) - shift_) / scale_;
  }

  [[nodiscard]] ValueAndSlope<S> scalar_envelope(S x, const Widths<S>& widths) const {
    if (weight_ == 0) return {0 * x, 0 * x};
    const ValueAndSlope<S> inner = f_.scalar_envelope(image(x), widths.scaled(stretch()));
    return {weight_ * inner.value, weight_ * scale_ * inner.slope};
  }

 private:
  [[nodiscard]] S image(S x) const { return affine_image(x, scale_, shift_); }
  [[nodiscard]] S stretch() const { return weight_ * scale_ * scale_; }

  F f_;
  S weight_;
  S scale_;
  S shift_;
};

}  // namespace detail
}  // namespace lasry
