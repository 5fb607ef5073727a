"""The names that Open-PSA allows."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection

_LETTERS = "A-Za-z_À-ÖØ-öø-ÿΑ-ΡΣ-Ωα-ωА-я一-龥"  # ranges that every edition of XML takes in a name
_IDENTIFIER = re.compile(f"[{_LETTERS}](?:-?[0-9{_LETTERS}])*+")


def substitutes_for(names: Collection[str]) -> dict[str, str]:
    """An identifier for each name that is not one."""
    taken, tries, substitutes = set(names), Counter[str](), {}
    for name in names:
        if _IDENTIFIER.fullmatch(name):
            continue
        substitute = stem = re.sub("^(?=[0-9])", "_", re.sub(f"[^0-9{_LETTERS}]", "_", name))
        while substitute in taken:
            tries[stem] += 1
            substitute = f"{stem}_{tries[stem] + 1}"
        taken.add(substitute)
        substitutes[name] = substitute
    return substitutes


def unused_name(stem: str, taken: set[str]) -> str:
    """The name is added to those that are taken."""
    name, number = stem, 1
    while name in taken:
        name = f"{stem}-{(number := number + 1)}"
    taken.add(name)
    return name
