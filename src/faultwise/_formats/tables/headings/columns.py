"""The columns that a table may have, and what the text of a heading says."""

from __future__ import annotations

import functools
import re
from collections.abc import Iterable
from typing import NamedTuple

from faultwise._formats.native.sections.events import EVENT_KEYS, MEAN_TIMES
from faultwise._formats.tables.headings.scales import FRACTION, RATE, TIME, Scale, parse_scale, plain_text
from faultwise._model.changes import DATA_KEYS


class Kind(NamedTuple):
    """What a column holds, and the headings for it beside its key. Of two for a text, the earlier one is taken."""

    key: str
    holds: str
    """`text`, `flag`, `mapping`, `number`, or `unused` for what has no bearing on a fault tree."""
    power: int | None = None
    headings: str = ""

    @property
    def is_used(self) -> bool:
        return self.holds != "unused"


class Layout:
    """A kind of sheet. `kinds` has the headings in lower case and without spaces."""

    def __init__(self, section: str, *kinds: Kind) -> None:
        self.section = section
        self.kinds: dict[str, Kind] = {}
        for kind in kinds:
            for heading in filter(None, (*kind.headings.split(","), "" if kind.key == "entry" else kind.key)):
                self.kinds.setdefault(squeezed(heading), kind)


def squeezed(text: str) -> str:
    return re.sub(r"[\s_\-.:*#]", "", text.lower())


def _rates(letters: str, words: str) -> str:
    """The headings of a part of the failure rate. `Rate` takes no single letter, or `Rates` would be the safe ones."""
    names = ("lambda", "λ", "rate", "failure rate")
    short = (f"{name} {letters}" for name in (names if len(letters) > 1 else names[:2]))
    alone = (letters, words, f"fail {words}") if len(letters) > 1 else ()
    return ",".join([*short, *alone, *(f"{name} {words}, {words} {name}" for name in names)])


def _partial(word: str) -> str:
    names = ("pst", "pvst", "partial", "partial stroke", "partial proof")
    return ",".join(f"{name} {'test ' * tests}{word}" for name in names for tests in range(3))


_LABEL = Kind("label", "text", headings="label, description")
_PROBABILITY = "prob, failure probability, probability of failure, probability of failure on demand"
_MTTR = "mttr, mean time to repair, mean time to restoration, time to repair, restoration time, repair duration"
_MTTF = "mttf, mtbf, mean time to failure, mean time between failures"
_KINDS_OF_EVENTS = (
    Kind("name", "text", headings="event, basic event, event name, name"),
    _LABEL,
    Kind("source", "text", headings="source, data source"),
    *(Kind(key, "flag") for key in ("undeveloped", "enabler", "house")),
    Kind("value", "number"),
    Kind("probability", "number", FRACTION, _PROBABILITY),
    *(Kind(key, "number", FRACTION) for key in ("demand", "start_failure", "dormancy")),
    Kind("rate", "number", RATE, "lambda, λ, failure rate, rates, failure rates," + _rates("d", "dangerous")),
    Kind("frequency", "number", RATE, "initiating frequency, initiating event frequency"),
    *(Kind(key, "number", RATE) for key in ("repair_frequency", "repair_rate")),
    Kind("mttf", "number", TIME, _MTTF + ", mttf d, mtbf d, mean time to dangerous failure"),
    Kind("repair_time", "number", TIME, _MTTR),
    Kind("test_interval", "number", TIME, "proof test interval, proof test period, test period, pti, tproof, ti, t1"),
    Kind("exposure", "number", TIME, "exposure time, time at risk, at risk time"),
    *(Kind(key, "number", TIME) for key in ("first_test", "test_duration", "failure", "repair")),
    Kind("safe_rate", "unused", RATE, _rates("s", "safe")),
    Kind("safe_undetected_rate", "unused", RATE, _rates("su", "safe undetected")),
    Kind("safe_detected_rate", "unused", RATE, _rates("sd", "safe detected")),
    Kind("undetected_rate", "number", RATE, _rates("du", "dangerous undetected")),
    Kind("detected_rate", "number", RATE, _rates("dd", "dangerous detected")),
    Kind("safe_coverage", "unused", FRACTION, "dcs"),
    Kind("diagnostic_coverage", "number", FRACTION, "dc, dcd, dc avg, diag coverage"),
    Kind("test_coverage", "number", FRACTION, "ptc, cpt, proof test coverage"),
    Kind("partial_test.interval", "number", TIME, _partial("interval")),
    Kind("partial_test.coverage", "number", FRACTION, _partial("coverage") + ", pstc"),
    Kind("redundancy.beta", "number", FRACTION, "beta, β, beta factor, β factor, beta du, βdu"),
    Kind("redundancy.beta_detected", "number", FRACTION, "beta detected, β detected, beta d, βd, beta dd, βdd"),
    Kind("redundancy.common_found_by", "text", headings="common found by"),
    *(Kind(key, "number" if key in DATA_KEYS else "mapping") for key in EVENT_KEYS if key not in MEAN_TIMES),
)

