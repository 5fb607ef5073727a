"""Finds what a title or a footnote says of the numbers: a unit, a factor, or that they are bounds."""

from __future__ import annotations

import functools
import re
from collections.abc import Iterator
from typing import NamedTuple

from faultwise._formats.tables.headings.scales import (
    AMOUNT,
    FRACTION,
    KIND_OF_TIME,
    POWER_OF_TEN,
    RATE,
    TIME,
    Scale,
    parse_scale,
    plain_text,
)

_FOREIGN = r"jahr\w*|tage?n?|stunden?|monate?n?|a[ñn]os?|ann[oi]|années?|jaar|år|jours?|días?|giorni|dagen|heures?"
_TIMES = rf"(?:second|minute|hour|day|week|month|year|sec|hr|yr)s?|annum|mins?|fh|{_FOREIGN}"
_TIME = rf"(?:{_TIMES}|(?-i:[hdy]|[kM]h))\b"
_COUNTED = r"(?:demand|cycle|operation|actuation|start|mission|flight|km|mile|metre|meter|an)s?\b"
_ANY_AMOUNT = rf"(?:{AMOUNT}|\d[\d.,^e+-]*|(?-i:[kM]))"
_TEN = rf"(?:{POWER_OF_TEN}|10e[+-]?\d+)"
_PER = r"(?:\b(?:per|pro|par|por)[ -]|(?:\b1|(?<=rate)|(?<=rates)|(?<=failures)|(?<=\bf)|(?<!\w))/ ?)"
_AS_A_UNIT = r"(?:(?<=\bin )|(?<=\bare )|(?<=units of )|(?<=[:=] )|(?<=[=(\[]))"
_NO_UNITS = "unit|component|item|event|device|channel|tag|type|failure|mode|(?:sub)?system|site|vendor|manufacturer|the"
_RATES = (
    rf"{_PER}(?:{_ANY_AMOUNT} ?)?{KIND_OF_TIME}(?:{_TIME}|{_COUNTED})",
    rf"{_TEN}/{_TIME}|(?<=failures )(?:in|over|every|each|an?) (?:{_ANY_AMOUNT} ?)?{KIND_OF_TIME}{_TIME}",
    rf"(?<![a-z])(?:(?-i:1?/a|a\^-1)\b|p\.a\.|{_TIME}\^?-1\b)",
    r"(?-i:\bFITs?\b)(?![-_]?\d)|(?<=\bin )fits?\b|\bfpmh\b|(?<=failures )in time\b",
)
_FACTORS = (
    rf"(?<![a-z])x ?(?:{_TEN}|10{{2,}}\b(?! ?%))|(?:(?<=\bin )|(?<=units of )|(?<=[(\[])){_TEN}",
    r"(?<=\bin )(?:thousand|million|1[,']?000)(?:th)?s\b|\('?000s?\)|\blog ?10\b|\blogarithm\w*",
    r"\b(?:multipl\w+|divided?|scaled?) (?:\w+ ){0,3}(?:by|with) \d\S*",
    rf"\b(?:multiplier|scale|factor|exponent|units?)[:= ]+(?:{_TEN}|10{{3,}}\b)",
)
_MENTIONS = {
    "rate": rf"(?:(?:\bx ?)?{_TEN} ?|% ?)?(?:failures )??(?:{'|'.join(_RATES)})(?: ?x ?{_TEN})?",
    "time": rf"{_AS_A_UNIT}(?:(?:x ?)?(?:{_TEN}|1[, ]?000|(?:thousand|million)s?(?: of)?) ?)?{_TIME}(?! ?[\d/^-])",
    "percent": rf"{_AS_A_UNIT}%|(?<!\d )\b(?:per ?cent(?:ages?)?|ppm)\b",
    "factor": rf"(?:{'|'.join(_FACTORS)})(?!\d| ?(?:/|per ))",
    "statistic": r"\b(?:median|percentile)s?\b|\b(?:upper|lower)(?:[ -](?:bound|limit|confidence|estimate|value)s?\b|$)"
    r"|\b\d\d ?% (?:upper|lower|confidence|[ul]?cl|values?|bounds?)\b",
}
"""By their kind, the words that may qualify a number."""
_LOOSE = {
    "loose_rate": r"\b(?:annual(?:ly|i[sz]ed)?|(?:year|month|week|dai|quarter)ly)\b"
    r"(?! (?:report|review|update|revision|test|inspection|maintenance))|(?-i:\bpa\b)"
    rf"|(?<!as )\bper[ -](?!(?:{_NO_UNITS})s?\b(?![ -]?year))(?-i:[a-z\d])[\w^-]*",
    "loose_time": r"\b(?:(?:second|minute|day|week|month|year|yr|shift|cycle|man[ -]?hour|min)s"
    r"|(?-i:min))\b(?![ :]*\d)",
    "loose_factor": rf"(?<![\w.,/-])(?!e\d|(?:e|10)-[1-9]\d)(?:{_TEN}|(?:thousand|million|billion)(?:th)?s?)(?!\w)",
}
"""What is said in other words than the usual. It counts alone, in brackets, or in a sentence about the numbers."""
_MENTION = re.compile("|".join(f"(?P<{name}>{pattern})" for name, pattern in (_MENTIONS | _LOOSE).items()), re.I)
_POWERS = {"rate": RATE, "time": TIME, "percent": FRACTION, "loose_rate": RATE, "loose_time": TIME}
FAILURE_RATES = ("rate", "undetected_rate", "detected_rate")
_SUBJECTS: dict[str, tuple[int, tuple[str, ...]]] = {
    r"repair rates?": (RATE, ("repair_rate",)),
    r"failure rates?|λ\w*|lambda\w*|failures": (RATE, FAILURE_RATES),
    r"rates?": (RATE, (*FAILURE_RATES, "repair_rate", "frequency", "repair_frequency")),
    r"frequenc(?:y|ies)": (RATE, ("frequency", "repair_frequency")),
    r"repair times?|mttrs?|times? to repair|repairs?(?= in | days)": (TIME, ("repair_time", "repair")),
    r"mt[tb]f[sd]?|times? (?:to|between) failures?": (TIME, ("mttf", "failure")),
    r"(?:proof )?(?:test )?intervals?": (TIME, ("test_interval", "first_test", "partial_test.interval")),
    r"exposures?": (TIME, ("exposure",)),
    r"probabilit(?:y|ies)": (FRACTION, ("probability", "demand", "value")),
    r"coverages?": (FRACTION, ("diagnostic_coverage", "test_coverage", "partial_test.coverage")),
}
_SUBJECT = re.compile("|".join(rf"\b({words})\b" for words in _SUBJECTS), re.I)
_NUMBERS = re.compile(r"\b(?:values?|figures|numbers|data|statistics|times|durations)\b", re.I)
_FILLERS = re.compile(
    r"\btable [\d.]+|"
    r"\b(?:all|the|are|is|in|of|and|as|here|below|above|this|table|given|stated|expressed|quoted|shown|listed|notes?|nb"
    r"|units?|values?|figures|numbers|data|failure|mean|times?|unless|otherwise|noted|specified|indicated)\b|[\W_]",
    re.I,
)
_ANOTHER_FIGURE = re.compile(r"(?:(?<![\d.])(?!(?:19|20)\d\d $)\d[\d.,e+-]* ?(?:[^\W\d]\S* ?)?)$", re.I)
_SPAN = re.compile(r"(?:\d|\b(?:two|three|four|five|ten|recent|past|last|several|many|the|of))[ -]?$", re.I)
_HABIT_OR_GOAL = re.compile(
    r"\b(?:once|twice|(?:\d|three|four|several) times|updated|reviewed|revised) $|\b(?:target|goal|tolerable)\b", re.I
)


