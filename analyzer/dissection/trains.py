"""Which train each message belongs to. Only the train's own messages name it."""

import polars as pl

# How far the train's clock may step between two messages of one train, in ticks of 10 ms.
_DRIFT_AGAINST_CAPTURE = 200
_STEP_WITHOUT_CAPTURE_TIME = 6000


def attributed(headers: pl.DataFrame) -> pl.Series:
    """The train of each message: the one that speaks on its connection."""
    table = headers.select("number", "connection", "time", "ticks", speaker=pl.when("trusted").then("NID_ENGINE"))
    speakers = table.select("connection", "speaker").drop_nulls().unique()
    alone = speakers.filter(pl.col("connection").is_unique())
    train = table["connection"].replace_strict(alone["connection"], alone["speaker"], default=None).cast(pl.Int32)
    shared = table.filter(pl.col("connection").is_in(speakers["connection"].implode()) & train.is_null())
    if shared.height:
        told = _told_apart(shared)
        train.scatter(told["number"] - 1, told["train"])
    return train


def _told_apart(table: pl.DataFrame) -> pl.DataFrame:
    """On a shared connection T_TRAIN decides, since trackside stamps with each train's own clock."""
    stretches = _in_stretches(table)
    latest = pl.col("speaker").forward_fill().backward_fill().over("connection", "stretch")
    by_clock = stretches.with_columns(latest=latest).sort("clock")
    spoken = by_clock.drop_nulls("speaker").select("connection", "clock", nearest="speaker")
    matched = by_clock.join_asof(spoken, on="clock", by="connection", strategy="nearest", check_sortedness=False)
    return matched.select("number", train=pl.coalesce("latest", "nearest")).sort("number")


def _in_stretches(table: pl.DataFrame) -> pl.DataFrame:
    """With the `clock` of each message against the capture's, and a number for each `stretch` with no jump."""
    timed = not table["time"].has_nulls()
    clock = pl.col("ticks") - pl.col("time").dt.epoch("ms") // 10 if timed else pl.col("ticks")
    jump = pl.col("clock").diff().abs() > (_DRIFT_AGAINST_CAPTURE if timed else _STEP_WITHOUT_CAPTURE_TIME)
    clocked = table.with_columns(clock=clock.forward_fill().backward_fill().over("connection").fill_null(0))
    return clocked.with_columns(stretch=jump.fill_null(False).cum_sum().over("connection"))
