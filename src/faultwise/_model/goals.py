"""What a design must achieve, and the changes on offer."""

from __future__ import annotations

from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple

from faultwise._errors import Location
from faultwise._model.changes import Setting
from faultwise._model.events import Change, Event
from faultwise._model.values.expression import Expression


class Goal(NamedTuple):
    """A gate's `quantity` must not be above `limit`. `stated` has the values behind `limit` and `consequence`."""

    gate: str
    quantity: str
    limit: float
    consequence: float | None = None
    location: Location | None = None
    stated: Mapping[str, Expression] = MappingProxyType({})


class Option(NamedTuple):
    """`replacement` is the whole event as the option leaves it. `resources` always holds `cost`.

    They are derived from `change` and `stated`. An option that names its event within `set` has `settings` in place
    of `change`.
    """

    name: str
    event: str
    replacement: Event
    resources: Mapping[str, float]
    label: str | None = None
    location: Location | None = None
    change: Change = Change({})
    stated: Mapping[str, Expression] = MappingProxyType({})
    settings: tuple[Setting, ...] = ()


class RiskLines(NamedTuple):
    """The borders of the ALARP region: straight lines on log-log axes, each through two (consequence, probability)."""

    unacceptable: tuple[tuple[float, float], tuple[float, float]]
    acceptable: tuple[tuple[float, float], tuple[float, float]]
