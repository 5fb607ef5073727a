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
    def advance(self, steps: int, nodes: int, /, enough: int = ...) -> bool:
        """Work until done, until `steps` have been taken since the start, or until about `enough` nodes are in use."""
    def sift(self, widths: Sequence[int], steps: int, /) -> list[int]:
        """Shrink what is built so far by moving blocks of so many levels. Returns the blocks in their new order."""
    def forest(self) -> tuple[Bdd, list[int]]:
        """The nodes of all the outputs, and the edge of each for `Bdd.part`."""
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

class Encloser:
    """The `probabilities`, by level, only steer what is cut. Each run learns from those before."""

    def __init__(
        self, circuit: Circuit, levels: Sequence[int], probabilities: Sequence[float], node_limit: int, /
    ) -> None: ...
    def run(self, tolerance: float, kept: int, budget: Budget, /) -> tuple[Bdd, Bdd]:
        """A function that implies the circuit and one that it implies, each of at most `kept` nodes.

        What would move their probabilities by less than the `tolerance` times the circuit's is cut in any case.
        """
    def needed(self, tolerance: float, /) -> list[bool]:
        """For each gate, whether a run would look at it."""
    @property
    def steps(self) -> int:
        """The work of the last run."""

class Bdd:
    @property
    def nodes(self) -> int: ...
    def part(self, edge: int, levels: Sequence[int], /) -> Bdd:
        """The function at an edge, over just these levels."""
    def sifted(self, widths: Sequence[int], budget: Budget, /) -> tuple[Bdd, list[int]]:
        """The same function with fewer nodes, and the new order of the blocks, each of so many levels."""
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
    def held_rates(
        self, states: Floats, rising: Floats, falling: Floats, split_flux: Floats | None, precise: bool, out: Floats, /
    ) -> None:
        """Fill `out[s]` with the rates at which f rises and falls, by moves of other blocks, while s is held.

        Each flux is finite, and has for each pair that from a to b and that from b to a. A move's flux goes in `rising`
        if it can only raise f, in `falling` if it can only lower f, and in `split_flux` if its pair acts both ways, for
        which the diagram must be split. What the moves above a block give is a difference. It counts as 0 below 1e-13,
        or with `precise` 1e-29, of their flux times the smaller of P(f | s) and P(¬f | s).
        """
    def envelope(self, low: Floats, high: Floats, flux: Floats | None, out: Floats, /) -> None:
        """For probabilities between two corners: P(¬f), P(f) at f's least and at its most, and its least w and v."""

class EnablerSweep:
    """The layout's pairs are changes from their first state to their second."""

    def __init__(self, function: Bdd, negated: bool, layout: Layout, budget: Budget, /) -> None: ...
    @property
    def steps(self) -> int: ...
    def rates(self, states: Floats, flux: Floats, out: Floats, /) -> None:
        """Fill `out[change]` with the flux of the others that need it: those of other blocks, and those of its own."""

class Implicants: ...

class Unions:
    def __init__(self, implicants: Implicants, layout: Layout, budget: Budget, /) -> None: ...
    @property
    def steps(self) -> int: ...
    def holding(self, literals: Sequence[int], /) -> Diagram:
        """A literal is twice its level, plus 1 where the variable is false. Only the first few may get a root."""

class Valuation:
    """What a set is worth: Σ over rows of the row's weight × ∏ of its items' probabilities.

    With `flux`, each product gives way to Σ over the items of the item's flux × ∏ of the others' probabilities. Both
    arrays are by item and row, and are copied. No number may be negative or infinite. Rows are best in order of time.
    """

    def __init__(self, probabilities: Floats, flux: Floats | None, weights: Sequence[float], /) -> None: ...

class Families:
    """Families of sets by number: 0 is no set, and 1 the empty set alone."""

    def __init__(self, budget: Budget, /) -> None: ...
    @property
    def items(self) -> list[tuple[int, int, int]]:
        """A block's tag, and the masks of its true and its false variables."""
    def add(self, implicants: Implicants, blocks: Sequence[tuple[int, int, tuple[int, int] | None]], /) -> int: ...
    def within_order(self, family: int, order: int, /) -> int: ...
    def above(self, family: int, weights: Sequence[float], cutoff: float, /) -> int: ...
    def worth_at_least(self, family: int, valuation: Valuation, cutoff: float, /) -> int:
        """As `above`. It visits the sets near the cutoff one by one, so `above` is quicker for a plain product."""
    def most_valuable(self, family: int, valuation: Valuation, limit: int, /) -> list[tuple[list[int], float]]:
        """Sets with their values, from the highest down. Values within 1e-12 of each other may come in any order."""
    def sums(self, family: int, valuation: Valuation, /) -> list[float]:
        """For each row, without its weight, the sum over all sets."""
    def rare_event(self, family: int, valuation: Valuation, /) -> float:
        """Σ value over all sets."""
    def upper_bound(self, family: int, valuation: Valuation, most_listed: int, /) -> tuple[float, float]:
        """Two numbers that 1 − ∏(1 − value) lies between, for a valuation without flux.

        With one row they are equal. With more, sets are listed until they agree to rounding, or up to `most_listed`.
        """
    def magnitude(self, family: int, /) -> float: ...
    def count(self, family: int, modulus: int, /) -> list[int]: ...
    def heaviest(self, family: int, weights: Sequence[float], limit: int, /) -> list[list[int]]: ...
    def holding(self, family: int, weights: Sequence[float], /) -> list[float]: ...
    def companions(self, family: int, item: int, /) -> list[bool]: ...
