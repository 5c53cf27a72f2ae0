#!/usr/bin/env bash
# Time and memory of the unmix program, up to a cube of 2 GB. It needs 5 GB of scratch space.
set -euo pipefail
PATH=$(realpath "$1"):$PATH
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1

measure() { # lines, launcher, flags
  local cube=$scratch/$1.npy
  [ -f "$cube" ] || bench_unmix cube "$cube" "$1"
  # shellcheck disable=SC2086
  env time -f "| $1 000 | ${2:-alone} | ${3:-none} | %e | %M |" $2 unmix --library "$cube.library.npy" --image "$cube" \
    --out "$scratch/out.npy" $3 2>&1 >/dev/null | tail -1
}

printf '| Pixels | Launch | Flags | Seconds | Peak kB |\n|---|---|---|---|---|\n'
measure 1 "" ""
measure 1 "mpirun -n 2" ""
measure 230 "" ""
measure 230 "mpirun -n 2" ""
for lines in 230 2300; do
  for flags in "" "--joint" "--spatial --sum-to-one"; do measure "$lines" "" "--threads 2 $flags"; done
done
