"""What the styles of an ODS workbook say of numbers, superscripts and hidden sheets."""

from __future__ import annotations

import math
import re

from lxml import etree

from faultwise._formats.tables.workbooks.number_formats import is_plain

_STYLE, _NUMBER, _TABLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{n}:1.0}}" for n in ("style", "datastyle", "table")
)
_USUAL_CONDITIONS = {"value()>0": 0, "value()>=0": 0, "value()<0": 1, "value()=0": 2}


class Styles:
    def __init__(self) -> None:
        self._styles: dict[tuple[str, str], dict[str, str]] = {}
        self._sections: dict[str, str] = {}
        self._conditions: dict[str, dict[str, str]] = {}
        self._alternatives: dict[str | None, list[str]] = {}  # the styles that conditions may give a cell
        self._pages: dict[str, list[str]] = {}
        self._codes: dict[str | None, str] = {}

    def add(self, holder: etree._Element) -> None:
        for style in holder.iter(f"{_STYLE}style"):
            said = {str(key): str(value) for part in (style, *style) for key, value in part.items()}
            self._styles[style.get(f"{_STYLE}family", ""), style.get(f"{_STYLE}name", "")] = said
            if rules := style.findall(f"{_STYLE}map"):
                self._alternatives[style.get(f"{_STYLE}name")] = [r.get(f"{_STYLE}apply-style-name", "") for r in rules]
        for page in holder.iter(f"{_STYLE}master-page"):
            shown = (part for part in page if part.get(f"{_STYLE}display") != "false")
            texts = ["".join(map(str, paragraph.itertext())) for part in shown for paragraph in part.iter("{*}p")]
            self._pages[page.get(f"{_STYLE}name", "")] = texts
        for style in holder.iter(f"{_NUMBER}*"):
            if name := style.get(f"{_STYLE}name"):
                self._sections[name] = "".join(_piece(part, style) for part in style)
                self._conditions[name] = {
                    rule.get(f"{_STYLE}condition", "").replace(" ", ""): rule.get(f"{_STYLE}apply-style-name", "")
                    for rule in style.iterfind(f"{_STYLE}map")
                }

    def _inherited(self, family: str, name: str | None, key: str) -> str:
        for _ in range(20):  # a damaged file's styles may inherit in a circle
            if key in (said := self._styles.get((family, name or ""), {key: ""})):
                return said[key]
            name = said.get(f"{_STYLE}parent-style-name")
        return ""

    def hides_sheet(self, name: str | None) -> bool:
        return self._inherited("table", name, f"{_TABLE}display") == "false"

    def raises(self, name: str | None) -> bool | None:
        """Whether text is raised; None if the style leaves that to the text around it."""
        position = self._inherited("text", name, f"{_STYLE}text-position")
        return re.match(r"super|\+?0*[1-9]", position) is not None if position else None

    def page_texts(self, name: str | None) -> list[str]:
        return self._pages.get(self._inherited("table", name, f"{_STYLE}master-page-name"), [])

    def code(self, name: str | None) -> str:
        """A cell style's number format in the notation of XLSX; empty if it has none."""
        if name not in self._codes:
            own, others = self._own_code(name), map(self._own_code, self._alternatives.get(name, ()))
            telling = [f"[=0]{code}" for code in others if code != own and not is_plain(code)]
            self._codes[name] = ";".join([*telling, own or "General"]) if telling else own
        return self._codes[name]

    def _own_code(self, name: str | None) -> str:
        data = self._inherited("table-cell", name, f"{_STYLE}data-style-name")
        rules = self._conditions.get(data, {})
        is_usual = [*map(_USUAL_CONDITIONS.get, rules)] == [*range(len(rules))]
        sections = [("" if is_usual else "[=0]") + self._sections.get(style, "") for style in rules.values()]
        return ";".join([*sections, self._sections.get(data, "")])


def _piece(part: etree._Element, style: etree._Element) -> str:
    tag = part.tag.removeprefix(_NUMBER)
    if tag in ("text", "currency-symbol"):
        text = '"' + (part.text or "").replace('"', "'") + '"'
        return text.replace("%", '"%"', 1).replace('""', "") if style.tag == f"{_NUMBER}percentage-style" else text
    if tag in ("number", "scientific-number", "fraction"):
        thousands = math.ceil(math.log10(float(part.get(f"{_NUMBER}display-factor", 1))) / 3)
        return "0" + "".join(f'"{inner.text or ""}"0' for inner in part) + "," * thousands
    if tag in ("hours", "minutes", "seconds"):
        return "[h]" if style.get(f"{_NUMBER}truncate-on-overflow") == "false" else "h"
    return {"text-content": "@", "boolean": "0", "day": "d", "month": "m", "year": "y"}.get(tag, "")
