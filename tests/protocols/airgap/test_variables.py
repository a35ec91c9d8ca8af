"""What the values of each variable mean, and which of them are spare or out of range (clause 4.4)."""

import pytest

from analyzer.layout import values
from analyzer.layout.vocabulary import Field
from analyzer.protocols.airgap import etcs, packets, variables
from analyzer.protocols.airgap.icd import VERSION_0F
from tests.support.bit_tables import by_unit, declared, meanings, units_of
from tests.support.data_sets import PACKETS, fields_of

DECLARED = declared(VERSION_0F.layout, *variables.UNSENT)
SPARE = ["Spare or reserved"]


def numbered(pattern, first, last):
    return [pattern.format(number) for number in range(first, last + 1)]


def ura(*bounds):
    named = [f"{low:g} < URA ≤ {high:g} m" for low, high in zip((0, *bounds), bounds, strict=False)]
    return [*named, "Over 6144 m, or no accuracy prediction"]


ORIENTATION = ["Reverse", "Nominal", "Unknown", *SPARE]
MODES = [
    *("Full Supervision", "On Sight", "Staff Responsible", "Shunting", "Unfitted", "Sleeping", "Stand By", "Trip"),
    *("Post Trip", "System Failure", "Isolation", "Non Leading", "Limited Supervision", "National System"),
    *("Reversing", "Passive Shunting"),
]
URA = (2.4, 3.4, 4.85, 6.85, 9.65, 13.65, 24, 48, 96, 192, 384, 768, 1536, 3072, 6144)
FINE_URA = (0.01, 0.02, 0.03, 0.04, 0.06, 0.08, 0.11, 0.15, 0.21, 0.3, 0.43, 0.6, 0.85, 1.2, 1.7)
SISA_STEPS = ((0, 0.01, 50), (0.5, 0.02, 25), (1, 0.04, 25), (2, 0.16, 26))  # first value, step and count
SISA = [f"{first + step * n:.2f} m" for first, step, count in SISA_STEPS for n in range(count)]
CODES = {
    "Q_GAMSSUP": ["Not supported", "One stream", "Two streams", *SPARE * 5],
    "Q_GAMT": ["Nominal", "Alert", "Do not use", *SPARE * 13],
    "Q_GAT": ["SBAS network time", "GPS time", "Galileo time", *SPARE * 12, "Unknown"],
    "Q_GNSSNDT": ["GPS L1 LNAV", "Galileo E5a F/NAV", "Galileo E1-B I/NAV", "GPS L5 CNAV", *SPARE * 252],
    "NID_GAMS": ["Primary", "Secondary", *SPARE * 6],
    "NID_GAS": ["EGNOS Railway SoL L1 Legacy", "EGNOS Railway SoL L5 DFMC", *SPARE * 30],
    "NID_GAC": [*SPARE * 120, *numbered("SBAS PRN {}", 120, 158), "Terrestrial channel", *SPARE * 95, "Unknown"],
    "NID_GAP": ["WAAS", "EGNOS", "MSAS", "GAGAN", "SDCM", "BDSBAS", "KASS", "A-SBAS", "AUSBAS", *SPARE * 54, "Unknown"],
    "NID_GSV": numbered("G{:02}", 1, 32) + SPARE * 42 + numbered("E{:02}", 1, 36) + SPARE * 146,
    "M_GAERR": [
        *("No compatible GA version", "No compatible GA service"),
        *("Unable to resume the primary stream", "Unable to resume the secondary stream"),
        *(*SPARE * 251, "Unknown service error"),
    ],
    "M_LNAVURA": ura(*URA),
    "M_LNAVFI": ["4 hours", "Over 4 hours"],
    "M_LNAVALERT M_CNAVALERT": ["Nominal", "Alert: URA may be worse than stated"],
    "M_CNAVURAED M_CNAVURANED0": ["No accuracy prediction", *ura(*FINE_URA, *URA)],
    "M_GALSISAE1E5A M_GALSISAE1E5B": [*SISA, *SPARE * 129, "No accuracy prediction (NAPA)"],
    "M_GALE5ADVS M_GALE5BDVS M_GALE1BDVS": ["Valid", "Working without guarantee"],
    "M_GALE5AHS M_GALE5BHS M_GALE1BHS": ["Signal OK", "Out of service", "Will be out of service", "In test"],
    "M_ACK": ["Not required", "Required"],
    "Q_DIR": ["Reverse", "Nominal", "Both", *SPARE],
    "Q_SCALE": ["0.1 m", "1 m", "10 m", *SPARE],
    "Q_DIRLRBG Q_DLRBG Q_DIRTRAIN": ORIENTATION,
    "Q_LENGTH": ["No information", "Confirmed by device", "Confirmed by driver", "Lost"],
    "M_VERSION": [f"{major}.{minor}" for major in range(8) for minor in range(16)],
}
ORBIT_RANGES = {"E": (0, 0.03), "SQRTA": (2530, 8192), "OMEGADOT": (-6.33e-7, 0)}
RANGES = {
    "T_GAM": (0, 604_799_999),
    **{prefix + name: limits for prefix in ("M_LNAV", "M_GAL") for name, limits in ORBIT_RANGES.items()},
    "M_CNAVE": (0, 0.03),
    **dict.fromkeys(("T_LNAVTOC", "T_LNAVTOE"), (0, 604_784)),
    **dict.fromkeys(("T_CNAVTOC", "T_CNAVTOE", "T_CNAVTOP"), (0, 604_500)),
    **dict.fromkeys(("T_GALT0E", "T_GALINAVT0C", "T_GALFNAVT0C"), (0, 604_740)),
}
UNITS = {
    "byte": "L_MESSAGE",
    "bit": "L_PACKET",
    "s": "T_TRAIN",
    "ms": "T_GAM T_NVGAMAXTTA T_NVGAMAXSYSTTA T_NVGAMBUR "
    "T_GATIMEOUT T_GAMAXOBTTA T_GAMRTIMEOUT T_GAADSRTIMEOUT T_GNSSNDSRTIMEOUT",
    "m": "D_LRBG L_DOUBTOVER L_DOUBTUNDER L_TRAININT",
    "km/h": "V_TRAIN",
}


