"""Rules for the text of the source: its docstrings, and the names of its estimates of work."""

import ast

import pytest

from tests.helpers import source_files

TREES = {name: ast.parse(path.read_text("utf-8")) for name, path in source_files().items()}


def undocumented(tree):
    """Yield the module, classes and kernels that have no docstring which opens with a sentence."""
    for node in ast.walk(tree):
        is_kernel = isinstance(node, ast.FunctionDef) and any(
            ast.unparse(decorator).startswith(("kernel", "intrinsic"))
            for decorator in node.decorator_list
        )
        if is_kernel or isinstance(node, ast.Module | ast.ClassDef):
            summary = (ast.get_docstring(node) or "").split("\n\n")[0]
            if not summary.endswith("."):
                yield getattr(node, "name", "the module")


def unnamed_estimates(tree):
    """Yield the lines on which a slice's work is a formula with a bare number of seconds in it."""
    for node in ast.walk(tree):
        is_tally = isinstance(node, ast.AugAssign) and ast.unparse(node.target).endswith("work")
        if (is_tally or isinstance(node, ast.Yield)) and node.value is not None:
            numbers = [n.value for n in ast.walk(node.value) if isinstance(n, ast.Constant)]
            if any(isinstance(number, float) and 0 < number < 0.1 for number in numbers):
                yield node.lineno


@pytest.mark.parametrize(
    ("faults", "example"),
    [
        (undocumented, '"""A module."""\nclass Bare: pass'),
        (undocumented, '"""A module."""\n@kernel()\ndef bare(): pass'),
        (unnamed_estimates, "def steps(m): yield 1e-4 + 3e-7 * m"),
        (unnamed_estimates, "self.work += 2e-5"),
    ],
)
def test_the_source_has_no_such_fault_as_the_example(faults, example):
    assert len(list(faults(ast.parse(example)))) == 1
    assert [(name, fault) for name, tree in TREES.items() for fault in faults(tree)] == []
