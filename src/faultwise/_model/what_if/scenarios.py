"""A named case of a model."""

from __future__ import annotations

from typing import NamedTuple

from faultwise._errors import Location
from faultwise._model.changes import Setting
from faultwise._model.formula import Formula
from faultwise._model.values.expression import Expression

BASELINE = "baseline"
"""What a comparison calls the model as it stands."""


class Scenario(NamedTuple):
    """`settings` change the model, and `given` is what has been observed in it.

    A phase of an `alignment` has the `fraction` of the time that is spent in it.
    """

    name: str
    settings: tuple[Setting, ...] = ()
    given: Formula | None = None
    label: str | None = None
    location: Location | None = None
    alignment: str | None = None
    fraction: Expression | None = None
