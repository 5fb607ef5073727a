"""Finds the tables in a file, and reads them as a whole model."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from faultwise._errors import InputError, Location, warn
from faultwise._formats.native.nodes import Node, key_of
from faultwise._formats.tables.data_sheets import UNDETECTED, split_block_keys, warn_of_no_block
from faultwise._formats.tables.headings.columns import EVENTS, GATES, LAYOUTS, SETTINGS, Layout
from faultwise._formats.tables.headings.header import find_header, headings_beside_names
from faultwise._formats.tables.headings.remarks import Remark, remark_in
from faultwise._formats.tables.headings.statements import statements_in
from faultwise._formats.tables.long_entries import ROW_FOR_EACH, add_piece
from faultwise._formats.tables.records import Record, RecordReader
from faultwise._formats.tables.sheet import Sheet, cell_name
from faultwise._formats.tables.table import Table
from faultwise._formats.text.tokens import BOOLEANS
from faultwise._model.checks.problems import Problems, counted, listed, quoted, within
from faultwise._model.draft import Draft

DESIGN_SECTIONS = ("options", "limits")


def read_sheets(file: str, content: bytes) -> list[Sheet]:
    """The content decides the format, since exports often have the wrong extension."""
    if not content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        from faultwise._formats.tables.delimited import read_delimited

        return [read_delimited(file, content)]
    from lxml.etree import XMLSyntaxError

    from faultwise._formats.tables.workbooks.archive import damaged, unpack
    from faultwise._formats.tables.workbooks.ods import read_ods
    from faultwise._formats.tables.workbooks.xlsx import read_xlsx

    parts = unpack(file, content)
    try:
        return read_ods(file, parts) if "content.xml" in parts else read_xlsx(file, parts)
    except InputError:
        raise
    except (XMLSyntaxError, ValueError, ArithmeticError, LookupError) as error:
        raise damaged(file, "a part is missing" if isinstance(error, LookupError) else error) from None


def read_document(file: str, content: bytes, draft: Draft) -> Node:
    """The model file that a workbook stands for."""
    tables = find_tables(read_sheets(file, content), LAYOUTS, file)
    sections: dict[str, Node] = {}
    without_block: dict[str, Location] = {}
    for layout in LAYOUTS:
        if layout is SETTINGS:
            continue
        entries = {}
        for name, keys, place, _ in _distinct(records_in(tables, layout, draft), draft.problems):
            try:
                if keys is not None:
                    own, of_block = split_block_keys(keys)
                    entries[name] = event_node(own, place) if layout is EVENTS else Node(own, place)
                    without_block |= {name: place} if of_block else {}
            except InputError as error:
                draft.problems.extend(within(f"event {quoted(name)}", error, place))
            if name not in entries:
                (draft.unread if layout in (GATES, EVENTS) else draft.unread_parameters).add(name)
        sections[layout.section] = Node(entries, Location(file))
    warn_of_no_block(without_block)
    for record in records_in(tables, SETTINGS, draft):
        _add_setting(sections, record, draft.problems)
    return Node(sections, Location(file))


def find_tables(sheets: list[Sheet], layouts: tuple[Layout, ...], file: str) -> list[Table]:
    """The sheets that are named for their content, or else all with a header; of these, visible ones come first."""
    sheets = [sheet for sheet in sheets if sheet.rows]
    names = {layout.section: layout for layout in layouts}
    named = [sheet for sheet in sheets if sheet.name.strip().lower() in names]
    found = []
    for sheet in named or sheets:
        wanted = [names[sheet.name.strip().lower()]] if named else [kind for kind in layouts if kind in (GATES, EVENTS)]
        headers = [(sheet, header, kind) for kind in wanted if (header := find_header(sheet, kind)) is not None]
        if named and not headers:
            raise _no_header(wanted[0], [sheet], sheet.place())
        found += headers[:1]
    if not found:
        raise _no_header(EVENTS, sheets, Location(file))
    visible = {kind for sheet, _, kind in found if not sheet.is_hidden}
    found = [(sheet, header, kind) for sheet, header, kind in found if not (sheet.is_hidden and kind in visible)]
    others = [sheet for sheet in sheets if all(sheet is not used for used, _, _ in found)]
    for sheet, _, kind in found:
        if sheet.is_hidden:
            _check_hidden(sheet, kind, others)
    for noun, is_hidden in (("sheet", False), ("hidden sheet", True)):
        if unused := [sheet.name for sheet in others if sheet.is_hidden == is_hidden]:
            warn(f"{counted(len(unused), noun)} not used: {listed(unused)}", Location(file))
    asides = list(_asides(others))
    return [Table(sheet, header, kind, asides) for sheet, header, kind in found]


def _check_hidden(sheet: Sheet, layout: Layout, others: list[Sheet]) -> None:
    visible = (other for other in others if not other.is_hidden)
    if rival := next((other for other in visible if find_header(other, layout) is not None), None):
        both = f"this sheet is hidden, and the sheet {quoted(rival.name)} has {layout.section} too"
        raise InputError(f"{both}; unhide it to have it read, or delete it", sheet.place())
    warn("this sheet is hidden, and is read since no visible one takes its place; unhide it", sheet.place())


def _asides(sheets: list[Sheet]) -> Iterator[Remark]:
    """What a sheet of notes says of the columns, as in "All rates per year"."""
    for sheet in sheets:
        if not sheet.is_hidden and all(len(row.cells) - row.cells.count("") <= 2 for row in sheet.rows):
            for remark in (remark_in(row, "this note") for row in sheet.rows[:100]):
                if any(statement.keys for statement in statements_in(remark.text)):
                    yield remark._replace(applies_to=(), is_aside=True, place=sheet.place(remark.line))


def _no_header(layout: Layout, sheets: list[Sheet], place: Location) -> InputError:
    second = {"events": "one such as 'probability' or 'rate'", "gates": "'formula'"}.get(layout.section, "'value'")
    first = next(heading for heading, kind in layout.kinds.items() if kind.key == "name")
    message = f"no header was found; it needs a column '{first}' and {second}"
    for sheet in sheets:
        if found := headings_beside_names(sheet, layout):
            line, headings = found
            cells = ", ".join(f"{quoted(text)} in {cell_name(line, at)}" for at, text in headings[:5])
            return InputError(f"{message}. Not understood: {cells}", sheet.place(line))
    return InputError(f"{message}. Head the column of names '{first}'", place)


def records_in(tables: list[Table], layout: Layout, draft: Draft) -> Iterator[Record]:
    for table in tables:
        if table.layout is layout:
            reader = RecordReader(table, draft.problems)
            yield from reader.records()
            if table.rows and layout is not SETTINGS and not table.sheet.is_verbatim:
                draft.readings.append(reader.reading())


def _distinct(records: Iterable[Record], problems: Problems) -> Iterator[Record]:
    places: dict[str, Location] = {}
    for record in records:
        if record.name in places:
            problems.add(f"{quoted(record.name)} has a row already ({places[record.name]}); keep one", record.location)
        else:
            places[record.name] = record.location
            yield record


def event_node(keys: dict[str, Node], place: Location) -> Node:
    """`Value` is the probability. Either of them may be true or false, for a house event. λDU alone is the rate."""
    if "value" in keys and "probability" in keys:
        raise InputError("it has both a 'Value' and a 'Probability'; keep one")
    renamed = {}
    for key, node in keys.items():
        is_state = isinstance(node.value, str) and node.value.lower() in BOOLEANS
        constant = "house" if is_state else "probability"
        renamed[{"value": constant, "probability": constant, UNDETECTED: "rate"}.get(key, key)] = node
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
    value = record.keys.get("value") or record.keys.get("label") or Node("", place)
    if isinstance(holder, dict) and path[-1] in holder and len(path) > 1 and section in ROW_FOR_EACH:
        add_piece(holder[path[-1]], value, ROW_FOR_EACH[section], problems)
    elif not isinstance(holder, dict) or path[-1] in holder:
        problems.add(f"{quoted(path[-1])} is given twice; keep one", place)
    else:
        holder[path[-1]] = value
