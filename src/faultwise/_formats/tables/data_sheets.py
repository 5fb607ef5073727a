"""What the columns of a safety data sheet, λDU, λDD and β, say in the keys of an event."""

from __future__ import annotations

import math
from collections.abc import Mapping
from decimal import Decimal
from typing import NamedTuple

from faultwise._errors import InputError, Location, warn
from faultwise._formats.native.nodes import Node, key_of
from faultwise._formats.native.read_values import ValueReader
from faultwise._formats.native.sections.events import ROUNDED, read_redundancy
from faultwise._formats.tables.sheet import cell_name
from faultwise._model.checks.problems import counted, listed, quoted
from faultwise._model.events import Redundancy
from faultwise._model.values.expression import Number

UNDETECTED, DETECTED = "undetected_rate", "detected_rate"
_RATE, _COVERAGE = "rate", "diagnostic_coverage"
_BLOCK = "redundancy."


class Entry(NamedTuple):
    """`number` is None if the cell holds a parameter, arithmetic or a distribution."""

    number: Number | None
    heading: str
    line: int
    column: int

    @property
    def cell(self) -> str:
        return f"{quoted(self.heading)} in {cell_name(self.line, self.column)}"


def rate_and_coverage(entries: Mapping[str, Entry]) -> dict[str, Number]:
    """Any two of λDU, λDD, λD and DC give the others, and those beyond two must agree. λDU alone is left as it is."""
    given = {key: entries[key] for key in (UNDETECTED, DETECTED, _RATE, _COVERAGE) if key in entries}
    if given.keys() <= {_RATE, _COVERAGE} or given.keys() == {UNDETECTED}:
        return {}
    if len(given) == 1:
        raise InputError(f"{given[DETECTED].cell} is only a part of the failures; give λDU too, even if it is 0")
    numbers = {key: _checked(key, entry) for key, entry in given.items()}
    first, second, *others = given
    pair = f"{given[first].cell} and {given[second].cell}"
    rate, coverage = _solved(first, numbers[first], second, numbers[second], pair)
    if _RATE in others and not math.isclose(rate, numbers[_RATE], rel_tol=2 * ROUNDED):
        said = f"{pair} sum to {rate:.4g} /h, but {given[_RATE].cell} is {numbers[_RATE]:.4g} /h"
        raise InputError(f"{said}; correct one of them, or remove that column if it counts safe failures too")
    if _COVERAGE in others and rate and abs(coverage - numbers[_COVERAGE]) > _rounding(numbers[_COVERAGE]):
        said = f"{pair} give a coverage of {100 * coverage:.5g} %"
        raise InputError(f"{said}, but {given[_COVERAGE].cell} is {100 * numbers[_COVERAGE]:g} %; correct one of them")
    return {_RATE: Number(rate, -1), _COVERAGE: Number(coverage)}


def _checked(key: str, entry: Entry) -> float:
    if entry.number is None:
        remedy = "for a parameter or a distribution, give 'rate' and 'diagnostic_coverage' alone"
        raise InputError(f"{entry.cell} must be a number, since other columns are worked out with it; {remedy}")
    value, dimension = entry.number.value, entry.number.dimension
    if key == _COVERAGE and not (dimension in (None, 0) and 0 <= value <= 1):
        raise InputError(f"{entry.cell} must be from 0 to 1; for a percentage write '%' in the cell or its heading")
    if key != _COVERAGE and not (dimension in (None, -1) and 0 <= value < math.inf):
        raise InputError(f"{entry.cell} must be a rate of 0 or more")
    return value


def _solved(part: str, rate: float, other: str, value: float, pair: str) -> tuple[float, float]:
    """λD and DC, from the `rate` of a `part` of the failures and the `value` of an `other` column."""
    if other == _COVERAGE:
        if not (share := 1 - value if part == UNDETECTED else value):
            raise InputError(f"{pair} {'contradict each other' if rate else 'leave λD open'}; give both λDU and λDD")
        return rate / share, value
    if other == DETECTED:
        return rate + value, value and value / (rate + value)
    if rate > value * (1 + 1e-14):
        raise InputError(f"{pair} contradict each other, since the part is more than the whole; correct one of them")
    detected = min(rate, value) if part == DETECTED else max(value - rate, 0)
    return value, detected and detected / value


def _rounding(coverage: float) -> float:
    """Half of its last digit, or of a whole percent, and what rates of three digits leave open."""
    last = min(-2, int(Decimal(f"{coverage:.12g}").as_tuple().exponent))
    return 10.0**last / 2 + 2 * ROUNDED * coverage * (1 - coverage)


def split_block_keys(keys: Mapping[str, Node]) -> tuple[dict[str, Node], dict[str, Node]]:
    """The row's own `redundancy` takes in the columns such as β. If it has none, they are the second result."""
    own = {key: node for key, node in keys.items() if not key.startswith(_BLOCK)}
    loose = {key.removeprefix(_BLOCK): node for key, node in keys.items() if key not in own}
    if not (block := own.get("redundancy")) or not isinstance(block.value, dict):
        return own, loose
    if twice := next((key for key in map(key_of, block.value) if key in loose), None):
        raise InputError(f"'{twice}' is given in a column and within 'redundancy'; keep one")
    return own | {"redundancy": Node(block.value | loose, block.location)}, {}


def changed_block(block: Redundancy, keys: dict[str, Node], values: ValueReader, place: Location) -> Redundancy:
    said = read_redundancy(Node({"units": Node(str(block.units), place), **keys}, place), values)
    return block._replace(**{key: getattr(said, key) for key in keys})


def warn_of_no_block(events: Mapping[str, Location]) -> None:
    """A data sheet gives β for every device, also for one that stands alone."""
    if events:
        said = f"β not used for {counted(len(events), 'event')} without a 'redundancy' block: {listed(events)}"
        warn(f"{said}; a common cause group takes its factors from the model", next(iter(events.values())))
