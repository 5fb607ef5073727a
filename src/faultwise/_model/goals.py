"""What a design must achieve, and the changes on offer."""

from __future__ import annotations

from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple

from faultwise._errors import Location
from faultwise._model.changes import Setting, keys_of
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

    They are derived from `change` and `stated`. An option that names what it changes within `set` has `settings` in
    place of `change`. Unless they only change the data of one independent event, `event` is None and `replacement`
    blank. `requires` and `excludes` name other options.
    """

    name: str
    event: str | None
    replacement: Event
    resources: Mapping[str, float]
    label: str | None = None
    location: Location | None = None
    change: Change = Change({})
    stated: Mapping[str, Expression] = MappingProxyType({})
    settings: tuple[Setting, ...] = ()
    requires: tuple[str, ...] = ()
    excludes: tuple[str, ...] = ()

    @property
    def changes(self) -> tuple[Setting, ...]:
        """What it does, in whichever form it is written."""
        return self.settings or (Setting(self.event or "", self.change, location=self.location),)

    def clashes_with(self, other: Option) -> bool:
        """Whether both set the same name. An event covers its keys."""
        ours, theirs = self._keys(), other._keys()
        return any(not (a := ours[name]) or not (b := theirs[name]) or a & b for name in ours.keys() & theirs.keys())

    def _keys(self) -> dict[str, set[str]]:
        """By name, the keys that it sets; none stands for all."""
        found: dict[str, set[str]] = {}
        for name, value, replaces, _ in self.changes:
            keys = keys_of(value) if self.settings and isinstance(value, Change) and not replaces else set()
            found[name] = keys | found.get(name, keys) if keys and found.get(name, keys) else set()
        return found


class RiskLines(NamedTuple):
    """The borders of the ALARP region: straight lines on log-log axes, each through two (consequence, probability)."""

    unacceptable: tuple[tuple[float, float], tuple[float, float]]
    acceptable: tuple[tuple[float, float], tuple[float, float]]
