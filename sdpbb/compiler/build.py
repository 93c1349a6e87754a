"""Getting the machine code of a kernel: from the cache, or by compiling it here or in a helper.

Processes that share a cache compile each unit once. One that needs a unit which another has claimed
compiles something else that is expected, or waits.
"""

import contextlib
import pickle
import time
from collections.abc import Callable, Iterable, Iterator
from contextvars import ContextVar
from typing import Any

from numba import config
from numba.core import event

from sdpbb.base.processes import Helper
from sdpbb.compiler import cache
from sdpbb.compiler.source import Unit, source_named
from sdpbb.errors import InputError

# This event of numba's kind comes often while units are missing. Its data is the number of units
# that are done, and the number that are wanted.
PROGRESS = "sdpbb:progress"
POLL_SECONDS = 0.02
PATIENCE = 120  # A claim that is held for so many seconds may belong to a suspended process.
MOST_HELPERS = 15  # Each takes about 250 MB.

_loaded: dict[Unit, Any] = {}


class Plan:
    """The units that one call expects to need, and the helpers that compile them beside it."""

    def __init__(self, cores: int) -> None:
        self.cores = cores
        self.expected: list[str] = []
        self._wanted: list[Unit] = []
        self._missing: list[Unit] = []
        self._helpers: list[Helper] = []

    def make(self, unit: Unit) -> bytes:
        """Return the entry of a unit that the cache lacks."""
        expected = [Unit.declared(source_named(name)) for name in self.expected]
        self.expected = []
        self._add([unit, *expected])
        deadline = time.monotonic() + PATIENCE
        while True:
            self._report()
            if data := compile_if_free(unit, is_forced=time.monotonic() > deadline):
                self._missing = [other for other in self._missing if other != unit]
                self._report()
                return data
            if not any(map(compile_if_free, self._missing)):
                time.sleep(POLL_SECONDS)

    def _add(self, units: list[Unit]) -> None:
        """Want some units, and those that they call. Tell the helpers of the missing ones."""
        called = [one for unit in units for one in unit.source.callees if one.separate]
        units = [*map(Unit.declared, called), *units]
        new = [unit for unit in dict.fromkeys(units) if unit not in self._wanted]
        new = [unit for unit in new if unit not in _loaded and cache.read(unit.name) is None]
        self._wanted += new
        self._missing = _largest_first(self._missing + new)
        for helper in self._helpers:
            _delegate(helper, _largest_first(new))
        useful = min(self.cores - 1, len(self._missing) - 1, MOST_HELPERS)
        with contextlib.suppress(OSError):  # Then this process does it all.
            while len(self._helpers) < useful and cache.directory():
                self._helpers.append(Helper(cache.environment()))
                _delegate(self._helpers[-1], self._missing)

    def _report(self) -> None:
        self._missing = [unit for unit in self._missing if cache.read(unit.name) is None]
        total = len(self._wanted)
        event.start_event(PROGRESS, data=(total - len(self._missing), total))

    def close(self) -> None:
        """End the helpers. What they have finished stays in the cache."""
        for helper in self._helpers:
            helper.close()


_PLAN: ContextVar[Plan | None] = ContextVar("plan", default=None)


@contextlib.contextmanager
def planned(cores: int) -> Iterator[None]:
    """Let whatever is compiled in this context use so many cores, unless an outer one has more."""
    require_jit()
    outer = _PLAN.get()
    if outer is not None and outer.cores >= cores:
        yield
        return
    with contextlib.closing(Plan(cores)) as plan:
        token = _PLAN.set(plan)
        try:
            yield
        finally:
            _PLAN.reset(token)


def expect(kernels: Iterable[str]) -> None:
    """Say which kernels will probably be called, so that idle cores can compile them ahead.

    Each is given as "module:name".
    """
    if (plan := _PLAN.get()) is not None:
        plan.expected = list(dict.fromkeys([*plan.expected, *kernels]))


def require_jit() -> None:
    """Raise InputError if numba has been told not to compile."""
    if config.DISABLE_JIT:
        raise InputError(
            "NUMBA_DISABLE_JIT is set, but sdpbb's kernels use vector instructions and cannot run "
            "as plain Python. Unset it, or set it to 0"
        )


def function_of(unit: Unit) -> Callable[..., Any]:
    """Load a unit and those that it calls, and return the function with which Python enters it."""
    from sdpbb.compiler import machine

    with machine.LOCK:
        if unit not in _loaded:
            data = cache.read(unit.name) or (_PLAN.get() or Plan(1)).make(unit)
            code = pickle.loads(data)
            for callee in code.calls:
                function_of(Unit.declared(source_named(callee)))
            _loaded[unit] = machine.loaded(unit, code)
        return _loaded[unit]


def compile_if_free(unit: Unit, is_forced: bool = False) -> bytes | None:
    """Return a unit's entry, compiled now if need be, or None if another process is at it."""
    from sdpbb.compiler import machine

    with cache.claim(unit.name) as is_ours:
        data = cache.read(unit.name)
        if data is None and (is_ours or is_forced):
            data = pickle.dumps(machine.compiled(unit))
            cache.write(unit.name, data)
        return data


def _largest_first(units: list[Unit]) -> list[Unit]:
    """Sort units so that no core is left with a large one at the end."""
    return sorted(units, key=lambda unit: -unit.source.size)


def _delegate(helper: Helper, units: list[Unit]) -> None:
    """Have a helper compile those of some units that have their declared types."""
    for unit in units:
        if unit == Unit.declared(unit.source):
            with contextlib.suppress(ChildProcessError):  # Then this process does it.
                helper.submit(_compile_named, unit.source.address)


def _compile_named(name: str) -> None:
    """Compile a kernel in a helper."""
    compile_if_free(Unit.declared(source_named(name)))
