"""How the entries of a `set` are read and written, within a model and after `--set`."""

from __future__ import annotations

from collections.abc import Container, Iterable
from itertools import chain

from faultwise._errors import InputError
from faultwise._formats.native import nodes, schema
from faultwise._formats.native.nodes import Node, key_of
from faultwise._formats.native.read_values import ValueReader
from faultwise._formats.native.section import Document, Reading, Writing, bare_if_alone
from faultwise._formats.native.sections.events import EVENT_KEYS, read_change, read_redundancy, write_change
from faultwise._formats.native.write_values import Plain
from faultwise._formats.text.tokens import BOOLEANS
from faultwise._model.changes import BLOCK_KEYS, Setting
from faultwise._model.checks.check_events import NO_DATA
from faultwise._model.checks.problems import quoted
from faultwise._model.events import Change
from faultwise._model.what_if.patterns import matching

_KEYS = (*EVENT_KEYS, *BLOCK_KEYS)
SETTINGS_SCHEMA = schema.about(
    "Changes as --set makes them: to a parameter, an event, EVENT.key or a group's number. A gate or event may be "
    "true or false. A name with * is a pattern.",
    schema.entries(
        schema.any_of(
            *map(schema.ref, ("event", "change", "redundancy", "data/properties/partial_test")),
            schema.items(schema.NAME),
        )
    ),
)


def event_and_key(target: str, known: Container[str]) -> tuple[str, str]:
    """A name may hold dots, and so do the keys within `partial_test` and `redundancy`."""
    name, _, key = target.rpartition(".")
    outer, _, holder = name.rpartition(".")
    if name not in known and key_of(holder) in ("partial_test", "redundancy"):
        return outer, f"{holder}.{key}"
    return name, key


def read_event_setting(key: str, node: Node, values: ValueReader) -> Change:
    """Of one key, which an empty value removes; or without a key, of all the event's data."""
    if not key and node.value == "":
        raise InputError(NO_DATA)
    holder, _, inner = key_of(key).partition(".")
    if holder == "redundancy" and inner:
        block = read_redundancy(Node({"units": Node("1", node.location), inner: node}, node.location), values)
        return Change({}, redundancy=block, location=node.location, block_keys=(inner,))
    if key and node.value == "" and key_of(key) in EVENT_KEYS:
        node = Node({"without": Node(key, node.location)}, node.location)
    elif key:
        node = Node({key: node}, node.location)
    return read_change(node, values, (*EVENT_KEYS, "without"))


def read_settings(section: Node, reading: Reading) -> tuple[Setting, ...]:
    """The names are checked when the model is whole."""

    def read(target: str, node: Node) -> list[Setting]:
        return [read_setting(each, node, reading) for each in targets_of(target, node, reading)]

    return tuple(chain.from_iterable(nodes.named_entries(section, read).values()))


def targets_of(target: str, node: Node, reading: Reading) -> list[str]:
    """What a pattern matches, among the things that can take the value. A declared name is no pattern."""
    if "*" not in target or target in reading.parameters:
        return [target]
    known, (name, key) = reading.targets, event_and_key(target, ())
    if target in known.logic or target in known.numbers or name in known.events:
        return [target]
    is_state = _state(node) is not None
    whole = matching(target, known.logic if is_state else [*known.parts.parameters, *known.events])
    if key_of(key) in _KEYS:
        able = known.waiting if key_of(key) == "dormancy" else known.events
        able = known.blocks if key_of(key) in BLOCK_KEYS else able
        whole += [f"{event}.{key}" for event in matching(name, able)]
    if not is_state and not (whole and "*" in key):  # or else 'pump*' would reach 'pumps.beta' too
        whole += matching(target, known.numbers) if name else []
    if not whole:
        kinds = "gate or event" if is_state else "parameter, event or number of a group"
        raise InputError(f"the pattern {quoted(target)} matches no {kinds}", node.location)
    return list(dict.fromkeys(whole))


def _state(node: Node) -> bool | None:
    return BOOLEANS.get(node.value.lower()) if isinstance(node.value, str) else None


def read_setting(target: str, node: Node, reading: Reading) -> Setting:
    """`A` replaces all of an event's data, and `A.key` one key of it; an empty value removes the key."""
    state = _state(node)
    if target in reading.parameters and (state is None or target not in reading.logic):
        return Setting(target, reading.value(node), location=node.location)
    name, key = event_and_key(target, reading.logic)
    if name and target not in reading.logic and target not in reading.targets.events:
        is_event, is_key = name in reading.logic or name in reading.targets.events, key_of(key) in _KEYS
        if target in reading.targets.numbers and not (is_event and is_key):
            return Setting(target, reading.value(node), location=node.location)
        if is_event or is_key:
            return Setting(name, read_event_setting(key, node, reading), location=node.location)
    if state is not None:
        return Setting(target, state, location=node.location)
    return Setting(target, read_event_setting("", node, reading), replaces=True, location=node.location)


def write_settings(settings: Iterable[Setting], writing: Writing) -> Document:
    written: Document = {}
    for name, value, replaces, _ in settings:
        entries: Document
        if isinstance(value, bool):
            entries = {name: str(value).lower()}
        elif not isinstance(value, Change):
            entries = {name: writing.value(value)}
        elif value.block_keys:
            entries = {f"{name}.redundancy.{key}": _block_key(value, key, writing) for key in value.block_keys}
        elif replaces and name not in writing.model.parameters:
            entries = {name: bare_if_alone(write_change(value, writing), "probability")}
        else:
            keys = write_change(value._replace(without=()), writing)
            if isinstance(partial := keys.pop("partial_test", None), dict):
                keys |= {f"partial_test.{key}": item for key, item in partial.items()}
            entries = {f"{name}.{key}": item for key, item in (keys | dict.fromkeys(value.without, "")).items()}
        for target, item in entries.items():
            written.pop(target, None)  # the later one wins, and keeps its place in the order
            written[target] = item
    return written


def _block_key(change: Change, key: str, writing: Writing) -> Plain:
    item = getattr(change.redundancy, key)
    return str(item) if isinstance(item, int | str) else writing.value(item)
