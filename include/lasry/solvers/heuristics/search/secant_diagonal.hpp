#pragma once

#include <lasry/solvers/heuristics/search/moves.hpp>
#include <lasry/solvers/heuristics/search/refit.hpp>

namespace lasry::detail {

/// The diagonal of a local model of a g that is not quadratic, from secants along the moves themselves.
///
/// A few single moves give a typical curvature. They also show whether g is a sum over the variables and runs
/// that move, once the continuous ones are held, as in clustering. If so, one gradient measures a move of each.
template <Real S>
class SecantDiagonal {
  using Role = typename Layout<S>::Role;

 public:
  explicit SecantDiagonal(Index size) : values(size), x_(size), gradient_(size) {}

  /// Sets all values from single moves.
  void sample(const Start<S>& start, const Position<S>& position, Refit<S>& f) {
    // One could be an exception, such as a variable that g ignores.
    constexpr int probes = 3;
    const Layout<S>& layout = *position.layout;
    const Vector<S>& scales = start.model.scaling.scales;
    is_separable_ = true;
    S curvatures = 0;
    S squares = 0;
    for (int probe = 0; probe < probes; ++probe) {
      Index first = start.random.below(layout.size());
      for (Index k = 0; k < layout.size() && !moves_in(layout, first); ++k) first = (first + 1) % layout.size();
      const auto [begin, end] = unit_of(layout, first);
      x_ = position.x;
      displace(start, position, begin, end, start.random.below(end - begin));
      if (!(f.evaluate(x_, gradient_) < infinity<S>)) is_separable_ = false, gradient_ = position.gradient;
      for (Index i = 0; i < layout.size(); ++i) {
        const S change = gradient_(i) - position.gradient(i);
        const bool is_own = i >= begin && i < end;
        if (is_own)
          curvatures += change * (x_(i) - position.x(i)),
              squares += square((x_(i) - position.x(i)) / scales(i));
        if (!is_own && moves_in(layout, i) && std::abs(change) > noise * std::abs(position.gradient(i)))
          is_separable_ = false;
      }
    }
    is_flat_ = curvatures == 0;
    for (Index i = 0; i < layout.size(); ++i)
      values(i) = squares > 0 ? curvatures / squares / square(scales(i)) : 0;
  }

  /// Measures all values at this position, if a few gradients can. False if not.
  bool measure(const Start<S>& start, const Position<S>& position, Refit<S>& f) {
    if (!is_separable_ || is_flat_) return false;
    const Layout<S>& layout = *position.layout;
    Index options = 1;
    for (const auto& runs : layout.counted) options = larger(options, runs.is_one_hot ? runs.width - 1 : 1);
    for (Index option = 0; option < options && !start.monitor.must_stop(); ++option) {
      x_ = position.x;
      for_each_unit(layout, [&](Index begin, Index end) { displace(start, position, begin, end, option); });
      if (!(f.evaluate(x_, gradient_) < infinity<S>)) return is_separable_ = false, true;
      for_each_unit(layout, [&](Index begin, Index end) { read(position, begin, end); });
    }
    return true;
  }

  Vector<S> values;

 private:
  static constexpr S noise = 64 * epsilon<S>;

  static bool moves_in(const Layout<S>& layout, Index i) {
    return layout.role(i) != Role::held &&
           !std::binary_search(layout.continuous.begin(), layout.continuous.end(), i);
  }

  static const typename Layout<S>::Runs& runs_of(const Layout<S>& layout, Index i) {
    const auto& list = layout.role(i) == Role::counted ? layout.counted : layout.chosen;
    return std::partition_point(list.begin(), list.end(),
                                [i](const auto& runs) { return runs.first <= i; })[-1];
  }

  /// The variables that one probe moves together: the run of a choice, or a single one.
  static std::pair<Index, Index> unit_of(const Layout<S>& layout, Index i) {
    if (layout.role(i) != Role::counted && layout.role(i) != Role::chosen) return {i, i + 1};
    const auto& runs = runs_of(layout, i);
    if (!runs.is_one_hot && runs.points.size() == 0) return {i, i + 1};
    const Index first = i - (i - runs.first) % runs.width;
    return {first, first + runs.width};
  }

  template <std::invocable<Index, Index> Visit>
  static void for_each_unit(const Layout<S>& layout, const Visit& visit) {
    for (Index i = 0; i < layout.size();) {
      const Index end = unit_of(layout, i).second;
      if (moves_in(layout, i)) visit(i, end);
      i = end;
    }
  }

  /// Makes one of a unit's moves in `x_`.
  void displace(const Start<S>& start, const Position<S>& position, Index begin, Index end, Index option) {
    const Layout<S>& layout = *position.layout;
    const Variables<S>& variables = layout.variables;
    const Index width = end - begin;
    if (layout.role(begin) == Role::chosen && runs_of(layout, begin).points.size() > 0) {
      const Matrix<S>& points = runs_of(layout, begin).points;
      const Index other =
          (points.col(0) - x_.segment(begin, width)).norm() < std::sqrt(epsilon<S>) * points.norm() ? 1 : 0;
      x_.segment(begin, width) = points.col(other % points.cols());
    } else if (width > 1) {
      const Index held = std::find(&x_(begin), &x_(begin) + width, variables.high(begin)) - &x_(begin);
      std::swap(x_(begin + held % width), x_(begin + (held + 1 + option % (width - 1)) % width));
    } else if (variables.spacing(begin) > 0) {
      x_(begin) = position.neighbour(begin, x_(begin) < variables.high(begin) ? 1 : -1);
    } else {
      const S length = static_cast<S>(start.model.scaling.length) * start.model.scaling.scales(begin);
      x_(begin) = clamped(x_(begin) + (position.gradient(begin) > 0 ? -length : length), variables.low(begin),
                          variables.high(begin));
    }
  }

  /// In a run of one 1, the variable that enters bears all the curvature of the move.
  void read(const Position<S>& position, Index begin, Index end) {
    S curvature = 0;
    S squares = 0;
    for (Index i = begin; i < end; ++i) {
      const S length = x_(i) - position.x(i);
      curvature += length * (gradient_(i) - position.gradient(i)), squares += square(length);
    }
    const bool is_one_hot = end - begin > 1 && position.layout->role(begin) == Role::counted;
    for (Index i = begin; i < end && squares > 0; ++i) {
      const S length = x_(i) - position.x(i);
      if (length != 0 || !is_one_hot)
        values(i) = !is_one_hot ? curvature / squares : (length > 0 ? curvature / square(length) : 0);
    }
  }

  Vector<S> x_;
  Vector<S> gradient_;
  bool is_separable_ = false;
  bool is_flat_ = false;
};

}  // namespace lasry::detail
