#pragma once

#include <algorithm>
#include <lasry/solvers/tree/incumbent.hpp>

namespace lasry::detail {

/// The relaxation of supports, for a convex quadratic g and a Sparsity without groups or constraints. A node
/// has some entries in use and a list of candidates. Child i uses candidate i and none before it, so the fit on
/// all candidates from i on bounds it. One factorisation gives that for every child.
///
/// Where a fit cancels most of g, g is expanded again about that fit. A column that those in use span to within
/// rounding counts as spanned.
template <Real S>
class SubsetBound {
  using W = Wide<S>;

 public:
  struct Node {
    Index depth;
    /// How many more entries may be used.
    Index room;
    /// Whether the candidates are in order, each with its bound.
    bool bounded;
    Index next;
  };

  explicit SubsetBound(Incumbent<S>& incumbent) : incumbent_(incumbent) {}

  static bool suits(const QuadraticModel<S>& model) {
    if (!model.sparsity) return false;
    std::vector<Index> units = model.sparsity->units;
    std::erase(units, Sparsity::free_entry);
    std::sort(units.begin(), units.end());
    return std::adjacent_find(units.begin(), units.end()) == units.end();
  }

  /// Goes to the root.
  void begin(Problem<S>& problem, QuadraticModel<S>& model) {
    problem_ = &problem;
    model_ = &model;

    const Index size = model.hessian.rows();
    noise_ = model.relative_rounding();

    top_ = -infinity<W>;
    levels_.resize(static_cast<std::size_t>(size + 2));
    work_.resize(size, size);
    model.expand(problem, x_.setZero(size), infinity<W>, fit_);
    // Free entries come first, and are put in use at once.
    Level& root = level(0, size);
    root.names.clear();
    for (const bool is_free : {true, false}) {
      for (Index i = 0; i < size; ++i) {
        if ((model.sparsity->unit_of(i) == Sparsity::free_entry) == is_free) root.names.push_back(i);
      }
      if (is_free) first_counted_ = size_of(root.names);
    }
    scales_ =
        model.hessian.diagonal().unaryExpr([](W value) { return 1 / std::sqrt(value > 0 ? value : flat); });
    for (Index j = 0; j < size; ++j) {
      const Index name = at(root.names, j);
      root.correlation(j) = -fit_.slope(name) * scales_(name);
      for (Index i = 0; i < size; ++i)
        root.gram(i, j) = model.hessian(at(root.names, i), name) * scales_(name) * scales_(at(root.names, i));
    }
    root.value = root.origin = fit_.value - fit_.error;
    root.paid = 0;
    // About what the entries gain one at a time. Only a slope along a direction without curvature gains vastly
    // more.
    const W gains =
        (fit_.slope.array().square() * scales_.array().square() * (model.roots.array() > 0).template cast<W>())
            .sum();
    least_plausible_ = root.value - std::abs(root.value) - gains / (blurred_pivot * noise_);
    for (Index depth = 0; depth < first_counted_; ++depth) use(depth, 0, false);
    depth_ = first_counted_;
    room_ = smaller(model.sparsity->capacity, size);
  }

  /// `open` is the least bound of what the tree has left.
  void finish(W open) {
    if (smaller(open, incumbent_.cutoff()) < least_plausible_ - incumbent_.gap())
      incumbent_.leave_open(-infinity<W>, dependent);
  }

  bool solve(Node& node, W& bound) {
    Level& own = at(levels_, depth_);
    settle(depth_);
    const Index count = size_of(own.names);
    if (room_ == 0 || count == 0) return false;
    // For the last two entries, looking at all of them costs less than a factorisation.
    node = {depth_, room_, room_ > 2 || depth_ == first_counted_, 0};
    if (!node.bounded) own.bounds.head(count) = own.gram.diagonal().head(count);
    if (!node.bounded || order_and_bound(own)) return true;
    incumbent_.leave_open(bound, Incumbent<S>::cut_short);
    return false;
  }

  bool enter_next(Node& node, W& bound) {
    const Level& own = at(levels_, node.depth);
    for (; node.next < size_of(own.names); ++node.next) {
      const Index i = node.next;
      if (node.bounded && std::isfinite(own.bounds(i))) bound = larger(bound, own.bounds(i));
      if (bound >= incumbent_.cutoff()) return false;
      if (node.depth == first_counted_) top_ = bound;
      if (node.room == 1 ? own.value + price() - gain(own.correlation(i), own.gram(i, i)) >= incumbent_.cutoff()
                         : !node.bounded && !pair_may_pay(own, i))
        continue;
      use(node.depth, i, true);
      ++node.next;
      depth_ = node.depth + 1;
      room_ = node.room - 1;
      return true;
    }
    return false;
  }

  [[nodiscard]] Index nodes_between_checks() const { return x_.size() > quick_to_order ? 1 : quick_nodes; }

