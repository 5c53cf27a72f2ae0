#pragma once

#include <array>
#include <lasry/core/arithmetic.hpp>
#include <utility>

namespace lasry::detail {

/// One SIMD register of S with the operations of arithmetic.hpp. Where the processor has none for S,
/// it holds one scalar. This is the only file that touches Eigen's packet layer.
template <Real S, int Width = Eigen::internal::packet_traits<S>::size>
class Pack {
  using Register =
      std::conditional_t<Width == 1, S, typename Eigen::internal::find_best_packet<S, Width>::type>;

 public:
  static constexpr Index width = Width;

  Pack() : Pack(S(0)) {}
  Pack(S value) : lanes_(Eigen::internal::pset1<Register>(value)) {}

  static Pack load(const S* from) { return of(Eigen::internal::ploadu<Register>(from)); }
  void store(S* to) const { Eigen::internal::pstoreu(to, lanes_); }
  [[nodiscard]] S sum() const {
    // Eigen 3.4 sums 512 bits with twice the shuffles that it needs.
    if constexpr (sizeof(Register) == 64) {
      using Half = Pack<S, Width / 2>;
      std::array<S, Width> lanes;
      store(lanes.data());
      return (Half::load(lanes.data()) + Half::load(lanes.data() + Half::width)).sum();
    } else {
      return Eigen::internal::predux(lanes_);
    }
  }
  [[nodiscard]] S least() const { return Eigen::internal::predux_min(lanes_); }

  friend Pack operator+(Pack a, Pack b) { return of(Eigen::internal::padd(a.lanes_, b.lanes_)); }
  friend Pack operator-(Pack a, Pack b) { return of(Eigen::internal::psub(a.lanes_, b.lanes_)); }
  friend Pack operator*(Pack a, Pack b) { return of(Eigen::internal::pmul(a.lanes_, b.lanes_)); }
  friend Pack operator/(Pack a, Pack b) { return of(Eigen::internal::pdiv(a.lanes_, b.lanes_)); }
  Pack& operator+=(Pack other) { return *this = *this + other; }

  friend Pack smaller(Pack a, Pack b) { return of(Eigen::internal::pmin(a.lanes_, b.lanes_)); }
  friend Pack larger(Pack a, Pack b) { return of(Eigen::internal::pmax(a.lanes_, b.lanes_)); }
  friend Pack magnitude(Pack x) { return of(Eigen::internal::pabs(x.lanes_)); }
  friend Pack rounded_down(Pack x) { return of(Eigen::internal::pfloor(x.lanes_)); }
  friend Pack rounded(Pack x) { return of(Eigen::internal::print(x.lanes_)); }
  friend Pack square_root(Pack x) { return of(Eigen::internal::psqrt(x.lanes_)); }

  friend Pack log_one_plus(Pack x) {
    if constexpr (width > 1 && Eigen::internal::packet_traits<S>::HasLog) {
      // The factor undoes the rounding of 1 + x.
      const Pack sum = x + S(1);
      return if_less(Pack(S(1)), sum, of(Eigen::internal::plog(sum.lanes_)) * (x / (sum - S(1))), x);
    } else {
      std::array<S, width> lanes;
      x.store(lanes.data());
      for (S& lane : lanes) lane = std::log1p(lane);
      return load(lanes.data());
    }
  }

  friend Pack times_sign_of(Pack value, Pack x) {
    if constexpr (width == 1) {
      return detail::times_sign_of(value.lanes_, x.lanes_);
    } else {
      return of(Eigen::internal::pxor(value.lanes_, Eigen::internal::pand(x.lanes_, Pack(S(-0.0)).lanes_)));
    }
  }

  friend Pack if_less(Pack a, Pack b, Pack then, Pack otherwise) {
    if constexpr (width == 1) {
      return a.lanes_ < b.lanes_ ? then : otherwise;
    } else {
      return of(Eigen::internal::pselect(Eigen::internal::pcmp_lt(a.lanes_, b.lanes_), then.lanes_,
                                         otherwise.lanes_));
    }
  }

 private:
  static Pack of(Register lanes) {
    Pack pack;
    pack.lanes_ = lanes;
    return pack;
  }

  Register lanes_;
};

/// Calls body(0), ..., body(Count − 1) without a loop, so that arrays of Packs stay in registers.
template <Index Count, class Body>
EIGEN_ALWAYS_INLINE void unrolled(Body body) {
  [&]<Index... J>(std::integer_sequence<Index, J...>) { (body(J), ...); }
  (std::make_integer_sequence<Index, Count>{});
}

}  // namespace lasry::detail
