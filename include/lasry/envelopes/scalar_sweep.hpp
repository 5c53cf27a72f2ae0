#pragma once

#include <algorithm>
#include <array>
#include <lasry/envelopes/scalar_search.hpp>

namespace lasry::detail {

/// The envelope of a scalar function from its prox, over a whole vector.
///
/// Off the concave part, two prox calls give it: with p = prox(x, δ) and w = p + (λ/δ)(x − p), p is also
/// prox(w, λ). On the concave part w sits on a jump of the prox, which depends on λ alone. So each jump is
/// searched for once, and then serves all the entries that it covers. Where the prox is constant between two
/// jumps, as for a discrete set, the entries there need no call either.
template <Real S, class H>
class ScalarSweep {
 public:
  ScalarSweep(const H& h, const Widths<S>& widths) : h_(h), widths_(widths), search_(h, widths) {}

  S operator()(const S* x, S* gradient, Index size) {
    std::common_type_t<S, double> total = 0;
    for (Index first = 0, count = 0; first < size; first += count) {
      count = smaller(first == 0 ? first_block : block, size - first);
      total += has_flats_ ? from_jumps(x + first, gradient + first, count)
                          : from_prox(x + first, gradient + first, count);
    }
    return static_cast<S>(total);
  }

 private:
  /// At w the prox goes from `low` to `high`. That covers the x from `begin` to `end`.
  struct Jump {
    S begin;
    S end;
    S w;
    S low;
    S high;
    S low_cost;
    /// The slope of h's chord.
    S rise;
    /// `end`, or the next jump's `begin` if the prox is `high` all the way there.
    S reach;
  };

  // Small enough for the first cache, and long enough to vectorise.
  static constexpr Index block = 128;
  // Enough to meet the jumps that matter most.
  static constexpr Index first_block = 16;
  // Looking through more would cost as much as a search.
  static constexpr Index most_jumps = 64;

  S from_prox(const S* x, S* gradient, Index count) {
    take_shortcut(x, count);
    // Listing the others first keeps the branch out of both loops.
    std::array<int, block> listed;
    Index others = 0;
    for (Index i = 0; i < count; ++i) {
      at(listed, others) = static_cast<int>(i);
      others += static_cast<Index>(!(at(excess_, i) <= 0));
    }
    for (Index k = 0; k < others; ++k) {
      const int i = at(listed, k);
      const Jump& jump = jump_before(x[i]);
      const ValueAndSlope<S> own = known_ > 0 && covers(jump, x[i]) ? on(jump, x[i]) : search(x[i]);
      at(values_, i) = own.value;
      at(slopes_, i) = own.slope;
    }
    std::copy_n(slopes_.data(), count, gradient);
    return Eigen::Map<const Vector<S>>(values_.data(), count).sum();
  }

  S from_jumps(const S* x, S* gradient, Index count) {
    std::array<int, block> listed;
    std::array<S, block> rest;
    Index others = 0;
    S total = 0;
    for (Index i = 0; i < count; ++i) {
      const S point = x[i];
      const Jump& jump = jump_before(point);
      if (covers(jump, point)) {
        const ValueAndSlope<S> own = on(jump, point);
        total += own.value;
        gradient[i] = own.slope;
      } else {
        at(listed, others) = static_cast<int>(i);
        at(rest, others++) = point;
      }
    }
    if (others > 0) total += from_prox(rest.data(), rest.data(), others);
    for (Index k = 0; k < others; ++k) gradient[at(listed, k)] = at(rest, k);
    return total;
  }

