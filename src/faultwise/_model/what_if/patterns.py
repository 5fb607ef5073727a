"""Names with `*`, which stands for any run of characters, dots included."""

from __future__ import annotations

from collections.abc import Collection, Iterable

from faultwise._budget import timed
from faultwise._errors import InputError, Location
from faultwise._model.checks.problems import quoted


def matching(pattern: str, names: Iterable[str]) -> list[str]:
    """In the order of `names`."""
    if "*" not in pattern:
        return [name for name in names if name == pattern]
    first, *middle, last = pattern.split("*")

    def fits(name: str) -> bool:
        start, end = len(first), len(name) - len(last)
        for piece in middle:
            if (start := name.find(piece, start, end)) < 0:
                return False
            start += len(piece)
        return start <= end

    return [name for name in timed(names) if name.startswith(first) and name.endswith(last) and fits(name)]


def expanded(items: Iterable[str], names: Collection[str], noun: str, location: Location | None = None) -> list[str]:
    """A list with its patterns replaced by their matches, each name once. A declared name is no pattern."""
    found: list[str] = []
    for item in items:
        matches = matching(item, names) if "*" in item and item not in names else [item]
        if not matches:
            raise InputError(f"the pattern {quoted(item)} matches no {noun}", location)
        found += matches
    return list(dict.fromkeys(found))
