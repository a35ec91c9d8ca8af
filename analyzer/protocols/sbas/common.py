"""What the messages of both bands have in common."""

from analyzer.layout.vocabulary import Bits, Field, Layout, Notation
from analyzer.protocols.sbas.slots import SATELLITES


def signed(name: str, bits: int, scale: float, unit: str, label: str) -> Field:
    return Field(name, bits, label, signed=True, scale=scale, unit=unit)


def unsigned(name: str, bits: int, scale: float, unit: str, label: str, offset: float = 0) -> Field:
    return Field(name, bits, label, scale=scale, offset=offset, unit=unit)


def vector(name: str, bits: int, scale: float, unit: str, label: str, axes: str = "xyz") -> Layout:
    """`name` and `label` have a {} for the axis."""
    return tuple(signed(name.format(axis), bits, scale, unit, label.format(axis)) for axis in axes)


def time_of_day(name: str, bits: int, step: int, label: str) -> Field:
    return Field(name, bits, label, scale=step, unit="s", notation=Notation.TIME_OF_DAY)


def code(name: str, bits: int, label: str, *names: str) -> Field:
    """The names run from 0. The trackside only passes the message on, so a reserved value is no finding."""
    return Field(name, bits, label, names=dict.fromkeys(range(1 << bits), "Reserved") | dict(enumerate(names)))


def satellite_mask(band: str, bits: int) -> Bits:
    return Bits("mask", bits, "Satellite mask", slots={slot - 1: name for slot, name in SATELLITES[band].items()})


def provider(bits: int) -> Field:
    names = ("WAAS", "EGNOS", "MSAS", "GAGAN", "SDCM", "BDSBAS", "KASS", "A-SBAS", "SouthPAN")
    return code("provider", bits, "Service provider", *names)


def utc_standard(bits: int) -> Field:
    names = ("NICT", "NIST", "USNO", "BIPM", "A European laboratory", "NTSC", "Reserved", "Not provided")
    return code("utc_standard", bits, "UTC standard", *names)


def leap_seconds(day_bits: int) -> Layout:
    return (
        unsigned("wn_t", 8, 1, "week", "Reference week, modulo 256"),
        signed("dt_ls", 8, 1, "s", "Leap seconds"),
        unsigned("wn_lsf", 8, 1, "week", "Week of the next leap second, modulo 256"),
        Field("dn", day_bits, "Day of the next leap second"),
        signed("dt_lsf", 8, 1, "s", "Leap seconds after it"),
    )


A1 = signed("a1", 24, 2**-50, "s/s", "Drift against UTC")
C_ER = unsigned("c_er", 6, 0.5, "m", "Degradation after a time-out")
C_COVARIANCE = unsigned("c_covariance", 7, 0.1, "", "Allowance for rounding the covariance")

# The upper triangle E of the covariance's root: R = factor × E, and the covariance is RᵀR.
COVARIANCE: Layout = (
    Field("scale_exponent", 3, "Scale exponent", names={n: f"Factor 2^{n - 5}" for n in range(8)}),
    *(Field(f"e{n}{n}", 9, f"Covariance factor {n},{n}") for n in "1234"),
    *(
        Field(f"e{i}{j}", 10, f"Covariance factor {i},{j}", signed=True)
        for i, j in ("12", "13", "14", "23", "24", "34")
    ),
)
