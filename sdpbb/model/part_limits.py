"""Limits on sizes that differ between the parts.

Colours stay interchangeable even then. A colouring obeys the limits if its colours can be matched
to the parts so that each one's size fits, and so the search meets each partition only once.
"""

import heapq
from typing import NamedTuple

import numpy as np

from sdpbb.base.arrays import Flags, Ints, sums_by


class PartLimits(NamedTuple):
    """The limits of each part, in the caller's order.

    Attributes:
        leader: A vertex that is fixed to the part, or -1 if there is none.
    """

    least: Ints
    most: Ints
    leader: Ints

    def renamed(self, number: Ints) -> "PartLimits":
        """Return the limits for merged or renumbered vertices, with v now `number[v]`."""
        return self._replace(leader=np.where(self.leader < 0, -1, number[self.leader]))

    def matching(self, colours: Ints, weights: Ints) -> Ints | None:
        """Return a part for each colour, empty ones too, or None if no choice obeys the limits.

        From the lightest colour on, each takes the part with the least room among those that fit.
        """
        sizes = sums_by(colours, weights, len(self.least))
        part_of = self.of_leaders(colours)
        least = self.least.tolist()
        waiting = sorted(np.flatnonzero(self.leader < 0).tolist(), key=lambda p: -least[p])
        fitting = list[tuple[int, int]]()
        for colour in np.argsort(sizes, kind="stable").tolist():
            while waiting and least[waiting[-1]] <= sizes[colour]:
                part = waiting.pop()
                heapq.heappush(fitting, (self.most[part], part))
            if part_of[colour] < 0:
                if not fitting:
                    return None
                part_of[colour] = heapq.heappop(fitting)[1]
        fits = (self.least[part_of] <= sizes) & (sizes <= self.most[part_of])
        return part_of if fits.all() else None

    def of_anchors(self, group: Ints, sizes: Ints) -> tuple[Ints, Ints]:
        """Return the least and the greatest size of each anchor's part, and last of any other part.

        The anchors are the first groups of a node, and have these `sizes` so far.
        """
        led, anchor = self._anchored(group, len(sizes))
        fits = ~led & (self.most >= np.append(sizes, 0)[:, None])
        least = np.where(fits, self.least, self.least.max()).min(axis=1)
        most = np.where(fits, self.most, -1).max(axis=1)
        least[anchor], most[anchor] = self.least[led], self.most[led]
        return least, most

    def can_seat(self, group: Ints, sizes: Ints, free: int) -> bool:
        """Say whether the anchors fit into distinct parts, which a weight of `free` can fill up.

        For both, it is best to give the heaviest anchors the greatest limits.
        """
        led, anchor = self._anchored(group, len(sizes))
        others = np.append(np.zeros(len(led) - len(sizes), np.int64), np.delete(sizes, anchor))
        seated = np.append(sizes[anchor], np.sort(others))
        least, most = (np.append(limit[led], np.sort(limit[~led])) for limit in self[:2])
        return bool((seated <= most).all() and np.maximum(least - seated, 0).sum() <= free)

    def _anchored(self, group: Ints, anchors: int) -> tuple[Flags, Ints]:
        """Mark the parts whose leader is in an anchor, and return those anchors too."""
        led = (self.leader >= 0) & (group[self.leader] < anchors)
        return led, group[self.leader[led]]

    def of_leaders(self, colours: Ints) -> Ints:
        """Return the part of each colour that has a leader, and -1 for the other colours."""
        part_of = np.full(len(self.leader), -1)
        led = np.flatnonzero(self.leader >= 0)
        part_of[colours[self.leader[led]]] = led
        return part_of
