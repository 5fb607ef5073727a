"""Event trees: each sequence, followed through its transfers, becomes one formula and one weight."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple, TypeAlias

from faultwise import _limits
from faultwise._budget import check_clock
from faultwise._errors import InputError, Location
from faultwise._lowering.lowered import Lowered
from faultwise._model.changes import Setting
from faultwise._model.checks.problems import quoted
from faultwise._model.event_trees import EventSequence, EventTree
from faultwise._model.events import Change
from faultwise._model.formula import Connective, Formula
from faultwise._model.groups import CommonCause
from faultwise._model.outcomes import sequences_of
from faultwise._model.quantities import MEAN_PROBABILITY, PROBABILITY, Quantity
from faultwise._model.values.expression import Expression
from faultwise._stochastic.marked import MARK
from faultwise._stochastic.recipes import Recipe

Settings: TypeAlias = tuple[Setting, ...]


class Multiplier(NamedTuple):
    """A tree's frequency or a sequence's factor, under its name in results, with the settings that hold for it."""

    name: str
    expression: Expression
    settings: Settings
    location: Location | None


@dataclass(frozen=True, eq=False)
class TreePath:
    """A path from a `tree`'s initiating event to an `end` state. Its frequency is its weight times its formula's value.

    That value is the probability of `when`. With an `initiator`, it is how often that occurs while `when` holds.
    `setters` names the tree or the sequence behind each of the `settings`. `stages` has each tree that it passes
    through, with the sequence that it takes there.
    """

    name: str
    tree: EventTree
    end: str
    when: tuple[Formula, ...] = ()
    factors: tuple[Multiplier, ...] = ()
    settings: Settings = ()
    setters: tuple[str, ...] = ()
    stages: tuple[tuple[str, EventSequence], ...] = ()
    label: str | None = None

    @property
    def initiator(self) -> str | None:
        return self.tree.initiator

    @property
    def frequency(self) -> Multiplier | None:
        tree = self.tree
        place = tree.start_location or tree.location
        return (
            None
            if tree.frequency is None
            else Multiplier(f"{tree.name}.frequency", tree.frequency, tree.settings, place)
        )

    @property
    def multipliers(self) -> tuple[Multiplier, ...]:
        """Their product is the weight."""
        return (*filter(None, [self.frequency]), *self.factors)

    def own_quantity(self, quantity: Quantity) -> Quantity:
        """That of the formula, for one of frequency. Without an initiator, the weight has the frequency."""
        if self.initiator is not None:
            return quantity
        return PROBABILITY if quantity.span == "instant" else MEAN_PROBABILITY

    def own_name(self, number: str) -> str:
        """A number that a setting has replaced is not the model's, so results name it after the setter."""
        for setting, setter in zip(reversed(self.settings), reversed(self.setters), strict=True):
            keys = setting.value.data if isinstance(setting.value, Change) else ()
            if number == setting.name or any(f"{number}.".startswith(f"{setting.name}.{key}.") for key in keys):
                return f"{setter}.set.{number}"
        return number


def start_of(tree: EventTree) -> TreePath:
    """The path that asks nothing, whose frequency is the tree's."""
    return TreePath(tree.name, tree, tree.name, settings=tree.settings, setters=(tree.name,) * len(tree.settings))


def paths_of(trees: Mapping[str, EventTree]) -> dict[str, list[TreePath]]:
    """By tree that an initiating event starts, in the order of its drawing."""
    sequences = cache(lambda name: sequences_of(trees[name]))
    found: dict[str, list[TreePath]] = {tree.name: [] for tree in trees.values() if tree.is_root}
    for root, paths in found.items():
        pending = [start_of(trees[root])]
        while pending:
            check_clock()
            path = pending.pop()
            if path.end not in trees:
                paths.append(path)
                continue
            tree = trees[path.end]
            if tree is not path.tree:
                path = _with_settings(replace(path, name=f"{path.name}.{tree.name}"), tree.settings, tree.name)
            pending += (_continued(path, tree, sequence) for sequence in reversed(sequences(tree.name)))
            if len(paths) + len(pending) > _limits.TREE_SEQUENCES:
                limit = f"the limit of {_limits.TREE_SEQUENCES:,} sequences"
                raise InputError(
                    f"event tree {quoted(root)}: with its transfers it has more than {limit}", trees[root].location
                )
    return found


def _with_settings(path: TreePath, settings: Settings, setter: str) -> TreePath:
    return replace(path, settings=path.settings + settings, setters=path.setters + (setter,) * len(settings))


def _continued(path: TreePath, tree: EventTree, sequence: EventSequence) -> TreePath:
    own = f"{tree.name}.{sequence.name}"
    path = _with_settings(path, sequence.settings, own) if sequence.settings else path
    factors = path.factors
    if sequence.factor is not None:
        factors += (Multiplier(f"{own}.factor", sequence.factor, (), sequence.location or tree.location),)
    return replace(
        path,
        name=f"{path.name}.{sequence.name}",
        end=sequence.end,
        when=(*path.when, sequence.when),
        factors=tuple(each._replace(settings=path.settings) for each in factors),
        stages=(*path.stages, (tree.name, sequence)),
        label=sequence.label or path.label,
    )


def with_initiator(lowered: Lowered, initiator: Formula, when: Formula) -> tuple[Lowered, Formula]:
    """A formula whose frequency is Σ flux(s → s′) P(¬I[s] ∧ I[s′] ∧ S[s′]), for the `initiator` I and `when` S.

    That of I ∧ S would also count the jumps that make S true while I already is. So the events outside I are muted, and
    the formula is I ∧ (S ∨ Y), where Y has a mark for each source that I and S share. A mark is true just before its
    source jumps, and at no other time: then the formula is I before a jump, and I ∧ S after it.
    """
    planner = lowered.planner()
    starting, asked = (planner.basic_events(formula) for formula in (initiator, when))
    other, marks = copy.copy(lowered), list[Formula]()
    other.groups, other.recipes = dict(lowered.groups), dict(lowered.recipes)
    other.initiators = frozenset(starting)
    asked_of = {lowered.groups.get(event, (event,)) for event in asked}
    recipes = {event: lowered.recipes.get(event) or Recipe(event, (lowered.model.events[event],)) for event in starting}
    repairs_matter = not planner.plan(initiator).monotone or any(map(_may_fail_at_an_instant, recipes.values()))
    for event in starting:
        recipe = other.recipes.get(event, recipes[event])
        if recipe.mark is None and lowered.groups.get(event, (event,)) in asked_of:
            mark = f"{MARK}{len(marks)}"
            members = recipe.basic_events
            other.recipes |= dict.fromkeys([*members, mark], recipe._replace(mark=mark, repairs_matter=repairs_matter))
            other.groups |= dict.fromkeys([*members, mark], mark)
            marks.append(mark)
    return other, Connective("and", (initiator, Connective("or", (when, *marks))))


def _may_fail_at_an_instant(recipe: Recipe) -> bool:
    """As a test that takes it out of service does. Its order with another event's repair then counts."""
    is_dependent = recipe.group is not None and not isinstance(recipe.group, CommonCause)
    return is_dependent or any(event.data.keys() & {"test_duration", "failure"} for event in recipe.events)
