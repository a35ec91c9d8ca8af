"""Read the ephemerides of GPS (1019) and Galileo (1045 and 1046) from RTCM 3 streams."""

from collections.abc import Iterator
from functools import cache
from statistics import median_low
from typing import Any, NamedTuple

import polars as pl

from analyzer.layout.encoder import encode
from analyzer.layout.vocabulary import fields_of
from analyzer.protocols.airgap.packets import DATA_SETS
from analyzer.protocols.airgap.variables import SATELLITES
from analyzer.protocols.gnss_time import DAY_SECONDS, GALILEO_WEEK_0, SECOND
from analyzer.protocols.sbas.frame import CRC_24Q
from analyzer.readers.receivers.blocks import Format, library
from analyzer.readers.receivers.clock import ERA_WEEKS, NO_WEEK, WEEK, nearest
from analyzer.readers.receivers.log import Frame, Log
from analyzer.settings import Settings

# Our fields, each with the number of RTCM's data field. Both have the broadcast units.
_GPS = {
    "N_LNAVWN": 76, "M_LNAVURA": 77, "M_LNAVIDOT": 79, "NID_LNAVIODE": 71, "T_LNAVTOC": 81, "M_LNAVAF2": 82,
    "M_LNAVAF1": 83, "M_LNAVAF0": 84, "NID_LNAVIODC": 85, "M_LNAVCRS": 86, "M_LNAVDELTAN": 87, "M_LNAVM0": 88,
    "M_LNAVCUC": 89, "M_LNAVE": 90, "M_LNAVCUS": 91, "M_LNAVSQRTA": 92, "T_LNAVTOE": 93, "M_LNAVCIC": 94,
    "M_LNAVOMEGA0": 95, "M_LNAVCIS": 96, "M_LNAVI0": 97, "M_LNAVCRC": 98, "M_LNAVOMEGA": 99, "M_LNAVOMEGADOT": 100,
    "M_LNAVTGD": 101, "M_LNAVSVHEALTH": 102, "M_LNAVFI": 137,
}  # fmt: skip
_GALILEO = {
    "N_GALWN": 289, "NID_GALIODNAV": 290, "M_GALIDOT": 292, "M_GALCRS": 297, "M_GALDELTAN": 298, "M_GALM0": 299,
    "M_GALCUC": 300, "M_GALE": 301, "M_GALCUS": 302, "M_GALSQRTA": 303, "T_GALT0E": 304, "M_GALCIC": 305,
    "M_GALOMEGA0": 306, "M_GALCIS": 307, "M_GALI0": 308, "M_GALCRC": 309, "M_GALOMEGA": 310, "M_GALOMEGADOT": 311,
}  # fmt: skip
_FNAV = _GALILEO | {
    "M_GALSISAE1E5A": 291, "T_GALFNAVT0C": 293, "M_GALFNAVAF2": 294, "M_GALFNAVAF1": 295, "M_GALFNAVAF0": 296,
    "M_GALBGDE1E5A": 312, "M_GALE5AHS": 314, "M_GALE5ADVS": 315,
}  # fmt: skip
_INAV = _GALILEO | {
    "M_GALSISAE1E5B": 286, "T_GALINAVT0C": 293, "M_GALINAVAF2": 294, "M_GALINAVAF1": 295, "M_GALINAVAF0": 296,
    "M_GALBGDE1E5B": 313, "M_GALE5BHS": 316, "M_GALE5BDVS": 317, "M_GALE1BHS": 287, "M_GALE1BDVS": 288,
}  # fmt: skip
# By message number: the kind of data set, the bytes of the message, and its fields.
_EPHEMERIDES = {1019: ("lnav", 61, _GPS), 1045: ("fnav", 62, _FNAV), 1046: ("inav", 63, _INAV)}
_OTHERS = {1020: "GLONASS", 1041: "NavIC", 1042: "BDS", 1043: "SBAS", 1044: "QZSS"}
# Observations whose epoch is the GPS time of week: those of GPS, Galileo, SBAS and QZSS.
_OBSERVATIONS = {*range(1001, 1005), *(first + place for first in (1071, 1091, 1101, 1111) for place in range(7))}
_SYSTEM_PARAMETERS, _MJD_OF_WEEK_0 = 1013, 44_244
_SLOTS = {name: slot for slot, name in SATELLITES.items()}
_DAY = DAY_SECONDS * SECOND


class _Set(NamedTuple):
    kind: str
    raw: dict[str, int]
    week: int  # of GPS; for LNAV, its ten bits
    toe: int  # nanoseconds of the week
    seen: int | None  # the time of week of the latest observation, in nanoseconds


def _size(head: bytes) -> int:
    """Return a block's size, or 0 if none begins here.

    One sync byte often occurs by chance, so the reserved bits and the message number must be plausible too.
    """
    length, number = int.from_bytes(head[1:3]), int.from_bytes(head[3:5]) >> 4
    return (
        length + 6 if length < 1024 and (not length or number <= 100 or 1001 <= number < 1400 or number > 4000) else 0
    )