EVENTS = Layout("events", *_KINDS_OF_EVENTS)
GATES = Layout("gates", Kind("name", "text", headings="gate"), Kind("formula", "text"), _LABEL)
PARAMETERS = Layout("parameters", Kind("name", "text", headings="parameter"), Kind("value", "number"), _LABEL)
SETTINGS = Layout(
    "model", Kind("entry", "text", headings="name"), Kind("name", "text", headings="section"), Kind("value", "number")
)
LAYOUTS = (GATES, EVENTS, PARAMETERS, SETTINGS)

MARK = r"\*+|[†‡§]|(?<![\d^])\^(?:\d|[a-z]\b)\)?|[(\[](?:note )?\d[)\]]"
"""What refers to a footnote."""
_CENTRAL = r"\b(?:mean|average|avg|nominal|assumed|constant|(?:point|best) estimate|estimated?|values?)\b"
_STATISTIC = (
    r"(?<![\w^.-])(?:\d\d?(?:[.,]\d+)? ?(?:%|th\b)(?! ?/| per)|(?:percentile|quantile|median|upper|lower|max|maximum"
    r"|minimum|high|low|(?:worst|best) case|bound|limit|[ul]cl|confidence|error factor|ef|std|standard deviation"
    r"|variance|[pq]\d\d)\b)"
)
_PERIODS = {r"\b(?:annual|yearly)\b": "/y", r"\bhourly\b": "/h"}
_LEAD = re.compile(rf"(?:(?:{_CENTRAL}|{'|'.join(_PERIODS)}|{_STATISTIC}|min\b)[ .]*)*")
_RATE_BY_UNIT = re.compile(r"FITs?(?: [Rr]ate)?|FPMH|(?i:failures ?[(\[]?(?:per|/).*)")
_DAYS_OR_DANGEROUS = "its 'd' may mean days or dangerous; give the unit, as in 'MTTF (d)' or 'MTTFd (y)'"
SAY_PLAINLY = "write it like 'Rate (1e-6/h)', 'Rate (FIT)', 'Repair time (d)' or 'Probability (%)'"


class Column(NamedTuple):
    """`kind` is None if the column is not used. A `doubt` is why a heading of a known kind cannot be taken."""

    heading: str
    kind: Kind | None = None
    scale: Scale | None = None
    doubt: str = ""
    is_statistic: bool = False
    """Whether it holds a bound, a median or a spread, and not the value itself."""
    origin: str = ""
    """Where the scale is stated, if not in the heading."""

    @property
    def key(self) -> str | None:
        return self.kind and self.kind.key

    @property
    def role(self) -> str:
        return {"name": "the name", "mttf": "1 / rate"}.get(self.key or "", self.key or "not used")

    @property
    def is_numeric(self) -> bool:
        return self.kind is not None and self.kind.holds == "number"

    @property
    def is_understood(self) -> bool:
        return self.kind is not None and not self.doubt


def marks_in(text: str) -> set[str]:
    return {re.sub(r"[()\[\]^]|note ", "", mark) for mark in re.findall(MARK, plain_text(text).lower())}


