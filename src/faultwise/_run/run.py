"""One call of an analysis: its model, tops, time and resources."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from faultwise._budget import EXHAUSTED, Resources, limit_of
from faultwise._errors import InputError, LimitError, suggestion, warn
from faultwise._formats import parse_probability
from faultwise._logic.plan import Planner
from faultwise._logic.structure import DiagramCache, KeptDiagrams
from faultwise._lowering.event_trees import TreePath
from faultwise._lowering.lowered import View
from faultwise._lowering.passes import lower
from faultwise._model.checks.problems import listed, quoted
from faultwise._model.formula import Connective, Formula, names_in
from faultwise._model.model import Model
from faultwise._model.quantities import (
    FREQUENCY,
    GOAL,
    MEAN_FREQUENCY,
    PROBABILITY,
    QUANTITIES,
    Quantity,
    quantity_named,
)
from faultwise._model.what_if.revising import scenario_named, with_settings
from faultwise._model.what_if.scenarios import Scenario
from faultwise._quantify.task import Task
from faultwise._results.base import Time
from faultwise._run.event_trees import EventTrees, Leg, Target
from faultwise._run.given import given_of, in_scenario, observed
from faultwise._run.options import ModelOrFiles, Options, cores, memory_bytes, model_from, seconds, whole
from faultwise._run.sharing import Families
from faultwise._run.turns import Abreast, Prepare, Turns, Unfinished, unfinished
from faultwise._stochastic.sources import Sources, refuse_blanks
from faultwise._workers import cluster, run_all

if TYPE_CHECKING:
    from concurrent.futures import Executor

T = TypeVar("T")
S = TypeVar("S")


class Run:
    """Shared by all commands. `times` and `finite` are as in `Task`."""

    def __init__(
        self, model: Model, options: Options, resources: Resources, executor: Executor | None, *, opens: bool = True
    ) -> None:
        self.model, self.resources, self._executor = model, resources, executor
        self.seed = whole(options.get("seed", 0), 0, "the seed")
        self.precision = parse_probability(options.get("precision", 0.01))
        if not 0 < self.precision < 1:
            raise InputError("the precision must be above 0 and below 1, such as 1%")
        self._asked_precision = self.precision if "precision" in options else None
        self._joins_tops = self._asked_precision is None
        self.quantity = PROBABILITY.name
        """A quantity's name, or `GOAL`."""
        self.needs_data, self._is_variant = True, False
        self.scenario = _scenario_of(model, options)
        self.given = in_scenario(given_of(model, options.get("given")), self.scenario, model)
        top = options.get("top")
        named = (top,) if isinstance(top, str) else tuple(top or ())
        self.lowered = lower(model, View(opens, (*named, *names_in(self.given.formula if self.given else True))))
        self._planner, self._diagrams = self.lowered.planner(), DiagramCache()
        self.trees, self._families = EventTrees(self.lowered, self._planner), Families()
        self.choose(named)
        self.look_at(model.time)

    def keep_tops_apart(self) -> None:
        """For an analysis that shows each top's own modules, or wants them again under other logic."""
        self._joins_tops, self._planner = False, self.lowered.planner()

    def keep_diagrams(self) -> None:
        """For a run whose variants will want them again."""
        self._diagrams = self._diagrams.keeping_all()

    def lend_diagrams(self) -> None:
        """The same for variants that are each solved once: only this run's are kept, as far as they fit."""
        self._diagrams = KeptDiagrams(self.resources.limit)
        self.keep_tops_apart()

    def variant(self, model: Model) -> Run:
        """The same run on a variant of its model. They share the diagrams and the sources that are the same in both."""
        other = copy.copy(self)
        other.model, other.lowered, other._is_variant = model, lower(model, self.lowered.view), True
        other.tops = tuple(name for name in self.tops if name in model.gates)
        if other.lowered.logic != self.lowered.logic:
            vars(other).pop("events", None)
            other._planner = other.lowered.planner(beside=self._planner)
        other.trees, other._diagrams = EventTrees(other.lowered, other._planner), self._diagrams.for_variant()
        other.targets = [other.trees.named[each.name] for each in self.targets if each.name in other.trees.named]
        other.look_at(model.time, like=self.sources if model.time == self.model.time else None)
        return other

    def choose(self, top: str | Iterable[str] | None) -> None:
        """The `tops`, and the `targets` that stand beside them: end states, sequences or whole trees."""
        model, names = self.model, tuple(dict.fromkeys([top] if isinstance(top, str) else top or ()))
        for name in names:
            if name not in model.gates and name not in self.trees.named:
                raise InputError(_why_no_top(name, model, self.trees.named))
        if model._parts and not (names or model.tops or model.event_trees):
            raise InputError("the model has no top, since a part's gate is none by itself; list one under 'tops'")
        self.is_whole = not names
        self.tops = tuple(name for name in names if name in model.gates) if names else model.tops
        self.targets = (
            [self.trees.named[name] for name in names if name not in model.gates]
            if names
            else list(self.trees.end_states.values())
        )

    def look_at(self, horizon: float | None, instants: Sequence[float] = (), like: Sources | None = None) -> None:
        """Set the latest time that will be asked about, and other times at which exact values are wanted."""
        self.sources = self.lowered.sources(horizon, instants=instants, seed=self.seed, like=like)
        self.trees.look_with(self.sources)
        self.times = np.array([horizon or 0.0])
        self.finite = horizon is not None and math.isfinite(horizon)

    @contextmanager
    def limited(self, part: float) -> Iterator[None]:
        """Gives the work within a part of the time that is left."""
        whole = self.resources
        try:
            with whole.portion(part).in_force() as self.resources:
                yield
        finally:
            self.resources = whole

    def ask_about(self, quantity: str | None, default: str = PROBABILITY.name) -> None:
        self.quantity = (self.model.quantity or default) if quantity is None else quantity_named(quantity)
        if self.given and quantity is None:
            self.quantity = PROBABILITY.name

    def refuse_observation(self, use: str) -> None:
        if self.given:
            own = self.scenario and self.scenario.given is not None
            given = f"the scenario '{self.scenario.name}', which has a 'given'," if self.scenario and own else "--given"
            raise InputError(f"{given} cannot be used with {use}; --set forces a state for the whole mission")

    def quantity_of(self, top: str | Target) -> Quantity:
        """An end state has only the quantities of frequency: for one of probability it gives the like."""
        goal = self.model.goals.get(top) if isinstance(top, str) else top.goal
        asked = QUANTITIES[(goal.quantity if goal else PROBABILITY.name) if self.quantity == GOAL else self.quantity]
        return (
            asked if isinstance(top, str) or asked.counts else FREQUENCY if asked.span == "instant" else MEAN_FREQUENCY
        )

    @property
    def goal_quantities(self) -> dict[str, str]:
        return {name: goal.quantity for name, goal in self.model.goals.items()}

    @property
    def time(self) -> Time:
        return "steady" if self.model.time == math.inf else self.model.time

    @cached_property
    def events(self) -> list[str]:
        """The basic events under the tops."""
        return list(self._planner.basic_events(Connective("or", self.tops)))

    def task(self, subject: str | Leg) -> Task:
        """Its sources are solved here, so that bad data is found before any long work."""
        if isinstance(subject, str):
            name, path, quantity = subject, None, self.quantity_of(subject)
            planner, lowered, sources, beside = self._planner, self.lowered, self.sources, tuple[str, ...]()
            plan = self._families.plan(planner, subject)
        else:
            path, quantity = subject.path, subject.path.own_quantity(subject.quantity)
            (lowered, planner), formula, beside = self.trees.formula(path)
            name, plan = path.name, self._families.plan(planner, formula)
            sources = self.trees.sources(lowered, path.settings)
        task = Task(
            name,
            plan,
            lowered,
            sources,
            self.times,
            self.finite,
            quantity,
            self.resources,
            self._diagrams,
            path=path,
            beside=beside,
            precision=self._asked_precision,
        )
        if self.given:
            task = observed(task, self.given, planner)
        if not task.static and self.model._time_assumed:
            task.notes = (f"The model gives no mission time, so {self.time:,g} h is taken; set another with --time.",)
        if self.scenario:
            task.notes += (f"This is in the scenario {quoted(self.scenario.name)}.",)
        return task

    def each(
        self, work: Callable[[Task], T], blank: Callable[[Unfinished], T], prepare: Prepare | None = None
    ) -> list[T]:
        """The work on every top, or a `blank` for one that does not fit. `prepare` gets the tasks first, in batches."""
        found = self.attempts(work, prepare)
        self.require_any(found)
        return [blank(each) if isinstance(each, Unfinished) else each for each in found]

    def legs(self, target: Target) -> list[Leg]:
        return [Leg(path, self.quantity_of(target)) for path in target.paths]

    def each_and_targets(
        self,
        work: Callable[[Task], T],
        on_sequence: Callable[[Task], S],
        summed: Callable[[Target, list[S]], T],
        blank: Callable[[Unfinished], T],
        prepare: Prepare | None = None,
        more: Sequence[Leg] = (),
        *,
        here: bool = False,
        abreast: Abreast | None = None,
    ) -> tuple[list[T], list[T], dict[TreePath, S | Unfinished]]:
        """The same, then each target `summed` from the work on its sequences, and that work too, also on `more`."""
        legs = list(dict.fromkeys([*(leg for target in self.targets for leg in self.legs(target)), *more]))
        found: list[Any] = self.attempts(
            partial(_by_kind, work, on_sequence), prepare, here=here, subjects=[*self.tops, *legs], abreast=abreast
        )
        results, by_leg = found[: len(self.tops)], dict(zip(legs, found[len(self.tops) :], strict=True))
        for target in self.targets:
            parts = [by_leg[leg] for leg in self.legs(target)]
            missing = next((each for each in parts if isinstance(each, Unfinished)), None)
            with self.resources.overtime().in_force():
                results.append(
                    missing._replace(name=target.name, quantity=self.quantity_of(target))
                    if missing
                    else summed(target, parts)
                )
        self.require_any(results)
        results = [blank(each) if isinstance(each, Unfinished) else each for each in results]
        return results[: len(self.tops)], results[len(self.tops) :], {leg.path: each for leg, each in by_leg.items()}

    def attempts(
        self,
        work: Callable[[Task], T],
        prepare: Prepare | None = None,
        *,
        here: bool = False,
        subjects: Sequence[str | Leg] | None = None,
        abreast: Abreast | None = None,
    ) -> list[T | Unfinished]:
        """The work on each top, or on each of some `subjects`.

        Work that is done `here` is not sent to other machines, so its results may hold this run's own objects.
        """

        def checked(tasks: list[Task]) -> None:
            if self.needs_data:
                refuse_blanks(
                    blank for task in tasks if task.path for blank in task.sources.without_data(task.plan.events)
                )
            if prepare:
                prepare(tasks)

        subjects = self.tops if subjects is None else subjects
        if self.needs_data:
            self.sources.require_data(self.events)
        executor = None if here else self._executor
        with self._families.joined(
            self._formulas(subjects if len(subjects) > 1 and not self.given else ()), self.resources
        ):
            paths = [each.path for each in subjects if isinstance(each, Leg)]
            if paths and not self._is_variant:  # while the diagrams grow
                self.trees.warn_of_flaws(paths, self.times, self.resources)
            return Turns(self.task, self._unfinished, self.resources, executor, abreast).taken(subjects, work, checked)

    def _formulas(self, subjects: Sequence[str | Leg]) -> Iterator[tuple[Planner, Formula]]:
        for subject in subjects:
            if isinstance(subject, Leg):
                variant, formula, _ = self.trees.formula(subject.path)
                yield variant.planner, formula
            elif self._joins_tops:
                yield self._planner, subject

    def require_any(self, found: Sequence[object]) -> None:
        """Warns of the unfinished tops, and raises if there is no other."""
        missing = [each for each in found if isinstance(each, Unfinished)]
        if missing and len(missing) == len(found):
            raise LimitError(missing[0].reason)
        if missing:
            warn(f"there is no result for {listed([each.name for each in missing])}: {missing[0].reason}")

    def _unfinished(self, subject: str | Leg, error: BaseException) -> Unfinished:
        if isinstance(subject, str):
            return unfinished(subject, self.quantity_of(subject), error)
        return unfinished(subject.path.name, subject.quantity, error)

    def spread(self, jobs: Sequence[Callable[[], T]], doing: str) -> Iterator[T]:
        return run_all(jobs, self._executor, self.resources, doing)


