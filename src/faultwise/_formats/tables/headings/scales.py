"""Units and powers of ten as people write them in tables: `d`, `h⁻¹`, `×10⁻⁶/h`, `per million hours`."""

from __future__ import annotations

import functools
import re
import unicodedata
from fractions import Fraction
from typing import NamedTuple

from faultwise._formats.tables.sheet import DASHES, ON_THE_LINE, SUPERSCRIPTS
from faultwise._formats.text.units import Unit, unit_named
from faultwise._model.values.expression import Number

RATE, FRACTION, TIME = -1, 0, 1
"""The powers of time."""

POWER_OF_TEN = r"(?:(?:1 ?x ?)?10 ?(?:\^|\*\*) ?[+-]?\d\d?|10-\d\d?|(?:1(?:[.,]0+)?)?e[+-]?\d\d?)(?!\d)"
"""Not `10E6`, which is written for a million as often as for ten."""
_NAMED = {"hundred": 2, "thousand": 3, "million": 6, "mio": 6, "billion": 9}
AMOUNT = rf"{POWER_OF_TEN}|10{{0,2}}(?:[, ']000)+|1(?:\.000){{2,}}|(?:1 |one |a )?(?:{'|'.join(_NAMED)})s?(?: of)?|\d+"
KIND_OF_TIME = r"(?:(?:operating|operational|running|calendar|flight|reactor|plant)[ -])?"
_MORE_UNITS = {
    name: Unit(hours, 1, TIME)
    for hours, names in {168: "wk wks", 730: "mo mth mths", 8760: "annum", 1: "fh"}.items()
    for name in names.split()
} | {"secs": Unit(1, 3600, TIME), "mins": Unit(1, 60, TIME)}
_MORE_UNITS |= dict.fromkeys(("demand", "demands"), Unit(1, 1, FRACTION))
_REWORDED = [
    (re.compile(pattern), plain)
    for pattern, plain in {
        r"[()\[\]{}:;]|,(?!\d)|\.(?!\d)": " ",
        r"\s+": " ",
        r"^ ?(?:in )?(?:units? (?:of )?)?| $": "",
        r"\bp a\b|/ ?a\b|\ba ?\^?-1": "/y",
        r"\bfpmh\b": "/1e6 h",
        r"(?<=/)mh\b|(?<=per )mh\b": "1e6 h",
        r"\bk ?(?:h|hrs?|hours)\b": "1000 h",
        r"\bppm\b": "x1e-6",
        r"‰": "x1e-3",
        r"\bper ?cent(?:age)?\b": "%",
        r"\bper[ -]?(?=[a-z0-9])|\bon (?=demand)": "/",
        r"(?:\b(?:failures?|events?|occurrences?|f)|(?<![^ x])1) ?/": "/",
        r"\b([a-z]+) ?(?:\^ ?-|(?<!\be)-)1\b": r"/\1",
        r"\bfits\b": "fit",
    }.items()
]
_FORM = re.compile(
    rf"(?P<times>x ?)?(?P<before>{AMOUNT})? ?(?P<percent>%)? ?(?:(?P<per>/) ?(?P<below>{AMOUNT})? ?)?"
    rf"(?:{KIND_OF_TIME}(?P<name>[a-z]+))?(?: ?x? ?(?<=[ x])(?P<after>{POWER_OF_TEN}))?"
)
_LOWERED = str.maketrans(SUPERSCRIPTS, ON_THE_LINE)
_TYPOGRAPHY = str.maketrans(DASHES + "×·⋅∙⁄", "-" * len(DASHES) + "xxxx/")


class Scale(NamedTuple):
    """What a number is multiplied by to be in hours. `power` is None for a power of ten without a unit."""

    factor: Fraction
    power: int | None
    multiple: Fraction
    """The part of the factor that is not the unit's."""
    text: str

    @property
    def is_neutral(self) -> bool:
        """As "per demand" is."""
        return self.factor == 1 and self.power == FRACTION

    def applied(self, number: float) -> Number:
        return Number(number * self.factor.numerator / self.factor.denominator, self.power)

    def agrees(self, other: Scale | None) -> bool:
        return other is not None and (self.factor, self.power) == (other.factor, other.power)

    def doubt(self, power: int | None) -> str:
        """Why it cannot be the scale of a quantity with that power of time, if it cannot."""
        if None not in (power, self.power) and power != self.power:
            nouns = {RATE: "a rate", FRACTION: "a probability", TIME: "a time", None: ""}
            return f"it gives {nouns[self.power]} where {nouns[power]} belongs"
        is_time = TIME in (power, self.power)
        if self.multiple < 1 if is_time else self.multiple > 1:
            return "the numbers may have been multiplied by its factor already, or may have to be"
        return ""


def plain_text(text: str) -> str:
    """Superscripts as `^6`, and one sign for each kind of dash and of multiplication."""
    if not text.isascii():
        text = re.sub(f"[{SUPERSCRIPTS}]+", lambda run: "^" + run[0].translate(_LOWERED), text)
        text = re.sub("[ᵃᵇᶜᵈ]", r"^\g<0>", text).replace("⁽", "").replace("⁾", "")
        text = unicodedata.normalize("NFKC", text).translate(_TYPOGRAPHY).replace("-^", "^-")
    return re.sub(r"(?<!\*)\*(?= ?(?:1[0eE.]|[eE]-))", "x", text)


@functools.lru_cache(4096)
def parse_scale(text: str) -> Scale | None:
    """None unless the whole text is understood."""
    text = plain_text(text[:100]).lower().replace("_", " ")
    for pattern, plain in _REWORDED:
        text = pattern.sub(plain, text)
    if not (parts := _FORM.fullmatch(text)):
        return None
    before, below, after = (_amount(parts[group] or "1") for group in ("before", "below", "after"))
    name = parts["name"]
    unit = unit_named(name) or _MORE_UNITS.get(name) if name else Unit(1, 1, FRACTION)
    if not (unit and before and below and after) or not re.fullmatch("10*", str(max(before, 1 / before))):
        return None
    if not name and not parts["percent"] and (parts["per"] or (not parts["times"] and text.isdigit()) or not text):
        return None
    if name and unit.power != (TIME if parts["per"] else unit.power) and not name.startswith("demand"):
        return None
    multiple, size = before * after / below, Fraction(unit.numerator) / Fraction(unit.denominator)
    factor = multiple * (1 / size if parts["per"] else size) / (100 if parts["percent"] else 1)
    power = None if not name and not parts["percent"] else -unit.power if parts["per"] else unit.power
    number = re.sub(r"e\+?(-?)0?", r"e\1", f"{float(multiple):g} ") if multiple != 1 else ""
    words = f"{parts['percent'] or ''}{parts['per'] or ''}{'FIT' if name == 'fit' else name or ''}"
    return Scale(factor, power, multiple, (number + words).strip() if words else f"units of {number.strip() or 1}")


def _amount(text: str) -> Fraction | None:
    if named := next((word for word in _NAMED if word in text), None):
        return Fraction(10) ** _NAMED[named]
    if re.fullmatch(POWER_OF_TEN, text):
        return Fraction(10) ** int(re.findall(r"[+-]?\d+", text)[-1])
    if re.fullmatch(r"10(?:[1-9]|1\d)", text):  # what is left of 10⁶ in plain text
        return None
    return Fraction(re.sub(r"\D", "", text))
