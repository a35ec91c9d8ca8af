"""What the ICD takes from ETCS (SUBSET-026 version 3.6.0): headers, position reports, message names."""

from dataclasses import replace

from analyzer.layout.vocabulary import Field, Layout, Notation, ScaledBy, When, span

_SRS = "SUBSET-026-7"

NID_BITS = 8  # of NID_MESSAGE and NID_PACKET
L_MESSAGE = Field("L_MESSAGE", 10, "Message length", "4.4.1.3", unit="byte")
T_TRAIN = Field(
    "T_TRAIN",
    32,
    "Trainborne clock",
    "4.4.1.4",
    scale=0.01,
    unit="s",
    names={2**32 - 1: "Unknown"},
    no_value=(2**32 - 1,),
)
T_TRAIN_ECHOED = replace(T_TRAIN, label="Time stamp of the message answered", alias="T_TRAIN_ECHOED")
NID_ENGINE = Field("NID_ENGINE", 24, "On-board ETCS identity", "4.4.1.5")
M_ACK = Field("M_ACK", 1, "Acknowledgement", "5.1.2", names={0: "Not required", 1: "Required"})
NID_LRBG = Field(
    "NID_LRBG",
    24,
    "Last relevant balise group",
    _SRS,
    names={2**24 - 1: "Unknown"},
    notation=Notation.BALISE_GROUP,
    note="Clause 5.1.2 calls it a time stamp; it is a balise group.",
)
Q_DIR = Field(
    "Q_DIR", 2, "Validity direction", _SRS, names={0: "Reverse", 1: "Nominal", 2: "Both"}, reserved=(span(3, 3),)
)
L_PACKET = Field("L_PACKET", 13, "Packet length", _SRS, unit="bit")
N_ITER = Field("N_ITER", 5, "Number of iterations", _SRS)

Q_SCALE = Field("Q_SCALE", 2, "Distance scale", _SRS, names={0: "0.1 m", 1: "1 m", 2: "10 m"}, reserved=(span(3, 3),))
NID_PRVLRBG = replace(NID_LRBG, name="NID_PRVLRBG", label="Previous balise group", note="")


def _distance(name: str, label: str) -> Field:
    scale = ScaledBy("Q_SCALE", {0: 0.1, 1: 1, 2: 10})
    return Field(name, 15, label, _SRS, unit="m", scaled_by=scale, names={32767: "Unknown"}, no_value=(32767,))


def _orientation(name: str, label: str) -> Field:
    return Field(name, 2, label, _SRS, names={0: "Reverse", 1: "Nominal", 2: "Unknown"}, reserved=(span(3, 3),))


Q_LENGTH = Field(
    "Q_LENGTH",
    2,
    "Train integrity",
    _SRS,
    names={0: "No information", 1: "Confirmed by device", 2: "Confirmed by driver", 3: "Lost"},
)
V_TRAIN = Field("V_TRAIN", 7, "Train speed", _SRS, scale=5, unit="km/h", reserved=(span(121, 127),))
Q_DIRTRAIN = _orientation("Q_DIRTRAIN", "Direction of movement")
_MODES = (
    "Full Supervision",
    "On Sight",
    "Staff Responsible",
    "Shunting",
    "Unfitted",
    "Sleeping",
    "Stand By",
    "Trip",
    "Post Trip",
    "System Failure",
    "Isolation",
    "Non Leading",
    "Limited Supervision",
    "National System",
    "Reversing",
    "Passive Shunting",
)
M_MODE = Field("M_MODE", 4, "Operating mode", _SRS, names=dict(enumerate(_MODES)))
_LEVELS = ("Level 0", "Level NTC", "Level 1", "Level 2", "Level 3")
M_LEVEL = Field("M_LEVEL", 3, "Operating level", _SRS, names=dict(enumerate(_LEVELS)), reserved=(span(5, 7),))

_BASELINE_3 = (V_TRAIN, Q_DIRTRAIN, M_MODE, M_LEVEL)
_BASELINE_4 = (
    replace(V_TRAIN, names={127: "Standstill"}, no_value=(127,), reserved=(span(121, 126),), note="Baseline 4."),
    Q_DIRTRAIN,
    replace(
        M_MODE,
        bits=5,
        names=dict(enumerate((*_MODES, "Automatic Driving", "Supervised Manoeuvre"))),
        reserved=(span(18, 31),),
        note="Baseline 4, told by an L_PACKET that is one bit longer.",
    ),
    replace(M_LEVEL, names=dict(enumerate(_LEVELS[:4])), reserved=(span(4, 7),), note="Baseline 4."),
)


