"""BDD and ZBDD storage and the sweeps over them. The headers in kernel/ give the details.

The last axis of every array of floats holds the rows of a batch. Arrays must be C-contiguous.
"""

from collections.abc import Sequence

from faultwise._typing import Floats, Integers

class OutOfSteps(Exception): ...
class OutOfNodes(Exception): ...
class OutOfTime(Exception): ...

class Clock:
    """A deadline, and a flag that stops all that works under it or under a clock made from it."""

    def __init__(self, seconds: float, /) -> None: ...
    def within(self, seconds: float, /) -> Clock: ...
    def remaining(self) -> float: ...
    def check(self) -> None: ...
    def cancel(self) -> None: ...

class Budget:
    def __init__(self, clock: Clock, steps: int, nodes: int, /) -> None: ...

class Circuit:
    """Gates are (threshold, operands), where threshold 0 means parity.

    An operand is twice a slot, plus 1 if negated. Slot 0 is false; the variables follow, and then the gates.
    """

    def __init__(
        self, variables: int, gates: Sequence[tuple[int, Sequence[int]]], outputs: Sequence[int], /
    ) -> None: ...

class Builder:
    def __init__(self, circuit: Circuit, levels: Sequence[int], clock: Clock, nodes: int, /) -> None: ...
    def advance(self, steps: int, nodes: int, /) -> bool:
        """Work until done, or until `steps` have been taken since the start."""
    def result(self) -> Bdd:
        """The first output."""
    def results(self, layout: Layout, /) -> Diagram:
        """Every output."""
    @property
    def progress(self) -> float: ...
    @property
    def nodes(self) -> int: ...
    @property
    def steps(self) -> int: ...

def enclose(
    circuit: Circuit, levels: Sequence[int], probabilities: Sequence[float], kept: int, budget: Budget, /
) -> tuple[Bdd, Bdd]:
    """A function that implies the circuit and one that it implies, each of at most `kept` nodes."""

class Bdd:
    @property
    def nodes(self) -> int: ...
    def value(self, values: Sequence[bool], /) -> bool: ...
    def influence(self, suspected: Sequence[int], budget: Budget, /) -> list[int]:
        """By level: 1 if its rise can make the function true, 2 if its fall can; 4 and 8 where that is undecided."""
    def freeze(self, layout: Layout, /) -> Diagram: ...
    def split(self, layout: Layout, wanted: Sequence[bool], budget: Budget, /) -> Diagram:
        """The frozen diagram, ready to tell rises from falls for the wanted pairs."""
    def prime_implicants(self, negated: bool, directions: Sequence[int], budget: Budget, /) -> Implicants: ...
    def minimal_departures(self, negated: bool, at_rest: Sequence[bool], budget: Budget, /) -> Implicants: ...

class Layout:
    """Blocks of levels, each with its joint states as bit masks, and pairs of indices into those."""

    def __init__(
        self,
        widths: Sequence[int],
        state_counts: Sequence[int],
        states: Integers,
        pair_counts: Sequence[int],
        pairs: Integers,
        /,
    ) -> None: ...

class Diagram:
    @property
    def size(self) -> int: ...
    @property
    def roots(self) -> int: ...
    def probabilities(self, states: Floats, out: Floats, /) -> None:
        """Fill `out[root]` with P(¬f), P(f)."""
    def conditionals(self, states: Floats, precise: bool, given: Floats, changes: Floats, /) -> None:
        """Fill `given[s]` with P(¬f | s), P(f | s), and `changes[pair]` with its net change, rise and fall."""
    def envelope(self, low: Floats, high: Floats, flux: Floats | None, out: Floats, /) -> None:
        """For probabilities between two corners: P(¬f), P(f) at f's least and at its most, and its least w and v."""

class EnablerSweep:
    """The layout's pairs are changes from their first state to their second."""

    def __init__(self, function: Bdd, negated: bool, layout: Layout, budget: Budget, /) -> None: ...
    @property
    def steps(self) -> int: ...
    def rates(self, states: Floats, flux: Floats, out: Floats, /) -> None:
        """Fill `out[change]` with the flux of the others that need it: those of other blocks, and those of its own."""

JointNeeds = EnablerSweep

class Implicants: ...

class Unions:
    def __init__(self, implicants: Implicants, layout: Layout, budget: Budget, /) -> None: ...
    @property
    def steps(self) -> int: ...
    def holding(self, literals: Sequence[int], /) -> Diagram:
        """A literal is twice its level, plus 1 where the variable is false. Only the first few may get a root."""

class Families:
    """Families of sets by number: 0 is no set, and 1 the empty set alone."""

    def __init__(self, budget: Budget, /) -> None: ...
    @property
    def items(self) -> list[tuple[int, int, int]]:
        """A block's tag, and the masks of its true and its false variables."""
    def add(self, implicants: Implicants, blocks: Sequence[tuple[int, int, tuple[int, int] | None]], /) -> int: ...
    def within_order(self, family: int, order: int, /) -> int: ...
    def above(self, family: int, weights: Sequence[float], cutoff: float, /) -> int: ...
    def magnitude(self, family: int, /) -> float: ...
    def count(self, family: int, modulus: int, /) -> list[int]: ...
    def heaviest(self, family: int, weights: Sequence[float], limit: int, /) -> list[list[int]]: ...
    def holding(self, family: int, weights: Sequence[float], /) -> list[float]: ...
    def companions(self, family: int, item: int, /) -> list[bool]: ...
