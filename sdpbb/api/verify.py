"""`verify`: read a graph and a certificate, and hand them to the checker."""

import os
from collections.abc import Hashable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from sdpbb.certificate.checker import RejectedError, check
from sdpbb.errors import InputError
from sdpbb.io.disk import FilePath, reason
from sdpbb.io.objects import DEFAULT_WEIGHT, as_graph


@dataclass(frozen=True, kw_only=True)
class Verification:
    """It is true only for a complete proof. Otherwise `reason` says what is wrong.

    Attributes:
        k, value: The certificate's partition into at most k parts has this value.
        slack: No partition is better by more. It is 0 for integers and decimals.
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
    """Check a certificate of `solve`. The graph must list its vertices in the same order."""
    graph = as_graph(graph, weight)
    weights = (Fraction(repr(weight)) for weight in graph.weights.tolist())
    edges = list(zip(graph.tails.tolist(), graph.heads.tolist(), weights, strict=True))
    try:
        with open(os.fspath(certificate), "rb") as lines:
            k, value, slack, leaves = check(graph.vertex_count, edges, lines)
    except (OSError, TypeError, ValueError) as error:
        raise InputError(f"cannot read {certificate}: {reason(error)}") from None
    except RejectedError as error:
        return Verification(reason=str(error))
    number = int(value) if graph.weights.dtype.kind == "i" else float(value)
    return Verification(k=k, value=number, slack=float(slack), leaves=leaves)
