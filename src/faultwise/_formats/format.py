"""What a format is. `formats.py` has the table of them."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, Protocol

from faultwise._formats.native.nodes import Node
from faultwise._model.draft import Draft
from faultwise._model.model import Model


class Reader(Protocol):
    """Fills a draft from all the files of its format. `add` raises the faults of a file that cannot be read at all."""

    def add(self, path: str, content: bytes) -> None: ...

    def read(self) -> None:
        """Called after the last `add`, and before the model files are read."""

    def finish(self) -> None:
        """Called after the model files are read."""


class Format(NamedTuple):
    """A file either stands for the `document` of a model file, or goes to a `reader`, which is made from the draft and
    a function that reads further files. These and `write` import their code when they are called.

    `opening` is a pattern for the start of a file whose extension says nothing. `hours` is the customary mission time.
    A reader that does not keep the text of its files counts their memory itself.
    """

    title: str
    extensions: tuple[str, ...]
    document: Callable[[str, bytes, Draft], Node] | None = None
    reader: Callable[[Draft, Callable[[str], bytes]], Reader] | None = None
    write: Callable[[Model], bytes] | None = None
    written_as: tuple[str, ...] = ()
    opening: str | None = None
    hours: float | None = None
    keeps_text: bool = True
