"""Say why a stream fell silent, in one sentence, from what else the capture shows at that time."""

import numpy as np
import polars as pl

from analyzer.dissection.capture_gaps import broken_numbers
from analyzer.dissection.core import Dissection
from analyzer.dissection.headers import headers
from analyzer.link.directions import lacks
from analyzer.link.packets import stream_packets
from analyzer.link.silences import INTERVAL, IS_LONG, TIMEOUT
from analyzer.link.timing import intervals
from analyzer.link.visibility import unreadable, unseen_until
from analyzer.protocols.airgap import nid


def with_reasons(d: Dissection, silences: pl.DataFrame) -> pl.DataFrame:
    if silences.is_empty():
        return silences.with_columns(reason=pl.lit(""))
    expected = ((pl.col("until") - pl.col("since")) / INTERVAL - 1).clip(lower_bound=1)

    def most(count: str) -> pl.Expr:
        return pl.col(count) >= expected / 2

    delivered = pl.col("lost") - pl.col("stale") < expected / 2
    late = (IS_LONG & ~pl.col("first") & pl.col("resumed").is_not_null() & delivered).fill_null(False)
    burst = late & (pl.col("next_after") < INTERVAL / 2).fill_null(False) & (pl.col("stale_meanwhile") == 0)
    reasons = {  # the first that holds is given
        "The messages were not of the service that was granted.": (pl.col("foreign") > 0) & most("foreign"),
        "The messages came too old to use, or with an impossible T_GAM.": (pl.col("stale") > 0)
        & most("stale")
        & ~burst,
        "The messages came damaged.": (pl.col("damaged") > 0) & (pl.col("damaged") >= pl.col("lost")),
        "The messages came late, in a burst.": burst,
        "The messages came late.": late,
        "The messages came later, out of order.": (pl.col("overtaken") >= pl.col("lost")) & ~IS_LONG,
        "Some messages came damaged, and the rest did not come.": most("damaged"),
        "Bytes came that make no message, and may have been the stream's.": pl.col("garbage") > 0,
        "Only copies of earlier messages came.": pl.col("copies") >= expected / 4,
        "Some messages came stale or of another service, and the rest did not come.": pl.col("stale")
        + pl.col("foreign")
        > 0,
        "The log has no message for this time.": pl.lit(d.records.is_broadcast),
        "Nothing was sent, while the other stream flowed.": most("others"),
        "Nothing was sent on this stream, while other messages came from trackside.": pl.col("down") > 0,
        "Nothing came from trackside while the train went on sending; the capture does not show why.": pl.col("up") > 0,
        "Nothing came, and the train's side was not captured; the capture does not show why.": lacks(
            d, "train_to_track"
        ),
        "Both directions were silent; the capture does not show whether the link or trackside failed.": pl.lit(True),
    }
    reason = pl.coalesce(pl.when(holds).then(pl.lit(sentence)) for sentence, holds in reasons.items())
    return silences.with_columns(reason=silences.with_columns(**_evidence(d, silences)).select(reason).to_series())


def who_suspended(d: Dissection, periods: pl.DataFrame) -> pl.Expr:
    """Say who suspended each period. It was trackside only if the capture would have shown the train's message 176."""
    asked = pl.col("since") - d.settings.answer_timeout / 1000
    unseen = unseen_until(periods, unreadable(d, [nid.SUSPEND_STREAM]), "until") >= asked
    began_with_it = (pl.col("allocation") == pl.col("number")) & (asked < 0)
    return (
        pl.when(NID_MESSAGE=nid.SUSPEND_STREAM)
        .then(pl.lit("The train suspended the stream."))
        .when(lacks(d, "train_to_track") | began_with_it | unseen)
        .then(pl.lit("The stream was suspended; the capture does not show whether the train asked for it."))
        .otherwise(pl.lit("Trackside suspended the stream."))
    )


def _evidence(d: Dissection, silences: pl.DataFrame) -> dict[str, pl.Series]:
    """Count the messages of each sort that came in each silence."""
    columns = ("number", "dialogue", "stream", "arrival", "direction", "NID_MESSAGE", "damaged")
    begun, ended = (np.bincount(silences[edge].to_numpy(), minlength=len(d) + 2) for edge in ("after", "before"))
    in_a_silence = pl.Series((begun - ended).cumsum()[1:-1] > 0)
    messages = headers(d).select(columns).filter(in_a_silence, ~pl.col("number").is_in(broken_numbers(d).implode()))
    flowing = messages.filter(NID_MESSAGE=nid.GA_MESSAGE)
    spoiled = pl.concat(
        rows.select("number", "stream")
        for rows in (flowing.filter("damaged"), stream_packets(d).filter(~pl.col("payload_ok")))
    )
    by_number = silences.select("stream", low="after", high=pl.col("before") - 1)
    # Traffic close to either end of a silence does not show that the link worked during it.
    by_time = silences.select(
        "dialogue", "stream", low=pl.col("since") + INTERVAL / 2, high=pl.col("until") - INTERVAL / 2
    )
    afterwards = silences.select("stream", low=pl.col("until") - INTERVAL / 2, high=pl.col("until") + TIMEOUT)
    garbage = headers(d).select("number", "connection").filter(d.records.rows["code"].eq_missing("frame.garbage"))
    stale = stream_packets(d).filter(pl.col("stale").is_not_null())
    own = _counts(flowing, by_time, "stream", "arrival")
    return {
        "damaged": _counts(spoiled, by_number, "stream", "number"),
        "stale": _counts(stale, by_number, "stream", "number"),
        "stale_meanwhile": _counts(stale, by_time, "stream", "arrival"),
        "foreign": _counts(stream_packets(d).filter("wrong_channel"), by_number, "stream", "number"),
        "garbage": _counts(garbage, by_number.with_columns(silences["connection"]), "connection", "number"),
        "copies": _counts(stream_packets(d).filter("copy"), by_number, "stream", "number"),
        "overtaken": _counts(intervals(d).filter(pl.col("step") < 0, ~pl.col("copy")), afterwards, "stream", "arrival"),
        "others": _counts(flowing, by_time, "dialogue", "arrival") - own,
        "down": _counts(messages.filter(direction="track_to_train"), by_time, "dialogue", "arrival") - own,
        "up": _counts(messages.filter(direction="train_to_track"), by_time, "dialogue", "arrival"),
    }


def _counts(events: pl.DataFrame, windows: pl.DataFrame, key: str, scale: str) -> pl.Series:
    """Count, for each window, the events with its key whose column `scale` is above `low` and at most `high`."""
    ranked = events.select(key, scale).sort(scale).with_columns(rank=pl.int_range(1, pl.len() + 1).over(key))
    low, high = (
        windows.select(key, pl.col(edge).cast(ranked.schema[scale]).alias(scale))
        .with_row_index()
        .sort(scale)
        .join_asof(ranked, on=scale, by=key, check_sortedness=False)
        .sort("index")["rank"]
        .fill_null(0)
        for edge in ("low", "high")
    )
    return (high - low).clip(lower_bound=0)
