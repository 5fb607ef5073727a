"""A top's function as a hierarchy of diagrams. It holds no numbers, so it serves every time, sample and design."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from faultwise._budget import EXHAUSTED, Resources
from faultwise._kernel import Bdd
from faultwise._logic.circuit import FALLS, RISES, Circuit, through
from faultwise._logic.plan import Events, ModulePlan, Plan
from faultwise._logic.race import diagram_of

BOTH = RISES | FALLS


@dataclass(eq=False, slots=True)
class Module:
    """One part's diagram. `blocks` are its inputs in the order of their levels.

    `directions` has, for each level, the flags of `circuit` for the ways in which it acts on this module; the same
    flags shifted by 2 mark ways that were neither found nor ruled out within the budget.
    """

    part: ModulePlan
    bdd: Bdd
    blocks: list[Events | int]
    directions: list[int]


def possible(directions: int) -> int:
    """The ways that are found or undecided."""
    return (directions | directions >> 2) & BOTH


def composed(inner: int, outer: int) -> int:
    """The directions in which something acts on the top, from those on its module and the module's on the top."""
    certain = through(inner & BOTH, outer & BOTH)
    return certain | (through(possible(inner), possible(outer)) & ~certain) << 2


class Structure:
    """`modules` are keyed by their edges, inputs first. `directions` has how each event and module acts on the top."""

    def __init__(self, events: tuple[str, ...], modules: dict[int, Module]) -> None:
        self.events, self.modules = events, modules
        self.root = next(reversed(modules))
        self.directions: dict[str | int, int] = dict.fromkeys(events, 0)
        self.directions[self.root] = RISES
        for edge, module in reversed(modules.items()):
            outer = self.directions[edge]
            for variable, inner in zip(variables_of(module.blocks), module.directions, strict=True):
                self.directions[variable] = inner if outer == RISES and inner <= BOTH else composed(inner, outer)

    @property
    def coherent(self) -> bool | None:
        """Whether no event's repair can cause the top; None if the budget left that open."""
        ways = [self.directions[event] for event in self.events]
        return False if any(way & FALLS for way in ways) else None if any(way & FALLS << 2 for way in ways) else True

    def values_when_all_work(self) -> dict[str | int, bool]:
        """For each module."""
        values: dict[str | int, bool] = {}
        for edge, module in self.modules.items():
            values[edge] = module.bdd.value([values.get(variable, False) for variable in variables_of(module.blocks)])
        return values


def variables_of(blocks: Sequence[Events | int]) -> list[str | int]:
    """What stands at each level."""
    return [variable for block in blocks for variable in ((block,) if isinstance(block, int) else block)]


def folded(part: ModulePlan, modules: dict[int, Module]) -> Circuit:
    """A part's circuit without those of its modules that turned out to be constant, which must be in no cut set."""
    constants = {
        unit[0]: modules[each].bdd.value([])
        for each, unit in zip(part.inputs, part.units, strict=True)
        if isinstance(each, int) and not modules[each].bdd.nodes
    }
    return part.circuit.with_constants(constants) if constants else part.circuit


class DiagramCache:
    """Builds plans, and keeps the modules that more than one of them has."""

    def __init__(self) -> None:
        self._built: dict[ModulePlan, Module] = {}

    def __reduce__(self) -> tuple[Callable[[], DiagramCache], tuple[()]]:
        return DiagramCache, ()

    def build(self, plan: Plan, resources: Resources) -> Structure:
        modules: dict[int, Module] = {}
        for edge, part in plan.parts.items():
            modules[edge] = self._module(part, modules, resources)
        return Structure(plan.events, modules)

    def build_what_fits(self, plan: Plan, resources: Resources) -> dict[int, Module]:
        """The modules that fit, with all that they hold. The top's own is not tried."""
        modules: dict[int, Module] = {}
        for edge, part in list(plan.parts.items())[:-1]:
            if all(each in modules for each in part.inputs if isinstance(each, int)):
                try:
                    modules[edge] = self._module(part, modules, resources)
                except EXHAUSTED:
                    continue
        return modules

    def _module(self, part: ModulePlan, modules: dict[int, Module], resources: Resources) -> Module:
        if part in self._built:
            return self._built[part]
        circuit = folded(part, modules)
        bdd, order = diagram_of(circuit, part.units, resources)
        ways = circuit.directions()
        suspected = [ways[leaf] for unit in order for leaf in part.units[unit]]
        directions = bdd.influence(suspected, resources.building_budget(resources.steps // 4))
        module = Module(part, bdd, [part.inputs[unit] for unit in order], directions)
        if part.shared:
            self._built[part] = module
        return module
