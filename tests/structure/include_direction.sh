#!/usr/bin/env bash
# Includes point one way: models -> solvers, envelopes, smooth -> linalg -> core. The library does no input or output.
set -euo pipefail
cd "$(dirname "$0")/../../include/lasry"
status=0
for layer in core linalg envelopes smooth solvers; do
  if grep -rnE '#include [<"]lasry/' "$layer" | grep -vE "<lasry/(core|linalg|$layer)/"; then status=1; fi
done
if grep -rn '#include <lasry/linalg' core; then status=1; fi
if grep -rnE '#include ("|<(iostream|fstream|filesystem|lasry/lasry.hpp)>)|\b(f?printf|f?puts|fopen)\(' .; then status=1; fi
exit "$status"
