"""frame.mac and capture.key: Euroradio's MACs, which the reader checks when it is given a key."""

from collections.abc import Iterator

import polars as pl

from analyzer.dissection.core import Dissection, of_message, once
from analyzer.dissection.headers import headers
from analyzer.findings.cases import NO_CASES, among
from analyzer.findings.folding import if_many, in_runs
from analyzer.findings.found import Found, Phrase, found
from analyzer.findings.rule import CAPTURE, ERROR, LINK, WARNING, Cases, Need, rule
from analyzer.findings.rules.format.damage import from_reader
from analyzer.readers import macs

_PROOF_MAY_COME = 3  # seconds for which a live watch waits: after a hole, it takes a right MAC to prove the key again


@once
def _messages(d: Dissection) -> pl.Series:
    if not (flows := [place for place, flow in enumerate(d.records.flows) if flow.euroradio]):
        return NO_CASES
    is_wrapped = d.records.rows["flow"].is_in(flows) & (d.records.rows["protocol"] == "airgap")
    return is_wrapped.arg_true().cast(pl.Int32) + 1


def _outcomes(d: Dissection) -> pl.DataFrame:
    return d.records.rows.select("mac", "wrong_set_up", number=pl.int_range(1, pl.len() + 1, dtype=pl.Int32))


def _need(why: str) -> Need:
    return Need(why, lambda d: among("number", _outcomes(d).filter(mac=why)["number"]))


_MESSAGES = Cases("message in Euroradio", _messages)
_KEY = Need("no key is given", lambda d: not d.settings.kmac)


@rule(
    macs.CODE,
    ERROR,
    clause="SUBSET-037",
    party=LINK,
    when="A Euroradio MAC is wrong, under a key that the connection's set-up has proven",
    advice="Check how the sender computes its MACs, and whether anything on the link changes or adds packets.",
    cases=_MESSAGES,
    needs=(_KEY, *map(_need, (macs.OTHER_KEY, macs.NO_SET_UP, macs.DAMAGED))),
    live=_PROOF_MAY_COME,
)
def wrong_mac(d: Dissection) -> Iterator[Found]:
    if d.settings.kmac:
        yield found(
            of_message(headers(d), from_reader(d, macs.CODE), "connection"), "{cause}{lasting}", if_many("connection")
        )
        yield found(
            _outcomes(d).drop_nulls("wrong_set_up"),
            "In the Euroradio set-up before this message, the MAC of {wrong_set_up} is wrong (SUBSET-037).",
            subject=("wrong_set_up",),
        )


@rule(
    "capture.key",
    WARNING,
    party=CAPTURE,
    when="The key does not fit a connection, or its set-up was not captured",
    advice="Give this train's key with --kmac, and start the capture before the train connects.",
    cases=_MESSAGES,
    needs=(_KEY,),
    live=_PROOF_MAY_COME,
)
def unproven_key(d: Dissection) -> Iterator[Found]:
    if d.settings.kmac:
        rows = _outcomes(d).filter(pl.col("mac").is_in([macs.OTHER_KEY, macs.NO_SET_UP]))
        yield found(
            of_message(headers(d), rows, "connection"),
            "{why}, so {macs} not judged.",
            in_runs("connection", "mac"),
            inconclusive=True,
            why=Phrase(
                pl.col("mac") == macs.OTHER_KEY,
                "The key does not fit the set-up of this Euroradio connection",
                "The capture lacks the set-up of this Euroradio connection",
            ),
            macs=Phrase(pl.col("count") > 1, "the MACs of {count} messages are", "this message's MAC is"),
        )
