#pragma once

#include <lasry/solvers/check/certificates.hpp>
#include <lasry/solvers/constraints/restoration.hpp>
#include <lasry/solvers/model/problem.hpp>

namespace lasry::detail {

/// The further terms, one below the other.
template <Real S>
class ConstraintStack final : public Constraints<S> {
 public:
  using Constraints<S>::multipliers;
  using Constraints<S>::penalties;

  /// `domain` is that of the first term.
  ConstraintStack(const Domain& domain, const Vector<S>& x0, S feasibility_tolerance)
      : tolerances_(domain, x0, feasibility_tolerance),
        frame_(std::make_shared<Frame>(Frame{.scales = Vector<S>::Ones(domain.size())})) {}

  /// Without a term, the rows are kept between bounds.
  void add(std::unique_ptr<AnyMap<S>> map, std::unique_ptr<ErasedTerm<S>> term, const Domain& of_term,
           const Bound& lower, const Bound& upper, const Vector<S>& x0) {
    const Index place = size_of(blocks_);
    RowBlock<S>& block =
        blocks_.emplace_back(place, multipliers.size(), std::move(map), std::move(term), of_term, x0.size());
    multipliers.setZero(multipliers.size() + block.rows());
    penalties.setOnes(multipliers.size());
    restoration_.resize(x0.size(), multipliers.size());
    if (!block.term) set_bounds(place, lower, upper);
    block.set_ceilings(x0, tolerances_);
  }

  [[nodiscard]] std::unique_ptr<Constraints<S>> clone() const override {
    return std::make_unique<ConstraintStack>(*this);
  }

  void calibrate(const Vector<S>& x, const Vector<S>& scales, S length) override {
    frame_ = std::make_shared<Frame>(Frame{.scales = scales});
    std::vector<Eigen::Triplet<S>> entries;
    for (RowBlock<S>& block : blocks_) {
      Vector<S>& squares = block.slopes.setZero();
      if (block.matrix() != nullptr) {
        for_each_entry(*block.matrix(), [&](Index i, Index j, S a) { squares(i) += square(a * scales(j)); });
      } else {
        sample_row_norms(block, x, length);
      }
      // A term sees distances in its own units, so its rows share one scale.
      if (block.term && squares.size() > 0) squares.setConstant(squares.mean());
      block.scales =
          squares.unaryExpr([](S sum) { return sum > 0 && std::isfinite(sum) ? 1 / std::sqrt(sum) : S(1); });
      if (block.matrix() == nullptr || block.term) continue;
      for_each_entry(*block.matrix(), [&](Index i, Index j, S a) {
        entries.emplace_back(block.first + i, j, block.scales(i) * a);
      });
    }
    LinearRows<S>& rows = frame_->linear;
    rows.matrix.resize(multipliers.size(), x.size());
    if (!entries.empty()) rows.matrix.setFromTriplets(entries.begin(), entries.end());
    rows.transposed = rows.matrix.transpose();
    rows.scales.setOnes(multipliers.size());
    rows.lower.setConstant(multipliers.size(), -infinity<S>);
    rows.upper.setConstant(multipliers.size(), infinity<S>);
    for (const RowBlock<S>& block : blocks_) publish_bounds(block);
    this->calibrated = true;
  }

  void refresh() override {
    // An exception may have left it set.
    tolerances_.on_ray = false;
    for (RowBlock<S>& block : blocks_) {
      if (block.refresh()) this->calibrated = false;
    }
  }

  void set_bounds(Index place, const Bound& lower, const Bound& upper) override {
    require(place >= 0 && place < size_of(blocks_) && !at(blocks_, place).term, "constraint", place,
            "the place of a linear or nonlinear constraint, counted from 0");
    RowBlock<S>& block = at(blocks_, place);
    for_constraint(place, [&] { require_ranges("lower", lower, "upper", upper, block.rows()); });
    block.lower = Vector<S>::NullaryExpr(block.rows(), [&](Index i) { return lower.at<S>(i); });
    block.upper = Vector<S>::NullaryExpr(block.rows(), [&](Index i) { return upper.at<S>(i); });
    if (this->calibrated) publish_bounds(block);
  }

  void set_options(const MinimizeOptions& options) override {
    tolerances_.tolerance = feasibility_tolerance_of<S>(options);
    for (RowBlock<S>& block : blocks_) {
      if (block.term) block.term->set_options(envelope_options_of(options));
    }
  }

