"""packet.*: the packets of a GA message against those that its table in the ICD lists."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import polars as pl

from analyzer.dissection.core import Dissection, once
from analyzer.dissection.headers import headers
from analyzer.findings.cases import cases
from analyzer.findings.folding import per_dialogue
from analyzer.findings.found import Found, found
from analyzer.findings.rule import ERROR, SENDER, WARNING, rule
from analyzer.findings.rules.format.damage import before_damage, ga_message_packets, wrong_lengths
from analyzer.protocols.airgap.messages import GA_MESSAGES, Slot

_KIND = pl.col("NID_MESSAGE")
_WITH_PACKETS = [kind for kind, message in GA_MESSAGES.items() if message.slots]
_PACKETS = cases("packet of a GA message", ga_message_packets)


@once
def _with_slots(d: Dissection) -> pl.DataFrame:
    """The undamaged messages that must hold packets."""
    messages = headers(d).select("number", "NID_MESSAGE", "damaged")
    return messages.filter(~pl.col("damaged"), _KIND.is_in(_WITH_PACKETS))


@once
def _packets_by_message(d: Dissection) -> dict[int, pl.DataFrame]:
    """By NID_MESSAGE, for each kind that the capture has."""
    kinds = sorted(set(headers(d)["NID_MESSAGE"].unique()) & GA_MESSAGES.keys())
    return {kind: ga_message_packets(d).filter(NID_MESSAGE=kind) for kind in kinds}


def _filling(packets: pl.DataFrame, slot: Slot) -> pl.DataFrame:
    return packets.filter(pl.col("NID_PACKET").is_in(list(slot.packets)))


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
    cases=cases("packet", lambda d: pl.concat([ga_message_packets(d).select("number"), *_of_etcs(d)])),
)
def length(d: Dissection) -> list[Found]:
    return wrong_lengths(d, "packet.length")


def _of_etcs(d: Dissection) -> Iterator[pl.DataFrame]:
    """Of an ETCS message only the position report is read, which becomes a case if its length is wrong."""
    for cause in wrong_lengths(d, "packet.length"):
        yield cause.rows.select("number").join(ga_message_packets(d), on="number", how="anti")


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
        for slot in GA_MESSAGES[kind].slots:
            yield found(
                messages.filter(~np.isin(messages["number"].to_numpy(), _filling(packets, slot)["number"].to_numpy())),
                "Message {NID_MESSAGE} must hold {packet}, and does not (clause {clause}).{lasting}",
                per_dialogue(),
                subject=("NID_MESSAGE", "packet"),
                packet=slot.wording,
                clause=GA_MESSAGES[kind].clause,
            )


@rule(
    "packet.unknown",
    WARNING,
    clause="20E087 4.1",
    party=SENDER,
    when="The packet number is unknown",
    advice="Check which version of the ICD the sender follows.",
    cases=_PACKETS,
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
        clause = GA_MESSAGES[kind].clause
        wording = "Packet {NID_PACKET} does not belong in message {NID_MESSAGE} (clause {clause})."
        yield _on_packets(d, packets.filter("known", ~pl.col("expected")), wording, clause=clause)
        for slot in GA_MESSAGES[kind].slots:
            if not slot.many:
                further = _filling(packets, slot).filter(~pl.col("number").is_first_distinct())
                wording = "Message {NID_MESSAGE} holds {packet} once only (clause {clause}); this is another."
                yield _on_packets(d, further, wording, packet=slot.wording, clause=clause)


_SEVERAL_SLOTS = [kind for kind, message in GA_MESSAGES.items() if len(message.slots) > 1]


@rule(
    "packet.order",
    WARNING,
    clause="20E087 5.2",
    party=SENDER,
    when="The packets are not in the message's order",
    advice="Send the packets in the order of the message's table.",
    cases=cases("GA message with two kinds of packet", lambda d: _with_slots(d).filter(_KIND.is_in(_SEVERAL_SLOTS))),
)
def order(d: Dissection) -> Iterator[Found]:
    """A second packet for a slot is `packet.unexpected`, so only the first of each is judged."""
    for kind, packets in _packets_by_message(d).items():
        for slots in pairwise(GA_MESSAGES[kind].slots):
            earlier, later = (_filling(packets, slot).filter(pl.col("number").is_first_distinct()) for slot in slots)
            pairs = later.join(earlier.select("number", other="NID_PACKET", other_at="offset"), on="number")
            yield _on_packets(
                d,
                pairs.filter(pl.col("offset") < pl.col("other_at")),
                "Packet {NID_PACKET} comes before packet {other}, which is first in message {NID_MESSAGE} "
                "(clause {clause}).",
                clause=GA_MESSAGES[kind].clause,
            )
