#pragma once

#include <lasry/core/hessian.hpp>
#include <lasry/solvers/inner_solver.hpp>
#include <lasry/solvers/model/candidate.hpp>
#include <lasry/solvers/model/constraints.hpp>
#include <lasry/solvers/model/erased_term.hpp>

namespace lasry::detail {

template <Real S>
class AnySmooth {
 public:
  virtual ~AnySmooth() = default;
  [[nodiscard]] virtual std::unique_ptr<AnySmooth> clone() const = 0;
  virtual S evaluate(const Vector<S>& x, Vector<S>& gradient) = 0;
  /// Whether g has the member at all. It may still decline.
  [[nodiscard]] virtual bool has_hessian() const = 0;
  virtual bool add_hessian(Hessian<S>& hessian) const = 0;
  /// Not finite unless g can be evaluated here without cancellation. The gradient is then left alone, or is
  /// g's.
  virtual S precisely(const Vector<S>& x, Vector<S>& gradient) = 0;
  virtual void refresh() = 0;
};

/// It borrows g if G is a reference. A clone owns a copy.
template <Real S, class G>
class SmoothOf final : public AnySmooth<S> {
  using Own = std::decay_t<G>;

 public:
  explicit SmoothOf(G&& g) : g_(std::forward<G>(g)) {}

  [[nodiscard]] std::unique_ptr<AnySmooth<S>> clone() const override {
    if constexpr (std::is_copy_constructible_v<Own>) {
      return std::make_unique<SmoothOf<S, Own>>(Own(g_));
    } else {
      throw std::invalid_argument("threads is above 1, but g cannot be copied");
    }
  }

  S evaluate(const Vector<S>& x, Vector<S>& gradient) override { return static_cast<S>(g_(x, gradient)); }
  [[nodiscard]] bool has_hessian() const override { return GivesHessian<Own, S>; }
  bool add_hessian(Hessian<S>& hessian) const override { return add_hessian_of(g_, hessian); }
  void refresh() override { detail::refresh(g_); }

  S precisely([[maybe_unused]] const Vector<S>& x, [[maybe_unused]] Vector<S>& gradient) override {
    if constexpr (PreciseFunction<Own, S>) return static_cast<S>(g_.precisely(x, gradient));
    return not_a_number<S>;
  }

 private:
  G g_;
};

/// g, the term h in whose domain x lies, and any further terms at maps of x. Each thread has its own.
template <Real S>
struct Problem {
  [[nodiscard]] Problem clone() const {
    return {g->clone(), h->clone(), domain, constraints ? constraints->clone() : nullptr};
  }

  /// Notices changes in borrowed matrices.
  void refresh() {
    g->refresh();
    if (constraints) constraints->refresh();
  }

  S smooth(const Vector<S>& x, Vector<S>& gradient) {
    ++evaluations;
    const S value = g->evaluate(x, gradient);
    require_size("the gradient of g", gradient.size(), x.size());
    return value;
  }

  /// g plus the envelopes of the further terms, at their present multipliers.
  S augmented(const Vector<S>& x, Vector<S>& gradient) {
    const S value = smooth(x, gradient);
    return constraints ? value + constraints->add_envelopes(x, gradient) : value;
  }

  StageFunction<S> smooth_function() {
    return [this](const Vector<S>& x, Vector<S>& gradient) { return smooth(x, gradient); };
  }
  StageFunction<S> augmented_function() {
    return [this](const Vector<S>& x, Vector<S>& gradient) { return augmented(x, gradient); };
  }

  S project(const Vector<S>& w, Vector<S>& p) { return h->prox(w, projecting_lambda<S>, {}, p); }

  /// Fills in the rest of a candidate whose x has been set, and has h(x) = cost.
  void evaluate(Candidate<S>& candidate, S cost) {
    candidate.objective = candidate.step = not_a_number<S>;
    if (std::isnan(cost) || !all_finite(candidate.x)) return;
    candidate.objective = cost + smooth(candidate.x, candidate.gradient);
    if (constraints) constraints->judge(candidate, *h);
    if (candidate.objective == -infinity<S>) candidate.objective = not_a_number<S>;
  }

  [[nodiscard]] Index rows() const { return constraints ? constraints->multipliers.size() : 0; }

  std::unique_ptr<AnySmooth<S>> g;
  std::unique_ptr<ErasedTerm<S>> h;
  /// That of h.
  std::shared_ptr<const Domain> domain;
  /// Null if there are no further terms.
  std::unique_ptr<Constraints<S>> constraints{};
  Index evaluations = 0;
};

}  // namespace lasry::detail
