"""Check a large capture group by group, and put together all that a verdict and its report ask for."""

from collections.abc import Callable
from dataclasses import dataclass

import polars as pl

from analyzer.dissection.core import Dissection, is_done, remember
from analyzer.dissection.groups import is_grouped, of_each_group
from analyzer.dissection.headers import headers, stream_owners
from analyzer.dissection.parts import in_whole
from analyzer.findings.codes import numbered_as
from analyzer.findings.families import ORDER, raised
from analyzer.findings.needs import ALL_NEEDS, Need
from analyzer.link.ambiguous_senders import ambiguous_senders
from analyzer.link.availability import outages, streams
from analyzer.link.latency import times_to_alert
from analyzer.link.sessions import sessions


@dataclass(frozen=True)
class _Kept:
    """A table under `once`, the columns by which it is in order, and those that hold numbers of messages."""

    table: Callable[[Dissection], pl.DataFrame]
    order: tuple[str, ...]
    numbers: tuple[str, ...] = ()


_KEPT = (
    _Kept(raised, ORDER, ("number",)),
    _Kept(streams, ("stream",), ("number",)),
    _Kept(outages, ("number", "since", "stream"), ("number",)),
    _Kept(sessions, ("number",), ("number", "begun", "last")),
    _Kept(times_to_alert, ("number", "offset"), ("number", "acknowledged")),
    _Kept(ambiguous_senders, ("dialogue",)),
    _Kept(stream_owners, ("stream",)),
)


def check_in_groups(d: Dissection) -> None:
    """Afterwards these tables and needs answer at once, with what they would have worked out from the whole.

    Protection levels are not among them, so with an alert limit the capture stays whole. So does one that is decoded
    already, as in the window, whose trees and plots need the whole's tables anyway.
    """
    if d.settings.alert_limit or is_done(d, headers) or not is_grouped(d):
        return
    results = of_each_group(d, "Checking", _results)
    for kept in _KEPT:
        table = pl.concat((tables[kept] for tables, _ in results), how="vertical_relaxed")
        remember(d, kept.table, table.sort(kept.order, maintain_order=True))
    for need in ALL_NEEDS:
        remember(d, need.is_met, need.of_groups(need in met for _, met in results))


def _results(group: Dissection) -> tuple[dict[_Kept, pl.DataFrame], set[Need]]:
    assert group.numbers is not None
    with numbered_as(group.numbers):
        tables = {kept: in_whole(group, kept.table(group), *kept.numbers) for kept in _KEPT}
    return tables, {need for need in ALL_NEEDS if need.is_met(group)}
