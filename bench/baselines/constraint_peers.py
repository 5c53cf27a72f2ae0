"""Peers for the sets with constraints: PEER FILE SECONDS prints the best objective that it finds."""

import sys
import time


def scip(path: str, seconds: float) -> float:
    import pyscipopt

    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(path)
    model.setParam("limits/time", seconds)
    model.optimize()
    return model.getObjVal() if model.getNSols() > 0 else float("inf")


def faq(path: str, seconds: float) -> float:
    import numpy as np
    from scipy.optimize import quadratic_assignment

    with open(path) as file:
        numbers = np.array(file.read().split(), dtype=float)
    size = int(numbers[0])
    flows, distances = numbers[1 : 1 + 2 * size * size].reshape(2, size, size)
    options = {"P0": "randomized", "rng": np.random.default_rng(1)}
    best = quadratic_assignment(flows, distances).fun
    end = time.perf_counter() + seconds
    while time.perf_counter() < end:
        best = min(best, quadratic_assignment(flows, distances, options=options).fun)
    return best


if sys.argv[1] != "none":
    print({"scip": scip, "faq": faq}[sys.argv[1]](sys.argv[2], float(sys.argv[3])))
