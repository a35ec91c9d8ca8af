"""A simulated SBAS broadcast on both bands, on a schedule like that of EGNOS. Times are GPS seconds.

Every six seconds the integrity data goes out. The other seconds go to whichever message is most overdue.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import count, islice
from math import cos, radians, sin
from typing import Any

import numpy as np

from analyzer.layout.encoder import encode
from analyzer.layout.rows import Row
from analyzer.layout.vocabulary import Field, Layout, Repeat, descendants
from analyzer.peers.broadcast import Channel, Received, with_crcs
from analyzer.protocols.gnss_time import DAY_SECONDS, WEEK_SECONDS
from analyzer.protocols.orbit import PI
from analyzer.protocols.sbas import frame, l1, l5, slots
from analyzer.protocols.sbas.message import FORMATS, SBAS_MESSAGE

PRN, PROVIDER = 123, 1  # EGNOS
_LONGITUDE, _RADIUS = radians(31.5), 42_164_000
_CYCLE = 6
_ALERT_SECONDS = 4
_MONITORED = {"latitude": (30, 70), "longitude": (-20, 35)}


@dataclass(frozen=True)
class Sky:
    """What the service sees. `issue` gives a satellite's issue of data at a time."""

    satellites: Sequence[str]
    issue: Callable[[str, int], int]
    failed: Mapping[str, int]  # from when a satellite must not be used

    def in_mask(self, band: str) -> list[str]:
        if band == "L5":
            return sorted(self.satellites, key=_slots(band).__getitem__)
        return [*(f"G{prn:02}" for prn in range(1, 33)), f"S{PRN}"]

    def corrected(self, band: str) -> list[str]:
        return [name for name in self.in_mask(band) if name in self.satellites]

    def indicator(self, band: str, name: str, time: int) -> int:
        """The UDREI or DFREI. It rises and falls as the satellite crosses the sky."""
        if time >= self.failed.get(name, time + 1):
            return l1.DO_NOT_USE
        if name not in self.satellites:
            return l1.NOT_MONITORED
        return round((7.5 if band == "L1" else 3.5) + 1.6 * _wave(name, time // _CYCLE * _CYCLE, 2000))


@dataclass
class _Due:
    every: int
    make: Callable[[int], Row]
    next: int = 0


class Schedule:
    """The messages of one band, from a second on and without end."""

    def __init__(self, band: str, sky: Sky, start: int) -> None:
        self._band, self._rows = band, enumerate(_broadcast(band, sky, start), start)

    def take(self, seconds: int) -> list[Received]:
        """Return the messages of the next so many seconds."""
        preambles, timed = frame.BANDS[self._band].preambles, list(islice(self._rows, seconds))
        common = {"format": list(FORMATS).index("L1" if self._band == "L1" else "L5 A"), "crc": 0}
        # A message is tagged at its end, and its preamble is that of the second in which it began.
        rows = [row | common | {"preamble": preambles[(time - 1) % len(preambles)]} for time, row in timed]
        frames = zip(timed, with_crcs(encode(SBAS_MESSAGE, rows).to_list()), strict=True)
        return [Received(time * 1000, data, row.get("urgency", 0)) for (time, row), data in frames]


def channel(band: str, sky: Sky, start: int, end: int) -> Channel:
    return Channel(band, PROVIDER, PRN, Schedule(band, sky, start).take(end - start))


def _broadcast(band: str, sky: Sky, start: int) -> Iterator[Row]:
    integrity = [partial(_fast, sky, block) for block in range(3)] if band == "L1" else [partial(_dfreis, sky)]
    queue = [_Due(every, make, start) for every, make in (_l1_queue if band == "L1" else _l5_queue)(sky)]
    yield queue[0].make(start)  # a train that has just come needs the mask first
    queue[0].next += queue[0].every
    for time in count(start + 1):
        failing = [name for name, since in sky.failed.items() if 0 <= time - since < _ALERT_SECONDS]
        due = min(queue, key=lambda each: each.next)
        if failing:
            block = sky.in_mask(band).index(failing[0]) // l1.FAST_BLOCK if band == "L1" else 0
            yield integrity[block](time) | {"iodf": l1.ALERT, "urgency": 1}
        elif time % _CYCLE < len(integrity):
            yield integrity[time % _CYCLE](time)
        elif due.next <= time:
            due.next = time + due.every
            yield due.make(time)
        else:
            yield {"type": 63}


def _l1_queue(sky: Sky) -> Iterator[tuple[int, Callable[[int], Row]]]:
    yield 100, lambda _: _message("L1", 1, mask=_satellite_mask(sky, "L1"))
    yield 100, lambda _: _message("L1", 7, t_lat=1, fast_degradation=[{"ai": 11}] * 51)
    corrected = sky.corrected("L1")
    for first in range(0, len(corrected), 2):
        yield 100, partial(_long_term, sky, corrected[first : first + 2])
    yield 100, lambda time: _message("L1", 9, t0=_time_of_day(time), ura=15, **_geo_position(0.08))
    yield 100, lambda _: _message("L1", 10, b_rrc=54, c_ltc_lsb=38, c_ltc_v1=76, i_ltc_v1=256, c_er=6, i_iono=300)
    for band in _grid():
        yield 250, partial(_grid_mask, band)
    for band, points in _grid().items():
        for block in range(-(-len(points) // l1.GRID_BLOCK)):
            yield 250, partial(_delays, band, block)
    yield 250, _network_time
    almanacs = [{"prn": PRN, "provider": PROVIDER, "ranging_off": 1, **_geo_position(2600)}]
    yield 250, lambda time: _message("L1", 17, almanacs=almanacs, t_almanac=time % DAY_SECONDS // 64)
    region = {"latitude_1": 20, "longitude_1": -40, "latitude_2": 70, "longitude_2": 40, "shape": 1}
    yield 250, lambda _: _message("L1", 27, region_count=1, dudre_outside=15, regions=[region])


def _l5_queue(sky: Sky) -> Iterator[tuple[int, Callable[[int], Row]]]:
    yield 100, lambda _: _message("L5", 31, mask=_satellite_mask(sky, "L5"))
    yield 100, lambda _: _message("L5", 37, i_valid_32=35, i_valid_39_40=35, c_er=2, **dict.fromkeys(l5.SIGMAS, 3))
    for name in sky.corrected("L5"):
        yield 30, partial(_correction, sky, name)
    sender = {"slot_delta": PRN - l5.SLOT_BEFORE_GEO, "provider": PROVIDER}
    yield 100, lambda _: _message("L5", 39, **sender, omega0=round(_LONGITUDE / PI * 2**33))
    yield 100, lambda time: _message("L5", 40, a=(_RADIUS - 6_370_000) * 50, t_e=_time_of_day(time), dfrei=12)
    almanacs = [sender | {"is_sender": 1, "a": (_RADIUS - 6_370_000) // 650, "omega0": round(_LONGITUDE / PI * 2**13)}]
    yield 100, lambda _: _message("L5", 47, dfmc_almanacs=almanacs, rollovers=2)
    yield (
        200,
        lambda time: _message("L5", 42, wn_t=time // WEEK_SECONDS % 256, dt_ls=18, dt_lsf=18, dn=7, utc_standard=4),
    )


def _fast(sky: Sky, block: int, time: int) -> Row:
    names = sky.in_mask("L1")[block * l1.FAST_BLOCK :][: l1.FAST_BLOCK]
    entries = [
        {
            "correction": round(8 * _wave(name, time, 300)) * (name in sky.satellites),
            "udrei": sky.indicator("L1", name, time),
        }
        for name in names
    ]
    return _message("L1", 2 + block, iodf=time // _CYCLE % 3, fast=entries)


def _long_term(sky: Sky, names: list[str], time: int) -> Row:
    halves = []
    for name in names:
        entry = {"mask_number": sky.in_mask("L1").index(name) + 1, "iod": sky.issue(name, time) % 256}
        entry |= _orbit_error(name, time, 8) | {"daf0": round(6 * _wave(name, time, 900)), "t0": _time_of_day(time)}
        halves.append({"velocity_code": 1, "long_term": [_zeros(l1.TYPES[25]) | entry]})
    return _message("L1", 25, half=(halves * 2)[:2])


def _network_time(time: int) -> Row:
    week, second = divmod(time - 1, WEEK_SECONDS)
    leap = {"dt_ls": 18, "dt_lsf": 18, "wn_lsf": 137, "dn": 7}
    return _message("L1", 12, t0t=second // 4096, wn_t=week % 256, tow=second, wn=week % 1024, utc_standard=4, **leap)


def _grid_mask(band: int, time: int) -> Row:
    mask = np.packbits(np.isin(np.arange(slots.GRID_MASK_BITS), list(_grid()[band]))).tobytes()
    return _message("L1", 18, grid_bands=len(_grid()), grid_band=band, grid_mask=mask)


def _delays(band: int, block: int, time: int) -> Row:
    """The delay peaks in the south, two hours after local noon. The edge of the area is poorly observed."""
    entries = []
    for latitude, longitude in list(_grid()[band].values())[block * l1.GRID_BLOCK :][: l1.GRID_BLOCK]:
        sun = max(cos(radians(longitude + time % DAY_SECONDS / 240 - 210)), 0)
        distance = max(abs(latitude - 50) / 20, abs(longitude - 8) / 28)
        givei = 15 if distance >= 1 and (latitude + longitude) % 15 == 0 else 9 + round(3 * distance**2)
        entries.append({"delay": round(8 * (1 + 7 * sun * cos(radians(latitude)) ** 2)), "givei": givei})
    return _message("L1", 26, grid_band=band, grid_block=block, ionosphere=entries)


def _dfreis(sky: Sky, time: int) -> Row:
    return _message("L5", 35, dfreis=[{"dfrei": sky.indicator("L5", name, time)} for name in sky.in_mask("L5")])


def _correction(sky: Sky, name: str, time: int) -> Row:
    values = _orbit_error(name, time, 16) | {"db": round(30 * _wave(name, time, 900)), "t_d": _time_of_day(time)}
    values |= {"e11": 120, "e22": 110, "e33": 130, "e44": 40, "dfrei": sky.indicator("L5", name, time)}
    return _message("L5", 32, slot=_slots("L5")[name], iodn=sky.issue(name, time), **values)


def _message(band: str, sbas_type: int, **values: Any) -> Row:
    """Fields that are not given are 0, and repeats are filled up."""
    layout = (l1.TYPES if band == "L1" else l5.TYPES["A"])[sbas_type]
    row = _zeros(layout) | values | {"type": sbas_type}
    for node in layout:
        if isinstance(node, Repeat) and isinstance(node.count, int):
            zeros, items = _zeros(node.item.body), values[node.item.name]
            filler = zeros | {"udrei": l1.NOT_MONITORED, "dfrei": l5.DO_NOT_USE}
            row[node.item.name] = [zeros | item for item in items] + [filler] * (node.count - len(items))
    return row


@cache
def _zeros(layout: Layout) -> Row:
    return {node.name: 0 for node in descendants(layout) if isinstance(node, Field)}


def _satellite_mask(sky: Sky, band: str) -> bytes:
    return np.packbits(np.isin(np.arange(1, 215), [_slots(band)[name] for name in sky.in_mask(band)])).tobytes()


@cache
def _slots(band: str) -> dict[str, int]:
    return {name: slot for slot, name in slots.SATELLITES[band].items()}


@cache
def _grid() -> dict[int, dict[int, tuple[int, int]]]:
    """By band and by bit of its mask, the points over Europe."""
    (south, north), (west, east) = _MONITORED.values()
    return {
        band: {
            bit: (latitude, longitude)
            for bit, (latitude, longitude) in enumerate(slots.grid_points(band))
            if south <= latitude <= north and west <= longitude <= east
        }
        for band in (4, 5)
    }


def _geo_position(step: float) -> Row:
    return {"x": round(_RADIUS * cos(_LONGITUDE) / step), "y": round(_RADIUS * sin(_LONGITUDE) / step)}


def _orbit_error(name: str, time: int, per_metre: int) -> Row:
    return {f"d{axis}": round(per_metre * 1.5 * _wave(name + axis, time, 5000)) for axis in "xyz"}


def _wave(name: str, time: int, seconds_per_radian: int) -> float:
    """Between -1 and 1, with a phase of its own for each name."""
    return sin(time / seconds_per_radian + sum(place * ord(letter) for place, letter in enumerate(name, 1)))


def _time_of_day(time: int) -> int:
    return time % DAY_SECONDS // 16
