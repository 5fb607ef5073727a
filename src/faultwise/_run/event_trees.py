"""The event trees of a run: which sequences were asked for, and the model as each of them sees it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import chain
from typing import NamedTuple

from faultwise._budget import EXHAUSTED, Resources
from faultwise._errors import InputError, warn
from faultwise._logic.plan import Planner
from faultwise._lowering.event_trees import Multiplier, Settings, TreePath, paths_of, start_of, with_initiator
from faultwise._lowering.lowered import Lowered
from faultwise._lowering.passes import lower
from faultwise._model.checks.problems import listed, quoted
from faultwise._model.event_trees import EventSequence, EventTree, counted_trees
from faultwise._model.formula import Connective, Formula, with_states
from faultwise._model.goals import Goal
from faultwise._model.quantities import FREQUENCY, Quantity
from faultwise._model.sections import names_used
from faultwise._model.variants import Variants
from faultwise._quantify.weights import product_of, scale_of
from faultwise._stochastic.sources import Sources
from faultwise._stochastic.values import Values
from faultwise._typing import Floats

_STEPS_FOR_A_STATE = 200_000
_MOST_WARNINGS = 3


class Variant(NamedTuple):
    lowered: Lowered
    planner: Planner


class Target(NamedTuple):
    """What stands for a top: an end state, or one sequence or one tree. Its frequency is the sum over the `paths`."""

    name: str
    paths: Sequence[TreePath]
    label: str | None
    goal: Goal | None = None


class Leg(NamedTuple):
    """One path toward an end state's `quantity`."""

    path: TreePath
    quantity: Quantity


