"""XML bytes as a tree of elements without namespaces. Nothing outside the file is ever opened or fetched."""

from __future__ import annotations

import re
from typing import TypeAlias

from lxml import etree

from faultwise._budget import check_clock, timed
from faultwise._errors import InputError, Location
from faultwise._formats.files import decode, marked_encoding
from faultwise._model.checks.problems import quoted

Element: TypeAlias = etree._Element
DEFINITIONS = {f"define-{kind}": kind for kind in ("gate", "basic-event", "house-event", "parameter", "CCF-group")}
"""The kind of thing that each of these tags defines."""
OWN_PREFIX = "faultwise-"
"""Starts the attributes in which our files keep what the format has no place for."""
COMMON_ATTRIBUTES = ("flavor", "source")
"""The attributes that other tools use too."""

_FLAVORS = {
    "define-gate": ("inhibit",),
    "define-basic-event": ("basic", "undeveloped", "conditional"),
    "define-house-event": ("undeveloped",),
}
_CHUNK = 2**20
_BYTES_FOR_A_TAG, _BYTES_FOR_AN_ATTRIBUTE = 400, 350  # with their share of the model
_DECLARATION = re.compile(r"\s*<\?xml\s[^>]*\?>")
_ENCODING = re.compile(rb"""\s*<\?xml\s[^>]{0,100}encoding\s*=\s*["']([\w.-]+)""")


def bytes_to_read(content: bytes) -> int:
    return 3 * len(content) + _BYTES_FOR_A_TAG * content.count(b"<") + _BYTES_FOR_AN_ATTRIBUTE * content.count(b"=")


def parse_xml(content: bytes, file: str) -> Element:
    """The parser's own limits on depth and on the growth of entities stay on."""
    text = decode(content, file, _declared_encoding(content))
    if not text.strip():
        raise InputError("the file is empty; an Open-PSA model starts with <opsa-mef>", Location(file))
    if declaration := _DECLARATION.match(text):  # editors change the encoding and leave this as it was
        text = "\n" * declaration.group().count("\n") + text[declaration.end() :]
    if "\xa0" in text:
        text = text.replace("\xa0", " ")
    parser = etree.XMLParser(
        resolve_entities="internal",  # type: ignore[arg-type]
        no_network=True,
        load_dtd=False,
        remove_comments=True,
        remove_pis=True,
        collect_ids=False,
    )
    try:
        for start in range(0, len(text), _CHUNK):
            check_clock()
            parser.feed(text[start : start + _CHUNK].encode(errors="replace"))
        root = parser.close()
    except etree.XMLSyntaxError as error:
        raise InputError(_explained(error.msg, text), Location(file, error.lineno)) from None
    if "xmlns" in text:
        for element in timed(root.iter("{*}*")):
            element.tag = element.tag.rpartition("}")[2]
    return root


def _declared_encoding(content: bytes) -> str | None:
    """A declared code page. UTF-8 and its kin are known by their bytes, whatever the file says."""
    declared = _ENCODING.match(content)
    if not declared or marked_encoding(content) or re.match(rb"utf|ucs|us-ascii|ascii|unicode", declared[1].lower()):
        return None
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        return declared[1].decode()
    return None


def _explained(message: str, text: str) -> str:
    reason = re.sub(r", line \d+, column \d+$", "", message).strip()
    if re.search("amplification|entity reference loop|entity nesting", reason, re.IGNORECASE):
        return "its entities expand beyond the limit; write their text out"
    if "depth" in reason:
        return "its elements are nested deeper than the limit of 256 levels; give the parts names"
    if entity := re.match("Entity '(.*)' not defined", reason):
        if re.search(rf"<!ENTITY\s+{re.escape(entity[1])}\s", text):
            return f"this is not valid XML: {reason}; an entity cannot be read from another file, so use <include>"
        return f"XML does not know {quoted(f'&{entity[1]};')}; write the character itself, or &amp; for a plain '&'"
    if re.match("(?:xmlParse)?(?:Entity|Char)Ref", reason) and "xmlChar value" not in reason:
        return "XML does not allow a bare '&'; write &amp; in its place"
    if re.match("Unescaped '<'|StartTag: invalid element name", reason):
        return "XML does not allow a '<' that starts no tag; write &lt; in its place"
    return f"this is not valid XML: {reason}; the file may be damaged or cut short"


def line_of(element: Element) -> int | None:
    return element.sourceline  # type: ignore[return-value]


def attribute(element: Element, key: str) -> str:
    value = element.get(key, "").strip()
    if not value:
        raise InputError(f"<{element.tag}> needs the attribute '{key}'")
    return value


def boolean_value(element: Element) -> bool:
    word = attribute(element, "value").lower()
    if word not in ("true", "false", "1", "0"):
        raise InputError(f"the value of <{element.tag}> is {quoted(word)}, and must be true or false")
    return word in ("true", "1")


def whole_attribute(element: Element, key: str) -> int:
    digits = attribute(element, key)
    if not re.fullmatch("[0-9]{1,9}", digits):
        raise InputError(f"'{key}' of <{element.tag}> is {quoted(digits)}, and must be a whole number")
    return int(digits)


def kept_attributes(attributes: Element) -> dict[str, str]:
    """The entries of an <attributes> element that a model keeps, our own without their prefix."""
    entries = ((item.get("name", "").removeprefix(OWN_PREFIX), item) for item in attributes if is_kept(item))
    return {name: _flavor(item) if name == "flavor" else item.get("value", "") for name, item in entries}


def is_kept(item: Element) -> bool:
    """Whether a model has a place for an <attribute>."""
    if (name := item.get("name", "")) not in COMMON_ATTRIBUTES:
        return name.startswith(OWN_PREFIX)
    owner = next((each.tag for each in item.iterancestors(*DEFINITIONS)), "")
    return owner.endswith("-event") if name == "source" else _flavor(item) in _FLAVORS.get(owner, ())


def _flavor(item: Element) -> str:
    return item.get("value", "").strip().lower()


def only(elements: list[Element], noun: str) -> Element:
    if len(elements) != 1:
        raise InputError(f"it needs exactly one {noun}, and has {len(elements)}")
    return elements[0]
