"""Finds the tables in a file, and reads them as a whole model."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from faultwise._errors import InputError, Location, warn
from faultwise._formats.native.nodes import Node, key_of
from faultwise._formats.tables.columns import EVENTS, GATES, LAYOUTS, SETTINGS, Layout, find_header
from faultwise._formats.tables.records import Record, RecordReader
from faultwise._formats.tables.sheet import Sheet
from faultwise._formats.text.tokens import BOOLEANS
from faultwise._model.checks.problems import Problems, counted, listed, quoted, within
from faultwise._model.draft import Draft

DESIGN_SECTIONS = ("options", "limits")


def read_sheets(file: str, content: bytes) -> list[Sheet]:
    """The content decides the format, since exports often have the wrong extension."""
    if not content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        from faultwise._formats.tables.delimited import read_delimited

        return [read_delimited(file, content)]
    from faultwise._formats.tables.archive import unpack

    parts = unpack(file, content)
    if "content.xml" in parts:
        from faultwise._formats.tables.ods import read_ods

        return read_ods(file, parts["content.xml"])
    from faultwise._formats.tables.xlsx import read_xlsx

    return read_xlsx(file, parts)


def read_document(file: str, content: bytes, draft: Draft) -> Node:
    """The model file that a workbook stands for."""
    tables = find_tables(read_sheets(file, content), LAYOUTS, file)
    sections: dict[str, Node] = {}
    for layout in LAYOUTS:
        if layout is SETTINGS:
            continue
        entries = {}
        for name, keys, place in _distinct(records_in(tables, layout, draft.problems), draft.problems):
            try:
                if keys is not None:
                    entries[name] = event_node(keys, place) if layout is EVENTS else Node(keys, place)
            except InputError as error:
                draft.problems.extend(within(f"event {quoted(name)}", error, place))
            if name not in entries:
                (draft.unread if layout in (GATES, EVENTS) else draft.unread_parameters).add(name)
        sections[layout.section] = Node(entries, Location(file))
    for record in records_in(tables, SETTINGS, draft.problems):
        _add_setting(sections, record, draft.problems)
    return Node(sections, Location(file))


def find_tables(sheets: list[Sheet], layouts: tuple[Layout, ...], file: str) -> list[tuple[Sheet, int, Layout]]:
    """The sheets to read, with their headers: those that are named for their content, or else all with a header."""
    sheets = [sheet for sheet in sheets if sheet.rows]
    names = {layout.section: layout for layout in layouts}
    named = [sheet for sheet in sheets if sheet.name.strip().lower() in names]
    tables = []
    for sheet in named or sheets:
        wanted = [names[sheet.name.strip().lower()]] if named else [kind for kind in layouts if kind in (GATES, EVENTS)]
        found = [(sheet, header, kind) for kind in wanted if (header := find_header(sheet, kind)) is not None]
        if named and not found:
            raise _no_header(wanted[0], sheet.place())
        tables += found[:1]
    if not tables:
        raise _no_header(EVENTS, Location(file))
    used = {sheet.name for sheet, _, _ in tables}
    if others := [sheet.name for sheet in sheets if sheet.name not in used]:
        warn(f"{counted(len(others), 'sheet')} not used: {listed(others)}", Location(file))
    return tables


def _no_header(layout: Layout, place: Location) -> InputError:
    second = {"events": "one such as 'probability' or 'rate'", "gates": "'formula'"}.get(layout.section, "'value'")
    return InputError(f"no header was found; it needs a column '{next(iter(layout.keys))}' and {second}", place)


def records_in(tables: list[tuple[Sheet, int, Layout]], layout: Layout, problems: Problems) -> Iterator[Record]:
    for sheet, header, kind in tables:
        if kind is layout:
            yield from RecordReader(sheet, header, layout, problems).records()


def _distinct(records: Iterable[Record], problems: Problems) -> Iterator[Record]:
    places: dict[str, Location] = {}
    for record in records:
        if record.name in places:
            problems.add(f"{quoted(record.name)} has a row already ({places[record.name]}); keep one", record.location)
        else:
            places[record.name] = record.location
            yield record


def event_node(keys: dict[str, Node], place: Location) -> Node:
    """`Value` is the probability. Either of them may be true or false, for a house event."""
    if "value" in keys and "probability" in keys:
        raise InputError("it has both a 'Value' and a 'Probability'; keep one")
    renamed = {}
    for key, node in keys.items():
        is_state = isinstance(node.value, str) and node.value.lower() in BOOLEANS
        renamed[("house" if is_state else "probability") if key in ("value", "probability") else key] = node
    return Node(renamed, place)


def _add_setting(sections: dict[str, Node], record: Record, problems: Problems) -> None:
    """A row of the sheet `model` is a whole section, such as `time`, or one named entry of a section."""
    if record.keys is None:
        return
    section, place = key_of(record.name), record.location
    path = ["design", section] if section in DESIGN_SECTIONS else [section]
    if "entry" in record.keys:
        path.append(str(record.keys["entry"].value))
    holder: str | list[Node] | dict[str, Node] = sections
    for key in path[:-1]:
        holder = holder.setdefault(key, Node({}, place)).value if isinstance(holder, dict) else holder
    if not isinstance(holder, dict) or path[-1] in holder:
        problems.add(f"{quoted(path[-1])} is given twice; keep one", place)
    else:
        holder[path[-1]] = record.keys.get("value") or record.keys.get("label") or Node("", place)
