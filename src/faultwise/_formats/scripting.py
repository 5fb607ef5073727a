"""A model as plain Python values, and a model that is changed by such values."""

from __future__ import annotations

import re
from collections.abc import Container, Iterator, Mapping
from dataclasses import replace
from typing import Any

from faultwise._errors import InputError, suggestion
from faultwise._formats.files import tidy
from faultwise._formats.loading import build
from faultwise._formats.native.document import SECTIONS, document_of
from faultwise._formats.native.nodes import Fields, Node, key_of
from faultwise._formats.native.parts.folding import restate
from faultwise._formats.native.parts.reading import HELD_KEYS
from faultwise._formats.native.write_values import format_number
from faultwise._formats.text.tokens import BOOLEANS
from faultwise._formats.text.value_text import NUMBER
from faultwise._model.checks.problems import quoted
from faultwise._model.model import ABOUT, Model
from faultwise._model.sections import sections_of

_TEXTS = ("title", "label", "source", "assumptions")
_SIGNED = re.compile(f"-?{NUMBER}")


def to_dict(model: Model) -> dict[str, Any]:
    document = document_of(model)
    names = {*_keys_in(document)}.union(*sections_of(model).values())
    return {key: value if key in ABOUT else _typed(key, value, names) for key, value in document.items()}


def _keys_in(value: object) -> Iterator[str]:
    if isinstance(value, dict):
        for key, item in value.items():
            yield key
            yield from _keys_in(item)


def _typed(key: str, value: object, names: Container[str]) -> object:
    """Numbers and states in place of their texts, but for names such as `010`."""
    if isinstance(value, dict):
        return {name: _typed(name, item, names) for name, item in value.items()}
    if isinstance(value, list):
        return [_typed(key, item, names) for item in value]
    if not isinstance(value, str) or key in _TEXTS or value in names:
        return value
    if _SIGNED.fullmatch(value):
        number = int(value) if re.fullmatch("0|-?[1-9][0-9]{0,14}", value) else float(value)
        is_plain = isinstance(number, int) or not value.lstrip("-").isdigit() or value == format_number(number)
        return number if is_plain and str(number) not in names else value
    return BOOLEANS.get(value.lower(), value) if value.title() not in names else value


def changed(model: Model, sections: Mapping[str, object]) -> Model:
    Fields(Node(dict.fromkeys(sections, Node("?"))), [section.key for section in SECTIONS]).check()
    keeps_custom = model._time_assumed and "time" not in sections
    document: dict[str, Any] = document_of(replace(model, _time_assumed=False))
    for key, value in sorted(sections.items(), key=lambda section: section[0] not in HELD_KEYS):
        if key == "design" and isinstance(value, Mapping):
            for inner, entries in value.items():
                _change(document.setdefault(key, {}), key_of(str(inner)), entries)
        elif key in HELD_KEYS and isinstance(value, Mapping):
            _change(document, key, _outside_parts(document, key, value, model, sections))
        else:
            _change(document, key, value)
    return replace(build(**document), _time_assumed=keeps_custom, _inputs=model._inputs, _unkept=model._unkept)


def _change(holder: dict[str, Any], key: str, value: object) -> None:
    if value is None:
        holder.pop(key, None)
    elif not isinstance(value, Mapping):
        holder[key] = value
    else:
        entries = holder[key] = dict(holder[key]) if isinstance(holder.get(key), dict) else {}
        for spelling, entry in value.items():
            name = tidy(str(spelling))
            if entry is not None:
                entries[name] = entry
            elif entries.pop(name, None) is None:
                raise InputError(f"{key}: there is no {quoted(name)} to remove{suggestion(name, entries)}")


def _outside_parts(
    document: dict[str, Any], key: str, entries: Mapping[Any, object], model: Model, sections: Mapping[str, object]
) -> dict[Any, object]:
    """Gives each part the entries that are its own, and returns the others."""
    others, parts = {}, sections.get("parts", {})
    for name, entry in entries.items():
        owner, _, own = str(name).partition(".")
        if owner not in model._parts or name not in getattr(model._parts[owner].made, key):
            others[name] = entry
        elif entry is None:
            raise InputError(f"{key}: {quoted(name)} belongs to a part, and cannot be removed; change its template")
        elif not isinstance(parts, Mapping) or owner in parts:
            raise InputError(f"{key}: {quoted(name)} belongs to a part that is changed too; change one after the other")
        else:
            restate(document, key, owner, own, entry)
    return others
