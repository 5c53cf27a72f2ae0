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

/// Says that h only counts the units (entries or groups) that are not zero, so that the solver can
/// exchange them and refit. A term gives it through a member `std::optional<Sparsity> sparsity(Index size)`.
struct Sparsity {
  /// In `units`, an entry that is never counted and has either sign.
  static constexpr Index free_entry = -1;

  /// The most units that may be in use. Default: no limit.
  Index capacity = unlimited;
  /// What each unit in use adds to h. Default: 0.
  double price = 0;
  /// Whether counted entries must not be negative. Default: no.
  bool nonnegative = false;
  /// The unit of each entry, counted from 0. Default: each entry is its own.
  std::vector<Index> units{};

  /// The unit that an entry belongs to.
  [[nodiscard]] Index unit_of(Index entry) const { return units.empty() ? entry : detail::at(units, entry); }
  /// Whether every entry is free.
  [[nodiscard]] bool counts_nothing() const {
    return !units.empty() && std::all_of(units.begin(), units.end(), [](Index u) { return u == free_entry; });
  }
};

/// Says that h is the indicator of a finite choice for each run of entries, so that the solver can search
/// over them. A term gives it through a member `std::optional<Choices> choices()`.
struct Choices {
  /// The entries in a run. Default: 1.
  Index width = 1;
  /// One choice a column. Default: the unit vectors.
  Matrix<long double> points{};
  /// Whether each unit vector is taken by exactly one run, as in a permutation matrix. Default: no.
  bool each_once = false;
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

template <class H>
concept MayBeSparse = requires(const H& h, Index size) {
  { h.sparsity(size) } -> std::convertible_to<std::optional<Sparsity>>;
};

template <class H>
std::optional<Sparsity> sparsity_of(const H& h, Index size) {
  if constexpr (MayBeSparse<H>) {
    return h.sparsity(size);
  } else {
    return std::nullopt;
  }
}

template <class H>
concept MayHaveChoices = requires(const H& h) {
  { h.choices() } -> std::convertible_to<std::optional<Choices>>;
};

template <class H>
std::optional<Choices> choices_of(const H& h) {
  if constexpr (MayHaveChoices<H>) {
    return h.choices();
  } else {
    return std::nullopt;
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
