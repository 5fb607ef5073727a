"""The result of `design`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from faultwise._model.goals import RiskLines
from faultwise._model.model import Model
from faultwise._results.base import HIDDEN, MERGED, OPTIONAL, Cell, Interval, Result, State, Table, Time, table_of


@dataclass(frozen=True)
class GoalStatus:
    """A top's `value` is of the `quantity` that its goal bounds. Gains are per cent of the first gap to the goal."""

    name: str
    quantity: str
    value: float | None
    goal: float
    met: bool
    total_gain: float | None
    step_gain: float | None
    probability: float | None
    consequence: float | None = field(default=None, metadata=OPTIONAL)


@dataclass(frozen=True)
class GlobalImportance:
    """A literal's importance over all tops with goals; `local` is its criticality in each top that has the row."""

    event: str
    state: State
    probability: float | None
    birnbaum: float | None
    criticality: float | None
    local: Mapping[str, float | None]
    label: str | None = field(default=None, metadata=OPTIONAL)
    _allowed: Mapping[str, Interval | None] = field(default_factory=dict, metadata=MERGED, repr=False)
    """Empty on a row that has no `allowed` in the JSON, since there null means that no probability will do."""
    group: str | None = field(default=None, metadata=OPTIONAL)
    """The dependency group that holds the event."""

    @property
    def allowed(self) -> Interval | None:
        """The probabilities at which every probability goal over this event is met, all else unchanged.

        None if there are none. Only the baseline's failed rows of independent events have a range.
        """
        return self._allowed.get("allowed")


@dataclass(frozen=True, kw_only=True)
class DesignState:
    """The system with some `options` applied. `total` is the sum of the tops' probabilities.

    `score` is the sum of the tops' values if all goals bound one quantity, and else the sum of value ÷ goal.
    """

    options: tuple[str, ...]
    cost: float
    resources: Mapping[str, float]
    within_limits: bool
    met: bool
    total: float
    score: float | None = None
    tops: tuple[GoalStatus, ...]
    end_states: tuple[GoalStatus, ...] = ()
    importance: tuple[GlobalImportance, ...] | None = field(default=None, metadata=OPTIONAL)


@dataclass(frozen=True, kw_only=True)
class Alternative(DesignState):
    """Where another `option` would have led in place of a step."""

    option: str


@dataclass(frozen=True, kw_only=True)
class DesignStep(DesignState):
    option: str
    phase: Literal["goal", "cost"]
    alternatives: tuple[Alternative, ...]


@dataclass(frozen=True, kw_only=True)
class BestDesign(DesignState):
    """No design that meets the goals and limits costs less than `cost` − `gap`; the gap is 0 if `proven`."""

    proven: bool
    gap: float


@dataclass(frozen=True)
class Design(Result):
    """What `design` returns. With `apply` there is no search, and `pareto` is None.

    If no design meets the goals, `nearest` is the one whose worst ratio of value to goal is least, and `out_of_reach`
    names the goals that no design meets even alone. `model` is the model with the chosen design in it: the best, or
    the last applied step; None if there is neither.
    """

    time: Time
    method: Literal["exact", "simulated"]
    baseline: DesignState
    steps: tuple[DesignStep, ...] = ()
    best: BestDesign | None = None
    nearest: DesignState | None = None
    out_of_reach: tuple[str, ...] = ()
    pareto: tuple[DesignState, ...] | None = None
    pareto_complete: bool | None = None
    notes: tuple[str, ...] = ()
    model: Model | None = field(default=None, metadata=HIDDEN, repr=False, compare=False)
    _risk_lines: RiskLines | None = field(default=None, metadata=HIDDEN, repr=False)
    quantity: str = "probability"
    """What ranks the events and the front: the probability and `total`, or with "goal" each goal's quantity and
    `score`.
    """
    unfinished: tuple[str, ...] = ()
    """The tops whose goals were left out, since they did not fit the limits."""

    def _verdicts(self) -> dict[str, bool | None]:
        chosen = self.best or self.nearest or (self.steps[-1] if self.steps else self.baseline)
        return {top.name: top.met for top in (*chosen.tops, *chosen.end_states)} | dict.fromkeys(self.unfinished)

    def _tables(self) -> list[Table]:
        states: list[tuple[str, int | None, DesignState | None]] = [("baseline", None, self.baseline)]
        for number, step in enumerate(self.steps, 1):
            states += [("step", number, step), *(("alternative", number, other) for other in step.alternatives)]
        states += [("best", None, self.best), ("nearest", None, self.nearest)]
        states += [("pareto", number, state) for number, state in enumerate(self.pareto or (), 1)]
        designs: list[dict[str, Cell]] = []
        importance: list[dict[str, Cell]] = []
        for role, place, state in states:
            if state is None:
                continue
            cells: dict[str, Cell] = {"design": role, "number": place, "options": ", ".join(state.options)}
            cells |= {key: getattr(state, key, None) for key in ("option", "phase", "cost", "total", "proven", "gap")}
            cells |= {f"uses_{name}": used for name, used in state.resources.items() if name != "cost"}
            cells |= {"within_limits": state.within_limits, "all_met": state.met}
            designs += [
                cells
                | {"top" if key == "name" else key: cell for key, cell in vars(top).items()}
                | {"score": state.score}
                for top in (*state.tops, *state.end_states)
            ]
            for row in state.importance or ():
                low, high = row.allowed or (None, None)
                importance.append(
                    {"step": place or 0}
                    | {key: getattr(row, key) for key in ("event", "state", "probability", "birnbaum", "criticality")}
                    | {"allowed_low": low, "allowed_high": high}
                    | {f"in_{top}": value for top, value in row.local.items()}
                    | {"quantity": self.quantity}
                )
        notes = table_of("notes", [{"note": note} for note in self.notes])
        return [*table_of("designs", designs), *table_of("importance", importance), *notes]
