"""FILE SECONDS prints the best objective that SCIP finds for a .nl file in that time, or nothing."""

import sys

import pyscipopt

model = pyscipopt.Model()
model.hideOutput()
model.readProblem(sys.argv[1])
model.setParam("limits/time", float(sys.argv[2]))
model.optimize()
if model.getNSols() > 0:
    print(model.getObjVal())
