"""The objects of a JSON file, whose faults name their line."""

from __future__ import annotations

import json
import re
from collections.abc import Collection, Iterator
from typing import Any, NamedTuple, NoReturn

from faultwise._budget import timed
from faultwise._errors import InputError, Location, suggestion
from faultwise._formats.files import tidy
from faultwise._model.checks.problems import quoted

_BETWEEN = re.compile(r"[\s,:]*")


class _Twice(NamedTuple):
    """Stands for an object that has a key twice."""

    key: str


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any] | _Twice:
    fields = dict(pairs)
    if len(fields) == len(pairs):
        return fields
    return _Twice(next(key for (key, _), kept in zip(pairs, [*fields, None], strict=False) if key != kept))


def parse(text: str, file: str) -> Entry:
    try:
        document = json.loads(text, object_pairs_hook=_object)
    except json.JSONDecodeError as error:
        if not text.strip():
            raise InputError("the file is empty", Location(file)) from None
        is_cut = "\n" not in text[error.pos :].rstrip() and not text.rstrip().endswith("}")
        fault = f"the JSON is damaged at column {error.colno}: {error.msg.removesuffix(' at').lower()}"
        if is_cut or not text[error.pos :].strip():
            fault = "the file ends before its JSON does, so it is cut off"
        raise InputError(f"{fault}; export it again", Location(file, error.lineno)) from None
    except (RecursionError, ValueError):
        raise InputError("the JSON is nested too deeply, or holds an endless number", Location(file)) from None
    return Entry(document, text, file, (), "")


class Entry:
    """An object, with the keys and indices that lead to it. Its `subject` opens each message."""

    def __init__(self, value: object, text: str, file: str, path: tuple[str | int, ...], subject: str) -> None:
        self._text, self.file, self._path, self.subject = text, file, path, subject
        if isinstance(value, _Twice):
            self.fail(f"it has {quoted(value.key)} twice")
        if not isinstance(value, dict):
            self.fail(f"expected an object, but found {_shown(value)}")
        self.fields: dict[str, Any] = value

    def fail(self, message: str, *path: str | int) -> NoReturn:
        raise InputError(f"{self.subject}: {message}" if self.subject else message, self.location(*path))

    def location(self, *path: str | int) -> Location:
        """The parser keeps no lines, so this goes through the text again."""
        text, decoder = self._text, json.JSONDecoder()

        def start(at: int) -> int:
            return match.end() if (match := _BETWEEN.match(text, at)) else at

        at = start(0)
        for step in (*self._path, *path):
            at, count = start(at + 1), 0
            while count != step:
                found, end = decoder.raw_decode(text, at)
                at, count = start(end), count + 1
                if isinstance(step, str) and count % 2 and found == step:
                    break
        return Location(self.file, text.count("\n", 0, at) + 1)

    def _get(self, key: str) -> Any:
        if key not in self.fields:
            self.fail(f"{quoted(key)} is missing")
        return self.fields[key]

    def _expected(self, wanted: str, key: str) -> NoReturn:
        self.fail(f"{quoted(key)} must be {wanted}, but is {_shown(self.fields[key])}", key)

    def text(self, key: str) -> str:
        value = self._get(key)
        return tidy(value) if isinstance(value, str) else self._expected("text", key)

    def name(self, key: str) -> str:
        return self.text(key) or self._expected("a name", key)

    def whole(self, key: str) -> int:
        """SAPHIRE writes some ids as text."""
        value = self._get(key)
        if isinstance(value, str) and value.isdecimal() and len(value) < 20:
            return int(value)
        return value if type(value) is int and value >= 0 else self._expected("a whole number", key)

    def number(self, key: str) -> float:
        value = self._get(key)
        is_number = type(value) in (int, float) and 0 <= value < 1e300
        return float(value) if is_number else self._expected("a number, 0 or more", key)

    def _list(self, key: str) -> list[Any]:
        value = self._get(key)
        return value if isinstance(value, list) else self._expected("a list", key)

    def wholes(self, key: str) -> list[int]:
        values = self._list(key)
        for index, value in enumerate(values):
            if type(value) is not int or value < 0:
                self.fail(f"{quoted(key)} must hold whole numbers, but has {_shown(value)}", key, index)
        return values

    def entry(self, key: str, subject: str = "") -> Entry:
        return Entry(self._get(key), self._text, self.file, (*self._path, key), subject or key)

    def entries(self, key: str, subject: str = "") -> Iterator[Entry]:
        for index, value in enumerate(timed(self._list(key))):
            yield Entry(value, self._text, self.file, (*self._path, key, index), subject or key)

    def check_keys(self, known: Collection[str]) -> None:
        """For where a key that is passed over could change the logic."""
        for key in self.fields:
            if key not in known:
                self.fail(f"{quoted(key)} is not understood{suggestion(key[:80], known)}", key)

    def check_equal(self, key: str, found: int, but: str) -> None:
        """A count or an id that the file states for a second time, if it does."""
        if key in self.fields and self.whole(key) != found:
            self.fail(f"{quoted(key)} is {self.whole(key)}, but {but} {found}", key)


def _shown(value: object) -> str:
    if isinstance(value, list | dict | _Twice):
        return "a list" if isinstance(value, list) else "an object"
    return quoted(value) if isinstance(value, str) else json.dumps(value)[:40]
