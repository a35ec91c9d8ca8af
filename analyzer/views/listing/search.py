"""Find messages by text, by bytes or by number."""

import re

import numpy as np
import polars as pl

from analyzer.dissection.core import Dissection
from analyzer.errors import AnalyzerError
from analyzer.findings.collect import findings
from analyzer.layout.buffer import Flags
from analyzer.views.listing import info
from analyzer.views.listing.numbering import found_as, total


def with_text(d: Dissection, text: str) -> Flags:
    """In the name, the Info column or a finding, in any letter case."""

    def has(column: pl.Series) -> pl.Series:
        return column.cast(pl.String).str.contains(f"(?i){pl.escape_regex(text)}")

    found, table = (has(info.titles(d)) | has(info.summaries(d))).to_numpy().copy(), findings(d)
    found[table["number"].filter(has(table["text"]) | has(table["code"])).to_numpy() - 1] = True
    return found


def hex_bytes(text: str) -> bytes:
    try:
        return bytes.fromhex(re.sub(r"(?i)0x|[\s:,-]", "", text) or "?")
    except ValueError:
        raise AnalyzerError("hex needs two digits for each byte, as in 3e 0c") from None


def with_bytes(d: Dissection, wanted: bytes) -> Flags:
    """At a byte boundary, wholly inside a message."""
    data = d.records.buffer.data
    places = np.flatnonzero(data[: max(len(data) - len(wanted) + 1, 0)] == wanted[0])
    for offset, byte in enumerate(wanted[1:], 1):
        places = places[data[places + offset] == byte]
    start, length = d.records.rows["start"].to_numpy(), d.records.rows["length"].to_numpy()
    following = np.append(places, len(data))[np.searchsorted(places, start)]
    return following + len(wanted) <= start + length


def with_number(d: Dissection, text: str) -> Flags:
    digits = text.replace(",", "").strip()
    if not (digits.isdecimal() and 1 <= int(digits[:18]) <= total(d)):
        raise AnalyzerError(f"the messages run from 1 to {total(d):,}")
    return np.arange(1, len(d) + 1) == found_as(d, pl.Series([int(digits)]))[0]
