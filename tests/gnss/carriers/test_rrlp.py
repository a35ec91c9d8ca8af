import polars as pl
import pytest

import analyzer
from analyzer.capture import load_reference
from analyzer.comparison.result import Comparison
from tests.support import files, rrlp, wire
from tests.support.data_sets import fields_of

pytestmark = pytest.mark.usefixtures("tshark")

# RRLP's names for the ICD's, less their prefixes.
TERMS = {name: name.upper() for name in ("Crs", "Cis", "Cus", "Crc", "Cic", "Cuc", "E")}
KEPLER = TERMS | {"DeltaN": "DELTAN", "M0": "M0", "IDot": "IDOT", "APowerHalf": "SQRTA", "I0": "I0", "W": "OMEGA"}
GPS = KEPLER | {"OmegaA0": "OMEGA0", "OmegaADot": "OMEGADOT", "SVhealth": "SVHEALTH", "FitFlag": "FI"}
GPS |= {name: name.upper() for name in ("URA", "Tgd", "AF0", "AF1", "AF2")}
CNAV = TERMS | {"URAindex": "URAED", "DeltaA": "DELTAA", "Adot": "ADOT", "DeltaNo": "DELTAN0", "Mo": "M0", "Io": "I0"}
CNAV |= {
    "DeltaNoDot": "DELTAN0DOT",
    "Omega": "OMEGA",
    "OMEGA0": "OMEGA0",
    "DeltaOmegaDot": "DELTAOMEGADOT",
    "IoDot": "IDOT",
}
CNAV_CLOCK = {f"URA{n}": f"URANED{n}" for n in range(3)} | {f"Af{n}": f"AF{n}" for n in range(3)} | {"Tgd": "TGD"}
CNAV_CLOCK |= {"ISCl1ca": "ISCL1CA", "ISCl5q5": "ISCL5Q5"}


def renamed(row, ours, theirs, names):
    return {ours + own: row[theirs + other] for own, other in names.items()}


def of_lnav(row, _):
    times = {"ephemIODC": row["NID_LNAVIODC"], "ephemToc": row["T_LNAVTOC"], "ephemToe": row["T_LNAVTOE"]}
    return rrlp.ephemeris(int(row["satellite"][1:]), **renamed(row, "ephem", "M_LNAV", GPS), **times)


def cnav_satellite(row):
    top = {"cnavTop": row["T_CNAVTOP"]}
    return rrlp.galileo(
        int(row["satellite"][1:]),
        health=row["M_CNAVSIGHEALTH"] * 2,
        iod=row["T_CNAVTOE"] % 1024,
        iodMSB=row["T_CNAVTOE"] // 1024,
        ganssClockModel=(
            "cnavClockModel",
            renamed(row, "cnav", "M_CNAV", CNAV_CLOCK) | top | {"cnavToc": row["T_CNAVTOC"]},
        ),
        ganssOrbitModel=("cnavKeplerianSet", renamed(row, "cnav", "M_CNAV", CNAV) | top),
    )


def of_cnav(row, _):
    return rrlp.models(cnav_satellite(row), ganssID=1)


def of_galileo(row, release):
    is_fnav = "M_GALFNAVAF0" in row
    infix = "FNAV" if is_fnav else "INAV"
    af0, af1, af2 = (row[f"M_GAL{infix}AF{n}"] for n in range(3))
    clock = {"stanClockAF0": af0, "stanClockAF1": af1, "stanClockAF2": af2}
    clock = clock if release == 13 else rrlp.release_10(af2 * 64, round(af1 / 2), round(af0 / 2))
    clock |= {"stanClockToc": row[f"T_GAL{infix}T0C"], "stanModelID": int(is_fnav)}
    clock["stanClockTgd"] = row["M_GALBGDE1E5A" if is_fnav else "M_GALBGDE1E5B"]
    orbit = renamed(row, "kepler", "M_GAL", KEPLER | {"Omega0": "OMEGA0", "OmegaDot": "OMEGADOT"})
    weights = {"E5ADVS": 16, "E5BDVS": 8, "E1BDVS": 4, "E5AHS": 1}
    satellite = rrlp.galileo(
        int(row["satellite"][1:]),
        health=sum(row.get(f"M_GAL{name}", 0) * weight for name, weight in weights.items()),
        orbit=orbit | {"keplerToe": row["T_GALT0E"]},
        clocks=[clock],
        iod=row["NID_GALIODNAV"],
        svHealthExt=(row.get("M_GALE5BHS", 0) * 4 + row.get("M_GALE1BHS", 0), 4),
    )
    return rrlp.models(satellite)


