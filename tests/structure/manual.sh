#!/usr/bin/env bash
# Compiles and runs every `cpp` block of the README and the manual, and runs every `sh` block.
# A cpp block without a main is a function body that may use the A, y, g and x0 below.
set -euo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)
PATH=$1:$PATH
# The other arguments are the compiled solver, and the flags that it was built with.
shift
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
awk '/^```(cpp|sh)$/ { file = sprintf("block%02d.%s", ++count, substr($0, 4)); next }
     /^```/ { file = "" }
     file { print > file }' "$root"/README.md "$root"/docs/*.md

{
  grep -h '^#include' block*.cpp
  calls=""
  for block in block*.cpp; do
    echo "namespace ${block%.cpp} {"
    if ! grep -q 'int main' "$block"; then
      echo 'int main() { const Eigen::MatrixXd A = lasry::Random(1).normal_matrix(30, 12).cwiseAbs();'
      echo 'const Eigen::VectorXd y = A.col(2) + A.col(7), x0 = Eigen::VectorXd::Zero(12); const lasry::LeastSquares g(A, y);'
      cat "$block"
      echo '}'
    else
      grep -v '^#include' "$block"
    fi | sed 's/^int main/void run/'
    echo '}'
    calls+="${block%.cpp}::run();"
  done
  echo "int main() { $calls }"
} >manual.cc
"${CXX:-c++}" -std=c++20 -pthread -I"$root/include" -isystem "${EIGEN_INCLUDE:-/usr/include/eigen3}" manual.cc "$@" -o manual
./manual
for block in block*.sh; do bash -euo pipefail "$block"; done