  void set_domain(const Domain& domain, const Vector<S>& x0) override {
    tolerances_ = {domain, x0, tolerances_.tolerance};
  }

  void restart() override {
    multipliers.setZero();
    set_penalty(1);
    this->concavity = infinity<S>;
    for (RowBlock<S>& block : blocks_) {
      if (block.term) block.term->restart();
    }
  }

  S add_envelopes(const Vector<S>& x, Vector<S>& gradient) override {
    S sum = 0;
    for (RowBlock<S>& block : blocks_) {
      sum += envelope(block, x);
      block.add_pullback(x, gradient);
    }
    return sum;
  }

  void set_penalty(S penalty) override {
    for (const RowBlock<S>& block : blocks_) part(penalties, block) = penalty * block.scales.cwiseAbs2();
  }

  /// The rows of a term all get the largest of theirs.
  void take_penalties(const ConstVectorRef<S>& given) {
    penalties = given;
    for (const RowBlock<S>& block : blocks_) {
      if (block.term && block.rows() > 0) part(penalties, block).setConstant(part(penalties, block).maxCoeff());
    }
  }

  /// Raises the `given` penalties of the terms that are not convex to the present ones. With smaller ones, the
  /// prox would undo what a path has decided.
  void keep_decisions(VectorRef<S> given) const {
    for (const RowBlock<S>& block : blocks_) {
      if (!block.is_convex()) part(given, block) = part(given, block).cwiseMax(part(penalties, block));
    }
  }

  /// The multiplier update: y ← the envelopes' slopes at x. A block that is not finite there keeps its own.
  void update_multipliers(const Vector<S>& x) {
    for (RowBlock<S>& block : blocks_) {
      if (block.rows() > 0 && std::isfinite(envelope(block, x))) part(multipliers, block) = block.slopes;
    }
  }

  /// The parameters of a term's envelope during a stage, in its own units and with its weight.
  [[nodiscard]] Smoothing smoothing(const RowBlock<S>& block) const {
    const auto mu =
        smaller<long double>(1 / (this->concavity * square(block.scales(0))), block.term->max_lambda / 2);
    return Smoothing::from_mu_and_gap(mu, gap(block)).scaled(weight_of(block));
  }

  /// A convex term needs no extra weight, and one with a limit on λ can take none.
  [[nodiscard]] S weight_of(const RowBlock<S>& block) const {
    return block.is_convex() || block.term->max_lambda < infinity<double> ? 1 : this->weight;
  }

  [[nodiscard]] bool all_convex() const override {
    return std::all_of(blocks_.begin(), blocks_.end(), std::mem_fn(&RowBlock<S>::is_convex));
  }

  [[nodiscard]] std::vector<RowBlock<S>>& blocks() { return blocks_; }

  void judge(Candidate<S>& candidate, ErasedTerm<S>& h) override {
    tolerances_.move_to(candidate.x, h);
    candidate.violation = 0;
    candidate.multipliers = multipliers;
    for (RowBlock<S>& block : blocks_) {
      if (!block.measure(candidate.x, tolerances_)) return void(candidate.objective = not_a_number<S>);
      candidate.objective += find_image(block, true);
      part(candidate.image, block) = block.image;
      candidate.violation = larger(candidate.violation, block.violation(block.image));
    }
  }

  bool restore(Vector<S>& x, S& cost, ErasedTerm<S>& h, const Deadline& deadline,
               RestorationEffort effort) override {
    complementary_ = effort.complementary;
    const auto aim = [this, &h](const Vector<S>& at) {
      tolerances_.move_to(at, h);
      for (RowBlock<S>& block : blocks_) {
        if (!block.measure(at, tolerances_) || std::isnan(find_image(block, false))) return false;
        for (Index i = 0; i < block.rows() && complementary_ && !block.term; ++i) {
          const S y = multipliers(block.first + i);
          if (y != 0) block.image(i) = y > 0 ? block.upper(i) : block.lower(i);
        }
      }
      return true;
    };
    return restoration_.run(blocks_, tolerances_, h, aim, frame_->scales, deadline, effort.iterations, x, cost);
  }

  void allow_far_points(bool on_ray) override { tolerances_.on_ray = on_ray; }