ENCODERS = {"lnav": of_lnav, "cnav": of_cnav, "inav": of_galileo, "fnav": of_galileo}


@pytest.fixture(scope="module")
def rinex(reference):
    return analyzer.load(reference / "data/rinex/jp_20250215_17h_v4.nav")


def assistance(rinex, folder, release, change=lambda row: row):
    rows = {kind: rinex.table(kind, raw=True).to_dicts() for kind in ENCODERS}
    pdus = [ENCODERS[kind](change(row), release) for kind in rows for row in rows[kind]]
    (folder / "rrlp.txt").write_text("\n".join(pdu.hex() for pdu in pdus))
    return load_reference(folder / "rrlp.txt", analyzer.Settings())


@pytest.mark.parametrize("release", [10, 13])
def test_real_data_sets_come_back_and_agree_with_their_rinex(rinex, tmp_path, release):
    capture = assistance(rinex, tmp_path, release)
    fields = capture.table("fields")
    sent = {
        name: pl.concat([rinex.table(k)[name.format(k.upper())] for k in ("inav", "fnav")])
        for name in ("M_GALE", "M_GAL{}AF0")
    }

    assert fields.filter(name="ephemM0")["value"].equals(rinex.table("lnav")["M_LNAVM0"])
    assert fields.filter(name="cnavMo")["value"].equals(rinex.table("cnav")["M_CNAVM0"])
    assert fields.filter(name="keplerE")["value"].equals(sent["M_GALE"])
    assert (fields.filter(name="stanClockAF0")["value"] - sent["M_GAL{}AF0"]).abs().max() == (release == 10) * 2**-34
    for one, other in ((capture, rinex), (rinex, capture)):
        totals = Comparison.of(one.dissection, {"other": other.dissection}).totals
        assert totals["identical"].to_list() == [rinex.table(kind).height for kind in ("cnav", "lnav", "fnav", "inav")]
        assert totals["altered"].sum() == 0


def test_a_change_of_more_than_the_coarser_step_is_an_alteration(rinex, tmp_path):
    def shifted(row):
        return (
            row | {"M_GALINAVAF0": row["M_GALINAVAF0"] + 4}
            if row["satellite"] == "E11" and "M_GALINAVAF0" in row
            else row
        )

    other = assistance(rinex, tmp_path, 10, shifted)
    altered = Comparison.of(rinex.dissection, {"rrlp": other.dissection}).table.filter(outcome="altered")

    assert set(altered.select("satellite", "field").iter_rows()) == {("E11", "M_GALINAVAF0")}


# Real data sets, changed where two of their fields were alike.
CHANGES = {
    "lnav": {"M_LNAVSVHEALTH": 37, "M_LNAVURA": 3, "M_LNAVAF2": -5, "T_LNAVTOC": 449, "M_LNAVFI": 1},
    "cnav": {"M_CNAVSIGHEALTH": 0b110, "M_CNAVAF2": -9, "M_CNAVISCL5Q5": 44, "T_CNAVTOE": 1500, "T_CNAVTOC": 1600},
    "inav": {"T_GALT0E": 70, "T_GALINAVT0C": 80, "M_GALINAVAF2": -7, "NID_GALIODNAV": 613}
    | {"M_GALE5BDVS": 1, "M_GALE5BHS": 2, "M_GALE1BHS": 3},
    "fnav": {"T_GALT0E": 70, "T_GALFNAVT0C": 80, "M_GALFNAVAF2": -7, "NID_GALIODNAV": 613}
    | {"M_GALE5ADVS": 1, "M_GALE5AHS": 2},
}
NOT_CARRIED = ("NID_GSV", "WN", "IODE", "ALERT", "SISAE1E5A", "SISAE1E5B")
UNTIED = ("HS", "DVS", "BGDE1E5B", "CNAVTGD", "ISCL1CA", "ISCL5Q5")
UNPROVEN = "different outside the issue of data"
SATELLITES = {"lnav": "G01", "cnav": "G07", "inav": "E01", "fnav": "E01"}


