"""The bundled example models."""

from __future__ import annotations

from pathlib import Path


def examples() -> dict[str, Path]:
    """Each bundled model's file, by its name without the extension."""
    package = Path(__file__).parent
    # A wheel has them in the package; a checkout has them beside `src`.
    folder = next(each for each in (package / "examples", package.parents[1] / "examples") if each.is_dir())
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}
