"""Find the answers and acknowledgements that did not come, where the capture would have shown them."""

from collections.abc import Collection

import polars as pl

from analyzer.dissection.core import Dissection, as_of, of_message, once
from analyzer.dissection.headers import headers
from analyzer.link.closures import closures
from analyzer.link.directions import lacks
from analyzer.link.exchanges import ANSWERS, requests, retry_timeout, transmissions
from analyzer.link.stamps import out_of_order
from analyzer.link.states import walk
from analyzer.link.visibility import capture_gaps_for, dialogue_ends, unreadable, unseen_from
from analyzer.protocols.airgap import nid
from analyzer.protocols.airgap.procedure import CLOSED, PROCEDURE, RECONNECTING, TERMINATING

LATE_SECONDS = 30  # an answer still counts if it comes within this time of its request
_TIMEOUTS_TO_RETRY = 3  # a train is expected to ask again within so many answer timeouts


def overdue(d: Dissection, waiting: pl.DataFrame, replies: Collection[int]) -> pl.DataFrame:
    """Of messages that wait for one of these replies, keep those whose wait the capture shows until it is `due`."""
    if waiting.is_empty():
        return waiting
    gaps = capture_gaps_for(d, [*replies, nid.SESSION_TERMINATED])
    return _with_waits(d, waiting, gaps).filter(pl.col("seen_until") > pl.col("due"))


def _with_waits(d: Dissection, waiting: pl.DataFrame, gaps: pl.DataFrame) -> pl.DataFrame:
    """Add the time `seen_until` which the session went on, and none of these capture gaps could have hidden the reply.

    The wait is `given_up` if it is the end of the session that ends it.
    """
    changes = of_message(headers(d), walk(d).sessions, "arrival")
    given_up = changes.filter(pl.col("state").is_in([CLOSED, TERMINATING, RECONNECTING]))
    closed = closures(d).select(pl.col("number") + 1, "dialogue", "closed").sort("number")
    rows = as_of(waiting, changes.select("number", "dialogue", "state"), "dialogue")
    for ends in (given_up.select("number", "dialogue", stop="arrival"), closed):
        rows = rows.join_asof(
            ends, on="number", by="dialogue", strategy="forward", allow_exact_matches=False, check_sortedness=False
        )
    rows = rows.join(dialogue_ends(d), on="dialogue", maintain_order="left")
    unseen = unseen_from(rows, gaps) - LATE_SECONDS
    ended = pl.min_horizontal("stop", "closed", pl.when("abandoned").then("end"))
    rows = rows.with_columns(seen_until=pl.min_horizontal("end", ended, unseen))
    rows = rows.with_columns(given_up=pl.col("seen_until").eq_missing(ended))
    return rows.filter(pl.col("state").ne_missing(CLOSED), ~lacks(d))


@once
def unanswered_requests(d: Dissection) -> pl.DataFrame:
    """Return the requests that got no answer when one was due, each with its `outcome`.

    It is `repeated` if this one alone was lost, and the train asked again and was answered. It is `open` if the capture
    ends before the train can be expected to ask again. Otherwise the link has `failed`. Waits that the train cuts short
    by ending the session add up, until an answer comes.
    """
    timeout, arrival, topic = d.settings.answer_timeout / 1000, pl.col("arrival"), ("train_key", "answer", "NID_GAMS")
    in_time = pl.col("answered").is_not_null() & (pl.col("answered_at") - arrival <= max(LATE_SECONDS, timeout))
    asked = requests(d).with_columns(in_time=in_time)
    if asked["in_time"].all():
        return asked.clear().with_columns(outcome=pl.lit(""))
    # A series is the requests that a train makes for one thing, up to the one that is answered.
    asked = asked.with_columns(
        series=pl.col("in_time").shift(fill_value=False).cum_sum().over(topic),
        asked_again=arrival.shift(-1).over(topic),
    )
    series = (*topic, "series")
    asked = asked.with_columns(recovered=pl.col("in_time").any().over(series)).filter(~pl.col("in_time"))
    rows = _with_waits(d, asked, unreadable(d, [*ANSWERS.values(), nid.SESSION_ERROR]))
    waited = (pl.min_horizontal("seen_until", "asked_again") - arrival).clip(lower_bound=0)
    rows = rows.with_columns(
        is_due=pl.col("seen_until") > arrival + timeout,
        is_long=waited.sum().over(series) > _TIMEOUTS_TO_RETRY * timeout,
    )
    rows = rows.filter(pl.col("is_due") | (pl.col("is_long") & (pl.len().over(series) > 1) & (waited > 0)))
    alone = pl.len().over(series) == 1
    outcome = (
        pl.when(alone & pl.col("recovered"))
        .then(pl.lit("repeated"))
        .when(alone & ~pl.col("is_long") & ~pl.col("given_up"))
        .then(pl.lit("open"))
    )
    return rows.with_columns(outcome=outcome.otherwise(pl.lit("failed")))


@once
def unacknowledged(d: Dissection) -> pl.DataFrame:
    """Return the last attempt at each message, where no message 146 had come by the time it was due to be sent again.

    A message that is out of order is rejected, and so needs none (SUBSET-026-3, 3.16.3).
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
