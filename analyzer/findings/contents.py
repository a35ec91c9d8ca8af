"""message.unknown, message.oversize and packet.*: what a message holds against what it should."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import polars as pl

from analyzer.dissection.core import Dissection
from analyzer.dissection.headers import headers
from analyzer.findings.codes import found
from analyzer.findings.lengths import before_damage, ga_message_packets
from analyzer.findings.runs import lasting, recurring
from analyzer.protocols.airgap.messages import GA_MESSAGES, KNOWN_NAMES, Slot
from analyzer.protocols.airgap.variables import MAX_MESSAGE_BYTES


def check(d: Dissection) -> Iterator[pl.DataFrame]:
    messages = headers(d).select("number", "NID_MESSAGE", "L_MESSAGE", "damaged")
    yield found(
        recurring(d, messages.filter(~pl.col("NID_MESSAGE").is_in(list(KNOWN_NAMES))), "NID_MESSAGE"),
        "message.unknown",
        "NID_MESSAGE is {}, which is neither a GA message (clause 5.2) nor an ETCS one.{}",
        *("NID_MESSAGE", lasting()),
        bit=0,
    )
    sound = messages.filter(~pl.col("damaged"))
    yield found(
        recurring(d, sound.filter(pl.col("L_MESSAGE") > MAX_MESSAGE_BYTES), "NID_MESSAGE"),
        "message.oversize",
        f"The message has {{}} bytes; at most {MAX_MESSAGE_BYTES} are allowed (clause 4.2.2).{{}}",
        *("L_MESSAGE", lasting()),
        bit=8,
    )
    packets = ga_message_packets(d)
    wording = "Packet {} is not defined for this direction (clause 4.1). It was stepped over."
    yield from _on_packets(d, packets.filter(~pl.col("known")), "packet.unknown", wording, "NID_PACKET")
    for number in set(messages["NID_MESSAGE"].unique()) & GA_MESSAGES.keys():
        its_packets = packets.filter(NID_MESSAGE=number)
        yield from _against_slots(d, number, sound.filter(NID_MESSAGE=number), its_packets)
        yield from _out_of_order(d, number, its_packets)


def _on_packets(d: Dissection, packets: pl.DataFrame, code: str, wording: str, *values: str) -> Iterator[pl.DataFrame]:
    if packets.height:
        firsts = recurring(d, before_damage(d, packets.with_columns(bit="offset")), "NID_MESSAGE", "NID_PACKET")
        yield found(firsts, code, wording + "{}", *values, lasting(), bit=pl.col("bit"))


def _against_slots(d: Dissection, number: int, sound: pl.DataFrame, packets: pl.DataFrame) -> Iterator[pl.DataFrame]:
    clause = f"(clause {GA_MESSAGES[number].clause})"
    wording = f"Packet {{}} does not belong in message {number} {clause}."
    yield from _on_packets(d, packets.filter("known", ~pl.col("expected")), "packet.unexpected", wording, "NID_PACKET")
    for slot in GA_MESSAGES[number].slots:
        filling = _filling(packets, slot)
        if (lacking := sound.filter(~np.isin(sound["number"].to_numpy(), filling["number"].to_numpy()))).height:
            wording = f"Message {number} must hold {slot.wording}, and does not {clause}.{{}}"
            yield found(recurring(d, lacking), "packet.missing", wording, lasting())
        if not slot.many:
            wording = f"Message {number} holds {slot.wording} once only {clause}; this is another."
            yield from _on_packets(
                d, filling.filter(~pl.col("number").is_first_distinct()), "packet.unexpected", wording
            )


def _out_of_order(d: Dissection, number: int, packets: pl.DataFrame) -> Iterator[pl.DataFrame]:
    """A second packet for a slot is out of place already, so only the first of each is judged."""
    message = GA_MESSAGES[number]
    for slots in pairwise(message.slots):
        earlier, later = (_filling(packets, slot).filter(pl.col("number").is_first_distinct()) for slot in slots)
        pairs = later.join(earlier.select("number", other="NID_PACKET", other_at="offset"), on="number")
        wording = f"Packet {{}} comes before packet {{}}, which is first in message {number} (clause {message.clause})."
        early = pairs.filter(pl.col("offset") < pl.col("other_at"))
        yield from _on_packets(d, early, "packet.order", wording, "NID_PACKET", "other")


def _filling(packets: pl.DataFrame, slot: Slot) -> pl.DataFrame:
    return packets.filter(pl.col("NID_PACKET").is_in(list(slot.packets)))
