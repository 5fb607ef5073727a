"""Reads Open-PSA files into a draft."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from faultwise._budget import timed
from faultwise._errors import InputError, Location, warn
from faultwise._formats.files import tidy
from faultwise._formats.open_psa.definitions import Definition, Definitions, Table
from faultwise._formats.open_psa.expressions import ExpressionReader
from faultwise._formats.open_psa.flavors import as_inhibit
from faultwise._formats.open_psa.formulas import FormulaReader
from faultwise._formats.open_psa.parameter_units import UnitFollower, unit_of
from faultwise._formats.open_psa.xml_tree import attribute, boolean_value, line_of, only, whole_attribute
from faultwise._formats.text.value_text import parse_time
from faultwise._model.checks.problems import quoted, within
from faultwise._model.draft import Draft
from faultwise._model.events import Event, Gate, Parameter
from faultwise._model.groups import CommonCause, CommonCauseKind
from faultwise._model.model import ABOUT
from faultwise._model.quantities import quantity_named
from faultwise._model.values.expression import Expression, Number
from faultwise._model.values.inspection import same

CCF_MODELS: dict[str, CommonCauseKind] = {
    "beta-factor": "beta",
    "MGL": "mgl",
    "alpha-factor": "alpha",
    "phi-factor": "phi",
}


class OpenPsaReader:
    """`add` takes each file, and `read` then reads them together, since any may refer to a private name in another.

    `finish` comes after the files of other formats, which may define what these only name.
    """

    def __init__(self, draft: Draft, read_file: Callable[[str], bytes]) -> None:
        self._draft = draft
        self._definitions = Definitions(read_file, draft.problems)
        self._expressions = ExpressionReader(self._definitions.parameters)
        self._units: dict[str, str | None] = {}
        self._probabilities: dict[str, Expression] = {}
        self._conditionals: set[str] = set()
        self._undefined: dict[str, Location] = {}

    def add(self, path: str, content: bytes) -> None:
        self._definitions.add_file(path, content)

    def read(self) -> None:
        definitions, draft = self._definitions, self._draft
        definitions.finish()
        for header in definitions.headers:
            self._read_header(header)
        self._read_all(definitions.parameters, self._read_parameter, draft.unread_parameters)
        logic, formulas = definitions.logic, FormulaReader(definitions.logic)
        self._conditionals = {
            name for name, each in logic.definitions.items() if each.own.get("flavor") == "conditional"
        }
        self._read_all(logic, partial(self._read_logic, formulas), draft.unread)
        draft.unkept = tuple(sorted(definitions.unkept))
        for group, members in timed(definitions.members):
            try:
                self._read_group(group, members)
            except InputError as error:
                draft.problems.extend(within(f"common cause group {quoted(group.name)}", error, group.location))
                draft.unread.update(member.name for member in members)

    def finish(self) -> None:
        units = UnitFollower(self._draft, self._units)
        self._apply_units(units)
        self._declare(self._undefined)
        if any(self._definitions.tree_layer.values()):
            from faultwise._formats.open_psa.event_trees.reader import TreeReader

            self._declare(TreeReader(self._draft, self._definitions, units).read())
        if self._definitions.alignments:
            from faultwise._formats.open_psa.event_trees.alignments import read_alignments

            read_alignments(self._draft, self._definitions)
        units.note()

    def _apply_units(self, units: UnitFollower) -> None:
        draft = self._draft
        units.convert_parameters()
        for name, value in timed(self._probabilities.items()):
            event = draft.events[name]
            if (number := units.number(value, "basic event", name, event.location)) is not value:
                draft.events[name] = event._replace(data={"probability": number})
        for name in self._definitions.groups.definitions:
            if group := draft.common_cause.get(name):
                factors = tuple(
                    units.number(each, "common cause group", name, group.location) for each in group.factors
                )
                draft.common_cause[name] = group._replace(factors=factors)

    def _declare(self, undefined: dict[str, Location]) -> None:
        """A <basic-event> that nothing defines is an event without data, unless it is a path into a container."""
        draft, paths = self._draft, self._definitions.logic.paths
        names = [name for name in undefined if name not in draft.events and name not in draft.gates]
        if not names:
            return
        alike = {path.rpartition(".")[2].casefold(): definition.name for path, definition in paths.items()}
        alike |= {name.casefold(): name for name in (*draft.gates, *draft.events)}
        for name in timed(names):
            if name in draft.unread or self._definitions.is_path(name):
                continue
            draft.events[name] = Event(name, {}, location=undefined[name])
            if (other := alike.setdefault(name.casefold(), name)) != name:
                message = f"{quoted(name)} is not defined, and is taken as another event than {quoted(other)}"
                warn(message, undefined[name])

    def _read_all(self, table: Table, read: Callable[[Definition], None], unread: set[str]) -> None:
        for definition in timed(table.definitions.values()):
            try:
                read(definition)
            except InputError as error:
                subject = f"{definition.kind.replace('-', ' ')} {quoted(definition.name)}"
                self._draft.problems.extend(within(subject, error, definition.location))
                unread.add(definition.name)

    def _read_header(self, header: Definition) -> None:
        self._draft.title = self._draft.title or header.label or tidy(header.element.get("name", "")) or None
        for key, text in header.own.items():
            if key in ABOUT:
                self._draft.define_about(key, tidy(text), header.location)
            elif key.startswith("assumption-") and tidy(text):
                self._draft.assumptions += (tidy(text),)
        try:
            if "time" in header.own:
                self._draft.define_time(parse_time(header.own["time"]), header.location)
            if "quantity" in header.own:
                self._draft.quantity = self._draft.quantity or quantity_named(header.own["quantity"])
        except InputError as error:
            self._draft.problems.add(str(error), header.location)

    def _read_parameter(self, definition: Definition) -> None:
        name = definition.name
        value = self._expressions.read(only(definition.body, "expression"), definition.scope)
        self._units[name] = unit_of(definition.element)
        self._draft.parameters[name] = Parameter(name, value, definition.label, definition.location)

    def _read_logic(self, formulas: FormulaReader, definition: Definition) -> None:
        kind, name, scope, _, body, label, own, location, _ = definition
        if kind == "gate":
            self._read_gate(formulas, definition)
            return
        data, house = {}, None
        if kind == "house-event":
            if body and only(body, "<constant>").tag not in ("constant", "bool"):
                raise InputError(f"it takes a <constant>, not <{body[0].tag}>")
            house = bool(body) and boolean_value(body[0])
        elif body:
            data["probability"] = self._probabilities[name] = self._expressions.read(only(body, "expression"), scope)
        event = Event(name, data, label, location, house)
        if own:
            event = event._replace(
                enabler=house is None and own.get("enabler") == "true",
                source=tidy(own.get("source", "")) or None,
                undeveloped=own.get("flavor") == "undeveloped",
            )
        self._draft.define_event(event)

    def _read_gate(self, formulas: FormulaReader, gate: Definition) -> None:
        formula = formulas.read(only(gate.body, "formula"), gate.scope, gate.own.get("inhibit"))
        if gate.own.get("flavor") == "inhibit":
            if inhibit := as_inhibit(formula, self._conditionals):
                formula = inhibit
            else:
                reason = "it is no AND of a cause and a condition, so its flavor 'inhibit' is left out"
                warn(f"gate {quoted(gate.name)}: {reason}", gate.location)
        self._draft.define(self._draft.gates, "gate", gate.name, Gate(gate.name, formula, gate.label, gate.location))
        for name, reference in formulas.undefined:
            self._undefined.setdefault(name, Location(gate.location.file, line_of(reference)))

    def _read_group(self, group: Definition, members: list[Definition]) -> None:
        model = attribute(group.element, "model")
        kind = next((kind for name, kind in CCF_MODELS.items() if name.lower() == model.lower()), None)
        if kind is None:
            raise InputError(f"the model {quoted(model)} is unknown; use one of {', '.join(CCF_MODELS)}")
        for part in group.body:
            if part.tag not in ("members", "distribution", "factors", "factor"):
                raise InputError(f"the element <{part.tag}> is unknown here")
        names = tuple(member.name for member in members)
        if any(member.kind != "basic-event" or not member.name for member in members) or len({*names}) < len(names):
            raise InputError("its members must be basic events, each named once")
        distribution = only([part for part in group.body if part.tag == "distribution"], "<distribution>")
        total = self._expressions.read(only(list(distribution), "expression in <distribution>"), group.scope)
        factors = self._factors(group, first_level={"beta": len(names), "mgl": 2}.get(kind, 1))
        if factors and kind != "beta" and (missing := len(names) - (kind == "mgl") - len(factors)) > 0:
            factors += (Number(0.0),) * missing
            effect = f"no cause fails more than {len(names) - missing} of its {len(names)} members"
            warn(f"common cause group {quoted(group.name)}: its factors stop short, so {effect}", group.location)
        for event in filter(None, map(self._draft.events.get, names)):
            if event.data and not same(event.data.get("probability"), total):
                raise InputError(f"{quoted(event.name)} has other data of its own ({event.location}); remove that")
            self._draft.events[event.name] = event._replace(data={"probability": total})
            self._probabilities[event.name] = total
        self._draft.common_cause[group.name] = CommonCause(
            group.name, kind, names, factors, scales_probability=True, label=group.label, location=group.location
        )

    def _factors(self, group: Definition, first_level: int) -> tuple[Expression, ...]:
        """A factor without a level has the one after that of the factor before it."""
        parts = [part for part in group.body if part.tag in ("factors", "factor")]
        elements = [factor for part in parts for factor in (part if part.tag == "factors" else [part])]
        levels: dict[int, Expression] = {}
        level = first_level - 1
        for element in elements:
            level = level + 1 if element.get("level") is None else whole_attribute(element, "level")
            levels[level] = self._expressions.read(only(list(element), "expression in <factor>"), group.scope)
        wanted = range(first_level, first_level + len(elements))
        is_beta = len(elements) == 1 and group.element.get("model", "").lower() == "beta-factor"
        if is_beta and level >= 2:  # tools differ in the level that they give to a beta factor
            return (levels[level],)
        if sorted(levels) != list(wanted):
            raise InputError(f"its factors must have the levels from {first_level} up, each once; write 0 for a gap")
        return tuple(levels[level] for level in wanted)