class Statement(NamedTuple):
    """`scale` is None if the words are no unit that is understood. `keys` are the columns that its sentence names."""

    words: str
    power: int | None
    scale: Scale | None
    keys: frozenset[str]
    is_plain: bool
    """Whether every word around it is understood too, so that it is known to hold for all rows."""
    is_statistic: bool


@functools.lru_cache(1024)
def statements_in(text: str) -> tuple[Statement, ...]:
    sentences = re.split(r"(?i);|(?<!p\.a)\. |(?<![^ ,:(-])(?=all )", plain_text(text[:5000]))
    return tuple(statement for sentence in sentences for statement in _statements(sentence.strip()))


def _statements(sentence: str) -> Iterator[Statement]:
    mentions = [found for found in _MENTION.finditer(sentence) if found.lastgroup not in _LOOSE or _counts(found)]
    for index, mention in enumerate(mentions):
        before = sentence[mentions[index - 1].end() if index else 0 : mention.start()]
        after = sentence[mention.end() :] if mention is mentions[-1] else ""
        around, words, power = f"{before} {after}", mention[0].strip(), _POWERS.get(mention.lastgroup or "")
        subjects = [list(_SUBJECTS.values())[(found.lastindex or 1) - 1] for found in _SUBJECT.finditer(around)]
        if _is_about_something_else(mention, before, after, has_subject=bool(subjects)):
            continue
        scale = parse_scale(re.sub(r"(?i)^(?:annual\w*|yearly)$", "/y", words))
        if subjects and power not in (None, *(own for own, _ in subjects)) and not (scale and scale.factor == 1):
            power = scale = None  # as in "rates in years"
        is_plain = not _FILLERS.sub("", _SUBJECT.sub("", around))
        is_plain = is_plain and not mention["loose_factor"] and bool(subjects or not mention["loose_rate"])
        keys = frozenset(key for _, own in subjects for key in own)
        yield Statement(words, power, scale, keys, is_plain, bool(mention["statistic"]))


def _counts(loose: re.Match[str]) -> bool:
    before, after = loose.string[: loose.start()], loose.string[loose.end() :]
    stands_alone = before.endswith(("(", "[")) or not _FILLERS.sub("", f"{before} {after}")
    return bool(stands_alone or _SUBJECT.search(loose.string) or _NUMBERS.search(loose.string))


def _is_about_something_else(mention: re.Match[str], before: str, after: str, *, has_subject: bool) -> bool:
    """As are "5000 t per year", "Mission time (years): 10", "tested once per year" and "five years of data"."""
    if _HABIT_OR_GOAL.search(before) or (mention["loose_time"] and _SPAN.search(before)):
        return True
    if mention["statistic"]:
        return re.search(r"(?i)\bmeans?\b(?! time)", mention.string) is not None
    if has_subject or re.search(r"(?i)fit|fpmh|(?:per |/) ?(?:1|mil)", mention[0]):
        return False
    is_setting = re.fullmatch(r"[)\]:= ]+(?!(?:19|20)\d\d$)\d[\d.,]*", after) and not _NUMBERS.search(before)
    return bool(is_setting or _ANOTHER_FIGURE.search(before[-40:]))
