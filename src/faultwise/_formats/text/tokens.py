"""What the texts of formulas and of values have in common: names, tokens and a limit on nesting."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from typing import NoReturn, TypeVar

from faultwise import _limits
from faultwise._budget import timed
from faultwise._errors import InputError
from faultwise._formats.files import tidy
from faultwise._model.checks.problems import quoted

# All that is not ASCII counts as a letter: `\w` would leave out the vowel signs of many scripts.
NAME_CHARACTER = r"[^\s\x00-,/:-@\[-^`{-\x7f]"
BACK_QUOTED = r"`(?:[^`]|``)*+`"
BOOLEANS = {"true": True, "false": False}
_PLAIN_NAME = re.compile(f"{NAME_CHARACTER}+")
_LONG = 10_000  # characters, from which on a text is read with an eye on the clock
_Tree = TypeVar("_Tree")


def is_plain(name: str) -> bool:
    return _PLAIN_NAME.fullmatch(name) is not None


def back_quoted(name: str) -> str:
    return "`" + name.replace("`", "``") + "`"


def name_in(token: str) -> str | None:
    """The name that a token spells, if it is one."""
    if len(token) > 2 and token[0] == "`":
        return tidy(token[1:-1].replace("``", "`")) or None
    return token if is_plain(token) else None


def too_deep() -> InputError:
    return InputError(f"it is nested deeper than the limit of {_limits.NESTING} levels; give its parts names")


def check_nesting(tree: _Tree, parts: Callable[[_Tree], Iterable[_Tree]]) -> None:
    level = [tree]
    for _ in range(_limits.NESTING + 1):
        if not (level := [part for item in timed(level) for part in parts(item)]):
            return
    raise too_deep()


def tokens_in(text: str, pattern: re.Pattern[str]) -> Iterable[str]:
    return pattern.findall(text) if len(text) < _LONG else timed(match[0] for match in pattern.finditer(text))


class Tokens:
    """A cursor on a text's tokens. Past the last one, `current` is empty."""

    def __init__(self, tokens: Iterable[str]) -> None:
        self._rest = iter(tokens)
        self._previous = ""
        self.current: str = next(self._rest, "")

    def take(self) -> str:
        self._previous, self.current = self.current, next(self._rest, "")
        return self._previous

    def accept(self, word: str) -> bool:
        if self.current.lower() != word:
            return False
        self.take()
        return True

    def expect(self, word: str) -> None:
        if not self.accept(word):
            self.fail(f"'{word}'")

    def fail(self, wanted: str, remedy: str = "") -> NoReturn:
        place = f"after {quoted(self._previous)}" if self._previous else "at the start"
        found = quoted(self.current) if self.current else "nothing"
        raise InputError(f"expected {wanted} {place}, but found {found}{remedy and f'; {remedy}'}")
