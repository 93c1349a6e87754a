"""How a portfolio divides its work among the engines and the heuristics."""

import itertools
import math
from collections import deque
from collections.abc import Generator
from typing import NamedTuple

from sdpbb.engines.protocol import Engine
from sdpbb.model.incumbent import Incumbent
from sdpbb.runtime.turns import Runner
from sdpbb.solver.selection import Entry

# An engine gets at least this share however far its bound lags: during its trial, and afterwards.
TRIAL_SHARE = 0.15
LEAST_SHARE = 0.005
# The horizon is this multiple of the work that the engines have done. Both are estimated seconds.
HORIZON = 30
RESOLUTION = 0.02  # A gap of this share of the mean weight is soon closed by fixing.
# Nodes that cost e times as much count like this share of the mean weight on the gap, up to so many
# times the gap.
HANDICAP, MOST_HANDICAP = 0.15, 3
# These are the floors and the limit in the formula of `share_by_trials`. None has a unit.
DOUBTED = 0.3
HOPELESS = 0.075
FAR_OFF = 100
LEADING_SHARE = 0.5  # From this share on, an engine may use the workers.
# An engine joins in once those before it have done this multiple of its trial's work, or else
# HEAD_START and a little more if its trial is long.
WAITING = 8
HEAD_START = 0.4
# It joins sooner if the first has no proof in sight after this multiple of its own trial, and after
# at least so much work.
FAILED_TRIALS = 3
LEAST_WAIT = 0.15


class _Mark(NamedTuple):
    """Where an engine stood after so much work."""

    work: float
    bound: float
    closed_share: float


class EngineRunner(Runner):
    """The runner of an engine. Its share is fixed, or else it follows the engine's bound."""

    def __init__(self, entry: Entry, virtual_time: float) -> None:
        self.engine: Engine = entry.engine
        self.heuristic_share = entry.heuristic_share
        self.follows_bound = entry.fixed_share is None
        self.trial_work = entry.engine.trial_work
        self._first_bound = entry.engine.bound
        self.work = 0.0
        self.has_started = False
        self._marks = deque[_Mark]()
        self._is_finishing = False
        super().__init__(self.engine.steps(self.is_leading), virtual_time, entry.fixed_share or 1.0)

    @property
    def is_untried(self) -> bool:
        """Whether the engine's trial is not over, and its bound is missing or still under way."""
        engine = self.engine
        is_settled = engine.outlook == engine.bound < self._first_bound
        return self.work < self.trial_work and not is_settled

    @property
    def is_overdue(self) -> bool:
        """Whether the engine has done so much since its last forecast that a new one is needed."""
        last = self._marks[-1].work if self._marks else math.inf
        return self.follows_bound and self.work > 1.3 * last + 1e-3

    def forecast(self, cutoff: int, resolution: float) -> float:
        """Return the work to a proof, at the pace of the later half of the engine's work so far.

        At the root, each doubling of the work is taken to divide the gap as the last one did, until
        it is below the `resolution`. In a tree, each is taken to lower it by the same amount. If
        the tree is closing at a pace that would end sooner, that pace counts.
        """
        marks = self._marks
        now = _Mark(self.work, self.engine.outlook, self.engine.closed_share)
        if not marks or now.work > marks[-1].work * 1.05:
            marks.append(now)
        while len(marks) > 2 and marks[1].work <= now.work / 2:
            marks.popleft()
        then = marks[0]
        if not then.work:
            return math.inf
        left = math.inf
        fall = then.bound - now.bound  # It may round to 0, if only one of the two is a float.
        if fall > 0:
            gap = max(now.bound - cutoff, resolution)
            repeats = gap / fall
            if self.engine.is_at_root:
                repeats = math.log(2 * gap / resolution) / math.log1p(fall / gap)
            left = now.work * (max(now.work / then.work, 2) ** min(repeats, 20) - 1)
        if now.closed_share > then.closed_share:
            repeats = (1 - now.closed_share) / (now.closed_share - then.closed_share)
            left = min(left, repeats * (now.work - then.work))
        return max(left, 1e-9)

    def close(self) -> None:
        """End the engine's slices, and with them any process that it has started."""
        if isinstance(self.steps, Generator):
            self.steps.close()

    def is_leading(self) -> bool:
        """Say whether the portfolio favours this engine."""
        return self.share >= LEADING_SHARE

    def charge(self, work: float) -> None:
        """Account for a slice, and react once the engine knows how much work it has left.

        The others then get half of that work as a chance to finish first. After that, this engine
        runs to its end without a pause.
        """
        super().charge(work)
        self.has_started = True
        self.work += work
        if not self._is_finishing and (left := self.engine.work_left) is not None:
            self._is_finishing = True
            self.virtual_time += left / 2
            self.share = math.inf
            self.follows_bound = False


