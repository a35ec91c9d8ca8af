"""Every occurrence of one field in a capture: what filters, added columns and field plots work on."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import polars as pl

from analyzer.dissection.core import Batch, Dissection, airgap, carried, once, record_types_in
from analyzer.dissection.headers import headers
from analyzer.dissection.sent import DIRECTION, UTC_TIME
from analyzer.dissection.streams import BAND, ga_packets
from analyzer.findings.catalogue import CODE
from analyzer.findings.collect import findings, weighed
from analyzer.findings.rule import SEVERITY
from analyzer.gnss import datasets, satellites
from analyzer.gnss.assembly import senders
from analyzer.gnss.carriers.known import CARRIERS
from analyzer.gnss.sbas.batches import is_of, sbas_packets
from analyzer.gnss.sbas.layouts import sbas_batch
from analyzer.layout import values
from analyzer.layout.buffer import Ints
from analyzer.layout.columns import nullable
from analyzer.layout.decoded import Scope
from analyzer.layout.listing import string_meanings
from analyzer.layout.vocabulary import Bits, Field, descendants
from analyzer.link.latency import latencies
from analyzer.protocols.airgap.icd import Icd
from analyzer.protocols.sbas import l1, l5
from analyzer.views.listing import info, network
from analyzer.views.listing.numbering import all_called
from analyzer.views.summary.review import comments, deviations
from analyzer.views.tables.reference import field_reference, variants

_SBAS = "sbas."
_Reading = tuple[pl.DataFrame, Scope, Ints]
_TYPES = {"L1": [l1.TYPES], "L5": list(l5.TYPES.values())}


@dataclass(frozen=True)
class Derived:
    """A name that stands for a column of one of our tables, and not for a declared field."""

    label: str
    dtype: pl.DataType
    table: Callable[[Dissection], pl.DataFrame]
    column: str
    unit: str = ""
    address_bytes: int = 0


@once
def mentions(d: Dissection) -> pl.DataFrame:
    """Each data set or SBAS entry that is about a `satellite`, and the `bit` at which it begins."""
    parts = (part for carrier in CARRIERS for part in carrier.mentions(d))
    table = pl.concat(part.select("number", "bit", "satellite") for part in parts)
    if any(flow.satellite for flow in d.records.flows):
        sender = pl.col("sender").cast(datasets.SATELLITE, strict=False)
        frames = senders(d, headers(d).select("number")).select("number", bit=pl.lit(0, pl.Int16), satellite=sender)
        table = pl.concat([table, frames]).unique(maintain_order=True)
    return table.drop_nulls("satellite")


def _numbered(d: Dissection) -> pl.DataFrame:
    return headers(d).select("number", called=all_called(d, headers(d)["number"]))


def _listed(d: Dissection) -> pl.DataFrame:
    return headers(d).select("number", d.records.rows["length"], name=info.names(d), info=info.summaries(d))


DERIVED = {
    "number": Derived("Place in the list", pl.Int64(), _numbered, "called"),
    "time": Derived("Capture time", UTC_TIME, headers, "time"),
    "elapsed": Derived("Time since the first message", pl.Float64(), headers, "elapsed", "s"),
    "train": Derived("Train", pl.Int64(), headers, "train"),
    "connection": Derived(
        "Connection", pl.Int64(), lambda d: headers(d).with_columns(pl.col("connection") + 1), "connection"
    ),
    "direction": Derived("Direction", DIRECTION, headers, "direction"),
    "length": Derived("Bytes in the row", pl.Int64(), _listed, "length", "byte"),
    "name": Derived("Name of the message", pl.String(), _listed, "name"),
    "info": Derived("The Info column", pl.String(), _listed, "info"),
    "satellite": Derived("Satellite of a data set or an SBAS entry", datasets.SATELLITE, mentions, "satellite"),
    "source": Derived(
        "Source of a report on a satellite", pl.Enum(list(satellites.SOURCES)), satellites.reports, "source"
    ),
    "status": Derived("Reported status of a satellite", pl.Enum(satellites.STATUSES), satellites.reports, "status"),
    "latency": Derived("Delay from T_GAM to arrival", pl.Float64(), lambda d: latencies(d).table, "latency", "s"),
    "finding": Derived("Code of a finding", CODE, findings, "code"),
    "severity": Derived("Severity of a finding", SEVERITY, weighed, "severity"),
    "deviation": Derived("Code of a finding that is waived", CODE, deviations, "code"),
    "comment": Derived("Comment on the message", pl.String(), comments, "text"),
    "sbas.band": Derived("SBAS band", BAND, ga_packets, "band"),
    "sbas.crc_ok": Derived("Whether the CRC holds", pl.Boolean(), ga_packets, "crc_ok"),
}


def _flag(label: str, chosen: Callable[[Dissection], pl.Series]) -> Derived:
    """Like a protocol's name in Wireshark, it is either there or not."""
    return Derived(label, pl.Boolean(), lambda d: pl.DataFrame({"number": chosen(d)}).with_columns(value=True), "value")


