"""Trade the proof for time: every limit still gives a partition and a true bound."""

import sdpbb

graph = sdpbb.generators.generate("pm_40_100")
for result in (
    sdpbb.solve(graph, 3, gap=0.1),
    sdpbb.solve(graph, 3, node_limit=5),
    sdpbb.solve(graph, 3),
):
    print(f"{result.status:<10} {result.value} <= optimum <= {result.bound}, {result.nodes} nodes")
