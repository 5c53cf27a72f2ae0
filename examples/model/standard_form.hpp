#pragma once

#include "model/program.hpp"

namespace model {

/// A program as the solver takes it: a minimisation with plain rows, whose semi-continuous variables come last.
/// Each complementarity condition is an equation with a slack variable for each finite bound, and those follow
/// the program's own variables.
class StandardForm {
 public:
  /// It borrows the program.
  explicit StandardForm(const Program& program);

  [[nodiscard]] Index variables() const { return low.size(); }
  /// In the program's own order.
  [[nodiscard]] VectorXd original(const VectorXd& z) const { return selection_ * z; }
  /// Whether the bounds of one variable or row contradict each other.
  [[nodiscard]] bool has_empty_range() const;
  /// Whether the expressions and their derivatives are finite there.
  [[nodiscard]] bool is_defined_at(const VectorXd& z) const;

  /// For a program that is not quadratic, and for its nonlinear rows.
  double objective(const VectorXd& z, VectorXd& gradient) const;
  void values(const VectorXd& z, VectorXd& out) const;
  void jacobian(const VectorXd& z, Sparse& out) const;

  VectorXd low;
  VectorXd high;
  VectorXd start;
  /// A flag for each variable before the semi-continuous ones.
  std::vector<bool> integer;
  Sparse Q;
  VectorXd c;
  double constant;
  /// As in the program.
  VectorXd lower;
  VectorXd upper;
  Sparse A;
  /// Each two rows of pairs·z − origins are a slack and a distance from a bound, and one of them must be zero.
  Sparse pairs;
  VectorXd origins;

 private:
  void add_slacks(std::vector<Eigen::Triplet<double>>& in_rows);

  const Program& program_;
  /// x = selection·z.
  Sparse selection_;
  /// What the slacks add to the nonlinear rows.
  Sparse curved_slacks_;
};

}  // namespace model
