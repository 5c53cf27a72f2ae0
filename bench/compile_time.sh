#!/usr/bin/env bash
# Seconds to compile the smallest example in each way; the least of four turns.
set -euo pipefail
cd "$(dirname "$0")/.."
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
compile() { "${CXX:-c++}" -std=c++20 -O2 -DNDEBUG -isystem "${EIGEN_INCLUDE:-/usr/include/eigen3}" "$@"; }
measure() { # name, then arguments of the compiler
  TIMEFORMAT="$1: %R"
  { time compile -c "${@:2}" -o "$scratch/out.o"; } 2>&1
}

printf '#include <Eigen/Dense>\n#include <iostream>\nint main() { std::cout << Eigen::MatrixXd::Random(5, 6).sum(); }\n' >"$scratch/sum.cpp"
sed -e 's|#include <lasry/lasry.hpp>|#include <lasry/envelopes/binary.hpp>\n#include <lasry/smooth/least_squares.hpp>\n#include <lasry/solvers/homotopy.hpp>|' \
  -e 's|lasry::minimize|lasry::homotopy|' examples/binary.cpp >"$scratch/homotopy.cpp"
echo '#include <lasry/lasry.hpp>' >"$scratch/all.hpp"
compile -Iinclude -DLASRY_COMPILED "$scratch/all.hpp" -o "$scratch/all.hpp.gch"

# The ways take turns, so that a slow spell of the machine hits them all.
for _ in 1 2 3 4; do
  measure 'Eigen alone, summing a matrix' "$scratch/sum.cpp"
  measure 'header-only' -Iinclude examples/binary.cpp
  measure 'homotopy alone' -Iinclude "$scratch/homotopy.cpp"
  measure 'lasry::compiled' -Iinclude -DLASRY_COMPILED examples/binary.cpp
  measure 'the same, with a precompiled header' -Iinclude -DLASRY_COMPILED -include "$scratch/all.hpp" examples/binary.cpp
done | sort -t: -k2 -n | awk -F: '!seen[$1]++'
