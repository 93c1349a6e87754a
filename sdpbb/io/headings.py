"""What the name of a column or an attribute says about it."""

import re
import unicodedata
from collections.abc import Sequence


def folded(name: str) -> str:
    """Return a name without its case, accents, punctuation and any unit in brackets."""
    bare = re.sub(r"(?<=.)[(\[].*", "", unicodedata.normalize("NFKD", name).casefold())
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
# A column with one of these names is no end of an edge, and is not passed over for having words.
AMOUNTS = WEIGHTS | _words(
    "value val cost distance dist length capacity count strength score coupling jij frequency sign "
    "amount price wert kosten distanz valor costo coste custo distancia valeur coût valore "
    "distanza значение"
)
IDS = _words(
    "id key index idx no nr row edge edgeid unnamed0 label suid uid uuid guid fid objectid "
    "networkxkey nxmultiedgekey igraphindex"
)
NAMES = _words("id name label node vertex")
STEMS = NAMES | _words(  # Two columns that number one of these are the ends, as in "node1,node2".
    "- v x n col column end nodo knoten point site spin atom gene protein person user actor "
    "character author player team item word city station country county region district area"
)
IGRAPH_NAMES = "name", "_nx_name"  # igraph keeps the names of vertices in one of these.
NO_WEIGHTS = "time|date|year|stamp|epoch|perim|border|boundar|^(ts?|day|week|month|jahr|zeit)$"


def is_total(name: str) -> bool:
    """Say whether a name is a word for a total, in one of several languages."""
    return bool(re.fullmatch("(grand)?totale?s?|sum(me|a)?|gesamt|итого|合计|合計", folded(name)))


def is_id(name: str) -> bool:
    """Say whether a name is that of an identifier or a key."""
    return folded(name) in IDS or bool(re.search(r"[\W_](?i:id)$|[a-z]I[dD]$", name))


def source_and_target(names: Sequence[str]) -> tuple[int, int] | None:
    """Return the two columns whose names are words such as "from" and "to", if there are any."""
    affixes = r"^(node|vertex)(?=.)|(?<=.)(node|vertex)?(id|name)?$"
    forms = [{name, re.sub(affixes, "", name)} for name in map(folded, names[:1000])]
    sources = [c for c, form in enumerate(forms) if form & SOURCES]
    targets = [c for c, form in enumerate(forms) if form & TARGETS]
    return (sources[0], targets[0]) if sources and targets else None


def end_columns(names: Sequence[str]) -> tuple[int, int] | None:
    """Return the columns that are named as an edge's ends: "from" and "to", or "x1" and "x2"."""
    if ends := source_and_target(names):
        return ends
    plain = list(map(folded, names[:50]))
    for c, name in enumerate(plain):
        for pair in ("01", "12", "ab", "ij", "st", "uv", "xy"):
            if name[-1:] == pair[0] and not name.isdigit() and name[:-1] + pair[1] in plain:
                return c, plain.index(name[:-1] + pair[1])
    return None
