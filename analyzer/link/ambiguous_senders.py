"""Find dialogues that are really several, as trackside's messages name neither their train nor their sender."""

import polars as pl

from analyzer.dissection.core import Dissection, of_message, once
from analyzer.dissection.headers import headers
from analyzer.dissection.ticks import TICKS_PER_SECOND, clock_difference
from analyzer.layout.columns import chosen
from analyzer.link.packets import periods, stream_packets
from analyzer.link.stamps import out_of_order
from analyzer.link.timing import intervals
from analyzer.protocols.airgap import nid

_FEW = 3
_APART = 2 * TICKS_PER_SECOND  # clocks that are closer than this pass for one
_TRAINS = "The connection seems to carry the streams of several trains, which cannot be told apart."
_TRACKSIDES = "Two tracksides seem to serve the train at once, and the file has no addresses to tell them apart."


@once
def ambiguous_senders(d: Dissection) -> pl.DataFrame:
    """Return each such `dialogue`, and `why` it seems one. The sign is two messages for each T_GAM, again and again."""
    none = pl.DataFrame(schema={"dialogue": pl.Int32, "why": pl.String})
    doubled = chosen(intervals(d), ("number", "previous", "stream"), pl.col("step") < pl.col("T_NVGAMBUR") / 2)
    if doubled.height < _FEW:
        return none
    doubled = of_message(headers(d), doubled, "dialogue", "connection", "ticks", "M_ACK").filter(M_ACK=0)
    both = [_of_trains(d, doubled).with_columns(why=pl.lit(_TRAINS))]
    if not any(flow.source for flow in d.records.flows):
        both.append(_of_tracksides(d, doubled).with_columns(why=pl.lit(_TRACKSIDES)))
    return pl.concat([none, *both]).unique("dialogue", keep="first")


def _recurring(rows: pl.DataFrame, key: str) -> pl.DataFrame:
    return rows.group_by(key).len().filter(pl.col("len") >= _FEW).select(key)


def _of_trains(d: Dissection, doubled: pl.DataFrame) -> pl.DataFrame:
    """Find the dialogues of each connection on which T_TRAIN alternates between two clocks, while T_GAM does not."""
    packets = stream_packets(d).select("number", "T_GAM").unique("number", keep="last")
    pairs = doubled.join(packets, on="number").join(packets, left_on="previous", right_on="number", suffix="_before")
    stamped = clock_difference(pl.col("ticks"), pl.lit(headers(d)["ticks"].gather(pairs["previous"] - 1)))
    received = (pl.col("T_GAM") - pl.col("T_GAM_before")) * TICKS_PER_SECOND / 1000
    two_clocks = _recurring(pairs.filter((stamped - received).abs() > _APART), "connection")
    back = out_of_order(d).filter(clock_difference(pl.col("before"), pl.col("ticks")) > _APART)
    shared = two_clocks.join(_recurring(back, "connection"), on="connection")
    return headers(d).join(shared, on="connection", how="semi").select("dialogue").unique()


def _of_tracksides(d: Dissection, doubled: pl.DataFrame) -> pl.DataFrame:
    """Find handovers: the train opens a session while it has one, and from then on each T_GAM comes twice."""
    reopened = periods(d).filter(NID_MESSAGE=nid.SESSION_ESTABLISHED).group_by("stream").agg(since=pl.min("number"))
    alike = _recurring(doubled.join(reopened, on="stream", how="left").filter(pl.col("since").is_null()), "dialogue")
    later = doubled.join(reopened, on="stream").filter(pl.col("number") > pl.col("since"))
    return _recurring(later, "dialogue").join(alike, on="dialogue", how="anti")
