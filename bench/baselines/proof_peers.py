"""FILE SECONDS prints the seconds that SCIP takes to prove a Max-Cut or Biq Mac problem, or its limit."""

import sys

import pyscipopt

path, seconds = sys.argv[1], float(sys.argv[2])
with open(path) as file:
    lines = [line.split() for line in file if line.strip() and not line.startswith("#")]
model = pyscipopt.Model()
model.hideOutput()
x = [model.addVar(vtype="B") for _ in range(int(lines[0][0]))]
terms = []
for first, second, text in lines[1:]:
    a, b, weight = x[int(first) - 1], x[int(second) - 1], float(text)
    if path.endswith(".sparse"):
        terms.append(weight * a if first == second else 2 * weight * a * b)
    else:
        terms.append(weight * (2 * a * b - a - b))
value = model.addVar(lb=None)
model.addCons(pyscipopt.quicksum(terms) <= value)
model.setObjective(value)
model.setParam("limits/time", seconds)
model.optimize()
print(model.getSolvingTime() if model.getStatus() == "optimal" else seconds)
