#!/usr/bin/env bash
# Time and memory of the programs on text files of a usual size, and of ten and a hundred times that.
set -euo pipefail
PATH=$(realpath "$1"):$PATH
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

measure() { # file, size, command
  env time -f "| $3 | $2 | $(du -m "$1" | cut -f1) | %e | %M |" "${@:3}" 2>&1 >/dev/null | tail -1
}

printf '| Program | Rows or edges | File, MB | Seconds | Peak kB |\n|---|---|---|---|---|\n'
for rows in 10000 100000 1000000; do
  awk -v rows="$rows" 'BEGIN {
    srand(1)
    for (j = 1; j < 20; ++j) printf "x%d,", j
    print "y"
    for (i = 0; i < rows; ++i) {
      y = rand()
      for (j = 1; j < 20; ++j) { x = rand(); y += j <= 5 ? x : 0; printf "%.6f,", x }
      printf "%.6f\n", y
    }
  }' >table.csv
  measure table.csv "$rows" subset table.csv --response y -k 5
done
for edges in 30000 300000 3000000; do
  awk -v edges="$edges" 'BEGIN {
    srand(1)
    nodes = edges / 3
    print nodes, edges
    for (e = 0; e < edges; ++e) print e % nodes + 1, (e + 1 + int(rand() * (nodes - 1))) % nodes + 1, 1
  }' >graph.txt
  measure graph.txt "$edges" qubo graph.txt --format rudy --seconds 0.001
done
