#!/usr/bin/env bash
# Times speed.cpp with today's headers and with the first release's, at equal flags. It needs the git history.
set -euo pipefail
cd "$(dirname "$0")/.."
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
git archive 701d393 include | tar -x -C "$scratch"
build() { # headers, name
  "${CXX:-c++}" -std=c++20 -O3 -march="${LASRY_MARCH:-native}" -DNDEBUG -w -I"$1" -isystem "${EIGEN_INCLUDE:-/usr/include/eigen3}" \
    bench/speed.cpp -lbenchmark -pthread -o "$scratch/$2"
}
build "$scratch/include" released
build include today
# They take turns, so that a slow spell of the machine hits both, and the least time counts.
for _ in 1 2 3 4; do
  for name in released today; do
    "$scratch/$name" --benchmark_format=csv --benchmark_min_time=0.05 "$@" 2>/dev/null | tr -d '"' | tail -n +2 >>"$scratch/$name.csv"
  done
done
echo '| Work | Microseconds | Times as fast as released | Figure | Released figure |'
awk -F, '{ today = NR != FNR }
         today && !((1, $1) in time) { names[++count] = $1 }
         !((today, $1) in time) || $4 < time[today, $1] { time[today, $1] = $4; figure[today, $1] = $11 }
         END { for (i = 1; i <= count; ++i) {
                 n = names[i]
                 ratio = (0, n) in time ? sprintf("%.2f", time[0, n] / time[1, n]) : "new"
                 printf "| %s | %.4g | %s | %s | %s |\n", n, time[1, n] / 1000, ratio, figure[1, n], figure[0, n]
             } }' "$scratch"/{released,today}.csv