def _position_report(balise_groups: Layout, baseline_4_lengths: set[int]) -> Layout:
    return (
        Q_SCALE,
        *balise_groups,
        _distance("D_LRBG", "Distance from the balise group"),
        _orientation("Q_DIRLRBG", "Orientation of the train"),
        _orientation("Q_DLRBG", "Side of the balise group"),
        _distance("L_DOUBTOVER", "Over-reading allowance"),
        _distance("L_DOUBTUNDER", "Under-reading allowance"),
        Q_LENGTH,
        When("Q_LENGTH", {1, 2}, (Field("L_TRAININT", 15, "Safe train length", _SRS, unit="m"),)),
        When("L_PACKET", baseline_4_lengths, _BASELINE_4, otherwise=_BASELINE_3),
        When("M_LEVEL", {1}, (Field("NID_NTC", 8, "National system", _SRS),)),
    )


PACKET_0 = _position_report((NID_LRBG,), {115, 123, 130, 138})
PACKET_1 = _position_report((NID_LRBG, NID_PRVLRBG), {139, 147, 154, 162})

# Ordinary ETCS messages that may share the channel. 4, 5, 7, 131 and 133 are of baseline 4.
MESSAGE_NAMES = {
    2: "SR Authorisation",
    3: "Movement Authority",
    4: "Supervised Manoeuvre Authorised",
    5: "Supervised Manoeuvre Refused",
    6: "Exit from Trip Recognised",
    7: "Consist Length Acknowledged",
    8: "Train Data Acknowledged",
    9: "Request to Shorten MA",
    15: "Conditional Emergency Stop",
    16: "Unconditional Emergency Stop",
    18: "Emergency Stop Revoked",
    24: "General Message",
    27: "Shunting Refused",
    28: "Shunting Authorised",
    32: "RBC/RIU System Version",
    33: "MA with Shifted Location Reference",
    34: "Track Ahead Free Request",
    37: "Infill MA",
    38: "Session Opened or Acknowledged by RBC",
    39: "End of Session Acknowledged",
    40: "Train Rejected",
    41: "Train Accepted",
    43: "Start-of-Mission Position Confirmed",
    45: "Coordinate System Assignment",
    129: "Validated Train Data",
    130: "Shunting Request",
    131: "Supervised Manoeuvre Request",
    132: "MA Request",
    133: "Safe Consist Length",
    136: "Position Report",
    137: "MA Shortening Granted",
    138: "MA Shortening Rejected",
    147: "Emergency Stop Acknowledged",
    149: "Track Ahead Free Granted",
    150: "End of Mission",
    153: "Radio Infill Request",
    154: "No Compatible Version",
    155: "Open Communication Session",
    156: "End Communication Session",
    157: "Start-of-Mission Position Report",
    158: "Text Message Acknowledged",
    159: "Session Established",
}

_NID_EM = Field("NID_EM", 4, "Emergency message identity", _SRS)

# What follows the header of an ordinary message, as far as we decode it.
MESSAGE_FIELDS: dict[int, Layout] = {
    8: (T_TRAIN_ECHOED,),
    16: (_NID_EM,),
    32: (Field("M_VERSION", 7, "System version", _SRS, names={v: f"{v >> 4}.{v & 15}" for v in range(128)}),),
    132: (Field("Q_MARQSTREASON", 5, "Reason for the MA request", _SRS),),
    137: (T_TRAIN_ECHOED,),
    138: (T_TRAIN_ECHOED,),
    147: (_NID_EM, Field("Q_EMERGENCYSTOP", 2, "Outcome of the emergency stop", _SRS)),
    153: (
        Field("NID_C", 10, "Country or region", _SRS),
        Field("NID_BG", 14, "Balise group", _SRS),
        Field("Q_INFILL", 1, "Infill qualifier", _SRS),
    ),
    157: (Field("Q_STATUS", 2, "Status of the position report", _SRS),),
    158: (Field("NID_TEXTMESSAGE", 8, "Text message identity", _SRS),),
}

# Packet 0 or 1 follows those fields. Message 150 is left out: baseline 4 puts a field before it.
WITH_POSITION = (129, 130, 132, 136, 137, 138, 147, 149, 153, 157, 158)

PACKET_4: Layout = (Field("M_ERROR", 8, "Error type", _SRS),)
