"""The numbers of a model that a sensitivity can be taken in, and the sources that each of them moves."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import NamedTuple

import numpy as np

from faultwise._budget import check_clock, timed
from faultwise._errors import InputError
from faultwise._model.changes import are_tested_apart
from faultwise._model.groups import CommonCause, Petri
from faultwise._model.values.evaluate import Value
from faultwise._model.values.expression import Reference
from faultwise._stochastic.components.common_cause import fractions
from faultwise._stochastic.differences import derivative
from faultwise._stochastic.petri.simulation import Simulated, refuse_simulated
from faultwise._stochastic.recipes import Recipe
from faultwise._stochastic.source import Source
from faultwise._stochastic.sources import Sources
from faultwise._stochastic.values import Owner, Values
from faultwise._typing import Floats

_VARIED = "\0"
"""The parameter that stands in for a typed number while it is varied; no model can have this name."""


class Use(NamedTuple):
    """A source that rests on a number, which is the `parameter` of its `recipe`. It takes a `portion` of a change.

    `stated` has the parameter's value if it stands in for a typed number. Sources that are `alike` have the same law.
    """

    source: Source
    recipe: Recipe
    parameter: str
    stated: dict[str, Value]
    portion: float = 1.0
    alike: Hashable = None

    def varied(self, values: Values, number: Value) -> Source | None:
        """None if a value is out of range, or brings a state or a part that the model as it stands does not have."""
        check_clock()
        given = values.given | {self.parameter: number}
        varied = Values(values.parameters, horizon=values.horizon, given=given, quiet=True)
        try:
            source = self.recipe.build(varied)
            if not np.ndim(number):
                source.probabilities(np.array([values.horizon or 0.0]))  # some laws check their numbers only when asked
        except InputError:
            return None
        if varied.clipped or source.simulated or not np.array_equal(source.states, self.source.states):
            return None
        if isinstance(self.recipe.group, CommonCause):
            was = Values(values.parameters, horizon=values.horizon, given=values.given | self.stated, quiet=True)
            pairs = zip(fractions(self.recipe.group, was), fractions(self.recipe.group, varied), strict=True)
            if any(np.any(new) and not np.any(old) for old, new in pairs):
                return None
        return source

    @property
    def is_bare(self) -> bool:
        """Whether the number is the source's probability itself."""
        event = self.recipe.events[0]
        return not (self.recipe.group or self.recipe.mark or event.redundancy) and event.data.get(
            "probability"
        ) == Reference(_VARIED)


class Input(NamedTuple):
    """A parameter, or a number typed into an event or a group."""

    name: str
    value: float
    uses: list[Use]


def inputs(sources: Sources, events: Iterable[str], time: float) -> list[Input]:
    """Every parameter, and then each number typed into these basic events or their groups.

    The members of a common cause group each have their own copy of its data. A copy moves the member's own part, and
    an equal portion of each part that it has in common with others, so that the copies add up to the whole. A first
    test in which they differ is each one's own.
    """
    values = sources.values
    point = values.at(time)
    found = {name: Input(name, float(point(Reference(name))), []) for name in values.parameters}
    for source in timed(dict.fromkeys(map(sources.source_of, events))):
        recipe = sources.recipe_of(source.events[0])
        if isinstance(source, Simulated):
            refuse_simulated(
                Owner("group", recipe.name, recipe.group.location if recipe.group else None), source.reason
            )
        shared = isinstance(recipe.group, CommonCause) and len(recipe.events) > 1
        apart, first_test = shared and are_tested_apart(recipe.events), recipe.events[0].data.get("first_test")
        numbers = recipe.numbers()
        is_alike = shared and not apart
        kind = (
            (recipe.group.name, len(recipe.events), first_test, *numbers.values())
            if is_alike and recipe.group
            else None
        )
        parameters: dict[str, None] = {}
        for name, expression in numbers.items():
            used = [part.name for part in values.within(expression) if isinstance(part, Reference)]
            parameters.update(dict.fromkeys(used))
            if used or values.varies(expression) or _is_fixed(recipe, name, float(values(expression))):
                continue
            value, (own, dot, key) = float(values(expression)), name.partition(f"{recipe.events[0].name}.")
            is_copied = shared and dot and not own and not (apart and key == "first_test")
            names = [f"{each.name}.{key}" for each in recipe.events] if is_copied else [name]
            alike = kind and (kind, "typed", key if is_copied else name)
            use = Use(source, _with_stand_in(recipe, name), _VARIED, {_VARIED: value}, 1 / len(names), alike)
            for each in names:
                found.setdefault(each, Input(each, value, [])).uses.append(use)
        for name in parameters:
            found[name].uses.append(Use(source, recipe, name, {}, 1.0, kind and (kind, name)))
    return list(found.values())


def _is_fixed(recipe: Recipe, number: str, value: float) -> bool:
    """A chain's initial probabilities must add up to 1, and a delay of 0 in a net marks an immediate step."""
    return number.startswith(f"{recipe.name}.initial.") or (
        isinstance(recipe.group, Petri) and number.endswith(".delay") and value == 0
    )


def _with_stand_in(recipe: Recipe, number: str) -> Recipe:
    return recipe.changed(lambda name, expression: Reference(_VARIED) if name == number else expression)


def state_slopes(use: Use, values: Values, value: float, times: Floats) -> Floats:
    """The derivatives of the probabilities of a source's states at one time; NaN where they have none."""
    if use.is_bare:
        return np.array([-1.0, 1.0])

    def probabilities(points: Floats) -> Floats | None:
        source, shape = use.varied(values, points), (len(use.source.states), len(points))
        try:
            return None if source is None else np.broadcast_to(source.probabilities(times), shape)
        except InputError:
            return None

    return derivative(probabilities, value, use.source.probabilities(times)[:, 0], use.source.accuracy)
