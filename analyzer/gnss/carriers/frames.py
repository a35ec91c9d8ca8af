"""What the carriers that come as a satellite's frames share."""

from collections.abc import Collection, Iterator

import polars as pl

from analyzer.dissection.core import Dissection, carried, record_types_in
from analyzer.gnss.assembly import senders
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
