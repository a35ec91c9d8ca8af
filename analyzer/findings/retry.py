"""retry.*: retransmissions."""

from collections.abc import Iterator
from math import inf

import polars as pl

from analyzer.dissection.core import Dissection
from analyzer.dissection.runs import runs
from analyzer.findings.codes import figure, found
from analyzer.findings.runs import lasting
from analyzer.link.exchanges import retry_timeout, transmissions
from analyzer.protocols.airgap import nid

_TIMERS = {
    nid.GA_MESSAGE: "T_GAMRTIMEOUT, clause 4.4.2.21",
    nid.ACTIVE_DATA: "T_GAADSRTIMEOUT, clause 4.4.2.22",
    nid.NAVIGATION_DATA: "T_GNSSNDSRTIMEOUT, clause 4.4.2.23",
}
_LIMITS = {
    nid.ACTIVE_DATA: "N_GAADSMAXRETRIES, clause 4.4.2.24",
    nid.NAVIGATION_DATA: "N_GNSSNDSMAXRETRIES, clause 4.4.2.25",
}
_KIND = pl.col("NID_MESSAGE")


def check(d: Dissection) -> Iterator[pl.DataFrame]:
    copies = transmissions(d).filter(pl.col("attempt") > 0).with_columns(timeout=retry_timeout(d))
    off = (pl.col("waited") - pl.col("timeout")).abs().round(6) > d.settings.retry_tolerance / 1000
    yield found(
        runs(d, copies.filter(off), "original", apart=inf),
        "retry.timing",
        "Message {} is sent again after {} s, not {} s ({}).{}",
        "original",
        figure("waited"),
        figure("timeout"),
        _KIND.replace_strict(_TIMERS, default=None, return_dtype=pl.String),
        lasting(),
    )
    most = _KIND.replace_strict(
        {nid.ACTIVE_DATA: d.settings.n_gaadsmaxretries, nid.NAVIGATION_DATA: d.settings.n_gnssndsmaxretries},
        default=None,
    )
    yield found(
        runs(d, copies.filter(pl.col("attempt") > most), "original", apart=inf),
        "retry.limit",
        "This is retransmission {} of message {}; at most {} are allowed ({}).{}",
        "attempt",
        "original",
        most,
        _KIND.replace_strict(_LIMITS, default=None, return_dtype=pl.String),
        lasting(),
    )
