"""Every page of every frame, packed as the ICD's tables say, and read back field by field."""

import random
from collections import defaultdict
from functools import cache

import pytest

from analyzer.layout.vocabulary import Field, descendants, fields_of
from analyzer.protocols.giove.signals import SIGNALS
from tests.support import giove, wire

# Tables 22 to 34: the step and the unit. A star marks two's complement, as it does there.
QUANTITIES = {
    "wn wna wnt wnlsf wn0g": (1, "week"),
    "tow dtls* dtlsf*": (1, "s"),
    "dn": (1, "day"),
    "t0c t0e": (2**4, "s"),
    "t0t": (2**12, "s"),
    "t0a t0g": (3600, "s"),
    "af0*": (2**-31, "s"),
    "af1*": (2**-43, "s/s"),
    "af2*": (2**-70, "s/s^2"),
    "tgd* a0g*": (2**-32, "s"),
    "a1g*": (2**-51, "s/s"),
    "a0*": (2**-30, "s"),
    "a1*": (2**-50, "s/s"),
    "m0* omega0* i0* omega*": (2**-31, "semicircle"),
    "deltan* omegadot* idot*": (2**-43, "semicircle/s"),
    "e": (2**-33, None),
    "sqrta": (2**-19, "m^0.5"),
    "cuc* cus* cic* cis*": (2**-29, "rad"),
    "crc* crs*": (2**-5, "m"),
    "ai0": (2**-2, "sfu"),
    "ai1*": (2**-8, "sfu/deg"),
    "ai2*": (2**-15, "sfu/deg^2"),
    "alm_sqrta": (2**-11, "m^0.5"),
    "alm_e": (2**-21, None),
    "alm_deltai*": (2**-19, "semicircle"),
    "alm_omega* alm_m0*": (2**-23, "semicircle"),
    "alm_omegadot*": (2**-38, "semicircle/s"),
    "alm_af0*": (2**-20, "s"),
    "alm_af1*": (2**-38, "s/s"),
    "iod svid carrier_status data_health sf1 sf2 sf3 sf4 sf5 ggto_valid alm_health": (1, None),
    "pgcnt snf checksum tgd_high idot_upper idot_lower ai2_upper ai2_lower": (1, None),
}
SCALES = {word.rstrip("*"): (*scale, "*" in word) for words, scale in QUANTITIES.items() for word in words.split()}
SQRT_A = 5440 * 2**19  # a real orbit shows the reader where Res-2 lies
UPPER_PIECES = {"tgd^": "tgd_high", "idot^": "idot_upper", "ai2^": "ai2_upper"}


def drawn(layout, chance):
    """The name and the bits of each word of the layout. Spare bits are random too (8.3.13)."""
    words, last = [], None
    for name, bits in (word.split(":") for word in layout.split()):
        while (number := chance.getrandbits(int(bits))) == last:
            pass
        last = SQRT_A + number % 2**20 if name == "sqrta" else number
        words.append((name, wire.bits((int(bits), last))))
    return words


def row(path, offset, bits, upper=""):
    name = path.rpartition(".")[2]
    step, unit, is_signed = SCALES[name]
    whole = upper + bits
    raw = int(whole, 2) - (2 ** len(whole) if is_signed and whole[0] == "1" else 0)
    return path, offset, len(bits), raw, raw * step, unit


def expected_rows(words, page_before):
    """A value that is split stands, whole, on its lower piece."""
    offset, known = 0, dict(page_before + words)
    for name, bits in words:
        if name.endswith("_"):
            whole, upper = name[:-1], known.get(name[:-1] + "^")
            yield row(whole, offset, bits, upper) if upper else row(f"{whole}_lower", offset, bits)
        elif name != "-":
            yield row(UPPER_PIECES.get(name, name), offset, bits)
        offset += len(bits)


def framed(signal, count, snf, data):
    """With what 8.2.1 puts around the data."""
    header = [("pgcnt", wire.bits((giove.COUNT_BITS.get(signal, 10), count))), ("snf", wire.bits((3, snf)))]
    words = header + data if signal in giove.COUNT_BITS else [("-", "1"), *header, *data, ("-", "10" * 12)]
    return [*words, ("checksum", giove.crc12("".join(bits for _, bits in words)))]


@cache
def frame_and_fields(signal):
    """A whole frame, then openings without the pages that hold an upper piece for the next."""
    chance, frame = random.Random(signal), giove.FRAMES[signal]
    gapped = [count for count, layout in giove.OPENINGS[signal].items() if not ("idot^" in layout or "ai2^" in layout)]
    sent = [(count, 5) for count in frame] + [(count, snf) for snf in range(8) for count in gapped]
    pages = [framed(signal, count, snf, drawn(frame[count], chance)) for count, snf in sent]
    expected = [
        (number, *each)
        for number, (words, before) in enumerate(zip(pages, [[], *pages], strict=False), 1)
        for each in expected_rows(words, before)
    ]
    capture = giove.load(signal, ["".join(bits for _, bits in words) + "000000" for words in pages])
    fields = capture.table("fields").drop_nulls("raw")
    return expected, fields.select("number", "path", "bit_offset", "bits", "raw", "value", "unit").rows()


@pytest.mark.parametrize("signal", giove.FRAMES)
def test_each_field_has_the_place_sign_step_and_unit_of_the_icd(signal):
    expected, found = frame_and_fields(signal)

    assert len(found) == len(expected)
    assert [(ours, icd) for ours, icd in zip(found, expected, strict=True) if ours != icd][:3] == []


def test_no_declared_field_goes_untested():
    """A value whose top bit is set shows whether the field has a sign."""
    tried = defaultdict(set)
    for _, path, _, bits, raw, _, _ in (each for signal in SIGNALS for each in frame_and_fields(signal)[0]):
        tried[path.rpartition(".")[2], bits].add(raw)
    pages = tuple(signal.page for signal in SIGNALS.values())
    declared = {(node.name, node.bits) for node in descendants(pages) if isinstance(node, Field)}

    assert set(tried) == declared
    assert [name for (name, bits), raws in tried.items() if all(0 <= raw < 2 ** (bits - 1) for raw in raws)] == []


def test_codes_have_the_meanings_of_tables_28_to_34():
    pairs = ("E1-B, E5b", "E1-B, E5a", "E1-A, E6-A", "E1-B, E5", "E1-A, E5b", "E1-A, E5", "another pair")
    meanings = {
        "carrier_status": ("None", "E1", "E6", "E1, E6", "E5", "E1, E5", "E6, E5", "E1, E6, E5"),
        "data_health": ("Invalid", *(f"Valid, clock for {pair}" for pair in pairs)),
        "svid": [f"E{number:02}" for number in range(1, 65)],
        "sqrta": ("Test data, not for positioning",),
        "ggto_valid": ("Not valid", "Valid"),
        "alm_health": ("Not active, or unhealthy", "Active and healthy"),
        **dict.fromkeys(("sf1", "sf2", "sf3", "sf4", "sf5"), ("No disturbance", "Disturbance")),
    }
    fields = fields_of(*(signal.page for signal in SIGNALS.values()))

    assert {name: field.names for name, field in fields.items() if field.names and name != "pgcnt"} == {
        name: dict(enumerate(each)) for name, each in meanings.items()
    }
