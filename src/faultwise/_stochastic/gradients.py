"""How the probabilities of each source change with each number of the model."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from faultwise._budget import check_clock, timed
from faultwise._errors import InputError
from faultwise._model.groups import CommonCause, Petri
from faultwise._model.values.expression import Expression, Reference
from faultwise._stochastic.components.common_cause import fractions
from faultwise._stochastic.differences import derivative
from faultwise._stochastic.petri.simulation import Simulated, refuse_simulated
from faultwise._stochastic.recipes import Recipe
from faultwise._stochastic.source import Source
from faultwise._stochastic.sources import Sources
from faultwise._stochastic.values import Owner, Values
from faultwise._typing import Floats

_Slope: TypeAlias = tuple[str, float, Floats]
_VARIED = "\0"
"""The parameter that stands in for a typed number while it is varied; no model can have this name."""


class Gradient(NamedTuple):
    """For each source that a number moves, the derivatives of the probabilities of its states; NaN if undefined."""

    name: str
    value: float
    derivatives: dict[str, Floats]


def gradients(sources: Sources, events: Iterable[str], time: float) -> list[Gradient]:
    """For every parameter, and then for each number typed into these events and common cause parts or their groups.

    The members of a common cause group each have their own copy of its data. A copy moves the member's own part, and
    an equal share of each part that it has in common with others, so that the copies add up to the whole.
    """
    point = sources.values.at(time)
    found = {name: Gradient(name, float(point(Reference(name))), {}) for name in sources.model.parameters}
    alike: dict[tuple[str, int], list[_Slope]] = {}
    for source in dict.fromkeys(map(sources.source_of, timed(events))):
        check_clock()
        recipe = sources.recipe_of(source.events[0])
        if isinstance(source, Simulated):
            refuse_simulated(Owner("group", recipe.name, recipe.group.location if recipe.group else None))
        slopes: Iterable[_Slope] = _Slopes(recipe, source, sources.values, time)
        if isinstance(recipe.group, CommonCause) and len(recipe.events) > 1:
            slopes = _shared_slopes(recipe, source, sources, time, alike)
        for name, value, slope in slopes:
            found.setdefault(name, Gradient(name, value, {})).derivatives[source.name] = slope
    return list(found.values())


def _shared_slopes(
    recipe: Recipe, source: Source, sources: Sources, time: float, alike: dict[tuple[str, int], list[_Slope]]
) -> Iterator[_Slope]:
    """Parts that as many members share have the same law, so it is differentiated once, under a blank name."""
    assert recipe.group is not None
    key = recipe.group.name, len(recipe.events)
    if key not in alike:
        blank = recipe._replace(events=(recipe.events[0]._replace(name=_VARIED), *recipe.events[1:]))
        alike[key] = list(_Slopes(blank, source, sources.values, time))
    for name, value, slope in alike[key]:
        if name.startswith(_VARIED):
            for member in recipe.events:
                yield name.replace(_VARIED, member.name), value, slope / len(recipe.events)
        else:
            yield name, value, slope


class _Slopes:
    """The name, the value and the derivatives for each number that one source rests on."""

    def __init__(self, recipe: Recipe, source: Source, values: Values, time: float) -> None:
        self._recipe, self._source, self._values, self._times = recipe, source, values, np.array([time])

    def __iter__(self) -> Iterator[_Slope]:
        recipe, values = self._recipe, self._values
        numbers = recipe.numbers()
        parameters: dict[str, None] = {}
        for name, expression in numbers.items():
            used = [part.name for part in values.within(expression) if isinstance(part, Reference)]
            parameters.update(dict.fromkeys(used))
            # A Markov group's initial probabilities must add up to 1, so none of them can change alone.
            if used or values.varies(expression) or name.startswith(f"{recipe.name}.initial."):
                continue
            value = float(values(expression))
            if isinstance(recipe.group, Petri) and name.endswith(".delay"):
                continue  # 0, since the net is solved exactly: it marks an immediate transition
            if recipe.group is None and name == f"{recipe.name}.probability" and not recipe.events[0].redundancy:
                yield name, value, np.array([-1.0, 1.0])
            else:
                yield name, value, self._slope(self._with_stand_in(name), _VARIED, value)
        for name in parameters:
            value = float(values.at(float(self._times[0]))(Reference(name)))
            yield name, value, self._slope(recipe, name, value)

    def _with_stand_in(self, number: str) -> Recipe:
        def change(name: str, expression: Expression) -> Expression:
            return Reference(_VARIED) if name == number else expression

        return self._recipe.changed(change)

    def _slope(self, recipe: Recipe, parameter: str, value: float) -> Floats:
        base = self._source.probabilities(self._times)[:, 0]
        return derivative(lambda points: self._varied(recipe, parameter, points), value, base, self._source.accuracy)

    def _varied(self, recipe: Recipe, parameter: str, points: Floats) -> Floats | None:
        """None if a value is out of range, or brings a state or a part that the model as it stands does not have."""
        values, states = self._values, self._source.states
        check_clock()
        given = values.given | {parameter: points}
        varied = Values(values.parameters, horizon=values.horizon, given=given, quiet=True)
        try:
            source = recipe.build(varied)
            probabilities = source.probabilities(self._times)
        except InputError:
            return None
        if varied.clipped or not np.array_equal(source.states, states):
            return None
        if isinstance(recipe.group, CommonCause) and isinstance(self._recipe.group, CommonCause):
            pairs = zip(fractions(self._recipe.group, values), fractions(recipe.group, varied), strict=True)
            if any(np.any(new) and not np.any(old) for old, new in pairs):
                return None
        return np.broadcast_to(probabilities, (len(states), len(points)))
