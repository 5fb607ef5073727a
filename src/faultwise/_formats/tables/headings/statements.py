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

_TIMES = r"(?:second|minute|hour|day|week|month|year|sec|hr|yr)s?|annum|mins?|fh|jahr\w*|tage?n?|stunden?|monate?n?"
_TIME = rf"(?:{_TIMES}|(?-i:[hdy]|[kM]h))\b"
_COUNTED = r"(?:demand|cycle|operation|actuation|start|mission|flight|km|mile|metre|meter|an)s?\b"
_ANY_AMOUNT = rf"(?:{AMOUNT}|\d[\d.,^e+-]*|(?-i:[kM]))"
_TEN = rf"(?:{POWER_OF_TEN}|10e[+-]?\d+)"
_PER = r"(?:\b(?:per|pro|par) |(?:\b1|(?<=rate)|(?<=rates)|(?<=failures)|(?<=\bf)|(?<!\w))/ ?)"
_AS_A_UNIT = r"(?:(?<=\bin )|(?<=\bare )|(?<=units of )|(?<=[:=] )|(?<=[=(\[]))"
_RATES = (
    rf"{_PER}(?:{_ANY_AMOUNT} ?)?{KIND_OF_TIME}(?:{_TIME}|{_COUNTED})",
    rf"(?<![a-z])(?:(?-i:1?/a)\b|p\.a\.|{_TIME}\^?-1\b)",
    r"(?-i:\bFITs?\b)(?![-_]?\d)|(?<=\bin )fits?\b|\bfpmh\b",
    r"\b(?:annual|yearly|monthly|daily)(?= (?:failure )?(?:rate|frequenc))",
)
_FACTORS = (
    rf"(?<![a-z])x ?(?:{_TEN}|10{{2,}}\b(?! ?%))|(?:(?<=\bin )|(?<=units of )|(?<=[(\[])){_TEN}",
    r"(?<=\bin )(?:thousand|million)(?:th)?s\b|\b(?:multipl\w+|divided?|scaled?) (?:\w+ ){0,3}(?:by|with) \d\S*",
    rf"\b(?:multiplier|scale|scal\w+ factor|exponent|units?)[:= ]+(?:{_TEN}|10{{3,}}\b)",
)
_MENTIONS = {
    "rate": rf"(?:(?:\bx ?)?{_TEN} ?|% ?)?(?:failures )??(?:{'|'.join(_RATES)})(?: ?x ?{_TEN})?",
    "time": rf"{_AS_A_UNIT}(?:(?:x ?)?(?:{_TEN}|1[, ]?000|(?:thousand|million)s?(?: of)?) ?)?{_TIME}(?! ?[\d/^-])",
    "percent": rf"{_AS_A_UNIT}%|(?<!\d )\b(?:per ?cent(?:ages?)?|ppm)\b",
    "factor": rf"(?:{'|'.join(_FACTORS)})(?! ?(?:/|per ))",
    "statistic": r"\b(?:median|percentile)s?\b|\b(?:upper|lower)(?:[ -](?:bound|limit|confidence|estimate|value)s?\b|$)"
    r"|\b\d\d ?% (?:upper|lower|confidence|[ul]cl|values?|bounds?)\b",
}
_MENTION = re.compile("|".join(f"(?P<{name}>{pattern})" for name, pattern in _MENTIONS.items()), re.I)
_POWERS = {"rate": RATE, "time": TIME, "percent": FRACTION}
_SUBJECTS = {
    r"repair rates?": ("repair_rate",),
    r"failure rates?|λ\w*|lambda\w*|failures": ("rate",),
    r"rates?": ("rate", "repair_rate", "frequency", "repair_frequency"),
    r"frequenc(?:y|ies)": ("frequency", "repair_frequency"),
    r"repair times?|mttrs?|times? to repair": ("repair_time", "repair"),
    r"mt[tb]f[sd]?|times? (?:to|between) failures?": ("mttf", "failure"),
    r"(?:proof )?(?:test )?intervals?": ("test_interval", "first_test"),
    r"probabilit(?:y|ies)": ("probability", "demand", "value"),
}
_SUBJECT = re.compile("|".join(rf"\b({words})\b" for words in _SUBJECTS), re.I)
_FILLERS = re.compile(
    r"\b(?:all|the|are|is|in|of|and|as|here|below|above|this|table|given|stated|expressed|quoted|shown|listed|notes?|nb"
    r"|units?|values?|figures|numbers|data|failure|mean|times?|unless|otherwise|noted|specified|indicated)\b|[\W_]",
    re.I,
)
_ANOTHER_FIGURE = re.compile(r"(?:(?<![\d.])(?!(?:19|20)\d\d $)\d[\d.,e+-]* ?(?:[^\W\d]\S* ?)?)$", re.I)
_HABIT_OR_GOAL = re.compile(r"\b(?:once|twice|(?:\d|three|four|several) times) $|\b(?:target|goal|tolerable)\b", re.I)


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
    mentions = list(_MENTION.finditer(sentence))
    for index, mention in enumerate(mentions):
        before = sentence[mentions[index - 1].end() if index else 0 : mention.start()]
        around = before + " " + (sentence[mention.end() :] if mention is mentions[-1] else "")
        subjects = (list(_SUBJECTS.values())[(found.lastindex or 1) - 1] for found in _SUBJECT.finditer(around))
        keys, words = frozenset(key for subject in subjects for key in subject), mention[0].strip()
        scale = parse_scale({"annual": "/y", "yearly": "/y"}.get(words.lower(), words))
        is_common = not re.search(r"(?i)fit|fpmh|(?:per |/) ?(?:1|mil)", words)  # as in "5000 t per year"
        if _HABIT_OR_GOAL.search(before) or (is_common and not keys and _ANOTHER_FIGURE.search(before[-40:])):
            continue
        if mention["statistic"] and re.search(r"(?i)\bmeans?\b(?! time)", sentence):
            continue
        is_plain = not _FILLERS.sub("", _SUBJECT.sub("", around))
        yield Statement(words, _POWERS.get(mention.lastgroup or ""), scale, keys, is_plain, bool(mention["statistic"]))
