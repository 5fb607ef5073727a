"""Takes what the parts define out of a written model again, and leaves each part only what has changed in it."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from faultwise._budget import timed
from faultwise._formats.native.parts.reading import HELD, HELD_KEYS
from faultwise._formats.native.section import Writing
from faultwise._model.model import Model
from faultwise._model.values.built_ins import with_native_laws


def fold_parts(document: dict[str, Any], model: Model) -> None:
    """`document` has every section written out in full, and the parts as they were stated."""
    writing = Writing(_as_expanded(model))
    for section in HELD:
        unchanged, present = section.write(writing), document[section.key]
        assert isinstance(unchanged, dict)
        for owner, part in timed(model._parts.items()):
            for name in getattr(part.made, section.key):
                if name in present and (entry := present.pop(name)) != unchanged.get(name):
                    restate(document, section.key, owner, name.removeprefix(f"{owner}."), entry)


def restate(document: dict[str, Any], section: str, owner: str, name: str, entry: object) -> None:
    """Gives a part another entry than its template's: as an argument if it can be one, and else under `instead`."""
    part = document["parts"][owner]
    template, instead = document["templates"][part["template"]], part.pop("instead", {})
    instead.get(section, {}).pop(name, None)
    inputs = template.get("inputs", [])
    arguments = {"gates": [inputs] if isinstance(inputs, str) else inputs, "parameters": template.get("parameters", ())}
    if name in arguments.get(section, ()):
        part[name] = entry
    else:
        instead.setdefault(section, {})[name] = entry
    if instead := {key: entries for key, entries in instead.items() if entries}:
        part["instead"] = instead


def _as_expanded(model: Model) -> Model:
    """The model with its parts as they were made."""
    sections: dict[str, Any] = {key: dict(getattr(model, key)) for key in HELD_KEYS}
    for part in timed(model._parts.values()):
        for key, entries in sections.items():
            entries.update(getattr(part.made, key))
    sections["events"] = with_native_laws(sections["events"], sections["parameters"])
    return replace(model, **sections)
