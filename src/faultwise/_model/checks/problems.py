"""Gathers what is wrong with a model, so that the user sees it all at once."""

from __future__ import annotations

from collections.abc import Collection, Iterable

from faultwise._errors import InputError, Location, Problem, suggestion


def quoted(text: str) -> str:
    """A piece of the input for a message, cut short if it is long."""
    return f"'{text}'" if len(text) <= 80 else f"'{text[:77]}...'"


def listed(names: Collection[str], most: int = 5) -> str:
    """The first few names, and a count of the rest."""
    shown = ", ".join(quoted(name) for name, _ in zip(names, range(most), strict=False))
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def within(subject: str, error: InputError, location: Location | None) -> list[Problem]:
    """The problems of an error as those of the thing that holds the faulty part."""
    return [Problem(f"{subject}: {problem.message}", problem.location or location) for problem in error.problems]


class Problems:
    def __init__(self) -> None:
        self._found: list[Problem] = []
        self._comparisons_left = 200_000

    def __len__(self) -> int:
        return len(self._found)

    def add(self, message: str, location: Location | None) -> None:
        self._found.append(Problem(message, location))

    def extend(self, problems: Iterable[Problem]) -> None:
        self._found.extend(problems)

    def after(self, count: int) -> list[Problem]:
        return self._found[count:]

    def suggestion(self, word: str, *choices: Collection[str]) -> str:
        """A "did you mean" while the budget lasts: many unknown names in a large model would take quadratic time."""
        if self._comparisons_left <= 0 or len(word) > 200:
            return ""
        self._comparisons_left -= sum(map(len, choices))
        return suggestion(word, (name for names in choices for name in names))

    def raise_any(self) -> None:
        """Raises all that was found, file by file in the order of the lines."""
        if not self._found:
            return
        files: dict[str, int] = {}

        def position(problem: Problem) -> tuple[int, int]:
            file, line = problem.location or ("", None)
            return files.setdefault(file, len(files)), line or 0

        raise InputError(sorted(dict.fromkeys(self._found), key=position))
