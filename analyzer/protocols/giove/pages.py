"""What each page of each GIOVE-A signal holds (8.4), and where it comes in the frame (8.5)."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from analyzer.layout.vocabulary import Group, Layout, spare
from analyzer.protocols.giove import parameters as p


@dataclass(frozen=True, eq=False)
class Content:
    title: str
    body: Layout


Frame = Mapping[int, Content]  # by page count

IDOT_UPPER, _IDOT_LOWER = p.in_pieces(p.IDOT, 9)
AI2_UPPER, _AI2_LOWER = p.in_pieces(p.AI2, 8)
_IONOSPHERE: Layout = (p.AI0, p.AI1, p.AI2, *p.STORM_FLAGS, spare(40))
_UTC = (p.A1, p.A0, *p.UTC_REFERENCE, *p.NEXT_LEAP)
_KEPLER = (p.M0, p.DELTA_N, p.E, p.SQRT_A, p.OMEGA_0, p.I0, p.OMEGA)
_HARMONICS = (p.OMEGA_DOT, p.CUC, p.CUS, p.CRC, p.CRS, p.CIC, p.CIS, p.T0E)
_PLANE = (p.ALMANAC_SQRT_A, p.ALMANAC_E, p.ALMANAC_DELTA_I, p.ALMANAC_OMEGA_DOT, p.ALMANAC_OMEGA)
_SATELLITE = (*p.ALMANAC_CLOCK, p.ALMANAC_M0, *p.ALMANAC_HEALTH)


def _almanac(svid: int, body: Layout) -> Group:
    """Almanacs carry no SVID: the slot tells it (8.3.10)."""
    return Group(f"almanac_{svid}", body, f"Almanac of E{svid:02}")


def _plane(plane: int, body: Layout) -> Group:
    return Group(f"plane_{plane}", body, f"Almanac of plane {plane}")


def _e5a_almanac(packet: int) -> Content:
    """Four packets, counted from 0, make a plane."""
    plane, part = divmod(packet, 4)
    own = (p.ALMANAC_M0, *p.ALMANAC_CLOCK, *p.ALMANAC_HEALTH)
    shared = ((p.ALMANAC_SQRT_A,), (p.ALMANAC_E, p.ALMANAC_DELTA_I), (p.ALMANAC_OMEGA,), (p.ALMANAC_OMEGA_DOT,))[part]
    body: Layout = (
        *(_almanac(3 * packet + n, own) for n in (1, 2, 3)),
        _plane(plane + 1, shared),
        spare(2 if part == 1 else 10),
    )
    return Content(f"Almanac of E{3 * packet + 1:02} to E{3 * packet + 3:02}", body)


# Table 35.
_E5A_SUBFRAME = (
    Content("Ionosphere and UTC", (p.SVID, *_IONOSPHERE, *_UTC, spare(27))),
    Content("Ephemeris 1", (*_KEPLER, IDOT_UPPER)),
    Content("Ephemeris 2 and clock", (_IDOT_LOWER, *_HARMONICS, p.IOD, p.T0C, *p.CLOCK)),
    Content(
        "Time, health and group delay",
        (*p.tgd_low(67), spare(8), *p.HEALTH, p.T0A, p.WNA, *p.GST, p.TGD_HIGH, *p.GGTO, spare(87)),
    ),
)
E5A_FRAME: Frame = dict(enumerate((page for n in range(12) for page in (*_E5A_SUBFRAME, _e5a_almanac(n))), 1))

# Table 36.
_EPHEMERIS = (
    Content("Ephemeris 1", (p.IOD, p.OMEGA, p.DELTA_N, p.SVID, spare(4))),
    Content("Ephemeris 2", (p.E, p.SQRT_A)),
    # The table prints t0 for i0. No time has 32 bits, and no other packet has the inclination.
    Content("Ephemeris 3", (p.OMEGA_0, p.I0)),
    Content("Ephemeris 4", (p.M0, p.IDOT, spare(18))),
    Content("Ephemeris 5", (p.OMEGA_DOT, p.CUC, p.CUS, p.SVID, spare(2))),
    Content("Ephemeris 6", (p.T0E, p.CRC, p.CRS, p.CIC)),
    Content("Ephemeris 7 and ionosphere", (p.T0C, p.CIS, p.AI0, p.AI1, AI2_UPPER, spare(2))),
    # The table prints ai0 to ai2 for the clock terms: their 26, 16 and 12 bits are those of table 23.
    Content("Clock and ionosphere", (*p.CLOCK, _AI2_LOWER, *p.STORM_FLAGS)),
)
_TIME = (
    Content("Time and UTC", (*p.GST, p.A0, spare(2))),
    Content("UTC", (p.A1, *p.UTC_REFERENCE, spare(8))),
    Content("Health and group delay", (*p.NEXT_LEAP, *p.tgd_low(29), p.T0A, p.WNA, *p.HEALTH, p.TGD_HIGH, spare(3))),
    Content("GST - GPS time", (*p.GGTO, spare(17))),
)
_SPARE = Content("Spare", (spare(64),))
# Three to a subframe, two for each plane. Table 42 shows that the second plane's lie in two subframes.
_SLOW = (
    *(
        Content(f"Almanac of plane {plane}", (_plane(plane, body), spare(bits)))
        for plane in (1, 2, 3)
        for body, bits in ((_PLANE[:3], 8), (_PLANE[3:], 16))
    ),
    *(Content(f"Almanac of E{svid:02}", (_almanac(svid, _SATELLITE), spare(3))) for svid in range(1, 37)),
    *[_SPARE] * 30,
)


def _short_frame(pages: int, slow_page: int, on_e1: bool) -> Frame:
    """24 subframes. E1 sends the time packets a subframe, and the almanac half a frame, apart from E5b and E6."""
    frame = dict.fromkeys(range(1, 24 * pages + 1), _SPARE)
    for subframe in range(24):
        half, slow = subframe % 2, 3 * ((subframe + 12 * on_e1) % 24)
        opening = (*_EPHEMERIS[4 * half :][:4], *_TIME[2 * (half ^ on_e1) :][:2])
        frame |= dict(enumerate(opening, subframe * pages + 1))
        frame |= dict(enumerate(_SLOW[slow : slow + 3], subframe * pages + slow_page))
    return frame


E5B_FRAME, E1B_FRAME = (_short_frame(25, 21, on_e1) for on_e1 in (False, True))
# The scan of table 41 has lost its cells. E6-A is taken to stand to E1-A as E5b-I does to E1-B.
E6A_FRAME, E1A_FRAME = (_short_frame(10, 7, on_e1) for on_e1 in (False, True))

# Table 37.
_E6B_SPARE = replace(_SPARE, body=(spare(464),))
_E6B_OPENING = (
    Content("Ephemeris and clock", (*_KEPLER, p.IDOT, *_HARMONICS, p.T0C, *p.CLOCK, p.SVID, p.IOD, spare(24))),
    Content(
        "Time, ionosphere and health",
        (*p.GST, *_UTC, *_IONOSPHERE, *p.HEALTH, *p.tgd_low(16), p.WNA, p.T0A, p.TGD_HIGH, *p.GGTO, spare(158)),
    ),
)
_E6B_SLOW = (
    Content("Almanac of the planes", (*(_plane(plane, _PLANE) for plane in (1, 2, 3)), spare(152))),
    *(
        Content(
            f"Almanac of E{first:02} to E{first + 5:02}",
            (*(_almanac(first + n, _SATELLITE) for n in range(6)), spare(98)),
        )
        for first in range(1, 37, 6)
    ),
    _E6B_SPARE,
)
E6B_FRAME: Frame = dict(
    enumerate((page for slow in _E6B_SLOW for page in (*_E6B_OPENING, slow, *[_E6B_SPARE] * 12)), 1)
)
