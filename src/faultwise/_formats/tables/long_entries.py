"""Event trees, templates and parts in the sheet `model`. Each takes several rows, since one cell could not hold it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TypeAlias

from faultwise._formats.native.nodes import Node, key_of
from faultwise._formats.native.write_values import Plain
from faultwise._model.checks.problems import Problems, quoted

Layout: TypeAlias = "dict[str, Layout]"

_HELD = ("parameters", "gates", "events", "common_cause", "dependencies")
ROW_FOR_EACH: dict[str, Layout] = {
    "event_trees": {key: {} for key in ("set", "functional_events", "outcomes", "sequences")},
    "templates": {key: {} for key in (*_HELD, "parts")},
    "parts": {"instead": {key: {} for key in _HELD}},
}
"""By section, the keys whose entries get a row each, and the same of the keys within those."""


def pieces_of(entry: Plain, layout: Layout) -> Iterator[Plain]:
    assert isinstance(entry, dict)
    if (rest := {key: value for key, value in entry.items() if key not in layout}) or not entry:
        yield rest
    for key in filter(entry.__contains__, layout):
        entries = entry[key]
        assert isinstance(entries, dict)
        pieces = pieces_of(entries, layout[key]) if layout[key] else ({name: item} for name, item in entries.items())
        yield from ({key: piece} for piece in pieces)


def add_piece(entry: Node, piece: Node, layout: Layout, problems: Problems) -> None:
    if not (isinstance(entry.value, dict) and isinstance(piece.value, dict)):
        example = "an event tree holds some of its keys, as in {frequency: 1 /y}"
        fault = example if "sequences" in layout else "a template or a part holds some of its keys, within { }"
        problems.add(f"each row of {fault}", piece.location)
        return
    spellings = {key_of(key): key for key in entry.value} if layout else {}
    for spelling, node in piece.value.items():
        key = spellings.get(key_of(spelling), spelling)
        if key not in entry.value:
            entry.value[key] = node
        elif key_of(key) in layout and isinstance(entry.value[key].value, dict) and isinstance(node.value, dict):
            add_piece(entry.value[key], node, layout[key_of(key)], problems)
        else:
            problems.add(f"{quoted(key)} is given twice; keep one", piece.location)
