"""The parts that a study chooses by name, against brute force and against each other."""

import itertools

import pytest
from hypothesis import given, settings

import sdpbb
from sdpbb import InputError, Options, Status, options
from sdpbb.generators import generate
from tests.helpers import as_matrix, check, optimum, problems, requests, seeds

FAMILIES = (*options.PAPER_CUTS, "eigenvalue", "hypermetric")
BARE = {"presolve": False, "heuristics": ()}
SETTINGS = {
    **{name: Options(relaxation=name, **BARE) for name in options.RELAXATIONS[2:]},
    **{name: Options(backend=name, **BARE) for name in ("scs", "clarabel")},
    "chordal": Options(relaxation="edge", chordal=True, cuts=("triangle", "clique"), **BARE),
    "edge, no cuts": Options(relaxation="edge", cuts=(), **BARE),
    "edge, k-chotomic": Options(relaxation="edge", splitting="k-chotomic", cut_every=2, **BARE),
    "edge, by rule": Options(
        relaxation="edge", splitting="dichotomic", branching="heaviest", **BARE
    ),
    "node-edge, dichotomic": Options(relaxation="node-edge", splitting="dichotomic", **BARE),
    "all cuts": Options(relaxation="sdp", cuts=FAMILIES, **BARE),
    "root cuts, breadth-first": Options(
        relaxation="sdp", cut_every=0, order="breadth-first", **BARE
    ),
    **{name: Options.preset(name) for name in options.PRESETS if name != "orbitopal"},
    **{
        f"{scheme} by {rule}": Options(
            relaxation="sdp", cuts=(), splitting=scheme, branching=rule, **BARE
        )
        for scheme, rule in itertools.product(options.SPLITTINGS[1:], options.TREE_RULES)
    },
}


@pytest.mark.slow
@pytest.mark.parametrize("name", SETTINGS)
@settings(max_examples=15)
@given(problem=problems(smaller=2), seed=seeds)
def test_every_part_reaches_the_optimum(name, problem, seed):
    result = sdpbb.solve(as_matrix(problem), problem.k, seed=seed, options=SETTINGS[name])
    assert (result.status, result.value) == (Status.OPTIMAL, optimum(problem))


@pytest.mark.slow
@pytest.mark.parametrize("name", [*options.RELAXATIONS[2:], "scs", "dichotomic by reliability"])
@settings(max_examples=15)
@given(request_=requests(is_small=True))
def test_every_relaxation_takes_constraints(name, request_):
    check(request_, SETTINGS[name])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"branching": lambda node: (0, 0)}, "must return a pair among the candidates"),
        ({"cuts": (lambda node: [sdpbb.Cut({(0, 99): 1}, 0)],)}, "the vertices are 0 to"),
        ({"cuts": (lambda node: [sdpbb.Cut({(0, 1): 0.5}, 0)],)}, "must be an integer"),
        ({"cuts": ("pentagon",)}, "one of triangle"),
        ({"branching": "path"}, "with the method tree"),
    ],
)
def test_a_faulty_part_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        sdpbb.solve(generate("pm_30_100"), 3, options=Options(**{"cuts": (), **BARE, **changes}))
