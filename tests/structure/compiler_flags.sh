#!/usr/bin/env bash
# Flags that give up IEEE arithmetic are refused by name.
set -euo pipefail
cd "$(dirname "$0")/../.."
for flag in -ffast-math -Ofast -ffinite-math-only; do
  if message=$("${CXX:-c++}" -std=c++20 "$flag" -E -o /dev/null -Iinclude -isystem "${EIGEN_INCLUDE:-/usr/include/eigen3}" \
    -x c++ include/lasry/lasry.hpp 2>&1); then
    echo "$flag was accepted" >&2
    exit 1
  fi
  grep -q 'lasry needs IEEE arithmetic' <<<"$message"
done
