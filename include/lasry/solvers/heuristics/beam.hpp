#pragma once

#include <lasry/core/pack_of.hpp>
#include <lasry/linalg/sorted_cholesky.hpp>
#include <lasry/solvers/model/variables.hpp>

namespace lasry::detail {

/// Beam (K-best) search for a convex quadratic. With H = L·D·Lᵀ it is Σ dₖ(xₖ − tₖ)²/2 plus a constant, where
/// tₖ depends only on the variables after k. So they are decided in turn, and the best few partial choices are
/// kept.
template <Real S>
class Beam {
 public:
  // Eight lose little to any more, and fill a register.
  static constexpr int paths = 8;

  explicit Beam(Index size) : target(size), agreed_(size), moves_(paths, size) {}

  /// Sorts the factor so that the last variable to decide has the least curvature. Continuous ones have no gap,
  /// so they decide last. False if the matrix is not positive definite.
  template <std::invocable<Index> SpacingOf>
  static bool factorise(const Matrix<S>& hessian, const SpacingOf& spacing_of, const Deadline& deadline,
                        SortedCholesky<S>& factor) {
    const auto rank = [&](Index i, S pivot) {
      return spacing_of(i) > 0 ? pivot * square(spacing_of(i)) : -infinity<S>;
    };
    return factor.factorise(hessian, rank, deadline);
  }

  /// Replaces the target by the best moves from x, and returns their sum of squares plus h. The variable of
  /// pivot k is `variable_of(k)`.
  template <std::invocable<Index> VariableOf>
  S search(const SortedCholesky<S>& factor, const Variables<S>& variables, ErasedTerm<S>& h, const Vector<S>& x,
           const VariableOf& variable_of) {
    return decide_all(factor, [&](Index k, Eight wanted, Options& options) {
      const Index i = variable_of(k);
      variables.all_even ? on_grid(wanted + x(i), variables.anchor(i), variables.spacing(i), variables.low(i),
                                   variables.high(i), options)
                         : by_prox(wanted + x(i), variables, h, i, factor.pivots(k), options);
      return x(i);
    });
  }

  /// The same for whole numbers without bounds, after so many free variables.
  void search_lattice(const SortedCholesky<S>& factor, Index free) {
    decide_all(factor, [&](Index k, Eight wanted, Options& options) {
      if (k >= free) on_grid(wanted, 0, 1, -infinity<S>, infinity<S>, options);
      if (k < free) options.first = options.second = wanted, options.second_cost = infinity<S>;
      return S(0);
    });
  }

  /// The continuous minimiser's move after `SortedCholesky::forward`, in pivot order.
  Vector<S> target;

 private:
  using Column = std::array<S, paths>;
  using Eight = PackOf<S, paths>;

  /// The best two values of a variable on each path, with h there.
  struct Options {
    Eight first;
    Eight second;
    Eight first_cost;
    Eight second_cost;
  };

  static Eight pack(const Column& column) { return Eight::load(column.data()); }

  static Index path_with(const Column& costs, S cost) {
    Index path = 0;
    for (Index p = paths - 1; p >= 0; --p) path = at(costs, p) == cost ? p : path;
    return path;
  }

  static void on_grid(Eight wanted, S anchor, S gap, S low, S high, Options& options) {
    const Eight nearest = options.first =
        clamped(rounded((wanted - anchor) * (1 / gap)) * gap + anchor, low, high);
    const Eight onward = if_less(nearest, smaller(wanted, Eight(high - gap / 2)), Eight(gap), Eight(-gap));
    options.second = nearest + if_less(nearest, Eight(low + gap / 2), Eight(gap), onward);
  }

  static void by_prox(Eight wanted, const Variables<S>& variables, ErasedTerm<S>& h, Index i, S pivot,
                      Options& options) {
    const auto lambda = static_cast<S>(smaller<double>(static_cast<double>(1 / pivot), h.max_lambda / 2));
    std::array<Column, 4> own;
    wanted.store(own[0].data());
    for (Index p = 0; p < paths; ++p) {
      const S target = at(own[0], p);
      const S first = at(own[0], p) = h.entry_prox(i, target, lambda);
      const S second = at(own[1], p) =
          variables.spacing(i) > 0 ? variables.neighbour(h, i, first, target > first ? 1 : -1) : first;
      at(own[2], p) = h.entry_value(i, first);
      at(own[3], p) = second == first ? infinity<S> : h.entry_value(i, second);
    }
    options = {pack(own[0]), pack(own[1]), pack(own[2]), pack(own[3])};
  }

  /// `set_options(k, wanted move, options)` returns the value from which the options' moves count.
  template <class SetOptions>
  S decide_all(const SortedCholesky<S>& factor, const SetOptions& set_options) {
    costs_.fill(infinity<S>);
    costs_[0] = 0;
    first_agreed_ = target.size();
    for (Index k = target.size() - 1; k >= 0; --k) {
      const Eight wanted = wanted_moves(&factor.lower.coeffRef(0, k), k);
      Options options;
      const S from = set_options(k, wanted, options);
      options.first = options.first - from, options.second = options.second - from;
      options.first_cost += pack(costs_) + factor.pivots(k) / 2 * square(options.first - wanted);
      options.second_cost += pack(costs_) + factor.pivots(k) / 2 * square(options.second - wanted);
      decide(k, options);
    }
    const Index best = path_with(costs_, pack(costs_).least());
    for (Index k = 0; k < target.size(); ++k) target(k) = moves_(best, k);
    return at(costs_, best);
  }

  /// Where the variable of pivot k would best move on each path.
  [[nodiscard]] Eight wanted_moves(const S* column, Index k) const {
    const auto term = [&](Index j) { return Eight::load(&moves_.coeffRef(0, j)) * column[j]; };
    Eight even = dot_of(target.size() - first_agreed_, column + first_agreed_, agreed_.data() + first_agreed_);
    Eight odd;
    Index j = k + 1;
    for (; j + 1 < first_agreed_; j += 2) even += term(j), odd += term(j + 1);
    if (j < first_agreed_) even += term(j);
    return target(k) - (even + odd);
  }

  /// Each path takes its best value. Its second best then replaces the worst path, if it beats that.
  void decide(Index k, const Options& options) {
    Column second;
    Column second_costs;
    options.first.store(&moves_(0, k)), options.first_cost.store(costs_.data());
    options.second.store(second.data()), options.second_cost.store(second_costs.data());
    for (;;) {
      const S least = pack(second_costs).least();
      const S greatest = -(Eight() - pack(costs_)).least();
      if (!(least < greatest)) break;
      const Index parent = path_with(second_costs, least);
      const Index worst = path_with(costs_, greatest);
      for (Index j = k + 1; j < first_agreed_; ++j) moves_(worst, j) = moves_(parent, j);
      moves_(worst, k) = at(second, parent);
      at(costs_, worst) = least;
      at(second_costs, parent) = at(second_costs, worst) = infinity<S>;
    }
    // What all paths agree on needs only one sum from now on.
    const auto all_agree = [](const S* moves) { return std::count(moves, moves + paths, *moves) == paths; };
    while (first_agreed_ > k && all_agree(&moves_(0, first_agreed_ - 1))) {
      --first_agreed_;
      agreed_(first_agreed_) = moves_(0, first_agreed_);
    }
  }

  // In pivot order.
  Vector<S> agreed_;
  Matrix<S> moves_;
  Index first_agreed_ = 0;
  Column costs_{};
};

}  // namespace lasry::detail
