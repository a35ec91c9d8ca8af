"""Whether a reply that did not come is one that the capture would have shown."""

from collections.abc import Collection

import polars as pl

from analyzer.dissection.core import Dissection, as_of, of_message, once
from analyzer.dissection.headers import headers
from analyzer.link.directions import lacks
from analyzer.link.exchanges import retry_timeout, transmissions
from analyzer.link.stamps import out_of_order
from analyzer.link.states import walk
from analyzer.link.visibility import capture_gaps_for, unseen_from, watches
from analyzer.protocols.airgap import nid
from analyzer.protocols.airgap.procedure import CLOSED, PROCEDURE, RECONNECTING, TERMINATING

LATE_SECONDS = 30  # a reply that is this late would still count


def overdue(d: Dissection, waiting: pl.DataFrame, replies: Collection[int]) -> pl.DataFrame:
    """Of the messages that wait for one of these by the time `due`, those whose session was watched until then."""
    if waiting.is_empty():
        return waiting
    changes = of_message(headers(d), walk(d).sessions, "arrival")
    given_up = changes.filter(pl.col("state").is_in([CLOSED, TERMINATING, RECONNECTING]))
    rows = as_of(waiting, changes.select("number", "dialogue", "state"), "dialogue").join_asof(
        given_up.select("number", "dialogue", stop="arrival"),
        on="number",
        by="dialogue",
        strategy="forward",
        allow_exact_matches=False,
        check_sortedness=False,
    )
    rows = rows.join(watches(d), on="dialogue", maintain_order="left")
    unseen = unseen_from(rows, capture_gaps_for(d, [*replies, nid.SESSION_TERMINATED])) - LATE_SECONDS
    return rows.filter(
        pl.min_horizontal("end", "stop", unseen) > pl.col("due"), pl.col("state").ne_missing(CLOSED), ~lacks(d)
    )


@once
def unacknowledged(d: Dissection) -> pl.DataFrame:
    """The last attempt at each message, where no message 146 had come by the time it was due to be sent again.

    A message that is out of order is rejected, and so earns none (SUBSET-026-3, 3.16.3).
    """
    wait = retry_timeout(d).fill_null(d.settings.answer_timeout / 1000) + d.settings.retry_tolerance / 1000
    chains = transmissions(d).with_columns(
        pl.col("acknowledged").min().over("original"),
        accepted=~pl.col("number").is_in(out_of_order(d)["number"].implode()),
    )
    lasts = chains.filter("accepted").unique("original", keep="last", maintain_order=True)
    lasts = lasts.with_columns(
        due=pl.col("arrival") + wait, heard=headers(d)["arrival"].gather(lasts["acknowledged"] - 1)
    )
    # An unseen message 62, 63 or 64 may be a retransmission, and its acknowledgement would seem to echo nothing.
    replies = [nid.ACKNOWLEDGEMENT, *(kind for kind, rule in PROCEDURE.items() if rule.timer)]
    return overdue(d, lasts.filter((pl.col("heard") > pl.col("due")).fill_null(True)), replies)
