#pragma once

#include <lasry/core/bound.hpp>
#include <lasry/core/coordinatewise.hpp>
#include <lasry/core/envelope.hpp>
#include <lasry/linalg/vectors.hpp>
#include <lasry/solvers/model/undeclared.hpp>
#include <memory>
#include <optional>

namespace lasry::detail {

/// A term with its type erased, so that the solver is compiled once for each precision.
///
/// A `metric` is a scale for each entry, in whose units distances are measured. It is empty for the usual
/// distance, and must be unless the term `takes_metric()`.
template <Real S>
class ErasedTerm {
 public:
  virtual ~ErasedTerm() = default;
  [[nodiscard]] virtual std::unique_ptr<ErasedTerm> clone() const = 0;

  virtual S prox(const Vector<S>& w, S lambda, const Vector<S>& metric, Vector<S>& p) = 0;
  virtual S envelope(const Vector<S>& x, const Smoothing& smoothing, const Vector<S>& metric,
                     Vector<S>& gradient) = 0;
  /// Forgets what the envelope remembers, so that a start does not depend on the one before.
  virtual void restart() = 0;

  virtual void set_options(const EnvelopeOptions& options) = 0;
  /// For a Box. It returns the new domain, or throws and changes nothing.
  virtual Domain set_bounds(const Bound& lower, const Bound& upper, Index size) = 0;

  /// These four are for a term that is `entrywise`. The first fills in the blocks that are not declared.
  virtual Domain guessed_domain(const Domain& declared) = 0;
  virtual S entry_prox(Index i, S w, S lambda) = 0;
  virtual S entry_value(Index i, S x) = 0;
  virtual S entry_slope(Index i, S x, const Widths<S>& widths) = 0;

  /// The factor on a penalty at which nothing is yet decided: its prox at `lambda` takes all of w to the
  /// penalty's minimum. It is one for an indicator. The last two arguments are work space.
  double collapsing_weight(const Vector<S>& w, double lambda, const Vector<S>& metric, Vector<S>& minimum,
                           Vector<S>& p) {
    // Some penalties only approach their minimum. With this share left, one entry of 10,000 still counts.
    constexpr S way_left = S(0.01);
    if (hints.convex || max_lambda < infinity<double>) return 1;
    const auto prox_with = [&](double weight, Vector<S>& to) -> const Vector<S>& {
      return prox(w, static_cast<S>(smaller<long double>(weight * lambda, std::sqrt(largest<S>))), metric, to),
             to;
    };
    const auto way = [&](const Vector<S>& x) {
      return metric.size() > 0 ? scaled_distance(x, minimum, metric) : distance_between(x, minimum);
    };
    const double most = square(1 / static_cast<double>(epsilon<S>));
    prox_with(most, minimum);
    const S allowed = way_left * way(w);
    double weight = 1;
    while (weight < most && way(prox_with(weight, p)) > allowed) weight *= 2;
    return weight;
  }

  /// The value of entry i that is nearest to w.
  S entry_nearest(Index i, S w) { return entry_prox(i, w, projecting_lambda<S>); }
  [[nodiscard]] bool takes_metric() const { return entrywise || hints.scale_invariant; }

  [[nodiscard]] double max_lambda_in(const Vector<S>& metric) const {
    if (metric.size() == 0 || hints.scale_invariant || max_lambda == infinity<double>) return max_lambda;
    return max_lambda / square(static_cast<double>(metric.maxCoeff()));
  }

  TermHints hints;
  double max_lambda = infinity<double>;
  bool entrywise = false;
  /// Evaluations of the envelope that ended without a certificate.
  Index uncertified = 0;
};

template <Real S, class H>
class TermOf final : public ErasedTerm<S> {
 public:
  TermOf(const H& h, const EnvelopeOptions& options)
      : h_(h), options_(options), envelope_(std::in_place, h, any_allowed_smoothing(h), options) {
    this->hints = hints_of(h);
    this->max_lambda = max_lambda_of(h);
    this->entrywise = Entrywise<H, S>;
  }

  [[nodiscard]] std::unique_ptr<ErasedTerm<S>> clone() const override {
    return std::make_unique<TermOf>(h_, options_);
  }

