"""Work out ahead what a window will ask for, so that its own thread never waits."""

from analyzer import progress
from analyzer.dissection.core import Dissection, is_done, once
from analyzer.dissection.sent import sharing_warnings
from analyzer.findings.collect import worst_severities
from analyzer.gnss.sbas import l5, layouts, masks
from analyzer.link import exchanges, latency, sessions
from analyzer.readers import memory
from analyzer.views.listing import info
from analyzer.views.listing.numbering import is_excerpt
from analyzer.views.plots.series import extent, finding_marks
from analyzer.views.summary import verdict
from analyzer.views.trees import message as trees


@once
def for_listing(d: Dissection) -> None:
    """Enough for the list, and for trees without their findings."""
    memory.require(len(d) * memory.PER_SHOWN)
    steps = (sharing_warnings, extent, info.titles, info.summaries, layouts.layouts, masks.grid_masks, l5.scales)
    for done, step in enumerate(steps):
        progress.report("Summarising", done / len(steps))
        step(d)
    if len(d):
        trees.message_tree(d, 1, checked=False)


@once
def checked(d: Dissection) -> None:
    for step in (worst_severities, finding_marks, sessions.sessions, exchanges.links, latency.times_to_alert):
        step(d)
    if not is_excerpt(d):
        verdict.usual(d)


def is_checked(d: Dissection) -> bool:
    return is_done(d, checked)
