#include "model/standard_form.hpp"

#include <numeric>

namespace model {
namespace {

Sparse matrix_of(Index rows, Index columns, const std::vector<Eigen::Triplet<double>>& entries) {
  Sparse matrix(rows, columns);
  matrix.setFromTriplets(entries.begin(), entries.end());
  return matrix;
}

}  // namespace

StandardForm::StandardForm(const Program& program)
    : constant(program.sign() * program.constant),
      lower(program.lower),
      upper(program.upper),
      program_(program) {
  const Index n = program.variables();
  std::vector<Eigen::Triplet<double>> of_slacks;
  add_slacks(of_slacks);
  const Index size = n + std::ssize(of_slacks);

  const auto kind = [&](Index j) { return program.kinds[static_cast<std::size_t>(j)]; };
  std::vector<Index> order(program.kinds.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_partition(order.begin(), order.end(), [&](Index j) { return kind(j) != Kind::semi_continuous; });
  std::vector<Eigen::Triplet<double>> of_selection;
  low.setZero(size), high.setConstant(size, HUGE_VAL), start.setZero(size);
  for (Index k = 0; const Index j : order) {
    of_selection.emplace_back(j, k, 1);
    low(k) = program.low(j), high(k) = program.high(j);
    if (kind(j) != Kind::semi_continuous) integer.push_back(kind(j) == Kind::integer);
    if (kind(j) == Kind::semi_continuous && low(k) > high(k)) low(k) = high(k) = 0;
    start(k) = std::min(std::max(program.start(j), low(k)), high(k));
    ++k;
  }
  integer.resize(integer.size() + of_slacks.size());
  selection_ = matrix_of(n, size, of_selection);

  if (program.quadratic) {
    Q = program.sign() * Sparse(selection_.transpose() * program.Q * selection_);
    c = program.sign() * (selection_.transpose() * program.c);
  }
  const Sparse slacks = matrix_of(program.rows(), size, of_slacks);
  curved_slacks_ = slacks.topRows(program.nonlinear_rows());
  A = program.A * selection_ + Sparse(slacks.bottomRows(program.A.rows()));
  lower.tail(A.rows()) -= program.offsets;
  upper.tail(A.rows()) -= program.offsets;
}

/// row = (slack of the lower bound) − (slack of the upper bound). A fixed variable leaves its row free.
void StandardForm::add_slacks(std::vector<Eigen::Triplet<double>>& in_rows) {
  std::vector<Eigen::Triplet<double>> of_pairs;
  std::vector<double> shifts;
  for (const auto& [i, j] : program_.complements) {
    const bool is_fixed = program_.low(j) == program_.high(j);
    upper(i) = is_fixed ? HUGE_VAL : 0;
    lower(i) = -upper(i);
    for (const double side : {1, -1}) {
      const double bound = side > 0 ? program_.low(j) : program_.high(j);
      if (is_fixed || std::isinf(bound)) continue;
      const Index slack = program_.variables() + std::ssize(in_rows);
      in_rows.emplace_back(i, slack, -side);
      of_pairs.emplace_back(std::ssize(shifts), slack, 1);
      of_pairs.emplace_back(std::ssize(shifts) + 1, j, side);
      shifts.insert(shifts.end(), {0, side * bound});
    }
  }
  pairs = matrix_of(std::ssize(shifts), program_.variables() + std::ssize(in_rows), of_pairs);
  origins = VectorXd::Map(shifts.data(), pairs.rows());
}

bool StandardForm::has_empty_range() const {
  const auto is_empty = [](double least, double most) {
    return !(least <= most && least < HUGE_VAL && most > -HUGE_VAL);
  };
  bool found = false;
  for (Index k = 0; const bool whole : integer)
    found = found || is_empty(whole ? std::ceil(low(k)) : low(k), high(k)), ++k;
  for (Index i = 0; i < lower.size(); ++i) found = found || is_empty(lower(i), upper(i));
  return found;
}

bool StandardForm::is_defined_at(const VectorXd& z) const {
  if (!program_.expressions) return true;
  VectorXd gradient;
  VectorXd rows(program_.nonlinear_rows());
  Sparse slopes;
  if (!std::isfinite(objective(z, gradient)) || !gradient.allFinite()) return false;
  if (rows.size() == 0) return true;
  values(z, rows);
  jacobian(z, slopes);
  return rows.allFinite() && slopes.coeffs().allFinite();
}

// Only a .nl file has expressions, and it has no semi-continuous variables. So there x is the head of z.
double StandardForm::objective(const VectorXd& z, VectorXd& gradient) const {
  const double value = program_.expressions->objective(z, gradient);
  gradient *= program_.sign();
  return program_.sign() * value;
}

void StandardForm::values(const VectorXd& z, VectorXd& out) const {
  program_.expressions->values(z, out);
  if (curved_slacks_.nonZeros() > 0) out += curved_slacks_ * z;
}

void StandardForm::jacobian(const VectorXd& z, Sparse& out) const {
  program_.expressions->jacobian(z, out);
  if (variables() == program_.variables()) return;
  out.conservativeResize(out.rows(), variables());
  out += curved_slacks_;
}

}  // namespace model
