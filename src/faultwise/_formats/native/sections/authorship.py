"""The sections that a report quotes and no analysis reads: `author`, `revision`, `date` and `assumptions`."""

from __future__ import annotations

from faultwise._errors import InputError
from faultwise._formats.native import nodes, schema
from faultwise._formats.native.nodes import Node
from faultwise._formats.native.section import Reading, Section


def _line(key: str, meaning: str) -> Section:
    def read(node: Node, reading: Reading) -> None:
        if text := nodes.text(node):
            reading.draft.define_about(key, text, node.location)

    return Section(key, read, lambda writing: writing.model._about.get(key), schema.about(meaning, schema.ref("text")))


def _assumption(node: Node) -> str:
    if not (text := nodes.text(node)):
        raise InputError("an entry is empty; state the assumption or remove the entry", node.location)
    return text


def _read_assumptions(node: Node, reading: Reading) -> None:
    reading.draft.assumptions += nodes.items(node, _assumption)


LINES = (
    _line("author", "Who made the model, for the report."),
    _line("revision", "The revision of the model, such as B or 1.10, for the report."),
    _line("date", "The date of that revision, for the report. It is shown as it is written."),
)
ASSUMPTIONS = Section(
    "assumptions",
    _read_assumptions,
    lambda writing: [*writing.model._assumptions],
    schema.about("What the model takes for granted, in words, for the report.", schema.items(schema.ref("text"))),
)