def _of_protocol(protocol: str, d: Dissection) -> pl.Series:
    return headers(d)["number"].filter(d.records.rows["protocol"] == protocol)


# With the names that come from Wireshark, which no column or plot offers.
UNDECLARED = {
    **DERIVED,
    "airgap": _flag("Airgap message", partial(_of_protocol, "airgap")),
    "airgap.malformed": _flag("Damaged message", lambda d: headers(d).filter("damaged")["number"]),
    "sbas": _flag("SBAS message", lambda d: sbas_packets(d)["number"]),
    "rrlp": _flag("RRLP message", partial(_of_protocol, "rrlp")),
    **{
        name: Derived(
            each.label, each.dtype, partial(network.of_messages, name), "value", each.unit, each.address_bytes
        )
        for name, each in network.FIELDS.items()
    },
}


def filter_reference(icd: Icd) -> pl.DataFrame:
    """The field reference, after the names that only a filter has."""
    rows = [
        {"name": name, "label": each.label, "unit": each.unit, "values": "; ".join(_categories(each.dtype)[:40])}
        for name, each in UNDECLARED.items()
    ]
    declarations = field_reference(icd)
    return pl.concat([pl.DataFrame(rows), declarations], how="diagonal").select(declarations.columns).fill_null("")


def _categories(dtype: pl.DataType) -> list[str]:
    return dtype.categories.to_list() if isinstance(dtype, pl.Enum) and dtype != datasets.SATELLITE else []


def unit_of(icd: Icd, name: str) -> str:
    if name in DERIVED:
        return DERIVED[name].unit
    return " or ".join(
        dict.fromkeys(node.unit for node in variants(icd)[name] if isinstance(node, Field) and node.unit)
    )


@once
def occurrences(d: Dissection, name: str) -> pl.DataFrame:
    """In the order of the messages: `number` and `value`.

    A declared field also has `raw`, its `variant`, and the `bit` where its group begins. A bit string's value is text.
    """
    if name in UNDECLARED:
        table = UNDECLARED[name].table(d).select("number", value=pl.col(UNDECLARED[name].column)).drop_nulls()
    elif name == "NID_GAMS":  # the streams of a log have it too
        table = _plain(headers(d), pl.col("NID_GAMS"), pl.lit(0))
    elif name == "sbas.type":
        table = _plain(sbas_packets(d), pl.col("sbas_type"), pl.col("band").cat.physical())
    elif is_of_header(d, name):
        table = _plain(ga_packets(d), pl.col("T_GAM"), pl.lit(0))
    else:
        empty = _plain(pl.DataFrame({"number": []}, {"number": pl.Int32}), pl.lit(0, pl.Int8), pl.lit(0))
        table = pl.concat(
            [part for part, _, _ in readings(d, name)] or [_as_text(d.icd, empty, name)], how="vertical_relaxed"
        )
    return table if table["number"].is_sorted() else table.sort("number", maintain_order=True)


