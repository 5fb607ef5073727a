"""YAML text as nodes. It is read from the parser's events, so nothing is constructed, guessed or recursed into."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any, NamedTuple

import yaml

from faultwise import _limits
from faultwise._budget import reserve, timed
from faultwise._errors import InputError, Location
from faultwise._formats.files import tidy
from faultwise._formats.native.nodes import Node
from faultwise._formats.text.tokens import too_deep
from faultwise._model.checks.problems import Problems, quoted, within

_Loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_TAGS = {None, *(f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "map", "seq"))}
_MERGE = " <<"  # no tidied name starts with a space, so a quoted "<<" stays a name
_BYTES_FOR_A_NODE, _BYTES_FOR_A_WORD = 400, 80  # with what they become in the model
_SPACE = r"(?:[^\S\n]|[\u200b\u200e\u200f\u2060])"
_WITHOUT_CONTENT = re.compile(rf"(\n *+){_SPACE}++(?=[\n#]|\Z)")
"""Other white space than YAML allows, on a blank line or before a comment. Its removal changes no text, not even in a
block, since `tidy` makes one space of any run."""
_REMEDIES = (
    (r"^ *```", "remove the Markdown fence"),
    (r"^ *\t", "indent with spaces, not tabs"),
    (r"[:,\[{-]\s+`|^\s*`", 'a value that starts with a back quote goes in quotes: "`a b` or c"'),
    (r"[^#]*: .*: ", "text that holds ': ' goes in quotes"),
)


class _Finished(NamedTuple):
    """A node, with the characters and levels that an alias of it stands for."""

    node: Node
    size: int
    height: int = 0


@dataclass
class _Open:
    value: list[Node] | dict[str, Node]
    location: Location
    anchor: str | None
    size: int = 1
    height: int = 1
    key: Node | None = None


def parse_yaml(text: str, origin: Location, problems: Problems) -> Node:
    """Repeated keys go to `problems`; what ends the reading is raised. If `origin` has a line, all nodes get it."""
    text = re.sub("[\xa0\u2007\u202f]", " ", text)
    text = _WITHOUT_CONTENT.sub(r"\1", "\n" + text)[1:]
    loader = _Loader(text)
    try:
        return _Composer(origin, problems).compose(loader)
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, text, origin) from None
    except yaml.reader.ReaderError as error:
        line = origin.line or text.encode().count(b"\n", 0, error.position) + 1
        raise InputError("this line holds a control character; remove it", Location(origin.file, line)) from None


def _syntax_error(error: yaml.MarkedYAMLError, text: str, origin: Location) -> InputError:
    lines = text.rstrip().split("\n")
    index = min(error.problem_mark.line if error.problem_mark else 0, len(lines) - 1)
    if "nesting depth" in str(error.problem):  # the parser's own limit, met while it looks ahead
        return InputError(within("the file", too_deep(), Location(origin.file, origin.line or index + 1)))
    remedy = next((words for pattern, words in _REMEDIES if re.search(pattern, lines[index][:300])), None)
    context = (
        f" {error.context} from line {error.context_mark.line + 1}" if error.context and error.context_mark else ""
    )
    message = f"this is not valid YAML: {error.problem}{context}; {remedy or 'check indentation, brackets and quotes'}"
    return InputError(message, Location(origin.file, origin.line or index + 1))


class _Composer:
    def __init__(self, origin: Location, problems: Problems) -> None:
        self._origin = origin
        self._problems = problems
        self._anchors: dict[str, _Finished] = {}
        self._aliased = self._unreserved = 0
        self._open: list[_Open] = []

    def compose(self, loader: Any) -> Node:
        documents = _Open([], self._origin, None)
        self._open.append(documents)
        for event in timed(iter(loader.get_event, None)):
            if isinstance(event, yaml.NodeEvent):
                self._start(event, Location(self._origin.file, self._origin.line or event.start_mark.line + 1))  # type: ignore[union-attr]
            elif isinstance(event, yaml.CollectionEndEvent):
                self._end(self._open.pop())
        filled = [node for node in documents.value if isinstance(node, Node) and node.value]
        if len(filled) > 1:
            raise InputError("a second YAML document starts here; remove the '---' above it", filled[1].location)
        return filled[0] if filled else Node("", self._origin)

    def _start(self, event: Any, location: Location) -> None:
        if isinstance(event, yaml.AliasEvent):
            self._add(self._alias(str(event.anchor), location), None)
        elif event.tag not in _TAGS:
            remedy = "remove it (a negation is written 'not')"
            raise InputError(f"the YAML tag {quoted(event.tag)} has no meaning in a model; {remedy}", location)
        elif isinstance(event, yaml.ScalarEvent):
            parent = self._open[-1]
            is_merge = event.value == "<<" and not event.style and isinstance(parent.value, dict) and not parent.key
            text = _MERGE if is_merge else tidy(event.value)
            self._add(_Finished(Node(text, location), len(text) + 1), event.anchor)
        else:
            self._check_depth(1, location)
            self._open.append(_Open({} if isinstance(event, yaml.MappingStartEvent) else [], location, event.anchor))

    def _check_depth(self, height: int, location: Location) -> None:
        if len(self._open) - 1 + height > _limits.NESTING:
            raise InputError(within("the file", too_deep(), location))

    def _alias(self, anchor: str, location: Location) -> _Finished:
        if anchor not in self._anchors:
            raise InputError(f"the alias {quoted('*' + anchor)} has no complete anchor above it", location)
        target = self._anchors[anchor]
        self._aliased += target.size
        if self._aliased > _limits.ALIAS_CHARACTERS:
            limit = f"the limit of {_limits.ALIAS_CHARACTERS:,} characters"
            raise InputError(f"the aliases expand to more than {limit}; use parameters and gates instead", location)
        self._check_depth(target.height, location)
        return target

    def _end(self, collection: _Open) -> None:
        value = collection.value
        if isinstance(value, dict) and (merged := value.pop(_MERGE, None)):
            for source in merged.value if isinstance(merged.value, list) else [merged]:
                if not isinstance(source.value, dict):
                    raise InputError("'<<' merges mappings only", merged.location)
                for key, item in source.value.items():
                    value.setdefault(key, item)
        self._add(_Finished(Node(value, collection.location), collection.size, collection.height), collection.anchor)

    def _add(self, item: _Finished, anchor: str | None) -> None:
        if anchor:
            self._anchors[anchor] = item
        words = item.node.value.count(" ") if isinstance(item.node.value, str) else 0
        self._unreserved += _BYTES_FOR_A_NODE + _BYTES_FOR_A_WORD * words
        if self._unreserved > 1_000_000:
            reserve(self._unreserved, self._problems)  # which live as long as the draft
            self._unreserved = 0
        parent = self._open[-1]
        parent.size += item.size
        parent.height = max(parent.height, item.height + 1)
        if isinstance(parent.value, list):
            parent.value.append(item.node)
        elif parent.key is None:
            parent.key = item.node
        else:
            (key, place), parent.key = parent.key, None
            if not isinstance(key, str):
                raise InputError("a key must be a name; put it in quotes if it starts with a bracket", place)
            if key in parent.value:
                self._problems.add(
                    f"{quoted(key)} is repeated (first at {parent.value[key].location}); keep one", place
                )
            else:
                parent.value[key] = Node(item.node.value, place)
