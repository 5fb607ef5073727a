"""A top's function as a hierarchy of diagrams. It holds no numbers, so it serves every time, sample and design."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from threading import Lock

from faultwise._budget import EXHAUSTED, KEPT_MEMORY, Resources
from faultwise._kernel import Bdd, Diagram, OutOfNodes, OutOfSteps
from faultwise._logic.circuit import Circuit
from faultwise._logic.family import Member
from faultwise._logic.plan import ModulePlan, Plan, Planner, Shape, Unit, Variable, outline
from faultwise._logic.polarity import FALLS, MAY_FALL, RISES, Polarity, composed
from faultwise._logic.race import diagram_of, shrunk

_BYTES_TO_KEEP = 96
_BYTES_OF_A_NODE, _BYTES_OF_A_GATE = 16, 200


@dataclass(eq=False, slots=True)
class Module:
    """A module's diagram, with its `units` in the order of their levels, and the polarity of each level in it."""

    plan: ModulePlan
    bdd: Bdd
    units: list[Unit]
    polarities: list[Polarity]
    frozen: dict[object, Diagram] | None = None
    """Where the module is kept: its diagram as it was first laid out, by the shape of that layout."""

    @property
    def variables(self) -> list[Variable]:
        """What stands at each level."""
        return [variable for unit in self.units for variable in unit]


class Structure:
    """`modules` are keyed by their edges, inputs first. `polarity` is that of each event and module in the top."""

    def __init__(self, events: tuple[str, ...], modules: dict[Variable, Module]) -> None:
        self.events, self.modules = events, modules
        self.root = next(reversed(modules))
        self.polarity: dict[Variable, Polarity] = dict.fromkeys(events, 0)
        self.polarity[self.root] = RISES
        for edge, module in reversed(modules.items()):
            outer = self.polarity[edge]
            for variable, inner in zip(module.variables, module.polarities, strict=True):
                self.polarity[variable] = inner if outer == inner == RISES else composed(inner, outer)

    @property
    def coherent(self) -> bool | None:
        """Whether no event's repair can cause the top; None if the budget left that open."""
        found = {self.polarity[event] for event in self.events}
        return (
            False if any(each & FALLS for each in found) else None if any(each & MAY_FALL for each in found) else True
        )

    @property
    def constant(self) -> bool | None:
        """The function's value, if it has only one."""
        root = self.modules[self.root].bdd
        return None if root.nodes else root.value([])

    def values_when_all_work(self) -> dict[Variable, bool]:
        """For each module."""
        values: dict[Variable, bool] = {}
        for edge, module in self.modules.items():
            values[edge] = module.bdd.value([values.get(variable, False) for variable in module.variables])
        return values


@dataclass(eq=False)
class _Built:
    bdd: Bdd
    order: list[int]
    polarities: list[Polarity]


def folded(plan: ModulePlan, modules: Mapping[Variable, Module]) -> Circuit:
    """A circuit without those of its modules that turned out to be constant, which must be in no cut set."""
    constants = _constants_of(plan, modules)
    return plan.circuit.with_constants(constants) if constants else plan.circuit


def _constants_of(plan: ModulePlan, modules: Mapping[Variable, Module]) -> dict[int, bool]:
    return {
        leaves[0]: inner.bdd.value([])
        for unit, leaves in zip(plan.units, plan.leaves, strict=True)
        if (inner := modules.get(unit[0])) and not inner.bdd.nodes
    }