def is_of_header(d: Dissection, name: str) -> bool:
    """Whether a declared field is known even of messages that do not spell it out, as those of a log."""
    return name == "NID_GAMS" or (name == "T_GAM" and d.records.is_broadcast)


def _plain(table: pl.DataFrame, raw: pl.Expr, variant: pl.Expr) -> pl.DataFrame:
    return table.select(
        "number", value=raw, raw=raw, variant=variant.cast(pl.Int8), bit=pl.lit(0, pl.Int16)
    ).drop_nulls("raw")


def _as_text(icd: Icd, table: pl.DataFrame, name: str) -> pl.DataFrame:
    return table.with_columns(pl.col("value").cast(pl.String)) if isinstance(variants(icd)[name][0], Bits) else table


def readings(d: Dissection, name: str) -> Iterator[_Reading]:
    """The occurrences of a declared field in parts, each with its scope and its rows there."""
    nodes = variants(d.icd)[name]
    if name.startswith(_SBAS):
        packets = sbas_packets(d).filter(_may_hold(nodes))
        batch = Batch(sbas_batch(d, packets, only=[nodes[0].name]).decoded, packets["number"].to_numpy())
        origins = packets["M_GAM_offset"].to_numpy()
        yield from _in_batch(batch, nodes, origins)
        return
    for batch in (airgap(d), *(carried(d, protocol) for protocol in record_types_in(d))):
        yield from _in_batch(batch, nodes, np.zeros(len(batch.numbers), np.int16))


def _in_batch(batch: Batch, nodes: tuple[Field | Bits, ...], origins: Ints) -> Iterator[_Reading]:
    """`origins` is where each record begins in its message."""
    for scope in batch.decoded.scopes:
        for reading in (reading for reading in scope.readings if reading.node in nodes):
            node, record = reading.node, scope.record[reading.rows]
            if isinstance(node, Field):
                scaled = values.scaled(node, reading.raw, reading.selector)
                value = nullable("value", scaled, values.has_value(node, reading.raw, reading.selector))
            else:
                value = string_meanings(node, reading, scope, batch.decoded)
            columns = {"number": batch.numbers[record], "value": value, "raw": reading.raw}
            variant = pl.lit(nodes.index(node), pl.Int8)
            bit = scope.offset[reading.rows] + origins[record]
            yield pl.DataFrame(columns).with_columns(variant=variant, bit=bit), scope, reading.rows


def _may_hold(nodes: tuple[Field | Bits, ...]) -> pl.Expr:
    """Which SBAS messages are worth decoding. The frame's own fields, and plain data, may be in any."""
    types = {
        band: {
            kind
            for layouts in tables
            for kind, layout in layouts.items()
            if not set(nodes).isdisjoint(descendants(layout))
        }
        for band, tables in _TYPES.items()
    }
    return is_of(types) if any(types.values()) and nodes[0].name != "data" else pl.lit(True)


def texts(d: Dissection, name: str, numbers: pl.Series) -> list[str]:
    """What each of these messages has under a name, for a column of the list."""
    table, cells = occurrences(d, name), []
    for first, end in zip(
        table["number"].search_sorted(numbers), table["number"].search_sorted(numbers, "right"), strict=True
    ):
        cells.append(", ".join(_text(d.icd, name, row) for row in table[first:end].iter_rows(named=True)))
    return cells


def _text(icd: Icd, name: str, row: dict[str, object]) -> str:
    value, raw, variant = row["value"], row.get("raw"), row.get("variant")
    node = variants(icd)[name][variant] if isinstance(variant, int) else None
    if not (isinstance(node, Field) and isinstance(raw, int)):
        return str(value)
    if isinstance(value, int | float) and not values.is_spelt(node):
        return values.figure(value, raw)
    return values.meaning(node, raw)
