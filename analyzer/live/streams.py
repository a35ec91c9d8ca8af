"""The state of each stream at this moment."""

from dataclasses import dataclass, replace

import polars as pl

from analyzer.dissection.core import Dissection, of_message
from analyzer.dissection.headers import headers, stream_names
from analyzer.link.packets import periods
from analyzer.link.timeline import timeline

TIMEOUT, ENDED = "timeout", "ended"
IS_OVER = pl.col("state").is_null() | pl.col("moved")  # of a stream's last period
_MOST_NAMES = 3


@dataclass(frozen=True)
class Stream:
    name: str
    train: int | None
    NID_GAMS: int | None
    state: str  # one of the timeline's, or ENDED


def named(streams: list[Stream]) -> str:
    more = f"; and {len(streams) - _MOST_NAMES:,} more" * (len(streams) > _MOST_NAMES)
    return "; ".join(stream.name for stream in streams[:_MOST_NAMES]) + more


def quietened(d: Dissection, seconds: float) -> Dissection:
    """As it stands when no message has come for so long."""
    return Dissection(replace(d.records, quiet=seconds), d.settings)


def present(d: Dissection) -> dict[str, Stream]:
    """By name. A train that has had a stream on several connections has it once, as it is on the latest."""
    if periods(d).is_empty():
        return {}
    lasts = periods(d).unique("stream", keep="last").select("number", "stream", is_over=IS_OVER)
    states = timeline(d).unique("stream", keep="last").select("stream", pl.col("state").cast(pl.String))
    rows = of_message(headers(d), lasts, "train", "NID_GAMS").join(states, on="stream", how="left").sort("number")
    rows = of_message(d.records.rows, rows, "flow").with_columns(
        state=pl.when("is_over").then(pl.lit(ENDED)).otherwise(pl.col("state").fill_null("waiting"))
    )
    streams = {}
    for stream, train, gams, state, flow in rows.select("stream", "train", "NID_GAMS", "state", "flow").iter_rows():
        # Connections are numbered anew as old ones are let go, so one that names no train goes by its addresses.
        ends = " and ".join(sorted(filter(None, (d.records.flows[flow].source, d.records.flows[flow].destination))))
        who = ends and f"Between {ends}" if train is None else f"Train {train}"
        name = f"{who}, stream {gams}" if who and gams is not None else stream_names(d)[stream]
        streams[name] = Stream(name, train, gams, state)
    return dict(sorted(streams.items()))
