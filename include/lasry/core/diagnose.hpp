#pragma once

#include <cstdint>
#include <lasry/core/envelope.hpp>
#include <lasry/core/random.hpp>
#include <lasry/core/smooth_map.hpp>
#include <ostream>
#include <string>

// Checks for a term or a gradient that you wrote.
namespace lasry {

/// True if no fault was found. Otherwise `fault` says what is wrong, and where.
struct Diagnosis {
  /// What is wrong, in words; empty if nothing is.
  std::string fault;

  /// True if no fault was found.
  explicit operator bool() const { return fault.empty(); }
};

/// Prints one line.
inline std::ostream& operator<<(std::ostream& out, const Diagnosis& diagnosis) {
  return out << (diagnosis ? "no fault found" : diagnosis.fault);
}

/// Compares f's gradient at x with central differences, one coordinate at a time.
template <RealVector V, SmoothFunction<ScalarOf<V>> F>
Diagnosis check_gradient(F&& f, const V& x) {
  using S = ScalarOf<V>;
  using detail::to_text;
  detail::refresh(f);
  Vector<S> point = detail::checked_vector("x", x);
  Vector<S> gradient = Vector<S>::Constant(point.size(), detail::not_a_number<S>);
  Vector<S> unused = Vector<S>::Zero(point.size());
  const auto value = static_cast<S>(f(std::as_const(point), gradient));
  if (!std::isfinite(value)) return {"the value at x is " + to_text(value)};
  if (gradient.size() != point.size()) {
    return {"the gradient has size " + to_text(gradient.size()) + ", not " + to_text(point.size())};
  }
  for (Index i = 0; i < point.size(); ++i) {
    const S centre = point(i);
    const auto value_at = [&](S offset) {
      point(i) = centre + offset;
      return static_cast<S>(f(std::as_const(point), unused));
    };
    // A kink or a short length scale spoils the longer step, so a shorter one has the last word.
    S step = std::cbrt(detail::epsilon<S>) * detail::larger(std::abs(centre), 1);
    const S difference = (value_at(step) - value_at(-step)) / (2 * step);
    const auto agrees = [&](S estimate) {
      const S allowed = std::cbrt(detail::epsilon<S>) * (std::abs(estimate) + std::abs(gradient(i))) +
                        16 * detail::epsilon<S> * std::abs(value) / step;
      return std::abs(estimate - gradient(i)) <= allowed + step * step * std::abs(gradient.norm());
    };
    if (!agrees(difference)) {
      step /= 32;
      if (!agrees((value_at(step) - value_at(-step)) / (2 * step))) {
        return {"gradient(" + to_text(i) + ") is " + to_text(gradient(i)) + ", but finite differences give " +
                to_text(difference)};
      }
    }
    point(i) = centre;
  }
  return {};
}

/// Compares a map's pullback at x with central differences of its values, one row at a time, and so its
/// Jacobian.
template <RealVector V, DifferentiableMap<ScalarOf<V>> C>
Diagnosis check_derivative(const C& map, const V& x) {
  using S = ScalarOf<V>;
  Vector<S> values(map.rows());
  Eigen::SparseMatrix<S> jacobian(map.rows(), x.size());
  for (Index row = 0; row < map.rows(); ++row) {
    const Vector<S> unit = Vector<S>::Unit(map.rows(), row);
    const auto by_pullback = [&](const Vector<S>& point, Vector<S>& gradient) {
      map.values(point, values);
      map.pullback(point, unit, gradient);
      return values(row);
    };
    if (const Diagnosis found = check_gradient(by_pullback, x); !found)
      return {"in row " + detail::to_text(row) + ", " + found.fault};
    if constexpr (detail::GivesJacobian<C, S>) {
      if (row == 0) map.jacobian(Vector<S>(x), jacobian);
      const auto by_jacobian = [&, slope = Vector<S>(jacobian.transpose() * unit)](const Vector<S>& point,
                                                                                   Vector<S>& gradient) {
        return map.values(point, values), gradient = slope, values(row);
      };
      if (const Diagnosis found = check_gradient(by_jacobian, x); !found)
        return {"in row " + detail::to_text(row) + " of the Jacobian, " + found.fault};
    }
  }
  return {};
}

/// The options of `check_term`.
struct TermCheckOptions {
  /// Random points to try. Default: 200.
  Index trials = 200;
  /// Their typical size, which varies tenfold either way. Default: 1.
  double scale = 1;
  /// Default: 0.
  std::uint64_t seed = 0;
};

namespace detail {

template <Real S>
std::string describe(const Vector<S>& x) {
  constexpr Index shown = 6;
  std::string text = "(";
  for (Index i = 0; i < smaller(x.size(), shown); ++i) text += (i > 0 ? ", " : "") + to_text(x(i));
  return text + (x.size() > shown ? ", ...)" : ")");
}

template <Real S, Term<S> H>
std::string prox_fault(H& h, const Vector<S>& w, S lambda, Random& random) {
  const S slack = std::sqrt(epsilon<S>);
  Vector<S> p = Vector<S>::Constant(w.size(), not_a_number<S>);
  const auto cost = static_cast<S>(h.prox(w, lambda, p));
  if (p.size() != w.size()) return "the prox's output has size " + to_text(p.size());
  if (!p.allFinite() || !std::isfinite(cost)) {
    return "the prox gives " + describe(p) + " at a cost of " + to_text(cost) + ": not finite";
  }
  const auto value = static_cast<S>(h.value(std::as_const(p)));
  if (!(std::abs(value - cost) <= slack * std::abs(cost))) {
    return "the prox returns the cost " + to_text(cost) + ", but the value at " + describe(p) + " is " +
           to_text(value);
  }
  const S best = cost + (p - w).squaredNorm() / (2 * lambda);
  Vector<S> rival(w.size());
  for (int attempt = 0; attempt < 24; ++attempt) {
    // Rivals come from the prox at other places and widths, and from nudging its answer.
    const auto reach = static_cast<S>(std::pow(10.0, random.uniform(-3, 0))) * safe_norm(w) /
                       std::sqrt(static_cast<S>(w.size()));
    const Vector<S> nudged = (attempt % 2 == 0 ? w : p) + reach * random.normal_vector<S>(w.size());
    auto rival_cost = static_cast<S>(h.prox(nudged, lambda * static_cast<S>(random.uniform(0.01, 1)), rival));
    if (attempt < 2) {
      rival = attempt == 0 ? w : Vector<S>::Zero(w.size());
      rival_cost = static_cast<S>(h.value(std::as_const(rival)));
    }
    const S objective = rival_cost + (rival - w).squaredNorm() / (2 * lambda);
    if (objective < best - slack * (std::abs(best) + slack * w.squaredNorm() / lambda)) {
      return "the prox is not a minimiser: " + describe(p) + " scores " + to_text(best) + ", but " +
             describe(rival) + " scores " + to_text(objective);
    }
  }
  return {};
}

/// The prox must land on the declared values. Where those are exact, h must be finite on them too.
template <Real S, Term<S> H>
std::string domain_fault(H& h, const Domain& domain, const Vector<S>& w, S lambda) {
  Vector<S> p(w.size());
  h.prox(w, lambda, p);
  Vector<S> declared = p;
  std::string fault;
  domain.for_each([&](Index i, const ValueSet& values, const Domain::Block& block) {
    const auto nearest = [&](S x) {
      return static_cast<S>(clamped<long double>(x, values.nearest(x).low, values.nearest(x).high));
    };
    if (std::abs(nearest(p(i)) - p(i)) > membership_tolerance<S>() * (std::abs(p(i)) + std::abs(w(i))))
      fault = "the prox gives " + to_text(p(i)) + " in entry " + to_text(i) + ", outside the declared domain";
    if (block.declared && block.separable) declared(i) = nearest(w(i));
  });
  if (fault.empty() && !std::isfinite(h.value(std::as_const(declared))))
    fault = "the declared domain holds " + describe(declared) + ", where h is not finite";
  return fault;
}

/// An envelope is right if it meets both of its bounds at w = x + μ·gradient.
template <Real S, Term<S> H>
std::string envelope_fault(H& h, const Vector<S>& x, S lambda) {
  const S mu = lambda / 2;
  Vector<S> gradient(x.size());
  const S value = envelope(h, {lambda, mu})(x, gradient);
  const S from_prox = moreau_envelope(h, lambda, x + mu * gradient) - mu * gradient.squaredNorm() / 2;
  if (std::abs(value - from_prox) <= std::sqrt(epsilon<S>) * (std::abs(value) + x.squaredNorm() / lambda)) {
    return {};
  }
  return "the envelope at mu = lambda/2 is " + to_text(value) + ", but its gradient and the prox imply " +
         to_text(from_prox);
}

}  // namespace detail

/// Tries h on random vectors of this size: is the prox finite and a minimiser, does the cost that it
/// returns match `value`, and do a declared domain and a closed-form envelope agree with both?
template <Real S = double, Term<S> H>
Diagnosis check_term(H h, Index size, const TermCheckOptions& options = {}) {
  detail::require_at_least("size", size, 1);
  detail::require_positive("scale", options.scale);
  Random random(options.seed);
  const Domain domain = detail::domain_of(h, size);
  for (Index trial = 0; trial < detail::require_at_least("trials", options.trials, 1); ++trial) {
    const Vector<S> w =
        static_cast<S>(options.scale * std::pow(10.0, random.uniform(-1, 1))) * random.normal_vector<S>(size);
    const auto lambda = static_cast<S>(detail::smaller(10.0, 0.99 * detail::max_lambda_of(h)) *
                                       std::pow(10.0, random.uniform(-3, 0)));
    std::string fault = detail::prox_fault(h, w, lambda, random);
    if (fault.empty()) fault = detail::domain_fault(h, domain, w, lambda);
    if constexpr (HasEnvelope<H, S>) {
      if (fault.empty()) fault = detail::envelope_fault(h, w, lambda);
    }
    if (!fault.empty()) {
      return {"at w = " + detail::describe(w) + " and lambda = " + detail::to_text(lambda) + ", " + fault};
    }
  }
  return {};
}

}  // namespace lasry