class DiagramCache:
    """Builds plans, and keeps the diagram of each shape until all the plans that hold it have been built."""

    def __init__(self) -> None:
        self._shared: defaultdict[Shape, dict[object, _Built]] = defaultdict(dict)
        """Each for the leaves that are constant."""
        self._builds: Counter[Shape] = Counter()
        self._turns: defaultdict[Shape, Lock] = defaultdict(Lock)
        self._own: dict[ModulePlan, Module] | None = None

    def __reduce__(self) -> tuple[Callable[[], DiagramCache], tuple[()]]:
        return DiagramCache, ()

    def keeping_all(self) -> DiagramCache:
        """The same for a top that is built again and again: its own modules last for as long as this does."""
        if self._own is not None:
            return self
        other = DiagramCache()
        other._shared, other._builds, other._turns, other._own = self._shared, self._builds, self._turns, {}
        return other

    def for_variant(self) -> DiagramCache:
        return self

    def build(self, plan: Plan, resources: Resources) -> Structure:
        modules: dict[Variable, Module] = {}
        chosen = _alone(plan, resources) if isinstance(plan, Member) and resources.thorough else None
        for edge, module in (chosen or plan).modules.items():
            modules[edge] = self._module(module, modules, resources)
        return Structure(plan.events, modules)

    def build_what_fits(self, plan: Plan, resources: Resources) -> dict[Variable, Module]:
        """The modules that fit, with all that they hold. The top's own is not tried."""
        modules: dict[Variable, Module] = {}
        for edge, module in list(plan.modules.items())[:-1]:
            if all(unit[0] in modules for unit in module.units if unit[0] in plan.modules):
                with suppress(*EXHAUSTED):
                    modules[edge] = self._module(module, modules, resources)
        return modules

    def _module(self, plan: ModulePlan, modules: dict[Variable, Module], resources: Resources) -> Module:
        if self._own and plan in self._own:
            return self._own[plan]
        if (shape := plan.shape).users < 2:
            built = _built(plan, modules, resources)
        else:
            constants = tuple(_constants_of(plan, modules).items())
            with self._turns[shape]:  # a thread that wants the same diagram waits for it
                built = self._shared[shape].get(constants) or _built(plan, modules, resources)
                self._shared[shape][constants] = built
                self._builds[shape] += 1
                if self._builds[shape] >= shape.users:
                    del self._shared[shape]
        module = Module(plan, built.bdd, [plan.units[unit] for unit in built.order], built.polarities)
        if self._own is not None:
            self._own[plan] = module
        return module


class KeptDiagrams(DiagramCache):
    """For a model that is solved again and again. It keeps its modules while they fit a part of the memory."""

    def __init__(self, limit: float, kept: dict[ModulePlan, Module] | None = None) -> None:
        super().__init__()
        self._kept, self._room = {} if kept is None else kept, KEPT_MEMORY * limit

    def for_variant(self) -> DiagramCache:
        """One that has these modules, and keeps no others."""
        return KeptDiagrams(0, self._kept)

    def _module(self, plan: ModulePlan, modules: dict[Variable, Module], resources: Resources) -> Module:
        if plan in self._kept:
            return self._kept[plan]
        module = super()._module(plan, modules, resources)
        if (size := _BYTES_TO_KEEP * (module.bdd.nodes + 1)) <= self._room and plan not in self._kept:
            self._room -= size
            self._kept[plan], module.frozen = module, {}
            resources.held.count(size, self)
        return module


def _alone(member: Member, resources: Resources) -> Plan | None:
    """Its own plan, if that quickly gives smaller diagrams than its family's order does."""
    known = member.family.alone
    if member.output not in known:
        found = None
        if nodes := member.nodes_to_beat:
            with suppress(OutOfSteps, OutOfNodes):
                own = Planner(member.logic).plan(member.formula)
                structure = DiagramCache().build(own, resources.brief(nodes).hasty())
                found = own if sum(each.bdd.nodes for each in structure.modules.values()) < nodes else None
        known.setdefault(member.output, found)
    return known[member.output]


def _built(plan: ModulePlan, modules: Mapping[Variable, Module], resources: Resources) -> _Built:
    resources.clock.check()
    circuit = folded(plan, modules)
    if plan.parts and circuit is plan.circuit:
        return _finished(plan.parts[0].extracted(), list(range(len(plan.units))), circuit, plan.leaves, resources)
    if resources.built is None:
        return _raced(circuit, plan.leaves, resources)
    if not (built := resources.built.get(key := outline(circuit, plan.leaves))):
        built = _raced(circuit, plan.leaves, resources)
        size = _BYTES_OF_A_NODE * built.bdd.nodes + _BYTES_OF_A_GATE * len(key)
        if resources.held.total + size <= KEPT_MEMORY * resources.limit:
            resources.built[key] = built
            resources.held.count(size, built)
    return built


def _raced(circuit: Circuit, units: Sequence[Sequence[int]], resources: Resources) -> _Built:
    return _finished(*diagram_of(circuit, units, resources), circuit, units, resources)


def _finished(
    bdd: Bdd, order: list[int], circuit: Circuit, units: Sequence[Sequence[int]], resources: Resources
) -> _Built:
    (bdd, order), by_leaf = shrunk(bdd, order, units, resources), circuit.polarities()
    suspected = [by_leaf[leaf] for unit in order for leaf in units[unit]]
    polarities = bdd.influence(suspected, resources.building_budget(resources.steps // 4))
    return _Built(bdd, order, polarities)
