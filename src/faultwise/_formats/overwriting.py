"""Keeping a run from writing over what it reads."""

from __future__ import annotations

import os
from collections.abc import Iterable

from faultwise._errors import InputError, Location
from faultwise._formats.files import StrPath


def refuse_to_overwrite(output: StrPath, inputs: Iterable[StrPath]) -> None:
    if os.path.isfile(output) and any(os.path.exists(path) and os.path.samefile(output, path) for path in inputs):
        raise InputError("this is one of the input files; write to another name", Location(os.fspath(output)))
