"""message.*: the number and the length of a message."""

from collections.abc import Iterator

import polars as pl

from analyzer.dissection.core import Dissection
from analyzer.dissection.headers import headers
from analyzer.findings.cases import AIRGAP_MESSAGES
from analyzer.findings.folding import per_dialogue
from analyzer.findings.found import Found, found
from analyzer.findings.rule import ERROR, SENDER, WARNING, rule
from analyzer.findings.rules.format.damage import wrong_lengths
from analyzer.findings.systematic import once_for_all_trains
from analyzer.protocols.airgap import etcs
from analyzer.protocols.airgap.messages import L_MESSAGE_BIT
from analyzer.protocols.airgap.variables import MAX_MESSAGE_BYTES


@rule(
    "message.length",
    ERROR,
    clause="20E087 4.4.1.3",
    party=SENDER,
    when="A message's content does not fit L_MESSAGE",
    advice="Compare the sender's layout of the message with the tree. L_MESSAGE counts whole bytes, header included.",
    cases=AIRGAP_MESSAGES,
    merge=once_for_all_trains(),
)
def length(d: Dissection) -> list[Found]:
    return wrong_lengths(d, "message.length")


@rule(
    "message.unknown",
    WARNING,
    clause="20E087 5.2",
    party=SENDER,
    when="The message is neither GA nor ETCS",
    advice="If the sender follows another draft of the ICD, describe it with --definitions.",
    cases=AIRGAP_MESSAGES,
    merge=once_for_all_trains(),
)
def unknown(d: Dissection) -> Iterator[Found]:
    yield found(
        headers(d)
        .select("number", "NID_MESSAGE")
        .filter(~pl.col("NID_MESSAGE").is_in([*d.icd.messages, *etcs.MESSAGE_NAMES])),
        "NID_MESSAGE is {NID_MESSAGE}, which is neither a GA message (clause 5.2) nor an ETCS one.{lasting}",
        per_dialogue("NID_MESSAGE"),
        bit=0,
        subject=("NID_MESSAGE",),
    )


@rule(
    "message.oversize",
    ERROR,
    clause="20E087 4.4.2.14",
    party=SENDER,
    when=f"The message is over {MAX_MESSAGE_BYTES} bytes",
    advice="Split the content over several messages.",
    cases=AIRGAP_MESSAGES,
)
def oversize(d: Dissection) -> Iterator[Found]:
    messages = headers(d).select("number", "NID_MESSAGE", "L_MESSAGE", "damaged")
    yield found(
        messages.filter(~pl.col("damaged"), pl.col("L_MESSAGE") > MAX_MESSAGE_BYTES),
        "The message has {L_MESSAGE} bytes; at most {limit} are allowed (clause 4.4.2.14).{lasting}",
        per_dialogue("NID_MESSAGE"),
        bit=L_MESSAGE_BIT,
        subject=("NID_MESSAGE",),
        limit=MAX_MESSAGE_BYTES,
    )
