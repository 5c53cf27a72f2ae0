#pragma once

#include <lasry/solvers/mixed/formulation.hpp>
#include <lasry/solvers/mixed/node_solver.hpp>
#include <lasry/solvers/subproblem/bounded_newton.hpp>
#include <lasry/solvers/subproblem/piece.hpp>

namespace lasry::detail {

/// The nodes of any g under any rows, for a heuristic. Each is solved to a local minimum, whose value stands in
/// for a bound, and one that cannot be solved counts as infeasible.
template <Real S>
class SmoothNodes final : public NodeSolver<Wide<S>> {
  using W = Wide<S>;

 public:
  /// It borrows the formulation, and a piece that has been prepared.
  SmoothNodes(const Formulation<S>& formulation, Piece<S>& piece)
      : NodeSolver<W>(formulation.size()),
        formulation_(formulation),
        piece_(piece),
        gradient_(formulation.originals) {
    newton_.x.setZero(formulation.originals);
    newton_.begin(piece);
  }

  void begin(const Spans<W>& /*spans*/) override {
    newton_.x = this->x.head(formulation_.originals).template cast<S>();
    newton_.y.setZero();
    is_new_ = true;
  }

  Ending solve(const Spans<W>& spans, W /*cutoff*/, Care care) override {
    for (Index j = 0; j < formulation_.originals; ++j) {
      Span<W> span = formulation_.solver_span(spans, j);
      if (care == Care::accurate && formulation_[j].has_gaps()) span = decided(j, span);
      piece_.low(j) = static_cast<S>(span.low), piece_.high(j) = static_cast<S>(span.high);
    }
    this->bound = infinity<W>;
    if (!solve_locally(care, std::exchange(is_new_, false))) return Ending::infeasible;
    this->bound = piece_.objective(newton_.x, gradient_);
    for (Index j = 0; j < spans.size(); ++j) {
      this->x(j) = j < formulation_.originals ? W(newton_.x(j)) : clamped(W(0), spans[j].low, spans[j].high);
      this->bound += formulation_[j].cost * this->x(j);
    }
    // A leaf is closed once its point has been offered.
    this->error = infinity<W>;
    return Ending::solved;
  }

  [[nodiscard]] Index work() const override { return newton_.steps; }

 private:
  // Newton goes first, with the evaluations of so many interior-point steps. Under nonlinear rows it seldom
  // converges in fewer than `useful_steps`, and is then left out.
  static constexpr Index newton_share = 3;
  static constexpr Index useful_steps = 100;
  static constexpr Index interior_steps = 300;
  // Rows are met this much more closely than √ε. With less, whole numbers pass for fractions, and a leaf misses
  // the rows' own tolerances.
  static constexpr S node_accuracy = 16;
  static constexpr S leaf_accuracy = 1024;
  // Of the later roots. Without it, a root that has failed once fails in every start.
  static constexpr double perturbed_share = 0.5;

  /// A leaf's point must meet the rows with its discrete variables exactly on their values.
  [[nodiscard]] Span<W> decided(Index j, const Span<W>& span) const {
    const Span<W> piece = formulation_[j].piece_near(this->x(j));
    const bool is_on_it =
        piece.fixed() && span.holds(piece.low) && std::abs(this->x(j) - piece.low) <= std::cbrt(epsilon<S>);
    return is_on_it ? piece : span;
  }

  bool solve_locally(Care care, bool afresh) {
    const S tolerance = std::sqrt(epsilon<S>);
    if (!has_interior_) has_interior_ = piece_.prepare(interior_);
    if (has_interior_ != true) return newton_.solve(tolerance, afresh) == Status::converged;
    if (const Index steps = newton_share * interior_.evaluations_in_step();
        steps >= useful_steps || piece_.has_linear_rows) {
      const Status status = newton_.solve(tolerance, afresh, larger(steps, useful_steps));
      if (status == Status::converged || status == Status::infeasible) return status == Status::converged;
    }
    const Start<S>& start = piece_.start();
    const auto by_interior = [&](bool perturbed) {
      if (perturbed) perturb(start.random);
      return newton_.solve(interior_, penalty_, tolerance,
                           tolerance / (care == Care::usual ? node_accuracy : leaf_accuracy),
                           interior_steps) == Status::converged;
    };
    if (!afresh || care != Care::usual) return by_interior(false);
    penalty_ = Penalty::soft;
    if (by_interior(start.number > 0 && start.random.uniform() < perturbed_share)) return true;
    // The user's own start may be a far better guess than the end of a path that has missed the rows.
    newton_.x = start.model.start;
    if (start.number == 0 || start.random.sign() > 0) penalty_ = Penalty::stiff;
    return by_interior(start.number > 0);
  }

  /// By a share from a tenth to one, of the way to a random point of a variable's range, or else of its size.
  void perturb(Random& random) {
    const auto share = static_cast<S>(std::pow(10, -random.uniform()));
    for (Index j = 0; j < newton_.x.size(); ++j) {
      S& x = newton_.x(j);
      const S range = piece_.high(j) - piece_.low(j);
      x += share * (is_true_range(range, x) ? piece_.low(j) + static_cast<S>(random.uniform()) * range - x
                                            : static_cast<S>(random.normal()) * (x == 0 ? 1 : x));
    }
  }

  const Formulation<S>& formulation_;
  Piece<S>& piece_;
  BoundedNewton<S> newton_;
  InteriorPoint<S> interior_;
  std::optional<bool> has_interior_;
  // That which solved the root.
  Penalty penalty_ = Penalty::soft;
  Vector<S> gradient_;
  bool is_new_ = true;
};

}  // namespace lasry::detail
