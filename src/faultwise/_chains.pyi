"""The states of a dynamic group, found by compiled code. kernel/chains/machine.hpp says what a node holds."""

from collections.abc import Sequence
from enum import Enum
from typing import TypeAlias

from faultwise._typing import Integers

class KindOfNode(Enum):
    event = ...
    vote = ...
    negation = ...
    parity = ...
    before = ...
    first = ...
    spare = ...
    copy = ...
    dependent = ...
    sequence = ...
    exclusive = ...

_Node: TypeAlias = tuple[KindOfNode, int, Sequence[int], Sequence[tuple[int, int]], bool, bool, bool, bool]

class Search:
    def __init__(
        self,
        nodes: Sequence[_Node],
        outputs: Sequence[int],
        dependents: Sequence[int],
        alike: Sequence[Sequence[Sequence[int]]],
        mirrors: Sequence[Sequence[int]],
        /,
    ) -> None: ...
    def start(self, failed: Sequence[int], /) -> bool:
        """Adds a start with these events failed. False if that breaks a sequence or an exclusion."""

    def advance(self, moves: int, /) -> bool:
        """Finds about so many more moves. True once all are known."""

    @property
    def states(self) -> int: ...
    @property
    def bytes(self) -> int: ...
    @property
    def products(self) -> list[list[int]]:
        """The factors of each kind of move."""

    def graph(self) -> tuple[Integers, Integers, Integers, Integers]:
        """Each state's failed outputs as a mask, and each move's source, target and kind. Start i is source −1 − i."""
