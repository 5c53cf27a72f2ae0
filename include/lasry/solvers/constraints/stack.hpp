#pragma once

#include <lasry/core/random.hpp>
#include <lasry/solvers/constraints/maps.hpp>
#include <lasry/solvers/model/couplings.hpp>
#include <lasry/solvers/model/erased_term.hpp>

namespace lasry::detail {

/// The further terms, one below the other.
template <Real S>
class Stack final : public Couplings<S> {
  using Couplings<S>::multipliers;
  using Couplings<S>::walls;

 public:
  /// Without a term, the rows are kept between bounds.
  void add(std::unique_ptr<AnyMap<S>> map, std::unique_ptr<ErasedTerm<S>> term, const Bound& lower,
           const Bound& upper) {
    const Index rows = map->rows();
    Item& item = items_.emplace_back(Item{std::move(map), std::move(term), {.first = multipliers.size()}});
    for (Vector<S>* part : {&item.own.values, &item.own.shifted, &item.own.nearest, &item.own.slopes})
      part->setZero(rows);
    item.own.scales.setOnes(rows);
    multipliers.setZero(multipliers.size() + rows);
    if (!item.term) set_bounds(size_of(items_) - 1, lower, upper);
  }

  [[nodiscard]] std::unique_ptr<Couplings<S>> clone() const override {
    auto copy = std::make_unique<Stack>();
    for (const Item& item : items_)
      copy->items_.push_back({item.map->clone(), item.term ? item.term->clone() : nullptr, item.own});
    copy->multipliers = multipliers;
    copy->tolerance = this->tolerance;
    copy->frame_ = frame_;
    return copy;
  }

  void calibrate(const Vector<S>& x, const Vector<S>& scales, S length) override {
    frame_ = std::make_shared<Frame>(Frame{.scales = scales, .length = length});
    std::vector<Eigen::Triplet<S>> entries;
    for (Item& item : items_) {
      Vector<S>& squares = item.own.slopes;
      Eigen::SparseMatrix<S, Eigen::RowMajor> matrix;
      const bool linear = item.map->copy_matrix(matrix);
      if (linear) {
        squares = (matrix * scales.asDiagonal()).cwiseAbs2() * Vector<S>::Ones(x.size());
      } else {
        sample_row_norms(item, x, length);
      }
      // A term sees distances in its own units, so its rows share one scale.
      if (item.term && squares.size() > 0) squares.setConstant(squares.mean());
      item.own.scales =
          squares.unaryExpr([](S sum) { return sum > 0 && std::isfinite(sum) ? 1 / std::sqrt(sum) : S(1); });
      frame_->all_linear = frame_->all_linear && linear && !item.term;
      for (Index row = 0; row < matrix.rows() && !item.term; ++row) {
        for (typename decltype(matrix)::InnerIterator it(matrix, row); it; ++it) {
          entries.emplace_back(item.own.first + row, it.col(), item.own.scales(row) * it.value());
        }
      }
    }
    LinearRows<S>& rows = frame_->linear;
    rows.matrix.resize(multipliers.size(), x.size());
    if (!entries.empty()) rows.matrix.setFromTriplets(entries.begin(), entries.end());
    rows.transposed = rows.matrix.transpose();
    rows.scales.setOnes(multipliers.size());
    rows.lower.setConstant(multipliers.size(), -infinity<S>);
    rows.upper.setConstant(multipliers.size(), infinity<S>);
    for (const Item& item : items_) publish_bounds(item);
  }

  void set_bounds(Index index, const Bound& lower, const Bound& upper) override {
    require(index >= 0 && index < size_of(items_) && !at(items_, index).term, "constraint", index,
            "the place of a linear or nonlinear constraint, counted from 0");
    Item& item = at(items_, index);
    const Index rows = require_ranges("lower", lower, "upper", upper, item.map->rows());
    item.own.lower = Vector<S>::NullaryExpr(rows, [&](Index i) { return lower.at<S>(i); });
    item.own.upper = Vector<S>::NullaryExpr(rows, [&](Index i) { return upper.at<S>(i); });
    if (frame_) publish_bounds(item);
  }

