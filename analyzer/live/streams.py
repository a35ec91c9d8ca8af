"""Work out the current state of each stream in a live capture."""

from dataclasses import dataclass, replace

import polars as pl

from analyzer.dissection.core import Dissection, of_message
from analyzer.dissection.headers import headers, stream_names
from analyzer.link.packets import periods
from analyzer.link.timeline import timeline

TIMEOUT, ENDED = "timeout", "ended"
# On a stream's last period: it has ended, or moved to another connection.
IS_OVER = pl.col("state").is_null() | pl.col("abandoned")
_MOST_NAMES = 3


@dataclass(frozen=True)
class Stream:
    name: str
    train: int | None
    NID_GAMS: int | None
    state: str  # a state of `link.timeline`, or ENDED


def stream_list(streams: list[Stream]) -> str:
    """Join the first few streams' names for a sentence, and count the rest."""
    more = f"; and {len(streams) - _MOST_NAMES:,} more" * (len(streams) > _MOST_NAMES)
    return "; ".join(stream.name for stream in streams[:_MOST_NAMES]) + more


def after_silence(d: Dissection, seconds: float) -> Dissection:
    """Return the dissection as it would be if no message had come for `seconds` after its last one."""
    return replace(d, records=replace(d.records, quiet=seconds))


def current_streams(d: Dissection) -> dict[str, Stream]:
    """Return each stream's current state, by its name.

    A stream that a train has had on several connections appears once, with its state on the latest.
    """
    if periods(d).is_empty():
        return {}
    last_periods = periods(d).unique("stream", keep="last").select("number", "stream", is_over=IS_OVER)
    states = timeline(d).unique("stream", keep="last").select("stream", pl.col("state").cast(pl.String))
    rows = (
        of_message(headers(d), last_periods, "train", "NID_GAMS").join(states, on="stream", how="left").sort("number")
    )
    rows = of_message(d.records.rows, rows, "flow").with_columns(
        state=pl.when("is_over").then(pl.lit(ENDED)).otherwise(pl.col("state").fill_null("waiting"))
    )
    streams = {}
    for stream, train, gams, state, flow in rows.select("stream", "train", "NID_GAMS", "state", "flow").iter_rows():
        # Connection numbers change as old ones are dropped, so a stream with no train is named by its addresses.
        ends = " and ".join(sorted(filter(None, (d.records.flows[flow].source, d.records.flows[flow].destination))))
        who = ends and f"Between {ends}" if train is None else f"Train {train}"
        name = f"{who}, stream {gams}" if who and gams is not None else stream_names(d)[stream]
        streams[name] = Stream(name, train, gams, state)
    return dict(sorted(streams.items()))
