"""Small recordings, written out from the formats' descriptions."""

import binascii
import struct

from tests.support import wire

PI = 3.1415926535898

# A made-up GPS record whose values are whole steps: each is (steps, the step in RINEX's unit).
GPS_STEPS = {
    "M_LNAVAF0": (-406_719, 2**-31), "M_LNAVAF1": (-35, 2**-43), "M_LNAVAF2": (1, 2**-55), "NID_LNAVIODE": (77, 1),
    "M_LNAVCRS": (-2872, 2**-5), "M_LNAVDELTAN": (13_105, PI * 2**-43), "M_LNAVM0": (-2_103_155_678, PI * 2**-31),
    "M_LNAVCUC": (-2556, 2**-29), "M_LNAVE": (41_534_764, 2**-33), "M_LNAVCUS": (2931, 2**-29),
    "M_LNAVSQRTA": (2_702_600_515, 2**-19), "T_LNAVTOE": (36_450, 16), "M_LNAVCIC": (3, 2**-29),
    "M_LNAVOMEGA0": (2_000_136_051, PI * 2**-31), "M_LNAVCIS": (-50, 2**-29), "M_LNAVI0": (659_948_950, PI * 2**-31),
    "M_LNAVCRC": (8910, 2**-5), "M_LNAVOMEGA": (604_804_158, PI * 2**-31), "M_LNAVOMEGADOT": (-22_791, PI * 2**-43),
    "M_LNAVIDOT": (-481, PI * 2**-43),
}  # fmt: skip
GPS_RAW = {name: steps for name, (steps, _) in GPS_STEPS.items()}
GPS_RAW |= {
    "M_LNAVURA": 1,
    "M_LNAVSVHEALTH": 0,
    "M_LNAVTGD": -41,
    "NID_LNAVIODC": 333,
    "T_LNAVTOC": 36_450,
    "N_LNAVWN": 305,
}


def rinex(version, *records):
    kind = "N: GPS NAV DATA" if version == 2 else "N: GNSS NAV DATA    M: MIXED"
    return f"{version:9.2f}{'':11}{kind:40}RINEX VERSION / TYPE\n{'':60}END OF HEADER\n" + "".join(records)


def gps_record(version, *, prn=5, accuracy=2.8):
    """For Saturday 2025-02-15 18:00, sent at 16:00:18."""
    values = [steps * step for steps, step in GPS_STEPS.values()]
    values += [1, 2353, 0, accuracy, 0, -41 * 2**-31, 333, 576_018, 4]
    cells = [f"{value:19.12E}".replace("E", "D" if version == 2 else "E") for value in values]
    opening = f"{prn:2} 25  2 15 18  0  0.0" if version == 2 else f"G{prn:02} 2025 02 15 18 00 00"
    lines = [
        opening + "".join(cells[:3]),
        *(" " * min(version + 1, 4) + "".join(cells[at : at + 4]) for at in range(3, 29, 4)),
    ]
    return f"> EPH G{prn:02} LNAV\n" * (version == 4) + "\n".join(lines) + "\n"


def galileo_record(*, sources=517, week=2353, sisa=3.12, health=0, delays=(3, 4), af0=5, sent=583_900):
    """Of version 3, for Saturday 2025-02-15 18:00, with the orbit of `gps_record`. `delays` and `af0` are in steps."""
    values = [af0 * 2**-34, 0, 0, *[steps * step for steps, step in GPS_STEPS.values()][3:]]
    values += [sources, week, 0, sisa, health, *(steps * 2**-32 for steps in delays), sent]
    cells = [f"{value:19.12E}" for value in values]
    lines = ["E11 2025 02 15 18 00 00" + "".join(cells[:3]), *("".join(cells[at : at + 4]) for at in range(3, 28, 4))]
    return "\n    ".join(lines) + "\n"


def ems(seconds, *, prn=136, content=lambda second: wire.sbas_frame(9, (40, second), second=second)):
    """From 17:00:00 GPS time on 2025-02-15, which is second 579,600 of week 2353."""
    return "".join(
        f"{prn} 25 02 15 17 {second // 60:02} {second % 60:02} {int(frame[8:14], 2)} {wire.octets(frame).hex()}\n"
        for second in seconds
        for frame in [content(second)]
    )


def fnav_pages(*, issue=7):
    """Pages 1 to 4 of E11, as 238 bits each. M0 is -5, Cis 9, af0 -3 and t0e 100 steps; the rest is zero."""
    time = wire.bits((12, 1329), (20, 579_600))
    pages = (
        wire.bits((6, 1), (6, 11), (10, issue), (14, 100), (31, -3), "0" * 27, (8, 107), "0" * 53, time),
        wire.bits((6, 2), (10, issue), (32, -5), "0" * 56, (32, 2**31), "0" * 46, time),
        wire.bits((6, 3), (10, issue), "0" * 144, (14, 100), time),
        wire.bits((6, 4), (10, issue), (16, 0), (16, 9)),
    )
    return [wire.bits(page.ljust(214, "0"), (24, wire.crc24q(page.ljust(214, "0")))) for page in pages]


def _words(frame):
    return struct.pack("<8I", *struct.unpack(">8I", wire.octets(frame.ljust(256, "0"))))


def ubx(kind, payload):
    body, low, high = kind + struct.pack("<H", len(payload)) + payload, 0, 0
    for byte in body:
        low, high = (low + byte) % 256, (high + low + byte) % 256
    return b"\xb5\x62" + body + bytes([low, high])


def ubx_frame(system, prn, signal, frame):
    return ubx(b"\x02\x13", bytes([system, prn, signal, 0, 8, 0, 2, 0]) + _words(frame))


def ubx_time(second):
    return ubx(b"\x01\x20", struct.pack("<IihbBI", second * 1000, 0, 2353, 18, 7, 0))


def sbf_frame(block, svid, second, frame):
    body = struct.pack("<HHIH6B", block, 52, second * 1000, 2353, svid, 1, 0, 0, 0, 0) + _words(frame)
    return b"$@" + struct.pack("<H", binascii.crc_hqx(body, 0)) + body
