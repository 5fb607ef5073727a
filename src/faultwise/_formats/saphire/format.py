"""SAPHIRE's solver input as a format."""

from __future__ import annotations

from collections.abc import Callable

from faultwise._formats.format import Format, Reader
from faultwise._model.draft import Draft


def _reader(draft: Draft, _: Callable[[str], bytes]) -> Reader:
    from faultwise._formats.saphire.reader import SaphireReader

    return SaphireReader(draft)


SAPHIRE = Format(
    "SAPHIRE's solver input",
    (".jsinp",),
    reader=_reader,
    opening=r'\{\s*("version"\s*:[^,]*,\s*)?"saphiresolveinput"',
    keeps_text=False,
)
