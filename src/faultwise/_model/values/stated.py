"""Every value in a model, wherever it stands."""

from __future__ import annotations

from collections.abc import Iterator

from faultwise._budget import timed
from faultwise._errors import Location
from faultwise._model.events import Event
from faultwise._model.formula import Connective
from faultwise._model.goals import Option
from faultwise._model.model import Model
from faultwise._model.sections import sections_of
from faultwise._model.values.expression import Delay, Deviate, Distribution, Number, Operation, Reference


def values_in(model: Model) -> Iterator[Delay]:
    """Every value that the user stated, once for each place where it stands."""
    sections = sections_of(model)
    del sections["gates"]  # many, and without values
    return values_of((sections, model._stated_limits, model._stated_time))


def values_of(part: object) -> Iterator[Delay]:
    """The same for any part of a model, or a tuple or dict of parts."""
    pending = [part]
    for item in timed(pending):
        if isinstance(item, Number | Reference | Operation | Deviate | Distribution):
            yield item
        elif isinstance(item, Event):  # `best` is derived, and so is the data if a law is stated
            pending += (item.stated or item.data, item.redundancy, item.best_change)
        elif isinstance(item, Option):  # and so is its replacement
            pending += (item.change, item.stated, item.settings)
        elif isinstance(item, dict):
            pending += item.values()
        elif isinstance(item, tuple) and not isinstance(item, Location | Connective):
            pending += item
