"""GIOVE-A pages as bit strings, written out from tables 35 to 47 of its ICD."""

from tests.support import files, wire

# Each page as name:bits. A trailing ^ or _ is the upper or the lower piece of a value.
ORBIT = "m0:32 deltan:16 e:32 sqrta:32 omega0:32 i0:32 omega:32"
TERMS = "omegadot:24 cuc:16 cus:16 crc:16 crs:16 cic:16 cis:16 t0e:16"
CLOCK = "af0:26 af1:16 af2:12"
FLAGS = "sf1:1 sf2:1 sf3:1 sf4:1 sf5:1"
UTC = "a1:24 a0:32 dtls:8 t0t:8 wnt:8 wnlsf:8 dn:8 dtlsf:8"
HEALTH = "carrier_status:3 -:7 data_health:3"
GGTO = "ggto_valid:1 a1g:12 a0g:20 t0g:8 wn0g:6"
E5A = (
    f"svid:6 ai0:11 ai1:11 ai2:13 {FLAGS} -:40 {UTC} -:27",
    f"{ORBIT} idot^:9",
    f"idot_:5 {TERMS} iod:6 t0c:16 {CLOCK}",
    f"tgd_:8 -:8 {HEALTH} t0a:8 wna:8 wn:10 tow:20 tgd^:8 {GGTO} -:87",
)
E6B = (
    f"{ORBIT} idot:14 {TERMS} t0c:16 {CLOCK} svid:6 iod:6 -:24",
    f"wn:10 tow:20 {UTC} ai0:11 ai1:11 ai2:13 {FLAGS} -:40 {HEALTH} tgd_:8 wna:8 t0a:8 tgd^:8 {GGTO} -:158",
)
FIRST = ("iod:6 omega:32 deltan:16 svid:6 -:4", "e:32 sqrta:32", "omega0:32 i0:32", "m0:32 idot:14 -:18")
SECOND = (
    *("omegadot:24 cuc:16 cus:16 svid:6 -:2", "t0e:16 crc:16 crs:16 cic:16"),
    *("t0c:16 cis:16 ai0:11 ai1:11 ai2^:8 -:2", f"{CLOCK} ai2_:5 {FLAGS}"),
)
TIME_1_2 = ("wn:10 tow:20 a0:32 -:2", "a1:24 dtls:8 t0t:8 wnt:8 wnlsf:8 -:8")
TIME_3_4 = (f"dn:8 dtlsf:8 tgd_:8 t0a:8 wna:8 {HEALTH} tgd^:8 -:3", f"{GGTO} -:17")


def _two_subframes(length, time_first, time_second):
    return dict(enumerate((*FIRST, *time_first), 1)) | dict(enumerate((*SECOND, *time_second), length + 1))


OPENINGS = {
    "E5a-I": dict(enumerate(E5A, 1)),
    "E5b-I": _two_subframes(25, TIME_1_2, TIME_3_4),
    "E6-A": _two_subframes(10, TIME_1_2, TIME_3_4),
    "E1-A": _two_subframes(10, TIME_3_4, TIME_1_2),
    "E1-B": _two_subframes(25, TIME_3_4, TIME_1_2),
    "E6-B": dict(enumerate(E6B, 1)),
}

# The almanac. Its words name their satellite or plane too.
ON_E5A = "alm_m0:24 alm_af0:15 alm_af1:11 alm_health:1 -:10"
SATELLITE = "alm_af0:15 alm_af1:11 alm_m0:24 alm_health:1 -:10"
PLANE = ("alm_sqrta:24 alm_e:16 alm_deltai:16", "alm_omegadot:24 alm_omega:24")
PLANE_ON_E5A = ("alm_sqrta:24 -:10", "alm_e:16 alm_deltai:16 -:2", "alm_omega:24 -:10", "alm_omegadot:24 -:10")


def _of(kind, numbers, layout):
    return " ".join(layout.replace("alm_", f"{kind}_{number}.alm_") for number in numbers)


def _frame(signal, pages, period, data_bits, almanac):
    """The opening comes again every `period` pages. What holds neither it nor the almanac is spare."""
    openings = {first + count: page for first in range(0, pages, period) for count, page in OPENINGS[signal].items()}
    return dict.fromkeys(range(1, pages + 1), f"-:{data_bits}") | openings | almanac


