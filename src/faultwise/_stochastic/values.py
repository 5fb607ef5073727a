"""The numbers of a model under one set of assumptions, each checked against its range."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from typing import Any, NamedTuple, NoReturn, TypeAlias

import numpy as np

from faultwise._errors import InputError, Location, warn
from faultwise._model.events import Parameter
from faultwise._model.values.evaluate import Evaluator, Value
from faultwise._model.values.expression import MISSION_TIME, Delay, Deviate, Number, Operation, Reference
from faultwise._model.values.inspection import parts_of
from faultwise._stochastic.components.built_ins import BUILT_INS

Draw: TypeAlias = Callable[[Deviate, Mapping[str, Value]], Value]


class Range(NamedTuple):
    """`least` is what a draw at or below an excluded lower end of 0 is clipped to."""

    wording: str
    high: float = math.inf
    least: float = 0.0
    signed: bool = False


PROBABILITY = Range("between 0 and 1", high=1.0)
FINITE = Range("finite", signed=True)
NOT_NEGATIVE = Range("0 or more")
POSITIVE = Range("above 0", least=1e-9)


class Owner(NamedTuple):
    """The event or group that a message is about."""

    kind: str
    name: str
    location: Location | None

    def __str__(self) -> str:
        return f"{self.kind} '{self.name}'"

    def refuse(self, reason: str) -> NoReturn:
        raise InputError(f"{self} {reason}", self.location)


class Values:
    """Evaluates expressions. A single number out of range is an error; samples are clipped and counted."""

    def __init__(
        self,
        parameters: Mapping[str, Parameter],
        *,
        horizon: float | None,
        instants: Iterable[float] = (),
        seed: int = 0,
        given: Mapping[str, Value] | None = None,
        draw: Draw | None = None,
        quiet: bool = False,
    ) -> None:
        self.parameters = parameters
        self.horizon = horizon
        self.instants = tuple(instants)
        self.seed = seed
        self.given = dict(given or {})
        self.sampled = draw is not None
        self._draw = draw
        self._quiet = quiet
        self._drawn: dict[Deviate, Value] = {}
        self._clips: dict[Hashable, int] = {}
        self._timeless: Evaluator | None = None

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_timeless": None}

    def quietly(self) -> Values:
        """The same without warnings."""
        other = copy.copy(self)
        other._quiet = True
        return other

    def __call__(self, expression: Delay) -> Value:
        """The value of an expression that does not depend on time."""
        if isinstance(expression, Number):
            return expression.value
        if self._timeless is None:
            self._timeless = self.at(math.nan)
        return self._timeless(expression)

    def at(self, time: Value) -> Evaluator:
        draw = None if self._draw is None else self._draw_once
        return Evaluator(self.parameters, time=time, given=self.given, draw=draw, laws=BUILT_INS)

    def _draw_once(self, deviate: Deviate, arguments: Mapping[str, Value]) -> Value:
        if deviate not in self._drawn and self._draw is not None:
            self._drawn[deviate] = self._draw(deviate, arguments)
        return self._drawn[deviate]

    def within(self, expression: Delay) -> Iterator[Delay]:
        """An expression and all that it rests on, through parameters too, each parameter once."""
        pending, seen = [expression], set(self.given)
        while pending:
            for part in parts_of(pending.pop()):
                yield part
                if isinstance(part, Reference) and part.name not in seen:
                    seen.add(part.name)
                    pending.append(self.parameters[part.name].value)

    def varies(self, expression: Delay) -> bool:
        """Whether an expression depends on the mission time."""
        return any(isinstance(part, Operation) and part == MISSION_TIME for part in self.within(expression))

    def read(self, expression: Delay, allowed: Range, owner: Owner, key: str) -> Value:
        """The value of the expression that `owner` has under `key`."""
        if not isinstance(expression, Number) and self.varies(expression):
            owner.refuse(f"has a {key} that depends on the mission time; only an event's probability may")
        origin = (expression.name, allowed) if isinstance(expression, Reference) else None
        return self.checked(self(expression), allowed, owner, key, origin)

    def checked(self, value: Value, allowed: Range, owner: Owner, key: str, origin: Hashable = None) -> Value:
        """`origin` names what was drawn, so that a parameter's clipped draws count once for all its users."""
        if isinstance(value, np.ndarray) and value.ndim:
            if not np.isfinite(value).all():
                owner.refuse(f"has a {key} that is undefined for some samples; narrow the distributions behind it")
            if allowed.signed:
                return value
            low = value <= 0 if allowed.least else value < 0
            if outside := np.count_nonzero(low | (value > allowed.high)):
                self.count_clipped(origin or (owner, key), int(outside))
                return np.where(low, allowed.least, np.minimum(value, allowed.high))
            return value
        if allowed.signed and math.isfinite(value):
            return float(value)
        if self.sampled and math.isfinite(value):  # one sample alone, whose batch has been counted
            value = min(allowed.least if value <= 0 else value, allowed.high)
        if not (0 <= value <= allowed.high and math.isfinite(value)) or (allowed.least and value == 0):
            owner.refuse(f"has a {key} of {value:.6g}; it must be {allowed.wording}")
        return float(value)

    def count_clipped(self, origin: Hashable, draws: int) -> None:
        self._clips[origin] = max(draws, self._clips.get(origin, 0))

    @property
    def clipped(self) -> int:
        return sum(list(self._clips.values()))

    def need_time(self, owner: Owner) -> float:
        if self.horizon is None:
            owner.refuse("changes with time, but the model has no mission time; give --time, or `time:` in a YAML file")
        return self.horizon

    def warn(self, owner: Owner, message: str) -> None:
        if not self._quiet:
            warn(f"{owner} {message}", owner.location)

    def warn_if_never_repaired(self, owner: Owner) -> None:
        if self.horizon == math.inf:
            self.warn(owner, "is never repaired, so in the long run it has failed; give it a repair, or a finite time")
