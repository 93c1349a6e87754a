"""The public call `verify`, which hands a graph and a certificate to the checker."""

import os
from collections.abc import Hashable
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any

from sdpbb.api.migrations import certificate_leeway
from sdpbb.base.arrays import are_integers
from sdpbb.base.steps import LONG_DIGITS
from sdpbb.certificate.checker import RejectedError, check
from sdpbb.errors import InputError, reason, warn
from sdpbb.io.disk import FilePath
from sdpbb.io.graphs import DEFAULT_WEIGHT, as_graph
from sdpbb.model.scaling import scale


@dataclass(frozen=True, kw_only=True)
class Verification:
    """The verdict on a certificate. It counts as true only if the proof is complete.

    Attributes:
        reason: What is wrong with the certificate, or None if nothing is.
        k: The greatest number of parts that the certificate is about.
        value: The value of the certificate's partition on the graph.
        slack: No partition is better by more than this. It is 0 for integers and decimals, and
            only the rounding of the floats for multiples of one real number. Other floats, and
            weights too wide for int64, have what the search on their rounded values left.
        leaves: The number of leaves that were checked.
    """

    reason: str | None = None
    k: int | None = None
    value: float | None = None
    slack: float | None = None
    leaves: int = 0

    def __bool__(self) -> bool:
        return self.reason is None


def verify(
    graph: Any, certificate: FilePath, *, weight: Hashable | None = DEFAULT_WEIGHT
) -> Verification:
    """Check a certificate that `solve` wrote.

    The graph must list its vertices in the same order as it did then.

    Raises:
        InputError: The graph or the file cannot be read.
    """
    graph = as_graph(graph, weight)
    weights = map(_as_fraction, graph.weights.tolist())
    edges = list(zip(graph.tails.tolist(), graph.heads.tolist(), weights, strict=True))
    scaling = scale(graph.weights)
    unit = None if scaling.error else scaling.unit
    leeway = partial(certificate_leeway, weights=graph.weights)
    try:
        with open(os.fspath(certificate), "rb") as lines:
            k, value, slack, leaves = check(graph.vertex_count, edges, unit, lines, leeway)
    except (OSError, TypeError, ValueError) as error:
        raise InputError(f"cannot read {certificate}: {reason(error)}") from None
    except RejectedError as error:
        return Verification(reason=str(error))
    if hidden := sum(0 < abs(weight) <= slack for *_, weight in edges):
        warn(f"the proof holds to within {float(slack):.3g}, which hides {hidden:,} of the weights")
    number = int(value) if are_integers(graph.weights) else float(value)
    return Verification(k=k, value=number, slack=float(slack), leaves=leaves)


def _as_fraction(weight: float) -> Fraction:
    """Return the decimal that a float stands for if there is one, and otherwise its own value."""
    decimal = f"{weight:.{LONG_DIGITS}g}"
    return Fraction(decimal if isinstance(weight, float) and float(decimal) == weight else weight)
