"""The one place that writes files, and that keeps an output from replacing an input."""

from __future__ import annotations

import contextlib
import os
import stat
from collections.abc import Iterable, Iterator
from contextvars import ContextVar

from faultwise._errors import InputError, Location
from faultwise._formats.files import StrPath, reason_of

_NO_FOLDER = "the file cannot be written: its folder does not exist"
_promised: ContextVar[tuple[StrPath, set[str]] | None] = ContextVar("promised", default=None)


def check_target(output: StrPath, inputs: Iterable[StrPath]) -> None:
    """Refuses a file that must not or cannot be written. It serves before the work starts, too."""
    _refuse_to_overwrite(output, inputs)
    if not os.path.isdir(os.path.dirname(output) or "."):
        raise InputError(_NO_FOLDER, Location(os.fspath(output)))


def _refuse_to_overwrite(output: StrPath, inputs: Iterable[StrPath]) -> None:
    place = Location(os.fspath(output))
    if "\0" in place.file:
        raise InputError("the file cannot be written: its name holds a zero byte", place)
    target = os.path.realpath(output)  # as it would be written, through links and '..'
    if os.path.isfile(target) and any(os.path.exists(path) and os.path.samefile(target, path) for path in inputs):
        raise InputError("this is one of the input files; write to another name", place)


@contextlib.contextmanager
def bound_for(output: StrPath | None, named: Iterable[str]) -> Iterator[set[str]]:
    """For work that reads a model and keeps it to itself. Reading `output` is refused at once, and the set gathers all
    the inputs, even of a model that cannot be read to its end.
    """
    inputs = set(named)
    if output:
        check_target(output, inputs)
    token = _promised.set((output, inputs) if output else None)
    try:
        yield inputs
    finally:
        _promised.reset(token)


def note_input(path: str) -> None:
    if promised := _promised.get():
        output, inputs = promised
        inputs.add(path)
        _refuse_to_overwrite(output, [path])


def write_atomically(path: StrPath, content: bytes, inputs: Iterable[StrPath]) -> None:
    """Writes a whole file or nothing, and never one of `inputs`. A failure leaves an older file as it was."""
    check_target(path, inputs)
    try:
        mode = os.stat(path).st_mode if os.path.exists(path) else None
        if mode is not None and not stat.S_ISREG(mode):
            with open(path, "wb") as stream:  # a device or a pipe must not be replaced
                stream.write(content)
        elif mode is not None and not os.access(path, os.W_OK):
            raise PermissionError("it is read-only")
        else:
            _replace(os.path.realpath(path), content, mode)
    except FileNotFoundError:
        raise InputError(_NO_FOLDER, Location(os.fspath(path))) from None
    except (OSError, ValueError) as error:
        raise InputError(f"the file cannot be written: {reason_of(error)}", Location(os.fspath(path))) from None


def _replace(target: str, content: bytes, mode: int | None) -> None:
    temporary = os.path.join(os.path.dirname(target), f".faultwise-{os.urandom(6).hex()}")
    try:
        with open(temporary, "xb") as file:
            file.write(content)
        if mode is not None:
            os.chmod(temporary, stat.S_IMODE(mode))
        try:
            os.replace(temporary, target)
        except PermissionError as error:  # Windows does not replace an open file, such as a workbook in Excel
            raise PermissionError(f"{reason_of(error)}; if another program has it open, close it there") from None
    finally:
        with contextlib.suppress(OSError):
            os.remove(temporary)
