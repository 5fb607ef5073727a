"""Writes a model as a Galileo file."""

from __future__ import annotations

import math
from collections.abc import Iterator
from statistics import NormalDist

from faultwise._budget import timed
from faultwise._errors import InputError, Location, Problem, warn
from faultwise._model.checks.problems import listed, quoted
from faultwise._model.events import Event
from faultwise._model.formula import Connective, Formula
from faultwise._model.groups import StandardGroup, title_of
from faultwise._model.model import Model
from faultwise._model.sections import sections_of
from faultwise._model.values.evaluate import Evaluator
from faultwise._model.values.expression import Delay, Deviate, Distribution
from faultwise._model.values.inspection import parts_of
from faultwise._model.values.stated import values_in

_KEYWORDS = {
    "and": "and",
    "inhibit": "and",
    "or": "or",
    "pand": "pand",
    "por": "por",
    "pand_exclusive": "pand-excl",
    "por_exclusive": "por-excl",
    "spare": "wsp",
}
_RULES = {"trigger": "fdep", "sequence": "seq", "exclusive": "mutex"}


def write_galileo(model: Model) -> bytes:
    """Refuses what a probability depends on, and names the rest of what is left out."""
    writer = _Writer(model)
    lines = list(timed(writer.lines()))
    if writer.refused:
        raise InputError(writer.refused)
    _name_what_is_left_out(model)
    return "".join(f"{line};\n" for line in lines).encode()


