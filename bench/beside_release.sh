#!/usr/bin/env bash
# Times speed.cpp with today's headers and with the first release's, at equal flags. It needs the git history.
set -euo pipefail
cd "$(dirname "$0")/.."
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
git archive 701d393 include | tar -x -C "$scratch"
measure() { # headers, name
  "${CXX:-c++}" -std=c++20 -O3 -march="${LASRY_MARCH:-native}" -DNDEBUG -w -I"$1" -isystem "${EIGEN_INCLUDE:-/usr/include/eigen3}" \
    bench/speed.cpp -lbenchmark -pthread -o "$scratch/$2"
  "$scratch/$2" --benchmark_format=csv --benchmark_min_time=0.2 2>/dev/null | tr -d '"' >"$scratch/$2.csv"
}
measure "$scratch/include" released
measure include today
echo '| Work | Microseconds | Times as fast as released | Figure | Released figure |'
awk -F, 'FNR == 1 { next }
         NR == FNR { time[$1] = $4; figure[$1] = $11; next }
         { printf "| %s | %.4g | %.2f | %s | %s |\n", $1, $4 / 1000, time[$1] / $4, $11, figure[$1] }' "$scratch"/{released,today}.csv
