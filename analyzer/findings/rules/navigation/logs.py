"""nav.* and rrlp.*: records of a log that their reader found damaged."""

from collections.abc import Iterator

import polars as pl

from analyzer.dissection.core import Dissection, record_types_in
from analyzer.findings.cases import NO_CASES, RECORDS
from analyzer.findings.found import Found, found
from analyzer.findings.rule import CAPTURE, ERROR, SENDER, WARNING, Cases, rule
from analyzer.findings.rules.format.damage import from_reader
from analyzer.protocols.record_types import RECORD_TYPES


def _records(noun: str, protocols: list[str], *codes: str) -> Cases:
    """The records of these types, and the rows that the reader put in place of one."""

    def numbers(d: Dissection) -> pl.Series:
        if not (set(protocols) & set(record_types_in(d)) or any(from_reader(d, code).height for code in codes)):
            return NO_CASES
        is_case = pl.col("protocol").is_in(protocols) | pl.col("code").is_in(codes)
        return RECORDS.numbers(d).filter(d.records.rows.select(is_case).to_series())

    return Cases(noun, numbers)


_CHECKED_TYPES = [name for name, record in RECORD_TYPES.items() if record.check or record.prefix == "giove."]
_RRLP_PDUS = _records("RRLP PDU", ["rrlp"], "rrlp.malformed", "rrlp.unread")


@rule(
    "nav.check",
    ERROR,
    clause="IS-GPS-200 20.3.5",
    party=SENDER,
    when="The preamble, parity or CRC of a navigation frame in a log fails",
    advice="Check the reception, or let the receiver log only the frames that pass.",
    cases=_records("navigation frame from a log", _CHECKED_TYPES, "nav.check"),
)
def check(d: Dissection) -> Iterator[Found]:
    yield found(from_reader(d, "nav.check"), "{cause}")


@rule(
    "rrlp.malformed",
    ERROR,
    clause="TS 44.031 5",
    party=SENDER,
    when="An RRLP PDU does not follow its ASN.1",
    advice="Check that the file holds unaligned PER, one PDU to a record.",
    cases=_RRLP_PDUS,
)
def malformed(d: Dissection) -> Iterator[Found]:
    yield found(from_reader(d, "rrlp.malformed"), "{cause}")


@rule(
    "rrlp.unread",
    WARNING,
    party=CAPTURE,
    when="An RRLP PDU may be well formed, but cannot be read",
    advice="Try a newer Wireshark, or --rrlp-release.",
    cases=_RRLP_PDUS,
)
def unread(d: Dissection) -> Iterator[Found]:
    yield found(from_reader(d, "rrlp.unread"), "{cause}")
