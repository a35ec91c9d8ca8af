"""Which of a window's findings can be told now. The rules are those of `check`; this only says when to believe them."""

import polars as pl

from analyzer.dissection.core import Dissection, of_message
from analyzer.dissection.headers import headers
from analyzer.findings.codes import CODES, numbered_as
from analyzer.findings.collect import findings
from analyzer.link.replies import LATE_SECONDS
from analyzer.link.silences import timeouts
from analyzer.live.window import View
from analyzer.protocols.airgap import nid

# For how many seconds the capture must go on after a message, as what comes in them may still clear it.
_WAITS = {
    **dict.fromkeys(("ack.missing", "retry.missing", "session.unanswered", "answer.content"), LATE_SECONDS),
    **dict.fromkeys(("frame.truncated", "frame.lost", "frame.garbage"), 3),  # the rest may be on its way
    **dict.fromkeys(("sbas.preamble", "clock.ahead", "clock.drift", "clock.offset"), 10),  # learnt from neighbours
}
# They weigh the file as a whole.
_AT_THE_END = [code for code in CODES if code.startswith("capture.")]
# They look further back than a window does.
_OF_HISTORY = [
    "sbas.stale",
    "sbas.interval",
    "protection.limit",
    "session.resume",
    "answer.content",
    "ack.unmatched",
    "clock.offset",
]


def sure_findings(view: View) -> pl.DataFrame:
    """As the table `findings`, with the numbers of the whole capture."""
    d, code = view.d, pl.col("code").cast(pl.String)
    with numbered_as(view.rows["whole"]):
        rows = of_message(headers(d), findings(d), "time", "train", "arrival")
    rows = of_message(view.rows, rows, "whole", "judged")
    waited = pl.lit(headers(d)["arrival"].max()) - pl.col("arrival")
    rows = rows.filter(
        "judged",
        ~pl.col("doubt"),
        ~code.is_in(_AT_THE_END if view.is_whole else _AT_THE_END + _OF_HISTORY),
        waited.fill_null(0) >= code.replace_strict(_WAITS, default=0),
    )
    if (rows["code"] == "stream.silent").any():
        rows = rows.filter((code != "stream.silent") | pl.col("number").is_in(_silent_for_good(d).implode()))
    return rows.with_columns(number="whole")


def _silent_for_good(d: Dissection) -> pl.Series:
    """Until it is stopped a silent stream may return, and that is another finding."""
    return timeouts(d).filter(pl.col("stopper") != nid.SESSION_ESTABLISHED)["after"]
