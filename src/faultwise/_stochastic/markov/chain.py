"""A continuous-time Markov chain as a source."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from faultwise._budget import check_clock, reserve, spare_bytes
from faultwise._model.values.evaluate import Value
from faultwise._stochastic.components.laws import duration_of
from faultwise._stochastic.locks import Lock
from faultwise._stochastic.markov import dense
from faultwise._stochastic.source import Source
from faultwise._typing import Floats, Integers

ALWAYS_DENSE = 128
NEVER_DENSE = 2_048
BATCH_ENTRIES = 1_000_000
"""Matrix entries, over all samples, that are solved together."""
AHEAD_ENTRIES = 16_000_000
"""States times the expected times that are solved before they are asked about."""
_NUMBERS_TO_SORT = 14  # for each transition, while they are grouped by their jump
_COPIES = 6  # of a table by state and time, while it is solved and summed


class Chain(NamedTuple):
    """State i has the events of the bit mask `failed[i]`; transition j has the rate `rates[kinds[j]]`.

    `rates` and `initial` have one column, or one for each sample.
    """

    failed: Integers
    initial: Floats
    sources: Integers
    targets: Integers
    kinds: Integers
    rates: Floats


def columns(values: Sequence[Value]) -> Floats:
    """One row for each value, and one column or one for each sample."""
    if all(isinstance(value, float) for value in values):
        return np.array(values, dtype=float).reshape(-1, 1)
    return np.array(np.broadcast_arrays(*values), dtype=float).reshape(len(values), -1)


class _Sums:
    """Adds up the rows that have the same key."""

    def __init__(self, keys: Integers) -> None:
        self.order = np.argsort(keys, kind="stable")
        keys = keys[self.order]
        self._starts = np.flatnonzero(np.diff(keys, prepend=-1))
        self.keys = keys[self._starts]

    def __call__(self, ordered: Floats) -> Floats:
        return ordered if len(self.keys) == len(ordered) else np.add.reduceat(ordered, self._starts, axis=0)


class ChainSource(Source):
    """Solves a chain when it is first asked, and lumps its states by the events that have occurred in them."""

    def __init__(self, name: str, events: tuple[str, ...], chain: Chain, horizon: float) -> None:
        self.name, self.events, self._horizon = name, events, horizon
        size = len(chain.failed)
        samples = max(chain.rates.shape[1], chain.initial.shape[1])
        check_clock()
        reserve(8 * (_NUMBERS_TO_SORT + samples) * len(chain.sources))
        moves = chain.sources != chain.targets
        self._chain = chain = Chain(
            chain.failed,
            np.broadcast_to(chain.initial, (size, samples)),
            chain.sources[moves],
            chain.targets[moves],
            chain.kinds[moves],
            np.broadcast_to(chain.rates, (len(chain.rates), samples)),
        )
        self._by_state = _Sums(chain.failed)
        if len(events) > 1:
            self.states = self._by_state.keys
        joint, count = np.searchsorted(self.states, chain.failed), len(self.states)
        before, after = joint[chain.sources], joint[chain.targets]
        seen = np.flatnonzero(before != after)
        check_clock()
        self._by_jump = _Sums((before * count + after)[seen])
        seen = seen[self._by_jump.order]
        self._jump_sources, self._jump_rates = chain.sources[seen], chain.rates[chain.kinds[seen]]
        check_clock()
        if len(events) > 1:
            self.jumps = np.stack(np.divmod(self._by_jump.keys, count), axis=1)
        fastest = chain.rates.max(axis=1, initial=0.0)[chain.kinds]
        self._time_scale = duration_of(2 * np.bincount(chain.sources, fastest, size).astype(float))
        if size > ALWAYS_DENSE:
            self.accuracy = 1e-10
        reserve(48 * len(chain.sources) + self._jump_rates.nbytes, self)
        self._lock = Lock()
        self._solver: Callable[[Floats], Floats] | None = None
        self._last: tuple[Floats, Floats] | None = None
        self._expected: Floats = np.empty(0)

    def probabilities(self, times: Floats, *, after: bool = False) -> Floats:
        sums = self._in_pieces(lambda solved: self._by_state(solved[self._by_state.order]), times, 0)
        return sums if len(self.events) > 1 else _both_rows(self._by_state.keys, sums)

    def flux(self, times: Floats, *, after: bool = False) -> Floats:
        sums = self._in_pieces(self._flows, times, len(self._jump_sources))
        return sums if len(self.events) > 1 else _both_rows(self._by_jump.keys - 1, sums)

    def expect(self, times: Floats) -> None:
        self._expected = times

    @property
    def chain(self) -> Chain:
        return self._chain

    @property
    def time_scale(self) -> float:
        return self._time_scale

    def _flows(self, solved: Floats) -> Floats:
        flows = np.take(solved, self._jump_sources, axis=0)
        flows *= self._jump_rates
        return self._by_jump(flows)

    def _in_pieces(self, lump: Callable[[Floats], Floats], times: Floats, rows: int) -> Floats:
        """Lumps the solution for as many times at once as memory allows. That takes a table of so many `rows`."""
        size, samples = self._chain.initial.shape
        column = 8 * (_COPIES * size + 2 * rows)
        reserve(column * samples)
        if samples > 1 or column * len(times) <= spare_bytes():
            return lump(self._solve(times))
        width = max(int(spare_bytes() / column / 2), 1)
        reserve(16 * len(times) * (len(self._by_jump.keys) if rows else len(self.states)))
        return np.hstack([lump(self._solve(times[first : first + width])) for first in range(0, len(times), width)])

    def _solve(self, times: Floats) -> Floats:
        """The probabilities of the chain's own states; kept, since flux is mostly asked for at the same times."""
        size, samples = self._chain.initial.shape
        with self._lock:
            if self._last is None or (place := _run_in(self._last[0], times)) is None:
                self._last = None
                ahead, expected = np.array(times), self._expected
                if samples == 1 and (run := _run_in(expected, times)):  # a pass over the steps serves many times
                    entries = int(min(AHEAD_ENTRIES, spare_bytes() / 16 / _COPIES))
                    ahead = expected[run.start : max(run.stop, run.start + entries // size)]
                solved = self._at(ahead)
                reserve(solved.nbytes, solved)
                self._last, place = (ahead, solved), slice(len(times))
            return self._last[1] if samples > 1 else self._last[1][:, place]

    def _at(self, times: Floats) -> Floats:
        size, samples = self._chain.initial.shape
        finite = np.isfinite(times)
        if finite.all() and len(times):
            return self._transient(times)
        if samples > 1:
            return self._long_run()
        result = np.empty((size, len(times)))
        if finite.any():
            result[:, finite] = self._transient(times[finite])
        if not finite.all():
            result[:, ~finite] = self._long_run()
        return result

    def _transient(self, times: Floats) -> Floats:
        size, samples = self._chain.initial.shape
        is_dense = size <= ALWAYS_DENSE or (self._may_be_dense() and self._squaring_is_cheaper(float(times.max())))
        batches = [slice(None)] if self._solver else self._batches(is_dense)
        results = []
        for batch in batches:
            solver = self._solver or self._transient_solver(batch, is_dense)
            if len(batches) == 1:
                self._solver = solver
            result = solver(times)
            results.append(result if result.ndim == 2 else result.reshape(-1, size).T)
        return results[0] if samples == 1 else np.concatenate(results, axis=1)

    def _may_be_dense(self) -> bool:
        size = len(self._chain.failed)
        return size <= NEVER_DENSE and 8 * (dense.WORKING_MATRICES + 1) * size**2 <= spare_bytes()

    def _squaring_is_cheaper(self, time: float) -> bool:
        """Compares rough counts of nanoseconds."""
        size = len(self._chain.failed)
        steps = max(time, self._horizon if self._horizon < math.inf else 0.0) / self._time_scale / 2
        return (40 + math.log2(steps + 1)) * size**3 / 20 < steps * (10_000 + 2 * len(self._chain.sources))

    def _transient_solver(self, batch: slice, is_dense: bool) -> Callable[[Floats], Floats]:
        if is_dense:
            return dense.Squaring(*self._dense(batch))
        from faultwise._stochastic.markov.sparse import Uniformisation

        return Uniformisation(self.name, *self._sparse(batch))

    def _long_run(self) -> Floats:
        if self._may_be_dense():
            return np.concatenate([dense.long_run(*self._dense(batch)) for batch in self._batches(True)]).T
        from faultwise._stochastic.markov.sparse import long_run

        return np.stack([long_run(self.name, *self._sparse(batch)) for batch in self._batches(False)], axis=1)

    def _batches(self, is_dense: bool) -> list[slice]:
        size, samples = self._chain.initial.shape
        entries = int(min(BATCH_ENTRIES, spare_bytes() / 16 / dense.WORKING_MATRICES))
        width = max(entries // size**2, 1) if is_dense else 1
        return [slice(start, start + width) for start in range(0, samples, width)]

    def _dense(self, batch: slice) -> tuple[Floats, Floats]:
        chain = self._chain
        initial = chain.initial[:, batch].T
        rates = np.zeros((*initial.shape, initial.shape[1]))
        np.add.at(rates.transpose(1, 2, 0), (chain.sources, chain.targets), chain.rates[:, batch][chain.kinds])
        return rates, initial

    def _sparse(self, batch: slice) -> tuple[Integers, Integers, Floats, Floats]:
        chain = self._chain
        return chain.sources, chain.targets, chain.rates[chain.kinds, batch.start], chain.initial[:, batch.start]


def _run_in(whole: Floats, part: Floats) -> slice | None:
    """Where `part` stands in `whole`, if it does so unbroken."""
    starts = np.flatnonzero(whole == part[0]).tolist() if len(part) else []
    runs = (slice(start, start + len(part)) for start in starts)
    return next((run for run in runs if np.array_equal(whole[run], part)), None)


def _both_rows(present: Integers, rows: Floats) -> Floats:
    """A source of one event has both states and both jumps, whether or not its chain does."""
    result = np.zeros((2, rows.shape[1]))
    result[present] = rows
    return result
