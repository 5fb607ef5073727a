"""Finds the XML attributes and text that no reader looks at, and that may have been meant to count."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

from faultwise._budget import timed
from faultwise._errors import InputError, Location, Problem, warn
from faultwise._formats.open_psa.xml_tree import DEFINITIONS, Element, line_of
from faultwise._model.checks.problems import counted, listed, quoted

_HOLDERS = {
    "value": ("float", "int", "bool", "constant"),
    "unit": ("define-parameter", "parameter", "system-mission-time", "mission-time", "float", "int"),
    "units": (),
    "min": ("atleast", "cardinality"),
    "max": ("cardinality",),
    "level": ("factor",),
    "model": ("define-CCF-group",),
}
"""The attributes that bear on a result, with the elements on which they are read."""
_ANNOTATIONS = ("label", "attributes")
_USUAL = (b" name=", b" role=", b"<float value=", b"<constant value=", b"<atleast min=", b"xml version=", b" encoding=")
_TEXT = re.compile(rb">\s*+[^<\s][^<>]*+(?!</label>)")
_OPEN_CONSTANT = re.compile(rb"</(?:float|constant)")


def check_strays(root: Element, content: bytes, file: str) -> None:
    """Within definitions, refuses what would change a result if it were read, and names other unknown attributes."""
    if _is_plain(content):
        return
    problems, unknown = strays_in(root.iter(*DEFINITIONS), file)
    if problems:
        raise InputError(problems)
    if unknown:
        names = f"{counted(len(unknown), 'XML attribute')} not understood and not used: {listed(unknown)}"
        warn(names, next(iter(unknown.values())))


def strays_in(definitions: Iterable[Element], file: str) -> tuple[list[Problem], dict[str, Location]]:
    """The faults, and the unknown attributes."""
    problems, unknown = [], dict[str, Location]()
    for element in timed(part for definition in definitions for part in _parts(definition)):
        tag = element.tag
        for key in map(str, element.keys()):
            if key in _HOLDERS and tag not in _HOLDERS[key]:
                message = f"<{tag}> does not take the attribute '{key}', which would be ignored; {_remedy(key)}"
                problems.append(Problem(message, Location(file, line_of(element))))
            elif not _is_known(tag, key):
                unknown.setdefault(key, Location(file, line_of(element)))
        texts = [element.text, *(child.tail for child in element)] if len(element) else [element.text]
        if text := next((text.strip() for text in texts if text and not text.isspace()), None):
            message = f"<{tag}> holds the text {quoted(text)}, which would be ignored; make it an element or a <label>"
            problems.append(Problem(message, Location(file, line_of(element))))
        elif len(element) and tag in _HOLDERS["value"]:
            problems.append(Problem(f"<{tag}> cannot hold other elements", Location(file, line_of(element))))
    return problems, unknown


def _is_known(tag: str, key: str) -> bool:
    """An attribute in a namespace is another tool's own business."""
    return key in _HOLDERS or key in ("name", "role") or (tag, key) == ("event", "type") or "{" in key


def _is_plain(content: bytes) -> bool:
    """Most files have only the usual attributes and no text but labels, which is far quicker to see in the bytes."""
    is_usual = content.count(b"=") == sum(map(content.count, _USUAL))
    return is_usual and not _TEXT.search(content) and not _OPEN_CONSTANT.search(content)


def _parts(definition: Element) -> Iterator[Element]:
    pending = [definition]
    for element in pending:
        if element.tag not in _ANNOTATIONS:
            yield element
            pending += element


def _remedy(key: str) -> str:
    if key == "value":
        return 'put a <float value="…"/> or <constant value="…"/> inside it'
    if key in ("unit", "units"):
        return "give a parameter the attribute 'unit'"
    return f"it belongs on <{'> or <'.join(_HOLDERS[key][:2])}>"
