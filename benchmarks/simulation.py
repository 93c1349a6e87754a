"""A simulation of large clusters, from a real tree and the real cost of a task on loopback."""

import bisect
import heapq
import itertools
import pickle
import time
from typing import NamedTuple

import click

from sdpbb import Options, generators, solve
from sdpbb.model.feasibility import root_of
from sdpbb.model.incumbent import Incumbent
from sdpbb.model.problem import Problem
from sdpbb.search.factory import TreeKind
from sdpbb.search.frontier import Frontier, Node
from sdpbb.search.parallel.coordinator import task_size_after
from sdpbb.search.parallel.pools import QUEUED, DaskPool, task_seconds
from sdpbb.search.parallel.worker import Job, Task

TRIALS = 100


class Record(NamedTuple):
    """A search tree in preorder, with the time at which each node began and its bound.

    Node i begins at `clock[i]`, and its subtree stops before node `end[i]`.
    """

    clock: list[float]
    end: list[int]
    bound: list[int]


class Costs(NamedTuple):
    """The measured costs of a cluster, in seconds.

    Attributes:
        delay: The round trip of a task.
        task, node: The coordinator's own time for each task, and for each node in it.
    """

    delay: float
    task: float
    node: float


def record(job: Job) -> tuple[Record, Node]:
    """Search the whole tree. Also return one of its nodes."""
    factory = job.factory(0)
    problem = job.incumbent.problem
    list(factory.heuristics.start())
    tree = factory.tree([Node(root_of(problem), problem.trivial_bound)], Frontier(0), None)
    found = Record([0.0], [], [])
    path = list[int]()
    while tree.frontier:
        node = next(iter(tree.frontier))
        start = time.perf_counter()
        while len(path) > node.subproblem.depth:
            found.end[path.pop()] = len(found.end)
        path.append(len(found.end))
        found.end.append(0)
        found.bound.append(node.bound)
        for work in tree.step():
            factory.heuristics.add_budget(work)
        found.clock.append(found.clock[-1] + time.perf_counter() - start)
    for ancestor in path:
        found.end[ancestor] = len(found.end)
    return found, node


def measure(job: Job, node: Node) -> Costs:
    """Send tasks whose node is pruned at once. This process is the scheduler too."""
    from distributed import Client

    node.bound = job.incumbent.problem.infeasible_value
    with Client(n_workers=1, host="127.0.0.1", dashboard_address="127.0.0.1:0") as client:
        pool = DaskPool(client)
        task = Task([node], job.incumbent.colours, 0.0, 0)
        while not pool.size:
            time.sleep(0.1)
        pool.submit(job, task).result()
        wall = time.perf_counter()
        busy = time.process_time()
        for _ in range(TRIALS):
            pool.submit(job, task).result()
        wall = time.perf_counter() - wall
        busy = time.process_time() - busy
        pool.close()
    start = time.perf_counter()
    for _ in range(TRIALS):
        pickle.loads(pickle.dumps(node))
    return Costs(wall / TRIALS, busy / TRIALS, (time.perf_counter() - start) / TRIALS)


def perform(tree: Record, nodes: list[int], seconds: float) -> tuple[float, list[int]]:
    """Return a task's time and its open nodes. The node -c splits into c copies of the tree."""
    spent = 0.0
    stack = nodes[::-1]
    while stack and spent < seconds:
        node = stack.pop()
        if node < -1:
            stack += [node // 2, node - node // 2]
            spent += tree.clock[-1] / len(tree.end)
            continue
        node = max(node, 0)
        left = list[int]()
        end = tree.end[node]
        at = bisect.bisect_left(tree.clock, tree.clock[node] + seconds - spent, node + 1, end)
        spent += tree.clock[at] - tree.clock[node]
        while at < end:
            left.append(at)
            at = tree.end[at]
        stack += left[::-1]
    return spent, stack


def simulate(tree: Record, costs: Costs, workers: int, copies: int) -> tuple[float, float]:
    """Dispatch nodes as the coordinator does. Return the seconds, and its busy share of them."""
    frontier = [(-tree.bound[0], -copies)]
    reports = list[tuple[float, int, list[int]]]()
    free = [0.0] * workers
    load = [0] * workers
    now = busy = 0.0
    size = 1
    while frontier or reports:
        while (room := QUEUED * workers - len(reports)) > 0 and (spare := len(frontier)):
            nodes = [heapq.heappop(frontier)[1] for _ in range(max(1, min(size, spare // room)))]
            spent, left = perform(tree, nodes, task_seconds(len(reports), spare < room + workers))
            cost = costs.task / 2 + costs.node * len(nodes)
            worker = load.index(min(load))
            now += cost
            busy += cost
            load[worker] = load[worker] + 1
            free[worker] = max(free[worker], now + costs.delay / 2) + spent
            heapq.heappush(reports, (free[worker] + costs.delay / 2, worker, left))
        now = max(now, reports[0][0])
        for _ in range(len(reports)):
            if reports[0][0] > now:
                break
            _, worker, left = heapq.heappop(reports)
            cost = costs.task / 2 + costs.node * len(left)
            now += cost
            busy += cost
            load[worker] = load[worker] - 1
            size = task_size_after(size, bool(left))
            for node in left:
                heapq.heappush(frontier, (-tree.bound[max(node, 0)], node))
    return now, busy / now


@click.command()
@click.argument("instance")
@click.option("-k", type=click.IntRange(min=2), required=True)
@click.option("--hours", type=float, multiple=True, default=(1, 24), help="Of one core's work.")
def main(instance: str, k: int, hours: tuple[float, ...]) -> None:
    """Record the tree of a generated INSTANCE, and repeat it to make longer searches."""
    graph = generators.generate(instance)
    problem = Problem.from_entries(graph.vertex_count, k, graph.tails, graph.heads, graph.weights)
    job = Job(TreeKind("sdp"), Incumbent(problem), Options())
    solve(graph, k, node_limit=20, options=Options(relaxation="sdp"))  # Loads the kernels.
    tree, node = record(job)
    costs = measure(job, node)
    whole = tree.clock[-1]
    click.echo(f"Measured: {len(tree.end):,} nodes in {whole:.1f} s, and {costs}")
    counts = [1, *(max(round(3600 * length / whole), 1) for length in hours)]
    for copies, workers in itertools.product(counts, (2, 64, 1024)):
        seconds, share = simulate(tree, costs, workers, copies)
        click.echo(
            f"Simulated: {copies * whole:7.0f} s of work on {workers:4} workers: "
            f"{copies * whole / seconds:6.1f} times as fast, coordinator {share:.0%} busy"
        )


if __name__ == "__main__":
    main(prog_name="python -m benchmarks.simulation")
