#!/usr/bin/env bash
# Each header with a public name compiles as the only one of ours.
# Eigen/Core is precompiled, to save time.
set -euo pipefail
cd "$(dirname "$0")/../.."
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
compile=("${CXX:-c++}" -std=c++20 -Wall -Wextra -Wconversion -Werror -Iinclude -isystem "${EIGEN_INCLUDE:-/usr/include/eigen3}")
echo '#include <Eigen/Core>' >"$scratch/eigen.hpp"
"${compile[@]}" -x c++-header "$scratch/eigen.hpp" -o "$scratch/eigen.hpp.gch"
grep -rlE '^namespace lasry \{|^// The whole library' include |
  xargs -P "$(nproc)" -I{} "${compile[@]}" -fsyntax-only -include "$scratch/eigen.hpp" -include {} -x c++ /dev/null
