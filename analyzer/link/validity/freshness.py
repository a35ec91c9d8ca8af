"""Work out how old each packet of a stream is on arrival, and which are too old to use."""

import polars as pl

from analyzer.dissection.clock import TELLS_GNSS_TIME, ages, clock_offset, least_age, quickest
from analyzer.dissection.core import Dissection, as_of
from analyzer.dissection.headers import headers
from analyzer.dissection.streams import could_be_allowed
from analyzer.dissection.ticks import OPENINGS, within_week
from analyzer.layout.columns import chosen, sorted_by
from analyzer.protocols.airgap.variables import WEEK_MS

# Why a packet is stale: its age is over T_GATIMEOUT, or its T_GAM is in the future, too large, or has stopped,
# or its content is `frozen`: the stream has carried nothing else for longer than T_GATIMEOUT.
STALE = pl.Enum(["old", "ahead", "out_of_range", "stopped", "frozen"])

IS_NEW = ~(pl.col("copy") | pl.col("retransmitted"))  # of a packet that the train has not had before

_AGE, _STAMP = pl.col("age"), pl.col("T_GAM")
_TIMEOUT = pl.col("T_GATIMEOUT") / 1000 + 1e-7
_ROUNDING_SECONDS = 1  # a trackside may round T_GAM up to the whole second
_TYPES_WITHOUT_DATA = (0, 62, 63)  # do-not-use, internal test and null


def with_freshness(d: Dissection, packets: pl.DataFrame) -> pl.DataFrame:
    """Add to a stream's packets their `age` in seconds and, if they are `stale`, why. Copies are not judged.

    Where the capture's clock is not on the time scale of T_GAM, ages count from the quickest deliveries.
    A packet is only `maybe_stale` if the capture's clock, or national values that were not captured, may explain it.
    """
    if d.records.is_broadcast:
        return packets.with_columns(age=pl.lit(None, pl.Float64), stale=pl.lit(None, STALE), maybe_stale=False)
    packets = packets.with_columns(age=_ages(d, packets))
    is_old = (pl.col("possible") & (_AGE > _TIMEOUT)).fill_null(False)
    is_explained = could_be_allowed(d, _AGE) | _is_steady_lag(d)
    is_stated = TELLS_GNSS_TIME & (d.settings.clock_error is not None and clock_offset(d) is not None)
    reasons = {
        "out_of_range": IS_NEW & (_STAMP >= WEEK_MS),
        "stopped": pl.lit(_has_stopped(packets)),
        "old": is_old & ~is_explained,
        "ahead": pl.col("possible") & (pl.when(is_stated).then(_ROUNDING_SECONDS).otherwise(_TIMEOUT) < -_AGE),
        "frozen": pl.lit(_is_frozen(packets)),
    }
    stale = pl.coalesce(pl.when(holds).then(pl.lit(reason, STALE)) for reason, holds in reasons.items())
    return packets.with_columns(stale=stale).with_columns(maybe_stale=is_old & pl.col("stale").is_null())


def steady_lag(d: Dissection) -> float:
    """Return the age that even the quickest messages have, which may be the clock's error or the link's delay."""
    return least_age(d) if clock_offset(d) == 0 and d.settings.clock_error is None else 0.0


def _is_steady_lag(d: Dissection) -> pl.Expr:
    """Say whether a packet is too old only by a lag that all share, and that is itself over T_GATIMEOUT."""
    lag = steady_lag(d)
    return TELLS_GNSS_TIME & (lag > _TIMEOUT) & (_AGE - lag <= _TIMEOUT)


def _ages(d: Dissection, packets: pl.DataFrame) -> pl.Expr:
    has_stamp = IS_NEW & (_STAMP < WEEK_MS)
    if (offset := clock_offset(d)) is None:
        by_gnss = _growth(d, packets, has_stamp & TELLS_GNSS_TIME, "train_key")
    else:
        by_gnss = pl.when(has_stamp & TELLS_GNSS_TIME).then(within_week(pl.lit(ages(d, packets)) - offset).round(6))
    return pl.coalesce(by_gnss, _growth(d, packets, has_stamp & ~TELLS_GNSS_TIME, "stream"))


def _growth(d: Dissection, packets: pl.DataFrame, which: pl.Expr, key: str) -> pl.Expr:
    """Return how much older each of these packets is than the quickest that have the same key.

    Without capture times, arrival is by the train's clock. That may restart at each opening, and so do the ages.
    """
    places = packets.select(which.arg_true()).to_series()
    if places.is_empty():
        return pl.lit(None, pl.Float64)
    table = packets.select("number", "train_key", "stream", "arrival", "T_GAM")[places]
    is_restart = pl.col("NID_MESSAGE").is_in(OPENINGS) & (clock_offset(d) is None)
    openings = chosen(headers(d), ("number", "train_key"), "header_ok", is_restart).with_columns(opening="number")
    apparent, clock = pl.col("arrival") - _STAMP / 1000, (key, "opening")
    table = as_of(table, openings, "train_key").with_columns(age=within_week(apparent - apparent.first().over(clock)))
    growth = table.select((_AGE - quickest(_AGE).over(clock)).round(6)).to_series()
    return pl.lit(pl.repeat(None, packets.height, dtype=pl.Float64, eager=True).scatter(places, growth))


def _has_stopped(packets: pl.DataFrame) -> pl.Series:
    """Find the packets whose T_GAM fails to advance for the second time running. Once may be a reordering.

    The packets of one message arrive together, so they may be in any order.
    """
    columns = ("index", "number", "stream", "T_GAM")
    stamped = chosen(packets.with_row_index(), columns, IS_NEW, "payload_ok", _STAMP < WEEK_MS)
    runs_back = _STAMP.diff().is_between(-WEEK_MS // 2, -1) & (pl.col("number").diff() != 0)
    stands = (pl.col("stream").diff() == 0) & ((_STAMP.diff() == 0) | runs_back)
    return _flags(packets, sorted_by(stamped, "stream").filter(stands & stands.shift()))


def _is_frozen(packets: pl.DataFrame) -> pl.Series:
    """Find the packets whose SBAS message has come again and again, with no other, for longer than T_GATIMEOUT.

    A satellite never sends the same bits twice running, as its preamble rotates. So the message is at least as old as
    its first arrival, whatever T_GAM says. Some types hold no data that could grow old.
    """
    columns = ("index", "stream", "arrival", "tail", "sbas_type", "possible", "T_GATIMEOUT")
    intact = sorted_by(chosen(packets.with_row_index(), columns, IS_NEW, "crc_ok"), "stream")
    changes = pl.any_horizontal(pl.col(key).diff().ne_missing(0) for key in ("stream", "tail", "sbas_type"))
    unchanged_for = pl.col("arrival") - pl.when(changes).then("arrival").forward_fill()
    has_data = ~pl.col("sbas_type").is_in(_TYPES_WITHOUT_DATA)
    return _flags(packets, intact.filter("possible", has_data, unchanged_for > _TIMEOUT))


def _flags(packets: pl.DataFrame, rows: pl.DataFrame) -> pl.Series:
    """Say of each packet whether it is one of these rows, by their `index`."""
    return pl.repeat(False, packets.height, eager=True).scatter(rows["index"].sort(), True)
