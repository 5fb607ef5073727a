"""What goes wrong, and where."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Sequence
from contextvars import ContextVar
from typing import NamedTuple


class Location(NamedTuple):
    """A place in an input file."""

    file: str
    line: int | None = None

    def __str__(self) -> str:
        return self.file if self.line is None else f"{self.file}:{self.line}"


class InPart(Location):
    """A place in a template, as one `part` has it. That part is `written` at another place."""

    part: str
    written: Location | None

    @classmethod
    def of(cls, location: Location, part: str, written: Location | None) -> InPart:
        place = cls(*location)
        place.part, place.written = part, written
        return place

    @property
    def path(self) -> str:
        """The part, and those that it lies within."""
        own = f"'{self.part}' at {self.written}" if self.written else f"'{self.part}'"
        return f"{own}, within {self.written.path}" if isinstance(self.written, InPart) else own


class Problem(NamedTuple):
    """One error or warning: what is wrong and how to mend it, with its place if it has one."""

    message: str
    location: Location | None = None

    def __str__(self) -> str:
        return f"{self.location}: {self.message}" if self.location else self.message


def with_parts(problems: Iterable[Problem]) -> list[Problem]:
    """A problem in a template gets the part into its message. What several parts have alike is said once."""
    alike: dict[object, list[Problem]] = {}
    for index, problem in enumerate(problems):
        message, place = problem
        key = (place, message.replace(f"{place.part}.", "")) if isinstance(place, InPart) else index
        alike.setdefault(key, []).append(problem)
    found = []
    for (message, place), *others in alike.values():
        if isinstance(place, InPart):
            count = len({each.location.part for each in others if isinstance(each.location, InPart)} - {place.part})
            more = f", and in {count:,} more" if count else ""
            message, place = f"{message} (in part {place.path}{more})", Location(*place)
        found.append(Problem(message, place))
    return found


class FaultwiseError(Exception):
    """The base of every error that faultwise raises on purpose."""


class InputError(FaultwiseError, ValueError):
    """A model, a table or an argument cannot be used. `problems` holds all that was found."""

    def __init__(self, problems: str | Iterable[Problem], location: Location | None = None) -> None:
        self.problems = tuple(with_parts([Problem(problems, location)] if isinstance(problems, str) else problems))
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class LimitError(FaultwiseError):
    """The time or memory limit left no answer."""


class FaultwiseWarning(UserWarning):
    """Something in the input is legal but passed over, or likely a mistake."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.problem = problem


def warn(message: str, location: Location | None = None) -> None:
    warnings.warn(FaultwiseWarning(*with_parts([Problem(message, location)])), stacklevel=2)


hears_readings: ContextVar[Callable[[Sequence[Problem]], None] | None] = ContextVar("hears_readings", default=None)
"""Who is told how the files of each model were read, where the model itself is kept from the caller."""


def suggestion(word: str, choices: Iterable[str]) -> str:
    """` (did you mean 'x'?)` if one of `choices` is close to `word`, else nothing."""
    import difflib

    folded = {choice.casefold(): choice for choice in choices}
    close = difflib.get_close_matches(word.casefold(), folded, n=1)
    return f" (did you mean '{folded[close[0]]}'?)" if close else ""
