"""RRLP and SUPL, encoded by pycrate, which follows Release 13."""

import struct
from contextlib import ExitStack, contextmanager
from unittest import mock

from pycrate_asn1dir import RRLP, ULP
from pycrate_asn1rt.asnobj_basic import INT
from pycrate_asn1rt.dictobj import ASN1Dict
from pycrate_asn1rt.setobj import ASN1RangeInt, ASN1Set

from tests.support import files

TYPES = RRLP.RRLP_Components

# The members of the types that Release 10 lays out otherwise (clause 5.1, table A.54). A negative width is signed.
_RELEASE_10 = {
    TYPES.GANSSIonosphericModel._cont["ganssIonoModel"]: {"ai0": 12, "ai1": 12, "ai2": 12},
    TYPES.SeqOfStandardClockModelElement._cont: {
        "stanClockToc": 14, "stanClockAF2": -12, "stanClockAF1": -18, "stanClockAF0": -28, "stanClockTgd": -10,
        "stanModelID": 1,
    },
    TYPES.GANSSAlmanacElement._cont["keplerianAlmanacSet"]: {
        "svID": 6, "kepAlmanacE": 11, "kepAlmanacDeltaI": -11, "kepAlmanacOmegaDot": -11, "kepSVHealth": 4,
        "kepAlmanacAPowerHalf": -17, "kepAlmanacOmega0": -16, "kepAlmanacW": -16, "kepAlmanacM0": -16,
        "kepAlmanacAF0": -14, "kepAlmanacAF1": -11,
    },
}  # fmt: skip


def _integer(name, width, optional):
    low = -(2 ** (-width - 1)) if width < 0 else 0
    kind = INT(name=name, opt=optional)
    kind._const_val = ASN1Set(rr=[ASN1RangeInt(lb=low, ub=low + 2 ** abs(width) - 1)])
    kind._const_val._set_root_bnd()
    return kind


@contextmanager
def asn1_of(release):
    """Inside it, pycrate encodes as this release does."""
    with ExitStack() as changes:
        for kind, widths in _RELEASE_10.items() if release == 10 else ():
            optional = [name for name in kind._root_opt if name in widths]
            members = ASN1Dict([(name, _integer(name, width, name in optional)) for name, width in widths.items()])
            order = {"_root": list(widths), "_root_mand": [name for name in widths if name not in optional]}
            changes.enter_context(mock.patch.multiple(kind, _cont=members, _root_opt=optional, **order))
        yield


def pdu(component, content, reference=1):
    RRLP.RRLP_messages.PDU.set_val({"referenceNumber": reference, "component": (component, content)})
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
