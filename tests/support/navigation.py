"""Navigation frames as the satellites send them.

The places are those of IS-GPS-200 (figures 20-1 and 30-1 to 30-10) and of the Galileo OS SIS ICD (4.2.4 and 4.3.5).
A figure here lists each field after its first bit, counted from 1; in LNAV the count includes the parity bits.
"""

import re
from itertools import pairwise

from tests.support import navigation_pages as pages
from tests.support import wire
from tests.support.bit_tables import Row, bit_string, data_set_rows, fields
from tests.support.data_sets import PACKETS
from tests.support.files import load_bytes

_PARAMETERS = {
    row.name: row
    for row in [
        *(row for kind in PACKETS for row in data_set_rows(kind)),
        *fields("M_LNAVTGD", "s8", 2**-31),  # the airgap widens it to 10 bits
        *fields("gps_preamble iodc_low", "u8") + fields("gps_tow", "u17", 6) + fields("gst_tow", "u20"),
        *fields("integrity_status anti_spoof l2_p_data l2c_phasing", "u1") + fields("l2_code iodc_high", "u2"),
        *fields("subframe", "u3") + fields("aodo", "u5", 900) + fields("isc_l2c isc_l5i5", "s13", 2**-35),
        *fields("gps_prn cnav_type svid word_type page_type", "u6"),
    ]
}

