"""Names for uncertain numbers that a file cannot write where they stand."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from itertools import count

from faultwise._model.model import Model
from faultwise._model.values.expression import Deviate
from faultwise._model.values.inspection import parts_of
from faultwise._model.values.stated import values_in


class DeviateNames:
    """A deviate with several users must become a parameter: written out for each, it would be drawn for each."""

    def __init__(self, model: Model) -> None:
        self._uses = Counter(p for value in values_in(model) for p in parts_of(value) if isinstance(p, Deviate))
        self._free = (name for number in count(1) if (name := f"uncertain_{number}") not in model.parameters)
        self._names: dict[Deviate, str] = {}
        self._pending: list[Deviate] = []

    def is_shared(self, deviate: Deviate) -> bool:
        return self._uses[deviate] > 1

    def name(self, deviate: Deviate) -> str:
        if deviate not in self._names:
            self._names[deviate] = next(self._free)
            self._pending.append(deviate)
        return self._names[deviate]

    def to_define(self) -> Iterator[tuple[str, Deviate]]:
        """Those that were named, and those that get named while these are written."""
        return ((self._names[deviate], deviate) for deviate in self._pending)
