"""The file that a diagram or report goes to."""

from __future__ import annotations

import os

from faultwise._errors import InputError, Location
from faultwise._formats.files import StrPath, extension
from faultwise._formats.targets import check_target, write_atomically
from faultwise._model.model import Model


def check_destination(output: StrPath | None, model: Model, *extensions: str) -> None:
    """Refuse before the work starts what could not, or must not, be written after it."""
    if output is None:
        return
    check_target(output, model._inputs)
    place = Location(os.fspath(output))
    if extension(output) not in ("", *extensions):
        form = extensions[0]
        raise InputError(f"this command writes {form[1:].upper()}; give a name that ends in {form}", place)


def deliver(text: str, output: StrPath | None, model: Model) -> str:
    if output is not None:
        # A file name in the text may hold bytes that are no characters.
        write_atomically(output, text.encode(errors="backslashreplace"), model._inputs)
    return text
