from analyzer.gui.files.live import StartDialog
from tests.support import sessions, wire
from tests.support.files import messages_of
from tests.support.loopback import loopback_interface, loopback_link


def start(user, capture_filter, path):
    user.run("Start")
    dialog = user.dialog(StartDialog)
    dialog.interface.setCurrentIndex(dialog.interface.findData(loopback_interface()))
    dialog.filter.setText(capture_filter)
    dialog.file.setText(str(path))
    dialog.accept()
    user.settle()


def test_the_list_grows_and_nothing_is_lost(empty, tshark, tmp_path):
    messages = wire.ga_stream(range(1000))
    with loopback_link() as (port, send):
        start(empty, f"udp port {port}", tmp_path / "live.pcapng")
        recording = empty.window.live.recording
        send(messages[:100])
        empty.qtbot.waitUntil(lambda: empty.list.rows.rowCount() == 100, timeout=30_000)
        empty.window.document.select(7)
        send(messages[100:])
        empty.run("Stop")

    assert messages_of(empty.capture) == messages
    assert (empty.number, empty.list.rows.rowCount()) == (7, 1000)
    assert len(empty.plots.timing.curves[0].time) == 999
    assert not recording.is_running


def test_the_list_follows_the_newest_and_a_silent_stream_times_out(empty, tshark, tmp_path):
    script = sessions.opening() + sessions.flow(0, 99)
    with loopback_link() as (port, send):
        start(empty, f"udp port {port}", tmp_path / "live.pcapng")
        send([data for *_, data in sessions.events_of(script)])
        empty.qtbot.waitUntil(lambda: empty.list.rows.rowCount() == 104, timeout=30_000)
        bar = empty.list.verticalScrollBar()
        assert bar.value() == bar.maximum() > 0
        empty.qtbot.waitUntil(lambda: "timeout" in empty.capture.table("outages")["cause"], timeout=60_000)
        empty.window.close()


def test_closing_the_window_ends_the_capture(empty, tshark, tmp_path):
    with loopback_link() as (port, _):
        start(empty, f"udp port {port}", tmp_path / "live.pcapng")
        recording = empty.window.live.recording
        assert recording.is_running
        empty.window.close()

    assert not recording.is_running


def test_a_bad_filter_is_explained(empty, tshark, tmp_path):
    start(empty, "udp prot", tmp_path / "live.pcapng")

    assert "capture filter" in empty.window.banner.label.text()
    assert empty.window.live.recording is None
