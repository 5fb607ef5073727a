"""Names for gates, which the files only number. They do not depend on the order of the files."""

from __future__ import annotations

from itertools import count
from typing import NamedTuple

from faultwise._formats.saphire.logic import Logic
from faultwise._formats.saphire.solver_input import SolverInput


class Version(NamedTuple):
    """One logic of a fault tree, with the name that it gets and the first file that has it."""

    fault_tree: str
    top: int
    name: str
    file: SolverInput
    is_usual: bool


class GateNames:
    """A top gate has the name of its fault tree. Where files differ in its logic, that holds for the commonest, and the
    others are `TREE.EVENT_TREE`. Any other gate is `TREE.G12`, after the smallest fault tree that holds it.
    """

    def __init__(self, files: list[SolverInput], logic: Logic, taken: set[str]) -> None:
        self._taken = taken
        users: dict[str, dict[int, list[SolverInput]]] = {}
        for file in files:
            for name, top in file.fault_trees.items():
                if isinstance(top, int):
                    users.setdefault(name, {}).setdefault(top, []).append(file)
        ranked = [
            (rank > 0, name, top, having[0])
            for name in sorted(users)
            for rank, (top, having) in enumerate(sorted(users[name].items(), key=lambda item: -len(item[1])))
        ]
        self.versions = [
            Version(name, top, self._unused(f"{name}.{file.tree}" if is_rare else name), file, not is_rare)
            for is_rare, name, top, file in sorted(ranked, key=lambda each: each[0])
        ]
        self.of = {version.top: version.name for version in reversed(self.versions)}
        self.held: dict[str, list[int]] = {}
        """By the name of a version, the gates that are named after it."""
        under = {version.top: logic.under(version.top) for version in self.versions}
        for version in sorted(self.versions, key=lambda each: (not each.is_usual, len(under[each.top]))):
            self.held[version.name] = [place for place in under[version.top] if place not in self.of]
            for place in self.held[version.name]:
                self.of[place] = self._unused(f"{version.name}.G{logic.gates[place].number}")

    def _unused(self, wanted: str) -> str:
        name = next(each for n in count(1) if (each := f"{wanted}_{n}" if n > 1 else wanted) not in self._taken)
        self._taken.add(name)
        return name
