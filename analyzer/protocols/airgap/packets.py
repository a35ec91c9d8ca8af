"""The packets of version 0f (clauses 4.1 to 4.3), and how packets follow each other in a message."""

from collections.abc import Mapping
from dataclasses import dataclass

from analyzer.layout.vocabulary import Bits, Field, Group, Layout, Repeat, Sized, Switch, When
from analyzer.protocols.airgap import etcs, nid
from analyzer.protocols.airgap import variables as ga
from analyzer.protocols.airgap.etcs import L_PACKET, N_ITER, Q_DIR
from analyzer.protocols.airgap.galileo import FNAV, INAV
from analyzer.protocols.airgap.gps import CNAV, LNAV
from analyzer.protocols.airgap.procedure import TRACKSIDE, TRAIN


@dataclass(frozen=True)
class Packet:
    name: str
    clause: str
    sender: str
    fields: Layout  # what follows L_PACKET
    table: str = ""  # if the fields make a row of a table of their own

    @property
    def body(self) -> Layout:
        return (Group(self.table, self.fields),) if self.table else self.fields


UNDECODED = Bits("undecoded", None, "Content, not decoded")

DATA_SETS = {group.name: group for group in (LNAV, CNAV, INAV, FNAV)}

# The ICD does not say which end of the mask is bit 0, so a setting chooses.
SATELLITE_MASK = When("mask_reversed", {1}, (ga.M_GSVMASK_REVERSED,), otherwise=(ga.M_GSVMASK,))

_SERVICE = Group(
    "services",
    (ga.NID_GAS, Repeat(N_ITER, Group("service_versions", (ga.M_GASVER,)))),
    label="Service {NID_GAS.raw}: {NID_GAS.meaning}",
)
_REQUEST = Group("requests", (SATELLITE_MASK, ga.Q_GNSSNDT, ga.N_LASTND), label="Request {index}: {Q_GNSSNDT.meaning}")
_NATIONAL_VALUES = (ga.T_NVGAMAXTTA, ga.T_NVGAMAXSYSTTA, ga.T_NVGAMBUR)

PACKETS_0F = {
    nid.NATIONAL_VALUES_PACKET: Packet(
        "GA Service National Values", "4.2.1", TRACKSIDE, _NATIONAL_VALUES, "national_values"
    ),
    nid.GA_PACKET: Packet("GA Message", "4.2.2", TRACKSIDE, (ga.Q_GAMT, ga.Q_GAT, ga.T_GAM, ga.M_GAM), "ga"),
    nid.LNAV_PACKET: Packet("GPS L1 LNAV CEI Data", "4.2.3", TRACKSIDE, (Repeat(N_ITER, LNAV),)),
    nid.CNAV_PACKET: Packet("GPS L5 CNAV CEI Data", "4.2.4", TRACKSIDE, (Repeat(N_ITER, CNAV),)),
    nid.INAV_PACKET: Packet("Galileo E1-B I/NAV CEI Data", "4.2.5", TRACKSIDE, (Repeat(N_ITER, INAV),)),
    nid.FNAV_PACKET: Packet("Galileo E5a F/NAV CEI Data", "4.2.6", TRACKSIDE, (Repeat(N_ITER, FNAV),)),
    nid.POSITION_PACKET: Packet("Position Report", "4.1.2", TRAIN, etcs.PACKET_0, "positions"),
    nid.TWO_GROUP_POSITION_PACKET: Packet(
        "Position Report Based on Two Balise Groups", "4.1.2", TRAIN, etcs.PACKET_1, "positions"
    ),
    nid.VERSIONS_PACKET: Packet(
        "GA Versions Supported by On-board", "4.3.1", TRAIN, (Repeat(N_ITER, Group("versions", (ga.M_GAVER,))),)
    ),
    nid.SERVICES_PACKET: Packet(
        "GA Services Supported by On-board", "4.3.2", TRAIN, (ga.M_GAVER, Repeat(N_ITER, _SERVICE))
    ),
    nid.REQUESTS_PACKET: Packet("GNSS Navigation Data Request Parameters", "4.3.3", TRAIN, (Repeat(N_ITER, _REQUEST),)),
}

# In an ordinary ETCS message the GA packet numbers have no meaning, and no definitions apply.
_IN_ETCS_MESSAGES = {
    **{number: PACKETS_0F[number] for number in nid.POSITION_PACKETS},
    4: Packet("Error Reporting", "SUBSET-026-7", TRAIN, etcs.PACKET_4),
    11: Packet("Validated Train Data", "SUBSET-026-7", TRAIN, (UNDECODED,)),
}


def packet_list(known: Mapping[int, Packet], sender: str, others: str = "Unknown") -> Repeat:
    """Packets up to the end of the message, by their numbers on the wire. An unknown one is stepped over."""
    names = {number: known[number].name if number in known else others for number in range(256)}
    nid_packet = Field("NID_PACKET", etcs.NID_BITS, "Packet identifier", "4.1", names=names)
    content = Switch("NID_PACKET", {number: p.body for number, p in known.items()}, otherwise=(UNDECODED,))
    packet = Sized((nid_packet, Q_DIR) if sender == TRACKSIDE else (nid_packet,), L_PACKET, (content,))
    return Repeat(None, Group("packets", (packet,), label="Packet {NID_PACKET.raw}: {NID_PACKET.meaning}"))


ETCS_PACKETS = packet_list(_IN_ETCS_MESSAGES, TRAIN, others="ETCS packet")
