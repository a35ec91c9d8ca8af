"""Check a large capture group by group, and join the tables that a verdict and its report need."""

from collections.abc import Callable
from dataclasses import dataclass

import polars as pl

from analyzer.dissection.core import Dissection, is_done, remember
from analyzer.dissection.groups import is_grouped, of_each_group
from analyzer.dissection.headers import headers, stream_owners
from analyzer.dissection.parts import in_whole
from analyzer.findings.cases import has_content
from analyzer.findings.counts import train_counts, type_counts
from analyzer.findings.engine import ORDER, case_counts, raised
from analyzer.link.ambiguous_senders import ambiguous_senders
from analyzer.link.availability import outages, streams
from analyzer.link.latency import times_to_alert
from analyzer.link.sessions import sessions


@dataclass(frozen=True)
class _Kept:
    """A cached table, the columns by which it is sorted, and the columns that hold numbers of messages."""

    table: Callable[[Dissection], pl.DataFrame]
    order: tuple[str, ...]
    numbers: tuple[str, ...] = ()


_KEPT = (
    _Kept(raised, ORDER, ("number", "sure_at")),
    _Kept(case_counts, ("code",)),
    _Kept(streams, ("stream",), ("number",)),
    _Kept(outages, ("number", "since", "stream"), ("number",)),
    _Kept(sessions, ("number",), ("number", "begun", "last")),
    _Kept(times_to_alert, ("number", "offset"), ("number", "acknowledged")),
    _Kept(ambiguous_senders, ("dialogue",)),
    _Kept(stream_owners, ("stream",)),
    _Kept(train_counts, ("train",)),
    _Kept(type_counts, ("kind", "identifier")),
)


def check_in_groups(d: Dissection) -> None:
    """Fill the cache of each table in _KEPT from the groups, so that the whole capture is never decoded at once.

    Protection levels are not among them, so with an alert limit the capture stays whole. So it does if a waiver has a
    filter, which may ask for any field, or if it is decoded already, as in the window.
    """
    has_filters = any(waiver.filter for waiver in d.review.waivers)
    if d.settings.alert_limit or has_filters or is_done(d, headers) or not is_grouped(d):
        return
    results = of_each_group(d, "Checking", _results)
    for kept in _KEPT:
        table = pl.concat((tables[kept] for tables, _ in results), how="vertical_relaxed")
        remember(d, kept.table, table.sort(kept.order, maintain_order=True))
    remember(d, has_content, any(content for _, content in results))


def _results(group: Dissection) -> tuple[dict[_Kept, pl.DataFrame], bool]:
    return {kept: in_whole(group, kept.table(group), *kept.numbers) for kept in _KEPT}, has_content(group)
