"""The hot loop of Petri net simulation (kernel/simulator)."""

import enum
from collections.abc import Sequence
from typing import TypeAlias

from faultwise._typing import Floats, Integers

_Arcs: TypeAlias = Sequence[tuple[int, int]]
_Transition: TypeAlias = tuple[_Arcs, _Arcs, _Arcs, _Arcs, tuple[DelayKind | int, float, float, float], float]

class DelayKind(enum.Enum):
    fixed = ...
    exponential = ...
    weibull = ...
    lognormal = ...
    gamma = ...
    normal = ...
    uniform = ...
    beta = ...

class Status(enum.Enum):
    running = 0
    done = 1
    endless_loop = 2
    too_many_states = 3

class Simulator:
    """Plays `histories` histories. Each starts one to two `warm_up` before the first edge, and ends at the last.

    A transition is its arcs of (place, tokens) that take, give, read and inhibit, its delay and its weight.
    """

    def __init__(
        self,
        marking: Sequence[int],
        event_places: Sequence[int],
        transitions: Sequence[_Transition],
        edges: Sequence[float],
        warm_up: float,
        histories: int,
        most_cells: int,
        seed: Sequence[int],
        /,
    ) -> None: ...
    def note(self, instants: bool, markings: bool, entries: bool, /) -> None:
        """Asks for these `notes`."""

    def split(
        self, keys: Sequence[int], levels: Sequence[float], times: Sequence[float], factors: Sequence[float], /
    ) -> None:
        """Oversamples each marking by its level, times `factors[i]` before `times[i]` and the last factor after all."""

    def notes(self) -> tuple[Floats, Integers, Integers, Integers, Floats]:
        """Flat arrays: the instants at which fixed delays ended; tokens by history, bin and place; and of each marking
        that was within one firing, its key, its joint state and its expected entries.
        """

    def advance(self, steps: int, /) -> Status:
        """Goes on for at most `steps` firings and new histories, without the GIL."""

    @property
    def firings(self) -> int: ...
    def tallies(self) -> tuple[Integers, Floats, Floats, Integers, Floats]:
        """Flat arrays: states; hours and histories present by state and bin; jumps; counts by jump and bin."""
