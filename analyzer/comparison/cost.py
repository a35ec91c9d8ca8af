"""What the link cost: the protection level as received, beside the level as broadcast."""

from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl

from analyzer.dissection.core import Dissection
from analyzer.dissection.headers import stream_names
from analyzer.link.availability import NO_SESSION, outages
from analyzer.receiver import protection
from analyzer.receiver.limit import judged_levels
from analyzer.receiver.model import streams_of_trains
from analyzer.wording import counted

# The level has recovered once it keeps this near to that as broadcast, for longer than a round of integrity data.
_NEAR, _STEADY_SECONDS = 1.05, 10
_LEAST_RISE = 0.005  # metres
_MOST_STREAMS, _MOST_OUTAGES = 8, 3
RECOVERED, NEVER, NO_LEVEL = "recovered", "not recovered", "no level as broadcast"

_HPL, _BROADCAST = pl.col("hpl"), pl.col("broadcast_hpl")
_LOST = _HPL.is_null() & _BROADCAST.is_not_null()


@dataclass(frozen=True)
class LinkCost:
    """Of the seconds that both the capture and a reference cover."""

    levels: pl.DataFrame  # `stream_levels`, with broadcast_hpl, broadcast_vpl and the `rise` of HPL
    outages: pl.DataFrame  # the link's, with their `outcome` and the seconds to their `recovery`

    @classmethod
    def of(cls, d: Dissection, broadcast: pl.DataFrame) -> "LinkCost":
        covered = streams_of_trains(d).join(broadcast, on="stream", how="semi").sort("stream")
        parts = [
            judged_levels(d, train_key, stream)
            for train_key, stream in covered.select("train_key", "stream").iter_rows()
        ]
        empty = protection.empty(satellites=False).with_columns(broadcast.clear().select("stream", "arrival"))
        levels = (pl.concat(parts) if parts else empty).join(
            broadcast.select("stream", "second", broadcast_hpl="hpl", broadcast_vpl="vpl"),
            on=["stream", "second"],
            maintain_order="left",
        )
        levels = levels.with_columns(rise=_HPL - _BROADCAST)
        return cls(levels, _recoveries(outages(d).filter(pl.col("cause") != NO_SESSION), levels))

    def summary(self, d: Dissection) -> Iterator[str]:
        """The streams that lost most come first."""
        streams = sorted(self.levels.partition_by("stream"), key=lambda levels: -levels.filter(_LOST).height)
        for levels in streams[:_MOST_STREAMS]:
            stream = levels["stream"][0]
            yield f"{stream_names(d)[stream]}: {_cost(levels)}"
            yield from (f"  {line}" for line in _slowest(self.outages.filter(stream=stream)))
        if len(streams) > _MOST_STREAMS:
            yield f"... and {counted(len(streams) - _MOST_STREAMS, 'stream')} that lost no more"


def _recoveries(lost: pl.DataFrame, levels: pl.DataFrame) -> pl.DataFrame:
    """Recovery counts from the first whole second after an outage."""
    is_near = (_HPL <= _NEAR * _BROADCAST).fill_null(_BROADCAST.is_null())
    run = pl.struct("stream", "near").rle_id()
    seconds = levels.select("stream", "arrival", "second", "broadcast_hpl", near=is_near).with_columns(
        run=run, to_the_end=pl.col("second") == pl.col("second").max().over("stream")
    )
    lasts = (pl.col("second").max().over("run") - pl.col("second") + 1 >= _STEADY_SECONDS) | pl.col(
        "to_the_end"
    ).any().over("run")
    steady = pl.when(pl.col("near") & lasts).then("second").backward_fill().over("stream")
    seconds = seconds.select("stream", "arrival", "broadcast_hpl", recovery=steady - pl.col("second"))
    spans = seconds.group_by("stream").agg(first=pl.col("arrival").min(), last=pl.col("arrival").max())
    table = (
        lost.join(spans, on="stream")
        .filter(pl.col("until") >= pl.col("first"), pl.col("since") < pl.col("last"))
        .sort("until")
        .join_asof(
            seconds.sort("arrival"),
            left_on="until",
            right_on="arrival",
            by="stream",
            strategy="forward",
            allow_exact_matches=False,
            check_sortedness=False,
        )
    )
    is_unjudged = pl.col("arrival").is_not_null() & (_BROADCAST.is_null() | (pl.col("arrival") - pl.col("until") > 1.5))
    outcome = pl.when(is_unjudged).then(pl.lit(NO_LEVEL)).when(pl.col("recovery").is_null()).then(pl.lit(NEVER))
    return table.with_columns(
        outcome=outcome.otherwise(pl.lit(RECOVERED)), recovery=pl.when(~is_unjudged).then("recovery")
    ).sort("number", "stream")


def _cost(levels: pl.DataFrame) -> str:
    if not (given := levels["broadcast_hpl"].count()):
        return "there is no protection level as broadcast, so the link's cost is not known"
    lost = f"{levels.filter(_LOST).height:,} s lost of {given:,} s with a protection level as broadcast"
    if not levels["rise"].count():
        return lost
    worst = levels.row(levels["rise"].arg_max() or 0, named=True)
    if worst["rise"] < _LEAST_RISE:
        return f"{lost}; no rise of HPL"
    return (
        f"{lost}; worst rise of HPL {worst['rise']:,.2f} m, "
        f"from {worst['broadcast_hpl']:,.2f} to {worst['hpl']:,.2f} m (message {worst['number']})"
    )


def _slowest(lost: pl.DataFrame) -> Iterator[str]:
    judged = lost.filter(pl.col("outcome") != NO_LEVEL).sort("recovery", "seconds", descending=True, nulls_last=False)
    for row in judged.head(_MOST_OUTAGES).iter_rows(named=True):
        after = "not recovered by the end" if row["outcome"] == NEVER else f"recovered {row['recovery']:,} s after it"
        yield f"Outage of {round(row['seconds'], 3):,.10g} s (message {row['number']}): {after}"
    if judged.height > _MOST_OUTAGES:
        yield f"... and {judged.height - _MOST_OUTAGES:,} more, none slower"
    if unjudged := lost.height - judged.height:
        yield f"{counted(unjudged, 'outage')} ended with no level as broadcast to recover to"