_TLM_HOW = (
    "1 gps_preamble, 9 telemetry, 23 integrity_status, 24 spare, "
    "31 gps_tow, 48 M_LNAVALERT, 49 anti_spoof, 50 subframe, 53 parity_bits"
)
_LNAV = {
    1: "61 N_LNAVWN, 71 l2_code, 73 M_LNAVURA, 77 M_LNAVSVHEALTH, 83 iodc_high, 91 l2_p_data, 92 spare, 197 M_LNAVTGD, "
    "211 iodc_low, 219 T_LNAVTOC, 241 M_LNAVAF2, 249 M_LNAVAF1, 271 M_LNAVAF0, 293 parity_bits",
    2: "61 NID_LNAVIODE, 69 M_LNAVCRS, 91 M_LNAVDELTAN, 107 M_LNAVM0, 151 M_LNAVCUC, 167 M_LNAVE, 211 M_LNAVCUS, "
    "227 M_LNAVSQRTA, 271 T_LNAVTOE, 287 M_LNAVFI, 288 aodo, 293 parity_bits",
    3: "61 M_LNAVCIC, 77 M_LNAVOMEGA0, 121 M_LNAVCIS, 137 M_LNAVI0, 181 M_LNAVCRC, 197 M_LNAVOMEGA, "
    "241 M_LNAVOMEGADOT, 271 NID_LNAVIODE, 279 M_LNAVIDOT, 293 parity_bits",
    **pages.LNAV,
}
_CNAV_HEADER = "1 gps_preamble, 9 gps_prn, 15 cnav_type, 21 gps_tow, 38 M_CNAVALERT"
_CLOCK = (
    "39 T_CNAVTOP, 50 M_CNAVURANED0, 55 M_CNAVURANED1, 58 M_CNAVURANED2, 61 T_CNAVTOC, "
    "72 M_CNAVAF0, 98 M_CNAVAF1, 118 M_CNAVAF2"
)
_CNAV = {
    10: "39 N_CNAVWN, 52 M_CNAVSIGHEALTH, 55 T_CNAVTOP, 66 M_CNAVURAED, 71 T_CNAVTOE, 82 M_CNAVDELTAA, 108 M_CNAVADOT, "
    "133 M_CNAVDELTAN0, 150 M_CNAVDELTAN0DOT, 173 M_CNAVM0, 206 M_CNAVE, 239 M_CNAVOMEGA, 272 integrity_status, "
    "273 l2c_phasing, 274 spare",
    11: "39 T_CNAVTOE, 50 M_CNAVOMEGA0, 83 M_CNAVI0, 116 M_CNAVDELTAOMEGADOT, 133 M_CNAVIDOT, 148 M_CNAVCIS, "
    "164 M_CNAVCIC, 180 M_CNAVCRS, 204 M_CNAVCRC, 228 M_CNAVCUS, 249 M_CNAVCUC, 270 spare",
    30: f"{_CLOCK}, 128 M_CNAVTGD, 141 M_CNAVISCL1CA, 154 isc_l2c, 167 isc_l5i5, 180 M_CNAVISCL5Q5, "
    + pages.CNAV_IONOSPHERE,
    **{key: f"{_CLOCK}, {rest}" for key, rest in pages.CNAV_AFTER_CLOCK.items()},
    **pages.CNAV,
}
_INAV = {
    1: "7 NID_GALIODNAV, 17 T_GALT0E, 31 M_GALM0, 63 M_GALE, 95 M_GALSQRTA, 127 spare",
    2: "7 NID_GALIODNAV, 17 M_GALOMEGA0, 49 M_GALI0, 81 M_GALOMEGA, 113 M_GALIDOT, 127 spare",
    3: "7 NID_GALIODNAV, 17 M_GALOMEGADOT, 41 M_GALDELTAN, 57 M_GALCUC, 73 M_GALCUS, 89 M_GALCRC, 105 M_GALCRS, "
    "121 M_GALSISAE1E5B",
    4: "7 NID_GALIODNAV, 17 svid, 23 M_GALCIC, 39 M_GALCIS, 55 T_GALINAVT0C, 69 M_GALINAVAF0, 100 M_GALINAVAF1, "
    "121 M_GALINAVAF2, 127 spare",
    5: f"{pages.nequick(7)}, 48 M_GALBGDE1E5A, 58 M_GALBGDE1E5B, 68 M_GALE5BHS, 70 M_GALE1BHS, 72 M_GALE5BDVS, "
    "73 M_GALE1BDVS, 74 N_GALWN, 86 gst_tow, 106 spare",
    **pages.INAV,
}
_FNAV = {
    1: "7 svid, 13 NID_GALIODNAV, 23 T_GALFNAVT0C, 37 M_GALFNAVAF0, 68 M_GALFNAVAF1, 89 M_GALFNAVAF2, "
    f"95 M_GALSISAE1E5A, {pages.nequick(103)}, 144 M_GALBGDE1E5A, 154 M_GALE5AHS, 156 N_GALWN, 168 gst_tow, "
    "188 M_GALE5ADVS, 189 spare",
    2: "7 NID_GALIODNAV, 17 M_GALM0, 49 M_GALOMEGADOT, 73 M_GALE, 105 M_GALSQRTA, 137 M_GALOMEGA0, 169 M_GALIDOT, "
    "183 N_GALWN, 195 gst_tow",
    3: "7 NID_GALIODNAV, 17 M_GALI0, 49 M_GALOMEGA, 81 M_GALDELTAN, 97 M_GALCUC, 113 M_GALCUS, 129 M_GALCRC, "
    "145 M_GALCRS, 161 T_GALT0E, 175 N_GALWN, 187 gst_tow, 207 spare",
    4: f"7 NID_GALIODNAV, 17 M_GALCIC, 33 M_GALCIS, {pages.FNAV_OFFSETS}, 190 gst_tow, 210 spare",
    **pages.FNAV,
}

# By kind of data set: the field that tells the type, the header, each type, the first bit of an unknown type's
# content, and the first bit after any content.
_FIGURES = {
    "lnav": ("subframe", _TLM_HOW, _LNAV, 61, 301),
    "cnav": ("cnav_type", _CNAV_HEADER, _CNAV, 39, 277),
    "inav": ("word_type", "1 word_type", _INAV, 7, 129),
    "fnav": ("page_type", "1 page_type", _FNAV, 7, 215),
}
TYPES = {"lnav": range(8), "cnav": range(64), "inav": range(64), "fnav": range(64)}
TYPES = {kind: list(dict.fromkeys([*numbers, *_FIGURES[kind][2]])) for kind, numbers in TYPES.items()}


