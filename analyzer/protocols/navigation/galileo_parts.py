"""Galileo's almanac and time offsets, as I/NAV and F/NAV carry them (Galileo OS SIS ICD 5.1.7, 5.1.8 and 5.1.10)."""

from dataclasses import replace

from analyzer.layout.vocabulary import Field, Group, Layout, fields_of, spare
from analyzer.protocols.airgap import galileo
from analyzer.protocols.airgap.quantities import time_of_week
from analyzer.protocols.navigation import parameters as common

_UTC, _GGTO, _ALMANAC = (f"Galileo OS SIS ICD 5.1.{n}" for n in (7, 8, 10))

UTC = Group(
    "utc",
    label="Galileo time to UTC",
    body=(
        *(*common.polynomial("utc", _UTC, (32, -30), (24, -50)), common.leap_seconds(_UTC)),
        *(common.reference_time("utc", 8, 3600, _UTC), common.week("utc_week", 8, "Reference week", _UTC)),
        *common.next_leap(8, 3, _UTC),
    ),
)

# All ones in the four fields say that there is no offset. Only in the time can that be no true value.
_TIME = replace(common.reference_time("ggto", 8, 3600, _GGTO), names={255: "No offset is given"}, no_value=(255,))
_TERMS = common.polynomial("ggto", _GGTO, (16, -35), (12, -51))
_WEEK = common.week("ggto_week", 6, "Reference week", _GGTO)
_INAV_GGTO = Group("ggto", (*_TERMS, _TIME, _WEEK), "Galileo time to GPS time")
FNAV_GGTO = replace(_INAV_GGTO, body=(_TIME, *_TERMS, _WEEK))

_IOD = Field("alm_iod", 4, "Issue of data, almanac", _ALMANAC)
_EPOCH = (
    *(_IOD, common.week("alm_week", 2, "Week of almanac", _ALMANAC)),
    time_of_week("alm_time", 10, 600, "Time of almanac", _ALMANAC),
)
_ELEMENTS = (
    common.subject("alm_svid", 6, "E", 36, _ALMANAC),
    *common.almanac_terms(_ALMANAC, delta_sqrt_a=(13, -9), e=(11, -16), omega=(16, -15), delta_i=(11, -14)),
    *common.almanac_terms(_ALMANAC, omega0=(16, -15), omega_dot=(11, -33), m0=(16, -15), af0=(16, -19), af1=(13, -38)),
)
_STATUS = fields_of(galileo.FNAV)["M_GALE5AHS"].names


def _health(signal: str) -> Field:
    name = f"alm_{signal.lower().replace('-', '')}_health"
    return Field(name, 2, f"{signal} signal health", _ALMANAC, names=_STATUS)


_INAV, _FNAV = (*_ELEMENTS, _health("E5b"), _health("E1-B")), (*_ELEMENTS, _health("E5a"))


def _whole(*body: Field) -> Group:
    return Group("almanac", body, "{alm_svid.text}: almanac")


def _start(*body: Field) -> Group:
    return Group("almanac_start", body, "{alm_svid.text}: start of the almanac")


def _end(*body: Field) -> Group:
    return Group("almanac_end", body, "End of the almanac that the type before began")


# Four words, or two pages, hold three satellites.
INAV_ALMANAC: dict[int, Layout] = {
    7: (*_EPOCH, _start(*_INAV[:8]), spare(6)),
    8: (_IOD, _end(*_INAV[8:]), _start(*_INAV[:7]), spare(1)),
    9: (*_EPOCH, _end(*_INAV[7:]), _start(*_INAV[:5])),
    10: (_IOD, _end(*_INAV[5:]), _INAV_GGTO),
}
_NODE_HIGH = Field("alm_omega0_high", 4, "Longitude of ascending node, high bits", _ALMANAC)
_NODE_LOW = Field("alm_omega0_low", 12, "Longitude of ascending node, low bits", _ALMANAC)
FNAV_ALMANAC: dict[int, Layout] = {
    5: (*_EPOCH, _whole(*_FNAV), _start(*_FNAV[:5], _NODE_HIGH)),
    6: (_IOD, _end(_NODE_LOW, *_FNAV[6:]), _whole(*_FNAV), spare(3)),
}
