import pytest

from analyzer import AnalyzerError, Settings, progress
from analyzer.gui.files.loading import HeadStart, Source
from tests.support import files, wire


def begun(path):
    return HeadStart(Source(path, Settings(), {}), Settings(), Settings())


def test_the_window_takes_over_a_file_that_was_begun_before_it(empty, tmp_path):
    (tmp_path / "lab.pcap").write_bytes(files.udp_pcap([wire.initiate()]))
    empty.window.opening.take_over(begun(tmp_path / "lab.pcap"))
    empty.settle()
    assert empty.shown == [1]

    (tmp_path / "lab.pcap").write_bytes(files.udp_pcap([wire.initiate(), wire.allocated()]))
    empty.run("Reload")
    assert empty.shown == [1, 2]


def test_its_failure_reaches_whoever_waits(tmp_path):
    with pytest.raises(AnalyzerError, match="no such file"):
        begun(tmp_path / "absent").result()


def test_whoever_waits_sees_its_progress_and_can_cancel_it(monkeypatch, qtbot, tmp_path):
    ended = []

    def endless(*_):
        try:
            while True:
                progress.report("Decoding", 0.5)
        finally:
            ended.append(True)

    def cancel(stage, share):
        if (stage, share) == ("Decoding", 0.5):
            raise progress.Cancelled

    monkeypatch.setattr("analyzer.gui.files.loading.load_under", endless)
    with progress.watched_by(cancel), pytest.raises(progress.Cancelled):
        begun(tmp_path).result()
    qtbot.waitUntil(lambda: bool(ended))
