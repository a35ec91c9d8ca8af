import gzip
import shutil
import subprocess

import pytest

import analyzer
from analyzer.protocols.navigation.parameters import KLOBUCHAR_TERMS
from tests.support import rrlp
from tests.support.navigation import content_of, load_log, logged


@pytest.mark.parametrize("name", ["gpslnav", "gpscnav", "galinav", "galfnav"])
def test_real_frames_give_18_leap_seconds_and_offsets_of_nanoseconds(frames, name):
    offsets = frames(name).table("time_offsets")

    assert set(offsets["leap_seconds"].drop_nulls()) == {18}
    assert set(offsets["week"]) <= {2353, 2354}
    assert offsets["a0"].abs().max() < 1e-8
    assert not frames(name).table("findings")["code"].str.starts_with("field.").any()


def test_real_inav_and_fnav_agree(frames):
    for table in ("ionosphere_models", "time_offsets"):
        inav, fnav = (frames(name).table(table).drop("number", "time", "source") for name in ("galinav", "galfnav"))
        assert set(inav.rows()) == set(fnav.rows()) != set()


def test_real_earth_orientation_is_of_a_likely_size(frames):
    """Leap seconds keep UT1 within 0.9 s of UTC, and the pole wanders by tenths of a second of arc."""
    message = frames("gpscnav").message(1)

    assert all(0.01 < message[name].value < 0.6 for name in ("pm_x", "pm_y", "delta_ut1"))


@pytest.mark.skipif(not shutil.which("convbin"), reason="RTKLIB is not installed")
def test_convbins_header_holds_what_the_same_log_gives_us(reference, frames, tmp_path):
    log, nav = tmp_path / "log.ubx", tmp_path / "log.nav"
    log.write_bytes(gzip.decompress((reference / "data/receiver/l5_e5a_sfrbx.ubx.gz").read_bytes()))
    options = ["-r", "ubx", "-v", "3.04", "-oi", "-ot", "-ol", "-tr", "2026/04/18", "21:00:00"]
    subprocess.run(["convbin", *options, "-n", nav, log], check=True, capture_output=True)
    # RTKLIB 2.4.3 writes none of Galileo's.
    theirs, ours = analyzer.load(nav), frames("l5_e5a")
    compared = {
        "ionosphere_models": ("model", KLOBUCHAR_TERMS, 1e-3, {"klobuchar"}),
        "time_offsets": ("scales", ("a0", "a1", "t_ref", "week", "leap_seconds"), 1e-8, {"GPS-UTC"}),
    }
    for table, (key, columns, share, kinds) in compared.items():
        assert set(theirs.table(table)[key]) >= kinds
        for kind in kinds:
            (row,), rows = (each.table(table).filter(**{key: kind}).select(columns).rows() for each in (theirs, ours))
            assert pytest.approx(row, rel=share, abs=0) in rows


def test_a_set_is_listed_again_only_when_its_sender_changes_it():
    sent = [(11, 3), (11, 3), (12, 3), (11, 4)]
    capture = load_log(logged("lnav", content_of("lnav", (4, 56), alpha0=raw), prn=prn) for prn, raw in sent)

    assert capture.table("ionosphere_models").select("number", "satellite", "alpha0").rows() == [
        (1, "G11", 3 * 2**-30),
        (3, "G12", 3 * 2**-30),
        (4, "G11", 4 * 2**-30),
    ]


def test_an_offset_that_is_marked_absent_is_no_row_and_no_finding():
    ones = content_of("inav", 10, ggto_a0=-1, ggto_a1=-1, ggto_time=255, ggto_week=63)
    to_galileo, to_none = (content_of("cnav", 35, ggto_system=system, ggto_a0=8) for system in (1, 0))
    capture = load_log([logged("inav", ones), logged("cnav", to_none), logged("cnav", to_galileo)])

    assert capture.table("time_offsets").select("number", "scales", "a0").rows() == [(3, "GPS-GST", 2**-32)]
    assert not capture.table("findings")["code"].str.starts_with("field.").any()


@pytest.mark.usefixtures("tshark")
def test_rrlps_models():
    types = rrlp.TYPES
    utc = rrlp.filled(types.UTCModel, utcA0=2, utcTot=3, utcDeltaTls=18, utcDN=7)
    to_gps = rrlp.filled(types.GANSSTimeModelElement, tA0=-32, gnssTOID=0)
    nequick = {"ganssIonoModel": {"ai0": 400, "ai1": 0, "ai2": 0}}
    capture = rrlp.load(
        rrlp.gps(ionosphericModel=rrlp.filled(types.IonosphericModel, alfa1=2, beta0=66), utcModel=utc),
        rrlp.ganss({"ganssTimeModel": [to_gps]}, ganssIonosphericModel=nequick),
        rrlp_release="13",
    )

    assert capture.table("ionosphere_models").select("source", "alpha1", "beta0", "ai0").rows() == [
        ("rrlp", 2**-26, 135_168, None),
        ("rrlp", None, None, 100),
    ]
    assert capture.table("time_offsets").select("scales", "a0", "t_ref", "leap_seconds").rows() == [
        ("GPS-UTC", 2**-29, 12_288, 18),
        ("GST-GPS", -(2**-30), 0, None),
    ]
