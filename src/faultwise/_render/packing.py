"""Keeps the page of a plant small: later chapters are compressed, and the browser unpacks each as it is opened."""

from __future__ import annotations

import base64
import zlib

PLAIN_CHARACTERS = 3_000_000
_PACKED = (
    '<p class="aside packed" data-packed="{}">The rest of this chapter is packed, and needs a browser that runs '
    "scripts. <code>--top</code> gives a page with it alone.</p>"
)


class Packer:
    """Takes the chapters in their order."""

    def __init__(self) -> None:
        self._room = PLAIN_CHARACTERS

    def __call__(self, html: str) -> str:
        self._room -= len(html)
        if self._room >= 0 or not html.strip():
            return html
        return _PACKED.format(base64.b64encode(zlib.compress(html.encode())).decode())
