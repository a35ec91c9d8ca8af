"""retry.*: the retransmission of messages that are not acknowledged."""

from collections.abc import Iterator

import polars as pl

from analyzer.dissection.core import Dissection, once
from analyzer.findings.cases import BOTH_DIRECTIONS, cases
from analyzer.findings.folding import if_many, in_runs
from analyzer.findings.found import Found, found
from analyzer.findings.rule import AFTER_REPLIES, TRACKSIDE, WARNING, rule
from analyzer.link.exchanges import is_off_its_timer, retry_timeout, transmissions
from analyzer.link.replies import unacknowledged
from analyzer.link.visibility import capture_gaps_for, unseen_until
from analyzer.protocols.airgap.procedure import PROCEDURE, Fixed

_TIMERS = {kind: step.timer for kind, step in PROCEDURE.items() if step.timer}
_LIMITS = {kind: step.retries for kind, step in PROCEDURE.items() if step.retries}
_KIND = pl.col("NID_MESSAGE")
_BY_ORIGINAL = (in_runs("original"), if_many("stream", "NID_MESSAGE"))


@once
def _retransmissions(d: Dissection) -> pl.DataFrame:
    return transmissions(d).filter(pl.col("attempt") > 0)


@once
def _not_sent_again(d: Dissection) -> pl.DataFrame:
    has_retries_left = (pl.col("attempt") < _most_retries(d)).fill_null(True)
    return unacknowledged(d).filter(_KIND.is_in(list(_TIMERS)), has_retries_left)


def _most_retries(d: Dissection) -> pl.Expr:
    limits = {kind: getattr(d.settings, limit.name.lower()) for kind, limit in _LIMITS.items()}
    return _KIND.replace_strict(limits, default=None)


def _source(values: dict[int, Fixed]) -> pl.Expr:
    texts = {kind: f"{value.name}, clause {value.clause}" for kind, value in values.items()}
    return _KIND.replace_strict(texts, default=None, return_dtype=pl.String)


@rule(
    "retry.missing",
    WARNING,
    clause="20E087 4.4.2.21",
    party=TRACKSIDE,
    when="An unacknowledged message is not sent again when due",
    advice="Make trackside send a message 62, 63 or 64 again when its timer runs out.",
    cases=cases(
        "message that was due to be sent again",
        lambda d: pl.concat(rows.select("number") for rows in (_retransmissions(d), _not_sent_again(d))),
    ),
    needs=(BOTH_DIRECTIONS,),
    live=AFTER_REPLIES,
)
def missing(d: Dissection) -> Iterator[Found]:
    yield found(
        _not_sent_again(d),
        "It is not acknowledged within {timeout} s, and is not sent again ({source}).{lasting}",
        if_many("stream", "NID_MESSAGE"),
        subject=("NID_MESSAGE",),
        timeout=retry_timeout(d),
        source=_source(_TIMERS),
    )


@rule(
    "retry.timing",
    WARNING,
    clause="20E087 4.4.2.21",
    party=TRACKSIDE,
    when="A retransmission is early or late",
    advice="Set trackside's timer to the ICD's value, or give the lab's value as a setting.",
    cases=cases("retransmission", _retransmissions),
)
def timing(d: Dissection) -> Iterator[Found]:
    copies = _retransmissions(d)
    unseen = unseen_until(copies, capture_gaps_for(d, _TIMERS), "until") >= pl.col("arrival") - pl.col("waited")
    yield found(
        copies.filter(is_off_its_timer(d, pl.col("waited")), ~unseen.fill_null(False)),
        "Message {original:#} is sent again after {waited} s, not {timeout} s ({source}).{lasting}",
        *_BY_ORIGINAL,
        subject=("NID_MESSAGE",),
        timeout=retry_timeout(d),
        source=_source(_TIMERS),
    )


@rule(
    "retry.limit",
    WARNING,
    clause="20E087 4.4.2.24",
    party=TRACKSIDE,
    when="There are too many retransmissions",
    advice="Make trackside give up after the ICD's number of retries, or give the lab's number as a setting.",
    cases=cases(
        "retransmission of a message 63 or 64", lambda d: _retransmissions(d).filter(_KIND.is_in(list(_LIMITS)))
    ),
)
def limit(d: Dissection) -> Iterator[Found]:
    yield found(
        _retransmissions(d).filter(pl.col("attempt") > _most_retries(d)),
        "This is retransmission {attempt} of message {original:#}; at most {limit} are allowed ({source}).{lasting}",
        *_BY_ORIGINAL,
        subject=("NID_MESSAGE",),
        limit=_most_retries(d),
        source=_source(_LIMITS),
    )
