"""RRLP and SUPL, encoded by pycrate, which follows Release 13."""

import struct

from pycrate_asn1dir import RRLP, ULP

from tests.support import files

TYPES = RRLP.RRLP_Components


def pdu(component, content):
    RRLP.RRLP_messages.PDU.set_val({"referenceNumber": 1, "component": (component, content)})
    return RRLP.RRLP_messages.PDU.to_uper()


ACKNOWLEDGEMENT = pdu("assistanceDataAck", 0)


def gps(**elements):
    return pdu("assistanceData", {"gps-AssistData": {"controlHeader": elements}})


def ganss(*systems, **common):
    header = {"ganssCommonAssistData": common, "ganssGenericAssistDataList": list(systems)}
    data = {"ganss-controlHeader": {name: content for name, content in header.items() if content}}
    return pdu("assistanceData", {"rel7-AssistanceData-Extension": {"ganss-AssistData": data}})


def filled(kind, **values):
    """A sequence of numbers, zero unless given."""
    return {name: max(each._const_val.lb, 0) for name, each in kind._cont.items() if each.TYPE == "INTEGER"} | values


def galileo(number=11, *, health=0, orbit=None, clocks=({},), **others):
    return {
        "svID": number - 1,
        "svHealth": (health, 5),
        "iod": 7,
        "ganssClockModel": ("standardClockModelList", [filled(TYPES.StandardClockModelElement, **c) for c in clocks]),
        "ganssOrbitModel": ("keplerianSet", filled(TYPES.NavModel_KeplerianSet, **orbit or {})),
    } | others


def models(*satellites, broadcast=True, **system):
    model = {"nonBroadcastIndFlag": int(not broadcast), "ganssSatelliteList": list(satellites)}
    return ganss({"ganssNavigationModel": model, **system})


def release_10(af2, af1, af0):
    """The Release 13 values that make the same 58 bits. PER sends each number less its minimum."""
    bits = f"{af2 + 2**11:012b}{af1 + 2**17:018b}{af0 + 2**27:028b}"
    return {
        "stanClockAF2": int(bits[:6], 2) - 2**5,
        "stanClockAF1": int(bits[6:27], 2) - 2**20,
        "stanClockAF0": int(bits[27:], 2) - 2**30,
    }


def ephemeris(prn=5, **values):
    reserved = filled(TYPES.EphemerisSubframe1Reserved)
    model = filled(TYPES.UncompressedEphemeris, ephemSF1Rsvd=reserved, **values)
    return gps(
        navigationModel={"navModelList": [{"satelliteID": prn - 1, "satStatus": ("newSatelliteAndModelUC", model)}]}
    )


def supl(payload):
    message = ("msSUPLPOS", {"posPayLoad": ("rrlpPayload", payload)}) if payload else ("msSUPLEND", {})
    version = {"maj": 2, "min": 0, "servind": 0}
    ULP.ULP.ULP_PDU.set_val({"length": 0, "version": version, "sessionID": {}, "message": message})
    data = ULP.ULP.ULP_PDU.to_uper()
    return struct.pack(">H", len(data)) + data[2:]


def exported(pdus, seconds=None):
    return files.pcap([struct.pack(">HH4sI", 12, 4, b"rrlp", 0) + each for each in pdus], seconds, link_type=252)


def load(*pdus, **settings):
    return files.load_bytes(exported(pdus), **settings)
