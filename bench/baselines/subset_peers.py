"""Times abess and scikit-learn's matching pursuit on one thread. The file holds y, then X."""

import os
import sys
import time

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

import numpy
from abess import LinearRegression
from sklearn.linear_model import OrthogonalMatchingPursuit

table, k = numpy.load(sys.argv[1]), int(sys.argv[2])
y, X = table[:, 0].copy(), table[:, 1:].copy()
for model in LinearRegression(support_size=[k], thread=1), OrthogonalMatchingPursuit(n_nonzero_coefs=k, precompute=False):
    times = []
    for _ in range(3):
        start = time.perf_counter()
        model.fit(X, y)
        times.append(time.perf_counter() - start)
    print(f" {min(times):.3f} | {((model.predict(X) - y) ** 2).sum():.2f} |", end="")
print()
