"""retry.*: retransmissions."""

from collections.abc import Iterator
from math import inf

import polars as pl

from analyzer.dissection.core import Dissection
from analyzer.dissection.runs import runs
from analyzer.findings.codes import figure, found
from analyzer.findings.runs import folded, lasting
from analyzer.link.exchanges import is_off_its_timer, retry_timeout, transmissions
from analyzer.link.replies import unacknowledged
from analyzer.link.visibility import capture_gaps_for, unseen_until
from analyzer.protocols.airgap.procedure import PROCEDURE, Fixed

_TIMERS = {kind: rule.timer for kind, rule in PROCEDURE.items() if rule.timer}
_LIMITS = {kind: rule.retries for kind, rule in PROCEDURE.items() if rule.retries}
_KIND = pl.col("NID_MESSAGE")


def check(d: Dissection) -> Iterator[pl.DataFrame]:
    copies = transmissions(d).filter(pl.col("attempt") > 0)
    unseen = unseen_until(copies, capture_gaps_for(d, _TIMERS), "until") >= pl.col("arrival") - pl.col("waited")
    yield found(
        _spells(d, copies.filter(is_off_its_timer(d, pl.col("waited")), ~unseen.fill_null(False))),
        "retry.timing",
        "Message {} is sent again after {} s, not {} s ({}).{}",
        *("original", figure("waited"), figure(retry_timeout(d)), _cited(_TIMERS), lasting()),
    )
    limits = {kind: getattr(d.settings, limit.name.lower()) for kind, limit in _LIMITS.items()}
    most = _KIND.replace_strict(limits, default=None)
    yield found(
        _spells(d, copies.filter(pl.col("attempt") > most)),
        "retry.limit",
        "This is retransmission {} of message {}; at most {} are allowed ({}).{}",
        *("attempt", "original", most, _cited(_LIMITS), lasting()),
    )
    owed = unacknowledged(d).filter(_KIND.is_in(list(_TIMERS)), (pl.col("attempt") < most).fill_null(True))
    yield found(
        folded(d, owed, "stream", "NID_MESSAGE"),
        "retry.missing",
        "It is not acknowledged within {} s, and is not sent again ({}).{}",
        *(figure(retry_timeout(d)), _cited(_TIMERS), lasting()),
    )


def _spells(d: Dissection, copies: pl.DataFrame) -> pl.DataFrame:
    return folded(d, runs(d, copies, "original", apart=inf), "stream", "NID_MESSAGE")


def _cited(values: dict[int, Fixed]) -> pl.Expr:
    texts = {kind: f"{value.name}, clause {value.clause}" for kind, value in values.items()}
    return _KIND.replace_strict(texts, default=None, return_dtype=pl.String)
