"""A lock for objects that are pickled."""

from __future__ import annotations

import threading


class Lock:
    """Re-entrant. A copy of it is a new, open lock."""

    def __init__(self) -> None:
        self._lock = threading.RLock()

    def __reduce__(self) -> tuple[type[Lock], tuple[()]]:
        return Lock, ()

    def __enter__(self) -> None:
        self._lock.acquire()

    def __exit__(self, *_: object) -> None:
        self._lock.release()
