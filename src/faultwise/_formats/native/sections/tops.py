"""The section `tops`."""

from __future__ import annotations

from faultwise._formats.native import nodes, schema
from faultwise._formats.native.nodes import Node
from faultwise._formats.native.section import Reading, Section


def _read(node: Node, reading: Reading) -> None:
    reading.draft.tops |= dict.fromkeys(nodes.distinct_names(node), node.location)


TOPS = Section(
    "tops",
    _read,
    lambda writing: [*writing.model._listed_tops],
    schema.about("The gates to analyse, in place of those that no other gate uses.", schema.items(schema.NAME)),
)