class EventTrees:
    """Each distinct series of settings makes one variant of the model. They share their modules and their sources."""

    def __init__(self, lowered: Lowered, planner: Planner) -> None:
        self._model, self._lowered = lowered.model, lowered
        self.paths = paths_of(self._model.event_trees)
        self._changed = Variants(self._model)
        self._planner = planner
        self._variants: dict[object, Variant] = {(): Variant(lowered, self._planner)}
        self._sources: dict[Lowered, Sources] = {}
        self._formulas: dict[TreePath, tuple[Variant, Formula, tuple[str, ...]]] = {}

    @cached_property
    def end_states(self) -> dict[str, Target]:
        paths: dict[str, list[TreePath]] = {}
        for path in chain.from_iterable(self.paths.values()):
            paths.setdefault(path.end, []).append(path)
        model = self._model
        return {
            name: Target(name, each, model.end_states[name].label, model.goals.get(name))
            for name, each in paths.items()
        }

    @cached_property
    def named(self) -> dict[str, Target]:
        """All that `--top` may name."""
        sequences = {
            path.name: Target(path.name, [path], path.label) for paths in self.paths.values() for path in paths
        }
        trees = {name: Target(name, paths, self._model.event_trees[name].label) for name, paths in self.paths.items()}
        return sequences | trees | self.end_states

    def variant(self, settings: Settings) -> Variant:
        if (key := self._changed.key(settings)) not in self._variants:
            lowered = lower(self._changed(settings), self._lowered.view)
            self._variants[key] = Variant(lowered, lowered.planner(beside=self._planner))
        return self._variants[key]

    def formula(self, path: TreePath) -> tuple[Variant, Formula, tuple[str, ...]]:
        """Also the events that stand idle beside it, since knowing their state changes its probability."""
        if path not in self._formulas:
            self._formulas[path] = self._formula(path)
        return self._formulas[path]

    def _formula(self, path: TreePath) -> tuple[Variant, Formula, tuple[str, ...]]:
        variant = self.variant(path.settings)
        forced = variant.lowered.model._forced
        when = with_states(Connective("and", path.when), forced)
        if path.initiator is None:
            beside = self._beside(variant, when)
            return variant, Connective("and", (when, Connective("or", (True, *beside)))) if beside else when, beside
        lowered, formula = with_initiator(variant.lowered, with_states(path.initiator, forced), when)
        marked = variant.lowered, path.initiator, *lowered.groups.items()
        if marked not in self._variants:
            self._variants[marked] = Variant(lowered, lowered.planner(beside=self._planner))
        return self._variants[marked], formula, ()

    def _beside(self, variant: Variant, when: Formula) -> tuple[str, ...]:
        groups = variant.lowered.groups
        under = set(variant.planner.basic_events(when) if groups else ())
        touched = {groups[event] for event in under & groups.keys()}
        shown = (name for name, group in groups.items() if group in touched and name not in variant.lowered.hidden)
        return tuple(name for name in shown if name in self._used and name not in under)

    @cached_property
    def _used(self) -> set[str]:
        return names_used(self._model)

    def look_with(self, sources: Sources) -> None:
        """Takes the model's own sources, whose horizon the variants' get too."""
        self._sources = {self._lowered: sources}

    def sources(self, lowered: Lowered, settings: Settings) -> Sources:
        if lowered not in self._sources:
            plain, own = self.variant(settings).lowered, self._sources[self._lowered]
            like = own if plain is lowered else self.sources(plain, settings)
            self._sources[lowered] = lowered.sources(
                own.values.horizon, instants=own.values.instants, seed=own.values.seed, like=like
            )
        return self._sources[lowered]

    def events_under(self, path: TreePath) -> tuple[Sources, tuple[str, ...]]:
        """Its basic events, without any marks."""
        lowered, planner = self.variant(path.settings)
        formula = with_states(Connective("and", (*filter(None, [path.initiator]), *path.when)), lowered.model._forced)
        return self.sources(lowered, path.settings), planner.basic_events(formula)

    def values(self, settings: Settings) -> Values:
        return self.sources(self.variant(settings).lowered, settings).values

    def product(self, multipliers: Sequence[Multiplier], times: Floats) -> Floats:
        return product_of(multipliers, [self.values(each.settings) for each in multipliers], times)

    def scale(self, leg: Leg, times: Floats, *, finite: bool) -> Floats:
        return scale_of(*leg, [self.values(each.settings) for each in leg.path.multipliers], times, finite=finite)

    def why_no_scale(self, paths: Sequence[TreePath], quantity: Quantity, *, finite: bool) -> Iterator[str]:
        if unknown := list(dict.fromkeys(path.tree.name for path in paths if not path.tree.has_start)):
            yield (
                f"No frequency is known for {listed(unknown)}; give it in a YAML file beside this one, as "
                f"event_trees: {{{unknown[0]}: {{frequency: 0.1 /y}}}}."
            )
        if finite and (varying := [path.name for path in paths if self.weight_varies(path)]):
            yield f"A factor of {listed(varying)} varies with time, so the frequency has no mean and no integral."
        if quantity.span == "total" and not finite:
            yield "The expected failures are undefined without a finite mission time; give --time."

    def weight_varies(self, path: TreePath) -> bool:
        return any(self.values(each.settings).varies(each.expression) for each in path.factors)

    def warn_of_instant_goals(self, targets: Sequence[Target]) -> None:
        for name, paths, _, goal in targets:
            if goal and goal.quantity == FREQUENCY.name and any(map(self._is_followed, paths)):
                warn(
                    f"the goal of {quoted(name)} bounds its frequency at one instant, which swings with the tests "
                    "of its events; a goal on mean_frequency is usually what is meant",
                    goal.location,
                )

    def _is_followed(self, path: TreePath) -> bool:
        sources, events = self.events_under(path)
        return any(sources.source_of(event).followed for event in events)

    def warn_of_flaws(self, paths: Sequence[TreePath], times: Floats, resources: Resources) -> None:
        """Of the trees that these paths start in or pass through, where their sequences are written out.

        An initiator that cannot occur is refused.
        """
        trees, roots = self._model.event_trees, dict.fromkeys(path.tree.name for path in paths)
        for name in roots:
            self._require_occurrence(trees[name])
        reached = counted_trees({name: tree for name, tree in trees.items() if name in roots or not tree.is_root})
        checking = self._lowered.planner()
        problems = [
            problem for tree in reached if tree.sequences for problem in self._flaws(tree, times, resources, checking)
        ]
        for is_overlap in True, False:
            alike = [(tree, message) for tree, overlaps, message in problems if overlaps == is_overlap]
            for tree, message in alike if len(alike) <= _MOST_WARNINGS else alike[:1]:
                others = [each.name for each, _ in alike[1:]] if len(alike) > _MOST_WARNINGS else []
                warn(
                    f"event tree {quoted(tree.name)}: {message}" + f"; likewise in {listed(others)}" * bool(others),
                    tree.location,
                )

    def _require_occurrence(self, tree: EventTree) -> None:
        """A yearly frequency that was typed as a probability would take the whole tree out of the risk."""
        sources, events = self.events_under(start_of(tree))
        starting = (sources.source_of(event).intensity != "none" and not sources.is_enabler(event) for event in events)
        if events and not sources.without_data(events) and not any(starting):
            raise InputError(
                f"event tree {quoted(tree.name)}: its initiator {quoted(str(tree.initiator))} never occurs, since it "
                "rests on bare probabilities or enablers alone; give an event of it a 'rate' or a 'frequency'",
                tree.start_location or tree.location,
            )

    def _flaws(
        self, tree: EventTree, times: Floats, resources: Resources, checking: Planner
    ) -> Iterator[tuple[EventTree, bool, str]]:
        from faultwise._logic.witness import is_possible
        from faultwise._lowering.coverage import as_switched, flaws_of

        switched = as_switched(tree, self.variant(tree.settings).lowered)
        possible = [
            Connective("not", (Connective("atleast", group.events, 2),))
            for group in self._model.dependencies.values()
            if group.kind == "exclusive" and len(group.events) > 1
        ]

        planner = switched and switched[1].planner(beside=checking)

        def can_hold(formula: Formula) -> bool | None:
            """None where that is not found out at once."""
            if not (switched and planner):
                return None
            with suppress(*EXHAUSTED):
                seen = with_states(formula, switched[1].model._forced)
                return is_possible(planner, Connective("and", (seen, *possible)), resources.brief(_STEPS_FOR_A_STATE))
            return None

        def factor(sequence: EventSequence) -> float:
            values = self.values(tree.settings + sequence.settings)
            return 1.0 if sequence.factor is None else float(values.at(float(times[0]))(sequence.factor))

        flaws = flaws_of(switched[0] if switched else tree, list(map(factor, tree.sequences)), can_hold)
        if flaws is None:
            yield (
                tree,
                True,
                "its formulas are too involved to check that the sequences neither overlap nor leave a gap",
            )
        yield from ((tree, flaw.is_overlap, str(flaw)) for flaw in flaws or ())
