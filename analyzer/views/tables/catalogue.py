"""The tables that users export. Their names and columns are promised: add, but never take away."""

from collections.abc import Mapping
from functools import lru_cache

import polars as pl

from analyzer.dissection.core import Dissection, airgap
from analyzer.dissection.headers import headers
from analyzer.dissection.sent import in_list_order
from analyzer.dissection.streams import ga_packets
from analyzer.dissection.table import Table
from analyzer.errors import AnalyzerError
from analyzer.findings.collect import findings
from analyzer.gnss import satellites
from analyzer.gnss.carriers.known import CARRIERS
from analyzer.gnss.ephemerides import at_epochs
from analyzer.layout.decoded import own_columns
from analyzer.link import availability, timing
from analyzer.link.exchanges import links
from analyzer.link.latency import times_to_alert
from analyzer.link.sessions import sessions
from analyzer.link.timeline import timeline
from analyzer.protocols.airgap.icd import VERSION_0F, Icd
from analyzer.protocols.airgap.variables import T_GAM
from analyzer.views.listing import info
from analyzer.views.summary import statistics
from analyzer.views.summary.review import comments
from analyzer.views.tables import defined, protection

FIELDS = "fields"


def _messages(d: Dissection, raw: bool) -> pl.DataFrame:
    clock = in_list_order(airgap(d).table("messages", "T_TRAIN", raw=raw), len(d))["T_TRAIN"]
    return headers(d).with_columns(info.names(d), info.summaries(d), clock).hstack(_sources(d))


def _sources(d: Dissection) -> pl.DataFrame:
    """Empty for one plain file, so that a session has one table whatever its format."""
    files = d.records.files
    if not files:
        return pl.DataFrame(schema={"source_file": pl.String, "source_frame": pl.Int64}).clear(len(d))
    firsts, origin = pl.Series([file.first for file in files]), d.records.rows["origin"].cast(pl.Int64)
    place = firsts.search_sorted(origin.fill_null(d.records.rows["start"] + 1), "left").clip(lower_bound=1) - 1
    names = pl.Series([file.name for file in files])
    return pl.DataFrame({"source_file": names.gather(place), "source_frame": origin - firsts.gather(place)})


def _ga(d: Dissection, raw: bool) -> pl.DataFrame:
    as_sent = pl.when(pl.col("offset") >= 0, pl.col("bits") >= 0).then(pl.col("T_GAM").fill_null(T_GAM.no_value[0]))
    return ga_packets(d).with_columns(T_GAM=pl.coalesce(as_sent, "T_GAM")) if raw else ga_packets(d)


def _positions(d: Dissection, raw: bool) -> pl.DataFrame:
    return airgap(d).table("positions", *_POSITION_COLUMNS, raw=raw)


def _from_one(table: pl.DataFrame) -> pl.DataFrame:
    """Connections are numbered as in `conversations`."""
    return table.with_columns(pl.col("connection") + 1)


_POSITION_COLUMNS = ("NID_PACKET", *own_columns(VERSION_0F.layout, "positions"))
_REPORT = ("number", "time", "train", "satellite", "source")

