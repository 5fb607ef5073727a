"""Writes a model as YAML, laid out as a person would."""

from __future__ import annotations

import yaml

from faultwise._budget import check_clock, timed
from faultwise._formats.native.document import document_of
from faultwise._formats.native.write_values import Plain
from faultwise._model.model import Model

_Dumper = getattr(yaml, "CBaseDumper", yaml.BaseDumper)
_TAG = "tag:yaml.org,2002:"
_AT_ONCE = 1_000  # entries, so that a large model takes little memory and heeds the clock
_NOT_TEXT = ("null", "~", "<<")  # without quotes, YAML gives these a meaning
_LEVELS = {"templates": 2}  # below a section, those that are blocks whatever they hold
_ONE_LINE_EACH = ("states", "transitions", "options", "sequences", "outcomes")


def write_yaml(model: Model) -> bytes:
    texts: list[str] = []
    for key, content in document_of(model).items():
        entries = [*content.items()] if isinstance(content, dict) else []
        pieces: list[Plain] = [dict(entries[start : start + _AT_ONCE]) for start in range(0, len(entries), _AT_ONCE)]
        for index, piece in enumerate(pieces or [content]):
            check_clock()
            text = _serialized(
                yaml.MappingNode(f"{_TAG}map", [(_node(key), _block(piece, _LEVELS.get(key, 0)))], flow_style=False)
            )
            texts.append(text.partition("\n")[2] if index else text)  # the section's key only once
    return "".join(texts).encode()


def flow_text(value: Plain) -> str:
    """A value on one line."""
    return _serialized(_node(value)).strip()


def _serialized(node: yaml.Node) -> str:
    return str(yaml.serialize(node, Dumper=_Dumper, allow_unicode=True, width=2**30))


def _block(value: Plain, levels: int = 0) -> yaml.Node:
    """A mapping with a line for each entry, and more for the entries that hold lists of their own."""
    if not isinstance(value, dict):
        return _node(value)
    pairs = [
        (
            _node(key),
            _block(entry, max(levels - 1, 0)) if levels or key in _ONE_LINE_EACH or _is_long(entry) else _node(entry),
        )
        for key, entry in timed(value.items())
    ]
    return yaml.MappingNode(f"{_TAG}map", pairs, flow_style=False)


def _is_long(entry: Plain) -> bool:
    return isinstance(entry, dict) and any(key in entry for key in (*_ONE_LINE_EACH, "formula"))


def _node(value: Plain) -> yaml.Node:
    if isinstance(value, str):
        return yaml.ScalarNode(f"{_TAG}str", value, style="'" if value.lower() in _NOT_TEXT else None)
    if isinstance(value, list):
        return yaml.SequenceNode(f"{_TAG}seq", [_node(item) for item in value], flow_style=True)
    return yaml.MappingNode(f"{_TAG}map", [(_node(key), _node(item)) for key, item in value.items()], flow_style=True)
