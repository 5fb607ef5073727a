"""Where a result goes, and what the exit status says about it."""

from __future__ import annotations

import sys
from collections.abc import Iterable
from typing import TYPE_CHECKING

from faultwise._cli.progress import say
from faultwise._cli.status import BAD_INPUT, DONE, GOAL_MISSED
from faultwise._errors import InputError, Location, Problem
from faultwise._formats.targets import write_atomically
from faultwise._render.export import exported
from faultwise._results.base import Result

if TYPE_CHECKING:
    from faultwise._results.check import Check


def emit(result: Result, form: str, output: str | None, rows: int, inputs: Iterable[str]) -> None:
    if form == "table":
        from faultwise._cli.terminal import show

        content = show(result, rows, to_file=output is not None)
    else:
        content = exported(result, form)
    if output:
        write_atomically(output, content, inputs)
        say("wrote", output)
    else:
        sys.stdout.buffer.write(content)
    sys.stdout.flush()
    if form == "csv":  # a table has no place for them
        for table in result._tables():
            for row in table.rows if table.name == "notes" else ():
                say("note", ": ".join(str(cell) for cell in row if cell))


def check_status(result: Check) -> int:
    """Also says the findings on standard error."""
    for kind, findings in ("error", result.errors), ("warning", result.warnings), ("note", result.notes):
        for each in findings:
            say(kind, str(Problem(each.message, Location(each.file, each.line) if each.file else None)))
    return BAD_INPUT if result.errors else DONE


def goal_status(result: Result, require_goals: bool) -> int:
    """Also says on standard error which goals the status is due to."""
    if not require_goals:
        return DONE
    verdicts = result._verdicts()
    if not verdicts:
        raise InputError("--require-goals was given, but none of these tops has a goal; add one under 'goals'")
    for top, met in verdicts.items():
        if not met:
            say("goal", f"'{top}' {'misses its goal' if met is False else 'cannot be shown to meet its goal'}")
    return DONE if all(verdicts.values()) else GOAL_MISSED
