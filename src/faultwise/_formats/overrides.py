"""`--set`: values that replace those of the model for one run."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from faultwise._errors import InputError, Location
from faultwise._formats.files import tidy
from faultwise._formats.native.nodes import Node, node_of
from faultwise._formats.native.section import Reading
from faultwise._formats.native.settings import event_and_key, read_setting, targets_of
from faultwise._model.changes import Setting
from faultwise._model.checks.problems import quoted, within
from faultwise._model.draft import Draft
from faultwise._model.what_if.revising import apply_settings

_PLACE = Location("--set")


def set_parameters(draft: Draft, settings: Mapping[str, object]) -> None:
    apply_settings(draft, _read(draft, settings, of_parameters=True))


def set_others(draft: Draft, settings: Mapping[str, object]) -> None:
    """Events, gates and the numbers of groups."""
    apply_settings(draft, _read(draft, settings, of_parameters=False))


def _read(draft: Draft, settings: Mapping[str, object], *, of_parameters: bool) -> Iterator[Setting]:
    reading = Reading(draft, set(draft.parameters), {*draft.gates, *draft.events})
    for spelling, value in settings.items():
        target = tidy(str(spelling))
        if target in draft.unread_parameters or ("*" not in target and (target in draft.parameters) != of_parameters):
            continue
        try:
            node = _node(value, draft)
            matches = targets_of(target, node, reading)
            for target in matches:
                if (target in draft.parameters) == of_parameters:
                    yield read_setting(target, node, reading)
        except InputError as error:
            name = target if target in reading.targets.events else event_and_key(target, reading.logic)[0]
            if target in draft.parameters:
                draft.problems.extend(within(f"parameter {quoted(target)}", error, _PLACE))
            elif name in reading.targets.events:
                draft.problems.extend(within(f"event {quoted(name)}", error, _PLACE))
                draft.unread.add(name)
            elif not of_parameters:
                draft.problems.extend(within(quoted(target), error, _PLACE))


def _node(value: object, draft: Draft) -> Node:
    if isinstance(value, str) and value.lstrip().startswith("{"):
        from faultwise._formats.native.yaml_nodes import parse_yaml

        return parse_yaml(tidy(value), _PLACE, draft.problems)._replace(location=_PLACE)
    return node_of(value, _PLACE)
