"""The one seam through which work is spread: any `concurrent.futures.Executor`."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, TypeVar

from faultwise._budget import Resources, thread_pool
from faultwise._errors import InputError

if TYPE_CHECKING:
    from concurrent.futures import Executor

T = TypeVar("T")
_CONNECT_SECONDS = 5


@contextmanager
def cluster(address: str) -> Iterator[Executor]:
    """A Dask cluster, which runs a job again if its worker dies."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a scheduler needs Dask: install the extra faultwise[cluster]") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at '{address}' ({error}); start one with `dask scheduler`, or check the address"
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_CONNECT_SECONDS)
        except TimeoutError:
            raise InputError(
                f"the scheduler at '{address}' has no worker; start one with `dask worker {address}`"
            ) from None
        yield client.get_executor(pure=False)  # type: ignore[no-untyped-call]


def run_all(
    jobs: Sequence[Callable[[], T]], executor: Executor | None, resources: Resources, doing: str
) -> Iterator[T]:
    """The jobs' results, in their order. Each job is complete in itself, so where it runs does not change it."""
    if executor is None and (resources.jobs == 1 or len(jobs) == 1):
        for done, job in enumerate(jobs):
            resources.report(doing, done / len(jobs) if len(jobs) > 1 else None)
            yield within(resources, job)
        return
    pool = executor or thread_pool(resources.jobs)
    futures = [pool.submit(within, resources, job) for job in jobs]
    try:
        for done, future in enumerate(futures):
            resources.report(doing, done / len(jobs))
            yield future.result()
    finally:
        for future in futures:
            future.cancel()
        if executor is None:
            pool.shutdown(wait=False)  # jobs under way stop with the run's clock


def within(resources: Resources, job: Callable[[], T]) -> T:
    with resources.in_force():
        return job()
