"""Prints how many known optima abess reaches with its defaults, and its seconds. The argument is their folder."""

import csv
import os
import sys
import time

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

import numpy
from abess import LinearRegression

reached, seconds = 0, 0.0
with open(os.path.join(sys.argv[1], "best_subsets.csv"), newline="") as file:
    cases = [case for case in csv.DictReader(file) if case["exact"] == "1"]
for case in cases:
    with open(os.path.join(sys.argv[1], case["dataset"] + ".csv"), newline="") as file:
        names, *rows = csv.reader(file)
    table = numpy.array(rows, dtype=float)
    y, X = table[:, names.index("y")], numpy.delete(table, names.index("y"), axis=1)
    start = time.perf_counter()
    support = LinearRegression(support_size=[int(case["k"])], thread=1).fit(X, y).coef_ != 0
    seconds += time.perf_counter() - start
    # The support is refitted, so that only its choice is judged.
    design = numpy.column_stack([numpy.ones(len(y)), X[:, support]])
    rss = ((design @ numpy.linalg.lstsq(design, y, rcond=None)[0] - y) ** 2).sum()
    reached += int(rss <= float(case["rss_best"]) * (1 + 1e-7))
print(reached, seconds)
