"""FILE REPEATS prints Clarabel's objective on the program that convex.cpp wrote, and the least of its seconds."""

import sys

import clarabel
import numpy as np
from scipy import sparse

with open(sys.argv[1]) as file:
    numbers = iter(file.read().split())


def take(count: int) -> np.ndarray:
    return np.fromiter(map(float, numbers), float, count)


def take_matrix(shape: tuple[int, int]) -> sparse.csr_matrix:
    rows, columns, values = take(3 * int(take(1)[0])).reshape(-1, 3).T
    return sparse.csr_matrix((values, (rows.astype(int), columns.astype(int))), shape)


n, m = take(2).astype(int)
constant = take(1)[0]
c, low, high, lower, upper = (take(size) for size in (n, n, n, m, m))
Q = sparse.triu(take_matrix((n, n)), format="csc")
A = sparse.vstack([sparse.identity(n), take_matrix((m, n))], format="csr")
lower, upper = np.concatenate([low, lower]), np.concatenate([high, upper])
equal = lower == upper
above, below = ~equal & np.isfinite(upper), ~equal & np.isfinite(lower)
rows = sparse.vstack([A[equal], A[above], -A[below]], format="csc")
sides = np.concatenate([upper[equal], upper[above], -lower[below]])
cones = [clarabel.ZeroConeT(int(equal.sum())), clarabel.NonnegativeConeT(int(above.sum() + below.sum()))]

settings = clarabel.DefaultSettings()
settings.verbose = False
settings.max_threads = 1
# Its own clock covers its set-up and its solve, and none of Python.
solutions = [clarabel.DefaultSolver(Q, c, rows, sides, cones, settings).solve() for _ in range(int(sys.argv[2]))]
print(solutions[0].obj_val + constant, min(solution.solve_time for solution in solutions))