def row_of(kind, **changes):
    return (
        {field.name: field.raw for field in fields_of(kind)} | CHANGES[kind] | changes | {"satellite": SATELLITES[kind]}
    )


def compared(kind, *pdus, release=13):
    """The message, outcome and field of each row of the comparison with the same data set on the airgap."""
    airgap = files.load_raw(wire.navigation(kind, wire.data_set(kind, **CHANGES[kind])))
    capture = rrlp.load(*pdus, rrlp_release=str(release))
    table = Comparison.of(capture.dissection, {"airgap": airgap.dissection}).table
    return sorted(table.select("number", "outcome", "field").rows())


@pytest.mark.parametrize("kind", ENCODERS)
def test_each_field_of_a_model_is_compared_with_its_own_on_the_airgap(kind):
    row = row_of(kind)
    carried = [field.name for field in fields_of(kind) if not field.name.endswith(NOT_CARRIED)]
    rows = [row, *(row | {name: row[name] ^ 1} for name in carried)]

    assert compared(kind, *(ENCODERS[kind](each, 13) for each in rows)) == [
        (1, "identical", None),
        *((number, UNPROVEN if name.endswith(UNTIED) else "altered", name) for number, name in enumerate(carried, 2)),
    ]


@pytest.mark.parametrize("kind", ["inav", "fnav"])
def test_less_than_a_step_of_release_10_is_rounding(kind):
    """The broadcast's a_f0 is even, and its a_f1 is 249."""
    af0, af1 = (f"M_GAL{kind.upper()}AF{order}" for order in (0, 1))
    rows = [row_of(kind), row_of(kind, **{af0: row_of(kind)[af0] + 2}), row_of(kind, **{af1: 252})]

    assert compared(kind, *(of_galileo(row, 10) for row in rows), release=10) == [
        *((1, "identical", None), (2, "altered", af0), (3, "altered", af1))
    ]


def test_modernized_gps_is_judged_by_the_health_of_l5_and_l1():
    """Table A.48.1: the bits are L1C, L1, L2, L5 and a reserved one."""
    statuses = {0b10000: "healthy", 0b01000: "marginal", 0b00100: "healthy", 0b00010: "unhealthy", 0b00001: "healthy"}
    pdus = [rrlp.models(cnav_satellite(row_of("cnav")) | {"svHealth": (bits, 5)}, ganssID=1) for bits in statuses]

    assert rrlp.load(*pdus).table("health")["status"].to_list() == list(statuses.values())


def test_without_its_top_bit_the_issue_of_modernized_gps_takes_that_of_the_clock():
    satellite = cnav_satellite(row_of("cnav"))
    del satellite["iodMSB"]

    assert compared("cnav", rrlp.models(satellite, ganssID=1)) == [(1, "identical", None)]


def test_a_model_that_is_not_from_the_broadcast_or_is_of_qzss_is_not_compared():
    satellite = cnav_satellite(row_of("cnav"))
    pdus = [rrlp.models(satellite, ganssID=system, broadcast=flag) for system, flag in ((1, 0), (2, 1), (1, 1))]

    assert compared("cnav", *pdus) == [(3, "identical", None)]


