#pragma once

#include <lasry/solvers/check/certificates.hpp>
#include <lasry/solvers/subproblem/bounded_newton.hpp>
#include <lasry/solvers/subproblem/quadratic_program.hpp>

namespace lasry::detail {

/// The method of multipliers for a QuadraticProgram that is too large for a tableau.
template <Real W>
class ProgramNewton final : public ProgramSolver<W>, SmoothProgram<W> {
 public:
  void begin(const QuadraticProgram<W>& program) override {
    program_ = &program;
    const Index n = program.variables();
    Hessian<W> given(n);
    given.add(program.hessian.as_columns(n));
    hessian_.take(given, false);
    rows_.matrix = program.by_columns.as_columns(program.rows());
    rows_.scales.setOnes(program.rows());
    rows_.lower = this->low.setZero(n + program.rows()).tail(program.rows()) =
        program.low.segment(n, program.rows());
    rows_.upper = this->high.setZero(n + program.rows()).tail(program.rows()) =
        program.high.segment(n, program.rows());
    this->hessian = &hessian_;
    this->ranges = &ones_.setOnes(n);
    this->has_linear_rows = this->is_convex = true;
    newton_.x.setZero(n);
    newton_.begin(*this);
  }

  Ending solve(W /*cutoff*/, Care care, const Deadline& deadline) override {
    deadline_ = &deadline;
    this->low = program_->low.head(this->low.size());
    this->high = program_->high.head(this->high.size());
    status_ = newton_.solve(care == Care::usual ? usual_tolerance : accurate_tolerance, care == Care::afresh);
    work_ += std::exchange(newton_.steps, 0) * passes_in_step * program_->pass();
    if (status_ == Status::infeasible) return Ending::infeasible;
    return status_ == Status::converged ? Ending::solved
                                        : (status_ == Status::unbounded ? Ending::unbounded : Ending::failed);
  }

  [[nodiscard]] const W* x() const override { return newton_.x.data(); }
  [[nodiscard]] const W* y() const override {
    return (status_ == Status::infeasible ? newton_.farkas_ray() : newton_.y).data();
  }

  [[nodiscard]] Index work() const override { return work_; }

  /// A step goes over the program about so often, and a solve from a near one takes about so many steps.
  static constexpr Index passes_in_step = 20;
  static constexpr Index usual_steps = 15;

 private:
  static constexpr W usual_tolerance = W(1e-9);
  static constexpr W accurate_tolerance = W(1e-13);

  void evaluate(Linearisation<W>& at) override {
    const auto cost = program_->cost.head(at.x.size());
    if (!std::exchange(at.keeps_jacobian, true)) at.jacobian = rows_.matrix;
    hessian_.multiply(at.x, at.gradient);
    at.value = at.x.dot(at.gradient / 2 + cost);
    at.gradient += cost;
    at.multiply(at.x, at.values);
  }

  bool proves_infeasible(const Vector<W>& y) override { return is_farkas_ray(rows_, this->low, this->high, y); }

  std::optional<Status> interruption() override {
    return deadline_->passed() ? std::optional(Status::time_limit) : std::nullopt;
  }
  [[nodiscard]] const Deadline& deadline() const override { return *deadline_; }

  const QuadraticProgram<W>* program_ = nullptr;
  const Deadline* deadline_ = nullptr;
  SymmetricMatrix<W> hessian_;
  LinearRows<W> rows_;
  Vector<W> ones_;
  BoundedNewton<W> newton_;
  Status status_ = Status::converged;
  Index work_ = 0;
};

}  // namespace lasry::detail