  void restart() override {
    multipliers.setZero();
    walls = 1;
    this->concavity = infinity<S>;
    for (Item& item : items_) {
      if (item.term) item.term->restart();
    }
  }

  S add_envelopes(const Vector<S>& x, Vector<S>& gradient) override {
    S sum = 0;
    for (Item& item : items_) {
      sum += envelope(item, x);
      item.map->add_pullback(x, item.own.slopes, gradient);
    }
    return sum;
  }

  S move_multipliers(const Vector<S>& x) override {
    S farthest = 0;
    this->undecided = 0;
    for (Item& item : items_) {
      Rows& own = item.own;
      if (own.values.size() == 0 || !std::isfinite(envelope(item, x))) continue;
      farthest =
          larger(farthest,
                 (own.slopes - part(multipliers, own)).cwiseQuotient(own.scales).cwiseAbs().maxCoeff() / walls);
      part(multipliers, own) = own.slopes;
      if (!item.term) continue;
      item.term->prox(own.shifted, gap(item), {}, own.nearest);
      this->undecided += own.scales(0) * safe_norm(own.shifted - gap(item) * own.slopes - own.nearest);
    }
    return farthest;
  }

  void judge(Candidate<S>& candidate) override {
    const S allowed = allowed_miss(candidate.x);
    candidate.miss = 0;
    candidate.multipliers = multipliers;
    for (Item& item : items_) {
      Rows& own = item.own;
      if (own.values.size() == 0) continue;
      item.map->apply(candidate.x, own.values);
      if (!own.values.allFinite()) return void(candidate.objective = not_a_number<S>);
      candidate.objective += item.term
                                 ? find_image(item, allowed)
                                 : (own.nearest = own.values.cwiseMax(own.lower).cwiseMin(own.upper), S(0));
      part(candidate.image, own) = own.nearest;
      candidate.miss = larger(candidate.miss, miss(own, own.nearest));
    }
    if (candidate.miss <= allowed) candidate.miss = 0;
  }

  void add_pull(const Candidate<S>& candidate, Vector<S>& gradient) override {
    for (Item& item : items_) {
      item.map->apply(candidate.x, item.own.values);
      item.own.slopes = part(candidate.multipliers, item.own);
      item.map->add_pullback(candidate.x, item.own.slopes, gradient);
    }
  }

  void report(const Candidate<S>& best, MinimizeResult<S>& result) override {
    result.multipliers = best.multipliers;
    result.image = best.image;
    result.violation = 0;
    result.worst_row = -1;
    for (Item& item : items_) {
      item.map->apply(best.x, item.own.values);
      for (Index i = 0; i < item.own.values.size(); ++i) {
        const S distance = std::abs(item.own.values(i) - best.image(item.own.first + i));
        if (distance > result.violation) result.violation = distance, result.worst_row = item.own.first + i;
      }
    }
  }

  [[nodiscard]] const LinearRows<S>& linear_rows() const override { return frame_->linear; }
  [[nodiscard]] bool all_linear() const override { return frame_->all_linear; }

  [[nodiscard]] S allowed_miss(const Vector<S>& x) const override {
    // So that a point at zero can be feasible to rounding too.
    constexpr S least_size = S(1e-3);
    if (!frame_) return 0;
    return this->tolerance *
           (x.cwiseQuotient(frame_->scales).cwiseAbs().maxCoeff() + least_size * frame_->length);
  }

 private:
  struct Rows {
    Index first = 0;
    Vector<S> scales{};
    Vector<S> lower{};
    Vector<S> upper{};
    // Work space, which holds the last evaluation.
    Vector<S> values{};
    Vector<S> shifted{};
    Vector<S> nearest{};
    Vector<S> slopes{};
  };

  struct Item {
    std::unique_ptr<AnyMap<S>> map;
    std::unique_ptr<ErasedTerm<S>> term;
    Rows own;
  };

