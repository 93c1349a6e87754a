"""Split a networkx graph into three parts, so that as few friends as possible share a part."""

import networkx as nx

import sdpbb

result = sdpbb.solve(nx.karate_club_graph(), k=3, weight=None)
print(f"{result.status}: {result.value} friendships are cut")
for part in result.parts:
    print(part)
