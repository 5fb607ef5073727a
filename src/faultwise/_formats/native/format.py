"""YAML as a format."""

from __future__ import annotations

from faultwise._errors import Location
from faultwise._formats.files import decode
from faultwise._formats.format import Format
from faultwise._formats.native.nodes import Node
from faultwise._model.draft import Draft
from faultwise._model.model import Model


def _document(path: str, content: bytes, draft: Draft) -> Node:
    from faultwise._formats.native.yaml_nodes import parse_yaml

    return parse_yaml(decode(content, path), Location(path), draft.problems)


def _write(model: Model) -> bytes:
    from faultwise._formats.native.yaml_writer import write_yaml

    return write_yaml(model)


YAML = Format("YAML", (".yaml", ".yml"), document=_document, write=_write, written_as=(".yaml", ".yml"))
