#pragma once

#include <coin/CoinMpsIO.hpp>
#include <coin/CoinPackedMatrix.hpp>
#include <filesystem>
#include <fstream>

#include "report.hpp"
#include "support/mixed_jobs.hpp"

// Programs from MPS files, and to the peers.
namespace bench {

using Eigen::VectorXd;
using lasry::Index;
using samples::MixedProgram;

/// A QPS file is `quadratic`.
inline MixedProgram read_mps(const std::string& path, bool quadratic) {
  CoinMpsIO file;
  file.messageHandler()->setLogLevel(0);
  CoinBigIndex* starts = nullptr;
  int* rows = nullptr;
  double* values = nullptr;
  if (file.readMps(path.c_str(), "") != 0 ||
      (quadratic && file.readQuadraticMps(nullptr, starts, rows, values, 0) != 0))
    throw std::runtime_error("cannot read " + path);
  const int n = file.getNumCols();
  const int m = file.getNumRows();
  const auto vector = [&](const double* from, int size) -> VectorXd {
    return VectorXd::Map(from, size).unaryExpr([&](double x) {
      return std::abs(x) < file.getInfinity() ? x : x * HUGE_VAL;
    });
  };
  MixedProgram program{.Q = {n, n},
                       .A = {m, n},
                       .c = vector(file.getObjCoefficients(), n),
                       .low = vector(file.getColLower(), n),
                       .high = vector(file.getColUpper(), n),
                       .lower = vector(file.getRowLower(), m),
                       .upper = vector(file.getRowUpper(), m),
                       .constant = -file.objectiveOffset()};
  std::vector<Eigen::Triplet<double>> of_q;
  std::vector<Eigen::Triplet<double>> of_a;
  for (int j = 0; j < n; ++j) {
    for (CoinBigIndex k = quadratic ? starts[j] : 0; quadratic && k < starts[j + 1]; ++k) {
      of_q.emplace_back(rows[k], j, values[k]);
      if (rows[k] != j) of_q.emplace_back(j, rows[k], values[k]);
    }
    const CoinShallowPackedVector column = file.getMatrixByCol()->getVector(j);
    for (int k = 0; k < column.getNumElements(); ++k)
      of_a.emplace_back(column.getIndices()[k], j, column.getElements()[k]);
    program.integer.push_back(file.isInteger(j));
  }
  delete[] starts, delete[] rows, delete[] values;
  program.Q.setFromTriplets(of_q.begin(), of_q.end());
  program.A.setFromTriplets(of_a.begin(), of_a.end());
  return program;
}

/// A peer's objective and its seconds, or nothing. `limit` is a number of repeats for Clarabel and DAQP, of
/// which the quickest counts, and the seconds allowed for HiGHS and CBC.
inline std::vector<double> ask_program_peer(const std::string& peer, const MixedProgram& program,
                                            double limit) {
  const std::filesystem::path path =
      std::filesystem::temp_directory_path() / ("lasry_" + std::to_string(getpid()));
  std::ofstream out(path);
  out.precision(17);
  out << program.c.size() << ' ' << program.A.rows() << ' ' << program.constant << '\n';
  for (const VectorXd* vector : {&program.c, &program.low, &program.high, &program.lower, &program.upper})
    out << *vector << '\n';
  for (Index j = 0; j < program.c.size(); ++j)
    out << (j < std::ssize(program.integer) && program.integer.begin()[j]) << '\n';
  for (const MixedProgram::Sparse* matrix : {&program.Q, &program.A}) {
    out << matrix->nonZeros() << '\n';
    lasry::detail::for_each_entry(
        *matrix, [&](Index i, Index j, double a) { out << i << ' ' << j << ' ' << a << '\n'; });
  }
  out.close();
  std::vector<double> answer = ask_peer("program_peers.py", {peer, path.string(), std::to_string(limit)});
  std::filesystem::remove(path);
  return answer;
}

}  // namespace bench
