"""Work out the state of each stream, from when to when. Outages, availability, plots and On Board all read it."""

from collections.abc import Iterator

import polars as pl

from analyzer.dissection.core import Dissection, as_of, of_message, once
from analyzer.dissection.headers import headers, judged_since
from analyzer.dissection.runs import runs
from analyzer.dissection.streams import allocations, national_values, with_national_values
from analyzer.gnss.sbas.alerts import urgent_packets
from analyzer.link.packets import IS_VALID, periods, stream_packets
from analyzer.link.reasons import who_suspended, with_reasons
from analyzer.link.silences import INTERVAL, IS_LONG, TIMEOUT, observed, silences, timeouts
from analyzer.link.timing import in_turn
from analyzer.link.visibility import capture_gaps_for, unseen_from
from analyzer.protocols.airgap import nid
from analyzer.protocols.airgap.procedure import SUSPENDED
from analyzer.protocols.sbas.frame import DESELECTION_SECONDS

STATES = ("waiting", "usable", "gap", "timeout", "suspension", "do_not_use", "unknown")
STATE = pl.Enum(STATES)
NOT_JUDGED = ("waiting", "unknown")

_SINCE, _UNTIL = pl.col("since"), pl.col("until")
_FOREVER = float("inf")
MAYBE_STALE = "The capture cannot show whether the messages came too old to use."
_UNSEEN = "The capture could not see the stream."


@once
def timeline(d: Dissection) -> pl.DataFrame:
    """Return, by stream and then in order, each `state` from `since` to `until`, with its `reason`.

    Each `allocation` of a stream has no holes. `number` is the message that ends a gap or a timeout, or else the one
    that began the state.
    """
    layers = list(_layers(d))
    edges = pl.concat(layer.select("stream", since=edge) for layer in layers for edge in ("since", "until"))
    pieces = edges.unique().sort("stream", "since").with_columns(until=_SINCE.shift(-1).over("stream"))
    pieces = pieces.filter(_UNTIL.is_finite()).sort("since")
    covers = [_cover(pieces, layer) for layer in layers]
    top = pl.coalesce(pl.lit(cover) for cover in reversed(covers)).struct.unnest()
    painted = pieces.with_columns(top).filter(covers[0].is_not_null()).sort("stream", "since")
    starts = periods(d).drop_nulls("state").select("stream", "allocation", _SINCE.round(6)).sort("since")
    return _joined(within_excerpt(d, as_of(painted, starts, "stream", on="since")))


def within_excerpt(d: Dissection, spans: pl.DataFrame) -> pl.DataFrame:
    """Cut off the time of which a live watch has dropped the messages, as it would look like a silence."""
    if (since := judged_since(d)) is None:
        return spans
    return spans.filter(_UNTIL.ge(since)).with_columns(_SINCE.clip(lower_bound=round(since, 6)))


def _cover(pieces: pl.DataFrame, layer: pl.DataFrame) -> pl.Series:
    """Return the state that a layer gives to each piece of time, if it gives one."""
    found = as_of(pieces.select("stream", "since"), layer.sort("since"), "stream", on="since")
    return found.select(pl.when(_UNTIL > _SINCE).then(pl.struct("state", "number", "reason"))).to_series()


def _joined(pieces: pl.DataFrame) -> pl.DataFrame:
    """Merge neighbouring pieces that have the same state for the same cause."""
    subject = pl.when(pl.col("state") != "usable").then("number")
    begins = pl.any_horizontal(
        key.ne_missing(key.shift()) for key in (*map(pl.col, ("stream", "allocation", "state")), subject)
    )
    joined = pieces.group_by(begins.cum_sum().alias("run"), maintain_order=True).agg(
        pl.col("number", "stream", "allocation", "state", "reason", "since").first(), _UNTIL.last()
    )
    return joined.drop("run").with_columns(seconds=(_UNTIL - _SINCE).round(6))


def _layer(
    rows: pl.DataFrame,
    state: str,
    since: pl.Expr = _SINCE,
    until: pl.Expr = _UNTIL,
    reason: str | pl.Expr | None = None,
) -> pl.DataFrame:
    layer = rows.with_columns(
        state=pl.lit(state, STATE),
        reason=reason if isinstance(reason, pl.Expr) else pl.lit(reason, pl.String),
        since=since.round(6),
        until=until.round(6),
    )
    return layer.select("stream", "since", "until", "state", "number", "reason").filter(_UNTIL > _SINCE)