  /// What calibration found. Threads share it.
  struct Frame {
    Vector<S> scales;
    S length;
    LinearRows<S> linear{};
    bool all_linear = true;
  };

  template <class V>
  static auto part(V& all, const Rows& own) {
    return all.segment(own.first, own.values.size());
  }

  static S miss(const Rows& own, const Vector<S>& image) {
    return (own.values - image).cwiseProduct(own.scales).cwiseAbs().maxCoeff();
  }

  void publish_bounds(const Item& item) {
    if (item.term) return;
    part(frame_->linear.scales, item.own) = item.own.scales;
    part(frame_->linear.lower, item.own) = item.own.lower.cwiseProduct(item.own.scales);
    part(frame_->linear.upper, item.own) = item.own.upper.cwiseProduct(item.own.scales);
  }

  /// Leaves the rows' squared norms in `slopes`. The steps are long, as a row such as ‖x‖² is flat at zero.
  void sample_row_norms(Item& item, const Vector<S>& x, S length) {
    // Within a quarter or so, which is all that scaling needs.
    constexpr int probes = 16;
    constexpr S share_of_length = S(0.1);
    Rows& own = item.own;
    Random random(0);
    item.map->apply(x, own.nearest);
    own.slopes.setZero();
    S step = share_of_length * length;
    for (int probe = 0; probe < probes; ++probe) {
      const Vector<S> moved = x + step * frame_->scales.cwiseProduct(random.normal_vector<S>(x.size()));
      item.map->apply(moved, own.values);
      if (own.values.allFinite()) {
        own.slopes += ((own.values - own.nearest) / step).cwiseAbs2() / probes;
      } else {
        step /= 4;
      }
    }
  }

  /// δ for a term, in its own units. With μ below half of its limit, this keeps λ below the limit.
  [[nodiscard]] S gap(const Item& item) const {
    return static_cast<S>(
        smaller<long double>(1 / (walls * square(item.own.scales(0))), item.term->max_lambda / 4));
  }

  /// Leaves the envelope's gradient in `slopes`.
  S envelope(Item& item, const Vector<S>& x) {
    Rows& own = item.own;
    if (own.values.size() == 0) return 0;
    item.map->apply(x, own.values);
    if (!item.term) {
      own.shifted = own.values + part(multipliers, own).cwiseQuotient(walls * own.scales.cwiseAbs2());
      own.shifted -= own.shifted.cwiseMax(own.lower).cwiseMin(own.upper);
      own.slopes = own.shifted.cwiseProduct(walls * own.scales.cwiseAbs2());
      return own.slopes.dot(own.shifted) / 2;
    }
    const S width = gap(item);
    own.shifted = own.values + width * part(multipliers, own);
    if (this->concavity < infinity<S> && !item.term->hints.convex) {
      const auto mu =
          smaller<long double>(1 / (this->concavity * square(own.scales(0))), item.term->max_lambda / 2);
      return item.term->envelope(own.shifted, Smoothing::from_mu_and_gap(mu, width), {}, own.slopes);
    }
    const S cost = item.term->prox(own.shifted, width, {}, own.nearest);
    own.slopes = (own.shifted - own.nearest) / width;
    return cost + width * own.slopes.squaredNorm() / 2;
  }

  /// Leaves in `nearest` the point of the term's domain that the values stand for, and returns its cost. That
  /// is where the multipliers point, if it is near enough and no dearer: so an ℓ0 term sees exact zeros.
  S find_image(Item& item, S allowed) {
    Rows& own = item.own;
    const S projected = item.term->prox(own.values, projecting_lambda<S>, {}, own.nearest);
    own.shifted = own.values + gap(item) * part(multipliers, own);
    const S pointed = item.term->prox(own.shifted, gap(item), {}, own.slopes);
    if (!(pointed < projected && miss(own, own.slopes) <= allowed)) return projected;
    own.nearest = own.slopes;
    return pointed;
  }

  std::vector<Item> items_;
  std::shared_ptr<Frame> frame_;
};

}  // namespace lasry::detail
