"""The style sheets and scripts that go into what is written."""

from __future__ import annotations

from functools import cache
from importlib.resources import files


@cache
def asset(name: str) -> str:
    return (files("faultwise._report") / "static" / name).read_text(encoding="utf-8")
