"""Which of the window's panes a capture has nothing for."""

from analyzer.dissection.core import Dissection
from analyzer.dissection.headers import headers
from analyzer.dissection.streams import ga_packets
from analyzer.gnss import satellites
from analyzer.gnss.sbas.batches import is_of, sbas_packets
from analyzer.views.listing.numbering import is_excerpt

# They tell what a train holds, which an excerpt of the last minute cannot know.
OF_HISTORY = ("Protection Level", "Ionosphere", "Sky", "On Board")


def unfilled_panes(d: Dissection) -> set[str]:
    """By title. A pane that has part of what it needs is not among them, as it says what is missing."""
    if is_excerpt(d):
        return set(OF_HISTORY)
    reports, sbas = satellites.reports(d), sbas_packets(d)
    holdings = reports.height or sbas.height or len(d.settings.nav)
    fillings = {
        "Satellite Health": reports.height,
        "Accuracy": reports["index"].count(),
        "Timing Gaps": ga_packets(d).height,
        "Message Types": sbas.height,
        "Protection Level": sbas.height,
        "Ionosphere": sbas.select(is_of({"L1": [26]}).any()).item(),
        "Sky": holdings,
        "On Board": holdings,
        "Sequence": headers(d)["NID_MESSAGE"].count(),
        "Lower Layers": d.records.frames is not None,
    }
    return {title for title, filling in fillings.items() if not filling}
