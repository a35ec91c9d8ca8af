"""The messages that the peers exchange, as rows of raw values with the numbers and steps of version 0f."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from analyzer.layout.rows import Row
from analyzer.protocols.airgap import nid
from analyzer.protocols.airgap.messages import FIRST_FROM_TRAIN
from analyzer.protocols.airgap.variables import M_GSVMASK

VERSION = 0x0100  # 1.0, of GA and of each service
BOTH_DIRECTIONS = 2  # Q_DIR
MOST_ASKED = 7  # N_LASTND has three bits

# By kind of data set: Q_GNSSNDT and NID_PACKET.
DATA_SET_CODES = {
    "lnav": (0, nid.LNAV_PACKET),
    "cnav": (3, nid.CNAV_PACKET),
    "inav": (2, nid.INAV_PACKET),
    "fnav": (1, nid.FNAV_PACKET),
}

_MASK_BITS = M_GSVMASK.bits or 0
_SPEED = 24  # V_TRAIN: 120 km/h
_BALISE_SPACING_M = 1500


@dataclass(eq=False, slots=True)
class Message:
    """A message, and the `time` at which it leaves or arrives. Its header is filled in as it leaves."""

    time: int
    fields: Row
    # The rest is for faults and conformance cases.
    damage: Callable[[bytes], bytes] | None = field(default=None, repr=False)  # applied to the encoded bytes
    mishap: str | None = None  # for the writer: "snapped" by the capture, "corrupt" in its header or "forged" MAC
    misdirected: bool = False  # it travels from the side that should receive it
    provoked: bool = False  # it was added or changed on purpose, so it leaves even if the state forbids it
    taken: bool = False  # a fault has used it, so the others leave it alone

    @property
    def kind(self) -> int:
        kind: int = self.fields["NID_MESSAGE"]
        return kind

    @property
    def is_from_train(self) -> bool:
        return self.kind >= FIRST_FROM_TRAIN

    @property
    def gams(self) -> int:
        gams: int = self.fields.get("NID_GAMS", 0)
        return gams

    @property
    def packet(self) -> Row:
        """The first packet."""
        packet: Row = self.fields["packets"][0]
        return packet

    def damaged(self, octets: bytes) -> bytes:
        return self.damage(octets) if self.damage else octets

    def packets(self, *numbers: int) -> list[Row]:
        return [packet for packet in self.fields.get("packets", ()) if packet["NID_PACKET"] in numbers]


def message(time: int, kind: int, *packets: Row, **fields: Any) -> Message:
    return Message(time, {"NID_MESSAGE": kind, "M_ACK": 0, "packets": list(packets), **fields})


def track_packet(number: int, **fields: Any) -> Row:
    return {"NID_PACKET": number, "Q_DIR": BOTH_DIRECTIONS, **fields}


def versions_packet(*versions: int) -> Row:
    return {"NID_PACKET": nid.VERSIONS_PACKET, "versions": [{"M_GAVER": version} for version in versions]}


def services_packet(*services: int, version: int = VERSION) -> Row:
    offered = [{"NID_GAS": service, "service_versions": [{"M_GASVER": version}]} for service in services]
    return {"NID_PACKET": nid.SERVICES_PACKET, "M_GAVER": VERSION, "services": offered}


def requests_packet(kind: str, wanted: Mapping[int, int], mask_order: str = "first") -> Row:
    """Ask for the latest data sets of a kind. `wanted` says how many, by NID_GSV."""
    requests = [
        {
            "M_GSVMASK": _mask((slot for slot in wanted if wanted[slot] == count), mask_order),
            "Q_GNSSNDT": DATA_SET_CODES[kind][0],
            "N_LASTND": count,
        }
        for count in sorted(set(wanted.values()))
    ]
    return {"NID_PACKET": nid.REQUESTS_PACKET, "requests": requests}


def _mask(slots: Iterable[int], order: str) -> bytes:
    return sum(_mask_bit(slot, order) for slot in slots).to_bytes(_MASK_BITS // 8)


def slots_of(mask: bytes, order: str) -> list[int]:
    """Return each NID_GSV that an M_GSVMASK selects."""
    bits = int.from_bytes(mask)
    return [slot for slot in range(_MASK_BITS) if bits & _mask_bit(slot, order)]


def _mask_bit(slot: int, order: str) -> int:
    """`order` is the setting `mask_order`: whether bit 0 is sent first or last."""
    return 1 << (slot if order == "last" else _MASK_BITS - 1 - slot)


def position_report(time: int) -> Row:
    """Return packet 0 of a train that runs at one speed on an endless line."""
    metres = time * _SPEED * 5 // 3600
    return {
        "NID_PACKET": nid.POSITION_PACKET,
        "Q_SCALE": 1,
        "NID_LRBG": 83 << 14 | metres // _BALISE_SPACING_M % 16_000,
        "D_LRBG": metres % _BALISE_SPACING_M,
        **dict.fromkeys(("Q_DIRLRBG", "Q_DLRBG", "Q_DIRTRAIN"), 1),
        **dict.fromkeys(("L_DOUBTOVER", "L_DOUBTUNDER"), 12),
        "Q_LENGTH": 0,
        "V_TRAIN": _SPEED,
        "M_MODE": 0,
        "M_LEVEL": 3,
    }
