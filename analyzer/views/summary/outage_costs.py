"""What an outage cost the train in protection level."""

import numpy as np
import polars as pl

from analyzer.dissection.core import Dissection
from analyzer.errors import AnalyzerError
from analyzer.link.availability import NO_SESSION, outages
from analyzer.receiver.model import Receiver, streams_of_trains

_MOST_OUTAGES = 12  # of a stream; the longest are taken
_LONGEST = 900  # seconds. A longer outage is left to the Protection Level plot, which has every second
_AFTER = 60  # seconds in which a level that was lost is awaited
_SCHEMA = {"stream": pl.Int64, "since": pl.Float64, "until": pl.Float64, "cause": pl.String, "cost": pl.String}


def cost(levels: pl.DataFrame, since: float, until: float) -> str | None:
    """Say what became of HPL, as in "HPL 12.1 → 14.6 m". It is None if there was no level before.

    `levels` has the `arrival` and `hpl` of each second of the stream, in order, at least around the outage.
    """
    arrival, hpl = levels["arrival"].to_numpy(), levels["hpl"].to_numpy()
    first, end, last = np.searchsorted(arrival, (since, until + 1, until + _AFTER), "right")
    if not first or first == end or since - arrival[first - 1] > 1 or np.isnan(before := hpl[first - 1]):
        return None
    if lacking := int(np.isnan(hpl[first:end]).sum()):
        later = np.isnan(hpl[end - 1 : last]).cumprod()
        returned = hpl[first + np.isnan(hpl[first:end]).argmax() : last]
        peak = np.nanmax(returned, initial=before)  # a receiver that starts again has a high level at first
        then = " or more" if later[-1] else f", then up to {peak:,.0f} m" * bool(round(peak) > round(before))
        return f"no HPL for {lacking + int(later[1:].sum()):,} s{then}"
    was, became = f"{before:.1f}", f"{max(hpl[first:end].max(), before):.1f}"
    return f"HPL no higher than its {was} m" if was == became else f"HPL {was} → {became} m"


def costs(d: Dissection, stream: int, levels: pl.DataFrame) -> pl.DataFrame:
    """Return the `stream`, `since`, `until`, `cause` and `cost` of its longest outages, where `levels` tell it."""
    rows = _longest(d, stream).select("stream", "since", "until", "cause").rows()
    told = [(*row, cost(levels, row[1], row[2])) for row in rows]
    return pl.DataFrame(told, _SCHEMA, orient="row").drop_nulls("cost")


def costs_of_train(d: Dissection, train_key: int) -> pl.DataFrame:
    """The same for all streams of a train. Only the seconds around the outages are computed."""
    parts = [pl.DataFrame(schema=_SCHEMA)]
    for stream in streams_of_trains(d).filter(train_key=train_key)["stream"]:
        if (lost := _longest(d, stream).filter(pl.col("seconds") <= _LONGEST)).height:
            levels = _levels_around(d, train_key, stream, lost)
            parts.append(costs(d, stream, levels).join(lost, on="since", how="semi"))
    return pl.concat(parts)


def _longest(d: Dissection, stream: int) -> pl.DataFrame:
    lost = outages(d).filter(pl.col("cause") != NO_SESSION, stream=stream)
    return lost.sort("seconds", descending=True, maintain_order=True).head(_MOST_OUTAGES)


def _levels_around(d: Dissection, train_key: int, stream: int, lost: pl.DataFrame) -> pl.DataFrame:
    none = pl.DataFrame(schema=dict.fromkeys(("arrival", "hpl"), pl.Float64))
    try:
        receiver = Receiver.of(d, train_key, stream)
    except AnalyzerError:  # the stream is too long for levels, which their plot says
        return none
    zero, span = receiver.train.zero, receiver.reception.span
    around = [np.arange(int(a + zero) - 1, int(b + zero) + _AFTER + 2) for a, b in lost.select("since", "until").rows()]
    seconds = pl.Series(np.unique(np.concatenate(around)))
    seconds = seconds.filter(seconds.is_between(span.start, span.stop, "left"))
    if seconds.is_empty() or receiver.train.sets.is_empty():
        return none
    levels = receiver.levels(receiver.reception.at(seconds)).sort("second")
    return levels.select(pl.col("hpl").cast(pl.Float64), arrival=(pl.col("second") - zero).round(6))
