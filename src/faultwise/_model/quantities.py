"""The quantities of a top that a goal may bound, and that an analysis may be about."""

from __future__ import annotations

from typing import Literal, NamedTuple

from faultwise._errors import InputError, suggestion


class Quantity(NamedTuple):
    """The probability, or with `counts` the failure intensity: at the mission time, or its mean or total up to then.

    `acronym` is its name in IEC 61508.
    """

    name: str
    counts: bool
    span: Literal["instant", "mean", "total"]
    acronym: str | None = None

    @property
    def per_hour(self) -> bool:
        return self.counts and self.span != "total"

    @property
    def words(self) -> str:
        return self.name.replace("_", " ")

    @property
    def title(self) -> str:
        """In words, with the acronym."""
        return f"{self.words} ({self.acronym})" if self.acronym else self.words


PROBABILITY = Quantity("probability", counts=False, span="instant")
MEAN_PROBABILITY = Quantity("mean_probability", counts=False, span="mean", acronym="PFDavg")
FREQUENCY = Quantity("frequency", counts=True, span="instant")
EXPECTED_FAILURES = Quantity("expected_failures", counts=True, span="total")
MEAN_FREQUENCY = Quantity("mean_frequency", counts=True, span="mean", acronym="PFH")
QUANTITIES = {each.name: each for each in (PROBABILITY, MEAN_PROBABILITY, FREQUENCY, EXPECTED_FAILURES, MEAN_FREQUENCY)}
GOAL = "goal"
"""In place of a quantity's name: that of each top's own goal, and the probability where it has none."""


def quantity_named(text: object) -> str:
    """A quantity's name or `GOAL`, from any spelling of it or its acronym."""
    spellings = {each.acronym.lower(): name for name, each in QUANTITIES.items() if each.acronym}
    spellings |= {name: name for name in (*QUANTITIES, GOAL)}
    word = str(text).strip().lower().replace("-", "_").replace(" ", "_")
    if word not in spellings:
        choices = f"{', '.join(QUANTITIES)} or {GOAL}"
        raise InputError(f"there is no quantity '{text}'{suggestion(word[:40], spellings)}; give {choices}")
    return spellings[word]
