"""The derivative of a source's probabilities, by Richardson extrapolation of differences."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from faultwise._typing import Floats

FIRST_STEP = 2e-3
SHRINK = 20.0
TRIES = 12
TOLERANCE = 1e-8
MOST_NOISE = 1e-4
"""No step is tried at which rounding could move an elasticity by more."""
_STEPS = np.array([1.0, 0.5, 0.25])


def _extrapolated(quotients: Floats, order: int) -> tuple[Floats, Floats]:
    """The limit and its error, from columns for three halving steps whose errors go as step^order, step^2·order."""
    once = quotients[:, 1:] + np.diff(quotients) / (2**order - 1)
    correction = (once[:, 1] - once[:, 0]) / (4**order - 1)
    return once[:, 1] + correction, np.abs(correction)


def derivative(
    function: Callable[[Floats], Floats | None],
    value: float,
    base: Floats,
    accuracy: float,
    sizes: Floats | None = None,
) -> Floats:
    """All NaN where the two sides disagree, or no step is small enough.

    `function` gives a column of probabilities for each of some values, or None if one is out of range, and then the
    other side is used alone. `base` holds those at `value`, and `accuracy` is their relative error.
    With `sizes`, the values are no probabilities, but sums of terms of about those sizes.
    """
    largest = int(base.argmax())
    step = FIRST_STEP * (abs(value) or 1.0)
    for _ in range(TRIES):
        sides = []
        for sign in (1.0, -1.0):
            points = value + sign * step * _STEPS
            if (found := function(points)) is not None:
                sides.append((found - base[:, None]) / (points - value))
        if sides:
            estimate, error = _extrapolated(np.mean(sides, axis=0), len(sides))
            noise = 20 * accuracy * (base if sizes is None else sizes) / step
            # A state that is impossible at `value` has no size of its own to be measured against.
            size = np.where(base > 0, np.abs(estimate), np.abs(estimate).max())
            good = error <= TOLERANCE * size + noise
            if len(sides) == 2:
                (right, right_error), (left, left_error) = (_extrapolated(side, 1) for side in sides)
                good &= np.abs(right - left) <= 1e-5 * size + 10 * (right_error + left_error + noise)
            if sizes is not None and good.all():
                return estimate
            if sizes is None and np.delete(good, largest).all():
                # Differences of a probability near 1 have few digits, but all derivatives add up to 0.
                estimate[largest] = 0.0
                estimate[largest] -= estimate.sum()
                return estimate
        step /= SHRINK
        if 20 * accuracy * abs(value) > MOST_NOISE * step:
            break
    return np.full(len(base), np.nan)
