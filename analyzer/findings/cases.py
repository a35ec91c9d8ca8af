"""The kinds of case that several rules examine, and the needs that several rules have."""

from collections.abc import Callable, Collection

import polars as pl

from analyzer.dissection.core import Dissection, once
from analyzer.dissection.headers import first_time
from analyzer.dissection.streams import ga_packets, national_values
from analyzer.findings.rule import Cases, Need
from analyzer.gnss.sbas.alerts import urgent_packets
from analyzer.link.ambiguous_senders import ambiguous_senders
from analyzer.link.availability import streams
from analyzer.link.directions import missing_directions
from analyzer.link.latency import latencies
from analyzer.link.packets import periods
from analyzer.link.sessions import ga_messages
from analyzer.protocols.airgap import nid

NO_CASES = pl.Series("number", [], pl.Int32)


def cases(noun: str, rows: Callable[[Dissection], pl.DataFrame]) -> Cases:
    """A case for each of these rows."""
    return Cases(noun, once(lambda d: rows(d)["number"]))


def stream_cases(noun: str, rows: Callable[[Dissection], pl.DataFrame], *, in_logs: bool = False) -> Cases:
    """As `cases`, for rows of the streams' tables, which cost time even where there is no stream.

    A log of what satellites broadcast has streams but no link, and has these cases only if they are `in_logs`.
    """

    def numbers(d: Dissection) -> pl.Series:
        return rows(d)["number"] if has_streams(d) and (in_logs or not d.records.is_broadcast) else NO_CASES

    return Cases(noun, once(numbers))


def messages(*kinds: int, noun: str = "") -> Cases:
    """A case for each well-formed GA message with one of these values of NID_MESSAGE."""
    noun = noun or f"message {' or '.join(map(str, kinds))}"
    return cases(noun, lambda d: _kinds(d).filter(pl.col("NID_MESSAGE").is_in(kinds)))


def records(noun: str, condition: pl.Expr) -> Cases:
    """A case for each of the reader's rows that meets the condition, be it well formed or not."""
    return Cases(noun, once(lambda d: d.records.rows.select(condition).to_series().arg_true().cast(pl.Int32) + 1))


def _kinds(d: Dissection) -> pl.DataFrame:
    return ga_messages(d).select("number", "NID_MESSAGE")


def has_streams(d: Dissection) -> bool:
    return bool(ga_packets(d).height or periods(d).height)


@once
def has_content(d: Dissection) -> bool:
    """Whether there is anything to judge. No rule judges ordinary ETCS messages, and a 146 may be one."""
    is_ga = _kinds(d)["NID_MESSAGE"] != nid.ACKNOWLEDGEMENT
    return is_ga.any() or not d.records.rows["protocol"].is_in(["airgap", "none"]).all()


RECORDS = records("message", pl.col("protocol").is_not_null())
AIRGAP_MESSAGES = records("airgap message", pl.col("protocol") == "airgap")
GA_MESSAGES = Cases("GA message", lambda d: ga_messages(d)["number"] if has_content(d) else NO_CASES)
SBAS_MESSAGES = cases("SBAS message", ga_packets)
URGENT_MESSAGES = stream_cases("alert or do-not-use message", urgent_packets)


def among(column: str, values: pl.Series | Collection[int]) -> bool | pl.Expr:
    """What a need's `lacking` returns for the cases that have one of these values in this column of `headers`."""
    return len(values) > 0 and pl.col(column).is_in(pl.Series(values).implode())


TIMES = Need("the capture has no times", lambda d: first_time(d) is None)
GNSS_CLOCK = Need("the capture's clock is off GNSS time", lambda d: latencies(d).relative)
BOTH_DIRECTIONS = Need("a direction is missing", lambda d: among("dialogue", missing_directions(d)["dialogue"]))
NATIONAL_VALUES = (
    Need(
        "national values are impossible",
        lambda d: among("stream", national_values(d).filter(~pl.col("possible"))["stream"]),
    ),
    Need("national values are assumed", lambda d: among("stream", streams(d).filter("assumed")["stream"])),
)
DELAYS = (TIMES, GNSS_CLOCK, *NATIONAL_VALUES)
# Where this need is not met, the engine also makes the rule's findings inconclusive.
KNOWN_SENDER = Need(
    "the senders cannot be told apart",
    lambda d: has_streams(d) and among("dialogue", ambiguous_senders(d)["dialogue"]),
)
