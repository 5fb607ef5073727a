"""A model as the engine sees it."""

from __future__ import annotations

from collections.abc import Container, Iterable, Mapping
from typing import NamedTuple

from faultwise._logic.plan import Planner
from faultwise._logic.translate import Logic
from faultwise._model.events import Parameter
from faultwise._model.formula import Formula, names_in
from faultwise._model.model import Model
from faultwise._stochastic.recipes import Recipe
from faultwise._stochastic.sources import Sources
from faultwise._stochastic.values import Draw, Values


class View(NamedTuple):
    """What is wanted of the dynamic groups: whether it `opens` the small ones, to show all their events.

    A closed one still shows the gates that are `asked` about, and the basic events that are `watched`.
    """

    opens: bool = True
    asked: tuple[str, ...] = ()
    watched: tuple[str, ...] = ()


class Lowered:
    """Plain gates over basic events, and what the source of each is made from. Each pass adds its feature to these."""

    def __init__(self, model: Model, view: View) -> None:
        self.model, self.view = model, view
        self.parameters: Mapping[str, Parameter] = model.parameters
        self.gates: dict[str, Formula] = {name: gate.formula for name, gate in model.gates.items()}
        self.expansions: dict[str, Formula] = {}
        """What stands in place of an event of the model, in terms of basic events."""
        self.rewritten: dict[Formula, Formula] = {}
        """What stands in place of a formula that the model has within another."""
        self.groups: dict[str, str] = {}
        """The dependency group of each basic event that is in one."""
        self.recipes: dict[str, Recipe] = {}
        """By basic event. One that has none is an event of the model, and independent."""
        self.origins: dict[str, tuple[str, ...]] = {}
        """For each basic event that a pass has made, the events of the model that it fails."""
        self.labels: dict[str, str] = {}
        """Of the basic events that a pass has made."""
        self.hidden: dict[str, str] = {}
        """The basic events that are within a closed dynamic group, and in no formula, each with its group."""
        self.tied: set[str] = set()
        """The names that cannot be forced in `gates` alone, since a dynamic group would not see it."""
        self.initiators: frozenset[str] | None = None
        """If only some basic events may set a top off, those."""

    @property
    def logic(self) -> Logic:
        return Logic(self.gates, self.expansions, self.groups)

    def planner(self, fixed: Mapping[str, bool] | None = None, beside: Planner | None = None) -> Planner:
        return Planner(self.logic, fixed, beside)

    def sources(
        self,
        horizon: float | None,
        *,
        instants: Iterable[float] = (),
        seed: int = 0,
        draw: Draw | None = None,
        quiet: bool = False,
        like: Sources | None = None,
    ) -> Sources:
        """`horizon` is the latest time that will be asked about: infinity for the long run, None for no time.

        A simulation takes snapshots at `instants`, and `draw` is that of `Evaluator`. Sources are shared with `like`
        where they can be, so that must have the same horizon, instants and draws.
        """
        values = Values(self.parameters, horizon=horizon, instants=instants, seed=seed, draw=draw, quiet=quiet)
        return Sources(self.model.events, self.recipes, values, self.initiators, like)

    def basic_events(self, event: str) -> list[str]:
        """Those that an event of the model stands for."""
        return names_in(self.expansions.get(event, event))

    def unused_name(self, wish: str, taken: Container[str] = (), *, among_events: bool = True) -> str:
        known = (self.gates, self.model.events, self.expansions, self.recipes) if among_events else ()
        while wish in taken or any(wish in each for each in known):
            wish += "'"
        return wish

    def label_of(self, name: str) -> str | None:
        """Of a gate or a basic event."""
        declared = self.model.events.get(name) or self.model.gates.get(name)
        return declared.label if declared else self.labels.get(name)
