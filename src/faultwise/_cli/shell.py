"""Where the shells of Windows differ from the others."""

from __future__ import annotations

import errno
import os
import shlex
from collections.abc import Iterable

ON_WINDOWS = os.name == "nt"


def expanded(paths: Iterable[str]) -> list[str]:
    """They leave `*` and `?` to the program. A pattern that matches nothing stays, to be reported as missing."""
    if not ON_WINDOWS:
        return list(paths)
    from glob import glob

    return [match for path in paths for match in sorted(glob(path.replace("[", "[[]"))) or [path]]


def command_line(words: list[str]) -> str:
    """Quoted so that it can be typed again."""
    if not ON_WINDOWS:
        return shlex.join(words)
    from subprocess import list2cmdline

    return list2cmdline(words)


def is_closed_pipe(error: OSError) -> bool:
    return isinstance(error, BrokenPipeError) or (ON_WINDOWS and error.errno == errno.EINVAL and not error.filename)
