"""frame.*: bytes that the reader could not cut into whole messages."""

from collections.abc import Iterator

import polars as pl

from analyzer.dissection.capture_gaps import broken_numbers
from analyzer.dissection.core import Dissection, of_message
from analyzer.dissection.headers import headers
from analyzer.findings.cases import NO_CASES, RECORDS
from analyzer.findings.folding import in_runs
from analyzer.findings.found import Found, Phrase, found
from analyzer.findings.rule import CAPTURE, ERROR, LINK, WARNING, Cases, rule
from analyzer.findings.rules.format.damage import from_reader

_REST_MAY_COME = 3  # seconds for which a live watch waits for the missing bytes
_LOSSES_APART = 600  # seconds; losses on a connection that are closer together are one finding


def _unless_the_capture_broke_it(d: Dissection, code: str) -> Found:
    return found(from_reader(d, code), "{cause}", excused=pl.col("number").is_in(broken_numbers(d).implode()))


def _in_frames(d: Dissection) -> pl.Series:
    is_shown = d.records.frames is not None or from_reader(d, "frame.lost").height
    return RECORDS.numbers(d) if is_shown else NO_CASES


def _in_euroradio(d: Dissection) -> pl.Series:
    flows = [place for place, flow in enumerate(d.records.flows) if flow.euroradio]
    return RECORDS.numbers(d).filter(d.records.rows["flow"].is_in(flows)) if flows else NO_CASES


@rule(
    "frame.truncated",
    ERROR,
    clause="20E087 4.4.1.3",
    party=LINK,
    when="The input ends inside a message",
    advice="Check that the sender writes all the bytes that L_MESSAGE announces.",
    cases=RECORDS,
    live=_REST_MAY_COME,
)
def truncated(d: Dissection) -> Iterator[Found]:
    yield _unless_the_capture_broke_it(d, "frame.truncated")


@rule(
    "frame.garbage",
    ERROR,
    clause="20E087 5.1",
    party=LINK,
    when="A run of bytes frames as no message",
    advice="Look at the bytes. If they are a header of the lab's own, give its length with --skip.",
    cases=RECORDS,
    live=_REST_MAY_COME,
)
def garbage(d: Dissection) -> Iterator[Found]:
    yield _unless_the_capture_broke_it(d, "frame.garbage")


@rule(
    "frame.lost",
    WARNING,
    party=CAPTURE,
    when="Bytes are missing from the capture itself",
    advice="Capture again with no snapshot length and a larger buffer.",
    cases=Cases("message in a packet capture", _in_frames),
    live=_REST_MAY_COME,
)
def lost(d: Dissection) -> Iterator[Found]:
    yield found(
        of_message(headers(d), from_reader(d, "frame.lost"), "connection"),
        "{cause}{more}",
        in_runs("connection", apart=_LOSSES_APART),
        more=Phrase(pl.col("count") > 1, " It lacks bytes in {count} places, from here to message {last:#}."),
    )


@rule(
    "frame.checksum",
    ERROR,
    clause="SUBSET-098",
    party=LINK,
    when="The checksum of a Euroradio header fails",
    advice="Check how the sender computes the checksum of the ALE header.",
    cases=Cases("Euroradio packet", _in_euroradio),
)
def checksum(d: Dissection) -> Iterator[Found]:
    yield found(from_reader(d, "frame.checksum"), "{cause}")
