"""The packets (clauses 4.1 to 4.3)."""

from collections.abc import Mapping
from dataclasses import dataclass

from analyzer.layout.vocabulary import Bits, Field, Group, Layout, Repeat, Sized, Switch, When
from analyzer.protocols.airgap import etcs, nid
from analyzer.protocols.airgap import variables as ga
from analyzer.protocols.airgap.etcs import L_PACKET, N_ITER, Q_DIR
from analyzer.protocols.airgap.galileo import FNAV, INAV
from analyzer.protocols.airgap.gps import CNAV, LNAV


@dataclass(frozen=True)
class Packet:
    name: str
    clause: str
    body: Layout  # what follows L_PACKET


UNDECODED = Bits("undecoded", None, "Content, not decoded")

DATA_SETS = {group.name: group for group in (LNAV, CNAV, INAV, FNAV)}

_NATIONAL_VALUES = Group("national_values", (ga.T_NVGAMAXTTA, ga.T_NVGAMAXSYSTTA, ga.T_NVGAMBUR))

TRACK_TO_TRAIN = {
    nid.NATIONAL_VALUES_PACKET: Packet("GA Service National Values", "4.2.1", (_NATIONAL_VALUES,)),
    nid.GA_PACKET: Packet("GA Message", "4.2.2", (Group("ga", (ga.Q_GAMT, ga.Q_GAT, ga.T_GAM, ga.M_GAM)),)),
    nid.LNAV_PACKET: Packet("GPS L1 LNAV CEI Data", "4.2.3", (Repeat(N_ITER, LNAV),)),
    nid.CNAV_PACKET: Packet("GPS L5 CNAV CEI Data", "4.2.4", (Repeat(N_ITER, CNAV),)),
    nid.INAV_PACKET: Packet("Galileo E1-B I/NAV CEI Data", "4.2.5", (Repeat(N_ITER, INAV),)),
    nid.FNAV_PACKET: Packet("Galileo E5a F/NAV CEI Data", "4.2.6", (Repeat(N_ITER, FNAV),)),
}

_SERVICE = Group(
    "services",
    (ga.NID_GAS, Repeat(N_ITER, Group("service_versions", (ga.M_GASVER,)))),
    label="Service {NID_GAS.raw}: {NID_GAS.meaning}",
)
_REQUEST = Group(
    "requests",
    (When("mask_reversed", {1}, (ga.M_GSVMASK_REVERSED,), otherwise=(ga.M_GSVMASK,)), ga.Q_GNSSNDT, ga.N_LASTND),
    label="Request {index}: {Q_GNSSNDT.meaning}",
)

TRAIN_TO_TRACK = {
    nid.POSITION_PACKET: Packet("Position Report", "4.1.2", (etcs.PACKET_0,)),
    nid.TWO_GROUP_POSITION_PACKET: Packet("Position Report Based on Two Balise Groups", "4.1.2", (etcs.PACKET_1,)),
    nid.VERSIONS_PACKET: Packet(
        "GA Versions Supported by On-board", "4.3.1", (Repeat(N_ITER, Group("versions", (ga.M_GAVER,))),)
    ),
    nid.SERVICES_PACKET: Packet("GA Services Supported by On-board", "4.3.2", (ga.M_GAVER, Repeat(N_ITER, _SERVICE))),
    nid.REQUESTS_PACKET: Packet("GNSS Navigation Data Request Parameters", "4.3.3", (Repeat(N_ITER, _REQUEST),)),
}

# In an ordinary ETCS message the GA packet numbers have no meaning.
_IN_ETCS_MESSAGES = {
    **{number: TRAIN_TO_TRACK[number] for number in (nid.POSITION_PACKET, nid.TWO_GROUP_POSITION_PACKET)},
    4: Packet("Error Reporting", "SUBSET-026-7", etcs.PACKET_4),
    11: Packet("Validated Train Data", "SUBSET-026-7", (UNDECODED,)),
}


def _packets(known: Mapping[int, Packet], *direction: Field, others: str = "Unknown") -> Repeat:
    """Packets up to the end of the message. An unknown one is stepped over by its L_PACKET."""
    names = {number: known[number].name if number in known else others for number in range(256)}
    nid_packet = Field("NID_PACKET", 8, "Packet identifier", "4.1", names=names)
    content = Switch("NID_PACKET", {number: p.body for number, p in known.items()}, otherwise=(UNDECODED,))
    packet = Sized((nid_packet, *direction), L_PACKET, (content,))
    return Repeat(None, Group("packets", (packet,), label="Packet {NID_PACKET.raw}: {NID_PACKET.meaning}"))


FROM_TRACK = _packets(TRACK_TO_TRAIN, Q_DIR)
FROM_TRAIN = _packets(TRAIN_TO_TRACK)
FROM_TRAIN_ETCS = _packets(_IN_ETCS_MESSAGES, others="ETCS packet")
