"""An exact method that shares no code with sdpbb: the textbook integer program, solved by SCIP."""

from pyscipopt import SCIP_PARAMSETTING, Model, quicksum


def milp_optimum(graph, k, connected, constraints):
    """Return the optimum of a request on a networkx graph, or None if it is infeasible."""
    model = Model()
    model.hideOutput()
    model.setSeparating(SCIP_PARAMSETTING.OFF)  # Its cuts cost more than they save here.
    parts = range(k)
    x = {(v, c): model.addVar(vtype="B") for v in graph for c in parts}
    is_cut = {edge: model.addVar(vtype="B") for edge in graph.edges}
    for v in graph:
        model.addCons(quicksum(x[v, c] for c in parts) == 1)
    for (u, v), y in is_cut.items():
        for c in parts:
            model.addCons(y <= 2 - x[u, c] - x[v, c])
            model.addCons(y >= x[u, c] - x[v, c])
            model.addCons(y >= x[v, c] - x[u, c])
    # Without fixed vertices the parts are interchangeable, so any one vertex may be fixed.
    for v, c in (constraints.fixed or {max(graph, key=graph.degree): 0}).items():
        model.addCons(x[v, c] == 1)
    for c in parts:
        size = quicksum(x[v, c] for v in graph)
        model.addCons(size >= max(constraints.min_size, constraints.nonempty))
        model.addCons(size <= (constraints.max_size or len(graph)))
        for u, v in constraints.together:
            model.addCons(x[u, c] == x[v, c])
        for u, v in constraints.apart:
            model.addCons(x[u, c] + x[v, c] <= 1)
    if connected:
        _connect(model, graph, parts, x, is_cut)
    objective = quicksum(graph.edges[edge]["weight"] * y for edge, y in is_cut.items())
    model.setObjective(objective, "maximize")
    model.optimize()
    assert model.getStatus() in ("optimal", "infeasible")
    return round(model.getObjVal()) if model.getStatus() == "optimal" else None


def _connect(model, graph, parts, x, is_cut):
    """Give each part a root, which sends a unit of flow to each other vertex along uncut edges."""
    n = len(graph)
    is_root = {key: model.addVar(vtype="B") for key in x}
    for c in parts:
        model.addCons(quicksum(is_root[v, c] for v in graph) == 1)
    for key in x:
        model.addCons(is_root[key] <= x[key])
    flow = {}
    for (u, v), y in is_cut.items():
        flow[u, v] = model.addVar()
        flow[v, u] = model.addVar()
        model.addCons(flow[u, v] + flow[v, u] <= n * (1 - y))
    for v in graph:
        kept = quicksum(flow[u, v] - flow[v, u] for u in graph[v])
        model.addCons(kept >= 1 - n * quicksum(is_root[v, c] for c in parts))
    # Connected parts leave a spanning forest uncut. Saying so only makes SCIP quicker.
    model.addCons(quicksum(1 - y for y in is_cut.values()) >= n - len(parts))
