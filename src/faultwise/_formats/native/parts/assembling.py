"""From the templates and parts of all of a model's files to what they add to the model."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import partial
from typing import NamedTuple

from faultwise import _limits
from faultwise._budget import reserve, timed
from faultwise._errors import InPart, InputError, Location
from faultwise._formats.native.nodes import Node, key_of, mapping
from faultwise._formats.native.parts.expanding import expand
from faultwise._formats.native.parts.reading import (
    Template,
    Use,
    read_template,
    read_use,
    signature_of,
    words_in,
)
from faultwise._formats.native.section import Reading
from faultwise._model.checks.problems import Problems, quoted, within
from faultwise._model.draft import Draft
from faultwise._model.events import Event
from faultwise._model.ordering import ordered, shown
from faultwise._model.parts import ModelPart, StatedTemplate

_BYTES_FOR_A_WORD = 200
_NOUNS = {
    "parameters": "parameter",
    "gates": "gate",
    "events": "event",
    "common_cause": "common cause group",
    "dependencies": "group",
}


class _Size(NamedTuple):
    parts: int
    words: int
    depth: int


def read_parts(documents: list[Node], reading: Reading) -> None:
    """Expands the parts and adds their names to `reading`. Raises their faults, which would entail many others."""
    sections = {key: [*map(partial(_checked, key), _sections(documents, key))] for key in ("templates", "parts")}
    nodes = {name: node for each in sections["templates"] for name, node in _entries(each).items()}
    signatures = {name: signature_of(node) for name, node in nodes.items()}
    draft, own = reading.draft, Reading(Draft(), reading.parameters, reading.logic)
    problems, templates, uses = own.draft.problems, dict[str, Template](), dict[str, Use]()
    for section in sections["parts"]:
        own.define(uses, section, "part", partial(read_use, signatures))
    users = _first_users(sections["parts"], nodes)

    def read(name: str, node: Node, outer: Reading) -> Template:
        try:
            return read_template(signatures, name, node, outer)
        except InputError as error:
            if name not in users:
                raise
            places = [(problem, problem.location or node.location) for problem in error.problems]
            raise InputError(p._replace(location=at and InPart.of(at, *users[name])) for p, at in places) from None

    for section in sections["templates"]:
        own.define(templates, section, "template", read)
    if not problems:
        reserve(_BYTES_FOR_A_WORD * _checked_size(uses, templates, problems), draft)
    for name, use in timed(uses.items()) if not problems else ():
        part = draft.parts[name] = ModelPart(use.stated, expand(use, templates, reading.logic, problems), use.location)
        reading.parameters.update(part.made.parameters)
        reading.logic.update(part.made.gates, part.made.events)
    if problems:
        draft.problems.extend(problems.after(0))
        draft.problems.raise_any()
    draft.templates = {name: StatedTemplate(t.stated, name in users, t.location) for name, t in templates.items()}


def define_parts(draft: Draft, section: str) -> None:
    """What the parts add to a section comes after the model's own entries."""
    for part in timed(draft.parts.values()) if section in _NOUNS else ():
        for name, item in getattr(part.made, section).items():
            if isinstance(item, Event):
                draft.define_event(item)
            else:
                draft.define(getattr(draft, section), _NOUNS[section], name, item)


def _checked(key: str, section: Node) -> Node:
    try:
        mapping(section)
    except InputError as error:
        raise InputError(within(key, error, section.location)) from None
    return section


def _entries(node: Node) -> dict[str, Node]:
    return node.value if isinstance(node.value, dict) else {}


def _sections(holders: list[Node], key: str) -> Iterator[Node]:
    for holder in holders:
        yield from (node for name, node in _entries(holder).items() if key_of(name) == key)


def _first_users(sections: list[Node], templates: Mapping[str, Node]) -> dict[str, tuple[str, Location | None]]:
    """By template, the first part that is made from it, and where that is written."""
    users: dict[str, tuple[str, Location | None]] = {}
    pending: list[tuple[Node, str, Location | None]] = [(section, "", None) for section in sections]
    for section, outer, written in timed(pending):
        for name, part in _entries(section).items():
            template = next((node.value for key, node in _entries(part).items() if key_of(key) == "template"), None)
            if isinstance(template, str) and template in templates and template not in users:
                place = InPart.of(part.location, outer, written) if outer and part.location else part.location
                users[template] = f"{outer}.{name}" if outer else name, place
                pending += ((inner, *users[template]) for inner in _sections([templates[template]], "parts"))
    return users


def _checked_size(uses: Mapping[str, Use], templates: Mapping[str, Template], problems: Problems) -> int:
    """The words that the parts stand for, counted without making any; 0 if they must not be made."""
    order, cycles = ordered({name: [use.template for use in t.parts.values()] for name, t in templates.items()})
    for cycle in cycles:
        use = next(use for use in templates[cycle[0]].parts.values() if use.template == cycle[1])
        fault = f"holds itself through its part {quoted(use.name)}: {shown(cycle)}; break this cycle"
        problems.add(f"template {quoted(cycle[0])} {fault}", use.location)
    if cycles:
        return 0
    sizes: dict[str, _Size] = {}
    for name in timed(order):
        inner = [sizes[use.template] for use in templates[name].parts.values()]
        sizes[name] = _Size(
            min(1 + sum(size.parts for size in inner), _limits.PARTS + 1),
            min(words_in(templates[name].stated) + sum(size.words for size in inner), _limits.PART_WORDS + 1),
            1 + max((size.depth for size in inner), default=0),
        )
    parts = words = 0
    for name, use in uses.items():
        size = sizes[use.template]
        parts, words = parts + size.parts, words + size.words
        for count, limit, noun in (
            (size.depth, _limits.NESTING, "levels of parts within parts"),
            (parts, _limits.PARTS, "parts, with those within parts"),
            (words, _limits.PART_WORDS, "names and numbers in all its parts"),
        ):
            if count > limit:
                fault = f"with it, the model passes the limit of {limit:,} {noun}"
                problems.add(f"part {quoted(name)}: {fault}; look at template {quoted(use.template)}", use.location)
                return 0
    return words
