#pragma once

#include <lasry/core/concepts.hpp>
#include <lasry/core/workspace.hpp>

namespace lasry::detail {

/// Makes a term of a set that each run of `group_size` coordinates must lie in; size 0 means the whole
/// vector. `Derived` gives `project(w, p)` and `group_envelope(x, widths, gradient)` for one group.
/// `value` allows a distance of √ε times the norm of the nearest point.
template <class Derived>
class GroupedSet {
 public:
  explicit GroupedSet(Index group_size) : group_size_(group_size) {}

  template <RealVector V>
  [[nodiscard]] ScalarOf<V> value(const V& x) const {
    using S = ScalarOf<V>;
    const auto nearest = workspace_.borrow<Vector<S>>();
    nearest->resize(x.size());
    return sum_over_groups<S>(x, *nearest, [this](const ConstVectorRef<S>& group, VectorRef<S> p) {
      self().template project<S>(group, p);
      return indicator<S>((group - p).norm() <= membership_tolerance<S>() * p.norm());
    });
  }

  template <RealVector V>
  ScalarOf<V> prox(const V& w, Number lambda, OutputFor<V> p) const {
    using S = ScalarOf<V>;
    require_prox_arguments(w.size(), lambda, p.size());
    const ConstVectorRef<S>& point = w;
    if (point.data() == p.data() && p.size() > 0) return prox(Vector<S>(point), lambda, p);
    return sum_over_groups<S>(point, p, [this](const ConstVectorRef<S>& group, VectorRef<S> nearest) {
      self().template project<S>(group, nearest);
      return S(0);
    });
  }

  template <RealVector V>
  ScalarOf<V> envelope(const V& x, const Smoothing& smoothing, OutputFor<V> gradient) const {
    using S = ScalarOf<V>;
    require_size("gradient", gradient.size(), x.size());
    const auto widths = Widths<S>::of(smoothing);
    return sum_over_groups<S>(x, gradient, [&](const ConstVectorRef<S>& group, VectorRef<S> slopes) {
      return self().template group_envelope<S>(group, widths, slopes);
    });
  }

 protected:
  [[nodiscard]] Index group_size() const { return group_size_; }

 private:
  template <Real S, class PerGroup>
  S sum_over_groups(const ConstVectorRef<S>& x, VectorRef<S> out, PerGroup per_group) const {
    if (x.size() == 0) return 0;
    const Index size = group_size_ == 0 ? x.size() : group_size_;
    require_multiple("x", x.size(), size);
    if (!std::isfinite(x.sum())) return out.setConstant(not_a_number<S>)(0);
    std::common_type_t<S, double> sum = 0;
    for (Index first = 0; first < x.size(); first += size) {
      sum += per_group(x.segment(first, size), out.segment(first, size));
    }
    return static_cast<S>(sum);
  }

  [[nodiscard]] const Derived& self() const { return static_cast<const Derived&>(*this); }

  Index group_size_;
  Workspace workspace_;
};

}  // namespace lasry::detail
