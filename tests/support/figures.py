"""The one way in which tests compare figures."""

import pytest


def close(expected, rel=1e-12, absolute=0.0):
    """Equal to within `rel` of the figure itself, however small that is. None stands for an undefined figure."""
    return None if expected is None else pytest.approx(expected, rel=rel, abs=absolute)  # noqa: TID251