@pytest.mark.parametrize("names", CODES)
def test_the_meaning_of_every_code(names):
    for name in names.split():
        assert meanings(DECLARED, name) == CODES[names]


def test_baseline_4_has_more_modes_a_standstill_and_no_level_3():
    report = declared(*etcs.PACKET_0)
    later = [node for node in report if node.note.startswith("Baseline 4")]
    earlier, levels = [node for node in report if node not in later], ["Level 0", "Level NTC", "Level 1", "Level 2"]

    assert meanings(earlier, "M_MODE") == MODES
    assert meanings(later, "M_MODE") == [*MODES, "Automatic Driving", "Supervised Manoeuvre", *SPARE * 14]
    assert meanings(earlier, "M_LEVEL") == [*levels, "Level 3", *SPARE * 3]
    assert meanings(later, "M_LEVEL") == levels + SPARE * 4
    assert meanings(earlier, "V_TRAIN") == [""] * 121 + SPARE * 7
    assert meanings(later, "V_TRAIN") == [*[""] * 121, *SPARE * 6, "Standstill"]


@pytest.mark.parametrize(
    ("names", "raw", "meaning", "is_quantity"),
    [
        ("T_TRAIN T_GAM", 4_294_967_295, "Unknown", True),
        ("D_LRBG L_DOUBTOVER L_DOUBTUNDER", 32_767, "Unknown", True),
        ("M_CNAVTGD M_CNAVISCL1CA M_CNAVISCL5Q5", -4096, "Not available", True),
        ("NID_LRBG NID_PRVLRBG", 16_777_215, "Unknown", False),
    ],
)
def test_the_value_that_stands_for_none(names, raw, meaning, is_quantity):
    found = {(node.name, values.meaning(node, raw), node.no_value) for node in DECLARED if node.name in names.split()}
    assert found == {(name, meaning, (raw,) * is_quantity) for name in names.split()}


