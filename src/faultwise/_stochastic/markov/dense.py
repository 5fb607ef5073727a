"""Small Markov chains, many at once, without a subtraction that could cost a small probability its digits.

`rates` has the shape (chains, states, states) with an empty diagonal, and `initial` the shape (chains, states).
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from faultwise._budget import check_clock, reserve, spare_bytes
from faultwise._typing import Flags, Floats

PANEL = 96
NEGLIGIBLE = 1e-290
"""Below this a probability nears underflow, where arithmetic is slow and inexact."""
WORKING_MATRICES = 7
"""How many matrices either method holds at once, besides the powers that are kept."""
_MULTIPLICATIONS = 1_000_000_000  # between two looks at the clock


def _product(left: Floats, right: Floats) -> Floats:
    """left @ right, some rows at a time."""
    result = np.empty((*left.shape[:2], right.shape[2]))
    rows = max(_MULTIPLICATIONS // right.size, 1)
    for first in range(0, left.shape[1], rows):
        check_clock()
        np.matmul(left[:, first : first + rows], right, out=result[:, first : first + rows])
    return result


def _normalised(rows: Floats) -> Floats:
    result: Floats = rows / rows.sum(axis=-1, keepdims=True)
    result[result < NEGLIGIBLE] = 0.0
    return result


def _series(start: Floats, step: Floats) -> tuple[Floats, int]:
    """start · e^step for a matrix without negative entries, and how many terms it took for every entry to settle."""
    total, term, order = start.copy(), start, 0
    while (term > 1e-17 * total + NEGLIGIBLE).any():
        order += 1
        term = _product(term, step)
        term /= order
        total += term
    return total, order


class Squaring:
    """Uniformisation over one short step, and the transition matrices of 2, 4, 8, … steps by squaring.

    A time is a fraction of a step and then one matrix for each binary digit of its whole steps. Scaling each row back
    to 1 keeps rounding errors from doubling with each squaring. The matrices that memory cannot spare are found again
    for each call.
    """

    def __init__(self, rates: Floats, initial: Floats) -> None:
        reserve(WORKING_MATRICES * rates.nbytes)
        exits = rates.sum(axis=2)
        fastest = exits.max(axis=1, keepdims=True)
        self._pace = np.where(fastest > 0, fastest, 1.0)
        identity = np.broadcast_to(np.eye(rates.shape[1]), rates.shape)
        step = (rates + identity * (self._pace - exits)[:, :, None]) / self._pace[:, :, None]
        matrix, orders = _series(identity, step)
        terms = [initial[:, None, :]]
        for order in range(1, orders + 1):
            terms.append(terms[-1] @ step / order)
        self._terms = np.concatenate(terms, axis=1)
        self._powers = [_normalised(matrix)]
        reserve(matrix.nbytes, self._powers[0])

    def _each_power(self) -> Iterator[Floats]:
        yield from self._powers
        power, keeping = self._powers[-1], True
        while True:
            power = _normalised(_product(power, power))
            if keeping := keeping and (len(self._powers) + 2 * WORKING_MATRICES) * power.nbytes < spare_bytes():
                reserve(power.nbytes, power)
                self._powers.append(power)
            yield power

    def __call__(self, times: Floats) -> Floats:
        """Shape (chains, times, states)."""
        steps, fraction = np.divmod(self._pace * times, 1.0)
        result = _normalised(fraction[:, :, None] ** np.arange(self._terms.shape[1]) @ self._terms)
        powers = self._each_power()
        while steps.any():
            steps, odd = np.divmod(steps, 2.0)
            result = np.where(odd[:, :, None], _product(result, next(powers)), result)
        return _normalised(result)


def long_run(rates: Floats, initial: Floats) -> Floats:
    """The limit of the state probabilities, shape (chains, states).

    The state reduction of Grassmann, Taksar and Heyman, with the initial probability carried along. A state that has
    no way out when its turn comes is the last of a closed class: it stays, and collects all that ends in that class.
    """
    chains, size = initial.shape
    reserve(WORKING_MATRICES * rates.nbytes)
    rates, mass = rates.copy(), initial.copy()
    inflow = np.zeros_like(rates)
    remains = np.ones((chains, size), dtype=bool)
    for end in range(size, 0, -PANEL):
        # The detours through a panel of states are added to the other rates at once, as one matrix product.
        panel = range(end - 1, max(end - PANEL, 0) - 1, -1)
        entering, onward = np.zeros((2, chains, len(panel), size))
        for place, state in enumerate(panel):
            remains[:, state] = False
            out = (rates[:, state] + (entering[:, None, :place, state] @ onward[:, :place])[:, 0]) * remains
            into = (rates[:, :, state] + (onward[:, None, :place, state] @ entering[:, :place])[:, 0]) * remains
            exits = out.sum(axis=1, keepdims=True)
            remains[:, state] = exits[:, 0] == 0
            entering[:, place], exits = into * (exits > 0), np.where(exits > 0, exits, 1.0)
            onward[:, place], inflow[:, state] = out / exits, entering[:, place] / exits
            mass += mass[:, state, None] * onward[:, place]
        rates += _product(entering.transpose(0, 2, 1), onward)
    return _restore(inflow, remains, mass)


def _restore(inflow: Floats, stays: Flags, mass: Floats) -> Floats:
    """Puts the reduced states back, each in balance with its inflow, and shares each class's mass among its states."""
    chains, size = stays.shape
    every = np.arange(chains)
    weights, classes = stays.astype(float), np.tile(np.arange(size), (chains, 1))
    for state in range(size):
        arriving = weights * inflow[:, state]
        weight = arriving.sum(axis=1)
        classes[:, state] = np.where(weight > 0, classes[every, arriving.argmax(axis=1)], state)
        weights[:, state] += weight
        if weight.max() > 1e100:
            weights /= np.where(classes == classes[:, state, None], np.maximum(weight, 1.0)[:, None], 1.0)
    totals = np.zeros_like(weights)
    np.add.at(totals, (every[:, None], classes), weights)
    shares = np.divide(mass, totals, out=np.zeros_like(mass), where=totals > 0)
    return _normalised(weights * np.take_along_axis(shares, classes, axis=1))
