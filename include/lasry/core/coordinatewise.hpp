#pragma once

#include <lasry/core/concepts.hpp>
#include <utility>
#include <vector>

namespace lasry::detail {

/// Σ weightᵢ·h(scaleᵢ·xᵢ) for a separable h. Each coordinate sees its own smoothing,
/// weightᵢ·scaleᵢ² times the common one. Both `weighted` and the driver's rescaling are this.
template <class H>
class Coordinatewise {
 public:
  Coordinatewise(H term, std::vector<double> weights, std::vector<double> scales)
      : term_(std::move(term)), weights_(std::move(weights)), scales_(std::move(scales)) {}

  [[nodiscard]] TermHints hints() const { return hints_of(term_); }

  [[nodiscard]] double max_lambda() const {
    double stretch = 0;
    for (Index i = 0; i < size_of(weights_); ++i) {
      stretch = larger(stretch, at(weights_, i) * square(at(scales_, i)));
    }
    return max_lambda_of(term_) / stretch;
  }

  template <RealVector V>
  [[nodiscard]] ScalarOf<V> value(const V& x) const {
    using S = ScalarOf<V>;
    Vector<S> unused(x.size());
    return sum<S>(x, unused, [this](S entry, S weight, S scale) {
      return std::pair<S, S>{weight == 0 ? S(0) : weight * term_.scalar_value(scale * entry), 0};
    });
  }

  template <RealVector V>
  ScalarOf<V> prox(const V& w, Number lambda, OutputFor<V> p) const {
    using S = ScalarOf<V>;
    require_prox_arguments(w.size(), lambda, p.size());
    return sum<S>(w, p, [this, width = lambda.as<S>()](S entry, S weight, S scale) {
      if (weight == 0) return std::pair<S, S>{0, entry};
      const S nearest = term_.scalar_prox(scale * entry, width * weight * scale * scale);
      return std::pair<S, S>{weight * term_.scalar_value(nearest), nearest / scale};
    });
  }

  template <RealVector V>
  ScalarOf<V> envelope(const V& x, const Smoothing& smoothing, OutputFor<V> gradient) const {
    using S = ScalarOf<V>;
    require_size("gradient", gradient.size(), x.size());
    return sum<S>(x, gradient, [this, widths = Widths<S>::of(smoothing)](S entry, S weight, S scale) {
      if (weight == 0) return std::pair<S, S>{0, 0};
      const ValueAndSlope<S> inner =
          term_.scalar_envelope(scale * entry, widths.scaled(weight * scale * scale));
      return std::pair<S, S>{weight * inner.value, weight * scale * inner.slope};
    });
  }

 private:
  // `per_entry` returns the entry's part of the sum and its output.
  template <Real S, class PerEntry>
  S sum(const ConstVectorRef<S>& x, VectorRef<S> out, PerEntry per_entry) const {
    require_size("x", x.size(), size_of(weights_));
    std::common_type_t<S, double> total = 0;
    for (Index i = 0; i < x.size(); ++i) {
      const auto [part, output] =
          std::isnan(x(i)) ? std::pair<S, S>{x(i), x(i)}
                           : per_entry(x(i), static_cast<S>(at(weights_, i)), static_cast<S>(at(scales_, i)));
      total += part;
      out(i) = output;
    }
    return static_cast<S>(total);
  }

  H term_;
  std::vector<double> weights_;
  std::vector<double> scales_;
};

}  // namespace lasry::detail
