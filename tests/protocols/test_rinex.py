"""Where a RINEX 4 record has each parameter of GPS CNAV and Galileo. The reader's tests have GPS LNAV."""

import pytest

from tests.support.data_sets import fields_of
from tests.support.files import load_bytes
from tests.support.recordings import PI, rinex

EPOCH = "2025 02 15 18 00 00"  # second 583,200 of GPS week 2353
ORBIT = "CRS {} M0  CUC E CUS {}  {} CIC OMEGA0 CIS  I0 CRC OMEGA {}"


def steps_and_values(kind, prefix, **changes):
    """The raw values of a real data set, and the same in RINEX's units by the ends of their names."""
    fields = [field for field in fields_of(kind) if field.name != "NID_GSV"]
    raws = {field.name: field.raw for field in fields} | changes
    values = {
        field.name.partition(prefix)[2]: raws[field.name] * field.scale * (PI if "semicircle" in field.unit else 1)
        for field in fields
    }
    return raws, values


def read(kind, satellite, order, values):
    """A word of `order` that names no value is a number."""
    cells = [f"{float(values.get(word, word)):19.12E}" for word in order.split()]
    lines = [f"> EPH {satellite} {kind.upper()}", f"{satellite} {EPOCH}" + "".join(cells[:3])]
    lines += ["    " + "".join(cells[at : at + 4]) for at in range(3, len(cells), 4)]
    (row,) = load_bytes(rinex(4, "\n".join(lines) + "\n").encode()).table(kind, raw=True).to_dicts()
    return row


@pytest.mark.parametrize(("flags", "alert"), [(0b100, 1), (0b011, 0), ("", 0)])
def test_cnav_whose_alert_is_bit_2_of_the_optional_flags(flags, alert):
    times = {"N_CNAVWN": 2353, "T_CNAVTOE": 1944, "T_CNAVTOC": 1944, "T_CNAVTOP": 1900}
    not_zero = {"M_CNAVAF2": 3, "M_CNAVISCL5Q5": 11, "M_CNAVSIGHEALTH": 0b100}
    raws, values = steps_and_values("cnav", "CNAV", M_CNAVALERT=alert, **times, **not_zero)
    values |= {"root": (26_559_710 + values["DELTAA"]) ** 0.5, "rate": values["DELTAOMEGADOT"] - 2.6e-9 * PI}
    order = (
        f"AF0 AF1 AF2  ADOT {ORBIT.format('DELTAN0', 'root', 'TOP', 'rate')}  IDOT DELTAN0DOT URANED0 URANED1  "
        f"URAED SIGHEALTH TGD URANED2  ISCL1CA 1e-9 2e-9 ISCL5Q5  576018 2353 {flags}"
    )
    row = read("cnav", "G07", order, values)

    assert {name: row[name] for name in raws} == raws


@pytest.mark.parametrize(
    ("kind", "health", "flags"),
    [
        ("inav", 0b01_0_000_10_1, {"M_GALE5BHS": 1, "M_GALE1BHS": 2, "M_GALE1BDVS": 1}),
        ("inav", 0b10_1_000_01_0, {"M_GALE5BHS": 2, "M_GALE5BDVS": 1, "M_GALE1BHS": 1}),
        ("fnav", 0b000_10_1_000, {"M_GALE5AHS": 2, "M_GALE5ADVS": 1}),
        ("fnav", 0b000_01_0_000, {"M_GALE5AHS": 1}),
    ],
)
def test_galileo_whose_health_word_has_three_bits_for_each_signal(kind, health, flags):
    clock = kind.upper()
    times = {"N_GALWN": 2353 - 1024, "T_GALT0E": 9710, f"T_GAL{clock}T0C": 9720}
    raws, values = steps_and_values(kind, "GAL", NID_GALIODNAV=77, **{f"M_GAL{clock}AF2": 3}, **times, **flags)
    sources, delays = {"inav": (513, "1e-9 BGDE1E5B"), "fnav": (258, "BGDE1E5A 0")}[kind]
    order = (
        f"{clock}AF0 {clock}AF1 {clock}AF2  IODNAV {ORBIT.format('DELTAN', 'SQRTA', 'T0E', 'OMEGADOT')}  "
        f"IDOT {sources} 2353 0  3.12 {health} {delays}  583900"
    )
    row = read(kind, "E11", order, values)

    assert {name: row[name] for name in raws} == raws
