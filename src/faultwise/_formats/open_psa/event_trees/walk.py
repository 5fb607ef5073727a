"""Walks an event tree from its initial state, and makes a sequence of each path."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import NamedTuple

from faultwise import _limits
from faultwise._budget import check_clock, reserve
from faultwise._errors import InputError, Location, suggestion
from faultwise._formats.open_psa.definitions import Definition, Definitions, part_of
from faultwise._formats.open_psa.event_trees.collecting import Collector
from faultwise._formats.open_psa.event_trees.houses import Collected, Houses
from faultwise._formats.open_psa.strays import strays_in
from faultwise._formats.open_psa.xml_tree import Element, attribute, boolean_value, line_of, only
from faultwise._formats.text.formula_text import check_formula_nesting
from faultwise._model.changes import Setting
from faultwise._model.checks.problems import quoted
from faultwise._model.event_trees import Branch, EventSequence
from faultwise._model.formula import Connective, Formula
from faultwise._model.read_only import ReadOnly
from faultwise._model.values.evaluate import LAWS, Evaluator
from faultwise._model.values.expression import MISSION_TIME, Expression, Number, Operation
from faultwise._model.values.inspection import parts_of

_PARTS = ("define-functional-event", "define-sequence", "define-branch", "initial-state")
_ENDINGS = ("fork", "sequence", "branch", "event-tree")
_BYTES_FOR_A_STEP = 200


class Step(NamedTuple):
    """An element, the definition that holds it, the named things that led to it, and the step after it."""

    element: Element
    owner: Definition
    trail: tuple[Element, ...]
    then: Step | None


class Path(NamedTuple):
    """What has been gathered so far. `states` are those of the functional events of `tree`."""

    tree: Definition
    step: Step | None
    collected: tuple[Collected, ...] = ()
    factors: tuple[Expression, ...] = ()
    houses: Mapping[str, bool] = ReadOnly()
    states: Mapping[str, str] = ReadOnly()
    branches: tuple[Branch, ...] = ()
    end: Definition | str | None = None
    """A sequence, or the tree to transfer to."""
    location: Location | None = None


class Layer:
    """Finds the named things that a walk passes."""

    def __init__(self, definitions: Definitions) -> None:
        self._tables = definitions.tree_layer
        self._checked: set[Element] = set()
        self.linked: set[Element] = set()
        self.parts = {
            tree.element: {
                (part.tag.removeprefix("define-"), part.get("name", "").strip()): part_of(tree, part)
                for part in tree.body
            }
            for tree in self._tables["event-tree"].values()
        }
        self.sequences = {
            name: part for parts in self.parts.values() for (kind, name), part in parts.items() if kind == "sequence"
        }

    def find(self, kind: str, name: str, tree: Definition | None = None) -> Definition:
        """A branch belongs to its tree. A sequence may be defined in another."""
        others = self.sequences if kind == "sequence" else self._tables.get(kind, {})
        found = (self.parts[tree.element].get((kind, name)) if tree else None) or others.get(name)
        if found is None:
            hint = suggestion(name, others)
            raise InputError(f"the {kind.replace('-', ' ')} {quoted(name)} is not defined{hint}")
        if found.element not in self._checked:
            if problems := strays_in([found.element], found.location.file)[0]:
                raise InputError(problems)
            self._checked.add(found.element)
        return found

    def initial_state(self, tree: Definition) -> Definition:
        for part in tree.body:
            if part.tag not in _PARTS:
                raise InputError(f"<{part.tag}> is not supported here", Location(tree.location.file, line_of(part)))
        if len(self.parts[tree.element]) < len(tree.body):
            raise InputError("it defines a sequence, a branch or a functional event twice", tree.location)
        if ("initial-state", "") not in self.parts[tree.element]:
            raise InputError("it has no <initial-state>", tree.location)
        return self.parts[tree.element]["initial-state", ""]


class Walk:
    """`transfer` gives the name of the model's tree for a linked one, if a path that has so much may end there."""

    def __init__(
        self,
        layer: Layer,
        collector: Collector,
        houses: Houses,
        transfer: Callable[[Definition, list[Formula]], str | None],
        start: Definition | None,
    ) -> None:
        self._layer, self._collector, self._houses, self._transfer = layer, collector, houses, transfer
        self._initiator = start.element.get("name", "").strip() if start else ""
        self._start = start
        self.trees: dict[Element, Definition] = {}
        self.ends: dict[str, Definition] = {}

    def sequences(self, tree: Definition, instructions: Iterable[Element]) -> Iterator[EventSequence]:
        """`instructions` are those of the initiating event."""
        first = self._entered(Path(tree, None), tree, ())
        pending, paths = [first._replace(step=_steps(instructions, self._start or tree, (), first.step))], 0
        for count in range(1, _limits.TREE_STEPS):
            if not pending:
                return
            if not count % 256:
                check_clock()
                reserve(count * _BYTES_FOR_A_STEP)
            path = pending.pop()
            step = path.step
            place = Location(step.owner.location.file, line_of(step.element)) if step else path.location
            try:
                if step:
                    pending += reversed(self._take(step, path._replace(step=step.then, location=place)))
                else:
                    yield self._sequence(path, paths := paths + 1)
            except InputError as error:
                raise InputError(p._replace(location=p.location or place) for p in error.problems) from None
        raise InputError(f"its paths take more than the limit of {_limits.TREE_STEPS:,} steps; link trees instead")

    def _entered(self, path: Path, tree: Definition, trail: tuple[Element, ...]) -> Path:
        self.trees[tree.element] = tree
        step = _into(self._layer.initial_state(tree), trail, None, tree.name)
        return path._replace(tree=tree, step=step, states={}, end=None)

    def _take(self, step: Step, path: Path) -> list[Path]:
        element, owner, trail, then = step
        if element.tag in _ENDINGS and then:
            raise InputError(f"nothing may follow a <{element.tag}>, but <{then.element.tag}> does")
        if len(path.collected) + len(path.factors) + len(path.branches) > _limits.PATH_LENGTH:
            raise InputError(f"a path forks and collects more than the limit of {_limits.PATH_LENGTH:,} times")
        match element.tag:
            case "collect-formula":
                collected = Collected(self._collector.formula(element, owner), path.houses)
                return [path._replace(collected=(*path.collected, collected))]
            case "collect-expression":
                return [path._replace(factors=(*path.factors, self._factor(element, owner, path)))]
            case "set-house-event":
                return [self._set(element, owner, path)]
            case "block":
                return [path._replace(step=_steps(element, owner, trail, then))]
            case "if":
                return self._choose(step, path)
            case "fork":
                return self._fork(step, path)
            case "rule" | "branch" | "sequence":
                found = self._layer.find(element.tag, attribute(element, "name"), path.tree)
                if element.tag == "sequence":
                    path = path._replace(end=found)
                return [path._replace(step=_into(found, trail, then, found.name))]
            case "event-tree":
                return [self._link(self._layer.find("event-tree", attribute(element, "name")), path, trail)]
        raise InputError(f"<{element.tag}> is not supported")

    def _factor(self, instruction: Element, owner: Definition, path: Path) -> Expression:
        return self._collector.expression(only(list(instruction), "expression"), owner, self._initiator, path.states)

    def _set(self, instruction: Element, owner: Definition, path: Path) -> Path:
        constant, direction = only(list(instruction), "<constant>"), instruction.get("direction", "forward").strip()
        if constant.tag not in ("constant", "bool") or direction not in ("forward", "backward", "both"):
            raise InputError("<set-house-event> takes a <constant>, and the direction forward, backward or both")
        change = {self._collector.house(instruction, owner): boolean_value(constant)}
        if direction != "forward":
            path = path._replace(collected=tuple(Collected(f, {**states, **change}) for f, states in path.collected))
        return path if direction == "backward" else path._replace(houses={**path.houses, **change})

    def _choose(self, step: Step, path: Path) -> list[Path]:
        """A condition on parameters stays open, since they may be changed or drawn: it becomes a factor of 1 or 0."""
        element, owner, trail, then = step
        if len(element) not in (2, 3):
            raise InputError("<if> takes an expression and one or two instructions")
        condition = self._collector.expression(element[0], owner, self._initiator, path.states)
        arms = [path._replace(step=_steps(list(element)[start : start + 1], owner, trail, then)) for start in (1, 2)]
        if all(map(_is_fixed, parts_of(condition))):
            return [arms[0 if Evaluator({})(condition) else 1]]
        if all(arm.tag == "collect-expression" for arm in list(element)[1:]):
            values = [*(self._factor(arm, owner, path) for arm in list(element)[1:]), Number(1.0)][:2]
            return [path._replace(factors=(*path.factors, Operation("ite", (condition, *values))))]
        shares = (Operation("ite", (condition, Number(share), Number(1 - share))) for share in (1.0, 0.0))
        return [arm._replace(factors=(*path.factors, share)) for arm, share in zip(arms, shares, strict=True)]

    def _fork(self, step: Step, path: Path) -> list[Path]:
        fork, name = step.element, attribute(step.element, "functional-event")
        states = [attribute(way, "state") for way in fork if way.tag == "path"]
        if not states or len(set(states)) < len(fork):
            raise InputError("a <fork> holds only <path>s, each with a state of its own")
        defined = self._layer.parts[path.tree.element].get(("functional-event", name))
        shown = defined.own.get("states", "").split("\n") if defined else []
        column = None if defined and "hidden" in defined.own else defined.name if defined else name
        return [
            path._replace(
                step=_steps(way, step.owner, step.trail, None),
                states={**path.states, name: state},
                branches=path.branches + ((Branch(column, _original(state, shown)),) if column else ()),
                location=Location(step.owner.location.file, line_of(way)),
            )
            for way, state in zip(fork, states, strict=True)
        ]

    def _link(self, tree: Definition, path: Path, trail: tuple[Element, ...]) -> Path:
        """A linked tree that would change the path so far, or that asks how it began, is walked as a part of it."""
        self._layer.linked.add(tree.element)
        formulas = [each.formula for each in path.collected]
        if self._houses.whole_path(path.collected, path.houses) == path.houses and (
            end := self._transfer(tree, formulas)
        ):
            return path._replace(end=end)
        return self._entered(path, tree, trail)

    def _sequence(self, path: Path, number: int) -> EventSequence:
        if path.end is None:
            raise InputError("the path stops here without a <sequence>")
        end = path.end if isinstance(path.end, str) else self.ends.setdefault(path.end.name, path.end).name
        whole = self._houses.whole_path(path.collected, path.houses)
        formulas = tuple(dict.fromkeys(self._houses.under(each, whole) for each in path.collected))
        when = Connective("and", formulas) if len(formulas) > 1 else formulas[0] if formulas else True
        check_formula_nesting(when)
        factor = Operation("mul", path.factors) if len(path.factors) > 1 else next(iter(path.factors), None)
        settings = tuple(Setting(name, state, location=path.location) for name, state in whole.items())
        return EventSequence(str(number), when, end, factor, settings, path.branches, location=path.location)


def _steps(
    elements: Iterable[Element], owner: Definition, trail: tuple[Element, ...], then: Step | None
) -> Step | None:
    for element in reversed(list(elements)):
        then = Step(element, owner, trail, then)
    return then


def _into(named: Definition, trail: tuple[Element, ...], then: Step | None, name: str) -> Step | None:
    if named.element in trail:
        raise InputError(f"{quoted(name)} leads back to itself")
    if len(trail) > _limits.NESTING:
        raise InputError(f"branches, rules and links are nested deeper than the limit of {_limits.NESTING} levels")
    return _steps(named.body, named, (*trail, named.element), then)


def _original(state: str, pairs: list[str]) -> str:
    """Our files give each state that is no identifier as `identifier=state`."""
    return next((pair.partition("=")[2] for pair in pairs if pair.startswith(f"{state}=")), state)


def _is_fixed(part: object) -> bool:
    return isinstance(part, Number) or (
        isinstance(part, Operation) and part.operator not in (*LAWS, MISSION_TIME.operator)
    )