def test_the_valid_ranges():
    assert {node.name: node.valid for node in DECLARED if isinstance(node, Field) and node.valid} == RANGES


def test_the_units_outside_the_data_sets():
    in_data_sets = {field.name for kind in PACKETS for field in fields_of(kind)}
    assert units_of(node for node in DECLARED if node.name not in in_data_sets) == by_unit(UNITS)


def test_the_widths_of_the_variables_that_no_message_carries():
    timers = ("T_GATIMEOUT", "T_GAMAXOBTTA", "T_GAMRTIMEOUT", "T_GAADSRTIMEOUT", "T_GNSSNDSRTIMEOUT")
    widths = {"Q_GAMSSUP": 3, "N_GAADSMAXRETRIES": 8, "N_GNSSNDSMAXRETRIES": 8} | dict.fromkeys(timers, 16)
    assert {field.name: field.bits for field in variables.UNSENT} == widths


def test_the_ordinary_messages_of_etcs():
    words = {
        **{2: "SR Auth", 3: "Movement Authority", 4: "Authorised", 5: "Refused", 6: "Trip", 7: "Consist Length"},
        **{8: "Train Data", 9: "Shorten", 15: "Conditional", 16: "Unconditional", 18: "Revoked", 24: "General"},
        **{27: "Shunting Refused", 28: "Shunting Authorised", 32: "Version", 33: "Shifted", 34: "Ahead Free"},
        **{37: "Infill", 38: "Session Opened", 39: "End of Session", 40: "Rejected", 41: "Accepted", 43: "Confirmed"},
        **{45: "Coordinate", 129: "Train Data", 130: "Shunting", 131: "Manoeuvre", 132: "MA Request", 133: "Consist"},
        **{136: "Position", 137: "Granted", 138: "Rejected", 147: "Emergency", 149: "Ahead Free", 150: "Mission"},
        **{153: "Infill", 154: "Version", 155: "Open", 156: "End", 157: "Start", 158: "Text", 159: "Established"},
    }
    named = {number: name for number, name in enumerate(meanings(DECLARED, "NID_MESSAGE")) if name.startswith("ETCS")}

    assert named.keys() == words.keys()
    assert [name for number, name in named.items() if words[number] not in name] == []


def test_the_national_values_that_hold_until_a_packet_210():
    assert variables.NATIONAL_DEFAULTS == {"T_NVGAMAXTTA": 12_000, "T_NVGAMAXSYSTTA": 5200, "T_NVGAMBUR": 1000}


def test_every_other_message_number_is_unknown():
    ga = {*range(60, 68), 146, *range(170, 177)}
    others = [name for number, name in enumerate(meanings(DECLARED, "NID_MESSAGE")) if number not in ga]
    assert {name for name in others if not name.startswith("ETCS")} == {"Unknown"}


def packet_list(sender):
    return packets.packet_list(VERSION_0F.packets_from(sender), sender)


@pytest.mark.parametrize(
    ("layout", "defined", "others"),
    [
        pytest.param(packet_list("trackside"), {210, 212, 215, 216, 217, 218}, "Unknown", id="from the track"),
        pytest.param(packet_list("train"), {0, 1, 50, 51, 52}, "Unknown", id="from the train"),
        pytest.param(packets.ETCS_PACKETS, {0, 1, 4, 11}, "ETCS packet", id="in an ordinary message"),
    ],
)
def test_packet_numbers_count_in_their_own_direction(layout, defined, others):
    names = meanings(declared(layout), "NID_PACKET")
    assert {number for number, name in enumerate(names) if name != others} == defined