@functools.lru_cache(4096)
def column_of(heading: str, layout: Layout) -> Column:
    """A heading is the name of a kind, and qualifiers that must all be understood."""
    if len(heading) > 200:
        return Column(heading)
    text = plain_text(heading).lower().replace("_", " ").replace("10**", "10^")
    text = re.sub(MARK, " ", text).strip()
    lead = match.end() if (match := _LEAD.match(text)) else 0
    found = [
        _qualified(heading, kind, name, text[:start] + " ", rest, layout)
        for start in dict.fromkeys((0, *(gap.end() for gap in re.finditer("[ .]+", text[:lead]))))
        for kind, name, rest in _kinds_at(text[start:], layout)
        if not start or (kind.holds == "number" and kind.key != "value")
    ]
    if not found and layout is EVENTS and _RATE_BY_UNIT.fullmatch(heading):
        return _qualified(heading, layout.kinds["rate"], "", "", text.removesuffix(" rate"), layout)
    settled = (column for column in found if column.is_understood or column.doubt == _DAYS_OR_DANGEROUS)
    return next(settled, found[0] if found else Column(heading))


def _kinds_at(text: str, layout: Layout) -> Iterable[tuple[Kind, str, str]]:
    """The kinds whose heading the text starts with, the longest first, each with that heading and the rest."""
    for word in reversed(list(re.finditer(r"^t1\b|[^\W\d]+", text[:60]))):
        if kind := layout.kinds.get(name := squeezed(text[: word.end()])):
            yield kind, name, text[word.end() :]


def _qualified(heading: str, kind: Kind, name: str, lead: str, rest: str, layout: Layout) -> Column:
    is_bracketed = re.match(r"[ ,:.]*[(\[]", rest) is not None
    if kind.holds not in ("number", "unused"):
        is_plain = not squeezed(rest).strip("()[]") or (is_bracketed and kind.holds in ("text", "flag"))
        if is_plain or not is_bracketed:
            return Column(heading, kind if is_plain else None)
        return Column(heading, kind, doubt="it takes no unit; remove the brackets")
    for other, other_name, after in _kinds_at(rest.lstrip(" ,:([/="), layout):  # as in `Failure rate λDU`
        if other == kind or (kind.power == other.power == RATE and "rate" in (kind.key, other.key)):
            kind, name, rest = other if kind.key == "rate" else kind, max(name, other_name, key=len), after
            break
    words = re.sub(rf"{_CENTRAL}|[(\[]0 ?(?:-|\.\.+|to) ?1[)\]]", " ", lead + rest)
    for adjective, unit in _PERIODS.items():
        words = f"{re.sub(adjective, ' ', words)} {unit}" if re.search(adjective, words) else words
    statistic = _STATISTIC if kind.power == TIME and "min" not in lead else rf"{_STATISTIC}|(?<!/)(?<!per )\bmin\b"
    words, statistics = re.subn(statistic, " ", words)
    scale = _scale_in(words, kind)
    column = Column(heading, kind, scale, is_statistic=bool(statistics))
    if not kind.is_used:
        return Column(heading, kind)
    if scale is None and squeezed(re.sub(r"[()\[\],;]", "", words)):
        may_be_unit = is_bracketed or re.match(r"[ ,]*(?:per\b|/|x ?[1e]|1[0e]|e-)", rest)
        return column._replace(doubt=f"its unit is not understood; {SAY_PLAINLY}") if may_be_unit else Column(heading)
    if name in ("ti", "t1") and not (scale and scale.power == TIME):  # only a unit shows what they are
        return Column(heading)
    if scale is None and name in ("mttfd", "mtbfd"):
        return column._replace(doubt=_DAYS_OR_DANGEROUS)
    if scale and (doubt := scale.doubt(kind.power)):
        return column._replace(doubt=f"{doubt}; {SAY_PLAINLY}")
    return column._replace(scale=None) if scale and scale.is_neutral else column


def _scale_in(words: str, kind: Kind) -> Scale | None:
    """A quantity may be divided by its unit, as in `MTTR / h` or `λ / FIT`."""
    divisor = parse_scale(words.strip()[1:]) if words.strip().startswith("/") else None
    return divisor if divisor and kind.power and divisor.power == kind.power else parse_scale(words)