  // Each loop does one thing, so that the compiler can vectorise those that the user's code allows.
  void take_shortcut(const S* x, Index count) {
    const S gap = widths_.gap;
    const S lambda = widths_.lambda;
    const S theta = widths_.theta();
    const S stretch = theta / widths_.one_minus_theta();
    const S per_lambda = 1 / lambda;
    std::array<S, block> w;
    std::array<S, block> p;
    // A user's prox never sees a NaN or an infinity.
    if (!std::isfinite(Eigen::Map<const Vector<S>>(x, count).sum() * stretch)) return excess_.fill(1);
    for (Index i = 0; i < count; ++i) at(p, i) = h_.scalar_prox(x[i], gap);
    for (Index i = 0; i < count; ++i) at(w, i) = x[i] + stretch * (x[i] - at(p, i));
    for (Index i = 0; i < count; ++i) at(p, i) = h_.scalar_prox(at(w, i), lambda);
    for (Index i = 0; i < count; ++i) at(values_, i) = h_.scalar_value(at(p, i));
    for (Index i = 0; i < count; ++i) {
      const S slope = (at(w, i) - at(p, i)) * per_lambda;
      at(slopes_, i) = slope;
      at(values_, i) += gap / 2 * slope * slope;
      at(excess_, i) = std::abs(theta * (at(p, i) - at(w, i)) + (at(w, i) - x[i])) -
                       4 * epsilon<S> * (std::abs(x[i]) + theta * std::abs(at(p, i)));
    }
  }

  [[nodiscard]] const Jump& jump_before(S x) const {
    Index place = 0;
    for (Index half = known_ / 2, left = known_; half > 0; left -= half, half = left / 2) {
      place += static_cast<Index>(at(jumps_, place + half).begin <= x) * half;
    }
    return at(jumps_, place);
  }

  static bool covers(const Jump& jump, S x) { return x >= jump.begin && x <= jump.reach; }

  [[nodiscard]] ValueAndSlope<S> on(const Jump& jump, S x) const {
    const S offset = clamped((jump.w - x) * cap_, x - jump.high, x - jump.low);
    const S past_low = x - jump.low - offset;
    return {jump.low_cost + past_low * (jump.rise + (jump.high - x + offset) * hull_) +
                offset * offset * (wall_ / 2),
            offset * wall_};
  }

  EIGEN_DONT_INLINE ValueAndSlope<S> search(S x) {
    if (!std::isfinite(x)) return {not_a_number<S>, not_a_number<S>};
    const ValueAndSlope<S> found = search_(x);
    if (known_ < most_jumps && failures_ < most_jumps && !note_jump(x + widths_.mu * found.slope, x))
      ++failures_;
    return found;
  }

  bool note_jump(S w, S x) {
    // Just beyond the error of the search's w.
    const S nudge = 32 * epsilon<S> * (std::abs(w) + std::abs(x) + std::abs(w - x) / widths_.theta());
    if (!std::isfinite(nudge)) return false;
    const S low = h_.scalar_prox(w - nudge, widths_.lambda);
    const S high = h_.scalar_prox(w + nudge, widths_.lambda);
    if (!(high - low > nudge / std::sqrt(epsilon<S>))) return false;
    const S low_cost = h_.scalar_value(low);
    const S rise = (h_.scalar_value(high) - low_cost) / (high - low);
    w = (low + high) / 2 + widths_.lambda * rise;
    const S end = w + widths_.theta() * (high - w);
    const Jump jump{w + widths_.theta() * (low - w), end, w, low, high, low_cost, rise, end};
    if (!covers(jump, x)) return false;
    Index place = known_++;
    for (; place > 0 && at(jumps_, place - 1).begin > jump.begin; --place)
      at(jumps_, place) = at(jumps_, place - 1);
    at(jumps_, place) = jump;
    for (Index next = larger<Index>(place, 1); next < smaller(place + 2, known_); ++next) {
      Jump& before = at(jumps_, next - 1);
      const bool flat = before.high == at(jumps_, next).low;
      before.reach = flat ? at(jumps_, next).begin : before.end;
      has_flats_ = has_flats_ || flat;
    }
    return true;
  }

  const H& h_;
  Widths<S> widths_;
  ScalarSearch<S, H> search_;
  S cap_ = widths_.gap_over_mu();
  S wall_ = 1 / widths_.gap;
  S hull_ = 1 / (2 * widths_.lambda);
  // In order.
  std::array<Jump, most_jumps> jumps_;
  Index known_ = 0;
  Index failures_ = 0;
  bool has_flats_ = false;
  std::array<S, block> values_;
  std::array<S, block> slopes_;
  // Positive where the shortcut did not hold.
  std::array<S, block> excess_;
};

}  // namespace lasry::detail
