"""Events whose probability is any expression of the mission time."""

from __future__ import annotations

import numpy as np

from faultwise._model.values.evaluate import Evaluator, Value
from faultwise._model.values.expression import MISSION_TIME, Delay, Operation
from faultwise._stochastic.components.built_ins import regime_of
from faultwise._stochastic.components.laws import Law, State, distinct_instants, duration_of
from faultwise._stochastic.components.proof_tests import Tested
from faultwise._stochastic.values import PROBABILITY, Owner, Values
from faultwise._typing import Floats

SCAN_POINTS = 8_193
MOST_CHANGES = 100
"""Within one step of the scan."""
ROUNDING = 1e-14
"""How far arithmetic such as 1 − e^−x may stray from [0, 1] without being wrong."""
COMPARISONS = ("lt", "gt", "leq", "geq")
BRANCHING = (*COMPARISONS, "floor", "ceil", "mod", "abs", "min", "max", "Weibull", "periodic-test")


class Varying(Law):
    """A probability alone says nothing of how often the event occurs, so the intensity is unknown."""

    intensity = "unknown"

    def __init__(self, name: str, expression: Delay, values: Values, owner: Owner) -> None:
        super().__init__(name)
        self._expression, self._values, self._owner = expression, values, owner
        self._operations = [
            part for part in values.within(expression) if isinstance(part, Operation) and values.varies(part)
        ]
        self.followed = any(part.operator == "periodic-test" for part in self._operations)

    def state(self, times: Floats, after: bool = False) -> State:
        q = np.asarray(self._values.at(times * (1 + 1e-13) + 1e-300 if after else times)(self._expression))
        q = np.where(np.abs(q - 0.5) <= 0.5 + ROUNDING, np.clip(q, 0.0, 1.0), q)
        if q.size > times.size:
            q = np.asarray(self._values.checked(q, PROBABILITY, self._owner, "probability"))
        elif (wrong := np.flatnonzero(~((q >= 0) & (q <= 1)))).size:
            self._owner.refuse(
                f"has a probability of {q.flat[wrong[0]]:.6g} at the time {times.flat[wrong[0]]:.6g} h; "
                "its expression must stay between 0 and 1, and each built-in's arguments within their ranges"
            )
        return State(q, 1 - q, 0.0, 0.0)

    def breaks(self, horizon: float) -> Floats:
        """Tests on the mission time are known. Other changes of branch are found by a scan and bisection."""
        found = [np.empty(0)]
        for operation in self._operations:
            if operation.operator not in BRANCHING:
                continue
            *arguments, time = operation.arguments
            plain = time == MISSION_TIME and not any(map(self._values.varies, arguments))
            if operation.operator == "periodic-test" and plain:
                found.append(Tested(self.name, regime_of([*map(self._values, arguments)])).breaks(horizon))
            else:
                found.append(self._changes(operation, horizon))
        return distinct_instants(np.concatenate(found), horizon)

    def _changes(self, operation: Operation, horizon: float) -> Floats:
        def branch(times: Floats) -> Floats:
            result = _branch(operation, self._values.at(times[:, None]))
            if np.shape(result)[-1:] > (1,):
                self._owner.refuse("switches at uncertain times, so its samples cannot be integrated")
            return np.broadcast_to(result, (len(times), 1))[:, 0]

        grid = np.linspace(0, horizon, SCAN_POINTS)
        low, end = grid[:-1], grid[1:]
        found: list[Floats] = []
        while (open_ := np.abs(branch(low) - branch(end)) > 0).any():
            if len(found) == MOST_CHANGES:
                self._owner.refuse(
                    f"has a `{operation.operator}` that switches too often to be followed over this time"
                )
            low, end = low[open_], end[open_]
            high, before = end, branch(low)
            for _ in range(64):
                middle = (low + high) / 2
                same = branch(middle) == before
                low, high = np.where(same, middle, low), np.where(same, high, middle)
            found.append(low)
            low = high  # there may be more changes in the same step of the scan
        return np.concatenate([np.empty(0), *found])

    @property
    def time_scale(self) -> float:
        """That of the fastest built-in, and 0 if there is anything else whose pace cannot be read off."""
        rates = {"exponential": slice(0, 1), "GLM": slice(1, 3)}
        scale = np.inf
        for operation in self._operations:
            if operation.operator in rates and operation.arguments[-1] == MISSION_TIME:
                rate = sum(map(self._values, operation.arguments[rates[operation.operator]]))
                scale = min(scale, duration_of(rate) if np.isfinite(rate).all() else 0.0)
            elif operation.operator not in ("add", "sub", "mul", "neg", "mean", MISSION_TIME.operator):
                return 0.0
        return scale


def _branch(operation: Operation, evaluate: Evaluator) -> Value:
    """A number that stays the same for as long as an operation is smooth."""
    arguments = np.array(np.broadcast_arrays(*map(evaluate, operation.arguments)))
    result: Value
    with np.errstate(all="ignore"):
        match operation.operator:
            case "mod":
                result = np.trunc(arguments[0] / arguments[1])
            case "abs":
                result = 1.0 * (arguments[0] > 0)
            case "min" | "max":
                result = 1.0 * (arguments.argmin(axis=0) if operation.operator == "min" else arguments.argmax(axis=0))
            case "Weibull":
                result = 1.0 * (arguments[3] > arguments[2])
            case "periodic-test":
                regime = regime_of(list(arguments[:-1]))
                cycles = np.maximum((arguments[-1] - regime.first) / regime.interval, 0.0)
                result = np.ceil(cycles) + np.ceil(cycles - regime.duration / regime.interval)
            case _:
                result = evaluate(operation)
    return result
