"""The protection level as broadcast: the train's own receiver, fed from a reference log instead of the link.

It has the train's position, data sets and settings, and is switched on when the stream begins.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import polars as pl

from analyzer.comparison.sbas import counterparts
from analyzer.dissection.core import Dissection
from analyzer.dissection.headers import headers
from analyzer.layout.columns import schema
from analyzer.protocols.gnss_time import DAY_SECONDS, WEEK_SECONDS
from analyzer.receiver.model import LONGEST_DAYS, Receiver, streams_of_trains, train_of
from analyzer.receiver.state.reception import Reception, reception

SCHEMA = schema(stream=pl.Int32, arrival=pl.Float64, second=pl.Int64, hpl=pl.Float64, vpl=pl.Float64)


def broadcast_levels(d: Dissection, references: Iterable[Dissection]) -> pl.DataFrame:
    """A row for each second of a stream that a reference covers. Of several, the first that gives a level counts."""
    parts = (rows for reference in references for rows in _levels(d, _set_like(d, reference)))
    table = pl.concat([pl.DataFrame(schema=SCHEMA), *parts])
    table = table.sort("stream", "second", pl.col("hpl").is_null(), maintain_order=True)
    return table.unique(["stream", "second"], keep="first", maintain_order=True)


def _set_like(d: Dissection, reference: Dissection) -> Dissection:
    shared = {name: getattr(d.settings, name) for name in ("operation", "elevation_mask", "test_service")}
    settings = replace(reference.settings, **shared)
    return reference if settings == reference.settings else Dissection(reference.records, settings)


def _levels(d: Dissection, reference: Dissection) -> Iterator[pl.DataFrame]:
    for ours, theirs, offset in counterparts(d, reference):
        stream, train = ours["stream"][0], train_of(d, _train_key(d, ours))
        if train.sets.is_empty():
            continue
        received = reception(d, stream, train.zero)
        if len(received.span) > LONGEST_DAYS * DAY_SECONDS:
            continue
        their_zero = train_of(reference, _train_key(reference, theirs)).zero
        ahead = round(offset) + _weeks(d, ours, train.zero) - _weeks(reference, theirs, their_zero)
        broadcast = _later(reception(reference, theirs["stream"][0], their_zero), ahead)
        for span in _spans(received, ours["signal"][0]):
            if (during := _during(broadcast, theirs["signal"][0], span)).span and during.packets.height:
                receiver = Receiver.fed(reference, train, during)
                for moments in receiver.batches():
                    rows = receiver.levels(moments).with_columns(
                        stream=stream, arrival=(pl.col("second") - train.zero).round(6)
                    )
                    yield rows.select(SCHEMA.names()).cast(SCHEMA)


def _train_key(d: Dissection, signal: pl.DataFrame) -> int:
    train_key: int = streams_of_trains(d).filter(stream=signal["stream"][0])["train_key"][0]
    return train_key


def _weeks(d: Dissection, signal: pl.DataFrame, zero: float) -> int:
    """The seconds by which the receiver's time is ahead of the tags, which may tell no week."""
    now: float = zero + headers(d)["arrival"][signal["number"][0] - 1]
    tag: float = signal["tag"][0]
    return round((now - tag) / WEEK_SECONDS) * WEEK_SECONDS


def _spans(received: Reception, signal: int) -> Iterator[range]:
    """The stream's seconds on this signal. It may have changed its channel, and changed back."""
    changes = received.packets.filter((pl.col("signal").diff() != 0).fill_null(True))
    edges = [received.span.start, *changes["usable_from"][1:], received.span.stop]
    yield from (range(*edges[place : place + 2]) for place, each in enumerate(changes["signal"]) if each == signal)


def _later(received: Reception, seconds: int) -> Reception:
    later = pl.col("second") + seconds
    return replace(
        received,
        packets=received.packets.with_columns(pl.col("sent", "usable_from") + seconds),
        eras=received.eras.with_columns(later),
        losses=received.losses + seconds,
        states=received.states.with_columns(later),
        span=range(received.span.start + seconds, received.span.stop + seconds),
    )


def _during(received: Reception, signal: int, span: range) -> Reception:
    packets = received.packets.filter(pl.col("usable_from").is_between(span.start, span.stop), signal=signal)
    common = range(max(span.start, received.span.start), min(span.stop, received.span.stop))
    return replace(received, packets=packets, span=common)
