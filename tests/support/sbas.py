"""SBAS messages, built from the tables of the standard.

A content is a tuple of a type and its parts, as `wire.sbas_frame` takes them. Every value is raw.
"""

from tests.support import wire
from tests.support.bit_tables import assert_shows, bits_in, declared, examples, fields
from tests.support.files import load_udp

NULL = (63,)
M_GAM_BIT = 141  # in a message 62 with one packet


def sent(*contents, band="L1", seconds=None, good_crc=True, **options):
    """A message 62 for each content; by default one a second."""
    seconds = range(len(contents)) if seconds is None else seconds
    return [
        wire.ga_message(
            second * 1000,
            wire.sbas_frame(*content, band=band, second=second, good_crc=good_crc),
            t_train=wire.T_TRAIN + second * 100,
            **options,
        )
        for second, content in zip(seconds, contents, strict=True)
    ]


def load_l1(*contents, seconds=None):
    return load_udp(*sent(*contents, seconds=seconds), seconds=seconds, band="L1")


def load_l5(*contents, seconds=None, **settings):
    return load_udp(*sent(*contents, band="L5", seconds=seconds), seconds=seconds, band="L5", **settings)


def rows(capture, table, *columns, **where):
    found = capture.table(table)
    return (found.filter(**where) if where else found).select(columns).rows()


def _set(width, members):
    return "".join("01"[bit in members] for bit in range(1, width + 1))


def _filled(width, values, count, filler=0):
    return wire.bits(*((width, value) for value in [*values, *[filler] * (count - len(values))]))


def prn_mask(*slots, iodp=0):
    return 1, _set(210, slots), (2, iodp)


def fast(corrections=(), udreis=(), *, kind=2, iodf=0, iodp=0):
    return kind, (2, iodf), (2, iodp), _filled(12, corrections, 13), _filled(4, udreis, 13)


def integrity(udreis=(), iodfs=(0, 0, 0, 0)):
    return 6, _filled(2, iodfs, 4), _filled(4, udreis, 51)


def half(*mask_numbers, iodp=0):
    """With velocity code 0. Each of the two entries has IOD 77 and δx, δy, δz of 1, -2 and 3 m."""
    entries = (wire.bits((6, number), (8, 77), (9, 8), (9, -16), (9, 24), (10, 0)) for number in mask_numbers)
    return wire.bits("0", *entries, (2, iodp), "0")


def mixed(corrections=(), *, block=0, iodf=0, iodp=0, long_term="0" * 106):
    return 24, _filled(12, corrections, 6), (24, 0), (2, iodp), (2, block), (2, iodf), (4, 0), long_term


def grid_mask(band, *points, iodi=0):
    return 18, (4, 1), (4, band), (2, iodi), _set(201, points)


def delays(band, *points, block=0, iodi=0):
    """A point is a delay and a GIVEI."""
    entries = wire.bits(*(wire.bits((9, delay), (4, givei)) for delay, givei in points))
    return 26, (4, band), (4, block), entries.ljust(195, "0"), (2, iodi)


def satellite_mask(*slots, iodm=0):
    return 31, _set(214, slots), (2, iodm)


def correction(slot, *, dfrei=0, t_d=0, layout="A"):
    """With IODN 300 and δx, δy, δz of 1, -2 and 3 m."""
    head = (9 if layout == "A" else 8, slot), (10, 300), (11, 16), (11, -32), (11, 48)
    return 32, *head, (45, 0), (13, t_d), (99, 0), (4, dfrei)


def changes(dfrecis, new_values=(), *, iodm=0):
    return 34, _filled(2, dfrecis, 92, filler=3), _filled(4, new_values, 7, filler=15), (2, 0), (2, iodm)


def dfreis(*values, kind=35, iodm=0):
    return kind, _filled(4, values, 53), (2, 0), (2, iodm)


def as_type_0(content):
    """Type 34, 35 or 36 from a service under test."""
    kind, *data, _, iodm = content
    return 0, *data, (2, kind - 33), iodm


def dfrei_scale(step):
    """Every σ DFRE is this many steps above its offset."""
    return 37, (151, 0), _filled(4, [step] * 15, 15)


def ephemeris_1(prn, *, iodg=0, layout="A"):
    """In layout C this half holds the semi-major axis, 42,164 km."""
    return 39, (6, prn - 119), (2, iodg), (71, 0), (32, 3_579_400_000 if layout == "C" else 0)


def ephemeris_2(*, iodg=0, dfrei=0):
    """In layout A or B: a circle of 42,164 km."""
    return 40, (2, iodg), (63, 0), (31, 1_789_700_000), (112, 0), (4, dfrei)


COVARIANCE = fields("scale_exponent", "u3") + fields("e11 e22 e33 e44", "u9") + fields("e12 e13 e14 e23 e24 e34", "s10")
PROVIDERS = ["WAAS", "EGNOS", "MSAS", "GAGAN", "SDCM", "BDSBAS", "KASS", "A-SBAS", "SouthPAN"]
UTC_STANDARDS = ["NICT", "NIST", "USNO", "BIPM", "A European laboratory", "NTSC", "Reserved", "Not provided"]


def declared_for(types):
    return declared(*(node for layout in types.values() for node in layout))


def assert_reads_as(table, kind, band, **settings):
    """Send the examples of a table as the data bits of this type, and compare every line of the trees."""
    first_bit, cases = {"L1": 14, "L5": 10}[band], examples(table)
    assert first_bit + bits_in(table) == 226
    capture = {"L1": load_l1, "L5": load_l5}[band](*((kind, case.data) for case in cases), **settings)
    for number, case in enumerate(cases, 1):
        assert_shows(capture.message(number, checked=False)["M_GAM"], case, M_GAM_BIT + first_bit)


def ems_line(frame, *, prn=136, time="25 02 15 17 00 00", band="L1"):
    return f"{prn} {time} {_type_of(frame, band)} {wire.octets(frame).hex().upper()}\n"


def sbs_line(frame, *, prn=136, time="2353 579600", band="L1"):
    return f"{time} {prn} {_type_of(frame, band):2} : {wire.octets(frame[:226]).hex().upper()}\n"


def _type_of(frame, band):
    return int(frame[wire.PREAMBLES[band][0] :][:6], 2)
