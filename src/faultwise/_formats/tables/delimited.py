"""CSV text as a sheet, whatever its delimiter."""

from __future__ import annotations

import contextlib
import csv
import io
from collections.abc import Iterator
from itertools import islice, pairwise

from faultwise._budget import timed
from faultwise._errors import InputError, Location
from faultwise._formats.files import decode, tidy
from faultwise._formats.tables.headings.columns import EVENTS, LAYOUTS
from faultwise._formats.tables.headings.header import HEADER_ROWS, header_score, headings_beside_names
from faultwise._formats.tables.sheet import DASHES, Row, Sheet, check_cell_count

_DELIMITERS = ",;\t|"
_END = "\0"  # no decoded text holds it, so it shows whether an open quote has swallowed the end of the file


def read_delimited(file: str, content: bytes) -> Sheet:
    """The delimiter is the one under which most of a header is understood; counting marks would trip on `0,5`."""
    text = decode(content, file)

    def score(delimiter: str) -> tuple[int, int, bool]:
        rows: list[Row] = []
        with contextlib.suppress(InputError):  # the cut may fall within quotes; a true fault shows again below
            rows.extend(islice(_rows(text[:100_000], delimiter, file), HEADER_ROWS))

        def best(groups: list[list[Row]]) -> int:
            return max((header_score(group, layout) for group in groups for layout in LAYOUTS), default=0)

        alone = best([[row] for row in rows])
        has_names = not alone and headings_beside_names(Sheet(file, "", rows), EVENTS) is not None
        return alone, alone or best([[*pair] for pair in pairwise(rows)]), has_names

    delimiter = max(_DELIMITERS, key=score)
    end = text.find("\n", len(text.rstrip(f'{delimiter}{DASHES}" \t\xa0\n')))
    if end >= 0 and text.count('"', end) == 2 * text.count('""', end):  # empty rows count against no limit
        text = text[:end]
    check_cell_count(text.count(delimiter) + text.count("\n"), file)
    sheet = Sheet(file, "", delimiter=delimiter)
    sheet.add(_rows(text, delimiter, file))
    return sheet


def _rows(text: str, delimiter: str, file: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(f"{text}\n{_END}".replace("\xa0", " ")), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in timed(reader):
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
