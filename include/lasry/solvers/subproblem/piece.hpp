#pragma once

#include <lasry/solvers/starts/start.hpp>
#include <lasry/solvers/subproblem/interior_point.hpp>

namespace lasry::detail {

/// Many terms are constant on each of some boxes, whose union is their domain: intervals and points, the
/// supports of a sparse vector, the two sides of a complementarity. With one such box for each term, only a
/// smooth function, bounds and rows are left. This is the problem on such boxes.
template <Real S>
class Piece final : public SmoothProgram<S> {
 public:
  using SmoothProgram<S>::high;
  using SmoothProgram<S>::low;

  /// Whether every term has pieces and every map a Jacobian.
  static bool suits(Problem<S>& problem) {
    const std::vector<RowBlock<S>>& blocks = stack_of(problem).blocks();
    return is_constant_on_boxes(*problem.domain) &&
           std::all_of(blocks.begin(), blocks.end(), [](const RowBlock<S>& block) {
             return block.has_jacobian() && is_constant_on_boxes(block.domain);
           });
  }

  void prepare(Problem<S>& problem, const Model<S>& model) {
    const std::vector<RowBlock<S>>& blocks = stack_of(problem).blocks();
    this->hessian = model.stored_hessian();
    this->ranges = &model.ranges;
    this->has_linear_rows = std::all_of(blocks.begin(), blocks.end(), std::mem_fn(&RowBlock<S>::matrix));
    this->is_convex = model.convex;
    for (Vector<S>* vector : {&low, &high}) vector->setZero(model.start.size() + problem.rows());
    for (Vector<S>* vector : {&shifted_, &metric_, &image_}) vector->resize(model.start.size());
  }

  /// How the box of the first term comes about: as the multipliers point, as it is nearest at first, or from
  /// outside.
  enum class FirstBox { follows, stays, given };

  /// For the solves of one start.
  void attach(const Start<S>& start, FirstBox first_box) { start_ = &start, first_box_ = first_box; }

  /// Prepares it for this program, and says whether it suits. There is no answer if a limit strikes.
  std::optional<bool> prepare(InteriorPoint<S>& interior) {
    if (this->has_linear_rows && this->hessian != nullptr) return false;
    Bounds<S> hull;
    detail::set_box(*start_->problem.domain, hull);
    const bool suits = interior.prepare(*this, start_->model.start, hull);
    return suits || !interruption() ? std::optional(suits) : std::nullopt;
  }

  [[nodiscard]] const Start<S>& start() const { return *start_; }
  void evaluate(Linearisation<S>& at) override { at.evaluate(start_->problem, stack_of(start_->problem)); }
  S objective(const Vector<S>& x, Vector<S>& gradient) { return start_->problem.smooth(x, gradient); }

  bool proves_infeasible(const Vector<S>& y) override {
    Constraints<S>& rows = *start_->problem.constraints;
    if (first_box_ != FirstBox::given) return rows.proves_infeasible(y);
    return is_farkas_ray(rows.linear_rows(), low, high, y);
  }

  std::optional<Status> interruption() override {
    return start_->monitor.must_stop(), start_->monitor.interruption();
  }
  [[nodiscard]] const Deadline& deadline() const override { return start_->monitor.deadline(); }

  void choose_piece(const Vector<S>& values) override {
    choose(first_box_ != FirstBox::given,
           [&](ErasedTerm<S>& h, Index first, Vector<S>& w, Vector<S>& /*metric*/, Vector<S>& p) {
             return h.prox(w = values.segment(first, w.size()), projecting_lambda<S>, {}, p), true;
           });
  }

  void keep_piece(VectorRef<S> penalties) override { stack_of(start_->problem).keep_decisions(penalties); }

  /// Takes those that hold prox(values + y/σ, 1/σ), which minimises the augmented Lagrangian over the terms'
  /// own arguments. A term that needs one λ for all entries gets the least.
  bool change_piece(const Vector<S>& values, const Duals<S>& duals) override {
    return choose(first_box_ == FirstBox::follows,
                  [&](ErasedTerm<S>& h, Index first, Vector<S>& w, Vector<S>& metric, Vector<S>& p) {
                    if (h.hints.convex) return false;
                    const S lambda = 1 / duals.penalties.segment(first, w.size()).maxCoeff();
                    for (Index i = 0; i < w.size(); ++i) {
                      const S own = h.takes_metric() ? 1 / duals.penalties(first + i) : lambda;
                      w(i) = values(first + i) + own * duals.multipliers(first + i);
                      metric(i) = std::sqrt(own / lambda);
                    }
                    const Vector<S> none;
                    return h.prox(w, lambda, h.takes_metric() ? metric : none, p), true;
                  });
  }

 private:
  static bool is_constant_on_boxes(const Domain& domain) {
    return std::all_of(domain.blocks().begin(), domain.blocks().end(), [](const Domain::Block& block) {
      return block.declared && (only_restricts(block) || block.choices || block.sparsity ||
                                has_fixed_count(block) || (block.conic && (block.shift == 0 || block.count)));
    });
  }

  /// Whether a variable is at zero, or at what a shift has made of zero, which the prox gives only to rounding.
  static bool is_at_rest(const Domain::Block& block, Index i, S value) {
    const auto rest = static_cast<S>(block.count ? block.count->rest_of(i - block.first) : 0);
    return std::abs(value - rest) <= 4 * epsilon<S> * std::abs(rest);
  }

  /// `find(h, first, w, metric, p)` sets p to a point of a term's domain, or returns false to keep its box.
  template <class Find>
  bool choose(bool with_first, const Find& find) {
    Problem<S>& problem = start_->problem;
    bool changed =
        with_first && find(*problem.h, 0, shifted_, metric_, image_) && set_box(*problem.domain, image_, 0);
    for (RowBlock<S>& block : stack_of(problem).blocks()) {
      const Index first = image_.size() + block.first;
      if (!block.term) {
        low.segment(first, block.rows()) = block.lower;
        high.segment(first, block.rows()) = block.upper;
      } else if (block.rows() > 0 && find(*block.term, first, block.shifted, block.slopes, block.image)) {
        changed = set_box(block.domain, block.image, first) || changed;
      }
    }
    return changed;
  }

  bool set_box(const Domain& domain, const Vector<S>& p, Index first) {
    bool changed = false;
    domain.for_each([&](Index i, const ValueSet& values, const Domain::Block& block) {
      const bool fixed =
          values.is_discrete() || block.choices || (is_at_rest(block, i, p(i)) && !only_restricts(block));
      const ValueSet::Interval own = fixed ? ValueSet::Interval{p(i), p(i)} : values.nearest(p(i));
      const std::pair box(static_cast<S>(own.low), static_cast<S>(own.high));
      changed = changed || box != std::pair(low(first + i), high(first + i));
      std::tie(low(first + i), high(first + i)) = box;
    });
    return changed;
  }

  const Start<S>* start_ = nullptr;
  FirstBox first_box_ = FirstBox::follows;
  Vector<S> shifted_;
  Vector<S> metric_;
  Vector<S> image_;
};

}  // namespace lasry::detail
