"""Undo what a lab's set-up did to the messages of a packet capture or a log."""

from dataclasses import replace

from analyzer.readers import connections, copies, order
from analyzer.readers.records import Records
from analyzer.settings import Settings


def undone(records: Records, settings: Settings) -> Records:
    """It needs all of a capture's rows at once. A raw stream, and the records of other protocols, stay as they are."""
    if not records.origin_unit or records.rows.height < 2 or not (records.rows["protocol"] == "airgap").any():
        return records
    records = order.in_order(connections.with_halves_joined(records))
    if settings.copies == "keep":
        return replace(records, copies=records.copies.clear())
    return copies.without_copies(records)