class _Writer:
    def __init__(self, model: Model) -> None:
        self.model, self.refused = model, list[Problem]()
        self._evaluate = Evaluator(model.parameters)
        self._taken = {*model.gates, *model.events}
        self._unnamed: dict[Formula, str] = {}

    def lines(self) -> Iterator[str]:
        model = self.model
        if len(model.tops) != 1:
            self._refuse("the model", f"{len(model.tops)} tops; name one under 'tops'", None)
        for group in model.common_cause.values():
            self._refuse(title_of(group), "common cause groups", group.location)
        for name, tree in model.event_trees.items():
            self._refuse(f"event tree {quoted(name)}", "event trees", tree.location)
        for name, part in (model.gates | model.events | model.dependencies).items():
            if '"' in name or not name.isprintable():
                self._refuse(quoted(name), "a name with a double quote or a control character", part.location)
        yield from (f'toplevel "{name}"' for name in model.tops[:1])
        for name, gate in model.gates.items():
            yield from self._gate(name, gate.formula, gate.location)
        for name, each in model.dependencies.items():
            if not isinstance(each, StandardGroup) or each.kind not in _RULES:
                self._refuse(title_of(each), "such a group, but only triggers, sequences and exclusions", each.location)
                continue
            keyword = _RULES[each.kind] if each.probability is None else f"pdep={self._evaluate(each.probability)!r}"
            yield " ".join([f'"{self._fresh(name)}"', keyword, *(f'"{member}"' for member in each.names)])
        members = {
            name for each in model.dependencies.values() if not isinstance(each, StandardGroup) for name in each.events
        }
        for name, event in model.events.items():
            try:
                numbers = {} if name in members else self._attributes(event)
                yield " ".join([f'"{name}"', *(f"{key}={value!r}" for key, value in numbers.items())])
            except InputError as error:
                self._refuse(f"event {quoted(name)}", str(error), event.location)

    def _refuse(self, subject: str, what: str, location: Location | None) -> None:
        self.refused.append(Problem(f"{subject}: Galileo cannot hold {what}", location))

    def _fresh(self, wish: str) -> str:
        name, count = wish, 1
        while name in self._taken:
            name = f"{wish}_{(count := count + 1)}"
        self._taken.add(name)
        return name

    def _gate(self, name: str, formula: Formula, location: Location | None) -> Iterator[str]:
        """A formula within a gate becomes a gate of its own."""
        formula = formula if isinstance(formula, Connective) else Connective("or", (formula,))
        new = [
            each for each in dict.fromkeys(formula.inputs) if not isinstance(each, str) and each not in self._unnamed
        ]
        self._unnamed |= {each: self._fresh(name) for each in new}
        keyword = f"{formula.minimum}of{len(formula.inputs)}" if formula.minimum else _KEYWORDS.get(formula.operator)
        if keyword is None:
            self._refuse(f"gate {quoted(name)}", f"'{formula.operator}'", location)
        yield " ".join([f'"{name}"', str(keyword), *(f'"{self._unnamed.get(each, each)}"' for each in formula.inputs)])
        for each in new:
            if isinstance(each, bool):
                yield f'"{self._unnamed[each]}" prob={int(each)}'
            else:
                yield from self._gate(self._unnamed[each], each, location)

    def _number(self, value: Delay) -> float:
        try:
            if not math.isnan(number := float(self._evaluate(value))):
                return number
        except KeyError:  # a built-in law
            pass
        raise InputError("a value that depends on the mission time")

    def _attributes(self, event: Event) -> dict[str, float]:
        if event.house is not None:
            return {"prob": int(event.house)}
        if event.redundancy or not event.data:
            raise InputError("a redundant block; write out its copies" if event.redundancy else "an event without data")
        data = dict(event.data)
        if "probability" in data:
            found = {"prob": self._number(data.pop("probability"))}
        elif "exposure" in data:
            found = {"prob": -math.expm1(-self._number(data.pop("rate")) * self._number(data.pop("exposure")))}
        elif "demand" in data and not self._number(data["rate"]):
            found = {"prob": self._number(data.pop("demand"))}
            del data["rate"]
        elif "rate" in data:
            found = {"lambda": self._number(data.pop("rate"))}
        else:
            found = self._life(data.pop("failure")) if "failure" in data else {}
        if "repair_rate" in data:
            found["repair"] = self._number(data.pop("repair_rate"))
        elif "repair_time" in data and "test_interval" not in data and self._number(data["repair_time"]):
            found["repair"] = 1 / self._number(data.pop("repair_time"))
        elif isinstance(repair := data.get("repair"), Distribution) and repair.kind == "exponential":
            found["repair"] = self._number(repair.arguments["rate"])
            del data["repair"]
        dormancy = data.pop("dormancy", None)
        if data:
            raise InputError(f"its {listed(list(data))}")
        waits = event.name in self.model._waiting
        return found | {"dorm": self._number(dormancy) if dormancy is not None else int(not waits)}

    def _life(self, life: Delay) -> dict[str, float]:
        given = (
            {key: self._number(each) for key, each in life.arguments.items()} if isinstance(life, Distribution) else {}
        )
        match life.kind if isinstance(life, Distribution) else None:
            case "exponential":
                return {"lambda": given["rate"]}
            case "gamma" if given["shape"] % 1 == 0:
                return {"lambda": 1 / given["scale"], "phases": int(given["shape"])}
            case "weibull" if not given.get("shift"):
                return {"shape": given["shape"], "rate": given["scale"]}
            case "lognormal" if "mu" in given:
                return {"mean": given["mu"], "stddev": given["sigma"]}
            case "lognormal":
                if "sd" in given:
                    sigma = math.sqrt(math.log1p((given["sd"] / given["mean"]) ** 2))
                else:
                    sigma = math.log(given["error_factor"]) / NormalDist().inv_cdf(given.get("level", 0.95))
                return {"mean": math.log(given["mean"]) - sigma**2 / 2, "stddev": sigma}
        raise InputError("a life that is not exponential, Erlang, Weibull without a shift, or lognormal")


def _name_what_is_left_out(model: Model) -> None:
    parts = [*model.gates.values(), *model.events.values()]
    events = model.events.values()
    held = ("gates", "events", "dependencies", "parameters")
    left_out = {
        "the labels of": [each.name for each in parts if each.label],  # type: ignore[attr-defined]
        "the 'best', 'enabler', 'source' or 'undeveloped' of": [
            each.name for each in events if each.best_change or each.enabler or each.source or each.undeveloped
        ],
        "the sections": [name for name, section in sections_of(model).items() if section and name not in held],
        "the model's": [key for key in ("title", "time", "quantity", "limits") if getattr(model, key)],
    }
    for what, names in left_out.items():
        if names:
            warn(f"Galileo cannot hold {what} {listed(names)}: left out")
    if model.parameters or any(isinstance(part, Deviate) for value in values_in(model) for part in parts_of(value)):
        warn("Galileo cannot hold parameters or uncertainty: each number is written as its point value")
