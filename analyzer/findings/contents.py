"""message.unknown, message.oversize and packet.*: what a message holds against what it should."""

from collections.abc import Iterator

import polars as pl

from analyzer.dissection.core import Dissection
from analyzer.dissection.headers import headers
from analyzer.findings.codes import found
from analyzer.findings.lengths import before_damage, ga_message_packets
from analyzer.protocols.airgap.messages import GA_MESSAGES, KNOWN_NAMES
from analyzer.protocols.airgap.variables import MAX_MESSAGE_BYTES

_AT_PACKET = pl.col("offset")


def check(d: Dissection) -> Iterator[pl.DataFrame]:
    messages = headers(d).select("number", "NID_MESSAGE", "L_MESSAGE", "damaged")
    yield found(
        messages.filter(~pl.col("NID_MESSAGE").is_in(list(KNOWN_NAMES))),
        "message.unknown",
        "NID_MESSAGE is {}, which is neither a GA message (clause 5.2) nor an ETCS one.",
        "NID_MESSAGE",
        bit=0,
    )
    sound = messages.filter(~pl.col("damaged"))
    yield found(
        sound.filter(pl.col("L_MESSAGE") > MAX_MESSAGE_BYTES),
        "message.oversize",
        f"The message has {{}} bytes; at most {MAX_MESSAGE_BYTES} are allowed (clause 4.2.2).",
        "L_MESSAGE",
        bit=8,
    )
    packets = ga_message_packets(d)
    wording = "Packet {} is not defined for this direction (clause 4.1). It was stepped over."
    yield before_damage(
        d, found(packets.filter(~pl.col("known")), "packet.unknown", wording, "NID_PACKET", bit=_AT_PACKET)
    )
    for number in set(messages["NID_MESSAGE"].unique()) & GA_MESSAGES.keys():
        yield from _against_slots(d, number, sound.filter(NID_MESSAGE=number), packets.filter(NID_MESSAGE=number))


def _against_slots(d: Dissection, number: int, sound: pl.DataFrame, packets: pl.DataFrame) -> Iterator[pl.DataFrame]:
    clause = f"(clause {GA_MESSAGES[number].clause})"
    strangers = packets.filter("known", ~pl.col("expected"))
    wording = f"Packet {{}} does not belong in message {number} {clause}."
    yield before_damage(d, found(strangers, "packet.unexpected", wording, "NID_PACKET", bit=_AT_PACKET))
    for slot in GA_MESSAGES[number].slots:
        filling = packets.filter(pl.col("NID_PACKET").is_in(list(slot.packets)))
        lacking = sound.join(filling, on="number", how="anti")
        yield found(lacking, "packet.missing", f"Message {number} must hold {slot.wording}, and does not {clause}.")
        if not slot.many:
            extra = filling.filter(~pl.col("number").is_first_distinct())
            wording = f"Message {number} holds {slot.wording} once only {clause}; this is another."
            yield before_damage(d, found(extra, "packet.unexpected", wording, bit=_AT_PACKET))
