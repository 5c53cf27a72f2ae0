#pragma once

#include <lasry/solvers/constraints.hpp>

namespace lasry {

/// h(Dx) has no prox, so x cannot be put in its domain exactly. What is guaranteed is about the pair:
/// `image` lies in the domain of h, and `infeasibility` is its distance from Dx.
template <Real S>
struct ComposedResult {
  /// The best point found.
  Vector<S> x;
  /// The point of h's domain that Dx stands for. Read the zeros or the symbols from it.
  Vector<S> image;
  /// g(x) + h(image).
  S objective = detail::not_a_number<S>;
  /// ‖Dx − image‖.
  S infeasibility = detail::not_a_number<S>;
  /// `converged` if each row of Dx meets the image, and the multipliers balance g's gradient.
  Status status = Status::not_finite;
  /// Stages solved, over all starts.
  Index stages = 0;
  /// Calls of g, over all starts.
  Index evaluations = 0;
  /// One for each row of D.
  Vector<S> multipliers{};
  /// Starts that were begun.
  Index starts = 0;
  /// The time taken.
  double seconds = 0;
  /// In words, the test that gave the status.
  std::string_view reason{};
};

/// Prints one line.
template <Real S>
std::ostream& operator<<(std::ostream& out, const ComposedResult<S>& result) {
  return out << result.status << ": objective " << result.objective << ", infeasibility "
             << result.infeasibility << ", " << result.stages << " stages, " << result.evaluations
             << " evaluations; " << result.reason;
}

/// The short form of options for a composed term. Each means what it does in MinimizeOptions, which serve too.
struct ComposedOptions {
  /// On stationarity. Default: ε^(2/3).
  std::optional<double> tolerance{};
  /// Default: 1000.
  Index max_stages = MinimizeOptions{}.max_stages;
  /// In seconds. Default: no limit.
  double time_limit = no_limit;
  /// On the rows of Dx. Default: √ε, or `tolerance` if that is given and is less.
  std::optional<double> feasibility_tolerance{};
};

namespace detail {

/// h = 0.
struct NoTerm {
  static TermHints hints() { return {.scale_invariant = true, .convex = true}; }
  static Domain domain(Index size) {
    return edited(Domain(size).of_indicator(), [](Domain::Block& block) { block.separable = true; });
  }

  template <Real S>
  static S value(const Vector<S>& /*x*/) {
    return 0;
  }

  template <Real S>
  static S prox(const Vector<S>& w, S /*lambda*/, Vector<S>& p) {
    return p = w, S(0);
  }

  template <RealVector V>
  static ScalarOf<V> envelope(const V& /*x*/, const Smoothing& /*smoothing*/, OutputFor<V> gradient) {
    return gradient.setZero(), ScalarOf<V>(0);
  }
};

template <Real S, class G, class C>
ComposedResult<S> minimize_composed(G& g, const C& composed, const Vector<S>& x0, MinimizeOptions options) {
  if (options.tolerance && !options.feasibility_tolerance)
    options.feasibility_tolerance =
        smaller(*options.tolerance, static_cast<double>(feasibility_tolerance_of<S>({})));
  MinimizeResult<S> found = minimize(g, Constrained<NoTerm, C>({}, composed), x0, options);
  Vector<S> values(composed.held_map().rows());
  erased_map<S>(composed.held_map(), x0.size())->apply(found.x, values);
  if (found.image.size() != values.size()) found.image = values;
  const S infeasibility = safe_norm(values - found.image);
  return {std::move(found.x), std::move(found.image), found.objective,   infeasibility,
          found.status,       found.stages,           found.evaluations, std::move(found.multipliers),
          found.starts,       found.seconds,          found.reason};
}

}  // namespace detail

/// Minimises g(x) + h(Dx), for `composed(h, D)`.
template <RealVector V, SmoothFunction<ScalarOf<V>> G, detail::TermAtMap<ScalarOf<V>> C>
ComposedResult<ScalarOf<V>> minimize(G&& g, const C& composed, const V& x0,
                                     const ComposedOptions& options = {}) {
  detail::require_at_least("max_stages", options.max_stages, 1);

  return detail::minimize_composed<ScalarOf<V>>(g, composed, detail::checked_vector("x0", x0),
                                                {.time_limit = options.time_limit,
                                                 .tolerance = options.tolerance,
                                                 .max_stages = options.max_stages,
                                                 .feasibility_tolerance = options.feasibility_tolerance});
}

/// The same with starts, threads, a seed and a callback. x0 binds less tightly here, so braces that fit
/// both kinds of options are not ambiguous.
template <RealVector V, SmoothFunction<ScalarOf<V>> G, detail::TermAtMap<ScalarOf<V>> C>
ComposedResult<ScalarOf<V>> minimize(G&& g, const C& composed, const Eigen::MatrixBase<V>& x0,
                                     const MinimizeOptions& options) {
  return detail::minimize_composed<ScalarOf<V>>(g, composed, detail::checked_vector("x0", x0.derived()),
                                                options);
}

}  // namespace lasry
