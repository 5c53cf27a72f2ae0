"""PEER FILE LIMIT prints a peer's objective on a program from program_files.hpp, and its seconds.

Each time is the peer's own, so it covers its set-up and its solve, and none of Python.
"""

import re
import subprocess
import sys
import tempfile

import numpy as np
from scipy import sparse

with open(sys.argv[2]) as file:
    numbers = iter(file.read().split())
limit = float(sys.argv[3])


def take(count: int) -> np.ndarray:
    return np.fromiter(map(float, numbers), float, count)


def take_matrix(shape: tuple[int, int]) -> sparse.csr_matrix:
    rows, columns, values = take(3 * int(take(1)[0])).reshape(-1, 3).T
    return sparse.csr_matrix((values, (rows.astype(int), columns.astype(int))), shape)


n, m = take(2).astype(int)
constant = take(1)[0]
c, low, high, lower, upper, integer = (take(size) for size in (n, n, n, m, m, n))
Q, A = take_matrix((n, n)), take_matrix((m, n))
lowest, highest = np.concatenate([low, lower]), np.concatenate([high, upper])
equal = lowest == highest


def by_clarabel() -> tuple[float, float]:
    import clarabel

    both = sparse.vstack([sparse.identity(n), A], format="csr")
    above, below = ~equal & np.isfinite(highest), ~equal & np.isfinite(lowest)
    rows = sparse.vstack([both[equal], both[above], -both[below]], format="csc")
    sides = np.concatenate([highest[equal], highest[above], -lowest[below]])
    cones = [clarabel.ZeroConeT(int(equal.sum())), clarabel.NonnegativeConeT(int(above.sum() + below.sum()))]
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.max_threads = 1
    upper_half = sparse.triu(Q, format="csc")
    solutions = [clarabel.DefaultSolver(upper_half, c, rows, sides, cones, settings).solve() for _ in range(int(limit))]
    return solutions[0].obj_val, min(solution.solve_time for solution in solutions)


def by_daqp() -> tuple[float, float]:
    import daqp

    binary, equation = 16, 5
    sense = (binary * np.concatenate([integer, np.zeros(m)]) + equation * equal).astype(np.intc)
    bounds = np.clip(highest, None, 1e30), np.clip(lowest, -1e30, None)
    runs = [daqp.solve(Q.toarray(), c, A.toarray(), *bounds, sense.copy(), iter_limit=10**9) for _ in range(int(limit))]
    x, _, flag, _ = runs[0]
    value = x @ (Q @ x / 2 + c) if flag == 1 else np.inf
    return value, min(info["setup_time"] + info["solve_time"] for *_, info in runs)


def highs_model():
    import highspy

    highs = highspy.Highs()
    for option, value in {"output_flag": False, "threads": 1, "time_limit": limit, "mip_rel_gap": 1e-6}.items():
        highs.setOptionValue(option, value)
    highs.addVars(n, low, high)
    highs.changeColsCost(n, np.arange(n), c)
    highs.changeColsIntegrality(n, np.arange(n), integer.astype(np.uint8))
    highs.addRows(m, lower, upper, A.nnz, A.indptr[:-1], A.indices, A.data)
    return highs


def by_highs() -> tuple[float, float]:
    highs = highs_model()
    highs.run()
    return highs.getInfo().objective_function_value, highs.getRunTime()


def by_cbc() -> tuple[float, float]:
    with tempfile.NamedTemporaryFile(suffix=".mps") as model:
        highs_model().writeModel(model.name)
        command = ["cbc", model.name, "seconds", str(limit), "ratioGap", "1e-6", "solve"]
        log = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    value = re.search(r"Objective value: +(\S+)", log)
    return float(value[1]) if value else np.inf, float(re.search(r"Time \(CPU seconds\): +(\S+)", log)[1])


objective, seconds = {"clarabel": by_clarabel, "daqp": by_daqp, "highs": by_highs, "cbc": by_cbc}[sys.argv[1]]()
print(objective + constant, seconds)
