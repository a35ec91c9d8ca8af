"""Work out which train each message belongs to. Only the messages from a train name it, in NID_ENGINE."""

import polars as pl

# How far the train's clock may step between two messages of one train, in ticks of 10 ms.
_DRIFT_AGAINST_CAPTURE = 200
_STEP_WITHOUT_CAPTURE_TIME = 6000
_NEIGHBOURS = 2000  # messages. Every active train is expected to have one among this many.
_MOST_JUMPS = 1000


def attributed(headers: pl.DataFrame) -> pl.Series:
    """Return the train of each message, or null where no train names itself on its connection.

    A connection usually has one train, which gets all its messages. Where several share it, T_TRAIN decides.
    """
    table = headers.select("number", "connection", "time", "ticks", named_train=pl.when("header_ok").then("NID_ENGINE"))
    named_trains = table.select("connection", "named_train").drop_nulls().unique()
    alone = named_trains.filter(pl.col("connection").is_unique())
    train = table["connection"].replace_strict(alone["connection"], alone["named_train"], default=None).cast(pl.Int32)
    shared = table.filter(pl.col("connection").is_in(named_trains["connection"].implode()) & train.is_null())
    if shared.height:
        assigned = _assign_by_clock(shared)
        train.scatter(assigned["number"] - 1, assigned["train"])
    return train


def _assign_by_clock(table: pl.DataFrame) -> pl.DataFrame:
    """Add `train` to the messages of shared connections, using that trackside stamps with each train's own clock.

    A message goes to the train that named itself in the same stretch of steady clock, or else to the train whose clock
    is nearest. `distance` is how far off that clock is, in ticks. Messages with nearly the same clock share a `group`.
    """
    stretches = _with_stretches(table)
    latest = pl.col("named_train").forward_fill().backward_fill().over("connection", "stretch")
    by_clock = stretches.with_columns(latest=latest).sort("clock")
    from_trains = by_clock.drop_nulls("named_train").select(
        "connection", "clock", nearest="named_train", its_clock="clock"
    )
    matched = by_clock.join_asof(from_trains, on="clock", by="connection", strategy="nearest", check_sortedness=False)
    distance = pl.when(pl.col("latest").is_null()).then((pl.col("clock") - pl.col("its_clock")).abs()).otherwise(0)
    group = (pl.col("clock").diff() > _DRIFT_AGAINST_CAPTURE).fill_null(False).cum_sum()
    assigned = matched.with_columns(train=pl.coalesce("latest", "nearest"), distance=distance, group=group).sort(
        "number"
    )
    return assigned if table["time"].has_nulls() else _reassign_across_jumps(assigned)


def _reassign_across_jumps(assigned: pl.DataFrame) -> pl.DataFrame:
    """Correct the `train` of the groups of messages that are near no train's clock.

    That happens after a jump of the capture's clock, until the train next names itself. T_TRAIN does not jump, so such
    a group goes to the train of the nearby message with the closest T_TRAIN.
    """
    assigned = assigned.with_row_index("place").with_columns(
        unmatched=pl.col("distance").min().over("group") > _DRIFT_AGAINST_CAPTURE
    )
    ends = assigned.filter("unmatched").drop_nulls("ticks")
    ends = ends.filter(pl.col("group").is_first_distinct() | pl.col("group").is_last_distinct()).head(_MOST_JUMPS)
    found: list[tuple[int, int, int]] = []
    for place, connection, ticks, distance, group in ends.select(
        "place", "connection", "ticks", "distance", "group"
    ).rows():
        near = assigned[max(place - _NEIGHBOURS, 0) : place + _NEIGHBOURS].filter(
            ~pl.col("unmatched"), connection=connection
        )
        steps = (near["ticks"] - ticks).abs()
        if (best := steps.arg_min()) is not None and steps[best] < min(distance, _STEP_WITHOUT_CAPTURE_TIME):
            found.append((steps[best], group, near["train"][best]))
    trains = {group: train for _, group, train in sorted(found, reverse=True)}
    return (
        assigned.with_columns(train=pl.col("group").replace_strict(trains, default=pl.col("train")))
        if trains
        else assigned
    )


def _with_stretches(table: pl.DataFrame) -> pl.DataFrame:
    """Add `clock`, which is T_TRAIN less any capture time, and number each `stretch` in which that does not jump."""
    timed = not table["time"].has_nulls()
    clock = pl.col("ticks") - pl.col("time").dt.epoch("ms") // 10 if timed else pl.col("ticks")
    jump = pl.col("clock").diff().abs() > (_DRIFT_AGAINST_CAPTURE if timed else _STEP_WITHOUT_CAPTURE_TIME)
    clocked = table.with_columns(clock=clock.forward_fill().backward_fill().over("connection").fill_null(0))
    return clocked.with_columns(stretch=jump.fill_null(False).cum_sum().over("connection"))
