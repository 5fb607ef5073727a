"""`--data`: a table whose rows add to or override what a model says of its events."""

from __future__ import annotations

from faultwise._budget import timed
from faultwise._errors import InputError, Location, warn
from faultwise._formats.native.read_values import ValueReader
from faultwise._formats.native.sections.events import read_change
from faultwise._formats.tables.data_sheets import UNDETECTED, changed_block, split_block_keys, warn_of_no_block
from faultwise._formats.tables.headings.columns import EVENTS
from faultwise._formats.tables.reader import event_node, find_tables, read_sheets, records_in
from faultwise._formats.tables.records import Record
from faultwise._model.changes import changed, kind_of
from faultwise._model.checks.problems import counted, listed, quoted, within
from faultwise._model.draft import Draft
from faultwise._model.events import Event
from faultwise._model.values.inspection import same
from faultwise._model.what_if.targets import Targets


def apply_data(file: str, content: bytes, draft: Draft) -> None:
    values, known = ValueReader(draft.parameters), set(Targets(draft, draft.unread).events)
    rows: dict[str, list[Record]] = {}
    for record in records_in(find_tables(read_sheets(file, content), (EVENTS,), file), EVENTS, draft):
        rows.setdefault(record.name, []).append(record)
    unmatched, disputed, remade = list[str](), list[str](), list[str]()
    without_block: dict[str, Location] = {}
    for name, records in timed(rows.items()):
        if name not in known:
            unmatched.append(name)
            if units := next((record for record in records if record.may_hold_units), None):
                remedy = "put each unit in its heading, as in 'Rate (FIT)', or in its value's cell"
                draft.problems.add(f"the row {quoted(name)} is no event's, and holds units; {remedy}", units.location)
            continue
        event = draft.events.get(name) or Event(name, {})
        versions = [version for record in records if (version := _applied(event, record, values, draft))]
        if len(versions) < len(records):
            draft.unread.add(name)
        elif all(_agree(versions[0], version) for version in versions[1:]):
            draft.events[name] = versions[0]
            if not versions[0].redundancy and any(split_block_keys(record.keys or {})[1] for record in records):
                without_block[name] = records[-1].location
            if (event.data or event.house is not None) and kind_of(event) != kind_of(versions[0]):
                remade.append(name)
        elif any(_agree(event, version) for version in versions):
            disputed.append(name)  # plant-wide tables list an event once for each model that uses it
        else:
            draft.unread.add(name)
            message = f"event {quoted(name)} has a row with other data at {records[0].location}; keep one"
            draft.problems.add(message, records[-1].location)

    def place(names: list[str]) -> Location:
        return rows[names[0]][-1].location

    warn_of_no_block(without_block)
    if unmatched:
        count = counted(sum(len(rows[name]) for name in unmatched), "row")
        hint = draft.problems.suggestion(unmatched[0], known) if len(unmatched) == 1 else ""
        warn(f"{count} matching no event and not used: {listed(unmatched)}{hint}", place(unmatched))
    if disputed:
        events = f"{counted(len(disputed), 'event')} ({listed(disputed)})"
        warn(f"rows disagree on {events}; the model's own data, which one row repeats, is kept", place(disputed))
    if remade:
        warn(f"the table replaces the kind of data of {counted(len(remade), 'event')}: {listed(remade)}", place(remade))


def _applied(event: Event, record: Record, values: ValueReader, draft: Draft) -> Event | None:
    if record.keys is None:
        return None
    try:
        if "value" in record.keys and kind_of(event) in ("rate", "failure"):
            raise InputError("the model gives it no constant, so 'Value' is ambiguous; head it Probability or Rate")
        if UNDETECTED in record.keys and "diagnostic_coverage" in event.data:
            raise InputError("the model gives it a diagnostic coverage, so λDU alone is ambiguous; give λDD or DC too")
        own, of_block = split_block_keys(record.keys)
        change = read_change(event_node(own, record.location), values)
        if of_block and event.redundancy:
            change = change._replace(redundancy=changed_block(event.redundancy, of_block, values, record.location))
        return changed(event, change)
    except InputError as error:
        draft.problems.extend(within(f"event {quoted(event.name)}", error, record.location))
        return None


def _agree(first: Event, second: Event) -> bool:
    """Whether two versions of an event give the same results."""

    def rest(event: Event) -> object:
        best = event.best_change and event.best_change._replace(location=None)
        return event.house, event.enabler, event.linear, event.redundancy, best

    keys = {**first.data, **second.data}
    return rest(first) == rest(second) and all(same(first.data.get(key), second.data.get(key)) for key in keys)
