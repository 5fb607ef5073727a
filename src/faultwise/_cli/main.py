"""The `faultwise` command."""

from __future__ import annotations

import gc
import io
import math
import os
import sys
import warnings
from collections.abc import Sequence
from contextlib import nullcontext
from contextvars import copy_context
from typing import Any

import faultwise
from faultwise._cli import shell
from faultwise._cli.arguments import WRITERS, parse
from faultwise._cli.progress import Display, say
from faultwise._cli.status import BAD_INPUT, DONE, INTERRUPTED, NO_ANSWER
from faultwise._errors import FaultwiseError, FaultwiseWarning, InputError, Location, Problem, hears_readings

_FORMATS = {".json": "json", ".csv": "csv", ".xlsx": "xlsx", ".txt": "table"}
_MOST_READINGS = 5


def main() -> int:
    # One BLAS thread starts faster, and keeps results the same for any number of cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(100_000)  # a model is many small objects that all stay alive
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    if any(word.startswith("--scheduler") for word in sys.argv):
        import logging

        logging.disable()  # Dask logs tracebacks for what is then said in one line
    status = run(sys.argv[1:])
    gc.freeze()  # so that the interpreter does not sweep them on its way out
    return status


def run(words: list[str]) -> int:
    """Carry out a command line, and return its exit status."""
    with warnings.catch_warnings():
        said: set[str] = set()

        def show(message: Warning | str, *_: object, **__: object) -> None:
            if str(message) not in said:
                said.add(str(message))
                say("warning", str(message))

        warnings.showwarning = show
        warnings.simplefilter("always", FaultwiseWarning)
        try:
            return copy_context().run(_carry_out, parse(words), words)
        except InputError as error:
            for problem in error.problems:
                say("error", str(problem))
            return BAD_INPUT
        except FaultwiseError as error:
            say("error", str(error))
            return NO_ANSWER
        except KeyboardInterrupt:
            say("stopped", "interrupted")
            return INTERRUPTED
        except OSError as error:
            if not shell.is_closed_pipe(error):  # as with `| head`, where the reader has what it wanted
                raise
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return DONE


def _carry_out(given: dict[str, Any], words: list[str]) -> int:
    command = given.pop("command")
    if command == "examples":
        from faultwise._cli.examples import list_or_copy

        list_or_copy(given.get("folder"))
        return DONE

    if command != "check":  # whose result has them all
        hears_readings.set(_say_readings)
    given |= {key: shell.expanded(given[key]) for key in ("model", "data", "with_") if key in given}
    model, output = given.pop("model"), given.pop("output", None)
    if command in WRITERS:
        if command == "report":
            given["command"] = shell.command_line(["faultwise", *words])
        with Display() as display:
            if command != "convert":
                given["progress"] = display
            getattr(faultwise, command)(model, output, **given)
        say("wrote", output)
        return DONE

    form, rows = _format(given.pop("format", None), output), _rows(given.pop("rows", None), given)
    require_goals = given.pop("require_goals", False)
    if output and "save" in given and os.path.realpath(given["save"]) == os.path.realpath(output):
        raise InputError("--save and -o name the same file; give each its own", Location(output))
    from faultwise._budget import Resources
    from faultwise._formats.targets import bound_for
    from faultwise._run.options import seconds

    showing = Resources(seconds(given.get("time_limit")), math.inf, 1).overtime()
    with bound_for(output, [*model, *given.get("data", ()), *given.get("with_", ())]) as inputs, Display() as display:
        result = getattr(faultwise, command)(model, **given, progress=display)
    from faultwise._cli.output import check_status, emit, goal_status

    status = check_status(result) if command == "check" else goal_status(result, require_goals)
    with showing.in_force() if form == "table" else nullcontext():
        emit(result, form, output, rows, inputs)
    if "save" in given and result.model:
        say("wrote", given["save"])
    return status


def _say_readings(readings: Sequence[Problem]) -> None:
    shown = readings if len(readings) <= _MOST_READINGS + 1 else readings[:_MOST_READINGS]
    for each in shown:
        say("note", str(each))
    if left := len(readings) - len(shown):
        say("note", f"{left:,} more notes on how the files were read; 'faultwise check' lists them")


def _format(asked: str | None, output: str | None) -> str:
    implied = _FORMATS.get(os.path.splitext(output)[1].lower()) if output else None
    if output and not (asked or implied):
        raise InputError(
            "the extension names no format; use .json, .csv, .xlsx or .txt, or give --format", Location(output)
        )
    if asked and implied not in (None, asked, "table"):
        raise InputError(f"the extension does not fit --format {asked}; leave one of them out", Location(str(output)))
    return asked or implied or "table"


def _rows(asked: int | str | None, given: dict[str, Any]) -> int:
    if asked is None:
        return sys.maxsize if given.keys() & {"limit", "at", "points"} else 20  # what was asked for by number is shown
    if asked == "all":
        return sys.maxsize
    if isinstance(asked, str) or asked < 1:
        raise InputError(f"--rows takes a number from 1 up, or all, but got '{asked}'")
    return asked
