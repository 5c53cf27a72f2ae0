#!/usr/bin/env bash
# Seconds to compile the smallest example, beside programs that use Eigen alone; the least of three turns.
set -euo pipefail
cd "$(dirname "$0")/.."
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
printf '#include <Eigen/Dense>\n#include <iostream>\nint main() {\n  Eigen::MatrixXd A = Eigen::MatrixXd::Random(50, 60);\n' >"$scratch/start"
{ cat "$scratch/start"; echo 'std::cout << A.sum(); }'; } >"$scratch/eigen_sum.cpp"
{ cat "$scratch/start"; echo 'Eigen::VectorXd x = A.colPivHouseholderQr().solve(A.col(0)); std::cout << (A * x).norm(); }'; } >"$scratch/eigen_solve.cpp"
TIMEFORMAT=%R
for source in "$scratch"/eigen_*.cpp examples/binary.cpp; do
  printf '%s: ' "$(basename "$source")"
  for _ in 1 2 3; do
    { time "${CXX:-c++}" -std=c++20 -O2 -DNDEBUG -Iinclude -isystem "${EIGEN_INCLUDE:-/usr/include/eigen3}" -c "$source" -o "$scratch/out.o"; } 2>&1
  done | sort -n | sed -n 1p
done
