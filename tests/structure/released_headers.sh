#!/usr/bin/env bash
# Every header path that was ever released still exists. `./run lint` compiles each alone.
set -euo pipefail
cd "$(dirname "$0")/../../include"
xargs ls <../tests/structure/released_headers.txt >/dev/null
