"""Exact fault tree analysis. docs/api.md describes every name here; all else in the package is private."""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

if TYPE_CHECKING:
    from faultwise._api import *  # noqa: F403

# Each name is imported when it is first used, so that a command pays only for what it needs.
_HOMES = {
    "_errors": "FaultwiseError FaultwiseWarning InputError LimitError",
    "_model.model": "Model",
    "_formats": "build load",
    "_analysis.analyze": "analyze",
    "_analysis.check": "check",
    "_analysis.curve": "curve",
    "_analysis.cutsets": "cutsets",
    "_analysis.sensitivity": "sensitivity",
    "_analysis.uncertainty": "uncertainty",
    "_design.design": "design",
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names.split()}
__all__ = sorted(_HOME_OF)

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOME_OF:
            raise AttributeError(f"module 'faultwise' has no attribute '{name}'")
        return getattr(import_module(f"faultwise.{_HOME_OF[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
