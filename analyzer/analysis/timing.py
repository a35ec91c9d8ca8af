"""The beat of each stream: the intervals between its GA messages, and the gaps among them."""

import polars as pl

from analyzer.analysis.dissection import Dissection, as_of, of_message, once
from analyzer.analysis.headers import headers
from analyzer.analysis.streams import ga_packets, with_national_values
from analyzer.layout.columns import divided
from analyzer.protocols.airgap.variables import WEEK_MS

GAP_FACTOR = 1.5  # times T_NVGAMBUR

_RETRANSMISSION_SECONDS = 30  # a longer wait since the last copy is no retransmission
_RESTART_MS = 60_000  # a longer step back is a new run, as when a recording is played again
_SUSPENDING = (65, 176)
_TERMINATING = (67, 173)


@once
def stream_packets(d: Dissection) -> pl.DataFrame:
    """The packets of every sound message 62, with the national values in force.

    `pause` is the latest message by which the stream was lawfully suspended or terminated.
    """
    table = ga_packets(d).filter("streamed", ~pl.col("damaged"))
    table = table.select("number", "offset", "stream", "Q_GAMT", "T_GAM", "crc_ok")
    table = of_message(headers(d), table, "party", "arrival", "M_ACK")
    table = _with_pauses(d, with_national_values(d, table))
    asked = table.with_row_index().filter(M_ACK=1).drop_nulls("T_GAM")
    again = asked.filter(pl.col("arrival").diff().over("stream", "T_GAM") <= _RETRANSMISSION_SECONDS)
    return table.with_columns(retransmitted=pl.repeat(False, table.height, eager=True).scatter(again["index"], True))


def _with_pauses(d: Dissection, table: pl.DataFrame) -> pl.DataFrame:
    sound = headers(d).select("number", "stream", "party", "NID_MESSAGE").filter(headers(d)["trusted"])
    for key, kinds in (("stream", _SUSPENDING), ("party", _TERMINATING)):
        stops = sound.filter(pl.col("NID_MESSAGE").is_in(kinds)).select("number", key, **{f"{key} stop": "number"})
        table = as_of(table, stops, key)
    return table.with_columns(pause=pl.max_horizontal("stream stop", "party stop", 0)).drop("stream stop", "party stop")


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
