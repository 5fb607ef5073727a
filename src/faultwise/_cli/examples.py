"""The `examples` command."""

from __future__ import annotations

from pathlib import Path

from faultwise._errors import InputError, Location
from faultwise._examples import examples
from faultwise._formats import load


def list_or_copy(folder: str | None) -> None:
    """A file that is already there and differs stops the copy before anything is written."""
    found = examples()
    if folder is not None:
        targets = {Path(folder, path.name): path.read_bytes() for path in found.values()}
        try:
            for target, content in targets.items():
                if target.exists() and target.read_bytes() != content:
                    raise InputError(
                        "this file exists and differs from the example; name another folder", Location(str(target))
                    )
            Path(folder).mkdir(parents=True, exist_ok=True)
            for target, content in targets.items():
                target.write_bytes(content)
        except OSError as error:
            raise InputError(f"the examples cannot be written here: {error.strerror}", Location(folder)) from None
    for path in found.values():
        print(f"{Path(folder or '', path.name)!s:<{len(folder or '') + 24}}{load(path).title}")
    if folder is None:
        print("\n'faultwise examples FOLDER' copies them into a folder.")