def _row(word, bits):
    if word in _PARAMETERS:
        return _PARAMETERS[word]
    if ":" not in word:
        return bit_string(bits, word)[0]
    name, sign, power, step, raw = re.fullmatch(r"(\w+):([us])(-?\d+)?(?:\*([\d.]+))?(?:=(\d+))?", word).groups()
    return Row(name, f"{sign}{bits}", float(step or 2 ** int(power or 0)), raw=raw and int(raw))


def table_of(kind, frame_type):
    """The content of a frame, without its parity or CRC. What is no parameter fills the bits up to the next."""
    selector, header, types, content, end = _FIGURES[kind]
    figure = f"{header}, {types.get(frame_type, f'{content} undecoded')}, {end} end"
    places = [(int(bit) - 1, name) for bit, name in map(str.split, figure.split(", "))]
    if kind == "lnav":
        places = [(bit - bit // 30 * 6, name) for bit, name in places]
    table = []
    for (bit, name), (next_bit, _) in pairwise(places):
        table.append(_row(name, next_bit - bit))
        assert table[-1].bits == next_bit - bit, name
    given = {selector: frame_type[0] if isinstance(frame_type, tuple) else frame_type, "gps_preamble": 0x8B}
    return [row._replace(raw=given.get(row.name, row.raw)) for row in table]


def content_of(kind, frame_type, **raws):
    """With these raw values. The other fields are zero."""
    return wire.bits(*((row.bits, row.raw or raws.get(row.name, 0)) for row in table_of(kind, frame_type)))


# IS-GPS-200 table 20-XIV: the earlier parity bit, and the data bits, that each parity bit sums.
EQUATIONS = (
    (0, (1, 2, 3, 5, 6, 10, 11, 12, 13, 14, 17, 18, 20, 23)),
    (1, (2, 3, 4, 6, 7, 11, 12, 13, 14, 15, 18, 19, 21, 24)),
    (0, (1, 3, 4, 5, 7, 8, 12, 13, 14, 15, 16, 19, 20, 22)),
    (1, (2, 4, 5, 6, 8, 9, 13, 14, 15, 16, 17, 20, 21, 23)),
    (1, (1, 3, 5, 6, 7, 9, 10, 14, 15, 16, 17, 18, 21, 22, 24)),
    (0, (3, 5, 6, 8, 9, 10, 11, 13, 15, 19, 22, 23, 24)),
)


def with_parity(data):
    words, earlier = "", "00"
    for at in range(0, 240, 24):
        word = data.ljust(240, "0")[at : at + 24]
        parity = "".join(
            str((int(earlier[which]) + sum(int(word[n - 1]) for n in bits)) % 2) for which, bits in EQUATIONS
        )
        words, earlier = words + "00" + word + parity, parity[4:]
    return words


def _with_crc(checked):
    return wire.bits(checked, (24, wire.crc24q(checked)))


def _even_and_odd_page(word):
    """Table GAL-4 of ICAO's DFMC proposal. The CRC leaves out the tail of the even page."""
    pages = _with_crc(wire.bits("00", word[:112], "10", word[112:], "01" * 32))
    return wire.bits(pages[:114], (6, 0), pages[114:], (8, 0xA5), (6, 0))


# By kind: the signal and the bytes by which a text log tells it, and what makes a frame of a content.
_LOGGED = {
    "lnav": (0, 40, with_parity),
    "cnav": (4, 38, _with_crc),
    "inav": (0, 30, _even_and_odd_page),
    "fnav": (1, 31, _with_crc),
}


def logged(kind, content, *, second=0, prn=11):
    """A line of a text log, this many seconds into week 2353."""
    signal, size, framed = _LOGGED[kind]
    return f"2353\t{second}\t{prn}\t{signal}\t{size}\t{wire.octets(framed(content).ljust(size * 8, '0')).hex()}\n"


def load_log(lines):
    return load_bytes("".join(lines).encode())
