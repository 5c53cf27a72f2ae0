#pragma once

#include <lasry/core/concepts.hpp>
#include <lasry/core/workspace.hpp>
#include <lasry/linalg/thin_svd.hpp>
#include <utility>

namespace lasry::detail {

/// f(singular values of X), for a symmetric, even f and a matrix X stored by columns. The prox and the
/// envelope act on the singular values and keep the singular vectors.
template <class F>
class OfSingularValues {
 public:
  OfSingularValues(F of_values, Index rows, Index cols)
      : of_values_(std::move(of_values)),
        rows_(require_at_least("rows", rows, 1)),
        cols_(require_at_least("cols", cols, 1)) {}

  [[nodiscard]] Domain domain(Index size) const {
    return domain_from_magnitudes(of_values_, smaller(rows_, cols_), size);
  }

  template <RealVector V>
  [[nodiscard]] ScalarOf<V> value(const V& x) const {
    using S = ScalarOf<V>;
    if (!is_usable<S>(x)) return not_a_number<S>;
    const auto space = workspace_.borrow<Space<S>>();
    return of_values_.value(decompose<S>(x, *space).significant_values());
  }

  template <RealVector V>
  ScalarOf<V> prox(const V& w, Number lambda, OutputFor<V> p) const {
    using S = ScalarOf<V>;
    require_prox_arguments(w.size(), lambda, p.size());
    p = w;
    if (!is_usable<S>(p)) return not_a_number<S>;
    const auto space = workspace_.borrow<Space<S>>();
    ThinSvd<S>& svd = decompose<S>(p, *space);
    Vector<S>& wanted = space->output;
    const S cost = of_values_.prox(svd.significant_values(), lambda, wanted);
    if ((wanted.array() > svd.values().array()).any()) svd.complete_basis();
    svd.rebuild(wanted, p);
    return cost;
  }

  template <RealVector V>
  ScalarOf<V> envelope(const V& x, const Smoothing& smoothing, OutputFor<V> gradient) const {
    using S = ScalarOf<V>;
    require_size("gradient", gradient.size(), x.size());
    if (!is_usable<S>(x)) return gradient.setConstant(not_a_number<S>)(0);
    const auto space = workspace_.borrow<Space<S>>();
    ThinSvd<S>& svd = decompose<S>(x, *space);
    Vector<S>& slopes = space->output;
    const S value = of_values_.envelope(svd.values(), smoothing, slopes);
    svd.rebuild(slopes, gradient);
    return value;
  }

 private:
  template <Real S>
  struct Space {
    ThinSvd<S> svd;
    /// One entry for each singular value.
    Vector<S> output;
  };

  template <Real S>
  ThinSvd<S>& decompose(const ConstVectorRef<S>& x, Space<S>& space) const {
    space.svd.compute(x, rows_, cols_);
    space.output.resize(space.svd.values().size());
    return space.svd;
  }

  template <Real S>
  [[nodiscard]] bool is_usable(const ConstVectorRef<S>& x) const {
    require_size("x", x.size(), rows_ * cols_);
    return x.allFinite();
  }

  F of_values_;
  Index rows_;
  Index cols_;
  Workspace workspace_;
};

}  // namespace lasry::detail
