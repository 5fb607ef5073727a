"""A document as a tree of texts, each with its place, and the means to read it by the model file's schema.

YAML, Python values, table cells and `--set` all become such nodes. A reading function raises one `InputError` with
every fault in its node.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Set
from datetime import date
from numbers import Number
from typing import NamedTuple, TypeVar, cast

from faultwise import _limits
from faultwise._budget import timed
from faultwise._errors import InputError, Location, Problem, suggestion
from faultwise._formats.files import tidy
from faultwise._formats.text.tokens import BOOLEANS, too_deep
from faultwise._model.checks.problems import listed, quoted, within

_T = TypeVar("_T")
_Word = TypeVar("_Word", bound=str)


class Node(NamedTuple):
    value: str | list[Node] | dict[str, Node]
    location: Location | None = None


def node_of(value: object, location: Location | None = None, depth: int = 0) -> Node:
    """The node of plain Python values. A float's text reads back as the same float."""
    if depth > _limits.NESTING:
        raise too_deep()
    if hasattr(value, "tolist"):
        value = value.tolist()  # NumPy's scalars and arrays
    if value is None or isinstance(value, str | Number | date):
        return Node("" if value is None else tidy(str(value)), location)
    if isinstance(value, Mapping):
        entries = {tidy(str(key)): node_of(item, location, depth + 1) for key, item in value.items()}
        if len(entries) < len(value):
            raise InputError(f"two of the keys {listed([str(key) for key in value])} spell the same name", location)
        return Node(entries, location)
    if isinstance(value, Iterable) and not isinstance(value, bytes | Set):
        return Node([node_of(item, location, depth + 1) for item in value], location)
    raise InputError(f"a model holds dicts, lists, strings and numbers, not a {type(value).__name__}", location)


def key_of(text: str) -> str:
    """A key of the schema, whatever its letter case and spacing."""
    return text.lower().replace(" ", "_").replace("-", "_")


def _mismatch(node: Node, wanted: str) -> InputError:
    value = node.value
    found = (quoted(value) if value else "nothing") if isinstance(value, str) else "a list"
    return InputError(f"expected {wanted}, but found {'keys' if isinstance(value, dict) else found}", node.location)


def text(node: Node) -> str:
    if not isinstance(node.value, str):
        raise _mismatch(node, "text (in quotes, if it holds ': ' or starts with a bracket)")
    return node.value


def name(node: Node) -> str:
    if not isinstance(node.value, str) or not node.value:
        raise _mismatch(node, "a name")
    return node.value


def boolean(node: Node) -> bool:
    if not isinstance(node.value, str) or node.value.lower() not in BOOLEANS:
        raise _mismatch(node, "true or false")
    return BOOLEANS[node.value.lower()]


def whole(node: Node, least: int = 1) -> int:
    digits = re.fullmatch(r"([0-9]{1,9})(?:\.0{1,2})?", node.value) if isinstance(node.value, str) else None
    if not digits or int(digits[1]) < least:
        raise _mismatch(node, f"a whole number from {least} to 999,999,999")
    return int(digits[1])


def choice(node: Node, choices: Collection[_Word]) -> _Word:
    word = key_of(node.value) if isinstance(node.value, str) else ""
    if word not in choices:
        raise _mismatch(node, f"one of {', '.join(choices)}{suggestion(word[:40], choices)}")
    return cast("_Word", word)


def mapping(node: Node) -> dict[str, Node]:
    """A key without a value stands for an empty mapping."""
    if isinstance(node.value, dict):
        return node.value
    if node.value == "":
        return {}
    raise _mismatch(node, "entries of the form 'name: value'")


def entries(node: Node, read: Callable[[Node], _T]) -> dict[str, _T]:
    return named_entries(node, lambda _, item: read(item))


def named_entries(node: Node, read: Callable[[str, Node], _T]) -> dict[str, _T]:
    result, problems = {}, []
    for key, item in timed(mapping(node).items()):
        try:
            result[name(Node(key, item.location))] = read(key, item)
        except InputError as error:
            problems += within(quoted(key), error, item.location)
    if problems:
        raise InputError(problems)
    return result


def items(node: Node, read: Callable[[Node], _T]) -> tuple[_T, ...]:
    """A single item may stand without its brackets."""
    if isinstance(node.value, dict):
        raise _mismatch(node, "a list such as [a, b]")
    result, problems = [], []
    for item in node.value if isinstance(node.value, list) else [node] if node.value else []:
        try:
            result.append(read(item))
        except InputError as error:
            problems += [Problem(problem.message, problem.location or item.location) for problem in error.problems]
    if problems:
        raise InputError(problems)
    return tuple(result)


def distinct_names(node: Node) -> tuple[str, ...]:
    names = items(node, name)
    if repeats := [item for item, count in Counter(names).items() if count > 1]:
        raise InputError(f"it lists {listed(repeats)} twice; list each once", node.location)
    return names


def members(node: Node) -> tuple[str, ...]:
    if not (names := distinct_names(node)):
        raise InputError("the list is empty; name the group's members", node.location)
    return names


class Fields:
    """A mapping with fixed keys. Faults are gathered while it is read, and `check` raises them."""

    def __init__(self, node: Node, keys: Collection[str] | None, advice: Mapping[str, str] | None = None) -> None:
        """`advice` says what to write for some keys that are none of these."""
        self.location = node.location
        self.nodes: dict[str, Node] = {}
        self._problems: list[Problem] = []
        self._has_unknown_key = False
        for spelling, item in mapping(node).items():
            key = key_of(spelling)
            if key in self.nodes:
                self.fail(f"the key {quoted(key)} is repeated; keep one", item.location)
            elif keys is None or key in keys:
                self.nodes[key] = item
            else:
                self._has_unknown_key = True
                remedy = f"; {advice[key]}" if advice and key in advice else _remedy(key, item, keys)
                self.fail(f"the key {quoted(spelling)} is unknown{remedy}", item.location)

    def __contains__(self, key: str) -> bool:
        return key in self.nodes

    def get(self, key: str, read: Callable[[Node], _T]) -> _T | None:
        if key not in self.nodes:
            return None
        try:
            return read(self.nodes[key])
        except InputError as error:
            self._problems += within(key, error, self.nodes[key].location)
            return None

    def need(self, key: str, read: Callable[[Node], _T]) -> _T:
        """The result must not be used before `check` has passed."""
        if key not in self.nodes and not self._has_unknown_key:  # else that one is most likely this one, misspelt
            self.fail(f"'{key}' is missing")
        return cast("_T", self.get(key, read))

    def label(self) -> str | None:
        return self.get("label", text) or None

    def fail(self, message: str, location: Location | None = None) -> None:
        self._problems.append(Problem(message, location or self.location))

    def check(self) -> None:
        if self._problems:
            raise InputError(self._problems)


def kind_in(node: Node, kinds: Collection[_Word]) -> _Word:
    """The `kind` of a mapping, which decides its other keys."""
    fields = Fields(node, None)
    if "kind" not in fields:
        fields.fail(f"'kind' is missing; give one of {', '.join(kinds)}")
    kind = fields.get("kind", lambda item: choice(item, kinds))
    fields.check()
    return cast("_Word", kind)


def _remedy(key: str, item: Node, keys: Collection[str]) -> str:
    if item.value == "" and ":" in key:
        return "; put a space after the colon"
    if hint := suggestion(key[:40], keys):
        return hint
    if item.value == "":
        return "; within { } a comma ends a value, so write decimals with a point and put such text in quotes"
    return f"; the keys here are {', '.join(keys)}"
