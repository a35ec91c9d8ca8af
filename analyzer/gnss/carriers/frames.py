"""What the carriers that come as a satellite's frames share."""

from collections.abc import Collection, Iterator

import polars as pl

from analyzer.dissection.core import Dissection, carried, record_types_in
from analyzer.gnss.assembly import RECIPES, senders, sound_frames
from analyzer.gnss.datasets import KINDS, SATELLITE, judged
from analyzer.layout.listing import said
from analyzer.layout.vocabulary import fields_of
from analyzer.protocols.record_types import RECORD_TYPES


def remarks(d: Dissection, protocols: Collection[str]) -> Iterator[pl.DataFrame]:
    """For the Info column: each frame's sender and type."""
    for protocol in (name for name in record_types_in(d) if name in protocols):
        record = RECORD_TYPES[protocol]
        frames = senders(d, carried(d, protocol).table("frames", record.kind))
        title = said(fields_of(record.layout)[record.kind]).fill_null("Unknown")
        text = pl.format(f"{{}} {record.kind_word} {{}}: {{}}", "sender", record.kind, title)
        yield frames.select("number", text=text.str.strip_chars_start())


def reports(d: Dissection) -> Iterator[pl.DataFrame]:
    """What frames say of their sender's health while they make no data set."""
    for kind, recipe in RECIPES.items():
        if recipe.protocol not in record_types_in(d):
            continue
        frames = sound_frames(d, recipe)
        if recipe.in_step:
            told = frames.filter("at_odds").drop_nulls(KINDS[kind].accuracy.name)
            rows = judged(told, kind).with_columns(reason=KINDS[kind].reason)
        else:  # Table GAL-12 of the ICAO proposal
            words = {"status": pl.lit("unhealthy"), "reason": pl.lit("dummy message")}
            rows = frames.filter("dummy").with_columns(index=None, metres=None, **words)
        rows = rows.with_columns(satellite=pl.col("sender").cast(SATELLITE, strict=False), bit=0, source=pl.lit(kind))
        columns = ("number", "satellite", "bit", "source", "status", "index", "metres", "reason")
        yield rows.select(columns).drop_nulls("satellite")