  S prox(const Vector<S>& w, S lambda, const Vector<S>& metric, Vector<S>& p) override {
    if (metric.size() == 0) return plain_prox(w, lambda, p);
    if constexpr (Entrywise<H, S>) {
      const auto own = [&](Index i) { return larger(lambda * square(metric(i)), smallest_normal<S>); };
      return prox_by_entries<S>(entries(), w, own, p);
    } else {
      const S cost = plain_prox(set_quotient(scaled_, w, metric), lambda, p);
      set_product(p, p, metric);
      return cost;
    }
  }

  S envelope(const Vector<S>& x, const Smoothing& smoothing, const Vector<S>& metric,
             Vector<S>& gradient) override {
    if constexpr (Entrywise<H, S>) {
      if (metric.size() > 0 && !this->hints.scale_invariant) {
        const auto own = [&, widths = Widths<S>::of(smoothing)](Index i) {
          return widths.scaled(square(metric(i)));
        };
        return envelope_by_entries<S>(entries(), x, own, gradient);
      }
    }
    if (metric.size() > 0) set_quotient(scaled_, x, metric);
    envelope_->set_smoothing(smoothing);
    const S value = (*envelope_)(metric.size() > 0 ? scaled_ : x, gradient);
    if (metric.size() > 0) set_quotient(gradient, gradient, metric);
    if (!envelope_->certificate().certified) ++this->uncertified;
    return value;
  }

  void restart() override {
    // A closed form remembers nothing, and copying it could allocate.
    const Certificate last = envelope_->certificate();
    if (last.prox_calls > 0 || !last.certified) envelope_.emplace(h_, any_allowed_smoothing(h_), options_);
  }

  void set_options(const EnvelopeOptions& options) override {
    const auto members = [](const EnvelopeOptions& own) {
      return std::tuple(own.tolerance, own.max_prox_calls, own.threads);
    };
    if (members(options) == members(options_)) return;
    Envelope<H> changed(h_, any_allowed_smoothing(h_), options);
    envelope_.emplace(std::move(changed));
    options_ = options;
  }

  Domain set_bounds([[maybe_unused]] const Bound& lower, [[maybe_unused]] const Bound& upper,
                    [[maybe_unused]] Index size) override {
    if constexpr (requires { requires std::same_as<typename H::Bounded, H>; }) {
      require_ranges("lower", lower, "upper", upper, size);
      h_ = H(lower, upper);
      envelope_.emplace(h_, any_allowed_smoothing(h_), options_);
      return domain_of(h_, size);
    } else {
      throw ArgumentError("only the bounds of a Box can be changed, and h is none");
    }
  }

  Domain guessed_domain(const Domain& declared) override {
    if constexpr (Entrywise<H, S> && MayBeUndeclared<H>) return detail::guessed_domain<S>(declared, *this);
    return declared;
  }

  S entry_prox([[maybe_unused]] Index i, S w, [[maybe_unused]] S lambda) override {
    if constexpr (Entrywise<H, S>) w = entry_of<S>(h_, i).scalar_prox(w, lambda);
    return w;
  }

  S entry_value([[maybe_unused]] Index i, S x) override {
    if constexpr (Entrywise<H, S>) x = entry_of<S>(h_, i).scalar_value(x);
    return x;
  }

  S entry_slope([[maybe_unused]] Index i, S x, [[maybe_unused]] const Widths<S>& widths) override {
    if constexpr (Entrywise<H, S>) x = entry_of<S>(h_, i).scalar_envelope(x, widths).slope;
    return x;
  }

 private:
  [[nodiscard]] auto entries() const {
    return [this](auto i) { return entry_of<S>(h_, i); };
  }

  S plain_prox(const Vector<S>& w, S lambda, Vector<S>& p) {
    const auto cost = static_cast<S>(h_.prox(w, lambda, p));
    require_size("the prox's output", p.size(), w.size());
    return cost;
  }

  H h_;
  EnvelopeOptions options_;
  std::optional<Envelope<H>> envelope_;
  Vector<S> scaled_;
};

}  // namespace lasry::detail