 private:
  /// The problem in the candidates, once the entries in use have been minimised out.
  struct Level {
    std::vector<Index> names;
    Matrix<W> gram;
    Vector<W> correlation;
    Vector<W> bounds;
    std::vector<Index> order;
    /// With no candidate in use; the value where g was last expanded; and the price of the entries in use.
    W value = 0;
    W origin = 0;
    W paid = 0;
    /// The candidate that the next level uses.
    Index used = 0;
  };

  static constexpr Index quick_nodes = 64;
  // With more candidates, that many nodes would take over ten milliseconds.
  static constexpr Index quick_to_order = 100;
  // In units of the noise: a pivot this small cannot be told from none.
  static constexpr W blurred_pivot = 1000;
  static constexpr std::string_view dependent = "g has a slope along columns that are dependent to rounding";
  // Stands for a curvature of zero, so that any slope there gains more than any objective.
  static constexpr W flat = W(1e-150);

  Level& level(Index depth, Index size) {
    Level& own = at(levels_, depth);
    if (own.correlation.size() < size) {
      const Index room = x_.size() - depth;
      own.gram.resize(room, room), own.correlation.resize(room), own.bounds.resize(room);
    }
    return own;
  }

  /// What g falls by, rounded in its favour.
  [[nodiscard]] W gain(W correlation, W pivot) const {
    return square(correlation) / (2 * larger(pivot - noise_, 16 * noise_));
  }
  [[nodiscard]] W inverse(W pivot) const { return 1 / larger(pivot - noise_, 16 * noise_); }
  [[nodiscard]] W price() const { return static_cast<W>(model_->sparsity->price); }

  /// Makes the next level, with candidate i in use and only the later ones left.
  void use(Index depth, Index i, bool counted) {
    const Index rest = size_of(at(levels_, depth).names) - i - 1;
    Level& next = level(depth + 1, rest);
    Level& now = at(levels_, depth);
    now.used = i;
    next.names.assign(now.names.begin() + i + 1, now.names.end());
    next.value = now.value - gain(now.correlation(i), now.gram(i, i)) + (counted ? price() : 0);
    next.origin = now.origin;
    next.paid = now.paid + (counted ? price() : 0);
    const auto column = now.gram.col(i).segment(i + 1, rest);
    const W per_pivot = inverse(now.gram(i, i));
    next.correlation.head(rest) =
        now.correlation.segment(i + 1, rest) - now.correlation(i) * per_pivot * column;
    for (Index j = 0; j < rest; ++j) {
      next.gram.col(j).segment(j, rest - j) =
          now.gram.col(i + 1 + j).segment(i + 1 + j, rest - j) - column(j) * per_pivot * column.tail(rest - j);
    }
  }

  /// Sets `x_` to the fit on the entries in use. False if one of them is spanned by the others.
  bool fit(Index depth) {
    bool independent = true;
    x_.setZero();
    for (Index above = depth - 1; above >= 0; --above) {
      const Level& own = at(levels_, above);
      W correlation = own.correlation(own.used);
      for (Index j = own.used + 1; j < size_of(own.names); ++j)
        correlation -= own.gram(j, own.used) * x_(at(own.names, j));
      const W pivot = own.gram(own.used, own.used);
      x_(at(own.names, own.used)) = pivot > 16 * noise_ ? correlation / pivot : 0;
      independent = independent && pivot > 16 * noise_;
    }
    x_.array() *= scales_.array();
    return independent;
  }

  /// Expands g about the fit, and repeats the eliminations on its gradient.
  void recentre(Index depth) {
    model_->expand(*problem_, x_, incumbent_.gap() / 16, fit_);
    Vector<W>& correlations = fit_.slope;
    correlations.array() *= -scales_.array();
    Level& own = at(levels_, depth);
    own.origin = fit_.value - fit_.error;
    own.value = own.origin + own.paid;
    for (Index above = 0; above < depth; ++above) {
      const Level& level = at(levels_, above);
      const W correlation = correlations(at(level.names, level.used));
      const W pivot = level.gram(level.used, level.used);
      own.value -= gain(correlation, pivot);
      for (Index j = level.used + 1; j < size_of(level.names); ++j)
        correlations(at(level.names, j)) -= correlation * inverse(pivot) * level.gram(j, level.used);
    }
    for (Index j = 0; j < size_of(own.names); ++j) own.correlation(j) = correlations(at(own.names, j));
  }