def _by_kind(on_top: Callable[[Task], T], on_sequence: Callable[[Task], S], task: Task) -> T | S:
    return on_sequence(task) if task.path else on_top(task)


@contextmanager
def running(model: ModelOrFiles, options: Options, *, opens: bool = True) -> Iterator[Run]:
    """A run that leaves no thread behind, and turns the kernel's limits into `LimitError`. `opens` is as in `View`."""
    for name in options.keys() - Options.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument '{name}'{suggestion(name, Options.__annotations__)}")
    jobs = cores() if options.get("jobs") is None else whole(options["jobs"], 1, "the number of jobs")
    limits = seconds(options.get("time_limit")), memory_bytes(options.get("memory_limit"))
    resources = Resources(*limits, jobs, options.get("progress"))
    with ExitStack() as stack:
        stack.enter_context(resources.in_force())
        try:
            resources.report("Reading the model")
            loaded = model_from(model, options)
            if (scenario := _scenario_of(loaded, options)) and scenario.settings:
                loaded = with_settings(loaded, scenario.settings)
            executor, address = options.get("executor"), options.get("scheduler")
            if executor and address:
                raise InputError("give an executor or a scheduler, not both")
            if address:
                executor = stack.enter_context(cluster(address))
            stack.callback(resources.clock.cancel)
            yield Run(loaded, options, resources, executor, opens=opens)
        except EXHAUSTED as error:
            raise LimitError(f"no answer within the {limit_of(error)}; raise it, or pick a smaller top") from None


def _scenario_of(model: Model, options: Options) -> Scenario | None:
    if (name := options.get("scenario")) is not None and not isinstance(name, str):
        raise InputError("an analysis takes the name of one scenario; 'compare' takes several")
    return None if name is None else scenario_named(model, name)


def _why_no_top(name: str, model: Model, others: Iterable[str]) -> str:
    if name in model.event_trees:
        return f"the event tree '{name}' has no frequency or initiator, so it counts only through transfers"
    if name in model.events:
        return f"'{name}' is an event; a top must be a gate"
    kinds = "gate, end state, event tree or sequence" if model.event_trees else "gate"
    return f"there is no {kinds} '{name}'{suggestion(name, [*model.gates, *others])}"
