"""An event tree in the sheet `model`, where it takes several rows, since one cell could not hold a large tree."""

from __future__ import annotations

from collections.abc import Iterator

from faultwise._formats.native.nodes import Node, key_of
from faultwise._formats.native.write_values import Plain
from faultwise._model.checks.problems import Problems, quoted

SECTION = "event_trees"
_ROW_FOR_EACH = ("set", "functional_events", "outcomes", "sequences")


def pieces_of(tree: Plain) -> Iterator[Plain]:
    assert isinstance(tree, dict)
    if rest := {key: value for key, value in tree.items() if key not in _ROW_FOR_EACH}:
        yield rest
    for key in _ROW_FOR_EACH:
        entries = tree.get(key, {})
        assert isinstance(entries, dict)
        for name, entry in entries.items():
            yield {key: {name: entry}}


def add_piece(tree: Node, piece: Node, problems: Problems) -> None:
    if not (isinstance(tree.value, dict) and isinstance(piece.value, dict)):
        problems.add("each row of an event tree holds some of its keys, as in {frequency: 1 /y}", piece.location)
        return
    for spelling, node in piece.value.items():
        key = next((known for known in tree.value if key_of(known) == key_of(spelling)), spelling)
        if key not in tree.value:
            tree.value[key] = node
            continue
        earlier, repeated = tree.value[key].value, [key]
        if key_of(key) in _ROW_FOR_EACH and isinstance(earlier, dict) and isinstance(node.value, dict):
            repeated = [name for name in node.value if name in earlier]
            earlier.update(node.value)
        for name in repeated:
            problems.add(f"{quoted(name)} is given twice; keep one", piece.location)
