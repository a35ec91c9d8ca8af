import polars as pl
import pytest

from tests.support import files, wire


@pytest.mark.parametrize(
    ("options", "complaint"), [(("-t", "gas"), "no table 'gas'"), (("-Y", "nid_messag"), "did you mean NID_MESSAGE")]
)
def test_a_mistake_is_refused_before_anything_is_written(airgap, session, tmp_path, options, complaint):
    assert complaint in airgap("batch", session, "-o", tmp_path / "out", *options).refusal
    assert not (tmp_path / "out").exists()


def test_no_file_at_all(airgap, tmp_path):
    assert "no such file" in airgap("batch", tmp_path / "*.pcap", "-o", tmp_path / "out").refusal


def test_the_status_follows_the_worst_verdict_once_that_is_asked_for(airgap, tmp_path):
    etcs, damaged = tmp_path / "etcs.log", tmp_path / "damaged.pcap"
    etcs.write_bytes(files.hex_log([wire.message(24, t_train=t) for t in range(1, 9)]))
    damaged.write_bytes(files.udp_pcap([wire.ga_message(0, wire.sbas_frame(good_crc=False))]))
    folder = ("-o", tmp_path / "out", "-j", 1)

    assert airgap("batch", etcs, *folder, "--fail-on", "error").status == 3
    result = airgap("batch", etcs, damaged, *folder)
    assert (result.status, result.out.splitlines()[1]) == (0, "Verdicts: 0 PASS, 1 FAIL, 1 INCONCLUSIVE")
    assert airgap("batch", etcs, *folder, "--fail-on", "error").status == 1

    row = pl.read_csv(tmp_path / "out" / "summary.csv").row(1, named=True)
    assert row["verdict"] == "INCONCLUSIVE"
    assert "no GA message" in row["reasons"]
    assert "stream.timeout" in row["not_judged"].split()
    assert "begun with fail_on" in airgap("batch", etcs, *folder, "--fail-on", "warning").refusal
