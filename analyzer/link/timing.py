"""The beat of each stream: the intervals between its GA messages, and the gaps among them."""

import polars as pl

from analyzer.dissection.core import Dissection, as_of, of_message, once
from analyzer.dissection.headers import headers
from analyzer.dissection.streams import ga_packets, with_national_values
from analyzer.layout.columns import divided
from analyzer.link.exchanges import transmissions
from analyzer.link.sessions import control_messages, losses, party_ends, transitions, with_states
from analyzer.protocols.airgap import nid
from analyzer.protocols.airgap.variables import WEEK_MS

GAP_FACTOR = 1.5  # times T_NVGAMBUR

_RESTART_MS = 60_000  # a longer step back is a new run, as when a recording is played again
_SUSPENDING = (nid.STREAM_SUSPENDED, nid.SUSPEND_STREAM)
_TERMINATING = (nid.SESSION_TERMINATED, nid.TERMINATE_SESSION)
# A reconnection lawfully ends a stream that flows. It does not excuse one that had already broken off.
_FLOWS_UNTIL_REOPENED = pl.col("reopened") - pl.col("arrival") <= GAP_FACTOR * pl.col("T_NVGAMBUR") / 1000


@once
def stream_packets(d: Dissection) -> pl.DataFrame:
    """The packets of every sound message 62, with the national values in force.

    `pause` is the latest message by which the stream was lawfully suspended, terminated or ended by a reconnection.
    """
    table = ga_packets(d).filter("streamed", ~pl.col("damaged"))
    table = table.select("number", "offset", "stream", "Q_GAMT", "Q_GAT", "T_GAM", "crc_ok")
    table = _with_pauses(d, with_national_values(d, of_message(headers(d), table, "party", "arrival")))
    copies = transmissions(d).filter(pl.col("attempt") > 0)["number"]
    return table.with_columns(retransmitted=pl.col("number").is_in(copies.implode()))


def _with_pauses(d: Dissection, table: pl.DataFrame) -> pl.DataFrame:
    for key, kinds in (("stream", _SUSPENDING), ("party", _TERMINATING)):
        stops = (
            control_messages(d)
            .filter(pl.col("NID_MESSAGE").is_in(kinds))
            .select("number", key, **{f"{key} stop": "number"})
        )
        table = as_of(table, stops, key)
    beats = table.select("number", "party", "stream", "arrival", "T_NVGAMBUR")
    openings = _openings(d).select("number", "party", opening="number", reopened="arrival")
    ended = beats.join_asof(openings, on="number", by="party", strategy="forward", check_sortedness=False)
    ended = ended.filter(_FLOWS_UNTIL_REOPENED).select("stream", "opening", number="opening").sort("number")
    causes = ("stream stop", "party stop", "opening")
    return as_of(table, ended, "stream").with_columns(pause=pl.max_horizontal(*causes, 0)).drop(causes)


def _openings(d: Dissection) -> pl.DataFrame:
    """Each message 60 that begins a session, and so ends the streams of any before it."""
    return of_message(headers(d), transitions(d).filter(state="established"), "arrival")


@once
def intervals(d: Dissection) -> pl.DataFrame:
    """Every first transmission that has a T_GAM, by stream and then in order.

    `step` is how far, in ms, T_GAM lies past the furthest one before it, and `interval` the
    seconds since the message before arrived. Both are empty after a lawful pause.
    """
    table = stream_packets(d).filter(~pl.col("retransmitted")).sort("stream", maintain_order=True)
    goes_on = (pl.col("stream").diff() == 0) & (pl.col("pause").diff() == 0)
    table = table.with_columns(run=(~goes_on.fill_null(False)).cum_sum()).with_row_index("place")
    table = table.filter(pl.col("T_GAM") < WEEK_MS)
    same_run = pl.col("run").diff() == 0

    # T_GAM alone cannot tell a week's silence from none, so the arrival times choose the week.
    interval, difference = pl.col("arrival").diff(), pl.col("T_GAM").diff()
    expected = interval * 1000 if d.records.rows["time"].count() else 0
    weeks = ((expected - difference) / WEEK_MS).round().cast(pl.Int64)
    table = table.with_columns(
        change=pl.when(same_run).then(difference + weeks * WEEK_MS),
        interval=pl.when(same_run).then(interval),
        unstamped=pl.col("place").diff() - 1,
        previous=pl.col("number").shift(),
    )
    restarts = pl.col("change").is_null() | (pl.col("change") < -_RESTART_MS)
    # A restart is counted as a long step forward, so that one running maximum serves all runs.
    unwrapped = pl.when(restarts).then(2 * WEEK_MS).otherwise("change").cum_sum()
    step = pl.when(restarts).then("change").otherwise(unwrapped - unwrapped.cum_max().shift())
    table = table.with_columns(step=step)
    beat = pl.col("T_NVGAMBUR")
    is_gap = (beat > 0) & (pl.col("step") > (GAP_FACTOR + pl.col("unstamped")) * beat)
    return table.with_columns(is_gap=is_gap.fill_null(False)).drop("place", "run", "change", "pause")


