import pytest


@pytest.mark.parametrize(
    ("options", "complaint"), [(("-t", "gas"), "no table 'gas'"), (("-Y", "nid_messag"), "did you mean NID_MESSAGE")]
)
def test_a_mistake_is_refused_before_anything_is_written(airgap, session, tmp_path, options, complaint):
    assert complaint in airgap("batch", session, "-o", tmp_path / "out", *options).refusal
    assert not (tmp_path / "out").exists()


def test_no_file_at_all(airgap, tmp_path):
    assert "no such file" in airgap("batch", tmp_path / "*.pcap", "-o", tmp_path / "out").refusal
