"""Recordings to a capture, the capture against them, and back."""

from datetime import timedelta

import polars as pl
import pytest

import analyzer
from tests.support import wire
from tests.support.recordings import GPS_RAW, ems, gps_record, rinex

SECONDS = [*range(20), *range(23, 60)]


@pytest.fixture
def built(airgap, tmp_path):
    def build(*options, name="built.pcapng"):
        (tmp_path / "log.ems").write_text(ems(SECONDS))
        (tmp_path / "nav.rnx").write_text(rinex(3, gps_record(3)))
        assert (
            airgap(
                "build", "--sbas", tmp_path / "log.ems", "--nav", tmp_path / "nav.rnx", "-o", tmp_path / name, *options
            ).status
            == 0
        )
        return tmp_path / name

    return build


def written(path, text):
    path.write_text(text)
    return path


def compared(airgap, capture, text):
    (reference := capture.with_name("reference")).write_text(text)
    result = airgap("compare", capture, reference, "-o", capture.with_name("out.csv"))
    return result, pl.read_csv(capture.with_name("out.csv"), infer_schema_length=None)


@pytest.mark.parametrize(
    ("name", "options"), [("a.pcapng", ["--euroradio", "--trains", 2]), ("a.log", []), ("a.bin", [])]
)
def test_only_the_real_gap_is_found_and_everything_comes_back(airgap, built, tmp_path, name, options):
    path = built(*options, name=name)
    capture = analyzer.load(path)
    assert set(capture.table("findings")["code"]) == {"stream.gap"}
    assert set(capture.table("gaps")["missing"]) == {3}

    for ending in ("ems", "rnx"):
        assert airgap("export", path, "-o", tmp_path / f"back.{ending}").status == 0
    assert (tmp_path / "back.ems").read_text().lower() == ems(SECONDS)
    assert analyzer.load(tmp_path / "back.rnx").table("lnav", raw=True).select(list(GPS_RAW)).to_dicts() == [GPS_RAW]


def test_latency_loss_and_faults(built):
    capture = analyzer.load(built("--latency", 700, "--jitter", 0, "--loss", 0.2))
    assert capture.table("streams").select("latency_p50", "latency_max").rows() == [(0.7, 0.7)]
    assert 35 < capture.table("ga").height < len(SECONDS)

    assert "session.version" in analyzer.load(built("--fault", "session.version")).table("findings")["code"]


@pytest.mark.parametrize("hours", [-1, 1])
def test_faults_find_the_stream_and_the_data_sets_wherever_they_lie(airgap, tmp_path, hours):
    received = analyzer.load(written(tmp_path / "nav.rnx", rinex(3, gps_record(3)))).table()["time"][0]
    start = received + timedelta(hours=hours)
    lines = (line.split() for line in ems(range(60)).splitlines())
    log = "".join(
        f"{words[0]} {start + timedelta(seconds=n):%y %m %d %H %M %S} {words[-2]} {words[-1]}\n"
        for n, words in enumerate(lines)
    )
    inputs = "--sbas", written(tmp_path / "log.ems", log), "--nav", tmp_path / "nav.rnx"

    assert airgap("build", *inputs, "--fault", "stream.timeout,cei.iod", "-o", tmp_path / "out.pcap").status == 0
    errors = analyzer.load(tmp_path / "out.pcap").table("findings").filter(severity="error")
    assert sorted(errors["code"]) == ["cei.iod", "stream.timeout"]


@pytest.mark.parametrize(
    ("option", "text", "fault", "reason"),
    [
        ("--nav", rinex(3, gps_record(3)), "stream.timeout", "stream.timeout needs a stream"),
        ("--sbas", ems(range(30)), "cei.iod", "cei.iod needs a healthy LNAV data set"),
        ("--sbas", ems(range(5)), "stream.timeout", "would not show stream.timeout: the session is too short"),
    ],
    ids=["no stream", "no data set", "short"],
)
def test_a_fault_with_no_place_is_refused(airgap, tmp_path, option, text, fault, reason):
    result = airgap("build", option, written(tmp_path / "in", text), "--fault", fault, "-o", tmp_path / "out.pcap")

    assert reason in result.refusal
    assert [path.name for path in tmp_path.iterdir()] == ["in"]


def test_a_slow_link_does_not_time_out_before_its_first_message(airgap, tmp_path):
    log = written(tmp_path / "log.ems", ems(range(20)))
    assert airgap("build", "--sbas", log, "--latency", 5500, "-o", tmp_path / "out.pcap").status == 0
    assert analyzer.load(tmp_path / "out.pcap").table("findings").is_empty()


def test_a_third_signal_goes_to_a_second_train(airgap, tmp_path):
    (tmp_path / "log.ems").write_text("".join(ems(range(5 * n, 5 * n + 12), prn=120 + n) for n in range(3)))
    assert "several trains" in airgap("build", "--sbas", tmp_path / "log.ems", "-o", tmp_path / "out.pcap").err
    capture = analyzer.load(tmp_path / "out.pcap")

    assert capture.table("streams").select("train", "NID_GAC", "packets").rows() == [
        (4711, 120, 12),
        (4711, 121, 12),
        (4712, 122, 12),
    ]
    assert capture.table("findings").is_empty()


def test_each_outcome_within_the_span_that_both_cover(airgap, built):
    def content(second):
        return wire.sbas_frame(9, (40, second + (second == 30)), second=second)

    result, table = compared(airgap, built(), ems([*range(10, 40), *range(42, 90)], content=content))

    assert result.status == 1
    assert dict(table["outcome"].value_counts().rows()) == {
        "identical": 44,
        "altered": 1,
        "missing from the capture": 3,
        "not in the reference": 2,
    }
    # The 40 bits end in the first 15 of x, so their last is worth 2^15 steps of 0.08 m.
    assert table.filter(outcome="altered").select("field", "value", "reference_value").rows() == [
        ("x", "78643.2 m", "81264.64 m")
    ]
    assert table["delay"].drop_nulls().is_between(0.25, 0.33).all()


def test_a_constant_offset_is_stated_and_no_difference(airgap, built):
    result, table = compared(
        airgap, built(), ems([s + 18 for s in SECONDS], content=lambda s: wire.sbas_frame(9, (40, s - 18), second=s))
    )

    assert (result.status, set(table["outcome"])) == (0, {"identical"})
    assert "T_GAM is -18 s from the reference's time tags" in result.out


def test_one_changed_bit_of_a_data_set_is_reported_with_its_field(airgap, built):
    changed = gps_record(3).replace(f"{-35 * 2**-43:19.12E}", f"{-36 * 2**-43:19.12E}")
    result, table = compared(airgap, built(), rinex(3, changed))

    assert (result.status, table["field"].to_list()) == (1, ["M_LNAVAF1"])
    assert "(raw -35), but reference has" in result.out


def test_a_field_that_the_reference_cannot_carry_is_no_difference(airgap, tmp_path):
    (tmp_path / "in.bin").write_bytes(
        wire.navigation("lnav", wire.data_set("lnav", **GPS_RAW, NID_GSV=4, M_LNAVALERT=1, M_LNAVFI=0))
    )

    assert compared(airgap, tmp_path / "in.bin", rinex(3, gps_record(3)))[1]["outcome"].to_list() == ["identical"]


def test_nothing_in_common_is_no_pass(airgap, built, tmp_path):
    (tmp_path / "other.ems").write_text(ems(SECONDS, prn=123))

    assert "nothing to compare" in airgap("compare", built(), tmp_path / "other.ems").refusal
