"""What the name of a column or an attribute says about it."""

import re
import unicodedata
from collections.abc import Sequence

from sdpbb.errors import InputError
from sdpbb.io.notes import Caveat

AUTO = "auto"


def folded(name: str) -> str:
    """Return a name without its case, accents, punctuation and any unit in brackets."""
    bare = unicodedata.normalize("NFKD", re.sub(r"(?<=.)[(\[].*", "", name).casefold())
    return "".join(filter(str.isalnum, bare))


def _words(text: str) -> frozenset[str]:
    return frozenset(map(folded, text.split()))


SOURCES = _words(
    "source src from start origin tail sender parent ego fromnodeid srcnid quelle von ursprung "
    "origen desde fuente de origine depart da origem fonte bron van källa från fra źródło od z "
    "kaynak источник откуда от из 源 起点 来源 始点 출발 소스"
)
TARGETS = _words(
    "target dst dest destination to end head sink receiver recipient child alter tonodeid dstnid "
    "tgt ziel nach ende destino hasta cible vers arrivée a destinazione para alvo doel naar mål "
    "till til cel do hedef цель куда до в 目标 终点 終点 도착 대상"
)
WEIGHTS = _words(
    "weight weights w wt wgt edgeweight gewicht gewichtung peso pesos poids waga vikt vægt vekt "
    "paino váha a\u011f\u0131rl\u0131k вес вага βάρος 权重 權重 重み 가중치"
)
AMOUNTS = _words(
    "value val cost distance dist length capacity count strength score coupling j jij frequency "
    "wert kosten distanz valor costo coste custo distancia valeur coût valore distanza значение"
)
BOOKKEEPING = _words(
    "id key index idx no nr row edge edgeid unnamed0 label time timestamp date year "
    "suid uid uuid guid fid objectid"
)
NAMES = _words("id name label node vertex")
IGRAPH_NAMES = "name", "_nx_name"  # igraph keeps the names of vertices in one of these.
LETTERS = {"uv", "ij", "ab", "xy", "st"}


def is_total(name: str) -> bool:
    """Say whether a name is a word for a total, in one of several languages."""
    return bool(re.fullmatch("(grand)?totale?s?|sum(me|a)?|gesamt|итого|合计|合計", folded(name)))


def is_bookkeeping(name: str) -> bool:
    """Say whether a name is that of an identifier, a date or the like, and so of no weight."""
    return folded(name) in BOOKKEEPING or bool(re.search(r"[\W_](?i:id)$|[a-z]I[dD]$", name))


def _kind(name: str, kinds: frozenset[str]) -> bool:
    """Say whether a name is one of some words, perhaps with "node", "id" or the like added."""
    stem = re.sub(r"^(node|vertex)(?=.)|(?<=.)(node|vertex)?(id|name)?$", "", folded(name))
    return folded(name) in kinds or stem in kinds


def source_and_target(names: Sequence[str]) -> tuple[int, int] | None:
    """Return the two columns whose names are words such as "from" and "to", if there are any."""
    sources, targets = (
        [c for c, name in enumerate(names) if _kind(name, kinds)] for kinds in (SOURCES, TARGETS)
    )
    return (sources[0], targets[0]) if sources and targets else None


def end_columns(names: Sequence[str]) -> tuple[int, int] | None:
    """Return the two columns that a header suggests as an edge's ends, if it does.

    Such names are "from" and "to", or pairs like "x1" and "x2".
    """
    if ends := source_and_target(names):
        return ends
    plain = list(map(folded, names[:50]))
    for c, name in enumerate(plain):
        for pair in ("12", "01", *sorted(LETTERS)):
            is_first = name[-1:] == pair[0] and not name.isdigit()
            if is_first and (other := name[:-1] + pair[1]) in plain:
                return c, plain.index(other)
    return None


def weight_among(
    place: str, names: Sequence[str], numeric: Sequence[str], wanted: str, kind: str
) -> str | None:
    """Choose the column or attribute that has the weights. `numeric` are those with numbers."""
    listed = ", ".join(map(repr, names[:20])) or "none"
    if wanted != AUTO:
        found = [n for n in names if n == wanted] or [
            n for n in names if folded(n) == folded(wanted)
        ]
        if not found:
            raise InputError(f"{place}: no {kind} is named {wanted!r}. The choices are {listed}")
        return found[0]
    for found in (
        [name for name in names if name == "weight"],
        [name for name in names if folded(name) in WEIGHTS],
        [name for name in numeric if folded(name) in AMOUNTS],
        [name for name in numeric if not is_bookkeeping(name)],
    ):
        if len(found) > 1:
            raise InputError(
                f"{place}: the weights could be the {kind} {' or '.join(map(repr, found[:9]))}: "
                "pass --weight NAME, or --unweighted"
            )
        if found:
            return found[0]
    return None


def weight_note(
    taken: str | None, unused: Sequence[str], kind: str, wanted: str | None
) -> tuple[str, ...]:
    """Return a note on which column or attribute has the weights, and which were not used.

    It is a caveat if neither the caller nor the name says that these are weights.
    """
    rest = ", ".join(map(repr, unused[:9]))
    if len(unused) > 9:
        rest += ", ..."
    if taken is None:
        return (f"every edge weighs 1, and {rest} is not used: --weight names one",) if rest else ()
    note = f"the weights are the {kind} {taken!r}"
    note = f"{note}, not {rest}" if rest else note
    if wanted == AUTO and not taken.isdigit() and folded(taken) not in WEIGHTS | AMOUNTS:
        return (Caveat(f"{note}. If they are no weights, pass --unweighted"),)
    return (note,)
