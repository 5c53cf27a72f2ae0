#pragma once

#include <lasry/core/coordinatewise.hpp>
#include <lasry/core/envelope.hpp>
#include <memory>
#include <optional>

namespace lasry::detail {

/// g and h as the driver sees them. The types are erased here, so the driver is compiled once for
/// each precision instead of once for each pair; an indirect call is nothing beside an evaluation.
template <Real S>
class Problem {
 public:
  Problem() = default;
  Problem(const Problem&) = delete;
  Problem& operator=(const Problem&) = delete;
  virtual ~Problem() = default;

  /// g and its gradient.
  S smooth(const Vector<S>& x, Vector<S>& gradient) {
    ++evaluations;
    const S value = evaluate(x, gradient);
    require_size("the gradient of g", gradient.size(), x.size());
    return value;
  }

  virtual S prox(const Vector<S>& w, S lambda, Vector<S>& p) = 0;
  virtual S envelope(const Vector<S>& x, Vector<S>& gradient) = 0;
  virtual void set_smoothing(const Smoothing& smoothing) = 0;
  /// Forgets what the envelope remembers, so that a start does not depend on the one before.
  virtual void restart() = 0;
  [[nodiscard]] virtual double max_lambda() const = 0;
  [[nodiscard]] virtual TermHints hints() const = 0;
  /// Whether the term is a sum over coordinates.
  [[nodiscard]] virtual bool separable() const = 0;
  /// One with its own g, h and envelope, for another thread.
  [[nodiscard]] virtual std::unique_ptr<Problem> clone() const = 0;
  /// The same problem in u, where x = scales·u. It borrows this one's g. The term must be separable
  /// or scale-invariant.
  [[nodiscard]] virtual std::unique_ptr<Problem> rescaled(const Vector<S>& scales) = 0;

  Index evaluations = 0;
  Index uncertified = 0;

 private:
  virtual S evaluate(const Vector<S>& x, Vector<S>& gradient) = 0;
};

/// Borrows the caller's g; a clone owns a copy.
template <Real S, class G, class H>
class ProblemOf final : public Problem<S> {
 public:
  ProblemOf(G& g, const H& h, const EnvelopeOptions& options, Vector<S> scales = {})
      : g_(&g), h_(h), options_(options), scales_(std::move(scales)) {
    fresh_envelope();
  }

  S prox(const Vector<S>& w, S lambda, Vector<S>& p) override {
    const auto cost = static_cast<S>(h_.prox(w, lambda, p));
    require_size("the prox's output", p.size(), w.size());
    return cost;
  }

  S envelope(const Vector<S>& x, Vector<S>& gradient) override {
    const S value = (*envelope_)(x, gradient);
    if (!envelope_->certificate().certified) ++this->uncertified;
    return value;
  }

  void set_smoothing(const Smoothing& smoothing) override { envelope_->set_smoothing(smoothing); }
  void restart() override { fresh_envelope(); }
  [[nodiscard]] double max_lambda() const override { return max_lambda_of(h_); }
  [[nodiscard]] TermHints hints() const override { return hints_of(h_); }
  [[nodiscard]] bool separable() const override { return SeparableTerm<H, S>; }

  [[nodiscard]] std::unique_ptr<Problem<S>> clone() const override {
    if constexpr (std::is_copy_constructible_v<G>) {
      auto own_g = std::make_shared<G>(*g_);
      auto copy = std::make_unique<ProblemOf>(*own_g, h_, options_, scales_);
      copy->owned_g_ = std::move(own_g);
      return copy;
    } else {
      throw std::invalid_argument("threads is above 1, but g cannot be copied");
    }
  }

  [[nodiscard]] std::unique_ptr<Problem<S>> rescaled(const Vector<S>& scales) override {
    if constexpr (SeparableTerm<H, S>) {
      if (!hints().scale_invariant) {
        const Coordinatewise<H> term(h_, filled(scales.size(), 1.0),
                                     std::vector<double>(scales.begin(), scales.end()));
        return std::make_unique<ProblemOf<S, G, Coordinatewise<H>>>(*g_, term, options_, scales);
      }
    }
    return std::make_unique<ProblemOf>(*g_, h_, options_, scales);
  }

 private:
  void fresh_envelope() { envelope_ = std::make_unique<Envelope<H>>(h_, any_allowed_smoothing(h_), options_); }

  S evaluate(const Vector<S>& x, Vector<S>& gradient) override {
    if (scales_.size() == 0) return static_cast<S>((*g_)(x, gradient));
    original_ = scales_.cwiseProduct(x);
    const auto value = static_cast<S>((*g_)(std::as_const(original_), gradient));
    gradient.array() *= scales_.array();
    return value;
  }

  G* g_;
  std::shared_ptr<G> owned_g_;
  H h_;
  EnvelopeOptions options_;
  std::unique_ptr<Envelope<H>> envelope_;
  Vector<S> scales_;
  Vector<S> original_;
};

/// A point of h's domain with its true objective.
template <Real S>
struct Candidate {
  Vector<S> x;
  S objective = not_a_number<S>;

  /// Anything beats a NaN.
  [[nodiscard]] bool better_than(const Candidate& other) const {
    return objective < other.objective || (std::isnan(other.objective) && !std::isnan(objective));
  }
};

template <Real S>
Candidate<S> candidate_at(Problem<S>& problem, const Vector<S>& w, S lambda, Vector<S>& gradient) {
  Candidate<S> candidate{Vector<S>::Zero(w.size())};
  const S cost = problem.prox(w, lambda, candidate.x);
  if (!std::isnan(cost) && candidate.x.allFinite()) {
    candidate.objective = cost + problem.smooth(candidate.x, gradient);
  }
  if (std::isinf(candidate.objective) && candidate.objective < 0) candidate.objective = not_a_number<S>;
  return candidate;
}

/// At this λ a prox does no more than project on h's domain.
template <Real S>
S projecting_lambda(S step) {
  return larger(step * square(epsilon<S>), smallest_normal<S>);
}

}  // namespace lasry::detail