def _layers(d: Dissection) -> Iterator[pl.DataFrame]:
    """Yield the spans of each state. Where layers overlap, the later one counts. The first spans every allocation."""
    held, quiet = periods(d).drop_nulls("state"), silences(d).with_columns(number=pl.coalesce("resumed", "after"))
    yield _layer(held, "usable")
    yield _layer(quiet.drop_nulls("resumed"), "usable", _UNTIL, pl.col("ended"))
    first = quiet.filter("first").with_columns(number="after")
    yield _layer(first, "waiting", reason="The stream's first message has not yet come.")

    # A gap begins when a message is due. A wrong T_GAM may claim hours, so the last valid message bounds it.
    is_resumed = pl.col("resumed").is_not_null()
    missed = pl.max_horizontal(_UNTIL - pl.col("lost") * INTERVAL, _SINCE)
    due = pl.when("first").then(_SINCE + TIMEOUT).when(IS_LONG).then(_SINCE + INTERVAL).otherwise(missed)
    is_break = pl.col("window").is_in(timeouts(d)["window"].implode()) | (~pl.col("first") & is_resumed)
    breaks = with_reasons(d, quiet.filter(is_break)).with_columns(due=due)
    yield _layer(breaks, "gap", pl.col("due"), reason=pl.col("reason"))
    if stream_packets(d)["rejected"].any():
        yield _after_rejected(d, quiet.filter(~is_break))
    seen = observed(d).join(breaks.select("window", "stream", "number", "reason"), on="window")
    clear = seen.filter("clear").select("window", clear="until")
    hidden = breaks.join(clear, on="window", how="left").with_columns(pl.col("clear").fill_null(_SINCE))
    explained = (
        pl.when(IS_LONG).then(pl.max_horizontal("due", "clear")).when(pl.col("unseen") >= pl.col("lost")).then("due")
    )
    yield _layer(hidden, "unknown", explained, reason=_UNSEEN)

    yield _layer(_impossible(d), "unknown", reason="The national values are impossible.")
    if stream_packets(d)["maybe_stale"].any():
        yield _layer(_maybe_stale(d), "unknown", reason=MAYBE_STALE)
    yield _layer(deselections(d), "do_not_use", reason="The service said do not use.")
    expired = seen.join(timeouts(d).filter("sure").select("window", "expires"), on="window")
    yield _layer(
        expired, "timeout", pl.when("clear").then("expires").otherwise(_SINCE + TIMEOUT), reason=pl.col("reason")
    )
    suspended = held.filter(state=SUSPENDED)
    yield _layer(suspended, "suspension", reason=who_suspended(d, suspended))
    unsure = unseen_from(suspended, capture_gaps_for(d, [nid.STREAM_ALLOCATED])).clip(lower_bound=_SINCE)
    yield _layer(suspended, "unknown", unsure, reason=_UNSEEN)


def _after_rejected(d: Dissection, quiet: pl.DataFrame) -> pl.DataFrame:
    """Make a gap of the time after a rejected packet, in the short silences at either end of a period."""
    rejected = stream_packets(d).filter("rejected").select("stream", "arrival", after="number")
    affected = quiet.join_asof(
        rejected, on="after", by="stream", strategy="forward", coalesce=False, check_sortedness=False
    )
    affected = with_reasons(d, affected.filter(pl.col("after_right") < pl.col("before")))
    return _layer(affected, "gap", pl.col("arrival"), reason=pl.col("reason"))


def _maybe_stale(d: Dissection) -> pl.DataFrame:
    """Return the spans in which the newest message may have been too old."""
    packets = in_turn(d).filter(IS_VALID)
    packets = packets.with_columns(until=pl.col("arrival").shift(-1).over("period").fill_null(_FOREVER))
    spans = packets.group_by(pl.struct("period", "maybe_stale").rle_id().alias("run")).agg(
        pl.col("number", "stream", "period", "maybe_stale").first(), _UNTIL.last(), since=pl.first("arrival")
    )
    ends = periods(d).select("stream", period="number", ended="until")
    spans = spans.filter("maybe_stale").join(ends, on=["stream", "period"])
    return spans.with_columns(pl.min_horizontal("until", "ended"))


def _impossible(d: Dissection) -> pl.DataFrame:
    """Return the spans in which a stream's national values are impossible."""
    changes = pl.concat(rows.select("number", "stream") for rows in (periods(d), national_values(d)))
    values = of_message(headers(d), with_national_values(d, changes.unique().sort("number")), "arrival")
    spans = values.with_columns(since="arrival", until=pl.col("arrival").shift(-1).over("stream").fill_null(_FOREVER))
    return spans.filter(~pl.col("possible"))


@once
def deselections(d: Dissection) -> pl.DataFrame:
    """Return the spans in which a do-not-use holds. It applies to one signal, so another channel ends it."""
    warned = runs(d, urgent_packets(d).filter(kind="do_not_use"), "stream", "NID_GAC", apart=DESELECTION_SECONDS)
    switches = allocations(d).filter(pl.col("NID_GAC").diff().over("stream") != 0)
    switches = of_message(headers(d), switches, "arrival").select("stream", last="number", switched="arrival")
    warned = warned.sort("last").join_asof(switches, on="last", by="stream", strategy="forward", check_sortedness=False)
    until = pl.min_horizontal(pl.col("arrival") + pl.col("lasts") + DESELECTION_SECONDS, "switched")
    return warned.with_columns(since="arrival", until=until)
