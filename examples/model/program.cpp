#include "model/program.hpp"

namespace model {

double Program::objective_at(const VectorXd& x) const {
  // Multiplying out a square can lose digits that the file's own expression keeps.
  VectorXd gradient(variables());
  return expressions ? expressions->objective(x, gradient) : x.dot(Q * x) / 2 + c.dot(x) + constant;
}

double Program::violation_at(const VectorXd& x) const {
  VectorXd curved(nonlinear_rows());
  if (curved.size() > 0) expressions->values(x, curved);
  VectorXd values(rows());
  values << curved, A * x + offsets;
  if (values.hasNaN()) return NAN;
  VectorXd misses = (lower - values).cwiseMax(values - upper);
  for (const auto& [i, j] : complements)
    misses(i) = std::abs(std::max(std::min(values(i), x(j) - low(j)), x(j) - high(j)));
  double worst = 0;
  for (const double miss : misses) worst = std::max(worst, miss);
  for (Index j = 0; const Kind kind : kinds) {
    if (kind != Kind::semi_continuous || x(j) != 0) worst = std::max({worst, low(j) - x(j), x(j) - high(j)});
    if (kind == Kind::integer) worst = std::max(worst, std::abs(x(j) - std::round(x(j))));
    ++j;
  }
  return worst;
}

}  // namespace model
