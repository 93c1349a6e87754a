"""Exact solves of the pockets that messages leave undecided (CombiLP: Savchynskyy et al. 2013).

Take any set of sites, and give the bonds between them their messages back. Each connected pocket
of them is then a field model of its own. The optima of the pockets, and the least that everything
else can pay, add up to a bound. If the best colouring pays only the least outside the pockets, it
is optimal unless some pocket has a cheaper colouring. That one either improves on it, or pays
more at the pocket's border, which is then moved outwards.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sdpbb.base.arrays import Flags, Ints
from sdpbb.base.work import Work
from sdpbb.elimination.order import complete_plan
from sdpbb.elimination.tables import Tables
from sdpbb.engines.fields.branching import Outcome, branch_and_bound
from sdpbb.engines.fields.messages import Costs, Messages
from sdpbb.model.fields import FieldModel
from sdpbb.model.traversal import components

TIE = 1e-4  # A site is undecided if its margin is below this share of the mean weight of a bond.
PUSHED_LAYERS = 3  # The sites up to so many bonds from a pocket push their costs towards it.
MAX_ENTRIES = 2**20  # For larger tables, branch and bound is quicker than elimination.
RETRIES = 4
POCKET_WORK = 5e-4  # Setting up a pocket's elimination costs this.
ROUNDS_PER_SPLIT = 8  # Finding the pockets costs as much as so many rounds of messages.


class Pocket(NamedTuple):
    """Some sites as a model of their own, and their share of the bound of the messages."""

    sites: Ints
    model: FieldModel
    bound: int


class PocketSearch:
    """The search that closes the gap between some messages and a colouring.

    Args:
        slack: A colouring that is cheaper by no more than this need not be found.

    Attributes:
        colours: The cheapest colouring so far. It is replaced by a new array when it improves.
        bound: No colouring costs less.
    """

    def __init__(
        self, messages: Messages, colours: Ints, slack: int, rng: np.random.Generator
    ) -> None:
        self._messages = messages
        self._model = messages.model
        self._slack = slack
        self._rng = rng
        self._known: dict[bytes, Outcome | None] = {}
        self.colours = colours
        costs = messages.costs()
        self.bound = costs.bound
        self._is_tied = costs.margins < TIE * self._model.bonds.unit
        self._is_inside = np.zeros(len(colours), bool)
        self._grow(self._overpaying(costs))

    def steps(self) -> Iterator[float]:
        """Search until the bound is within the slack of the cost of `colours`."""
        while self.bound < self._model.cost(self.colours) - self._slack:
            costs = self._messages.costs_towards(self._distances())
            yield ROUNDS_PER_SPLIT * self._messages.round_work
            is_overpaying = self._overpaying(costs)
            if not is_overpaying.any():
                is_overpaying = yield from self._solve_pockets(costs)
            self._grow(is_overpaying)

    def _solve_pockets(self, costs: Costs) -> Work[Flags]:
        """Raise the bound or improve the colouring, and return the sites that must be added.

        Wide pockets wait until the narrow ones have settled, as they may be joined yet.
        """
        bound = costs.bound
        rival = self.colours.copy()
        wide = []
        known, self._known = self._known, {}
        for pocket in self._pockets(costs):
            key = _key(pocket)
            outcome = known[key] if key in known else (yield from self._eliminate(pocket.model))
            self._known[key] = outcome
            if outcome is None:
                wide.append(pocket)
            else:
                bound += self._adopt(pocket, outcome, rival)
        for pocket in wide:
            self.bound = max(self.bound, bound)
            if (rival != self.colours).any():
                break
            slack = self._slack_of(pocket)
            outcome = yield from branch_and_bound(pocket.model, rival[pocket.sites], slack)
            self._known[_key(pocket)] = None if outcome.bound is None else outcome
            bound += self._adopt(pocket, outcome, rival)
        self.bound = max(self.bound, bound)
        return self._compare(costs, rival)

    def _slack_of(self, pocket: Pocket) -> int:
        """Return a pocket's share of half of the slack. The other half is for the outside."""
        return self._slack // 2 * len(pocket.sites) // len(self.colours)

    def _adopt(self, pocket: Pocket, outcome: Outcome, rival: Ints) -> int:
        """Write a cheaper colouring of a pocket to `rival`, and return the gain in the bound."""
        cost = pocket.model.cost
        lowest = cost(outcome.colours) if outcome.bound is None else outcome.bound
        if lowest < cost(rival[pocket.sites]) - self._slack_of(pocket):
            rival[pocket.sites] = outcome.colours
        return 0 if outcome.bound is None else max(outcome.bound - pocket.bound, 0)

    def _eliminate(self, model: FieldModel) -> Work[Outcome | None]:
        """Return the optimum of a pocket, or None if it is too wide."""
        yield POCKET_WORK
        plan = yield from complete_plan(model.bonds, MAX_ENTRIES, self._rng, RETRIES)
        if plan is None:
            return None
        tables = Tables(model.bonds, plan, model.fields)
        yield from tables.fill()
        colours = tables.complete(np.zeros(model.bonds.n, np.int64))
        return Outcome(colours, model.cost(colours))

    def _compare(self, costs: Costs, rival: Ints) -> Flags:
        """Take over the patches in which a rival is cheaper, and return where it pays more."""
        tails, heads, _ = self._model.bonds.edges
        is_changed = rival != self.colours
        patch, _ = components(self._model.bonds, is_changed[tails] & is_changed[heads])
        (old_sites, old_bonds), (sites, bonds) = costs.excess(self.colours), costs.excess(rival)
        rise = np.zeros(len(rival), np.int64)
        np.add.at(rise, patch, sites - old_sites)
        np.add.at(rise, patch[np.where(is_changed[tails], tails, heads)], bonds - old_bonds)
        if (rise < 0).any():
            self.colours = np.where(rise[patch] < 0, rival, self.colours)
        return self._ends(bonds > old_bonds) & ~self._is_inside

    def _overpaying(self, costs: Costs) -> Flags:
        """Return the sites outside the pockets at which the colouring pays above the least."""
        sites, bonds = costs.excess(self.colours)
        negligible = self._slack // 2 // (len(sites) + len(bonds))
        return ((sites > negligible) | self._ends(bonds > negligible)) & ~self._is_inside

    def _ends(self, is_marked: Flags) -> Flags:
        """Return whether each site is an end of a marked bond."""
        tails, heads, _ = self._model.bonds.edges
        is_end = np.zeros(len(self.colours), bool)
        is_end[tails[is_marked]] = is_end[heads[is_marked]] = True
        return is_end

    def _grow(self, is_added: Flags) -> None:
        """Add some sites to the pockets, with all that a path of undecided sites joins to them."""
        tails, heads, _ = self._model.bonds.edges
        is_open = is_added | self._is_tied
        label, _ = components(self._model.bonds, is_open[tails] & is_open[heads])
        self._is_inside |= np.isin(label, label[is_added])

    def _distances(self) -> Ints:
        """Return how many bonds each site is from a pocket, or -1 if it is too far to push."""
        tails, heads, _ = self._model.bonds.edges
        distance = np.where(self._is_inside, 0, -1)
        for layer in range(PUSHED_LAYERS):
            is_near = self._ends((distance[tails] == layer) | (distance[heads] == layer))
            distance[is_near & (distance < 0)] = layer + 1
        return distance

    def _pockets(self, costs: Costs) -> list[Pocket]:
        """Return the pockets, the smallest first."""
        model = self._model
        tails, heads, _ = model.bonds.edges
        is_inner = self._is_inside[tails] & self._is_inside[heads]
        label, _ = components(model.bonds, is_inner)
        inner = np.flatnonzero(is_inner)
        fields = costs.sites.copy()
        for end, arcs in zip((tails, heads), costs.arcs.T, strict=True):
            np.subtract.at(fields, end[inner], costs.messages[arcs[inner]])
        inside = np.flatnonzero(self._is_inside)
        names = np.unique(label[inside])
        pockets = []
        groups = _grouped(inside, label[inside], names), _grouped(inner, label[tails[inner]], names)
        for sites, bonds in zip(*groups, strict=False):
            bound = int(costs.sites[sites].min(axis=1).sum()) + int(costs.least[bonds].sum())
            pockets.append(Pocket(sites, model.among(sites, bonds, fields[sites]), bound))
        return sorted(pockets, key=lambda pocket: len(pocket.sites))


def _grouped(items: Ints, labels: Ints, names: Ints) -> list[Ints]:
    """Return the items that have each of some ascending labels, in their own order."""
    order = np.argsort(labels, kind="stable")
    return np.split(items[order], np.searchsorted(labels[order], names, side="right"))[:-1]


def _key(pocket: Pocket) -> bytes:
    """Return what tells a pocket from any other of the same model."""
    return pocket.sites.tobytes() + pocket.model.fields.tobytes()