  void add_transposed_product(const Vector<S>& x, const Vector<S>& y, Vector<S>& gradient) override {
    for (RowBlock<S>& block : blocks_) {
      if (block.matrix() == nullptr) block.apply(x, block.values);
      block.slopes = part(y, block);
      block.add_pullback(x, gradient);
    }
  }

  S sum_curved_rows(const Vector<S>& x, Vector<S>& gradient) override {
    Random random(0);
    S sum = 0;
    gradient.setZero();
    for (RowBlock<S>& block : blocks_) {
      if (block.matrix() != nullptr) continue;
      block.apply(x, block.values);
      for (Index i = 0; i < block.rows(); ++i)
        block.slopes(i) = std::abs(random_factor<S>(random)) * block.scales(i);
      block.add_pullback(x, gradient);
      sum += block.slopes.dot(block.values);
    }
    return sum;
  }

  void make_complementary(const Candidate<S>& candidate, S negligible, S share, Vector<S>& y) override {
    for (RowBlock<S>& block : blocks_) {
      if (block.term) {
        take_subgradient(block, candidate, share, y);
        continue;
      }
      block.measure(candidate.x, tolerances_);
      for (Index i = 0; i < block.rows(); ++i) {
        S& own = y(block.first + i);
        const S bound = own > 0 ? block.upper(i) : block.lower(i);
        const S slack = own > 0 ? bound - block.values(i) : block.values(i) - bound;
        if (slack > 0 && !(std::isfinite(bound) && std::abs(own) * block.excess(i, bound) <= negligible))
          own = 0;
      }
    }
  }

  void report(const Candidate<S>& best, MinimizeResult<S>& result) override {
    result.multipliers = best.multipliers;
    result.image = best.image;
    result.violation = 0;
    result.worst_row = -1;
    for (RowBlock<S>& block : blocks_) {
      block.measure(best.x, tolerances_);
      for (Index i = 0; i < block.rows(); ++i) {
        const S distance = std::abs(block.values(i) - best.image(block.first + i));
        if (distance > result.violation) result.violation = distance, result.worst_row = block.first + i;
      }
    }
  }

  Index first_row_not_finite(const Vector<S>& x) override {
    for (RowBlock<S>& block : blocks_) {
      block.apply(x, block.values);
      for (Index i = 0; i < block.rows(); ++i) {
        if (!std::isfinite(block.values(i))) return block.first + i;
      }
    }
    return -1;
  }

  [[nodiscard]] bool proves_infeasible(const Vector<S>& y) override {
    return this->calibrated && is_farkas_ray(frame_->linear, tolerances_.low, tolerances_.high, y);
  }

  [[nodiscard]] bool proves_unbounded(const Domain& domain, const SymmetricMatrix<S>& hessian,
                                      const Candidate<S>& point, const Vector<S>& ray) const override {
    return all_linear() && is_unbounded_ray(domain, frame_->linear, hessian, point, ray);
  }

  [[nodiscard]] const LinearRows<S>& linear_rows() const override { return frame_->linear; }

  [[nodiscard]] bool all_linear() const override {
    return std::all_of(blocks_.begin(), blocks_.end(),
                       [](const RowBlock<S>& block) { return block.matrix() != nullptr && !block.term; });
  }

 private:
  /// What calibration found. Threads share it.
  struct Frame {
    Vector<S> scales;
    LinearRows<S> linear{};
  };

  template <class V>
  static auto part(V& all, const RowBlock<S>& block) {
    return all.segment(block.first, block.rows());
  }

  void publish_bounds(const RowBlock<S>& block) {
    part(frame_->linear.scales, block) = block.scales;
    if (block.term || block.matrix() == nullptr) return;
    part(frame_->linear.lower, block) = block.lower.cwiseProduct(block.scales);
    part(frame_->linear.upper, block) = block.upper.cwiseProduct(block.scales);
  }

  /// Adds the rows' squared norms to `slopes`. The steps are long, as a row such as ‖x‖² is flat at zero.
  void sample_row_norms(RowBlock<S>& block, const Vector<S>& x, S length) {
    // Within a quarter or so, which is all that scaling needs.
    constexpr int probes = 16;
    constexpr S share_of_length = S(0.1);
    Random random(0);
    block.apply(x, block.image);
    S step = share_of_length * length;
    for (int probe = 0; probe < probes; ++probe) {
      const Vector<S> moved = x + step * frame_->scales.cwiseProduct(random.normal_vector<S>(x.size()));
      block.apply(moved, block.values);
      if (block.values.allFinite()) {
        block.slopes += ((block.values - block.image) / step).cwiseAbs2() / probes;
      } else {
        step /= 4;
      }
    }
  }

