#!/usr/bin/env bash
# Runs the manual's Python block and pyomo_models.py with the real Pyomo. The argument is the programs' folder.
set -euo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)
PATH=$1:$PATH
for python in "${LASRY_PYTHON:-python3}" "$root/build-pyomo/bin/python"; do
  "$python" -c 'import pyomo.environ' 2>/dev/null || continue
  awk '/^```/ { inside = ($0 == "```python"); next } inside' "$root/docs/models.md" | "$python" -
  exec "$python" "$root/tests/programs/pyomo_models.py"
done
echo "skipped: Pyomo was not found; set LASRY_PYTHON to a Python that has it"
exit 77
