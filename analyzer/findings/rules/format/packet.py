"""packet.*: the packets of a GA message against those that its table in the ICD lists."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import polars as pl

from analyzer.dissection.core import Dissection, airgap, of_message, once
from analyzer.dissection.headers import headers
from analyzer.dissection.longer_packets import longer_packets
from analyzer.findings.cases import cases
from analyzer.findings.folding import per_dialogue
from analyzer.findings.found import Found, Phrase, found
from analyzer.findings.rule import ERROR, SENDER, WARNING, rule
from analyzer.findings.rules.format.damage import before_damage, ga_message_packets, wrong_lengths
from analyzer.findings.systematic import once_for_all_trains
from analyzer.protocols.airgap.messages import Slot, sender_of

_KIND = pl.col("NID_MESSAGE")
_PACKETS = cases("packet of a GA message", ga_message_packets)


@once
def _with_slots(d: Dissection) -> pl.DataFrame:
    """The undamaged messages that have a place for packets."""
    messages = headers(d).select("number", "NID_MESSAGE", "damaged")
    return messages.filter(
        ~pl.col("damaged"), _KIND.is_in([kind for kind, each in d.icd.messages.items() if each.slots])
    )


@once
def _packets_by_message(d: Dissection) -> dict[int, pl.DataFrame]:
    """By NID_MESSAGE, for each kind that the capture has."""
    kinds = sorted(set(headers(d)["NID_MESSAGE"].unique()) & d.icd.messages.keys())
    return {kind: ga_message_packets(d).filter(NID_MESSAGE=kind) for kind in kinds}


def _with_several_slots(d: Dissection) -> pl.DataFrame:
    return _with_slots(d).filter(_KIND.is_in([kind for kind, each in d.icd.messages.items() if len(each.slots) > 1]))


def _filling(d: Dissection, kind: int, packets: pl.DataFrame, slot: Slot) -> pl.DataFrame:
    return packets.filter(pl.col("NID_PACKET").is_in(d.icd.filling(slot.packets, sender_of(kind))))


def _on_packets(d: Dissection, packets: pl.DataFrame, wording: str, **values: Any) -> Found:
    which = ("NID_MESSAGE", "NID_PACKET")
    rows = before_damage(d, packets)
    return found(rows, wording + "{lasting}", per_dialogue(*which), bit=pl.col("offset"), subject=which, **values)


@rule(
    "packet.length",
    ERROR,
    clause="20E087 4.2",
    party=SENDER,
    when="A packet's content does not fit L_PACKET",
    advice="Compare the sender's layout of the packet with the tree. L_PACKET counts bits, header included.",
    cases=cases("packet", lambda d: airgap(d).table("packets", "NID_PACKET")),
    merge=once_for_all_trains(always=pl.col("key").str.contains("surplus=")),
)
def length(d: Dissection) -> Iterator[Found]:
    yield from wrong_lengths(d, "packet.length")
    yield found(
        of_message(headers(d), longer_packets(d), "damaged").filter(~pl.col("damaged")),
        "Packet {NID_PACKET} is {surplus:bit} longer than the ICD has it: L_PACKET is {L_PACKET} bits, but the content "
        "takes {known} bits (clause 4.2). {use}{lasting}",
        per_dialogue("NID_PACKET", "surplus", "ambiguous"),
        bit=pl.col("offset"),
        subject=("NID_PACKET", "surplus"),
        known=pl.col("L_PACKET") - pl.col("surplus"),
        use=Phrase(
            pl.col("ambiguous"), "Each of its items may be longer, so they may be misread.", "Its known fields count."
        ),
    )


@rule(
    "packet.missing",
    ERROR,
    clause="20E087 5.2",
    party=SENDER,
    when="A required packet is absent",
    advice="Add the packet that the message's table requires.",
    cases=cases("GA message that must hold a packet", _with_slots),
)
def missing(d: Dissection) -> Iterator[Found]:
    for kind, packets in _packets_by_message(d).items():
        messages = _with_slots(d).filter(NID_MESSAGE=kind)
        for slot in (slot for slot in d.icd.messages[kind].slots if not slot.optional):
            yield found(
                messages.filter(
                    ~np.isin(messages["number"].to_numpy(), _filling(d, kind, packets, slot)["number"].to_numpy())
                ),
                "Message {NID_MESSAGE} must hold {packet}, and does not (clause {clause}).{lasting}",
                per_dialogue(),
                subject=("NID_MESSAGE", "packet"),
                packet=d.icd.renumbered(slot.wording),
                clause=d.icd.messages[kind].clause,
            )


@rule(
    "packet.unknown",
    WARNING,
    clause="20E087 4.1",
    party=SENDER,
    when="The packet number is unknown",
    advice="If the sender follows another draft of the ICD, describe it with --definitions.",
    cases=_PACKETS,
    merge=once_for_all_trains(),
)
def unknown(d: Dissection) -> Iterator[Found]:
    wording = "Packet {NID_PACKET} is not defined for this direction (clause 4.1). It was stepped over."
    yield _on_packets(d, ga_message_packets(d).filter(~pl.col("known")), wording)


@rule(
    "packet.unexpected",
    WARNING,
    clause="20E087 5.2",
    party=SENDER,
    when="A known packet is out of place",
    advice="Send the packet only in the messages whose tables list it, and only as often.",
    cases=_PACKETS,
)
def unexpected(d: Dissection) -> Iterator[Found]:
    for kind, packets in _packets_by_message(d).items():
        clause = d.icd.messages[kind].clause
        wording = "Packet {NID_PACKET} does not belong in message {NID_MESSAGE} (clause {clause})."
        yield _on_packets(d, packets.filter("known", ~pl.col("expected")), wording, clause=clause)
        for slot in d.icd.messages[kind].slots:
            if not slot.many:
                further = _filling(d, kind, packets, slot).filter(~pl.col("number").is_first_distinct())
                wording = "Message {NID_MESSAGE} holds {packet} once only (clause {clause}); this is another."
                yield _on_packets(d, further, wording, packet=d.icd.renumbered(slot.wording), clause=clause)


@rule(
    "packet.order",
    WARNING,
    clause="20E087 5.2",
    party=SENDER,
    when="The packets are not in the message's order",
    advice="Send the packets in the order of the message's table.",
    cases=cases("GA message with two kinds of packet", _with_several_slots),
)
def order(d: Dissection) -> Iterator[Found]:
    """A second packet for a slot is `packet.unexpected`, so only the first of each is judged."""
    for kind, packets in _packets_by_message(d).items():
        for slots in pairwise(d.icd.messages[kind].slots):
            earlier, later = (
                _filling(d, kind, packets, slot).filter(pl.col("number").is_first_distinct()) for slot in slots
            )
            pairs = later.join(earlier.select("number", other="NID_PACKET", other_at="offset"), on="number")
            yield _on_packets(
                d,
                pairs.filter(pl.col("offset") < pl.col("other_at")),
                "Packet {NID_PACKET} comes before packet {other}, which is first in message {NID_MESSAGE} "
                "(clause {clause}).",
                clause=d.icd.messages[kind].clause,
            )
