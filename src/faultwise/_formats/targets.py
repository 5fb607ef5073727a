"""Refusing a file to write before the work on it starts."""

from __future__ import annotations

import os
from collections.abc import Iterable

from faultwise._errors import InputError, Location
from faultwise._formats.files import NO_FOLDER, StrPath


def refuse_to_overwrite(output: StrPath, inputs: Iterable[StrPath]) -> None:
    if os.path.isfile(output) and any(os.path.exists(path) and os.path.samefile(output, path) for path in inputs):
        raise InputError("this is one of the input files; write to another name", Location(os.fspath(output)))


def require_folder(output: StrPath) -> None:
    if not os.path.isdir(os.path.dirname(output) or "."):
        raise InputError(NO_FOLDER, Location(os.fspath(output)))
