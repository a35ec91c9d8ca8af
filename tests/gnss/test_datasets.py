"""The status and accuracy that each data set reports."""

from math import hypot

import pytest

from analyzer.gnss.datasets import SATELLITE
from analyzer.protocols.sbas.slots import SATELLITES
from tests.support import wire
from tests.support.files import load_udp


def galileo(health, validity, sisa):
    return {
        "healthy": [{}, {sisa: 125}],
        "marginal": [{health: 2}, {validity: 1}, {sisa: 255}],
        "unhealthy": [{health: 1}, {health: 3}, {health: 1, validity: 1, sisa: 255}],
    }


def each(name, *raws, **more):
    return [{name: raw, **more} for raw in raws]


STATUSES = {
    "lnav": {
        "healthy": each("M_LNAVURA", 0, 7),
        "marginal": each("M_LNAVSVHEALTH", 1, 3, 0b11101, 0b11111) + each("M_LNAVURA", 8, 14) + each("M_LNAVALERT", 1),
        "unhealthy": each("M_LNAVSVHEALTH", 0b100000, 0b00010, 0b11100, 63) + each("M_LNAVURA", 15),
    },
    "cnav": {
        "healthy": each("M_CNAVSIGHEALTH", 0, 0b010) + each("M_CNAVURAED", -15, 14) + each("M_CNAVURANED0", -15, 14),
        "marginal": each("M_CNAVSIGHEALTH", 0b100, 0b110)
        + each("M_CNAVSIGHEALTH", 0b10, health_bits=2)
        + each("M_CNAVURAED", 15, -16)
        + each("M_CNAVURANED0", 15, -16)
        + each("M_CNAVALERT", 1),
        "unhealthy": each("M_CNAVSIGHEALTH", 0b001, 0b111) + each("M_CNAVSIGHEALTH", 0b01, 0b11, health_bits=2),
    },
    "inav": galileo("M_GALE1BHS", "M_GALE1BDVS", "M_GALSISAE1E5B"),
    "fnav": galileo("M_GALE5AHS", "M_GALE5ADVS", "M_GALSISAE1E5A"),
}
STATUSES["inav"]["healthy"].append({"M_GALE5BHS": 1, "M_GALE5BDVS": 1})

URA = [2.4, 3.4, 4.85, 6.85, 9.65, 13.65, 24, 48, 96, 192, 384, 768, 1536, 3072, 6144, None]
URA_ED = [None, 0.01, 0.02, 0.03, 0.04, 0.06, 0.08, 0.11, 0.15, 0.21, 0.3, 0.43, 0.6, 0.85, 1.2, 1.7, *URA]
SISA = {0: 0, 49: 0.49, 50: 0.5, 74: 0.98, 75: 1, 99: 1.96, 100: 2, 107: 3.12, 125: 6, 126: None, 255: None}


def reported(table, kind, changes):
    capture = load_udp(*(wire.navigation(kind, wire.data_set(kind, **change)) for change in changes))
    return capture.table(table).filter(source=kind)


@pytest.mark.parametrize("status", ["healthy", "marginal", "unhealthy"])
@pytest.mark.parametrize("kind", STATUSES)
def test_status(kind, status):
    changes = STATUSES[kind][status]
    assert reported("health", kind, changes)["status"].to_list() == [status] * len(changes)


@pytest.mark.parametrize(
    ("kind", "name", "metres"),
    [
        ("lnav", "M_LNAVURA", dict(enumerate(URA))),
        ("inav", "M_GALSISAE1E5B", SISA),
        ("fnav", "M_GALSISAE1E5A", SISA),
    ],
)
def test_accuracy_in_metres_keeps_the_reports_without_a_prediction(kind, name, metres):
    assert dict(reported("accuracy", kind, each(name, *metres)).select("index", "metres").rows()) == metres


@pytest.mark.parametrize(("name", "other"), [("M_CNAVURAED", "M_CNAVURANED0"), ("M_CNAVURANED0", "M_CNAVURAED")])
def test_cnav_accuracy_is_the_root_sum_square_of_both_parts(name, other):
    changes = [{name: index, other: 0} for index in range(-16, 16)]
    expected = [bound and pytest.approx(hypot(bound, 2.4), abs=0.001) for bound in URA_ED]
    table = reported("accuracy", "cnav", changes)
    assert table.select("index", "metres").rows() == [
        (change["M_CNAVURAED"], metres) for change, metres in zip(changes, expected, strict=True)
    ]


def test_sources_are_not_merged():
    bad = wire.data_set("cnav", NID_GSV=0, M_CNAVSIGHEALTH=1)
    health = load_udp(wire.navigation("lnav"), wire.navigation("cnav", bad)).table("health")
    assert health.select("satellite", "source", "status").rows() == [
        ("G01", "lnav", "healthy"),
        ("G01", "cnav", "unhealthy"),
    ]


def test_a_damaged_message_reports_nothing():
    damaged = wire.message(64, wire.track_packet(215, (5, 2), wire.data_set("lnav")))
    assert load_udp(damaged, wire.navigation("lnav")).table("health")["number"].to_list() == [2]


def test_every_satellite_that_an_sbas_mask_can_name_is_known_and_no_other():
    assert set(SATELLITE.categories) == {name for band in SATELLITES.values() for name in band.values()}


def test_reports_keep_the_order_of_their_messages_whatever_the_source_or_satellite():
    sets = [("fnav", 80), ("lnav", 9), ("inav", 74), ("lnav", 2)]
    capture = load_udp(*(wire.navigation(kind, wire.data_set(kind, NID_GSV=slot)) for kind, slot in sets))
    assert capture.table("health").select("number", "satellite").rows() == [
        (1, "E07"),
        (2, "G10"),
        (3, "E01"),
        (4, "G03"),
    ]
