"""Max-k-cut on a general solver, with one thread: peers.py SOLVER RUDY_FILE K SECONDS.

It prints one JSON object, and imports nothing of sdpbb, so it can run in another environment.
"""

import json
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple


class Instance(NamedTuple):
    """A graph in which vertex v may take the first `colours[v]` colours.

    The heaviest vertices get fewer than k, which breaks the symmetry between colours.
    """

    colours: list[int]
    edges: list[tuple[int, int, int]]


class Answer(NamedTuple):
    """What a solver found: its value and bound, whether it has a proof, and its nodes."""

    value: float | None
    bound: float | None
    proved: bool
    nodes: int


def load(path: str, k: int) -> Instance:
    n, _, *numbers = map(int, Path(path).read_text().split())
    triples = zip(numbers[::3], numbers[1::3], numbers[2::3], strict=True)
    edges = [(u - 1, v - 1, weight) for u, v, weight in triples if weight]
    strength = [0] * n
    for *ends, weight in edges:
        for end in ends:
            strength[end] += abs(weight)
    colours = [k] * n
    for place, v in enumerate(sorted(range(n), key=strength.__getitem__, reverse=True)[:k]):
        colours[v] = place + 1
    return Instance(colours, edges)


def assignment(instance: Instance, binary: Callable[[], Any], require: Callable) -> list[list[Any]]:
    """Return a variable for each vertex and colour, of which each vertex has one set."""
    has = [[binary() for _ in range(count)] for count in instance.colours]
    for choices in has:
        require(sum(choices) == 1)
    return has


def linear_terms(instance: Instance, binary: Callable[[], Any], require: Callable) -> list[Any]:
    """Return the terms of the objective, with a variable for each edge that says it is cut."""
    has = assignment(instance, binary, require)
    terms = []
    for u, v, weight in instance.edges:
        is_cut = binary()
        fewer, more = sorted((has[u], has[v]), key=len)
        for here, there in zip(fewer, more, strict=False):
            require(is_cut <= 2 - here - there if weight > 0 else is_cut >= here - there)
        terms.append(weight * is_cut)
    return terms


def quadratic_terms(instance: Instance, binary: Callable[[], Any], require: Callable) -> list[Any]:
    if max(instance.colours) == 2:
        side = [binary() if count > 1 else 0 for count in instance.colours]
        return [
            w * (side[u] * (1 - side[v]) + side[v] * (1 - side[u])) for u, v, w in instance.edges
        ]
    has = assignment(instance, binary, require)
    return [
        w - w * sum(here * there for here, there in zip(has[u], has[v], strict=False))
        for u, v, w in instance.edges
    ]


def gurobi(instance: Instance, seconds: float, terms: Callable = quadratic_terms) -> Answer:
    import gurobipy

    settings = {"OutputFlag": 0, "Threads": 1, "MIPGap": 0, "TimeLimit": seconds}
    model = gurobipy.Model(env=gurobipy.Env(params=settings))
    objective = terms(instance, lambda: model.addVar(vtype="B"), model.addConstr)
    model.setObjective(gurobipy.quicksum(objective), gurobipy.GRB.MAXIMIZE)
    model.optimize()
    value = model.ObjVal if model.SolCount else None
    return Answer(value, model.ObjBound, model.Status == gurobipy.GRB.OPTIMAL, int(model.NodeCount))


def gurobi_milp(instance: Instance, seconds: float) -> Answer:
    return gurobi(instance, seconds, linear_terms)


def scip(instance: Instance, seconds: float) -> Answer:
    import pyscipopt

    model = pyscipopt.Model()
    model.hideOutput()
    model.setParam("limits/time", seconds)
    objective = linear_terms(instance, lambda: model.addVar(vtype="B"), model.addCons)
    model.setObjective(pyscipopt.quicksum(objective), "maximize")
    model.optimize()
    value = model.getPrimalbound() if model.getNSols() else None
    return Answer(
        value, model.getDualbound(), model.getStatus() == "optimal", model.getNTotalNodes()
    )


def cpsat(instance: Instance, seconds: float) -> Answer:
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    solver = cp_model.CpSolver()
    model.maximize(sum(linear_terms(instance, lambda: model.new_bool_var(""), model.add)))
    solver.parameters.num_workers = 1
    solver.parameters.max_time_in_seconds = seconds
    status = solver.solve(model)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return Answer(None, None, False, solver.num_branches)
    value = solver.objective_value
    bound = solver.best_objective_bound
    return Answer(value, bound, status == cp_model.OPTIMAL, solver.num_branches)


def toulbar2(instance: Instance, seconds: float) -> Answer:
    import pytoulbar2

    network = pytoulbar2.CFN(verbose=-1)
    for v, count in enumerate(instance.colours):
        network.AddVariable(f"x{v}", range(count))
    for u, v, weight in instance.edges:
        here = range(instance.colours[u])
        there = range(instance.colours[v])
        network.AddFunction([u, v], [0 if a == b else -weight for a in here for b in there])
    limit = max(1, int(seconds))
    start = time.process_time()
    solution = network.Solve(timeLimit=limit)
    # Solve does not say whether it was stopped, so the time that it took must.
    proved = solution is not None and time.process_time() - start < 0.95 * limit
    value = -solution[1] if solution else None
    return Answer(value, value if proved else None, proved, network.GetNbNodes())


SOLVERS = {
    "gurobi": gurobi,
    "gurobi-milp": gurobi_milp,
    "scip": scip,
    "cpsat": cpsat,
    "toulbar2": toulbar2,
}
MODULES = {
    "gurobi": "gurobipy",
    "scip": "pyscipopt",
    "cpsat": "ortools.sat.python.cp_model",
    "toulbar2": "pytoulbar2",
}


def main(solver: str, path: str, k: str, seconds: str) -> None:
    __import__(MODULES[solver.split("-")[0]])  # This comes before the clock starts.
    instance = load(path, int(k))
    start = time.perf_counter()
    answer = SOLVERS[solver](instance, float(seconds))
    print(json.dumps({**answer._asdict(), "seconds": time.perf_counter() - start}))


if __name__ == "__main__":
    main(*sys.argv[1:])