  /// Deals with the node's own support.
  void settle(Index depth) {
    // Expanding again costs as much as many nodes, so it must gain digits.
    constexpr W worthwhile = 1000;
    const Level& own = at(levels_, depth);
    const W drop = own.origin - (own.value - own.paid);
    const bool blurred =
        16 * noise_ * drop > incumbent_.gap() && drop > worthwhile * std::abs(own.value - own.paid);
    if (!blurred && own.value >= incumbent_.cutoff()) return;
    const bool independent = fit(depth);
    // With a negative entry, the best nonnegative fit lies on a smaller support, which has its own node.
    bool allowed = true;
    for (Index i = 0; i < x_.size() && model_->sparsity->nonnegative; ++i)
      allowed = allowed && (x_(i) >= 0 || model_->sparsity->unit_of(i) == Sparsity::free_entry);
    if (allowed) incumbent_.offer(x_);
    if (blurred || (allowed && own.value < incumbent_.cutoff())) recentre(depth);
    if (own.value >= incumbent_.cutoff()) return;
    if (!independent) return incumbent_.leave_open(-infinity<W>, dependent);
    if (allowed) incumbent_.leave_open(own.value, Incumbent<S>::lost_in_rounding);
  }

  /// Orders the candidates from the back, each time placing the one that helps those behind it least. So the
  /// bounds of the late children, which are nested fits, are as high as can be. False if a limit struck.
  bool order_and_bound(Level& own) {
    const Index count = size_of(own.names);
    auto lower = work_.topLeftCorner(count, count);
    auto pivots = x_.head(count);
    auto correlations = own.bounds.head(count);
    pivots = own.gram.diagonal().head(count);
    correlations = own.correlation.head(count);
    own.order.clear();
    for (Index j = 0; j < count; ++j) {
      for (Index i = 0; i < j; ++i) own.gram(i, j) = own.gram(j, i);
    }
    values_.resize(x_.size());
    weights_.resize(x_.size());
    W value = own.value + price();
    for (Index k = 0; k < count; ++k) {
      if (count > quick_to_order && incumbent_.must_stop(0, [&] { return top_; })) return false;
      Index next = 0;
      W least = infinity<W>;
      for (Index j = 0; j < count; ++j) {
        const W own_gain = gain(correlations(j), pivots(j));
        if (own_gain < least) least = own_gain, next = j;
      }
      if (least == infinity<W>) {
        while (std::count(own.order.begin(), own.order.end(), next) > 0) ++next;
      }
      own.order.push_back(next);
      values_(count - 1 - k) = value -= least;
      const W root = std::sqrt(inverse(pivots(next)));
      weights_.head(k) = lower.row(next).head(k);
      lower.col(k) = own.gram.col(next).head(count);
      lower.col(k).noalias() -= lower.leftCols(k) * weights_.head(k);
      lower.col(k) *= root;
      pivots -= lower.col(k).cwiseAbs2();
      correlations -= correlations(next) * root * lower.col(k);
      correlations(next) = infinity<W>;
    }
    std::reverse(own.order.begin(), own.order.end());
    own.bounds.head(count) = values_.head(count);
    lower = own.gram.topLeftCorner(count, count);
    weights_.head(count) = own.correlation.head(count);
    for (Index j = 0; j < count; ++j) {
      own.correlation(j) = weights_(at(own.order, j));
      for (Index i = j; i < count; ++i) own.gram(i, j) = lower(at(own.order, i), at(own.order, j));
    }
    for (Index& place : own.order) place = at(own.names, place);
    own.names.swap(own.order);
    return true;
  }

  /// Whether candidate i, alone or with one later candidate, can reach the cutoff. It needs no division.
  [[nodiscard]] bool pair_may_pay(const Level& own, Index i) {
    const Index rest = size_of(own.names) - i - 1;
    const W wanted = 2 * (own.value - gain(own.correlation(i), own.gram(i, i)) + price() - incumbent_.cutoff());
    if (wanted < 0 || rest == 0) return wanted < 0;
    const auto column = own.gram.col(i).segment(i + 1, rest).array();
    const W per_pivot = inverse(own.gram(i, i));
    return ((own.correlation.segment(i + 1, rest).array() - own.correlation(i) * per_pivot * column).square() -
            (wanted + 2 * price()) *
                (own.bounds.segment(i + 1, rest).array() - per_pivot * column.square() - noise_)
                    .cwiseMax(16 * noise_))
               .maxCoeff() > 0;
  }

  Incumbent<S>& incumbent_;
  Problem<S>* problem_ = nullptr;
  QuadraticModel<S>* model_ = nullptr;
  Expansion<W> fit_;

  std::vector<Level> levels_;
  Index first_counted_ = 0;
  // They give the Hessian a unit diagonal, against which `noise_` is the error of a pivot.
  Vector<W> scales_;
  W noise_ = 0;
  W least_plausible_ = 0;
  // The bound of the root's present child, which no later child lies below.
  W top_ = 0;
  // The present node.
  Index depth_ = 0;
  Index room_ = 0;
  Matrix<W> work_;
  Vector<W> x_;
  Vector<W> values_;
  Vector<W> weights_;
};

}  // namespace lasry::detail
