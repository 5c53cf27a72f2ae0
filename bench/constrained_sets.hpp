#pragma once

#include <fstream>
#include <lasry/lasry.hpp>
#include <sstream>

#include "report.hpp"

// Readers for the published test sets with constraints. Only the benchmarks use these formats.
namespace bench {

using Eigen::MatrixXd;
using Eigen::VectorXd;
using lasry::Index;

inline std::ifstream open_data(const std::string& name) {
  std::ifstream in(data_file(name));
  if (!in) throw std::runtime_error("cannot read " + data_file(name));
  return in;
}

/// Row by row.
inline MatrixXd read_numbers(std::istream& in, Index rows, Index columns) {
  MatrixXd numbers(columns, rows);
  for (double& number : numbers.reshaped()) in >> number;
  if (!in) throw std::runtime_error("a data file ends early");
  return numbers.transpose();
}

inline Index read_count(std::istream& in) { return static_cast<Index>(read_numbers(in, 1, 1)(0)); }

/// The minimum of ½xᵀQx + bᵀx over bits, with lower ≤ Ax ≤ upper.
struct BinaryProgram {
  MatrixXd Q;
  VectorXd b;
  Eigen::SparseMatrix<double> A;
  VectorXd lower;
  VectorXd upper;

  [[nodiscard]] lasry::MinimizeResult<double> minimize(const lasry::MinimizeOptions& options) const {
    return lasry::minimize(lasry::Quadratic(Q, b),
                           lasry::subject_to(lasry::Binary{0, 1}, lasry::linear(A, lower, upper)),
                           VectorXd::Zero(b.size()), options);
  }
};

inline BinaryProgram read_opb(const std::string& name) {
  std::ifstream in = open_data(name);
  std::string word;
  Index size = 0;
  Index rows = 0;
  in >> word >> word >> size >> word >> rows;
  BinaryProgram program{MatrixXd::Zero(size, size), VectorXd::Zero(size), {}, VectorXd(rows), VectorXd(rows)};
  MatrixXd A = MatrixXd::Zero(rows, size);
  Index row = -1;
  for (std::string line; std::getline(in, line);) {
    if (line.empty() || line[0] == '*' || line[0] == ' ') continue;
    std::istringstream words(line.substr(row < 0 ? 4 : 0));
    for (double weight = 0; words >> weight;) {
      std::vector<Index> factors;
      while ((words >> std::ws).peek() == 'x') factors.push_back(read_count(words.ignore()) - 1);
      if (factors.size() == 2)
        program.Q(factors[0], factors[1]) += weight, program.Q(factors[1], factors[0]) += weight;
      if (factors.size() == 1) (row < 0 ? program.b(factors[0]) : A(row, factors[0])) += weight;
    }
    if (row >= 0) {
      program.lower(row) = std::stod(line.substr(line.find('=') + 1));
      program.upper(row) = line.find('>') == std::string::npos ? program.lower(row) : HUGE_VAL;
    }
    ++row;
  }
  program.A = A.sparseView();
  return program;
}

/// The profits are negated.
inline BinaryProgram read_knapsack(const std::string& name) {
  std::ifstream in = open_data(name);
  std::string title;
  const Index size = read_count(in >> title);
  BinaryProgram program{
      MatrixXd::Zero(size, size), -read_numbers(in, size, 1), {}, VectorXd::Constant(1, -HUGE_VAL), {}};
  for (Index i = 0; i < size; ++i) {
    for (Index j = i + 1; j < size; ++j) program.Q(i, j) = program.Q(j, i) = -read_numbers(in, 1, 1)(0);
  }
  program.upper = read_numbers(in, 2, 1).bottomRows(1);
  program.A = read_numbers(in, 1, size).sparseView();
  return program;
}

/// The least xᵀQx with Σx = 1, a least return, and each holding zero or in its range.
struct BuyIns {
  explicit BuyIns(const std::string& name) {
    const auto open = [&](const char* ending) { return open_data("constrained/portfolio/" + name + ending); };
    std::ifstream in = open(".txt");
    const Index size = read_count(in);
    returns = read_numbers(in, size, 2).col(0);
    open(".rho") >> least_return;
    ranges = read_numbers(in = open(".bds"), size, 2);
    read_count(in = open(".mat"));
    Q = read_numbers(in, size, size);
  }

  [[nodiscard]] auto g() const { return lasry::Quadratic(2 * Q); }

  [[nodiscard]] auto h() const {
    return lasry::subject_to(lasry::SemiContinuous{ranges.col(0), ranges.col(1)},
                             lasry::linear(MatrixXd::Ones(1, Q.rows()), 1, 1),
                             lasry::linear(MatrixXd(returns.transpose()), least_return, HUGE_VAL));
  }

  VectorXd returns;
  double least_return = 0;
  MatrixXd ranges;
  MatrixXd Q;
};

}  // namespace bench
