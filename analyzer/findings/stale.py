"""sbas.stale: data that a flowing stream once sent, and then failed to renew in time."""

from collections.abc import Iterator

import polars as pl

from analyzer.dissection.core import Dissection
from analyzer.findings.codes import found
from analyzer.findings.runs import folded, lasting
from analyzer.receiver.state.expiries import expiries


def check(d: Dissection) -> Iterator[pl.DataFrame]:
    yield found(
        folded(d, expiries(d), "signal", "item"),
        "sbas.stale",
        "Message {} last sent {}, with a time-out of {} s (ICAO Annex 10, appendix B, {}); {}.{}",
        *("sent_in", "item", "seconds", "clause"),
        pl.coalesce(pl.format("the next comes after {} s", "renewed"), pl.lit("no other follows")),
        lasting(),
    )
