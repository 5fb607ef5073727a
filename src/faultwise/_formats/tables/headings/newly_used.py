"""Says where a table gives other results than it did when fewer headings were understood."""

from __future__ import annotations

import re
from collections.abc import Iterable

from faultwise._errors import Location, warn
from faultwise._formats.tables.headings.columns import Column, squeezed
from faultwise._model.checks.problems import counted, quoted

_NAMES = (
    "value|probability|(?:repair)?frequency|lambda|λ|(?:failure|repair)?rate|mttf|mtbf|mttr|repairtime|demand"
    "|testinterval|firsttest|testduration|failure|repair"
)
_UNITS = r"s|sec|seconds?|min|minutes?|h|hrs?|hours?|d|days?|y|yrs?|years?|fit|fpmh|%"
_ALWAYS_USED = re.compile(
    rf"(?:{_NAMES})(?:[(\[].*[)\]]|(?<!λ),?(?:in)?(?:failures)?[\de^+]*(?:/|per)?(?:[\de^+]+|million)?(?:{_UNITS})"
    r"(?:\^?1|⁻¹)?|/.*)?"
)


def note_newly_used(columns: Iterable[tuple[str, Column]], place: Location) -> None:
    """Each of the columns of data comes with its own cell in the row that heads the names."""
    said = []
    for text, column in columns:
        if column.origin and column.scale and column.scale.factor != 1:
            said.append(f"{quoted(column.heading)} is in {column.scale.text}, by {column.origin}")
        elif not _ALWAYS_USED.fullmatch(squeezed(text)):
            said.append(f"{quoted(column.heading)} is {column.role}")
    if said:
        warn(f"{counted(len(said), 'column')} now read as earlier versions did not: {'; '.join(said)}", place)
