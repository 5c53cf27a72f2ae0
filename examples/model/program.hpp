#pragma once

#include <Eigen/SparseCore>
#include <memory>
#include <string>
#include <vector>

// Mathematical programs from files, and their translation for the solver.
namespace model {

using Eigen::Index;
using Eigen::VectorXd;
using Sparse = Eigen::SparseMatrix<double>;

/// The expressions of a model. Where one is not defined, the results are NaN. Any thread may call these.
/// Entries of x beyond the model's variables are ignored.
class Expressions {
 public:
  virtual ~Expressions() = default;
  virtual double objective(const VectorXd& x, VectorXd& gradient) = 0;
  /// Of the nonlinear rows.
  virtual void values(const VectorXd& x, VectorXd& out) = 0;
  virtual void jacobian(const VectorXd& x, Sparse& out) = 0;
};

enum class Kind { continuous, integer, semi_continuous };

/// The row is zero while the variable is between its bounds. It may be positive at the lower one, and negative
/// at the upper one. The row's own bounds do not count.
struct Complement {
  Index row;
  Index variable;
};

/// What a .sol file must repeat from its .nl file.
struct AmplHeader {
  std::vector<Index> options;
  double bound_tolerance = 0;
  Index objective = 0;
};

/// A model in the order and the sense of its file.
struct Program {
  [[nodiscard]] Index variables() const { return low.size(); }
  [[nodiscard]] Index rows() const { return lower.size(); }
  [[nodiscard]] Index nonlinear_rows() const { return rows() - A.rows(); }
  [[nodiscard]] Index count(Kind kind) const { return std::count(kinds.begin(), kinds.end(), kind); }
  /// The objective times this is minimised.
  [[nodiscard]] double sign() const { return maximize ? -1 : 1; }

  [[nodiscard]] double objective_at(const VectorXd& x) const;
  /// The most by which x misses a row, a bound or a complementarity condition.
  [[nodiscard]] double violation_at(const VectorXd& x) const;

  std::vector<std::string> names{};
  std::vector<Kind> kinds{};
  VectorXd low{};
  VectorXd high{};
  VectorXd start{};

  bool maximize = false;
  /// Whether the objective is ½xᵀQx + cᵀx + constant. If not, only `expressions` has it.
  bool quadratic = true;
  Sparse Q{};
  VectorXd c{};
  double constant = 0;

  /// The nonlinear rows come first, and the rest are Ax + offsets.
  VectorXd lower{};
  VectorXd upper{};
  Sparse A{};
  VectorXd offsets{};
  std::vector<Complement> complements{};

  /// Null for an MPS file.
  std::shared_ptr<Expressions> expressions{};
  AmplHeader ampl{};
};

}  // namespace model