TABLES = {
    "messages": Table(
        "message",
        (
            *("number", "time", "elapsed", "train", "direction", "NID_MESSAGE", "name", "L_MESSAGE", "T_TRAIN", "info"),
            *("source_file", "source_frame"),
        ),
        _messages,
        by_message=True,
    ),
    FIELDS: Table(
        "field of every message",
        ("number", "path", "name", "bit_offset", "bits", "raw", "value", "unit", "meaning"),
        None,
    ),
    "ga": Table(
        "packet 212",
        (
            "number",
            "time",
            "train",
            "NID_GAMS",
            "Q_GAMT",
            "Q_GAT",
            "T_GAM",
            "band",
            "sbas_type",
            "crc_ok",
            "NID_MESSAGE",
            "damaged",
            "NID_GAC",
        ),
        _ga,
        by_message=True,
    ),
    "positions": Table(
        "position report", ("number", "time", "train", *_POSITION_COLUMNS, "damaged"), _positions, by_message=True
    ),
    "health": Table("status report", (*_REPORT, "status"), lambda d, _: satellites.reports(d)),
    "transitions": Table(
        "change of a satellite's status in one source",
        (*_REPORT, "before", "after", "reason", "NID_GAMS"),
        lambda d, _: satellites.transitions(d),
    ),
    "accuracy": Table(
        "accuracy report", (*_REPORT, "index", "metres"), lambda d, _: satellites.reports(d).drop_nulls("index")
    ),
    **{name: table for carrier in CARRIERS for name, table in carrier.tables.items()},
    "gaps": Table(
        "break in a stream",
        ("number", "train", "NID_GAMS", "start", "end", "seconds", "missing", "start_T_GAM", "end_T_GAM"),
        lambda d, _: timing.gaps(d),
    ),
    "sessions": Table(
        "session",
        (
            *("number", "train", "session", "start", "end", "seconds", "opening", "ending", "version"),
            *("streams", "suspensions", "resumptions", "messages", "last", "connection"),
        ),
        lambda d, _: _from_one(sessions(d)),
    ),
    "streams": Table(
        "stream",
        (
            *("number", "train", "NID_GAMS", "NID_GAC", "band", "layout", "start", "end", "seconds", "packets"),
            *("availability", "outages", "longest_outage", "gaps", "longest_gap", "longest_time_to_alert"),
            *(f"{name}_{share}" for name in ("interval", "latency") for share in availability.PERCENTILES),
            *("latency_relative", "T_NVGAMBUR", "T_GATIMEOUT", "assumed", "unknown", "connection"),
        ),
        lambda d, _: _from_one(availability.streams(d)),
    ),
    "timeline": Table(
        "interval of a stream's state",
        ("number", "train", "connection", "NID_GAMS", "state", "start", "end", "seconds", "reason"),
        lambda d, _: _from_one(availability.placed(d, timeline(d))),
    ),
    "outages": Table(
        "time in which a stream was unusable",
        ("number", "train", "NID_GAMS", "cause", "start", "end", "seconds", "reason", "connection"),
        lambda d, _: _from_one(availability.outages(d)),
    ),
    "alerts": Table(
        "alert or do-not-use message",
        (
            *("number", "time", "train", "NID_GAMS", "kind", "sbas_type", "T_GAM"),
            *("to_arrival", "to_acknowledgement", "budget", "within_budget", "relative"),
        ),
        lambda d, _: times_to_alert(d),
    ),
    "rates": Table(
        "type of message on a stream",
        ("number", "train", "NID_GAMS", "NID_MESSAGE", "band", "sbas_type", "messages", "bytes", "bits_per_second"),
        lambda d, _: availability.rates(d),
    ),
    "links": Table(
        "end of a tie between two messages",
        ("number", "time", "train", "relation", "other", "delay"),
        lambda d, _: links(d),
    ),
    "counts": Table(
        "kind of message, packet or SBAS message",
        ("number", "kind", "identifier", "name", "count", "bits"),
        lambda d, _: statistics.counts(d),
    ),
    "account": Table(
        "kind of frame or line in the file",
        ("number", "fate", "name", "count", "unit", "first"),
        lambda d, _: statistics.account(d),
    ),
    "conversations": Table(
        "direction of a connection",
        (
            "number",
            "connection",
            "transport",
            "source",
            "destination",
            "train",
            "messages",
            "bytes",
            "start",
            "seconds",
        ),
        lambda d, _: statistics.conversations(d),
    ),
    "orbits": Table(
        "data set, with the satellite's position at t_oe",
        (*_REPORT, "issue", "week", "t_oe", "x", "y", "z"),
        lambda d, _: at_epochs(d),
    ),
    **protection.TABLES,
    "findings": Table(
        "finding",
        (
            "number",
            "time",
            "severity",
            "code",
            "text",
            "train",
            "count",
            "last",
            "party",
            "key",
            "values",
            "waived",
            "reason",
            "by",
        ),
        lambda d, _: findings(d),
        protection.limit_remarks,
    ),
    "comments": Table("comment", ("number", "time", "train", "text", "by", "source"), lambda d, _: comments(d)),
}


@lru_cache(maxsize=8)
def tables_of(icd: Icd) -> Mapping[str, Table]:
    """TABLES, with the columns and the tables that definitions add."""
    return defined.with_definitions(TABLES, icd)


def table_named(icd: Icd, name: str) -> Table:
    if name not in tables_of(icd):
        raise AnalyzerError(f"there is no table {name!r}; choose from {', '.join(tables_of(icd))}")
    return tables_of(icd)[name]
