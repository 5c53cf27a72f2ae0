#pragma once

#include <filesystem>
#include <fstream>

#include "model/read.hpp"
#include "report.hpp"
#include "support/mixed_jobs.hpp"

// Programs from MPS files, and to the peers.
namespace bench {

using Eigen::VectorXd;
using lasry::Index;
using samples::MixedProgram;

/// For a file that minimises, and has no semi-continuous variables.
inline MixedProgram read_mps(const std::string& path) {
  const model::Program read = model::read_program(path);
  MixedProgram program{read.Q, read.A, read.c, read.low, read.high, read.lower, read.upper, {}, read.constant};
  for (const model::Kind kind : read.kinds) program.integer.push_back(kind == model::Kind::integer);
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
