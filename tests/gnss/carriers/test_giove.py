import pytest

import analyzer
from tests.support import giove

PI = 3.1415926535898
# The order of a RINEX record, with each parameter's step in RINEX's unit (tables 23 and 25).
STEPS = {
    "af0": 2**-31, "af1": 2**-43, "af2": 2**-70, "iod": 8, "crs": 2**-5, "deltan": PI * 2**-43, "m0": PI * 2**-31,
    "cuc": 2**-29, "e": 2**-33, "cus": 2**-29, "sqrta": 2**-19, "t0e": 16, "cic": 2**-29, "omega0": PI * 2**-31,
    "cis": 2**-29, "i0": PI * 2**-31, "crc": 2**-5, "omega": PI * 2**-31, "omegadot": PI * 2**-43, "idot": PI * 2**-43,
}  # fmt: skip


@pytest.mark.parametrize("signal", giove.OPENINGS)
def test_the_real_ephemeris_packed_into_pages_gives_the_same_orbit(reference, signal):
    path = reference / "data/rinex/giove_20110114_v3.rnx"
    record = path.read_text().partition("\nE01 ")[2][20:].replace("D", "E").split()
    sent = dict(zip(STEPS, map(float, record), strict=False))
    raw = {name: int(value // 8) if name == "iod" else round(value / STEPS[name]) for name, value in sent.items()}
    capture = giove.load(signal, giove.pages(signal, giove.VALUES | raw | {"t0c": raw["t0e"]}))
    columns = ("satellite", "issue", "week", "t_oe", "x", "y", "z")

    assert (
        capture.table("orbits").select(columns).rows()
        == analyzer.load(path).table("orbits").filter(satellite="E01").select(columns).rows()
    )
    assert capture.table("orbits")["source"].to_list() == ["giove"]
    assert capture.table("giove").select("af0", "af1").row(0) == pytest.approx((sent["af0"], sent["af1"]), rel=1e-11)


@pytest.mark.parametrize("signal", giove.OPENINGS)
def test_a_data_set_has_every_parameter_of_its_pages(signal):
    capture, names = giove.load(signal, giove.pages(signal)), [*STEPS, "t0c"]

    assert capture.table("giove", raw=True).select(names).to_dicts() == [{name: giove.VALUES[name] for name in names}]
    assert capture.table("giove").select("satellite", "crc", "t0e").rows() == [("E01", 6534 / 32, 432_000)]


def test_pages_of_two_issues_are_not_mixed():
    old, new = giove.pages("E1-B"), giove.pages("E1-B", giove.VALUES | {"m0": 99, "cuc": 98}, snf=5)
    sets = giove.load("E1-B", [*old[:6], *new[6:], *new, *new]).table("giove", raw=True)

    assert sets.select("number", "snf", "m0", "cuc").rows() == [(16, 5, 99, 98)]


@pytest.mark.parametrize(
    ("changes", "status"),
    [
        ({}, "healthy"),
        ({"carrier_status": 0b100}, "healthy"),
        ({"carrier_status": 0b011}, "unhealthy"),
        ({"data_health": 0}, "unhealthy"),
        ({"data_health": 7}, "marginal"),
        ({"sqrta": 0}, "unhealthy"),
    ],
)
def test_health(changes, status):
    capture = giove.load("E5a-I", giove.pages("E5a-I", giove.VALUES | changes))

    assert set(capture.table("health").select("satellite", "source", "status").rows()) == {("E01", "giove", status)}
    assert capture.table("accuracy").is_empty()


@pytest.mark.parametrize(("signal", "own"), [("E1-B", 0b001), ("E6-B", 0b010), ("E5b-I", 0b100)])
def test_only_the_carrier_of_the_signal_itself_counts(signal, own):
    """Table 28."""
    sent = (giove.pages(signal, giove.VALUES | {"carrier_status": usable}) for usable in (own, 0b111 - own))
    health = giove.load(signal, [page for pages in sent for page in pages]).table("health")

    assert health["status"].to_list() == ["healthy", "unhealthy"]


def test_a_page_that_fails_its_crc_reports_no_health():
    *pages, health = giove.pages("E5a-I")
    damaged = health[:200] + str(1 - int(health[200])) + health[201:]

    assert giove.load("E5a-I", [*pages, damaged]).table("health").is_empty()
