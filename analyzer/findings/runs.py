"""Against false alarms: a condition that lasts is one finding, and what a capture cannot show is none."""

import polars as pl

from analyzer.dissection.core import Dissection
from analyzer.findings.codes import figure
from analyzer.layout.columns import plural
from analyzer.link.sessions import control_messages, losses, party_ends
from analyzer.protocols.airgap import nid

_HOLE_SECONDS = 60


def lasting() -> pl.Expr:
    """A sentence on how long a run goes on; empty for a single message."""
    sentence = pl.format(
        " This holds for {}, over {} s, up to message {}.",
        plural(pl.col("count"), "message"),
        figure("lasts", 1),
        "last",
    )
    return pl.when(pl.col("count") > 1).then(sentence).otherwise(pl.lit(""))


def overdue(d: Dissection, waiting: pl.DataFrame) -> pl.DataFrame:
    """Of the messages that wait for a reply by the time `due`, those whose reply the capture would surely show."""
    stops = (
        control_messages(d)
        .filter(pl.col("NID_MESSAGE").is_in([nid.SESSION_TERMINATED, nid.TERMINATE_SESSION]))
        .select("number", "party", stop="arrival")
    )
    for events in (stops, losses(d).rename({"arrival": "lost"})):
        waiting = waiting.join_asof(
            events, on="number", by="party", strategy="forward", allow_exact_matches=False, check_sortedness=False
        )
    waiting = waiting.join(party_ends(d), on="party", maintain_order="left")
    # A hole in TCP shows only when the next bytes come, which may be long after.
    return waiting.filter(pl.min_horizontal("end", "stop", pl.col("lost") - _HOLE_SECONDS) > pl.col("due"))