@once
def gaps(d: Dissection) -> pl.DataFrame:
    table = intervals(d).filter("is_gap").sort("number", "offset")
    beats = (pl.col("step") / pl.col("T_NVGAMBUR")).round(mode="half_away_from_zero").cast(pl.Int64)
    return of_message(headers(d), table, "train", "NID_GAMS", "time").with_columns(
        start=headers(d)["time"].gather(table["previous"] - 1),
        end="time",
        seconds=divided(pl.col("step"), 1000),
        missing=beats - 1 - pl.col("unstamped"),
        start_T_GAM=(pl.col("T_GAM") - pl.col("step")) % WEEK_MS,
        end_T_GAM="T_GAM",
    )


@once
def silences(d: Dissection) -> pl.DataFrame:
    """Each valid message 62 after which the stream paused, ended, or sent nothing valid for more than T_GATIMEOUT.

    `resumed` is the next valid one, at the time `until`. `stopped` is when the stream was lawfully suspended or
    terminated, if it was. `timed_out` says that the timeout ran out before either.
    """
    valid = stream_packets(d).lazy().filter(pl.col("crc_ok").ne_missing(False))
    valid = valid.select("number", "stream", "party", "arrival", "pause", "T_GATIMEOUT", "T_NVGAMBUR")
    valid = valid.sort("stream", maintain_order=True)
    goes_on = pl.col("stream").diff(-1) == 0
    valid = valid.with_columns(
        resumed=pl.when(goes_on).then(pl.col("number").shift(-1)),
        until=pl.when(goes_on).then(pl.col("arrival").shift(-1)),
    )
    limit = pl.col("T_GATIMEOUT") / 1000 + 1e-7
    regular = (pl.col("pause").diff(-1) == 0) & (pl.col("until") - pl.col("arrival") <= limit)
    table = with_states(d, valid.filter(~regular.fill_null(False)).sort("number").collect())
    table = table.filter(pl.col("stream_state").ne_missing("not allocated") | pl.col("resumed").is_not_null())
    for key, kinds in (("stream", _SUSPENDING), ("party", _TERMINATING)):
        stops = control_messages(d).filter(pl.col("NID_MESSAGE").is_in(kinds))
        table = _with_next(table, stops, key, f"{key} stop")
    reopened = pl.when(_FLOWS_UNTIL_REOPENED | pl.col("resumed").is_null()).then("reopened")
    table = _with_next(table, _openings(d), "party", "reopened")
    table = table.with_columns(pl.min_horizontal("party stop", reopened)).drop("reopened")
    table = _with_next(table, losses(d), "party", "lost").join(party_ends(d), on="party", maintain_order="left")
    # A log that goes on with another satellite says nothing more of this one.
    end = pl.col("arrival") if any(flow.signal for flow in d.records.flows) else pl.col("end")
    stopped = pl.min_horizontal("stream stop", "party stop")
    timed_out = (pl.coalesce(stopped, "until", end) - pl.col("arrival") > limit) & pl.col("lost").is_null()
    table = table.with_columns(stopped=stopped, timed_out=timed_out, until=pl.coalesce("until", "party stop", end))
    return table.rename({"party stop": "terminated"}).drop("stream stop", "end", "pause")


def _with_next(table: pl.DataFrame, events: pl.DataFrame, key: str, name: str) -> pl.DataFrame:
    """With the time of the first event that comes before the stream is resumed."""
    events = events.select("number", key, event="number", **{name: "arrival"})
    table = table.join_asof(events, on="number", by=key, strategy="forward", check_sortedness=False)
    in_silence = pl.col("resumed").is_null() | (pl.col("event") < pl.col("resumed"))
    return table.with_columns(pl.when(in_silence).then(name).alias(name)).drop("event")
