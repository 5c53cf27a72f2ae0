"""Models that Pyomo writes, solved through AMPL's protocol. The answers come from calculus or from enumeration."""

import itertools
import logging
import math
import os
import random
import subprocess
import tempfile
import unittest

import pyomo.environ as pyo
from pyomo.common.errors import ApplicationError
from pyomo.mpec import Complementarity, complements


def solve(model, **options):
    """Returns AMPL's result code, and loads the point if there is one."""
    results = pyo.SolverFactory("asl:lasry").solve(model, options=options, load_solutions=False)
    if results.solver.id < 100:
        model.solutions.load_from(results)
    return results.solver.id


def with_rows(*rows):
    return pyo.Constraint(range(len(rows)), rule=lambda _, i: rows[i])


class Models(unittest.TestCase):
    def test_hock_schittkowski_71(self):
        m = pyo.ConcreteModel()
        x = m.x = pyo.Var(range(4), bounds=(1, 5), initialize=[1, 5, 5, 1])
        m.rows = with_rows(x[0] * x[1] * x[2] * x[3] >= 25, sum(x[i] ** 2 for i in x) == 40)
        m.cost = pyo.Objective(expr=x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2])
        self.assertEqual(solve(m), 1)
        self.assertAlmostEqual(m.cost(), 17.0140173, 6)

    def test_duals_are_the_slopes_of_the_optimum_in_either_sense(self):
        for sense, curved in itertools.product([pyo.minimize, pyo.maximize], [0, 1]):
            m = pyo.ConcreteModel()
            x = m.x = pyo.Var(range(4))
            b = m.b = pyo.Param(range(4), initialize=[1, 2, 3, 50], mutable=True)
            m.rows = with_rows(
                x[0] + x[1] <= b[0], x[1] - x[2] == b[1], x[3] + curved * x[3] ** 3 >= b[2], x[0] <= b[3]
            )
            m.cost = pyo.Objective(expr=int(sense) * ((x[0] - 4) ** 2 + x[1] ** 2 + x[2] ** 2 + x[3] ** 2), sense=sense)
            m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
            self.assertEqual(solve(m), 1 if curved else 0)
            for i, dual in [(i, m.dual[m.rows[i]]) for i in b]:
                values = []
                for step in [1e-3, -2e-3, 1e-3]:
                    b[i] = b[i].value + step
                    solve(m)
                    values.append(m.cost())
                self.assertAlmostEqual(dual, (values[0] - values[1]) / 2e-3, 4)

    def test_integers_of_every_group_of_the_file(self):
        # Nonlinear in both, in a row alone, in the objective alone, and in neither; each beside a continuous one.
        for seed in range(5):
            draw = random.Random(seed)
            centre = [draw.uniform(0, 3) for _ in range(4)]

            def cost(k, centre=centre):
                return (k[0] - centre[0]) ** 4 - k[1] + (k[2] - centre[2]) ** 4 - centre[3] * k[3] - k[4]

            def load(k):
                return k[0] ** 2 + k[1] ** 2 + k[2] + 2 * k[3] + k[4]

            m = pyo.ConcreteModel()
            k = m.k = pyo.Var(range(5), domain=lambda _, i: pyo.Binary if i == 4 else pyo.Integers, bounds=(0, 3))
            x = m.x = pyo.Var(range(4), bounds=(0.25, 0.75))
            m.rows = with_rows(load(k) <= 9.5, x[0] ** 2 + x[1] ** 2 + x[2] + x[3] <= 9)
            m.cost = pyo.Objective(expr=cost(k) + x[0] ** 3 + x[1] + x[2] ** 3 + x[3])
            self.assertEqual(solve(m), 1)
            points = itertools.product(*[range(4)] * 4, range(2))
            self.assertAlmostEqual(m.cost(), min(cost(p) for p in points if load(p) <= 9.5) + 0.5 + 2 / 64, 6)

    def test_named_expressions_and_constants(self):
        m = pyo.ConcreteModel()
        x = m.x = pyo.Var(range(2), domain=pyo.Integers, bounds=(-9, 9))
        m.sum = pyo.Expression(expr=x[0] + 2 * x[1] + 0.3)
        m.square = pyo.Expression(expr=(m.sum - 7) ** 2)
        m.rows = with_rows(m.sum + 1 <= 7)
        m.cost = pyo.Objective(expr=5 - m.square - (x[0] - 1.2) ** 2, sense=pyo.maximize)
        self.assertEqual(solve(m, prove=True), 0)
        self.assertEqual([x[0].value, x[1].value], [1, 2])

    def test_complementarity_at_a_lower_bound_and_at_an_upper_one(self):
        m = pyo.ConcreteModel()
        x = m.x = pyo.Var(range(3))
        m.pairs = Complementarity(
            range(3),
            rule=lambda _, i: [
                complements(x[0] >= 1, x[0] - 3 >= 0),
                complements(x[1] <= 2, pyo.exp(x[1]) - 20 <= 0),
                complements(x[2] >= 0, x[2] ** 3 + x[0] >= 0),
            ][i],
        )
        m.cost = pyo.Objective(expr=(x[0] - 9) ** 2 + x[1] + (x[2] - 1) ** 2)
        pyo.TransformationFactory("mpec.nl").apply_to(m)
        self.assertEqual(solve(m), 1)
        for i, expected in enumerate([3, 2, 0]):
            self.assertAlmostEqual(x[i].value, expected, 6)

    def test_the_initial_point_chooses_the_local_minimum(self):
        for start in [-6 * math.pi, 8 * math.pi]:
            m = pyo.ConcreteModel()
            m.x = pyo.Var(initialize=start + 0.1)
            m.cost = pyo.Objective(expr=-pyo.cos(m.x))
            solve(m, starts=1)
            self.assertAlmostEqual(m.x.value, start, 5)

    def test_a_model_that_is_not_defined_at_zeros_needs_no_initial_values(self):
        # The analytic centre of a simplex that only the rows mark out, far from the origin.
        m = pyo.ConcreteModel()
        x = m.x = pyo.Var(range(9))
        slacks = [-50 - x[i] for i in x] + [460 + sum(x.values())]
        m.rows = with_rows(*(slack >= 0 for slack in slacks))
        m.cost = pyo.Objective(expr=sum(map(pyo.log, slacks)), sense=pyo.maximize)
        self.assertEqual(solve(m), 1)
        self.assertAlmostEqual(x[0].value, -51, 5)

        # Four charges on a sphere form a tetrahedron, whose six edges are √(8/3) long.
        m = pyo.ConcreteModel()
        x = m.x = pyo.Var(range(4), range(3))
        m.rows = with_rows(*(sum(x[i, k] ** 2 for k in range(3)) == 1 for i in range(4)))
        pairs = itertools.combinations(range(4), 2)
        m.cost = pyo.Objective(expr=sum(sum((x[i, k] - x[j, k]) ** 2 for k in range(3)) ** -0.5 for i, j in pairs))
        self.assertEqual(solve(m), 1)
        self.assertAlmostEqual(m.cost(), 6 / math.sqrt(8 / 3), 6)

        m.cost.expr = pyo.log(-1 - x[0, 0] ** 2)
        self.assertEqual(solve(m), 500)

    def test_result_codes(self):
        def code(rule, domain=pyo.Reals, power=1, **options):
            m = pyo.ConcreteModel()
            x = m.x = pyo.Var(range(2), domain=domain, bounds=(0, None))
            m.rows = with_rows(rule(x[0], x[1]))
            m.cost = pyo.Objective(expr=x[0] ** power + x[1], sense=pyo.maximize)
            return solve(m, **options)

        self.assertEqual(code(lambda a, b: a + 2 * b <= 3), 0)
        self.assertEqual(code(lambda a, b: a + 2 * b <= -3), 200)
        self.assertEqual(code(lambda a, b: a + 2 * b <= -3, power=3), 200)
        self.assertEqual(code(lambda a, b: 2 * a + 4 * b == 3, pyo.Integers), 200)
        self.assertEqual(code(lambda a, b: a - b <= 3), 300)
        self.assertEqual(code(lambda a, b: a * a + b * b <= 3, seconds=0.05), 400)
        self.assertEqual(code(lambda a, b: a * a + b * b <= -3), 470)

    def test_ordered_sets_are_refused(self):
        m = pyo.ConcreteModel()
        m.x = pyo.Var(range(2), bounds=(0, 1))
        m.set = pyo.SOSConstraint(var=m.x, sos=1)
        m.cost = pyo.Objective(expr=m.x[0] + m.x[1], sense=pyo.maximize)
        with self.assertLogs("pyomo", logging.ERROR) as log, self.assertRaises(ApplicationError):
            solve(m)
        self.assertIn("special ordered sets", " ".join(log.output))

    def test_both_formats_give_one_answer_under_the_names_of_the_model(self):
        m = pyo.ConcreteModel()
        m.whole = pyo.Var(domain=pyo.Integers)
        m.part = pyo.Var(bounds=(None, 0.5))
        m.rows = with_rows(m.whole + m.part <= 3)
        m.cost = pyo.Objective(expr=7 + 9 * m.whole + m.whole * m.part - m.whole**2 - m.part**2, sense=pyo.maximize)
        with tempfile.TemporaryDirectory() as folder:
            for name in ["m.nl", "m.mps"]:
                m.write(os.path.join(folder, name), io_options={"symbolic_solver_labels": True})
                subprocess.run(["lasry", name, "--out", "x.csv"], cwd=folder, check=True, capture_output=True)
                with open(os.path.join(folder, "x.csv"), encoding="utf-8") as file:
                    values = dict(line.strip().split(",") for line in file)
                self.assertEqual(float(values["whole"]), 3)
                self.assertAlmostEqual(float(values["part"]), 0)


if __name__ == "__main__":
    unittest.main()
