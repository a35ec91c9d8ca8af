"""Pair flows, sort rows and drop copies, in that order."""

from dataclasses import replace

from analyzer.protocols.airgap.definitions.parsing import icd_of
from analyzer.readers.lab_setups import connections, copies, order
from analyzer.readers.records import Records
from analyzer.settings import Settings


def undone(records: Records, settings: Settings) -> Records:
    """Pair flows, sort rows and drop copies, over a whole capture. Raw streams and other protocols are left alone."""
    if not records.origin_unit or records.rows.height < 2 or not (records.rows["protocol"] == "airgap").any():
        return records
    records = order.in_order(icd_of(settings), connections.with_halves_joined(icd_of(settings), records))
    if settings.copies == "keep":
        return replace(records, copies=records.copies.clear())
    return copies.without_copies(icd_of(settings), records)
