"""The one seam through which work is spread: any `concurrent.futures.Executor`."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from importlib import import_module
from typing import TYPE_CHECKING, TypeVar

from faultwise._budget import Resources, thread_pool
from faultwise._errors import InputError, warn

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

T = TypeVar("T")
_LOOK_SECONDS = 0.05


@contextmanager
def cluster(address: str) -> Iterator[Executor]:
    """A Dask cluster, which runs a job again if its worker dies."""
    try:
        import_module("distributed")
    except ImportError:
        raise InputError("a scheduler needs Dask: install the extra faultwise[cluster]") from None
    from faultwise._cluster import Cluster

    with Cluster(address) as executor:
        executor.connect()
        yield executor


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
    futures: list[Future[T]] = []
    try:
        for job in jobs:
            if executor is None or resources.has_time():
                futures.append(pool.submit(within, resources, job))
        for done, job in enumerate(jobs):
            resources.report(doing, done / len(jobs))
            if executor is None:
                yield awaited(futures[done])
            elif done < len(futures):
                yield _from_afar(futures[done], job, executor, resources)
            else:
                yield within(resources, job)
    finally:
        for future in futures:
            future.cancel()
        if executor is None:
            pool.shutdown(wait=False)  # jobs under way stop with the run's clock


def awaited(future: Future[T]) -> T:
    """On Windows, Ctrl-C does not end a wait, so each one is short."""
    from concurrent.futures import wait

    while not future.done():
        wait([future], _LOOK_SECONDS)
    return future.result()


def _from_afar(future: Future[T], job: Callable[[], T], executor: Executor, resources: Resources) -> T:
    """A job that is not back in time is run here, where it ends at once as any job does that has no time left."""
    from concurrent.futures import wait

    from faultwise._cluster import Cluster

    dask = executor if isinstance(executor, Cluster) else None
    while not future.done():
        late = resources.is_overdue
        if dask:
            dask.check(last=late)
        if late:
            warn("some work did not come back from the workers within the time limit")
            return within(resources, job)
        wait([future], _LOOK_SECONDS)
    with dask.explaining() if dask else nullcontext():
        return future.result()


def within(resources: Resources, job: Callable[[], T]) -> T:
    with resources.in_force():
        return job()
