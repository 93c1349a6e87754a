"""Long work is a generator of short spells, so that limits and Ctrl-C are seen between them.

A spell yields its work: an estimate of its seconds from counts alone, so that runs repeat.
"""

from collections.abc import Generator
from typing import TypeVar

Outcome = TypeVar("Outcome")
Spells = Generator[float, None, Outcome]
