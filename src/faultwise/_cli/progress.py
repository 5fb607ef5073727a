"""Standard error: warnings, errors, and a progress display once a run has lasted a second."""

from __future__ import annotations

import re
import sys
import threading
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.progress import Progress

_DELAY = 1.0


def printable(text: str) -> str:
    """Text with its control characters spelt out, so that a name or label cannot steer the terminal."""
    if text.isprintable():
        return text
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]", lambda match: ascii(match[0])[1:-1], text)


def say(kind: str, text: str) -> None:
    print(f"{kind}: {printable(text)}", file=sys.stderr)


class Display:
    """Call it with what is being done, and how much of it is. It shows only in a terminal."""

    def __init__(self) -> None:
        self._latest: tuple[str, float | None] = "Working", None
        self._finished = threading.Event()
        self._thread = threading.Thread(target=self._show, daemon=True)

    def __call__(self, doing: str, done: float | None) -> None:
        self._latest = doing, done

    def __enter__(self) -> Display:
        if sys.stderr.isatty():
            self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._finished.set()
        if self._thread.is_alive():
            self._thread.join()

    def _show(self) -> None:
        if self._finished.wait(_DELAY):
            return
        with _bar() as bar:
            task = bar.add_task("", total=None)
            bar.tasks[0].start_time = bar.get_time() - _DELAY
            while True:
                doing, done = self._latest
                bar.tasks[0].total = None if done is None else 1.001  # a finished task's clock would stop
                bar.update(task, description=printable(doing), completed=done or 0, refresh=True)
                if self._finished.wait(0.1):
                    return


def _bar() -> Progress:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = SpinnerColumn(), TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn()
    return Progress(*columns, console=Console(stderr=True), transient=True, auto_refresh=False, redirect_stdout=False)
