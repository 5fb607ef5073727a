"""The section `design`: options and limits."""

from __future__ import annotations

from faultwise._errors import InputError, suggestion, warn
from faultwise._formats.native import nodes, schema
from faultwise._formats.native.nodes import Fields, Node, key_of
from faultwise._formats.native.read_values import ValueReader
from faultwise._formats.native.section import Document, Reading, Section, Writing, filled
from faultwise._formats.native.sections.events import CHANGE_KEYS, read_change, read_redundancy, write_change
from faultwise._formats.native.settings import read_settings, write_settings
from faultwise._formats.native.write_values import Plain
from faultwise._model.changes import DATA_KEYS, Setting
from faultwise._model.checks.problems import quoted
from faultwise._model.events import Change, Event, Parameter, Redundancy
from faultwise._model.goals import Option
from faultwise._model.values.inspection import references_in

_OPTION_KEYS = {
    "event": schema.NAME,
    "set": {"description": "With an event, the keys that change; without, changes as --set makes them."},
    "redundancy": schema.ref("redundancy"),
    "label": schema.LABEL,
    "cost": schema.value("Negative for a saving."),
}
"""Any other key of an option is a resource, and so is one of the next two if it has a number."""
_RELATIONS = {
    "requires": schema.about("Options that must be taken with it.", schema.items(schema.NAME)),
    "excludes": schema.about("Options that cannot be taken with it.", schema.items(schema.NAME)),
}


def _read(section: Node, reading: Reading) -> None:
    draft, fields = reading.draft, Fields(section, ("limits", "options"))
    before = len(draft.problems)
    fields.get("options", lambda node: reading.define(draft.options, node, "option", _read_option))
    if len(draft.problems) == before:  # else a limit's resource may be in an option that could not be read
        fields.get("limits", lambda node: _read_limits(node, reading))
    fields.check()
    unlimited = {key: option for option in draft.options.values() for key in option.stated}
    for key, option in unlimited.items():
        if key not in ("cost", *draft.stated_limits) and (hint := draft.problems.suggestion(key, draft.stated_limits)):
            warn(f"option {quoted(option.name)}: the resource {quoted(key)} has no limit{hint}", option.location)


def _read_limits(section: Node, reading: Reading) -> None:
    def read(name: str, node: Node, values: ValueReader) -> Parameter:
        return Parameter(key_of(name), values.value(node), location=node.location)

    for _, limit in reading.each(section, "limit", read):
        reading.draft.define(reading.draft.stated_limits, "limit", limit.name, limit)


def _read_option(name: str, node: Node, values: Reading) -> Option:
    """The draft works out the replacement and the resources."""
    fields = Fields(node, None)
    event: str | None = None
    change, settings, relations = Change({}), tuple[Setting, ...](), dict[str, tuple[str, ...]]()
    if "event" in fields or "redundancy" in fields or not _names_what_it_sets(fields.nodes.get("set"), values):
        event = fields.need("event", nodes.name)
        change = fields.get("set", lambda item: read_change(item, values, CHANGE_KEYS)) or change
    else:
        settings = fields.get("set", lambda item: read_settings(item, values)) or ()
    redundancy = fields.get("redundancy", lambda item: read_redundancy(item, values))
    stated = {"cost": fields.need("cost", values.value)}
    for key, item in fields.nodes.items():
        if key in DATA_KEYS:
            fields.fail(f"'{key}' belongs under 'set'", item.location)
        elif key in Redundancy._fields:
            fields.fail(f"'{key}' belongs under 'redundancy'", item.location)
        elif key in _OPTION_KEYS:
            continue
        elif key in _RELATIONS and _names_options(item, values):
            relations[key] = fields.need(key, nodes.distinct_names)
        elif isinstance(item.value, str):
            stated[key] = fields.need(key, values.value)
        else:
            fields.fail(f"the key {quoted(key)} is unknown{suggestion(key[:40], _OPTION_KEYS)}", item.location)
    label = fields.label()
    fields.check()
    if not (change.data or change.without or change.linear is not None or redundancy or settings):
        raise InputError("it changes nothing; give it 'set' or 'redundancy'", node.location)
    change = change._replace(redundancy=redundancy, location=node.location)
    option = Option(name, event, Event(event or "", {}), {}, label, node.location, change, stated, settings)
    return option._replace(requires=relations.get("requires", ()), excludes=relations.get("excludes", ()))


def _names_options(node: Node, reading: Reading) -> bool:
    """A list does, and so does a single name that is no parameter."""
    if not isinstance(node.value, str):
        return isinstance(node.value, list)
    try:
        return not reading.parameters.issuperset(references_in(reading.value(node)))
    except InputError:
        return True


def _names_what_it_sets(node: Node | None, reading: Reading) -> bool:
    """Else it holds an event's keys, and `event` was forgotten."""
    targets = node.value if node and isinstance(node.value, dict) else ()
    return any(
        name in reading.logic or name in reading.parameters or key_of(name) not in CHANGE_KEYS for name in targets
    )


def _write(writing: Writing) -> Document:
    model = writing.model
    limits: Document = {name: writing.text(model._stated_limits[name].value) for name in model.limits}
    return filled({"limits": limits, "options": writing.each(model.options, _write_option)})


def _write_option(option: Option, writing: Writing) -> Plain:
    change = write_change(option.change, writing)
    block = change.pop("redundancy", None)
    resources: Document = {name: writing.text(value) for name, value in option.stated.items()}
    resources |= filled({"requires": [*option.requires], "excludes": [*option.excludes]})
    if option.settings:
        return filled({"set": write_settings(option.settings, writing), **resources, "label": option.label})
    return filled({"event": option.event, "set": change, "redundancy": block, **resources, "label": option.label})


DESIGN = Section(
    "design",
    _read,
    _write,
    schema.fields(
        {
            "limits": schema.about("The most that may be spent of each resource.", schema.entries(schema.value())),
            "options": schema.entries(schema.ref("option")),
        }
    ),
    {
        "option": schema.fields(_OPTION_KEYS | _RELATIONS, "cost")
        | {"additionalProperties": schema.about("Any other resource.", schema.ARITHMETIC)}
        | schema.any_of({"required": ["set"]}, {"required": ["event", "redundancy"]})
        | {
            "if": {"required": ["event"]},
            "then": {"properties": {"set": schema.ref("change")}},
            "else": {"properties": {"set": schema.ref("settings")}},
        }
    },
)
