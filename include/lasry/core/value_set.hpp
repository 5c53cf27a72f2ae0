#pragma once

#include <algorithm>
#include <lasry/core/checks.hpp>
#include <memory>
#include <vector>

namespace lasry {

/// The values that one variable may take: a union of closed intervals and points, or a lattice.
class ValueSet {
 public:
  /// A closed interval, whose ends may be infinite. Equal ends make a point.
  struct Interval {
    /// The lower end.
    long double low;
    /// The upper end.
    long double high;
  };

  /// All real numbers.
  ValueSet() = default;

  /// The numbers from `low` to `high`. Either may be infinite.
  static ValueSet interval(Number low, Number high) {
    ValueSet set;
    set.hull_ = {low.as<long double>(), high.as<long double>()};
    detail::require(set.low() <= set.high() && set.low() < infinity && set.high() > -infinity, "high", high,
                    "at least low, with a number between them");
    return set;
  }

  /// These numbers, in any order.
  static ValueSet points(const std::vector<Number>& values) {
    detail::require_at_least("the number of points", values.size(), 1);
    std::vector<Interval> pieces;
    for (const Number value : values) {
      const auto point = detail::require_finite("a point", value).as<long double>();
      pieces.push_back({point, point});
    }
    return ValueSet(std::move(pieces));
  }

  /// origin + k·step for each whole k from `first` to `last`. Either may be infinite.
  static ValueSet lattice(Number origin, Number step, Number first = -infinity, Number last = infinity) {
    const auto start = detail::require_finite("origin", origin).as<long double>();
    const auto spacing = detail::require_positive("step", step).as<long double>();
    ValueSet set = interval(start + spacing * std::ceil(first.as<long double>()),
                            start + spacing * std::floor(last.as<long double>()));
    set.origin_ = start;
    set.step_ = spacing;
    return set;
  }

  /// The union of two sets, of which neither is a lattice.
  friend ValueSet operator|(const ValueSet& a, const ValueSet& b) {
    detail::require(a.step_ == 0 && b.step_ == 0, "the step of a set in a union", a.step_ + b.step_, "0");
    std::vector<Interval> pieces = a.pieces();
    for (const Interval& piece : b.pieces()) pieces.push_back(piece);
    return ValueSet(std::move(pieces));
  }

  /// The set of the x for which scale·x + shift lies in this one.
  [[nodiscard]] ValueSet preimage(long double scale, long double shift) const {
    std::vector<Interval> images = pieces();
    for (auto& [low, high] : images) {
      low = (low - shift) / scale;
      high = (high - shift) / scale;
      if (scale < 0) std::swap(low, high);
    }
    ValueSet set(std::move(images));
    set.origin_ = (origin_ - shift) / scale;
    set.step_ = step_ / std::abs(scale);
    return set;
  }

  /// The least value, or −∞.
  [[nodiscard]] long double low() const { return hull_.low; }
  /// The greatest value, or +∞.
  [[nodiscard]] long double high() const { return hull_.high; }

  /// Whether it holds every number between those two.
  [[nodiscard]] bool is_interval() const { return union_ ? union_->pieces.size() == 1 : step_ == 0; }

  /// Whether every value is an isolated point.
  [[nodiscard]] bool is_discrete() const { return spacing() > 0 || low() == high(); }

  /// The least distance between two values. It is zero if the set holds an interval, or is a single point.
  [[nodiscard]] long double spacing() const { return union_ ? union_->spacing : (low() < high() ? step_ : 0); }

  /// Whether there are two or more values, all at that distance from the next.
  [[nodiscard]] bool is_evenly_spaced() const { return union_ ? union_->even : spacing() > 0; }

  /// The interval or the point of the set that is nearest to x.
  [[nodiscard]] Interval nearest(long double x) const {
    if (union_) return *nearest_piece(x);
    if (step_ == 0) return hull_;
    const long double point =
        detail::clamped(origin_ + step_ * std::round((x - origin_) / step_), low(), high());
    return {point, point};
  }

  /// The first value above that interval or point, or below it. At an end of the set, that end.
  [[nodiscard]] long double next(long double x, bool upward) const {
    if (step_ > 0) return nearest(nearest(x).low + (upward ? step_ : -step_)).low;
    const Interval own = nearest(x);
    if (upward) return own.high == high() ? high() : nearest_piece(x)[1].low;
    return own.low == low() ? low() : nearest_piece(x)[-1].high;
  }

 private:
  static constexpr long double infinity = detail::infinity<long double>;

  /// Two or more pieces, apart and in increasing order.
  struct Union {
    std::vector<Interval> pieces;
    long double spacing = infinity;
    bool even = false;
  };

  explicit ValueSet(std::vector<Interval> pieces) {
    std::sort(pieces.begin(), pieces.end(), [](const Interval& a, const Interval& b) { return a.low < b.low; });
    Union merged{.pieces = {pieces.front()}};
    long double widest = 0;
    for (const Interval& piece : pieces) {
      Interval& last = merged.pieces.back();
      if (piece.low < piece.high) merged.spacing = 0;
      if (piece.low <= last.high) {
        last.high = detail::larger(last.high, piece.high);
        continue;
      }
      merged.spacing = detail::smaller(merged.spacing, piece.low - last.high);
      widest = detail::larger(widest, piece.low - last.high);
      merged.pieces.push_back(piece);
    }
    hull_ = {merged.pieces.front().low, merged.pieces.back().high};
    // Multiples of 0.1 count as evenly spaced, though each was rounded to double.
    const long double rounding = 4 * detail::epsilon<double> * detail::larger(-low(), high());
    merged.even =
        merged.spacing > 0 && widest - merged.spacing <= detail::smaller(rounding, merged.spacing / 1024);
    if (merged.pieces.size() > 1) union_ = std::make_shared<const Union>(std::move(merged));
  }

  [[nodiscard]] std::vector<Interval> pieces() const { return union_ ? union_->pieces : std::vector{hull_}; }

  [[nodiscard]] const Interval* nearest_piece(long double x) const {
    const std::vector<Interval>& all = union_->pieces;
    const auto above = std::partition_point(all.begin() + 1, all.end() - 1,
                                            [x](const Interval& piece) { return piece.low < x; });
    return x - above[-1].high < above->low - x ? &above[-1] : &*above;
  }

  Interval hull_{-infinity, infinity};
  // The step is zero unless the set is a lattice.
  long double origin_ = 0;
  long double step_ = 0;
  std::shared_ptr<const Union> union_;
};

}  // namespace lasry