def _short_almanac(first_page, subframe_pages, pages):
    """Tables 40, 42, 45 and 47: the planes and then the satellites, three pages to a subframe."""
    planes = [_of("plane", [n], half) for n in (1, 2, 3) for half in (f"{PLANE[0]} -:8", f"{PLANE[1]} -:16")]
    layouts = planes + [_of("almanac", [n], f"{SATELLITE} -:3") for n in range(1, 37)]
    return {(first_page + n // 3 * subframe_pages + n % 3) % pages: layout for n, layout in enumerate(layouts)}


_E5A_ALMANAC = {
    first_page
    + 5 * part: f"{_of('almanac', [k + 3 * part + n for n in (1, 2, 3)], ON_E5A)} {_of('plane', [plane], own)}"
    for plane, first_page, k in ((1, 5, 0), (2, 25, 12), (3, 45, 24))
    for part, own in enumerate(PLANE_ON_E5A)
}
_E6B_ALMANAC = {3: _of("plane", (1, 2, 3), " ".join(PLANE)) + " -:152"} | {
    page: _of("almanac", range(i + 1, i + 7), SATELLITE) + " -:98"
    for page, i in ((18, 0), (33, 6), (48, 12), (63, 18), (78, 24), (93, 30))
}
FRAMES = {
    "E5a-I": _frame("E5a-I", 60, 5, 217, _E5A_ALMANAC),
    "E5b-I": _frame("E5b-I", 600, 50, 64, _short_almanac(21, 25, 600)),
    "E6-A": _frame("E6-A", 240, 20, 64, _short_almanac(7, 10, 240)),
    "E1-A": _frame("E1-A", 240, 20, 64, _short_almanac(127, 10, 240)),
    "E1-B": _frame("E1-B", 600, 50, 64, _short_almanac(321, 25, 600)),
    "E6-B": _frame("E6-B", 120, 15, 464, _E6B_ALMANAC),
}
COUNT_BITS = {"E5a-I": 6, "E6-B": 7}  # the others have 10, and the reserved fields
SYNC = {"E5a-I": "101101110000", "E6-B": "1011011101110000"}
LOWER_BITS = {"idot": 5, "ai2": 5, "tgd": 8}

# Made up, with no two alike.
VALUES = {
    "svid": 0, "iod": 43, "m0": -5, "deltan": 8650, "e": 7_052_205, "sqrta": 2_858_018_555, "omega0": 407_065_000,
    "i0": 669_746_000, "omega": -196_184_000, "idot": -8000, "omegadot": -15_075, "cuc": -534, "cus": 3609, "crc": 6534,
    "crs": -664, "cic": 12, "cis": -6, "t0e": 27_000, "t0c": 27_001, "af0": 3_465_815, "af1": -3261, "af2": -2,
    "ai0": 1300, "ai1": -77, "ai2": -3001, "sf1": 1, "sf2": 0, "sf3": 0, "sf4": 1, "sf5": 0, "a1": -9, "a0": -11,
    "dtls": 15, "t0t": 105, "wnt": 82, "wnlsf": 232, "dn": 4, "dtlsf": 16, "carrier_status": 7, "data_health": 2,
    "t0a": 120, "wna": 81, "wn": 594, "tow": 432_000, "tgd": -300, "ggto_valid": 1, "a1g": -13, "a0g": -400_000,
    "t0g": 121, "wn0g": 18,
}  # fmt: skip


def packed(layout, values):
    parts = []
    for word in layout.split():
        name, bits = word.split(":")
        value = values.get(name.rstrip("^_"), 0) >> (LOWER_BITS[name[:-1]] if name.endswith("^") else 0)
        parts.append(f"{value % 2 ** int(bits):0{bits}b}")
    return "".join(parts)


def crc12(text):
    remainder = int(text, 2) << 12
    generator = sum(1 << power for power in (0, 1, 2, 3, 5, 7, 11, 12))
    while remainder >> 12:
        remainder ^= generator << remainder.bit_length() - 13
    return f"{remainder:012b}"


def page(signal, count, data, *, snf=4, res_2_first=False):
    """From after the sync pattern to the end of the tail."""
    header = wire.bits((COUNT_BITS.get(signal, 10), count), (3, snf))
    reserved = "10" * 12
    body = header + data if len(data) > 64 else "1" + header + (reserved + data if res_2_first else data + reserved)
    return body + crc12(body) + "000000"


def pages(signal, values=VALUES, **options):
    return [page(signal, count, packed(layout, values), **options) for count, layout in OPENINGS[signal].items()]


def load(signal, bit_strings):
    text = "\n".join(wire.octets(bits).hex() for bits in bit_strings)
    return files.load_bytes(text.encode(), protocol="giove-a", signal=signal)