def test_health_and_accuracy():
    bad = {"ganssRealTimeIntegrity": {"ganssBadSignalList": [{"badSVID": 17}, {"badSVID": 13, "badSignalID": (1, 2)}]}}
    capture = rrlp.load(
        rrlp.ephemeris(5, ephemURA=2),
        rrlp.ephemeris(6, ephemSVhealth=63, ephemURA=15),
        rrlp.gps(realTimeIntegrity=[0, 24]),
        rrlp.models(
            *(rrlp.galileo(1), rrlp.galileo(2, health=0b00001), rrlp.galileo(3, health=0b00100)),
            rrlp.galileo(4, svHealthExt=(0b0011, 4)),
            **bad,
        ),
    )

    assert set(capture.table("health")["source"]) == {"rrlp"}
    assert dict(capture.table("health").select("satellite", "status").iter_rows()) == {
        **dict.fromkeys(("G05", "E01"), "healthy"),
        **dict.fromkeys(("G06", "G01", "G25", "E02", "E04", "E18", "E14"), "unhealthy"),
        "E03": "marginal",
    }
    assert capture.table("accuracy").select("satellite", "index", "metres").rows() == [
        ("G05", 2, 4.85),
        ("G06", 15, None),
    ]
    assert capture.filter("satellite == E02").table("health")["satellite"].to_list() == ["E02"]


def test_the_alert_flag_of_the_reference_time_makes_its_satellite_marginal():
    word = {"satelliteID": 4, "tlmWord": 0, "antiSpoof": 0, "alert": 1, "tlmRsvdBits": 0}
    time = rrlp.gps(referenceTime={"gpsTime": {"gpsTOW23b": 1, "gpsWeek": 1}, "gpsTowAssist": [word]})
    health = rrlp.load(time, rrlp.ephemeris(5), rrlp.ephemeris(6)).table("health")

    assert health.select("satellite", "status").rows() == [("G05", "marginal"), ("G06", "healthy")]


def test_a_bad_list_stands_until_the_next_of_its_system_or_for_four_hours():
    model, of_gps = rrlp.ephemeris(5), (rrlp.gps(realTimeIntegrity=[4]), rrlp.gps(realTimeIntegrity=[8]))
    of_galileo = rrlp.ganss({"ganssRealTimeIntegrity": {"ganssBadSignalList": [{"badSVID": 0}]}})
    pdus = [of_gps[0], of_galileo, model, of_gps[1], model, of_gps[0], model]
    health = files.load_bytes(rrlp.exported(pdus, [*range(6), 15_000])).table("health").filter(satellite="G05")

    assert health.filter(pl.col("number").is_in([3, 5, 7]))["status"].to_list() == ["unhealthy", "healthy", "healthy"]


def test_the_lists_of_gps_and_of_modernized_gps_do_not_replace_each_other():
    modernized = rrlp.ganss({"ganssID": 1, "ganssRealTimeIntegrity": {"ganssBadSignalList": [{"badSVID": 6}]}})
    legacy = rrlp.gps(realTimeIntegrity=[4])
    for lists in ((legacy, modernized), (modernized, legacy)):
        health = rrlp.load(*lists, *map(rrlp.ephemeris, (5, 6, 7))).table("health")

        assert health["status"].to_list()[2:] == ["unhealthy", "healthy", "unhealthy"]


def test_the_health_bits_of_glonass_and_sbas_give_a_status():
    def models(system, *bits):
        return rrlp.models(*(rrlp.galileo(n, health=each) for n, each in enumerate(bits, 1)), ganssID=system)

    health = rrlp.load(models(3, 0b01111, 0b10000), models(0, 0, 0b10000, 0b01000, 0b00100)).table("health")

    assert dict(health.select("satellite", "status").iter_rows()) == {
        **dict.fromkeys(("R01", "S120"), "healthy"),
        **dict.fromkeys(("S121", "S122"), "marginal"),
        **dict.fromkeys(("R02", "S123"), "unhealthy"),
    }


def test_gps_is_held_to_its_ranges_and_qzss_is_not():
    orbit = ("cnavKeplerianSet", rrlp.filled(rrlp.TYPES.NavModel_CNAVKeplerianSet, cnavE=2**30))  # 0.0625
    qzss, gps = (rrlp.models(rrlp.galileo(1, ganssOrbitModel=orbit), ganssID=system) for system in (2, 1))
    lnav = rrlp.ephemeris(ephemE=2**29, ephemAPowerHalf=5153 * 2**19, ephemToe=1)
    found = rrlp.load(qzss, gps, lnav).table("findings").filter(pl.col("code").is_in(["field.range", "cei.epoch"]))

    assert sorted(found.select("number", "code").rows()) == [(2, "field.range"), (3, "cei.epoch"), (3, "field.range")]
