"""Which train each message belongs to. Only the train's own messages name it."""

import polars as pl

# How far the train's clock may step between two messages of one train, in ticks of 10 ms.
_DRIFT_AGAINST_CAPTURE = 200
_STEP_WITHOUT_CAPTURE_TIME = 6000
_NEIGHBOURS = 2000  # messages, among which each train that is served has one
_MOST_JUMPS = 1000


def attributed(headers: pl.DataFrame) -> pl.Series:
    """The train of each message: the one that speaks on its connection."""
    table = headers.select("number", "connection", "time", "ticks", speaker=pl.when("header_ok").then("NID_ENGINE"))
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
    spoken = by_clock.drop_nulls("speaker").select("connection", "clock", nearest="speaker", its="clock")
    matched = by_clock.join_asof(spoken, on="clock", by="connection", strategy="nearest", check_sortedness=False)
    miss = pl.when(pl.col("latest").is_null()).then((pl.col("clock") - pl.col("its")).abs()).otherwise(0)
    group = (pl.col("clock").diff() > _DRIFT_AGAINST_CAPTURE).fill_null(False).cum_sum()
    told = matched.with_columns(train=pl.coalesce("latest", "nearest"), miss=miss, group=group).sort("number")
    return told if table["time"].has_nulls() else _across_jumps(told)


def _across_jumps(told: pl.DataFrame) -> pl.DataFrame:
    """Past a jump of the capture's clock a train may not have spoken yet. Its stamps still go on where they were."""
    told = told.with_row_index("place").with_columns(adrift=pl.col("miss").min().over("group") > _DRIFT_AGAINST_CAPTURE)
    ends = told.filter("adrift").drop_nulls("ticks")
    ends = ends.filter(pl.col("group").is_first_distinct() | pl.col("group").is_last_distinct()).head(_MOST_JUMPS)
    found: list[tuple[int, int, int]] = []
    for place, connection, ticks, miss, group in ends.select("place", "connection", "ticks", "miss", "group").rows():
        near = told[max(place - _NEIGHBOURS, 0) : place + _NEIGHBOURS].filter(~pl.col("adrift"), connection=connection)
        steps = (near["ticks"] - ticks).abs()
        if (best := steps.arg_min()) is not None and steps[best] < min(miss, _STEP_WITHOUT_CAPTURE_TIME):
            found.append((steps[best], group, near["train"][best]))
    trains = {group: train for _, group, train in sorted(found, reverse=True)}
    return told.with_columns(train=pl.col("group").replace_strict(trains, default=pl.col("train"))) if trains else told


def _in_stretches(table: pl.DataFrame) -> pl.DataFrame:
    """With the `clock` of each message against the capture's, and a number for each `stretch` with no jump."""
    timed = not table["time"].has_nulls()
    clock = pl.col("ticks") - pl.col("time").dt.epoch("ms") // 10 if timed else pl.col("ticks")
    jump = pl.col("clock").diff().abs() > (_DRIFT_AGAINST_CAPTURE if timed else _STEP_WITHOUT_CAPTURE_TIME)
    clocked = table.with_columns(clock=clock.forward_fill().backward_fill().over("connection").fill_null(0))
    return clocked.with_columns(stretch=jump.fill_null(False).cum_sum().over("connection"))