@cache
def _remainders() -> list[int]:
    table = [byte << 16 for byte in range(256)]
    for _ in range(8):
        table = [(value << 1 ^ (value >> 23) * CRC_24Q.polynomial) & 0xFFFFFF for value in table]
    return table


def _checksum_ok(block: bytes) -> bool:
    """Check a block's CRC-24Q. pyrtcm is not used for this, as every file that is opened would then need it."""
    table, register = _remainders(), 0
    for byte in block:
        register = (register & 0xFFFF) << 8 ^ table[register >> 16 ^ byte]
    return register == 0


def _read(blocks: Iterator[tuple[bytes, bytes]], log: Log, settings: Settings) -> None:
    parser, sets, last = library("pyrtcm", FORMAT.name).RTCMReader, list[_Set](), dict[bytes, bytes]()
    seen = first_seen = None
    week = settings.week
    for _, block in blocks:
        body = block[3:-3]
        number = int.from_bytes(body[:2]) >> 4
        if number in _OBSERVATIONS and len(body) >= 7 and (time := (int.from_bytes(body[3:7]) >> 2) * 10**6) < WEEK:
            seen, first_seen = time, time if first_seen is None else first_seen
        elif number == _SYSTEM_PARAMETERS and (day := int.from_bytes(body[3:5])) > _MJD_OF_WEEK_0:
            week = week or (day - _MJD_OF_WEEK_0) // 7
        elif number in _OTHERS:
            log.skipped[f"{_OTHERS[number]} ephemerides"] += 1
        elif number in _EPHEMERIDES and len(body) < _EPHEMERIDES[number][1]:
            log.damaged(len(block))
        elif number in _EPHEMERIDES:
            sender = (int.from_bytes(body[:3]) >> 6).to_bytes(3)
            if last.get(sender) == body:
                log.skipped["repeats of an ephemeris"] += 1
            elif found := _set_of(number, parser.parse(block), seen):
                sets.append(found)
                log.frames.append(Frame(found.kind, 0, "", None, b""))
            else:
                log.skipped["ephemerides of other satellites"] += 1
            last[sender] = body
    log.frames = _frames(sets, _times(sets, week, first_seen, log))
    log.lacking.add("M_LNAVALERT")


def _set_of(number: int, message: Any, seen: int | None) -> _Set | None:
    kind, _, numbers = _EPHEMERIDES[number]
    satellite = f"G{message.DF009:02}" if kind == "lnav" else f"E{message.DF252:02}"
    if satellite not in _SLOTS:
        return None
    fields = fields_of(DATA_SETS[kind])
    raw = {name: round(getattr(message, f"DF{place:03}") / fields[name].scale) for name, place in numbers.items()}
    raw["NID_GSV"] = _SLOTS[satellite]
    if kind == "lnav":
        return _Set(kind, raw | {"M_LNAVALERT": 0}, message.DF076, message.DF093 * SECOND, seen)
    return _Set(kind, raw, message.DF289 + GALILEO_WEEK_0, message.DF304 * SECOND, seen)


def _times(sets: list[_Set], week: int, first_seen: int | None, log: Log) -> list[int | None]:
    """Give each data set the time of the observation before it, or else its t_oe.

    The computer's clock is never used.
    """
    if not (week := next((each.week for each in sets if each.kind != "lnav"), week)) or not sets:
        log.warnings += [NO_WEEK] * bool(sets)
        return [None] * len(sets)
    weeks = [nearest(each.week, week, ERA_WEEKS) if each.kind == "lnav" else each.week for each in sets]
    epochs = [number * WEEK + int(each.toe) for number, each in zip(weeks, sets, strict=True)]
    # The week may be that of transmission, and so the one before that of an early t_oe.
    middle = median_low(epochs)
    epochs = [epoch + WEEK * (epoch % WEEK < _DAY and abs(epoch + WEEK - middle) < _DAY) for epoch in epochs]
    if first_seen is None:
        log.warnings.append("The stream has no observations to tell the time, so each data set has that of its t_oe.")
        return list(epochs)
    seen = (first_seen if each.seen is None else each.seen for each in sets)
    return [nearest(time, epoch, WEEK) for time, epoch in zip(seen, epochs, strict=True)]


def _frames(sets: list[_Set], times: list[int | None]) -> list[Frame]:
    encoded = {
        kind: iter(encode(DATA_SETS[kind], pl.DataFrame([each.raw for each in sets if each.kind == kind])).to_list())
        for kind in {each.kind for each in sets}
    }
    frames = [Frame(each.kind, 0, "", time, next(encoded[each.kind])) for each, time in zip(sets, times, strict=True)]
    return sorted(frames, key=lambda frame: frame.gps or 0)


FORMAT = Format("RTCM 3 log", b"\xd3", _size, _checksum_ok, _read)