def runners_of(entries: list[Entry]) -> list[EngineRunner]:
    """Return a runner for each entry. Those without a fixed share join in order of their trials."""
    runners = [EngineRunner(entry, 0.0) for entry in entries]
    runners.sort(key=lambda runner: runner.trial_work)
    rivals = [runner for runner in runners if runner.follows_bound and runner.engine.is_ready]
    for before, runner in itertools.pairwise(rivals):
        wait = HEAD_START + math.sqrt(runner.trial_work) / 4
        if before.trial_work:
            wait = min(wait, WAITING * runner.trial_work)
        runner.virtual_time = max(before.virtual_time, before.engine.head_start * wait)
    return runners


def _call_in(rivals: list[EngineRunner], is_stuck: bool) -> None:
    """End the second engine's wait if the first is stuck, or has had its trial in vain."""
    if len(rivals) > 1 and rivals[0].trial_work and not rivals[1].has_started:
        first, second = rivals[:2]
        wait = max(FAILED_TRIALS * first.trial_work, LEAST_WAIT, second.trial_work / 4)
        if is_stuck or first.work > wait:
            second.virtual_time = min(second.virtual_time, first.virtual_time)


def move_up(runners: list[EngineRunner], ended: EngineRunner) -> None:
    """Let the runners that wait for their turn start sooner, as one before them has ended."""
    waiting = [runner for runner in runners if runner.follows_bound and not runner.has_started]
    if waiting and ended.follows_bound:
        lead = max(waiting[0].virtual_time - ended.virtual_time, 0.0)
        for runner in waiting:
            runner.virtual_time -= lead


def _handicapped(gaps: list[float], rivals: list[EngineRunner], unit: float) -> list[float]:
    """Widen the gaps of the trees whose nodes are dearer than another's, as their trials tell.

    A tree grows exponentially with its gap, so a factor on its nodes' work is like a term on that.
    """
    costs = [rival.trial_work if rival.engine.nodes else 0.0 for rival in rivals]
    least = min(filter(None, costs), default=0.0)
    return [
        min(gap + HANDICAP * unit * math.log(cost / least), MOST_HANDICAP * gap) if cost else gap
        for gap, cost in zip(gaps, costs, strict=True)
    ]


def share_by_trials(rivals: list[EngineRunner], bound: int, incumbent: Incumbent) -> bool:
    """Set the shares from the gaps that the engines have left, and from how fast they close them.

    An engine's share is s = (least gap / its gap)^2, with handicaps. Once some engine is forecast
    to finish within the horizon, it is max(p^2, s max(p, floor)) instead, where p = least work left
    / its work left. The floor is DOUBTED, or HOPELESS if its own work left exceeds FAR_OFF horizons
    and it is not a tree at its root. So the engine that is forecast to finish first has the share
    1, whatever its gap. One on trial has at least TRIAL_SHARE, or 1 if the favourite is stuck.

    An engine that has not started yet is taken to have the portfolio's `bound`. Returns whether
    any engine is forecast to finish.
    """
    cutoff = incumbent.cutoff
    resolution = max(RESOLUTION * incumbent.problem.unit, 1)
    bounds = [rival.engine.outlook if rival.has_started else bound for rival in rivals]
    gaps = [max(own - cutoff, resolution) for own in bounds]
    gaps = _handicapped(gaps, rivals, incumbent.problem.unit)
    horizon = HORIZON * sum(rival.work for rival in rivals)
    lefts = [rival.forecast(cutoff, resolution) for rival in rivals]
    soonest = min(lefts, default=math.inf)
    is_stuck = soonest >= horizon and any(rival.engine.is_stuck for rival in rivals[:1])
    for rival, gap, left in zip(rivals, gaps, lefts, strict=True):
        share = (min(gaps) / gap) ** 2
        if soonest < horizon:
            promise = soonest / left
            is_young = rival.engine.nodes and rival.engine.is_at_root
            doubted = DOUBTED if is_young or left < FAR_OFF * horizon else HOPELESS
            share = max(promise**2, share * max(promise, doubted))
        if rival is rivals[0] and not rival.work >= rival.trial_work > 0:
            share = 1.0  # A favourite that needs no trial stays the favourite.
        elif rival.is_untried:
            share = max(share if rival.has_started else 0.0, 1.0 if is_stuck else TRIAL_SHARE)
        rival.share = max(share, rival.engine.claim, LEAST_SHARE)
    if soonest >= horizon:
        _call_in(rivals, is_stuck)
    return soonest < horizon
