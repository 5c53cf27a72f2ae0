#pragma once

#include <lasry/core/workspace.hpp>
#include <lasry/envelopes/inner_term.hpp>
#include <vector>

namespace lasry {
namespace detail {

/// Makes what a block counts, sums or is made of hold for x, where it held for scale·x + shift. There is one
/// shift for all entries, or one for each.
inline void pull_back(Domain::Block& block, long double scale, const std::vector<long double>& shifts) {
  const auto own = [](const std::vector<long double>& all, Index i) { return at(all, all.size() > 1 ? i : 0); };
  if (block.sparsity && (shifts != std::vector{0.0L} || (scale < 0 && block.sparsity->nonnegative))) {
    block.count = Count{*std::exchange(block.sparsity, std::nullopt)};
    // The values say which side is allowed, if the term has declared them.
    if (std::exchange(block.count->rule.nonnegative, false) && std::isinf(block.values.front().low()) &&
        std::isinf(block.values.front().high()))
      block.count.reset();
  }
  if (block.count) {
    std::vector<long double> rests = filled<long double>(larger(size_of(shifts), size_of(block.count->rests)));
    for (Index i = 0; i < size_of(rests); ++i)
      at(rests, i) = (block.count->rest_of(i) - own(shifts, i)) / scale;
    block.count->rests = std::move(rests);
  }
  if (shifts.size() > 1) block.sums.reset();
  if (block.sums)
    block.sums->total = (block.sums->total - static_cast<long double>(block.sums->width) * shifts[0]) / scale;
  edit_pieces(block, [=](Index entry, QuadraticPiece& piece) {
    for (long double* point : {&piece.low, &piece.high, &piece.anchor})
      *point = (*point - own(shifts, entry)) / scale;
    if (scale < 0) std::swap(piece.low, piece.high);
    piece.slope *= scale, piece.curvature *= square(scale);
  });
}

/// h(a·x + b) has h's envelope at (a²λ, a²μ).
template <class H>
class Affine {
 public:
  static constexpr bool may_be_sparse = MayBeSparse<H>;
  static constexpr bool may_be_undeclared = MayBeUndeclared<H>;
  static constexpr bool may_be_discrete = MayBeDiscrete<H>;

  Affine(const H& term, Number scale, Number shift, std::vector<long double> shifts)
      : inner_(term),
        scale_(require_finite("scale", scale)),
        shift_(require_finite("shift", shift)),
        shifts_(std::move(shifts)) {
    require(scale.as<long double>() != 0, "scale", scale, "nonzero");
  }

  [[nodiscard]] double max_lambda() const { return inner_.max_lambda() / square(scale_.as()); }
  [[nodiscard]] TermHints hints() const { return {.convex = inner_.hints().convex}; }
  [[nodiscard]] Certificate certificate() const { return inner_.certificate(); }

  [[nodiscard]] Domain domain(Index size) const {
    if (!shifts_.empty()) require_size("x", size, size_of(shifts_));
    return edited(inner_.domain(size), [this](Domain::Block& block) {
      const auto scale = scale_.as<long double>();
      const auto shift = shift_.as<long double>();
      long double widest = shifts_.empty() ? std::abs(shift) : 0;
      for (Index i = 0; i < block.size && !shifts_.empty(); ++i)
        widest = larger(widest, std::abs(at(shifts_, block.first + i)));
      block.shift = (block.shift + widest) / std::abs(scale);
      if (shifts_.empty()) {
        for (ValueSet& values : block.values) values = values.preimage(scale, shift);
      } else {
        set_values(block, [&](Index i) { return block.values_of(i).preimage(scale, at(shifts_, i)); });
      }
      const auto first = shifts_.begin() + (shifts_.empty() ? 0 : block.first);
      pull_back(block, scale,
                shifts_.empty() ? std::vector{shift} : std::vector<long double>(first, first + block.size));
      // Choices are the same for every run.
      if (!shifts_.empty() || (block.choices && block.choices->each_once)) block.choices.reset();
      if (!block.choices) return;
      Matrix<long double>& points = block.choices->points;
      if (points.size() == 0) points.setIdentity(block.choices->width, block.choices->width);
      for (Index i = 0; i < points.size(); ++i) points(i) = (points(i) - shift) / scale;
    });
  }

  template <Real S>
  requires Entrywise<H, S>
  [[nodiscard]] auto entry(Index i) const {
    return Stretched(inner_.template entry<S>(i), S(1), scale_.as<S>(), shift_at<S>(i));
  }

  template <RealVector V>
  [[nodiscard]] ScalarOf<V> value(const V& x) const {
    const auto space = workspace_.borrow<Vector<ScalarOf<V>>>();
    return inner_.value(mapped(x, *space));
  }

  template <RealVector V>
  ScalarOf<V> prox(const V& w, Number lambda, OutputFor<V> p) const {
    using S = ScalarOf<V>;
    const auto space = workspace_.borrow<Vector<S>>();
    const S cost =
        inner_.prox(mapped(w, *space), smaller(square(scale_.as<S>()) * lambda.as<S>(), largest<S>), p);
    for (Index i = 0; i < p.size(); ++i) p(i) = (p(i) - shift_at<S>(i)) / scale_.as<S>();
    return cost;
  }

  template <RealVector V>
  ScalarOf<V> envelope(const V& x, const Smoothing& smoothing, OutputFor<V> gradient) const {
    using S = ScalarOf<V>;
    const auto space = workspace_.borrow<Vector<S>>();
    const S value =
        inner_.envelope(mapped(x, *space), smoothing.scaled(square(scale_.as<long double>())), gradient);
    gradient *= scale_.as<S>();
    return value;
  }

 private:
  template <Real S>
  [[nodiscard]] S shift_at(Index i) const {
    return shifts_.empty() ? shift_.as<S>() : static_cast<S>(at(shifts_, i));
  }

  template <RealVector V, Real S>
  [[nodiscard]] const Vector<S>& mapped(const V& x, Vector<S>& image) const {
    if (!shifts_.empty()) require_size("x", x.size(), size_of(shifts_));
    image = x;
    for (Index i = 0; i < x.size(); ++i) image(i) = affine_image(image(i), scale_.as<S>(), shift_at<S>(i));
    return image;
  }

  InnerTerm<H> inner_;
  Number scale_;
  Number shift_;
  std::vector<long double> shifts_;
  Workspace workspace_;
};

}  // namespace detail

/// h(scale·x + shift).
template <detail::AnyTerm H>
detail::Affine<H> affine(const H& h, Number scale, Number shift = 0) {
  return {h, scale, shift, {}};
}

/// h(scale·x + shift), with a shift for each coordinate.
template <detail::AnyTerm H, RealVector V>
detail::Affine<H> affine(const H& h, Number scale, const V& shift) {
  const Vector<ScalarOf<V>> checked = detail::checked_vector("shift", shift);
  return {h, scale, 0, std::vector<long double>(checked.begin(), checked.end())};
}

}  // namespace lasry