  /// δ for a term, in its own units. With μ below half of its limit, this keeps λ below the limit.
  [[nodiscard]] S gap(const RowBlock<S>& block) const {
    return static_cast<S>(smaller<long double>(1 / penalties(block.first), block.term->max_lambda / 4));
  }

  /// Leaves the envelope's gradient in `slopes`.
  S envelope(RowBlock<S>& block, const Vector<S>& x) {
    if (block.rows() == 0) return 0;
    block.apply(x, block.values);
    if (!block.term) {
      block.shifted = block.values + part(multipliers, block).cwiseQuotient(part(penalties, block));
      block.shifted -= block.shifted.cwiseMax(block.lower).cwiseMin(block.upper);
      block.slopes = block.shifted.cwiseProduct(part(penalties, block));
      return block.slopes.dot(block.shifted) / 2;
    }
    const S width = gap(block);
    block.shifted = block.values + width * part(multipliers, block);
    if (this->concavity < infinity<S> && !block.is_convex()) {
      const S value = block.term->envelope(block.shifted, smoothing(block), {}, block.slopes);
      block.slopes *= weight_of(block);
      return weight_of(block) * value;
    }
    const S cost = block.term->prox(block.shifted, width, {}, block.image);
    block.slopes = (block.shifted - block.image) / width;
    return cost + width * block.slopes.squaredNorm() / 2;
  }

  /// For p = prox(image + t·y, t), y + (image − p)/t is a subgradient at p.
  void take_subgradient(RowBlock<S>& block, const Candidate<S>& candidate, S share, Vector<S>& y) {
    block.values = part(candidate.image, block);
    block.slopes = part(y, block);
    const S length = safe_norm(block.values);
    const S size = length > 0 ? length : epsilon<S>;
    // Where y is about zero, the objective says how steep the term can be.
    const S slope =
        safe_norm(block.slopes) + (length > 0 ? std::sqrt(share) * std::abs(candidate.objective) / size : 0);
    const S step = static_cast<S>(smaller<long double>(share * size / slope, block.term->max_lambda / 2));
    if (!std::isnormal(step)) return;
    set_sum(block.shifted, block.values, step, block.slopes);
    block.term->prox(block.shifted, step, {}, block.image);
    part(y, block) = (block.shifted - block.image) / step;
  }

  /// Sets the `image` that the measured values stand for, and returns its cost. For a term, that is where the
  /// multipliers point, if it is cheaper than the projection: so an ℓ0 term sees exact zeros.
  S find_image(RowBlock<S>& block, bool must_be_met) {
    if (!block.term || block.rows() == 0) {
      for (Index i = 0; i < block.rows(); ++i)
        block.image(i) = clamped(block.values(i), block.lower(i), block.upper(i));
      return 0;
    }
    const S projected = block.term->prox(block.values, projecting_lambda<S>, {}, block.image);
    block.shifted = block.values + gap(block) * part(multipliers, block);
    const S pointed = block.term->prox(block.shifted, gap(block), {}, block.slopes);
    if (!(pointed < projected)) return projected;
    // If the projection is met, only the price is at stake, and the zeros are read to the accuracy of the
    // whole.
    if (block.violation(block.image) == 0) block.allowed.setConstant(block.allowed.maxCoeff());
    if (must_be_met && block.violation(block.slopes) > 0) return projected;
    block.image = block.slopes;
    return pointed;
  }

  std::vector<RowBlock<S>> blocks_;
  Tolerances<S> tolerances_;
  Restoration<S> restoration_;
  // A member, as a callback with more than two captures would allocate.
  bool complementary_ = false;
  std::shared_ptr<Frame> frame_;
};

/// For a problem that has constraints. Parts that every problem compiles know them only as `Constraints`.
template <Real S>
ConstraintStack<S>& stack_of(Problem<S>& problem) {
  return static_cast<ConstraintStack<S>&>(*problem.constraints);
}

}  // namespace lasry::detail
