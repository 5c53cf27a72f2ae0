#pragma once

#include <lasry/core/held_matrix.hpp>
#include <lasry/envelopes/inner_term.hpp>

namespace lasry {
namespace detail {

template <class H, class Stored>
class Composed {
  using S = ScalarOf<Stored>;

 public:
  template <class M>
  Composed(const H& term, M&& map) : inner_(term), map_("D", std::forward<M>(map)) {}

  [[nodiscard]] double max_lambda() const { return inner_.max_lambda(); }
  [[nodiscard]] TermHints hints() const { return {.convex = inner_.hints().convex}; }
  [[nodiscard]] Certificate certificate() const { return inner_.certificate(); }
  [[nodiscard]] const InnerTerm<H>& outer_term() const { return inner_; }
  [[nodiscard]] decltype(auto) map() const { return *map_; }

  [[nodiscard]] S value(const ConstVectorRef<S>& x) const { return inner_.value(image(x)); }

  /// The envelope of h, at Dx. It is smooth and below h(Dx), but is not the envelope of x ↦ h(Dx).
  S envelope(const ConstVectorRef<S>& x, const Smoothing& smoothing, VectorRef<S> gradient) const {
    require_size("gradient", gradient.size(), x.size());
    Vector<S> slopes(map_.rows());
    const S value = inner_.envelope(image(x), smoothing, slopes);
    gradient.noalias() = (*map_).transpose() * slopes;
    return value;
  }

 private:
  [[nodiscard]] Vector<S> image(const ConstVectorRef<S>& x) const {
    require_size("x", x.size(), map_.cols());
    return *map_ * x;
  }

  InnerTerm<H> inner_;
  HeldMatrix<Stored> map_;
};

}  // namespace detail

/// h(Dx), for a dense or sparse D. It has no prox, so it is not a Term: `envelope` takes it, and so
/// does `minimize`, which then returns a ComposedResult.
template <RealMatrix M, Term<ScalarOf<M>> H>
detail::Composed<H, detail::StoredMatrix<M>> composed(const H& h, M&& D) {
  return {h, std::forward<M>(D)};
}

}  // namespace lasry
