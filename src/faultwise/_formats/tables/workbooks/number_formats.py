"""What a cell's number format makes of its value. Formats are in the notation of XLSX, such as `0.0 "days"`."""

from __future__ import annotations

import datetime
import functools
import re
from decimal import Decimal
from typing import Literal, NamedTuple

from faultwise._formats.files import tidy
from faultwise._formats.tables.sheet import Cell, Formatted
from faultwise._model.checks.problems import quoted

DAY_0 = datetime.datetime(1899, 12, 30)
_TOKEN = re.compile(r'"[^"]*"?|\[[^\]]*\]|[\\_*].|general|standard|e[+-][0#]+|am/pm|(?<=[?#0])/[?#0-9]+|.', re.I | re.S)
_DIGITS = re.compile(r"[0#?@.]|general|standard|e[+-][0#]+|/[?#0-9]+", re.I)
_THOUSANDS = {1: "k", 2: "M"}


class _Section(NamedTuple):
    """The part of a format for some of the values."""

    kind: Literal["number", "percentage", "duration", "date", "doubtful"]
    words: str = ""


def shown_number(number: float, code: str, day_0: datetime.datetime = DAY_0) -> Cell:
    kind, words = _section_for(code, number == 0)
    if kind == "number":
        return Formatted(number, words) if words else number
    if kind == "percentage":
        return Formatted(float(Decimal(repr(number)).scaleb(2)), words)
    if kind == "duration":
        return shown_duration(number * 86400)
    if kind == "date" and 0 <= number < 2_900_000:
        moment = day_0 + datetime.timedelta(seconds=round(number * 86400))
        return str(moment.time() if number < 1 else moment).removesuffix(" 00:00:00")
    return Formatted(number, doubt=f"its number format {quoted(code)} {words or 'shows a date or clock time'}")


def is_plain(code: str) -> bool:
    """Whether it changes no more than how digits look."""
    return _section_for(code, False) == _Section("number")


def shown_duration(seconds: float) -> str:
    return f"{Decimal(repr(round(seconds, 3) / 3600)):e} h"


def shown_text(text: str, code: str) -> str:
    """A format can add words to a text too, as `@ "d"` does."""
    before, after = _around_text(code)
    return tidy(before + text + after) if text and (before or after) else text


@functools.lru_cache(1024)
def _around_text(code: str) -> tuple[str, str]:
    tokens = _sections(code)[-1]
    at = tokens.index("@") if "@" in tokens else None
    return ("", "") if at is None else (_literal(tokens[:at]).lstrip(), _literal(tokens[at + 1 :]).rstrip())


def _sections(code: str) -> list[list[str]]:
    sections: list[list[str]] = [[]]
    for token in _TOKEN.findall(code):
        if token == ";":
            sections.append([])
        else:
            sections[-1].append(token)
    return sections


@functools.lru_cache(1024)
def _section_for(code: str, is_zero: bool) -> _Section:
    """The sections are for positive numbers, negative ones, zero and text, unless they have conditions."""
    sections = _sections(code or "General")
    if not any(re.match(r"\[[<>=]", token) for tokens in sections for token in tokens):
        return _section(sections[2 if is_zero and len(sections) > 2 else 0])
    meanings = {_section(tokens) for tokens in sections if "@" not in tokens}
    return meanings.pop() if len(meanings) == 1 else _Section("doubtful", "depends on the value")


def _section(tokens: list[str]) -> _Section:
    if any(re.fullmatch(r"\[(h+|m+|s+)\]", token, re.I) for token in tokens):
        return _Section("duration")
    if any(token.lower() in ("d", "m", "y", "h", "s") for token in tokens):
        return _Section("date")
    digits = [index for index, token in enumerate(tokens) if _DIGITS.fullmatch(token)]
    if not digits:
        return _Section("number") if _literal(tokens).strip() == "0" else _Section("doubtful", "hides the number")
    before, within, after = tokens[: digits[0]], tokens[digits[0] : digits[-1]], tokens[digits[-1] + 1 :]
    inner = _literal([token for token in within if not _DIGITS.fullmatch(token) and token != ","])
    if _literal(before).strip(" +%") or inner.strip(" '’") or tokens.count("%") > 1:
        return _Section("doubtful", "is not understood")
    thousands = re.match(",*", "".join(after)).end() + "".join(within).count(",.")  # type: ignore[union-attr]
    words = tidy(_literal(before).strip(" +") + _literal(after).lstrip(","))
    if thousands:
        if not words.startswith(_THOUSANDS.get(thousands, "\0")):
            return _Section("doubtful", "shows another number than the cell holds")
        words = words[1:].strip()
    return _Section("percentage" if "%" in tokens else "number", words)


def _literal(tokens: list[str]) -> str:
    """What is shown as it stands. Colours, languages and padding show nothing."""

    def shown(token: str) -> str:
        if len(token) == 1:
            return token
        if token[0] == "[":
            return token[2:-1].partition("-")[0] if token[1] == "$" else ""
        return "" if token[0] in "_*" else token[1] if token[0] == "\\" else token.strip('"')

    return "".join(map(shown, tokens))
