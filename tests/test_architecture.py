"""Imports point one way."""

import ast
import graphlib

from tests.helpers import ROOT

# From the bottom. A module that is not listed belongs to the model, which is below them all.
LAYERS = [
    "relaxations heuristics presolve",
    "search",
    "solver bounds vertexcut verification long_runs certificate connected.programs",
    "potts study plots batches unproved",
    "cli __main__",
]


def layer(module):
    names = ((level, name) for level, names in enumerate(LAYERS, 1) for name in names.split())
    return max((at for at, name in names if f"{module}.".startswith(f"sdpbb.{name}.")), default=0)


def imports():
    """The modules that each one imports, at its top or lazily."""
    paths = {}
    for folder, root in (("sdpbb", ""), ("relaxations", "sdpbb."), ("heuristics", "sdpbb.")):
        for path in ROOT.glob(f"{folder}/**/*.py"):
            name = ".".join(path.relative_to(ROOT).with_suffix("").parts)
            paths[root + name.removesuffix(".__init__")] = path
    del paths["sdpbb"]  # It only hands out the public names.
    found = {module: set() for module in paths}
    for module, path in paths.items():
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                names = (f"{node.module}.{alias.name}" for alias in node.names)
                found[module] |= {name if name in paths else node.module for name in names}
        found[module] &= paths.keys()
    return found


def test_no_module_imports_from_a_higher_layer():
    upward = [
        (m, other) for m, used in imports().items() for other in used if layer(other) > layer(m)
    ]
    assert upward == []


def test_the_certificate_checker_shares_no_code_with_the_search():
    assert imports()["sdpbb.certificate.checker"] == set()
    assert "sdpbb.search.limits" in imports()["sdpbb.solver"]


def test_imports_make_no_cycle():
    assert len(list(graphlib.TopologicalSorter(imports()).static_order())) > 100
