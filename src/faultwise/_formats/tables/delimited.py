"""CSV text as a sheet, whatever its delimiter."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterator
from itertools import islice

from faultwise._errors import InputError, Location
from faultwise._formats.files import decode, tidy
from faultwise._formats.tables.columns import HEADER_ROWS, LAYOUTS, header_score
from faultwise._formats.tables.sheet import Row, Sheet, check_cell_count

_DELIMITERS = ",;\t|"
_END = "\0"  # no decoded text holds it, so it shows whether an open quote has swallowed the end of the file


def read_delimited(file: str, content: bytes) -> Sheet:
    """The delimiter is the one under which most of a header is understood; counting marks would trip on `0,5`."""
    text = decode(content, file)

    def score(delimiter: str) -> int:
        best = 0
        try:
            for row in islice(_rows(text[:100_000], delimiter, file), HEADER_ROWS):
                best = max(best, *(header_score(row, layout) for layout in LAYOUTS))
        except InputError:
            pass  # the cut may have fallen within quotes; a true fault shows again below
        return best

    delimiter = max(_DELIMITERS, key=score)
    check_cell_count(text.count(delimiter) + text.count("\n"), file)
    return Sheet(file, "", list(_rows(text, delimiter, file)), delimiter)


def _rows(text: str, delimiter: str, file: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(f"{text}\n{_END}".replace("\xa0", " ")), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if cells == [_END]:
                return
            if cells and cells[-1].endswith(_END):
                break
            if any((row := Row(line, [tidy(cell) for cell in cells])).cells):
                yield row
            line = reader.line_num + 1
    except csv.Error:
        limit = f"the limit of {csv.field_size_limit():,} characters"
        raise InputError(f"a cell is longer than {limit}; look for an open quote", Location(file, line)) from None
    raise InputError("a quote that opens in this row is never closed; close or remove it", Location(file, line))
