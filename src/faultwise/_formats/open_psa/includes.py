"""What an <include> names: a local file, and the part of it that an XPointer selects."""

from __future__ import annotations

import os
import re
from collections.abc import Hashable, Iterator

from lxml import etree

from faultwise._errors import InputError
from faultwise._formats.open_psa.xml_tree import Element, attribute
from faultwise._model.checks.problems import quoted

_SCHEME = re.compile(r"\s*([\w:.-]+)\(")
_SIGN = re.compile(r"\^[()^]|[()]")
_NAME = r"[^\W\d][\w.-]*+"
_STRING = r"""'[^']*+'|"[^"]*+\""""
_PREFIX = re.compile(rf"({_STRING})|child::|(?<![\w.-])(?!xml:){_NAME}:(?!:)")
# A predicate holds no path and a path at most one //, so that the work stays in proportion to the file.
_STEP = rf"(?:(?:self::)?{_NAME}(?:\(\))?|\*)(?:\[(?:self::|@xml:|[^][/:'\"]|'')++\])*+"
_PATH = re.compile(rf"(?:/{_STEP})*+(?://{_STEP}(?:/{_STEP})*+)?")
_REMEDY = "write it like xpointer(/opsa-mef/*), xpointer(//define-gate[@name='top']) or element(/1/2)"


def included_path(element: Element, file: str) -> str:
    if element.get("parse", "xml") != "xml":
        raise InputError("<include> takes XML, not plain text")
    target = element.get("href") or attribute(element, "file")
    from urllib.parse import unquote

    for spelling in (target, unquote(target)):  # XInclude writes a space as %20
        if re.match(r"[a-zA-Z][a-zA-Z0-9+.-]+:|[/\\]{2}", spelling):
            raise InputError(f"<include> takes local files only, not {quoted(target)}; save a copy beside the model")
        path = os.path.normpath(os.path.join(os.path.dirname(file), spelling.replace("\\", "/")))
        if os.path.isfile(path):  # not a device or a pipe, which might never end
            return path
    raise InputError(f"the included file {quoted(target)} was not found; it is sought beside the including one")


def identity(path: str) -> Hashable:
    """The same for every spelling of a path, and for every link to its file."""
    try:
        status = os.stat(path)
    except OSError:
        return os.path.realpath(path)
    return (status.st_dev, status.st_ino) if status.st_ino else os.path.realpath(path)


def selected(root: Element, pointer: str) -> list[Element]:
    """What the first part of the pointer that finds anything finds."""
    for scheme, data in _parts(pointer):
        if scheme != "xmlns" and (found := _elements(root, _xpath(scheme, data, pointer), pointer)):
            return found
    raise InputError(f"the xpointer {quoted(pointer)} selects nothing in the included file; {_REMEDY}")


def _not_understood(pointer: str) -> InputError:
    return InputError(f"the xpointer {quoted(pointer)} is not understood; {_REMEDY}")


def _parts(pointer: str) -> Iterator[tuple[str, str]]:
    """Each `scheme(data)`. A name alone is short for `element(name)`."""
    if re.fullmatch(_NAME, pointer):
        yield "element", pointer
        return
    position = 0
    while position < len(pointer):
        if not (scheme := _SCHEME.match(pointer, position)):
            raise _not_understood(pointer)
        depth = 1
        for sign in _SIGN.finditer(pointer, scheme.end()):
            if not (depth := depth + {"(": 1, ")": -1}.get(sign[0], 0)):
                break
        else:
            raise _not_understood(pointer)
        yield scheme[1], re.sub(r"\^([()^])", r"\1", pointer[scheme.end() : sign.start()]).strip()
        position = sign.end()


def _xpath(scheme: str, data: str, pointer: str) -> str:
    if scheme == "element" and data and (steps := re.fullmatch(rf"({_NAME})?((?:/[1-9][0-9]*)*)", data)):
        start = f"//*[@xml:id='{steps[1]}' or @id='{steps[1]}']" if steps[1] else ""
        return start + re.sub("[0-9]+", r"*[\g<0>]", steps[2])
    if scheme not in ("xpointer", "xpath1"):
        raise _not_understood(pointer)
    data = _PREFIX.sub(lambda match: match[1] or "", data)  # the tree has no namespaces
    data = re.sub(rf"({_STRING})|(^|\|)\s*(?=[\w*])", lambda match: match[1] or f"{match[2]}/", data)
    paths = re.sub(r"\s", "", re.sub(_STRING, "''", data)).split("|")
    if not all(path and _PATH.fullmatch(path) for path in paths):
        raise _not_understood(pointer)
    return data


def _elements(root: Element, xpath: str, pointer: str) -> list[Element]:
    try:
        found = root.getroottree().xpath(xpath)
    except etree.XPathError:
        raise _not_understood(pointer) from None
    return [node for node in found if isinstance(node, Element)] if isinstance(found, list) else []
