"""A Dask cluster as an executor that is never waited for without end."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future
from contextlib import contextmanager, suppress
from time import monotonic, sleep
from typing import Any, TypeVar

from faultwise._budget import EXHAUSTED, check_clock
from faultwise._errors import FaultwiseError, InputError

T = TypeVar("T")

CONNECT_SECONDS = 5.0
"""For the scheduler to answer, and again for it to have a worker."""
ABSENT_SECONDS = 10.0
"""For a worker to join after the last one has left."""
SILENT_SECONDS = 30.0
"""For a heartbeat of any worker to come through."""
_LOOK_SECONDS, _CLOSE_SECONDS = 0.1, 0.2


class Cluster(Executor):
    """Every call that waits for the network is made in a thread of its own, which nobody has to wait for."""

    def __init__(self, address: str) -> None:
        self._address = address
        self._client: Any = None
        self._refusal: Exception | None = None
        self._heartbeats: dict[str, float] = {}
        self._heard = monotonic()
        """When the heartbeats last changed."""
        self._dialled, self._closing = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._watch, daemon=True)

    def connect(self) -> None:
        self._thread.start()
        if reason := self._wait(self._dialled.is_set) or (self._refusal and f"({self._refusal})"):
            raise InputError(
                f"no Dask scheduler answers at '{self._address}' {reason}; "
                "start one with `dask scheduler`, or check the address"
            )
        if reason := self._wait(lambda: bool(self._heartbeats)):
            raise InputError(
                f"the scheduler at '{self._address}' has no worker {reason}; "
                f"start one with `dask worker {self._address}`"
            )

    @staticmethod
    def _wait(holds: Callable[[], bool]) -> str | None:
        """How long was waited, if in vain."""
        deadline = monotonic() + CONNECT_SECONDS
        while not holds():
            if monotonic() > deadline:
                return f"within {CONNECT_SECONDS:g} s"
            try:
                check_clock()
            except EXHAUSTED:
                return "within the time limit"
            sleep(0.01)
        return None

    def _watch(self) -> None:
        from distributed import Client

        try:
            self._client = Client(self._address, timeout=CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
        except Exception as error:  # what is not a scheduler can fail the handshake in any way
            self._refusal = error
            return
        finally:
            self._dialled.set()
        with suppress(Exception), self._client:
            while True:
                workers = self._client.scheduler_info(n_workers=-1).get("workers", {})
                heartbeats = {name: about["last_seen"] for name, about in workers.items()}
                if heartbeats != self._heartbeats:
                    self._heard, self._heartbeats = monotonic(), heartbeats
                if self._closing.wait(5 * _LOOK_SECONDS if heartbeats else _LOOK_SECONDS):
                    return

    def submit(self, fn: Callable[..., T], /, *args: Any, **kwargs: Any) -> Future[T]:
        self.check()
        with self.explaining():
            future: Future[T] = self._client.get_executor(pure=False).submit(fn, *args, **kwargs)
        return future

    def check(self, *, last: bool = False) -> None:
        """Raises if the cluster is lost. At the `last` look, there is no time to wait for a new worker."""
        quiet = monotonic() - self._heard
        if self._client.status != "running":
            raise self._lost("closed the connection")
        if not self._heartbeats and (last or quiet > ABSENT_SECONDS):
            raise self._lost("lost all its workers")
        if quiet > SILENT_SECONDS:
            raise self._lost(f"gave no sign of any worker for {SILENT_SECONDS:g} s")

    @contextmanager
    def explaining(self) -> Iterator[None]:
        """Puts Dask's errors into plain words."""
        from distributed import KilledWorker

        try:
            yield
        except (FaultwiseError, *EXHAUSTED):
            raise
        except KilledWorker:
            raise self._lost("lost every worker that took a job", "see whether they have enough memory") from None
        except CancelledError:
            self.check()
            raise self._lost("dropped a job") from None
        except Exception as error:
            self.check()
            remedy = "see that it and its workers have this version of faultwise"
            raise self._lost(f"failed with {error!r}", remedy) from error

    def _lost(self, what: str, remedy: str = "look at its log and run again") -> FaultwiseError:
        return FaultwiseError(
            f"the Dask scheduler at '{self._address}' {what} during the run; {remedy}, or leave out --scheduler"
        )

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._closing.set()
        if self._client is not None:
            self._thread.join(_CLOSE_SECONDS)
